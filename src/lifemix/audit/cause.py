"""When is an account of a wrong value good enough to be named as its cause?

With enough tries, something explains anything. So a cause carries a p-value, its `chance`: the probability that an
arbitrary wrong number would be matched as well by any of what was tried. It is named if that is at most `NAMED`.

The null hypothesis is that the wrong number lies on either side of the right one, at a distance that is log-uniform
between a third of the printed value's distance and three times it. Its density at a distance d is 1 / (d * 2 log 9), so
one try at that distance matches an interval of width w with the probability w / (d * 2 log 9). These add up over the
tries (Bonferroni's bound).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lifemix.audit.printed import Printed
from lifemix.text.words import listed

NAMED = 0.01
"""A cause is named if its chance is at most this. It is the same conventional 1% as for a simulated value."""
POSSIBLE = 0.2
"""Up to this chance, by convention, a match is mentioned as a possibility. It is never counted as a cause."""
WINDOW = 3.0
"""An arbitrary error is within this factor of the printed value's. That is about one decade in all: a convention."""
_WINDOW_MASS = 2 * math.log(WINDOW**2)
"""The integral of 1 / distance over the window, on both sides of the right value."""
_NEGLIGIBLE = 1e-9
"""A smaller chance claims more than its approximations can bear."""


class Replay(NamedTuple):
    """For one printed value: what the analysis as described gives, and what the cause gives."""

    right: float | None
    replayed: float | None


@dataclass(frozen=True)
class Cause:
    """An account of why printed values differ."""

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
        """Its statement, with the odds against luck."""
        odds = f"the chance of so good a match by luck, among all that we tried, is {odds_in_words(self.chance)}"
        if self.named:
            return f"{self.statement} ({odds})"
        return f"one possibility, too weak to name as the cause: {self.statement} ({odds})"


class CauseSearch(NamedTuple):
    """The result of a search: the best match, if there is one worth mentioning, and what was tried."""

    cause: Cause | None
    tried: Sequence[str]
    remark: str = ""
    """A clause on a near miss that a reader should know of."""

    @classmethod
    def best(cls, matches: Sequence[Cause | None], tried: Sequence[str]) -> "CauseSearch":
        """The first match that can be named, since they come with the simplest first; or else the least chance."""
        possible = [match for match in matches if match and match.chance <= POSSIBLE]
        for match in possible:
            if match.named:
                return cls(match, tried)
        return cls(min(possible, key=lambda match: match.chance, default=None), tried)

    def clause(self) -> str:
        if self.cause:
            return self.cause.clause()
        in_vain = f"we looked for a cause and can name none, having tried {listed(self.tried)}" if self.tried else ""
        return "; ".join(filter(None, [in_vain, self.remark]))


def odds_in_words(chance: float) -> str:
    if chance < _NEGLIGIBLE:
        return "below 1 in a billion"
    odds = float(f"{1 / chance:.2g}")
    return f"1 in {odds:,.0f}"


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
    width = relative_width if in_logs else high - low
    error = abs(_signed_distance(printed.value, right, in_logs))
    distances = {_signed_distance(value, right, in_logs) for value in candidates or [printed.value]}
    within = [abs(distance) for distance in distances if error / WINDOW <= abs(distance) <= error * WINDOW]
    if error == 0 or not within:
        return 1.0
    return min(sum(width / (_WINDOW_MASS * distance) for distance in within), 1.0)
