"""The counts of outcomes and of verdicts, as a bar and as a table."""

from collections import Counter
from collections.abc import Iterable, Sequence
from urllib.parse import urlencode

from markupsafe import Markup

from lifemix.audit.claims import AGREES, COUNTED, DIFFERS, OUTCOMES, Claim, results, tally
from lifemix.pipeline.exhibits import Exhibits
from lifemix.pipeline.papers import heading
from lifemix.pipeline.report.marks import SIGNS
from lifemix.text.words import by_number, count_of

_PLURALS = {AGREES: "agree", DIFFERS: "differ"}


def verdict_counts(exhibits: Exhibits, claims: Iterable[Claim]) -> None:
    if counts := tally(claims):
        rows = [
            {"Paper": heading(paper).name, "Values": verdicts.total()}
            | {verdict.capitalize(): verdicts[verdict] for verdict in COUNTED}
            for paper, verdicts in counts.items()
        ]
        exhibits.table("verdicts", rows)


def outcome_bar(paper: str, claims: Sequence[Claim]) -> Markup:
    """One paper's results by outcome, each with a link to its values."""
    counts = Counter(results(claims).values())
    segments, labels = [], []
    for outcome in (outcome for outcome in OUTCOMES if counts[outcome]):
        count, kind = counts[outcome], outcome.replace(" ", "-")
        segments.append(Markup('<span class="{}" style="flex: {}"></span>').format(kind, count))
        words = f"{count} {by_number(count, outcome, _PLURALS.get(outcome, outcome))}"
        target = f"claims.html?{urlencode({'paper': paper, 'outcome': outcome})}"
        labels.append(
            Markup('<span class="mark {}">{} <a href="{}">{}</a></span> ').format(kind, SIGNS[outcome], target, words)
        )
    total = f"of {count_of(counts.total(), 'result')}, made up of {count_of(len(claims), 'printed value')}"
    form = Markup('<div class="bar" aria-hidden="true">{}</div><p class="tally">{}<small>{}</small></p>')
    return form.format(Markup().join(segments), Markup().join(labels), total)
