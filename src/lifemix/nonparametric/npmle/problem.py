"""The likelihood of a mixing measure, and the gradient function that says how far it is from the maximum."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array

_SPACING = 0.125  # of the grid of log rates on which peaks are sought; a kernel is about eight times as wide
_CONDENSE_ABOVE = 500  # rows
_BIN, _NODES = 0.2, 5  # so many times stand for all within this width of log time
_CHUNK = 1 << 16
_FAR = 600.0  # beyond it exp(-x) counts for nothing
_KEPT = 1 << 22  # numbers
_ORDERS = np.arange(1, 4)[:, None]
_DERIVATIVES = np.array([[1.0, 0, 0], [1, -1, 0], [1, -3, 1]])


class Measure(NamedTuple):
    """Support points, as log rates in rising order, and their weights. A log rate of -inf is the cured share."""

    points: Array
    weights: Array

    def tidied(self) -> "Measure":
        points = self.points.tolist()
        if points == sorted(points) and min(self.weights.tolist()) > 0:
            return Measure(self.points, self.weights / self.weights.sum())
        order = self.points.argsort()
        order = order[self.weights[order] > 0]
        return Measure(self.points[order], self.weights[order] / self.weights.sum())


def _kernel(x: Array, exact: bool, order: int) -> list[Array]:
    """x exp(-x) or exp(-x), and its derivatives by log x."""
    value = np.negative(x)
    np.exp(value, out=value)
    if exact:
        value *= x
    if not order:
        return [value]
    slope = exact - x
    first = slope * value
    return [value, first] if order == 1 else [value, first, slope * first - x * value]


class Problem:
    """Rows of exponential lifetimes: exact times first, then intervals, then survivors.

    An exact row's density is multiplied by its time. That changes no maximum, and keeps every kernel within [0, 1].
    """

    def __init__(self, lower: Array, upper: Array, count: Array) -> None:
        kind = np.where(lower == upper, 0, np.where(np.isfinite(upper), 1, 2))
        order = np.lexsort((lower, kind))
        self.lower, self.upper, self.count = lower[order], upper[order], count[order]
        self.exact, self.failed = int((kind == 0).sum()), int((kind < 2).sum())
        self.n = float(count.sum())
        times = np.r_[lower[lower > 0], upper[np.isfinite(upper)]]
        # For exact times the support lies in [1 / longest, 1 / shortest]. Survivors pull it towards 0, and a unit
        # that failed before its first inspection pushes it up until that failure is certain.
        least, most = -np.log(times.max()), -np.log(times.min()) + (4.0 if self.exact < self.failed else 0.0)
        self.grid = np.linspace(least - _SPACING, most + _SPACING, int((most - least) / _SPACING) + 3)
        self.censored = self.failed < len(lower)
        if self.censored:
            self.grid = np.r_[least - np.r_[np.arange(24, 4, -1.0), np.arange(4, 0.2, -_SPACING)], self.grid]
        self.ceiling = np.inf if self.exact == self.failed else self.grid[-1]
        self._plain = self.exact == len(lower) and self.grid[-1] - self.grid[0] < 150  # or else a cube would overflow

    def kernels(self, points: Array, order: int = 0, rows: slice = slice(None)) -> list[Array]:
        """Each row's likelihood at each point, as (points, rows), with derivatives by the log rate up to `order`."""
        first, last, _ = rows.indices(len(self.lower))
        rate = np.exp(points)[:, None]
        exact, interval = slice(first, min(last, self.exact)), slice(max(first, self.exact), min(last, self.failed))
        found = _kernel(rate * self.lower[exact], True, order)
        if last <= self.exact:
            return found
        start, end = (_kernel(rate * times[interval], False, order) for times in (self.lower, self.upper))
        between = [start[0] * -np.expm1(-rate * (self.upper[interval] - self.lower[interval]))]
        between += [a - b for a, b in zip(start[1:], end[1:], strict=True)]
        survivors = _kernel(rate * self.lower[max(first, self.failed) : last], False, order)
        return [np.hstack(parts) for parts in zip(found, between, survivors, strict=True)]

    def chunks(self, points: int) -> list[slice]:
        size = max(_CHUNK // points, 64)
        return [slice(first, first + size) for first in range(0, len(self.lower), size)]

    def density(self, measure: Measure) -> Array:
        chunks = self.chunks(len(measure.points))
        return np.concatenate([measure.weights @ self.kernels(measure.points, 0, rows)[0] for rows in chunks])

    def log_likelihood(self, density: Array) -> float:
        return float(self.count @ np.log(density) - self.count[: self.exact] @ np.log(self.lower[: self.exact]))

    def gradient(self, points: Array, density: Array, order: int = 0, decays: Array | None = None) -> Array:
        """D(rate), the mean of kernel / density, and its derivatives. Condition (3) is D <= 1.

        `decays` is exp(-rate t) at these points, if that is at hand.
        """
        share = self.count / (density * self.n)
        if not self._plain:
            parts = [[k @ share[rows] for k in self.kernels(points, order, rows)] for rows in self.chunks(len(points))]
            return np.sum(parts, 0)
        # With exact times alone, all follow from the sums of x ** j exp(-x), for x = rate t.
        rates, powers = np.exp(points), self._powers[: order + 1] * share
        if decays is None:
            sums = sum(powers[:, rows] @ self._decays(rates, rows) for rows in self.chunks(len(points)))
        else:
            sums = powers @ decays
        return _DERIVATIVES[: order + 1, : order + 1] @ (sums * rates[None].repeat(order + 1, axis=0).cumprod(axis=0))

    def _decays(self, rates: Array, rows: slice = slice(None)) -> Array:
        """exp(-rate t), as (rows, rates). A result too small for a normal number would take three times as long."""
        times = self.lower[rows]
        if rates.max() * times[-1] < _FAR:
            return np.exp(x := np.multiply.outer(-rates, times), out=x).T
        found, alive = np.zeros((len(rates), len(times))), rates * times[0] < _FAR
        x = np.multiply.outer(-rates[alive], times)
        found[alive] = np.exp(np.maximum(x, -_FAR, out=x), out=x)
        return found.T

    @cached_property
    def _grid_decays(self) -> Array | None:
        """Each search for peaks begins on the same grid, so its table is kept unless it is large."""
        return self._decays(np.exp(self.grid)) if self._plain and len(self.grid) * len(self.lower) < _KEPT else None

    @cached_property
    def _powers(self) -> Array:
        return self.lower**_ORDERS

    def peaks(self, density: Array, support: Array) -> tuple[Array, Array]:
        """The local maxima of D, and their heights. They are bracketed on a grid, and found off it."""
        support = support[np.isfinite(support)]
        grid, order = np.unique(np.concatenate([self.grid, support]), return_index=True)
        parts = [self.gradient(self.grid, density, 1, self._grid_decays)]
        parts += [self.gradient(support, density, 1)] if len(support) else []
        height, slope = np.concatenate(parts, axis=1)[:, order]
        falling = np.flatnonzero((slope[:-1] > 0) & (slope[1:] <= 0))
        low, high = grid[falling], grid[falling + 1]
        points = low + (high - low) * slope[falling] / (slope[falling] - slope[falling + 1])
        heights = np.empty(0)
        for _ in range(40 if len(points) else 0):
            heights, rise, bend = self.gradient(points, density, 2)
            slack = max(1e-14, 1e-5 * (heights.max() - 1))  # a large gap needs only its first digits
            if (rise * rise < -slack * bend).all() or (np.abs(rise) * (high - low) < 1e-14).all():
                break
            low, high = np.where(rise > 0, points, low), np.where(rise > 0, high, points)
            newton = points - rise / np.minimum(bend, -1e-300)
            points = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
        if self.censored and slope[0] <= 0:
            points, heights = np.r_[-np.inf, points], np.r_[self.gradient(np.array([-np.inf]), density)[0], heights]
        if slope[-1] > 0 or not len(points):
            points, heights = np.r_[points, grid[-1]], np.r_[heights, height[-1]]
        return points, heights

    def condensed(self) -> "Problem":
        """A short problem whose likelihood is the same to about ten digits. Intervals are left as they are."""
        if len(self.lower) <= _CONDENSE_ABOVE:
            return self
        lower, upper, count = ([column[self.exact : self.failed]] for column in (self.lower, self.upper, self.count))
        for rows, exact in ((slice(self.exact), True), (slice(self.failed, None), False)):
            if len(self.count[rows]):
                times, weights = _gaussian_rules(self.lower[rows], self.count[rows])
                lower.append(times)
                upper.append(times if exact else np.full(len(times), np.inf))
                count.append(weights)
        short = Problem(*map(np.concatenate, (lower, upper, count)))
        short.grid, short.ceiling = self.grid, self.ceiling
        return short


def _gaussian_rules(times: Array, count: Array) -> tuple[Array, Array]:
    """For each crowded bin of sorted log times, the Gaussian rule of its rows, by Stieltjes's recurrence."""
    bins, x = np.divmod(np.log(times) / _BIN, 1)
    sizes = np.diff(np.flatnonzero(np.diff(bins, prepend=-np.inf, append=np.inf)))
    crowded, sizes = np.repeat(sizes > _NODES, sizes), sizes[sizes > _NODES]
    if not len(sizes):
        return times, count
    x, first, jacobi = x[crowded], np.cumsum(sizes) - sizes, np.zeros((len(sizes), _NODES, _NODES + 1))
    before, now, norms = np.zeros(len(x)), np.sqrt(count[crowded]), []
    for at in range(_NODES):
        norms.append(np.sqrt(np.add.reduceat(now * now, first)) + 1e-300)
        now /= (side := np.repeat(norms[-1], sizes))
        jacobi[:, at, at], jacobi[:, at, at - 1] = np.add.reduceat(x * now * now, first), norms[-1]
        before, now = now, (x - np.repeat(jacobi[:, at, at], sizes)) * now - side * before
    nodes, vectors = np.linalg.eigh(jacobi[:, :, :-1])
    nodes, weights = np.exp(_BIN * (nodes.clip(0, 1).T + bins[crowded][first])), (vectors[:, 0].T * norms[0]) ** 2
    return np.r_[times[~crowded], nodes[weights > 0]], np.r_[count[~crowded], weights[weights > 0]]
