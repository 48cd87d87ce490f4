"""The files of an audit's findings: their columns, how they are read and counted, and how two runs are compared.

claims.csv has a row per printed value, and series.csv a row per series of simulated values.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from lifemix.errors import DataError
from lifemix.text.files import read_rows

FORMAT = 2
"""Format 1 has no series. A column that a file lacks is read as blank, or derived from the others."""
VERDICTS = ("reproduced", "consistent", "differs", "uncheckable")
COLUMNS = (
    *("id", "paper", "source", "quantity", "printed", "computed", "low", "high"),
    *("basis", "verdict", "reason", "evidence", "reading", "weak", "edge", "format", "series", "series_verdict"),
    *("computed_low", "computed_high", "report_verdict", "outcome", "result", "computed_of", "reading_in_words"),
    *("assumption", "cause", "possible_cause", "chance"),
)
SERIES_COLUMNS = (
    *("id", "paper", "source", "values", "verdict", "p_value", "reading", "evidence"),
    *("reason", "kind", "tested", "factor", "low", "high", "cause", "edge", "format"),
    *("reading_in_words", "assumption", "possible_cause", "chance", "example", "prior_cut_off"),
)
CAUSE_COLUMNS = (
    *("claim", "result", "kind", "cause", "named", "chance", "statement"),
    *("printed", "right", "replayed", "detail"),
)
FINDINGS = {
    "claims.csv": COLUMNS,
    "series.csv": SERIES_COLUMNS,
    "causes.csv": CAUSE_COLUMNS,
    "ranges.csv": ("series", "column", "row", "printed", "centre", "low", "high", "truth"),
    "readings.csv": ("id", "reading", "computed", "low", "high", "verdict", "reason", "evidence", "reading_in_words"),
    "conclusions.csv": ("source", "conclusion", "outcome", "evidence", "kind", "gist"),
    "topics.csv": ("subject", "keys", "figure", "conclusions", "stake"),
    "remarks.csv": ("remark",),
}
"""What the audit of one paper writes."""
GATHERED = ("claims.csv", "series.csv", "causes.csv")
"""Those of which a run has one for all its papers."""
COUNTED = (
    *("reproduced", "consistent", "weak", "differs", "series differs"),
    *("uncheckable", "follows", "does not follow"),
)
"""The verdicts as the report shows them."""
AGREES, DIFFERS, UNCHECKED = "agrees", "differs", "cannot be checked"
OUTCOMES = {
    AGREES: ("reproduced", "consistent", "follows"),
    DIFFERS: ("differs", "series differs", "does not follow"),
    UNCHECKED: ("uncheckable", "weak"),
}
"""The three that the report leads with, and the verdicts that each takes in."""
TOLERANCE = 1e-5
"""Relative. Another processor's rounding moves a maximum on a flat likelihood by far less than this."""

_READABLE_FORMATS = ("", *map(str, range(1, FORMAT + 1)))

Claim = Mapping[str, str]
"""A row of claims.csv or series.csv, as text."""


def _read(path: Path, required: Sequence[str], columns: Sequence[str]) -> list[dict[str, str]]:
    rows = [dict.fromkeys(columns, "") | row for row in read_rows(path, required)]
    for row in rows:
        if row["format"] not in _READABLE_FORMATS:
            raise DataError(f"{path}: has format {row['format']}, and this lifemix reads {FORMAT}; upgrade lifemix")
        if row["verdict"] not in VERDICTS:
            raise DataError(f"{path}: {row['id']}: {row['verdict']!r} is not a verdict")
        for column in ("computed", "computed_low", "computed_high", "factor"):
            try:
                float(row.get(column) or 0)
            except ValueError:
                raise DataError(f"{path}: {row['id']}: {column} is {row[column]!r}, not a number") from None
    return rows


def read_claims(path: Path) -> list[dict[str, str]]:
    """The rows of a claims.csv of any release, each with all of `COLUMNS`."""
    claims = _read(path, ("id", "printed", "computed", "verdict", "reason"), COLUMNS)
    for claim in claims:
        claim["report_verdict"] = category(claim)
        if claim["report_verdict"] not in COUNTED:
            raise DataError(f"{path}: {claim['id']}: {claim['report_verdict']!r} is not a verdict of the report")
        claim["outcome"] = outcome(claim["report_verdict"])
        claim["result"] = claim["result"] or claim["series"] or claim["id"]
    return claims


def read_series(path: Path) -> list[dict[str, str]]:
    """The rows of a series.csv of any release, each with all of `SERIES_COLUMNS`."""
    return _read(path, ("id", "values", "verdict", "p_value"), SERIES_COLUMNS)


