"""A finding for the first page: what is printed, what we get, why, what follows, and where the figure is."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from lifemix.audit.claims import Claim
from lifemix.audit.series import ratio
from lifemix.pipeline.report import marks
from lifemix.pipeline.report.findings import where
from lifemix.pipeline.report.paper import Difference, Findings
from lifemix.text import markup
from lifemix.text.words import by_number, capitalised, listed, some_of

_SHOWN = 5  # values of the example
_DEPARTURES = {
    "too-low": "too small",
    "too-high": "too large",
    "too-close": "nearer the truth than chance would put them",
    "too-scattered": "too scattered",
}


def _numbers(findings: Findings, claims: Sequence[Claim]) -> Markup:
    def ours(claim: Claim) -> str:
        ends = " to ".join(markup.number(claim[end], 3) for end in ("low", "high") if claim[end])
        return marks.ours(claim) or ends or "no value"

    rows = [
        {"Quantity": markup.link(f"{findings.paper}.html#{claim['id']}", f"{claim['source']}: {claim['quantity']}")}
        | {"Printed": claim["printed"], "We get": ours(claim)}
        for claim in claims
    ]
    return markup.table(rows)


def _how_many(differing: Sequence[Difference], total: int, noun: str, plural: str = "") -> str:
    places = where(difference.row for difference in differing)
    return f"{some_of(len(differing), total, noun, plural)} {by_number(len(differing), 'differs', 'differ')} ({places})"


def _of_values(findings: Findings, differing: Sequence[Difference], total: int) -> Markup:
    """The example has the commonest reason, and a cause if any of those has."""
    reason = Counter(difference.row["reason"] for difference in differing).most_common(1)[0][0]
    alike = [difference for difference in differing if difference.row["reason"] == reason]
    example = max(alike, key=lambda difference: bool(difference.row["cause"]))
    lead = f"{capitalised(_how_many(differing, total, 'result'))}. " if total > 1 else ""
    lead += (
        f"Take {example.row['source']}, for example. "
        if where([example.row]) != where(difference.row for difference in differing)
        else ""
    )
    return markup.paragraph(lead + example.row["evidence"]) + _numbers(findings, example.claims[:_SHOWN])


def _typical(series: Sequence[Claim]) -> Claim:
    """Of those that differ in the commonest way, the one with the median factor."""
    reason = Counter(row["reason"] for row in series).most_common(1)[0][0]
    alike = [row for row in series if row["reason"] == reason]
    sized = sorted(
        (row for row in alike if 0 < float(row["factor"] or 0) < math.inf), key=lambda row: float(row["factor"])
    )
    return sized[(len(sized) - 1) // 2] if sized else alike[0]


def _of_series(differing: Sequence[Difference], total: int) -> Markup:
    series = [difference.row for difference in differing]
    typical, departures = _typical(series), Counter(row["reason"] for row in series).most_common()
    ways = listed([f"in {count} the values are {_DEPARTURES[reason]}" for reason, count in departures])
    text = capitalised(_how_many(differing, total, "series", "series")) + (
        f": {ways}. " if len(departures) > 1 else ". "
    )
    factors = [float(row["factor"]) for row in series if row["reason"] == typical["reason"] and row["factor"]]
    if len(factors := sorted(factor for factor in factors if 0 < factor < math.inf)) > _SHOWN:
        low, high = factors[len(factors) // 4], factors[-1 - len(factors) // 4]
        subject = "errors" if typical["reason"] == "too-close" else "values"
        text += f"Among the first kind, the printed {subject} are typically {ratio(low)} to {ratio(high)} of ours. "
    if len(series) > 1:
        text += f"Take {typical['source']}, for example. "
    text += typical["evidence"]
    return markup.paragraph(text)


def _follows(findings: Findings, topic: Claim) -> Markup:
    resting = [
        row
        for row in (*findings.concluded, *findings.checked)
        if topic["conclusions"] and re.search(topic["conclusions"], row["conclusion"])
    ]
    if not resting and not topic["stake"]:
        return Markup()
    line = Markup("{} {} <small>{}</small>")
    lines = [line.format(marks.mark(row["outcome"]), row["conclusion"], row["evidence"]) for row in resting]
    lead = "On our own numbers, the statements that rest on this fare as follows." if resting else ""
    return Markup("<p><b>What follows.</b> {} {}</p>{}").format(topic["stake"], lead, markup.items(lines, "outcomes"))


def topics(findings: Findings) -> Iterator[Markup]:
    """Those of the paper's topics in which something differs."""
    for topic in findings.topics:
        differing, total = findings.differing_in(topic)
        figure = f"{findings.paper}/figure/{topic['figure']}"
        if series := [difference for difference in differing if difference.is_series]:
            body = _of_series(series, total)
            if not topic["figure"]:
                table = _typical([difference.row for difference in series])["id"].split("/")[1]
                figure = f"{findings.paper}-claims/figure/series-{table}"
        elif differing:
            body = _of_values(findings, differing, total)
        else:
            continue
        form = Markup('<section class="finding"><h3>{} <small>{} {}</small></h3>{}{}</section>')
        link = Markup("· {}").format(markup.link(f"{findings.paper}.html#{figure}", "see the figure"))
        has_figure = series or topic["figure"]
        yield form.format(
            topic["subject"], findings.heading.name, link if has_figure else "", body, _follows(findings, topic)
        )
