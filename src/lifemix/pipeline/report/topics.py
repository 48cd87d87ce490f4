"""A finding for the first page: what is printed, what we get, why, what follows, and where the figure is."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from lifemix.audit.claims import Claim
from lifemix.audit.series_wording import ratio
from lifemix.pipeline.report import marks
from lifemix.pipeline.report.findings import where
from lifemix.pipeline.report.paper import Difference, Findings, table_key
from lifemix.text import markup
from lifemix.text.words import by_number, capitalised, listed, some_of

_MOST_SHOWN = 5
"""How many values of an example are tabulated. A convention."""
_LEAST_FOR_QUARTILES = 6
"""The quartiles of the series' factors are given if there are so many. A convention."""
_DEPARTURES = {
    "too-low": "too small",
    "too-high": "too large",
    "too-close": "nearer the truth than chance would put them",
    "too-scattered": "too scattered",
}


def _our_value(claim: Claim) -> str:
    """Our value, or else our range."""
    ends = " to ".join(markup.number(claim[end], 3) for end in ("low", "high") if claim[end])
    return marks.ours(claim) or ends or "no value"


def _printed_beside_ours(findings: Findings, claims: Sequence[Claim]) -> Markup:
    rows = [
        {
            "Quantity": markup.link(f"{findings.paper}.html#{claim['id']}", f"{claim['source']}: {claim['quantity']}"),
            "Printed": claim["printed"],
            "We get": _our_value(claim),
        }
        for claim in claims
    ]
    return markup.table(rows)


def _how_many(rows: Sequence[Claim], total: int, noun: str, plural: str = "") -> str:
    """As in "3 of the 5 results differ (Table 2)"."""
    verb = by_number(len(rows), "differs", "differ")
    return capitalised(f"{some_of(len(rows), total, noun, plural)} {verb} ({where(rows)})")


def _commonest_reason(rows: Sequence[Claim]) -> str:
    ((reason, _),) = Counter(row["reason"] for row in rows).most_common(1)
    return reason


def _account_of_values(findings: Findings, differing: Sequence[Difference], total: int) -> Markup:
    """How many results differ, and one example. It has the commonest reason, and a cause if any of those has."""
    rows = [difference.row for difference in differing]
    reason = _commonest_reason(rows)
    alike = [difference for difference in differing if difference.row["reason"] == reason]
    example = max(alike, key=lambda difference: bool(difference.row["cause"]))
    text = ""
    if total > 1:
        text += f"{_how_many(rows, total, 'result')}. "
    if where([example.row]) != where(rows):
        text += f"Take {example.row['source']}, for example. "
    text += example.row["evidence"]
    return markup.paragraph(text) + _printed_beside_ours(findings, example.claims[:_MOST_SHOWN])


def _by_factor(series: Sequence[Claim], reason: str) -> list[Claim]:
    """The series with this reason that are off by a positive and finite factor, in the order of that factor."""
    with_factor = [row for row in series if row["reason"] == reason and 0 < float(row["factor"] or 0) < math.inf]
    return sorted(with_factor, key=lambda row: float(row["factor"]))


def _typical(series: Sequence[Claim]) -> Claim:
    """Of those that differ in the commonest way, the one with the median factor, or else the first."""
    reason = _commonest_reason(series)
    if ordered := _by_factor(series, reason):
        return ordered[(len(ordered) - 1) // 2]
    return next(row for row in series if row["reason"] == reason)


def _account_of_series(series: Sequence[Claim], total: int) -> Markup:
    """How many series differ, in which ways and by how much, and a typical one's evidence."""
    text = _how_many(series, total, "series", "series")
    departures = Counter(row["reason"] for row in series).most_common()
    if len(departures) > 1:
        text += ": " + listed([f"in {count} the values are {_DEPARTURES[reason]}" for reason, count in departures])
    text += ". "

    typical = _typical(series)
    factors = [float(row["factor"]) for row in _by_factor(series, typical["reason"])]
    if len(factors) >= _LEAST_FOR_QUARTILES:
        quarter = len(factors) // 4
        low, high = factors[quarter], factors[-1 - quarter]
        subject = "errors" if typical["reason"] == "too-close" else "values"
        text += f"Among the first kind, the printed {subject} are typically {ratio(low)} to {ratio(high)} of ours. "
    if len(series) > 1:
        text += f"Take {typical['source']}, for example. "
    return markup.paragraph(text + typical["evidence"])


def _what_follows(findings: Findings, topic: Claim) -> Markup:
    """What is at stake in a topic, and how the paper's statements that rest on it fare."""
    pattern = topic["conclusions"]
    statements = (*findings.concluded, *findings.checked)
    resting = [row for row in statements if pattern and re.search(pattern, row["conclusion"])]
    if not resting and not topic["stake"]:
        return Markup()
    line = Markup("{} {} <small>{}</small>")
    lines = [line.format(marks.mark(row["outcome"]), row["conclusion"], row["evidence"]) for row in resting]
    lead = "On our own numbers, the statements that rest on this fare as follows." if resting else ""
    return Markup("<p><b>What follows.</b> {} {}</p>{}").format(topic["stake"], lead, markup.items(lines, "outcomes"))


def _figure_link(findings: Findings, topic: Claim, series: Sequence[Claim]) -> Markup:
    """A link to the topic's own figure, or else to the picture of its typical series, if it has either."""
    if topic["figure"]:
        anchor = f"{findings.paper}/figure/{topic['figure']}"
    elif series:
        anchor = f"{findings.paper}-claims/figure/series-{table_key(_typical(series))}"
    else:
        return Markup()
    return Markup("· {}").format(markup.link(f"{findings.paper}.html#{anchor}", "see the figure"))


def topics(findings: Findings) -> Iterator[Markup]:
    """A section for each of the paper's topics in which something differs."""
    section = Markup('<section class="finding"><h3>{} <small>{} {}</small></h3>{}{}</section>')
    for topic in findings.topics:
        differing, total = findings.differing_in(topic)
        if not differing:
            continue
        series = [difference.row for difference in differing if difference.is_series]
        account = _account_of_series(series, total) if series else _account_of_values(findings, differing, total)
        link = _figure_link(findings, topic, series)
        yield section.format(topic["subject"], findings.heading.name, link, account, _what_follows(findings, topic))