def series_beside(path: Path, claims: Iterable[Claim]) -> Mapping[str, Claim]:
    """By id, the series of these claims: from the series.csv beside their file, or else as they give them."""
    verdicts = {claim["series"]: claim["series_verdict"] for claim in claims if claim["series"]}
    beside = path.with_name("series.csv")
    rows = {row["id"]: row for row in read_series(beside)} if verdicts and beside.is_file() else {}
    bare = dict.fromkeys(SERIES_COLUMNS, "")
    return {name: rows.get(name, bare | {"id": name, "verdict": verdict}) for name, verdict in verdicts.items()}


def category(claim: Claim) -> str:
    """The verdict as the report shows it, in which three kinds are counted apart.

    They are values that pass alone in a series that differs, weak checks, and arithmetic on other printed values.
    """
    if claim.get("report_verdict"):
        return claim["report_verdict"]
    if claim["series_verdict"] == "differs" and claim["verdict"] != "differs":
        return "series differs"
    if claim["basis"] == "printed" and claim["verdict"] != "uncheckable":
        return "does not follow" if claim["verdict"] == "differs" else "follows"
    return "weak" if claim["weak"] == "true" else claim["verdict"]


def outcome(verdict: str) -> str:
    """Which of the three `OUTCOMES` takes in a verdict as the report shows it, or that of a series."""
    return next(name for name, verdicts in OUTCOMES.items() if verdict in verdicts)


def results(claims: Iterable[Claim]) -> dict[str, str]:
    """The outcome of each printed result: an estimate, a series, or a value that stands alone.

    A series has its own verdict. Any other result differs if one of its values does, and else agrees if one does.
    """
    outcomes: dict[str, set[str]] = {}
    for claim in claims:
        verdict = claim["series_verdict"] if claim["result"] == claim["series"] else category(claim)
        outcomes.setdefault(claim["result"], set()).add(outcome(verdict))
    return {result: min(seen, key=(DIFFERS, AGREES, UNCHECKED).index) for result, seen in outcomes.items()}


def tally(claims: Iterable[Claim]) -> dict[str, Counter[str]]:
    """Per paper, the count of each category."""
    counts: dict[str, Counter[str]] = {}
    for claim in claims:
        counts.setdefault(claim["paper"], Counter())[category(claim)] += 1
    return counts


class RunComparison(NamedTuple):
    """How the claims or the series of two runs compare, with a line for each difference."""

    compared: int
    differences: list[str]
    not_compared: int
    """Claims whose data one of the runs did not have."""


def _same_value(first: Claim, second: Claim, tolerance: float) -> bool:
    """Unless the tolerance is 0, two simulated values agree if each lies within the other's Monte Carlo error."""
    if not first["computed"] or not second["computed"]:
        return first["computed"] == second["computed"]
    values = [float(claim["computed"]) for claim in (first, second)]
    if math.isclose(*values, rel_tol=tolerance):
        return True
    intervals = [
        (float(claim["computed_low"]), float(claim["computed_high"]))
        for claim in (first, second)
        if claim["computed_low"]
    ]
    return bool(tolerance and intervals) and all(low <= value <= high for low, high in intervals for value in values)


def _in_one_run_only(first: Mapping[str, Claim], second: Mapping[str, Claim]) -> list[str]:
    lines = [f"{name}: only in the first" for name in first if name not in second]
    return lines + [f"{name}: only in the second" for name in second if name not in first]


def _change_in_words(name: str, old: Claim, new: Claim, columns: Sequence[str]) -> str:
    changes = (f"{column} {old[column] or '(none)'} -> {new[column] or '(none)'}" for column in columns)
    return f"{name}: {'; '.join(changes)}"


def compare(first: Iterable[Claim], second: Iterable[Claim], tolerance: float = TOLERANCE) -> RunComparison:
    """The claims whose verdict, reason, printed value or computed value differs, or that only one run has."""
    before = {claim["id"]: claim for claim in first}
    after = {claim["id"]: claim for claim in second}
    differences = _in_one_run_only(before, after)
    in_both = [name for name in before if name in after]
    comparable = [name for name in in_both if "data-unavailable" not in (before[name]["reason"], after[name]["reason"])]
    for name in comparable:
        old, new = before[name], after[name]
        changed = [column for column in ("verdict", "reason", "printed") if old[column] != new[column]]
        if not _same_value(old, new, tolerance):
            changed.append("computed")
        if changed:
            differences.append(_change_in_words(name, old, new, changed))
    return RunComparison(len(comparable), differences, len(in_both) - len(comparable))


def compare_series(first: Mapping[str, Claim], second: Mapping[str, Claim]) -> RunComparison:
    """The series whose verdict, reason, reading or cause differs, or that only one run has."""
    differences = _in_one_run_only(first, second)
    in_both = [name for name in first if name in second]
    for name in in_both:
        old, new = first[name], second[name]
        have_full_rows = old["values"] and new["values"]  # without its series.csv, a series has only its verdict
        columns = ("verdict", "reason", "reading", "cause") if have_full_rows else ("verdict",)
        if changed := [column for column in columns if old[column] != new[column]]:
            differences.append(_change_in_words(name, old, new, changed))
    return RunComparison(len(in_both), differences, 0)
