"""The parts of an estimate that the likelihood separates, so that each has its maximum whatever the others are."""

import math
from collections.abc import Mapping
from itertools import combinations

from lifemix.audit.printed import Formula

_SHRINK = 0.97  # a smaller weight, rate or shape is still a valid one, and seldom makes the data impossible
_ROUNDING = 1e-9  # of the log-likelihood's size: a mixed difference below this is a rounding error


def separate_parts(log_likelihood: Formula, point: Mapping[str, float]) -> list[set[str]]:
    """Sets of parameters whose terms add up to the log-likelihood: its mixed differences across sets vanish.

    With labelled, uncensored units a mixture's weight is such a set, and so is each component.
    """

    def moved(*names: str) -> float:
        return log_likelihood({**point, **{name: point[name] * _SHRINK for name in names}})

    base, alone = moved(), {name: moved(name) for name in point}
    if not all(map(math.isfinite, (base, *alone.values()))) or not all(point.values()):
        return [set(point)]
    parts = [{name} for name in point]
    for first, second in combinations(point, 2):
        mixed_difference = moved(first, second) - alone[first] - alone[second] + base
        if not abs(mixed_difference) <= _ROUNDING * max(abs(base), 1):
            joined = [part for part in parts if part & {first, second}]
            parts = [part for part in parts if part not in joined] + [set().union(*joined)]
    return parts
