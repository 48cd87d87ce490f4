"""claims.csv: one row per printed value, with its verdict. Also how two such files are compared."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from lifemix.audit.rules import VERDICTS
from lifemix.errors import DataError
from lifemix.text.files import read_rows

FORMAT = 1
COLUMNS = (
    *("id", "paper", "source", "quantity", "printed", "computed", "low", "high"),
    *("basis", "verdict", "reason", "evidence", "reading", "weak", "edge", "format"),
)
COUNTED = ("reproduced", "consistent", "weak", "differs", "uncheckable", "follows", "does not follow")
TOLERANCE = 1e-5
"""Relative. Another processor's rounding moves a maximum on a flat likelihood by far less than this."""

Claim = Mapping[str, str]


def read_claims(path: Path) -> list[dict[str, str]]:
    claims = read_rows(path, ("id", "printed", "computed", "verdict", "reason"))
    for claim in claims:
        if claim.get("format", "1") != str(FORMAT):
            raise DataError(f"{path}: has format {claim['format']}, and this lifemix reads {FORMAT}; upgrade lifemix")
        if claim["verdict"] not in VERDICTS:
            raise DataError(f"{path}: {claim['id']}: {claim['verdict']!r} is not a verdict")
        try:
            float(claim["computed"] or 0)
        except ValueError:
            raise DataError(f"{path}: {claim['id']}: computed is {claim['computed']!r}, not a number") from None
    return claims


def category(claim: Claim) -> str:
    """The verdict, except that weak checks and arithmetic on other printed values are counted apart."""
    if claim["basis"] == "printed" and claim["verdict"] != "uncheckable":
        return "does not follow" if claim["verdict"] == "differs" else "follows"
    return "weak" if claim["weak"] == "true" else claim["verdict"]


def tally(claims: Iterable[Claim]) -> dict[str, Counter[str]]:
    """Per paper, the count of each category."""
    counts: dict[str, Counter[str]] = {}
    for claim in claims:
        counts.setdefault(claim["paper"], Counter())[category(claim)] += 1
    return counts


class Comparison(NamedTuple):
    compared: int
    differences: list[str]
    not_compared: int
    """Claims whose data one of the runs did not have."""


def _same_value(first: str, second: str, tolerance: float) -> bool:
    if not first or not second:
        return first == second
    return math.isclose(float(first), float(second), rel_tol=tolerance)


def compare(first: Iterable[Claim], second: Iterable[Claim], tolerance: float = TOLERANCE) -> Comparison:
    """The claims whose verdict, reason, printed value or computed value differs, or that only one run has."""
    before, after = ({claim["id"]: claim for claim in claims} for claims in (first, second))
    differences = [f"{name}: only in the first" for name in before if name not in after]
    differences += [f"{name}: only in the second" for name in after if name not in before]
    both = [name for name in before if name in after]
    shared = [name for name in both if "data-unavailable" not in (before[name]["reason"], after[name]["reason"])]
    for name in shared:
        old, new = before[name], after[name]
        changed = [column for column in ("verdict", "reason", "printed") if old[column] != new[column]]
        changed += ["computed"] * (not _same_value(old["computed"], new["computed"], tolerance))
        if changed:
            changes = (f"{column} {old[column] or '(none)'} -> {new[column] or '(none)'}" for column in changed)
            differences.append(f"{name}: {'; '.join(changes)}")
    return Comparison(len(shared), differences, len(both) - len(shared))
