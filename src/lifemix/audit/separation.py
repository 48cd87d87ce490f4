"""Which parts of an estimate does the likelihood separate, so that each has its maximum whatever the others are?

Such a part can be right in an estimate that is wrong elsewhere. Two parameters are separate if the mixed difference
l(x + a + b) - l(x + a) - l(x + b) + l(x) of the log-likelihood vanishes, for a move a in one and b in the other.
"""

import math
from collections.abc import Mapping
from itertools import combinations

from lifemix.audit.printed import Formula

_SHRINK = 0.97
"""The factor of a move. A smaller weight, rate or shape is still a valid one, and seldom makes the data impossible."""
_ROUNDING = 1e-9
"""A mixed difference below this share of the log-likelihood's size is a rounding error."""


def separate_parts(log_likelihood: Formula, point: Mapping[str, float]) -> list[set[str]]:
    """Sets of parameters whose terms add up to the log-likelihood: its mixed differences across sets vanish.

    With labelled, uncensored units a mixture's weight is such a set, and so is each component.
    """

    def moved(*names: str) -> float:
        return log_likelihood({**point, **{name: point[name] * _SHRINK for name in names}})

    base = moved()
    alone = {name: moved(name) for name in point}
    if not all(map(math.isfinite, (base, *alone.values()))) or not all(point.values()):
        return [set(point)]
    parts = [{name} for name in point]
    for first, second in combinations(point, 2):
        mixed_difference = moved(first, second) - alone[first] - alone[second] + base
        vanishes = abs(mixed_difference) <= _ROUNDING * max(abs(base), 1)
        if not vanishes:
            joined = [part for part in parts if part & {first, second}]
            parts = [part for part in parts if part not in joined] + [set().union(*joined)]
    return parts
