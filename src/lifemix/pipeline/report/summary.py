"""A paper's paragraph: what it claims, which conclusions hold, what differs, and why."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from markupsafe import Markup, escape

from lifemix.audit.claims import AGREES, DIFFERS, UNCHECKED, Claim
from lifemix.audit.explanation import REASONS
from lifemix.pipeline.report import marks
from lifemix.pipeline.report.findings import where
from lifemix.pipeline.report.paper import Difference, Findings
from lifemix.text.words import by_number, count_of, listed, sentence, some_of

_VARIABLE = re.compile(r"(.*)\[(.+)\](.*)")
_OF_SERIES = {
    "too-low": "too small to come from the simulation described",
    "too-high": "too large to come from the simulation described",
    "too-close": "nearer the truth than the simulation described would put them",
    "too-scattered": "too scattered to come from the simulation described",
}
_LEADS = {"holds": "It holds", "does not hold": "It does not hold", "not testable": "We cannot tell whether it holds"}
_SUMMED_UP = {"pen": "misprints", "one-value": "misprints", "recurring": "digits that recur from other tables"}
_COMMON = 0.2  # the share of the differences from which a second way of differing is told
_MOST = 0.75  # the share of the checked results from which we say "most"


def _gists(conclusions: Sequence[Claim]) -> str:
    """Gists that differ only within their brackets become one."""
    merged: dict[tuple[str, str], list[str]] = {}
    for conclusion in conclusions:
        before, variable, after = (
            parts.groups() if (parts := _VARIABLE.fullmatch(conclusion["gist"])) else (conclusion["gist"], "", "")
        )
        merged.setdefault((before, after), []).append(variable)
    return "; ".join(f"that {before}{listed(variables)}{after}" for (before, after), variables in merged.items())


def _by_outcome(findings: Findings, outcome: str) -> list[Claim]:
    return [conclusion for conclusion in findings.concluded if conclusion["outcome"] == outcome]


def headline(findings: Findings) -> str:
    """The numbers and the conclusions in a sentence."""
    counts = Counter(findings.results.values())
    checked = counts[AGREES] + counts[DIFFERS]
    if not checked:
        numbers = "none of its printed results could be checked"
    elif not counts[DIFFERS] and counts[UNCHECKED]:
        numbers = f"we can check {checked} of its {counts.total()} printed results, and find no difference"
    elif not counts[DIFFERS]:
        numbers = "its printed results agree with ours"
    elif counts[AGREES] >= _MOST * checked:
        numbers = "most of its printed results agree with ours"
    elif counts[DIFFERS] >= _MOST * checked:
        numbers = f"{'most' if counts[AGREES] else 'all'} of its printed results differ from ours"
    else:
        verb = by_number(counts[DIFFERS], "differs", "differ")
        numbers = f"{counts[DIFFERS]} of the {checked} printed results that can be checked {verb} from ours"
    held, failed = (len(_by_outcome(findings, outcome)) for outcome in ("holds", "does not hold"))
    if not held + failed:
        return sentence(numbers)
    conjunction = "but" if (counts[DIFFERS] > counts[AGREES]) == (held > failed) and held != failed else "and"
    tested = some_of(held, held + failed, "testable conclusion")
    link = ";" if ", and" in numbers else f", {conjunction}"
    return sentence(f"{numbers}{link} {tested} {'holds' if held <= 1 else 'hold'}")


def _conclusions(findings: Findings) -> Iterator[Markup]:
    for outcome, lead in _LEADS.items():
        if conclusions := _by_outcome(findings, outcome):
            yield Markup("{} <b>{}</b> {}.").format(marks.sign(outcome), lead, _gists(conclusions))


def _what_differs(findings: Findings, differences: Sequence[Difference]) -> Markup:
    subjects, named = [], set[str]()
    for topic in findings.topics:
        differing, total = findings.differing_in(topic)
        if differing:
            named |= {difference.row["id"] for difference in differing}
            subject = topic["subject"][0].lower() + topic["subject"][1:]
            subjects.append(f"{subject} ({len(differing)} of {total})" if total > 1 else subject)
    if others := [difference for difference in differences if difference.row["id"] not in named]:
        other = count_of(len(others), "other result" if subjects else "result")
        subjects.append(f"{other} ({where(difference.row for difference in others)})" if len(others) < 3 else other)
    return Markup("<b>The results that differ:</b> {}.").format(listed(subjects))


def _reason_in_words(rows: Sequence[Claim]) -> str:
    if rows[0]["reason"] not in _OF_SERIES:
        return REASONS[rows[0]["reason"]]
    subject = rows[0]["tested"] if len(rows) == 1 else f"printed {rows[0]['kind']}"
    return f"the {subject} are {_OF_SERIES[rows[0]['reason']]}"


def _main_reasons(differences: Sequence[Difference]) -> str:
    """The commonest way of differing, and the next if it is common too. Causes, if they cover all, say more."""
    if all(difference.row["cause"] for difference in differences):
        return ""
    by_way: dict[tuple[str, str], list[Claim]] = {}
    for difference in differences:
        by_way.setdefault((difference.row["reason"], difference.row.get("kind", "")), []).append(difference.row)
    first, *others = sorted(by_way.values(), key=len, reverse=True)
    if not others:
        return sentence(_reason_in_words(first))
    clauses = [f"in {len(first)} of these {len(differences)} results, {_reason_in_words(first)}"]
    if len(others[0]) > max(_COMMON * len(differences), 1):
        clauses.append(f"in {len(others[0])}, {_reason_in_words(others[0])}")
    return sentence("; ".join(clauses))


def _causes(findings: Findings, differences: Sequence[Difference]) -> Markup:
    """Slips of the pen are told as one cause, and so are recurring digits."""
    kinds = {row["cause"]: row["kind"] for row in findings.causes}
    by_cause: dict[str, list[Claim]] = {}
    for difference in differences:
        rows = [difference.row] if difference.is_series else difference.claims
        if explained := next((row for row in rows if row["cause"]), None):
            by_cause.setdefault(_SUMMED_UP.get(kinds[explained["cause"]], explained["cause"]), []).append(explained)
    if not by_cause:
        return Markup("<b>We found no cause</b> for {}.").format(by_number(len(differences), "it", "any of them"))
    count = sum(map(len, by_cause.values()))
    causes = [f"{rows[0]['cause'] if len(rows) == 1 else cause} ({where(rows)})" for cause, rows in by_cause.items()]
    share = "" if count == len(differences) else f" for {count} of the {len(differences)}"
    covered = Counter(row["result"] for row in findings.causes)
    if partly := sum(covered[row["id"]] < int(row.get("values", 0)) for rows in by_cause.values() for row in rows):
        share += f" (for {partly} only in part)"
    return Markup("<b>{} found</b>{}: {}.").format(by_number(len(causes), "Cause", "Causes"), share, listed(causes))


def paragraph(findings: Findings, about: str = "") -> Markup:
    """Each of its parts begins a line, so that the eye finds it."""
    differences, remarks = findings.differing(), [escape(remark) for remark in findings.remarks]
    opening = [escape(about or findings.heading.about), Markup("<b>{}</b>").format(headline(findings))]
    conclusions = [[part] for part in _conclusions(findings)]
    if len(differences) > len(findings.results) / 2 and _by_outcome(findings, "holds"):
        opening.append(
            escape("A conclusion can hold while the numbers differ, since we test it on our own recomputation.")
        )
    if differences:
        what = [_what_differs(findings, differences), escape(_main_reasons(differences))]
        lines = [opening, what, [_causes(findings, differences), *remarks], *conclusions]
    else:
        lines = [opening + remarks, *conclusions]
    line = Markup('<span class="line">{} </span>')
    return Markup("<p>{}</p>").format(
        Markup().join(line.format(Markup(" ").join(filter(None, parts))) for parts in lines)
    )
