"""An account of why a printed value differs, with the chance that it fits by luck.

With enough tries, something explains anything. So a cause carries the chance that an arbitrary wrong number would be
matched as well by any of what was tried. An arbitrary wrong number lies on either side of the right one, at a distance
that is log-uniform between a third of the printed value's and three times it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lifemix.audit.printed import Printed
from lifemix.text.words import listed

NAMED = 0.01
"""A cause is named if its chance is at most this."""
POSSIBLE = 0.2
"""Up to this chance a match is mentioned as a possibility, and is never counted as a cause."""
WINDOW = 3.0
"""An arbitrary error is within this factor of the printed value's."""
_WINDOW_MASS = 2 * math.log(WINDOW**2)  # of 1 / distance, over both sides of the right value
_NEGLIGIBLE = 1e-9  # a smaller chance claims more than its approximations can bear


class Replay(NamedTuple):
    """For one printed value: what the analysis as described gives, and what the cause gives."""

    right: float | None
    replayed: float | None


@dataclass(frozen=True)
class Cause:
    kind: str
    """What was tried, for a program that replays it from `detail`."""
    name: str
    """A noun phrase: "unstated censoring at 120"."""
    statement: str
    """A clause with the numbers."""
    chance: float
    values: Mapping[str, Replay] = field(default_factory=dict)
    """The printed values that it accounts for."""
    detail: Mapping[str, Any] = field(default_factory=dict)
    misprint: bool = False
    """Whether the computation itself may have been right."""

    @property
    def named(self) -> bool:
        return self.chance <= NAMED

    def among(self, tries: float) -> "Cause":
        """With its chance raised for so many searches like the one that found it (Bonferroni's bound)."""
        return replace(self, chance=min(self.chance * tries, 1.0))

    def clause(self) -> str:
        odds = f"the chance of so good a match by luck, among all that we tried, is {odds_in_words(self.chance)}"
        if self.named:
            return f"{self.statement} ({odds})"
        return f"one possibility, too weak to name as the cause: {self.statement} ({odds})"


class Search(NamedTuple):
    """The best match, if there is one worth mentioning, and what was tried."""

    cause: Cause | None
    tried: Sequence[str]
    remark: str = ""
    """A clause on a near miss that a reader should know of."""

    @classmethod
    def best(cls, matches: Sequence[Cause | None], tried: Sequence[str]) -> "Search":
        """The first match that can be named, since they come with the simplest first; or else the least likely."""
        possible = [match for match in matches if match and match.chance <= POSSIBLE]
        named = [match for match in possible if match.named]
        return cls(named[0] if named else min(possible, key=lambda match: match.chance, default=None), tried)

    def clause(self) -> str:
        if self.cause:
            return self.cause.clause()
        none_found = f"we looked for a cause and can name none, having tried {listed(self.tried)}" if self.tried else ""
        return "; ".join(filter(None, [none_found, self.remark]))


def odds_in_words(chance: float) -> str:
    if chance < _NEGLIGIBLE:
        return "below 1 in a billion"
    return f"1 in {float(f'{1 / chance:.2g}'):,.0f}"


def _signed_distance(value: float, right: float, in_logs: bool) -> float:
    if not in_logs:
        return value - right
    return math.log(value / right) if value / right > 0 else math.inf


def match_chance(printed: Printed, right: float, candidates: Sequence[float] = ()) -> float:
    """The share of arbitrary wrong numbers that would print as one of these candidates, by default the printed value.

    Distances are in logarithms where the printed and the right value have one sign. Where the right value is a limit,
    0 or infinite, the printed one is taken to be off by a factor of e.
    """
    low, high = printed.interval
    if low * high <= 0 or printed.is_bound:
        return 1.0
    relative_width = abs(math.log(high / low))
    if right == 0 or not math.isfinite(right):
        return min(max(len(candidates), 1) * relative_width / _WINDOW_MASS, 1.0)
    in_logs = printed.value / right > 0
    width, error = relative_width if in_logs else high - low, abs(_signed_distance(printed.value, right, in_logs))
    distances = {_signed_distance(value, right, in_logs) for value in candidates or [printed.value]}
    within = [abs(distance) for distance in distances if error / WINDOW <= abs(distance) <= error * WINDOW]
    if error == 0 or not within:
        return 1.0
    return min(sum(width / (_WINDOW_MASS * distance) for distance in within), 1.0)
