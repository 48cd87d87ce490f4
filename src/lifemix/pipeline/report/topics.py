"""A finding for the first page: what is printed, what we get, what follows, and where the figure is."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median_low

from markupsafe import Markup

from lifemix.audit.claims import Claim, category
from lifemix.audit.series import ratio
from lifemix.pipeline.report import marks
from lifemix.pipeline.report.chapter import Chapter
from lifemix.pipeline.report.findings import listed, where
from lifemix.text import markup

_SHOWN = 5
_WAYS = {
    "too-low": "too low",
    "too-high": "too high",
    "too-close": "closer to the truth than chance would put them",
    "too-scattered": "too scattered",
}


def _numbers(chapter: Chapter, claims: Sequence[Claim]) -> Markup:
    def ours(claim: Claim) -> str:
        ends = " to ".join(markup.number(claim[end], 3) for end in ("low", "high") if claim[end])
        if claim["basis"] == "simulation":
            return f"{markup.number(claim['computed'], 3)} (99%: {ends})"
        return marks.ours(claim) or ends or "no such component"

    rows = [
        {"Quantity": markup.link(f"{chapter.paper}.html#{one['id']}", f"{one['source']}: {one['quantity']}")}
        | {"Printed": one["printed"], "We get": ours(one)}
        for one in claims
    ]
    return markup.table(rows)


def _of_values(chapter: Chapter, claims: Sequence[Claim], wrong: Sequence[Claim]) -> Markup:
    reason = Counter(claim["reason"] for claim in wrong).most_common(1)[0][0]
    typical = next(claim for claim in wrong if claim["reason"] == reason)
    shown = [typical, *(claim for claim in wrong if claim["source"] == typical["source"] and claim != typical)][:_SHOWN]
    counts = f"{len(wrong)} of {len(claims)} values differ ({where(wrong)}). For the first below: "
    evidence = typical["evidence"][0].lower() + typical["evidence"][1:]
    return markup.paragraph(counts + evidence) + _numbers(chapter, shown)


def _typical(series: Sequence[Claim]) -> Claim:
    """Of those that differ in the commonest way, the one with the median factor."""
    reason = Counter(one["reason"] for one in series).most_common(1)[0][0]
    sized = [one for one in series if one["reason"] == reason and 0 < float(one["factor"] or 0) < float("inf")]
    middle = median_low([float(one["factor"]) for one in sized] or [0])
    return next((one for one in sized if float(one["factor"]) == middle), series[0])


def _of_series(chapter: Chapter, series: Sequence[Claim], wrong: Sequence[Claim]) -> Markup:
    typical, ways = _typical(wrong), Counter(one["reason"] for one in wrong)
    text = f"{len(wrong)} of {len(series)} series differ ({where(wrong)}): "
    text += listed([f"{count} {'is' if count == 1 else 'are'} {_WAYS[way]}" for way, count in ways.most_common()])
    causes = Counter(one["cause"] for one in wrong if one["cause"])
    text += "." + "".join(f" One slip explains {count} of them: {cause}." for cause, count in causes.most_common())
    factors = [float(one["factor"]) for one in wrong if one["reason"] == typical["reason"] and one["factor"]]
    if len(factors := [factor for factor in factors if 0 < factor < float("inf")]) > 2:
        text += f" The factors of the first kind run from {ratio(min(factors))} to {ratio(max(factors))}."
    lead = "A middling one is in" if len(wrong) > 2 else "In"
    text += f" {lead} {typical['source']}: {typical['evidence'][0].lower()}{typical['evidence'][1:]}"
    own = [claim for claim in chapter.claims.values() if claim["series"] == typical["id"]]
    implied = typical["tested"].startswith("implied")  # such a value has no range of its own
    return markup.paragraph(text) + (Markup() if implied else _numbers(chapter, own[:3]))


def _follows(chapter: Chapter, topic: Claim) -> Markup:
    tests = [
        row
        for row in (*chapter.concluded, *chapter.checked)
        if re.search(topic["conclusions"] or "(?!)", row["conclusion"])
    ]
    line = Markup("{} {} <small>{}</small>")
    lines = [line.format(marks.mark(row["outcome"]), row["conclusion"], row["evidence"]) for row in tests]
    words = [topic["stake"], "On our numbers, the statements that rest on this fare as follows." * bool(tests)]
    return Markup("<p><b>What follows.</b> {}</p>{}").format(" ".join(words), markup.items(lines, "outcomes"))


def topics(chapter: Chapter) -> Iterator[Markup]:
    """Those of the paper's topics in which something differs."""
    for topic in chapter.topics:
        claims = [claim for key, claim in chapter.claims.items() if re.match(topic["keys"], key)]
        series = [chapter.series[name] for name in dict.fromkeys(claim["series"] for claim in claims) if name]
        figure = f"{chapter.paper}/figure/{topic['figure']}"
        if failing := [one for one in series if one["verdict"] == "differs"]:
            body = _of_series(chapter, series, failing)
            if not topic["figure"]:
                figure = f"{chapter.paper}-claims/figure/series-{_typical(failing)['id'].split('/')[1]}"
        elif not series and (wrong := [claim for claim in claims if category(claim) == "differs"]):
            body = _of_values(chapter, claims, wrong)
        else:
            continue
        form = Markup('<section class="finding"><h3>{} <small>{} · {}</small></h3>{}{}</section>')
        link = markup.link(f"{chapter.paper}.html#{figure}", "see the figure")
        yield form.format(topic["subject"], chapter.paper, link, body, _follows(chapter, topic))
