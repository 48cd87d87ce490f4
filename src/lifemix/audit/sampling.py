"""The rule for a printed value that came from random numbers."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.printed import Printed
from lifemix.audit.rules import Finding, show
from lifemix.errors import DataError

TAIL = 0.005
"""Each side of the central 99%."""
NORMAL_EDGE = 2.5758
_ALLOWANCE = 1.645  # standard errors of an edge, so that our own noise seldom makes a value differ
_NEAR = 1.5
_OTHER_SEED = 1.96 * math.sqrt(2)  # standard errors between an end under one seed and under another, in 95% of cases
_TAIL_DRAWS = 40


class Range(NamedTuple):
    """The middle of a sampling distribution, and the ends of its central 99%."""

    centre: float
    low: float
    high: float
    doubts: tuple[tuple[float, float], ...] = ()
    """For each end that comes from draws, the span in which another seed would put it."""
    noise: tuple[float, float] | None = None
    """The 99% interval of the centre."""


def _edge(ordered: Array, tail: float, errors: float) -> float:
    """The quantile with `tail` above it, moved outward by its Monte Carlo error, and by `errors` more of them.

    One extreme draw is a noisy guide to so far a quantile. So the last `_TAIL_DRAWS` before it, or the top tenth, are
    taken to be exponential above the least of them (Weissman, 1978). The end is never inside our own draws' quantile.
    """
    last, beyond = len(ordered) - 1, tail * len(ordered)
    count = max(min(len(ordered) // 10, math.floor(beyond) + _TAIL_DRAWS), 2)
    seen = float(ordered[min(max(math.ceil((1 - tail) * last + errors * math.sqrt(beyond)), last - count), last)])
    if math.isinf(seen):
        return seen
    top = (top := ordered[-count - 1 :])[np.isfinite(top)]
    scale, reach = (top - top[0]).sum() / max(len(top) - 1, 1), math.log(count / beyond)
    return max(seen, float(top[0] + scale * (reach + (_ALLOWANCE + errors) * math.sqrt((1 + reach**2) / count))))


def sampling_range(draws: Array, *, discrete: bool = False, echo: float = 0.0) -> Range:
    """From simulated values, which may be 0 or infinite where a fit ran to a limit. Positive ones are taken in logs.

    Draws that are made from fewer replicates have our own error as the share `echo` of their variance.
    """
    ordered = np.sort(np.asarray(draws, dtype=float))
    if len(ordered) < 3 or np.isnan(ordered).any():
        raise DataError("a sampling range needs three replicates or more, each with a value")
    centre = float(ordered[len(ordered) // 2])
    below = int(len(ordered) * math.erfc(NORMAL_EDGE * math.sqrt(math.pi / 4 * max(echo, 1 / len(ordered)))) / 2)
    noise, beyond = (float(ordered[below]), float(ordered[-1 - below])), int(TAIL * len(ordered))
    if discrete:
        return Range(centre, float(ordered[beyond]), float(ordered[-1 - beyond]), noise=noise)
    with np.errstate(divide="ignore", over="ignore"):
        scaled = ordered if ordered[0] < 0 else np.log(ordered)
        ends = np.array(
            [
                [-_edge(-scaled[::-1], TAIL, errors) for errors in (0, _OTHER_SEED, -_OTHER_SEED)],
                [_edge(scaled, TAIL, errors) for errors in (0, -_OTHER_SEED, _OTHER_SEED)],
            ]
        )
        (low, *around_low), (high, *around_high) = (ends if ordered[0] < 0 else np.exp(ends)).tolist()
    return Range(centre, low, high, (tuple(around_low), tuple(around_high)), noise)


def near_an_end(value: float, found: Range) -> bool:
    """Where another seed might put an end, or within a factor of `_NEAR` of its end's distance from the centre.

    Distances are in logs where all are positive.
    """
    if any(least <= value <= most for least, most in found.doubts):
        return True
    points = np.array([value, found.centre, found.low if value < found.centre else found.high])
    with np.errstate(divide="ignore", invalid="ignore"):  # there is no distance to 0 or infinity
        value, centre, end = np.log(points) if points.min() >= 0 else points
        return bool(1 / _NEAR < (value - centre) / (end - centre) < _NEAR)


def judge_simulated(printed: Printed, found: Range, what: str = "one sample") -> Finding:
    """`what` names the thing whose range this is."""
    ends = f"{show(found.low, 4)} to {show(found.high, 4)}".replace("infinite", "infinity")
    evidence = f"in our simulation, {what} gives {ends} in 99% of cases, and its median is {show(found.centre, 4)}"
    own = Finding("consistent", "simulation", evidence, *found[:3], "", near_an_end(printed.value, found), found.noise)
    inside = printed.meets(found.low, found.high)
    return own if inside else replace(own, verdict="differs", reason="outside-sampling-range")
