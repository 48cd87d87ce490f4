"""The nonparametric estimate of the survival function from intervals (Turnbull, 1976)."""

from typing import Any, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.reading.entry import as_sample
from lifemix.sample import Sample

_FINEST = 2000  # distinct times; beyond that, each interval is widened to a grid of so many


class Turnbull(NamedTuple):
    """Failures lie in the cells (left, right], and `survival` is the share left after each."""

    left: Array
    right: Array
    survival: Array
    converged: bool


def _ends(sample: Sample) -> tuple[Array, Array, Array]:
    lower, upper, entry = (
        np.where(sample.exact, np.nextafter(sample.lower, 0), sample.lower),
        sample.upper,
        sample.entry,
    )
    times = np.unique(np.r_[0, sample.lower, upper, np.inf])
    if len(times) <= _FINEST:
        return lower, upper, entry
    grid = times[np.unique(np.r_[np.linspace(0, len(times) - 2, _FINEST).astype(int), len(times) - 1])]
    down = [grid[np.searchsorted(grid, column, side="right") - 1] for column in (lower, entry)]
    return down[0], grid[np.searchsorted(grid, upper)], down[1]


def turnbull(data: Any) -> Turnbull:
    """By the self-consistency iteration with squared extrapolation. Late entry counts its unseen units too."""
    sample = as_sample(data)
    sample = sample.collapsed()
    lower, upper, entry = _ends(sample)
    points = np.unique(np.r_[lower, upper, entry])
    opens, closes = np.isin(points, lower), np.isin(points, np.r_[upper, entry[entry > 0]])
    cells = np.flatnonzero(opens[:-1] & closes[1:])
    left, right, size = points[cells], points[cells + 1], len(cells)
    ranges = np.c_[
        np.searchsorted(left, lower), np.searchsorted(right, upper, side="right"), np.searchsorted(left, entry)
    ]
    ranges, place = np.unique(ranges, axis=0, return_inverse=True)
    (first, last, seen), count = ranges.T, np.bincount(place, sample.mass)

    def step(mass: Array) -> tuple[Array, float]:
        above = np.r_[np.cumsum(mass[::-1])[::-1], 0.0]
        own, present = np.maximum(above[first] - above[last], 1e-300), np.maximum(above[seen], 1e-300)
        change = np.bincount(first, count / own, size + 1) - np.bincount(last, count / own, size + 1)
        unseen = (count / present).sum() - np.cumsum(np.bincount(seen, count / present, size + 1))
        new = mass * np.maximum(np.cumsum(change) + unseen, 0)[:size]
        return new / new.sum(), float(count @ np.log(own / present))

    mass, converged = np.full(size, 1 / size), False
    for _ in range(5000):
        one = step(mass)[0]
        two, score = step(one)
        move, bend = one - mass, two - 2 * one + mass
        length = max(float(np.linalg.norm(move) / (np.linalg.norm(bend) + 1e-300)), 1.0)
        leap = np.maximum(mass + 2 * min(length, 1e4) * move + min(length, 1e4) ** 2 * bend, two / 100)
        leap, reached = step(leap / leap.sum())
        mass = leap if reached >= score else two
        if converged := bool(np.abs(np.cumsum(move)).max() < 1e-9):
            break
    return Turnbull(left, right, np.maximum(1 - np.cumsum(mass), 0), converged)
