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
_SEGMENT = Markup('<span class="{}" style="flex: {}"></span>')
_LABEL = Markup('<span class="mark {}">{} <a href="{}">{}</a></span> ')


def verdict_counts(exhibits: Exhibits, claims: Iterable[Claim]) -> None:
    """Save the table of how many of each paper's values have each verdict."""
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
    for outcome in OUTCOMES:
        count = counts[outcome]
        if not count:
            continue
        css_class = outcome.replace(" ", "-")
        words = f"{count} {by_number(count, outcome, _PLURALS.get(outcome, outcome))}"
        target = f"claims.html?{urlencode({'paper': paper, 'outcome': outcome})}"
        segments.append(_SEGMENT.format(css_class, count))
        labels.append(_LABEL.format(css_class, SIGNS[outcome], target, words))
    total = f"of {count_of(counts.total(), 'result')}, made up of {count_of(len(claims), 'printed value')}"
    form = Markup('<div class="bar" aria-hidden="true">{}</div><p class="tally">{}<small>{}</small></p>')
    return form.format(Markup().join(segments), Markup().join(labels), total)
