"""The nonparametric estimate that a fit is drawn over, with no more steps than a figure can show."""

from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.nonparametric.kaplan_meier import kaplan_meier
from lifemix.nonparametric.turnbull import turnbull
from lifemix.sample import Sample

_MOST = 400


class Steps(NamedTuple):
    """The survival falls between `left` and `right`, which are equal for exact times. Only those have a band."""

    name: str
    span: tuple[float, float]
    left: Array
    right: Array
    survival: Array
    band: tuple[Array, Array] | None

    def path(self, levels: Array | None = None) -> tuple[Array, Array]:
        heights = np.r_[1.0, self.survival if levels is None else levels]
        return np.r_[self.span[0], np.c_[self.left, self.right].ravel(), self.span[1]], np.repeat(heights, 2)


def _span(sample: Sample) -> tuple[float, float]:
    return float(sample.entry.min()), float(np.where(sample.failed, sample.upper, sample.lower)[sample.count > 0].max())


def given(sample: Sample) -> str:
    """For an axis label: with late entry, the data say nothing of earlier times."""
    return f", given survival to {sample.entry.min():g}" * bool(sample.entry.min())


def times(sample: Sample) -> Array:
    """Where to draw a curve over these data: densest at the start, where hazards change fastest."""
    first, last = _span(sample)
    return first + (1.03 * last - first) * np.linspace(0, 1, 300) ** 2


def _spread(count: int) -> Array:
    """Evenly in the middle, and every one of the first and last few, which a probability plot shows apart."""
    if count <= _MOST:
        return np.arange(count)
    tail = np.geomspace(1, count / 2, _MOST // 4).astype(int)
    return np.unique(np.r_[tail - 1, np.linspace(0, count - 1, _MOST // 2).astype(int), count - tail])


def steps(sample: Sample) -> Steps:
    """Kaplan-Meier's, or Turnbull's if some failures are known only to an interval."""
    if (sample.failed & ~sample.exact).any():
        left, right, survival, converged = turnbull(sample)
        falls = np.flatnonzero(np.isfinite(right) & (np.diff(survival, prepend=1.0) < -1e-7 / sample.n))
        kept, name = falls[_spread(len(falls))], "Turnbull" + " (not converged)" * (not converged)
        return Steps(name, _span(sample), left[kept], right[kept], survival[kept], None)
    found = kaplan_meier(sample)
    kept = _spread(len(found.time))
    band = found.low[kept], found.high[kept]
    return Steps("Kaplan-Meier", _span(sample), found.time[kept], found.time[kept], found.survival[kept], band)
