"""The rule for a printed value that came from random numbers."""

import math
from functools import lru_cache
from statistics import NormalDist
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


def sampling_range(draws: Array, *, discrete: bool = False) -> Range:
    """From simulated values, which may be 0 or infinite where a fit ran to a limit. Positive ones are taken in logs."""
    ordered = np.sort(np.asarray(draws, dtype=float))
    if len(ordered) < 3 or np.isnan(ordered).any():
        raise DataError("a sampling range needs three replicates or more, each with a value")
    centre = float(ordered[len(ordered) // 2])
    if discrete:
        return Range(centre, float(ordered[int(TAIL * len(ordered))]), float(ordered[-1 - int(TAIL * len(ordered))]))
    with np.errstate(divide="ignore", over="ignore"):
        scaled = ordered if ordered[0] < 0 else np.log(ordered)
        ends = np.array(
            [
                [-_edge(-scaled[::-1], TAIL, errors) for errors in (0, _OTHER_SEED, -_OTHER_SEED)],
                [_edge(scaled, TAIL, errors) for errors in (0, -_OTHER_SEED, _OTHER_SEED)],
            ]
        )
        (low, *around_low), (high, *around_high) = (ends if ordered[0] < 0 else np.exp(ends)).tolist()
    return Range(centre, low, high, (tuple(around_low), tuple(around_high)))


def _law_of_mean(draws: Array, replicates: int) -> tuple[float, float]:
    return float(np.mean(draws)), float(np.std(draws, ddof=1)) * math.sqrt(1 / replicates + 1 / len(draws))


def range_of_mean(draws: Array, replicates: int) -> Range:
    """For another study's average over `replicates`: the difference from ours has both Monte Carlo errors."""
    centre, error = _law_of_mean(draws, replicates)
    return Range(centre, centre - NORMAL_EDGE * error, centre + NORMAL_EDGE * error)


def rank_of_mean(value: float, draws: Array, replicates: int) -> float:
    """The share of such averages that lie below `value`."""
    centre, error = _law_of_mean(draws, replicates)
    return NormalDist(centre, error).cdf(value) if error else 0.5


@lru_cache(256)
def _picks(draws: int, replicates: int) -> Array:
    """Small studies made of our draws. None takes a draw twice, if there are enough for that to be a choice."""
    random = np.random.default_rng(0)
    if 2 * replicates > draws or draws > 2000:
        return random.integers(draws, size=(4000, replicates))
    return random.random((4000, draws)).argpartition(replicates)[:, :replicates]


def small_study(draws: Array, replicates: int) -> tuple[Array, Array]:
    """The means of studies of very few replicates, and their stated variances. No normal law fits those."""
    picked = draws[_picks(len(draws), replicates)].T.copy()
    with np.errstate(over="ignore"):
        return picked.mean(axis=0), picked.var(axis=0, ddof=1) / replicates


def range_of_variance(draws: Array, replicates: int) -> Range:
    """For the variance across another study's few replicates, by resampling ours. It may be infinite."""
    picked = draws[_picks(len(draws), replicates)]
    finite = np.isfinite(picked).all(axis=1)
    variances = np.full(len(picked), np.inf)
    with np.errstate(over="ignore"):
        variances[finite] = picked[finite].var(axis=1, ddof=1)
    return sampling_range(variances)


def _law_of_variance(draws: Array, replicates: int) -> tuple[float, float]:
    """The mean and shape of a gamma law with the relative variance of both studies' sample variances."""
    squares = (draws - draws.mean()) ** 2
    excess = float(((squares / squares.mean()) ** 2).mean()) - 1 if squares.any() else 0.0
    shape = 1 / (excess / replicates + 2 / (replicates * (replicates - 1)) + excess / len(draws))
    return float(draws.var(ddof=1)) / replicates, shape


def range_of_variance_of_mean(draws: Array, replicates: int) -> Range:
    """For the variance that another study states for its average: its sample variance over `replicates`."""
    from scipy.special import gammaincinv

    centre, shape = _law_of_variance(draws, replicates)
    return Range(centre, *(centre * gammaincinv(shape, [TAIL, 1 - TAIL]) / shape).tolist())


def rank_of_variance_of_mean(value: float, draws: Array, replicates: int) -> float:
    from scipy.special import gammainc

    centre, shape = _law_of_variance(draws, replicates)
    return float(gammainc(shape, shape * value / centre)) if centre else 0.5


def range_of_share(chances: Array, replicates: int) -> Range:
    """For another study's proportion of successes, from our chance of success in each replicate."""
    from scipy.stats import binom

    centre = float(np.mean(chances))
    error = _ALLOWANCE * float(np.std(chances, ddof=1)) / math.sqrt(len(chances))
    low, high = binom.ppf([TAIL, 1 - TAIL], replicates, np.clip([centre - error, centre + error], 0, 1)) / replicates
    return Range(centre, float(low), float(high))


def near_an_end(value: float, found: Range) -> bool:
    """Where another seed might put an end, or within a factor of `_NEAR` of its end's distance from the centre.

    Distances are in logs where all are positive. The second test serves ends that are resampled or come from a law.
    """
    if any(least <= value <= most for least, most in found.doubts):
        return True
    points = np.array([value, found.centre, found.low if value < found.centre else found.high])
    with np.errstate(divide="ignore", invalid="ignore"):  # there is no distance to 0 or infinity
        value, centre, end = np.log(points) if points.min() >= 0 else points
        return bool(1 / _NEAR < (value - centre) / (end - centre) < _NEAR)


def judge_simulated(printed: Printed, found: Range, what: str = "one sample") -> Finding:
    """`what` names the thing whose range this is."""
    evidence = (
        f"{what} gives {show(found.low, 4)} to {show(found.high, 4)} in 99% of cases, around {show(found.centre, 4)}"
    )
    if printed.meets(found.low, found.high):
        return Finding("consistent", "simulation", evidence, *found[:3], edge=near_an_end(printed.value, found))
    return Finding(
        "differs", "simulation", evidence, *found[:3], "outside-sampling-range", near_an_end(printed.value, found)
    )
