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

_BRACKETED = re.compile(r"(.*)\[(.+)\](.*)")
"""A gist with a part that may vary, as in "the [bias] falls with n"."""
_OF_SERIES = {
    "too-low": "too small to come from the simulation described",
    "too-high": "too large to come from the simulation described",
    "too-close": "nearer the truth than the simulation described would put them",
    "too-scattered": "too scattered to come from the simulation described",
}
_LEADS = {"holds": "It holds", "does not hold": "It does not hold", "not testable": "We cannot tell whether it holds"}
_COLLECTIVE_CAUSES = {"pen": "misprints", "one-value": "misprints", "recurring": "digits that recur from other tables"}
"""By their kind, the causes that are told together when several results have one."""
_COMMON = 0.2
"""The share of the differences above which a second way of differing is told. A convention."""
_MOST = 0.75
"""The share of the checked results from which we say "most". A convention."""
_MOST_PLACED = 2
"""We say where the results outside any topic are, if there are no more than this. A convention."""


def _gists(conclusions: Sequence[Claim]) -> str:
    """The conclusions' short forms as "that ...; that ...". Those that differ only within brackets become one."""
    variants: dict[tuple[str, str], list[str]] = {}
    for conclusion in conclusions:
        parts = _BRACKETED.fullmatch(conclusion["gist"])
        before, variant, after = parts.groups() if parts else (conclusion["gist"], "", "")
        variants.setdefault((before, after), []).append(variant)
    return "; ".join(f"that {before}{listed(middles)}{after}" for (before, after), middles in variants.items())


def _with_outcome(findings: Findings, outcome: str) -> list[Claim]:
    return [conclusion for conclusion in findings.concluded if conclusion["outcome"] == outcome]


def _clause_on_numbers(counts: Counter[str]) -> str:
    """How the printed results fare, from the count of each outcome."""
    agreeing, differing = counts[AGREES], counts[DIFFERS]
    checked = agreeing + differing
    if not checked:
        return "none of its printed results could be checked"
    if not differing and counts[UNCHECKED]:
        return f"we can check {checked} of its {counts.total()} printed results, and find no difference"
    if not differing:
        return "its printed results agree with ours"
    if not agreeing:
        return "all of its printed results differ from ours"
    if agreeing >= _MOST * checked:
        return "most of its printed results agree with ours"
    if differing >= _MOST * checked:
        return "most of its printed results differ from ours"
    verb = by_number(differing, "differs", "differ")
    return f"{differing} of the {checked} printed results that can be checked {verb} from ours"


def headline(findings: Findings) -> str:
    """The numbers and the conclusions in a sentence."""
    counts = Counter(findings.results.values())
    on_numbers = _clause_on_numbers(counts)
    held = len(_with_outcome(findings, "holds"))
    failed = len(_with_outcome(findings, "does not hold"))
    if not held and not failed:
        return sentence(on_numbers)

    numbers_mostly_differ = counts[DIFFERS] > counts[AGREES]
    in_contrast = held > failed if numbers_mostly_differ else held < failed
    if ", and" in on_numbers:  # a second conjunction would read badly
        joint = ";"
    elif in_contrast:
        joint = ", but"
    else:
        joint = ", and"
    verb = "holds" if held <= 1 else "hold"
    return sentence(f"{on_numbers}{joint} {some_of(held, held + failed, 'testable conclusion')} {verb}")


def _conclusions(findings: Findings) -> Iterator[Markup]:
    """A sentence for each outcome that any conclusion has."""
    for outcome, lead in _LEADS.items():
        if conclusions := _with_outcome(findings, outcome):
            yield Markup("{} <b>{}</b> {}.").format(marks.sign(outcome), lead, _gists(conclusions))


def _what_differs(findings: Findings, differences: Sequence[Difference]) -> Markup:
    """The topics in which something differs, and a count of the differences that lie outside them."""
    subjects = []
    in_topics = set[str]()
    for topic in findings.topics:
        differing, total = findings.differing_in(topic)
        if differing:
            in_topics |= {difference.row["id"] for difference in differing}
            subject = topic["subject"][0].lower() + topic["subject"][1:]
            subjects.append(f"{subject} ({len(differing)} of {total})" if total > 1 else subject)
    others = [difference.row for difference in differences if difference.row["id"] not in in_topics]
    if others:
        subject = count_of(len(others), "other result" if subjects else "result")
        if len(others) <= _MOST_PLACED:
            subject += f" ({where(others)})"
        subjects.append(subject)
    return Markup("<b>The results that differ:</b> {}.").format(listed(subjects))


