"""Is one printed value, which came from random numbers, a value that its design gives?

It is `consistent` if it lies in the central 99% of our replicates, and otherwise it `differs`. So far a quantile is
hard to estimate, and our own noise must not accuse a paper. Each end of the range therefore comes from a fitted tail,
and is moved outward by an allowance for its Monte Carlo error. A run with fewer replicates is more lenient.

A value so near an end that another seed might change its verdict is marked as a close call.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.printed import Printed
from lifemix.audit.rules import Finding, show
from lifemix.errors import DataError

TAIL = 0.005
"""The probability on each side of the central 99%. The 99% is a convention."""
NORMAL_EDGE = 2.5758
"""The standard normal quantile with `TAIL` above it."""
TAIL_DRAWS = 40
"""The outermost draws to which a tail is fitted. With 40, its scale has a standard error of 16%."""
TAIL_DIVISOR = 10
"""A fitted tail takes at most a tenth of the draws, by convention, so that it is still a tail."""
LEAST_DRAWS = 3
"""A tail needs a threshold and two excesses."""
_ALLOWANCE = 1.645
"""The standard errors by which an end is moved outward: a one-sided 95% bound on our own noise."""
_BETWEEN_SEEDS = 1.96 * math.sqrt(2)
"""The standard errors between an end under one seed and under another, in 95% of cases."""
_CLOSE_CALL_FACTOR = 1.5
"""A value is also a close call if its distance from the centre is within this factor of the end's: a convention."""


class Range(NamedTuple):
    """The median of a sampling distribution, and the ends of its central 99%."""

    centre: float
    low: float
    high: float
    end_intervals: tuple[tuple[float, float], ...] = ()
    """For each end that comes from draws, the interval in which another seed would put it."""
    noise: tuple[float, float] | None = None
    """The 99% interval that our own Monte Carlo error leaves the median."""


def _upper_end(ordered: Array, extra_errors: float) -> float:
    """The quantile with `TAIL` above it, moved outward by `_ALLOWANCE + extra_errors` of its standard errors.

    The k greatest draws are taken to be exponential above a threshold u, with a mean excess s (Weissman, 1978). If m
    draws are expected beyond the quantile, it is u + s log(k / m), with the standard error
    s sqrt((1 + log(k / m) ** 2) / k). The end is never inside the empirical quantile.
    """
    last = len(ordered) - 1
    expected_beyond = TAIL * len(ordered)
    tail_size = max(min(len(ordered) // TAIL_DIVISOR, math.floor(expected_beyond) + TAIL_DRAWS), 2)
    position = math.ceil((1 - TAIL) * last + extra_errors * math.sqrt(expected_beyond))
    empirical = float(ordered[min(max(position, last - tail_size), last)])
    if math.isinf(empirical):
        return empirical
    tail = ordered[-tail_size - 1 :]
    tail = tail[np.isfinite(tail)]
    mean_excess = (tail - tail[0]).sum() / max(len(tail) - 1, 1)
    log_ratio = math.log(tail_size / expected_beyond)
    margin = (_ALLOWANCE + extra_errors) * math.sqrt((1 + log_ratio**2) / tail_size)
    return max(empirical, float(tail[0] + mean_excess * (log_ratio + margin)))


def _median_interval(ordered: Array, monte_carlo_share: float) -> tuple[float, float]:
    """The median of R normal draws has a standard error of sqrt(pi / 2 / R) standard deviations.

    The interval is that many, times `NORMAL_EDGE`, to each side, and is read off the draws as a pair of quantiles.
    """
    relative_variance = max(monte_carlo_share, 1 / len(ordered))
    outside = int(len(ordered) * math.erfc(NORMAL_EDGE * math.sqrt(math.pi / 4 * relative_variance)) / 2)
    return float(ordered[outside]), float(ordered[-1 - outside])


def sampling_range(draws: Array, *, discrete: bool = False, monte_carlo_share: float = 0.0) -> Range:
    """The range of simulated values, which may be 0 or infinite where a fit ran to a limit.

    Tails are fitted in logs unless a draw is negative. `discrete` draws get their empirical quantiles. Draws that were
    made from fewer replicates, as `Averages` makes them, owe the `monte_carlo_share` of their variance to our error.
    """
    ordered = np.sort(np.asarray(draws, dtype=float))
    if len(ordered) < LEAST_DRAWS or np.isnan(ordered).any():
        raise DataError("a sampling range needs three replicates or more, each with a value")
    median, noise = float(ordered[len(ordered) // 2]), _median_interval(ordered, monte_carlo_share)
    if discrete:
        outside = int(TAIL * len(ordered))
        return Range(median, float(ordered[outside]), float(ordered[-1 - outside]), noise=noise)
    in_logs = ordered[0] >= 0
    with np.errstate(divide="ignore", over="ignore"):
        scaled = np.log(ordered) if in_logs else ordered
        lower_ends = [-_upper_end(-scaled[::-1], errors) for errors in (0, _BETWEEN_SEEDS, -_BETWEEN_SEEDS)]
        upper_ends = [_upper_end(scaled, errors) for errors in (0, -_BETWEEN_SEEDS, _BETWEEN_SEEDS)]
        ends = np.array([lower_ends, upper_ends])
        (low, *around_low), (high, *around_high) = (np.exp(ends) if in_logs else ends).tolist()
    return Range(median, low, high, (tuple(around_low), tuple(around_high)), noise)


def near_an_end(value: float, simulated: Range) -> bool:
    """Whether a value is a close call: where another seed might put an end, or about as far from the centre as one.

    Distances are in logs unless a number is negative.
    """
    if any(least <= value <= greatest for least, greatest in simulated.end_intervals):
        return True
    nearer_end = simulated.low if value < simulated.centre else simulated.high
    points = np.array([value, simulated.centre, nearer_end])
    with np.errstate(divide="ignore", invalid="ignore"):  # there is no distance to 0 or infinity
        value, centre, end = np.log(points) if points.min() >= 0 else points
        return bool(1 / _CLOSE_CALL_FACTOR < (value - centre) / (end - centre) < _CLOSE_CALL_FACTOR)


def judge_simulated(printed: Printed, simulated: Range, what: str = "one sample") -> Finding:
    """The verdict on a value against its simulated range. `what` names the thing whose range this is."""
    ends = f"{show(simulated.low, 4)} to {show(simulated.high, 4)}".replace("infinite", "infinity")
    evidence = f"in our simulation, {what} gives {ends} in 99% of cases, and its median is {show(simulated.centre, 4)}"
    finding = Finding(
        "consistent",
        "simulation",
        evidence,
        computed=simulated.centre,
        low=simulated.low,
        high=simulated.high,
        edge=near_an_end(printed.value, simulated),
        noise=simulated.noise,
    )
    if printed.meets(simulated.low, simulated.high):
        return finding
    return replace(finding, verdict="differs", reason="outside-sampling-range")
