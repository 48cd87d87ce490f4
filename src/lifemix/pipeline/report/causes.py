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


def cause_rows(findings: Findings, with_paper: bool = False) -> list[dict[str, str]]:
    """A row for each result, the named causes first."""
    by_result: dict[tuple[str, str], Claim] = {}
    for row in findings.causes:
        by_result.setdefault((row["result"], row["cause"]), row)
    rows = []
    for (result, _), cause in sorted(by_result.items(), key=lambda item: item[1]["named"] != "true"):
        claim, series = findings.claims[cause["claim"].removeprefix(f"{findings.paper}/")], findings.series.get(result)
        place = f"{findings.heading.name}, {claim['source']}" if with_paper else claim["source"]
        what = series["tested"] if series else claim["quantity"]
        what += ", on an assumption of ours" if (series or claim)["assumption"] else ""
        link = markup.link(f"{findings.paper}.html#{result if series else claim['id']}", place)
        rows.append(
            {
                "Result": Markup('{}<br><small class="long">{}</small>').format(link, what),
                "Cause": cause["cause"] if cause["named"] == "true" else f"possibly {cause['cause']}",
                "Chance": Markup('<span class="entry">{}</span>').format(odds_in_words(float(cause["chance"]))),
                "Evidence": sentence(cause["statement"]),
            }
        )
    return rows