def _reason_in_words(rows: Sequence[Claim]) -> str:
    """The reason that these claims or series share, as a clause."""
    reason = rows[0]["reason"]
    if reason not in _OF_SERIES:
        return REASONS[reason]
    subject = rows[0]["tested"] if len(rows) == 1 else f"printed {rows[0]['kind']}"
    return f"the {subject} are {_OF_SERIES[reason]}"


def _main_reasons(differences: Sequence[Difference]) -> str:
    """The commonest way of differing, and the next if it is common too. Nothing if every difference has a cause."""
    if all(difference.row["cause"] for difference in differences):
        return ""
    # A way of differing is a reason, together with the kind of value if the result is a series.
    by_way: dict[tuple[str, str], list[Claim]] = {}
    for difference in differences:
        by_way.setdefault((difference.row["reason"], difference.row.get("kind", "")), []).append(difference.row)
    commonest, *rarer = sorted(by_way.values(), key=len, reverse=True)
    if not rarer:
        return sentence(_reason_in_words(commonest))
    clauses = [f"in {len(commonest)} of these {len(differences)} results, {_reason_in_words(commonest)}"]
    second = rarer[0]
    if len(second) > max(_COMMON * len(differences), 1):
        clauses.append(f"in {len(second)}, {_reason_in_words(second)}")
    return sentence("; ".join(clauses))


def _explained_by_cause(findings: Findings, differences: Sequence[Difference]) -> dict[str, list[Claim]]:
    """For each cause, a row for each result that it explains: the series, or the first of its values with a cause."""
    kind_of_cause = {row["cause"]: row["kind"] for row in findings.causes}
    by_cause: dict[str, list[Claim]] = {}
    for difference in differences:
        rows = [difference.row] if difference.is_series else difference.claims
        explained = next((row for row in rows if row["cause"]), None)
        if explained:
            cause = _COLLECTIVE_CAUSES.get(kind_of_cause[explained["cause"]], explained["cause"])
            by_cause.setdefault(cause, []).append(explained)
    return by_cause


def _causes(findings: Findings, differences: Sequence[Difference]) -> Markup:
    """The causes that we found, and for how many of the differences."""
    by_cause = _explained_by_cause(findings, differences)
    if not by_cause:
        return Markup("<b>We found no cause</b> for {}.").format(by_number(len(differences), "it", "any of them"))
    causes = []
    for cause, rows in by_cause.items():
        name = rows[0]["cause"] if len(rows) == 1 else cause
        causes.append(f"{name} ({where(rows)})")

    explained = [row for rows in by_cause.values() for row in rows]
    scope = "" if len(explained) == len(differences) else f" for {len(explained)} of the {len(differences)}"
    # A series is explained in part if it has more values than have a cause.
    values_with_cause = Counter(row["result"] for row in findings.causes)
    in_part = sum(values_with_cause[row["id"]] < int(row.get("values", 0)) for row in explained)
    if in_part:
        scope += f" (for {in_part} only in part)"
    return Markup("<b>{} found</b>{}: {}.").format(by_number(len(causes), "Cause", "Causes"), scope, listed(causes))


def _line(*sentences: Markup) -> Markup:
    return Markup('<span class="line">{} </span>').format(Markup(" ").join(filter(None, sentences)))


def paragraph(findings: Findings, about: str = "") -> Markup:
    """The paper's paragraph, in which each part begins a line. `about` replaces the schema's sentence on its claims."""
    differences = findings.differing()
    remarks = [escape(remark) for remark in findings.remarks]
    opening = [escape(about or findings.heading.about), Markup("<b>{}</b>").format(headline(findings))]
    if len(differences) > len(findings.results) / 2 and _with_outcome(findings, "holds"):
        opening.append(
            escape("A conclusion can hold while the numbers differ, since we test it on our own recomputation.")
        )
    if differences:
        lines = [
            _line(*opening),
            _line(_what_differs(findings, differences), escape(_main_reasons(differences))),
            _line(_causes(findings, differences), *remarks),
        ]
    else:
        lines = [_line(*opening, *remarks)]
    lines += map(_line, _conclusions(findings))
    return Markup("<p>{}</p>").format(Markup().join(lines))
