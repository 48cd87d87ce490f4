"""The likelihood of a mixing measure, and the gradient function that says how far it is from the maximum.

Let K_i(rate) be row i's likelihood under one exponential: its kernel. Under a measure with the weights w_j at the rates
r_j, the row's likelihood is f_i = sum of w_j K_i(r_j). The gradient function is

    D(rate) = mean over units of K_i(rate) / f_i.

The measure is the maximum if and only if D <= 1 everywhere, which is Jewell's condition (3). The *gap* is max D - 1,
and no measure's log-likelihood is higher by more than n times that. Rates are handled as their logs, called points.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.nonparametric.npmle import TINY
from lifemix.nonparametric.npmle.condensing import condensed_times

_SPACING = 0.125  # of the grid of log rates on which peaks are sought; a kernel is about eight times as wide
_PAST_FIRST_INSPECTION = 4.0  # at a log rate this much above 1 / t, the chance to survive to t is 2e-24
_BELOW_LONGEST = np.r_[np.arange(24, 4, -1.0), np.arange(4, 0.2, -_SPACING)]
"""With survivors, the grid goes on so far below 1 / longest time: coarsely, where the kernels have become flat."""
_CONDENSE_ABOVE = 500  # rows; with fewer, condensing would remove few
_CHUNK_NUMBERS, _LEAST_CHUNK_ROWS = 1 << 16, 64  # rows are taken in chunks, which keeps the tables of kernels small
_MOST_KEPT_NUMBERS = 1 << 22  # 32 MB
_NEGLIGIBLE_HAZARD = 600.0  # beyond it exp(-x) counts for nothing
_WIDEST_FOR_POWERS = 150  # on a wider grid, the cube of rate * time could overflow
_MOST_REFINEMENTS = 40  # of a peak's place; so many bisections alone would narrow its bracket to 1e-13
_HEIGHT_ROUNDING = 1e-14  # D is near 1, so it cannot be known more closely
_GAP_PRECISION = 1e-5  # a large gap needs only its first digits

_DERIVATIVES = np.array([[1.0, 0, 0], [1, -1, 0], [1, -3, 1]])
"""x exp(-x) and its two derivatives by log x, as multiples of x exp(-x), x^2 exp(-x) and x^3 exp(-x)."""
_EXACT, _INTERVAL, _SURVIVOR = range(3)


class Measure(NamedTuple):
    """Support points, as log rates in rising order, and their weights. A log rate of -inf is the cured share."""

    points: Array
    weights: Array

    def tidied(self) -> "Measure":
        """In order, without weightless points, and with weights that sum to 1."""
        points = self.points.tolist()
        if points == sorted(points) and min(self.weights.tolist()) > 0:
            return Measure(self.points, self.weights / self.weights.sum())
        order = self.points.argsort()
        order = order[self.weights[order] > 0]
        return Measure(self.points[order], self.weights[order] / self.weights.sum())


class Maximum(NamedTuple):
    """Where a solver stopped."""

    measure: Measure
    iterations: int
    gap: float


def _kernel(x: Array, exact: bool, order: int) -> list[Array]:
    """For x = rate * time: x exp(-x) if `exact` and else exp(-x), with its derivatives by log x up to `order`."""
    value = np.negative(x)
    np.exp(value, out=value)
    if exact:
        value *= x
    if not order:
        return [value]
    log_slope = int(exact) - x
    first = log_slope * value
    return [value, first] if order == 1 else [value, first, log_slope * first - x * value]


class MixingProblem:
    """Rows of exponential lifetimes: exact times first, then intervals, then survivors.

    An exact row's density is multiplied by its time. That changes no maximum, and keeps every kernel within [0, 1].
    """

    exact: int
    failed: int
    """The number of exact rows, and that of exact and interval rows together."""
    grid: Array
    """The log rates between which peaks of D are bracketed."""
    ceiling: float
    """The greatest log rate allowed. It is finite only if there are intervals."""

    def __init__(self, lower: Array, upper: Array, count: Array) -> None:
        kind = np.where(lower == upper, _EXACT, np.where(np.isfinite(upper), _INTERVAL, _SURVIVOR))
        order = np.lexsort((lower, kind))
        self.lower, self.upper, self.count = lower[order], upper[order], count[order]
        self.exact, self.failed = int((kind == _EXACT).sum()), int((kind != _SURVIVOR).sum())
        self.n = float(count.sum())
        self.has_survivors, has_intervals = self.failed < len(lower), self.exact < self.failed

        # For exact times the support lies in [1 / longest, 1 / shortest]. Survivors pull it towards 0, and a unit
        # that failed before its first inspection pushes it up until that failure is certain.
        times = np.r_[lower[lower > 0], upper[np.isfinite(upper)]]
        least, most = -np.log(times.max()), -np.log(times.min())
        if has_intervals:
            most += _PAST_FIRST_INSPECTION
        self.grid = np.linspace(least - _SPACING, most + _SPACING, int((most - least) / _SPACING) + 3)
        if self.has_survivors:
            self.grid = np.r_[least - _BELOW_LONGEST, self.grid]
        self.ceiling = self.grid[-1] if has_intervals else np.inf
        self._by_powers = self.exact == len(lower) and self.grid[-1] - self.grid[0] < _WIDEST_FOR_POWERS

    def condensed(self) -> "MixingProblem":
        """A short problem whose likelihood is the same to about ten digits. Intervals are left as they are."""
        if len(self.lower) <= _CONDENSE_ABOVE:
            return self
        intervals = slice(self.exact, self.failed)
        lower, upper, count = [self.lower[intervals]], [self.upper[intervals]], [self.count[intervals]]
        for rows, exact in ((slice(self.exact), True), (slice(self.failed, None), False)):
            if len(self.count[rows]):
                times, weights = condensed_times(self.lower[rows], self.count[rows])
                lower.append(times)
                upper.append(times if exact else np.full(len(times), np.inf))
                count.append(weights)
        short = MixingProblem(np.concatenate(lower), np.concatenate(upper), np.concatenate(count))
        short.grid, short.ceiling = self.grid, self.ceiling
        return short

    # The likelihood

    def kernels(self, points: Array, order: int = 0, rows: slice = slice(None)) -> list[Array]:
        """K as (points, rows), and then its derivatives by the log rate up to `order`."""
        start, stop, _ = rows.indices(len(self.lower))
        rates = np.exp(points)[:, None]
        of_exact = _kernel(rates * self.lower[start : min(stop, self.exact)], True, order)
        if stop <= self.exact:
            return of_exact

        # An interval's kernel is S(lower) - S(upper), which is written as a product so that a short one keeps digits.
        intervals = slice(max(start, self.exact), min(stop, self.failed))
        lower, upper = self.lower[intervals], self.upper[intervals]
        at_lower, at_upper = _kernel(rates * lower, False, order), _kernel(rates * upper, False, order)
        of_intervals = [at_lower[0] * -np.expm1(-rates * (upper - lower))]
        of_intervals += [a - b for a, b in zip(at_lower[1:], at_upper[1:], strict=True)]

        of_survivors = _kernel(rates * self.lower[max(start, self.failed) : stop], False, order)
        return [np.hstack(parts) for parts in zip(of_exact, of_intervals, of_survivors, strict=True)]

    def chunks(self, points: int) -> list[slice]:
        """The rows in pieces, for kernels at so many points."""
        size = max(_CHUNK_NUMBERS // points, _LEAST_CHUNK_ROWS)
        return [slice(start, start + size) for start in range(0, len(self.lower), size)]

    def density(self, measure: Measure) -> Array:
        """f of each row."""
        chunks = self.chunks(len(measure.points))
        return np.concatenate([measure.weights @ self.kernels(measure.points, 0, rows)[0] for rows in chunks])

    def log_likelihood(self, density: Array) -> float:
        """With the times by which the exact rows' densities were multiplied taken out again."""
        return float(self.count @ np.log(density) - self.count[: self.exact] @ np.log(self.lower[: self.exact]))

    # The gradient function

    def gradient(self, points: Array, density: Array, order: int = 0, survivals: Array | None = None) -> Array:
        """D at these points, and its derivatives by the log rate, as (order + 1, points).

        `survivals` is exp(-rate t) at these points, if that is at hand.
        """
        row_weights = self.count / (density * self.n)
        if not self._by_powers:
            by_chunk = []
            for rows in self.chunks(len(points)):
                by_chunk.append([kernel @ row_weights[rows] for kernel in self.kernels(points, order, rows)])
            return np.sum(by_chunk, 0)

        # With exact times alone, all follow from the sums of x^j exp(-x), for x = rate * t and j = 1, 2, 3.
        rates, weighted_powers = np.exp(points), self._time_powers[: order + 1] * row_weights
        if survivals is None:
            sums = sum(weighted_powers[:, rows] @ self._survivals(rates, rows) for rows in self.chunks(len(points)))
        else:
            sums = weighted_powers @ survivals
        rate_powers = rates[None].repeat(order + 1, axis=0).cumprod(axis=0)
        return _DERIVATIVES[: order + 1, : order + 1] @ (sums * rate_powers)

    def _survivals(self, rates: Array, rows: slice = slice(None)) -> Array:
        """exp(-rate t), as (rows, rates). A result too small for a normal number would take three times as long."""
        times = self.lower[rows]
        if rates.max() * times[-1] < _NEGLIGIBLE_HAZARD:
            exponents = np.multiply.outer(-rates, times)
            return np.exp(exponents, out=exponents).T
        survivals = np.zeros((len(rates), len(times)))
        matters = rates * times[0] < _NEGLIGIBLE_HAZARD
        exponents = np.multiply.outer(-rates[matters], times)
        np.maximum(exponents, -_NEGLIGIBLE_HAZARD, out=exponents)
        survivals[matters] = np.exp(exponents, out=exponents)
        return survivals.T

    @cached_property
    def _grid_survivals(self) -> Array | None:
        """Each search for peaks begins on the same grid, so its table is kept unless it is large."""
        if self._by_powers and len(self.grid) * len(self.lower) < _MOST_KEPT_NUMBERS:
            return self._survivals(np.exp(self.grid))
        return None

    @cached_property
    def _time_powers(self) -> Array:
        return self.lower ** np.arange(1, 4)[:, None]

    def peaks(self, density: Array, support: Array) -> tuple[Array, Array]:
        """The local maxima of D, and their heights. They are bracketed by the grid and the measure's support."""
        support = support[np.isfinite(support)]
        grid, order = np.unique(np.concatenate([self.grid, support]), return_index=True)
        parts = [self.gradient(self.grid, density, 1, self._grid_survivals)]
        if len(support):
            parts.append(self.gradient(support, density, 1))
        grid_heights, slopes = np.concatenate(parts, axis=1)[:, order]

        left = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
        low, high = grid[left], grid[left + 1]
        secant_roots = low + (high - low) * slopes[left] / (slopes[left] - slopes[left + 1])
        points, heights = self._refined_peaks(density, secant_roots, low, high)

        if self.has_survivors and slopes[0] <= 0:  # D falls from the rate 0, which is the cured share
            at_zero = self.gradient(np.array([-np.inf]), density)[0]
            points, heights = np.r_[-np.inf, points], np.r_[at_zero, heights]
        if slopes[-1] > 0 or not len(points):  # D still rises where the grid ends
            points, heights = np.r_[points, grid[-1]], np.r_[heights, grid_heights[-1]]
        return points, heights

    def _refined_peaks(self, density: Array, points: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """Newton's method on the slope of D, with a bisection wherever it would leave the bracket."""
        if not len(points):
            return points, np.empty(0)
        for _ in range(_MOST_REFINEMENTS):
            heights, slopes, curvatures = self.gradient(points, density, 2)
            tolerance = max(_HEIGHT_ROUNDING, _GAP_PRECISION * (heights.max() - 1))
            newton_gains_little = (slopes * slopes < -tolerance * curvatures).all()
            if newton_gains_little or (np.abs(slopes) * (high - low) < _HEIGHT_ROUNDING).all():
                break
            low, high = np.where(slopes > 0, points, low), np.where(slopes > 0, high, points)
            newton = points - slopes / np.minimum(curvatures, -TINY)
            points = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
        return points, heights
