"""The causes that the search found, as a table."""

from markupsafe import Markup

from lifemix.audit.cause import odds_in_words
from lifemix.audit.claims import Claim
from lifemix.pipeline.report.paper import Findings
from lifemix.text import markup
from lifemix.text.words import sentence

CAPTION = (
    "After the verdicts we search for what would give each result that differs. The chance is that of so good a match "
    "by luck, among all that we tried; we name a cause only if it is 1 in 100 or less. A cause changes no verdict: the "
    "result still differs from the analysis as described."
)


def _row(findings: Findings, cause: Claim, with_paper: bool) -> dict[str, str]:
    claim = findings.claims[cause["claim"].removeprefix(f"{findings.paper}/")]
    series = findings.series.get(cause["result"])
    result = series or claim
    description = series["tested"] if series else claim["quantity"]
    if result["assumption"]:
        description += ", on an assumption of ours"
    place = f"{findings.heading.name}, {claim['source']}" if with_paper else claim["source"]
    link = markup.link(f"{findings.paper}.html#{result['id']}", place)
    return {
        "Result": Markup('{}<br><small class="long">{}</small>').format(link, description),
        "Cause": cause["cause"] if cause["named"] == "true" else f"possibly {cause['cause']}",
        "Chance": Markup('<span class="entry">{}</span>').format(odds_in_words(float(cause["chance"]))),
        "Evidence": sentence(cause["statement"]),
    }


def cause_rows(findings: Findings, with_paper: bool = False) -> list[dict[str, str]]:
    """A row for each cause of each result, the named causes before those that are only possible."""
    # The file has a row for each printed value, and the first of a result's stands for the rest.
    distinct: dict[tuple[str, str], Claim] = {}
    for cause in findings.causes:
        distinct.setdefault((cause["result"], cause["cause"]), cause)
    named_first = sorted(distinct.values(), key=lambda cause: cause["named"] != "true")
    return [_row(findings, cause, with_paper) for cause in named_first]
