"""The nonparametric estimate that a fit is drawn over, with no more steps than a figure can show."""

from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.nonparametric.kaplan_meier import kaplan_meier
from lifemix.nonparametric.turnbull import turnbull
from lifemix.sample import Sample

_MOST_STEPS = 400
"""About the width of a figure in pixels. More steps would only make the file larger."""
_LEAST_FALL = 1e-7
"""As a share of one unit. Turnbull's estimate is iterative, and a smaller fall is what is left of a mass of 0."""


class Steps(NamedTuple):
    """A survival curve in steps. It falls to each `survival` between `left` and `right`."""

    name: str
    span: tuple[float, float]
    """The first entry and the last time seen."""
    left: Array
    right: Array
    """It equals `left` for exact times."""
    survival: Array
    band: tuple[Array, Array] | None
    """The pointwise 95% band, which only exact times have."""

    def path(self, levels: Array | None = None) -> tuple[Array, Array]:
        """The times and heights of the curve's corners, or of a curve that falls to other `levels`."""
        heights = np.r_[1.0, self.survival if levels is None else levels]
        first, last = self.span
        return np.r_[first, np.c_[self.left, self.right].ravel(), last], np.repeat(heights, 2)


def _span(sample: Sample) -> tuple[float, float]:
    last_seen = np.where(sample.failed, sample.upper, sample.lower)[sample.count > 0].max()
    return float(sample.entry.min()), float(last_seen)


def given_entry(sample: Sample) -> str:
    """The end of an axis label: with late entry, the data say nothing of earlier times."""
    first_entry = sample.entry.min()
    return f", given survival to {first_entry:g}" if first_entry else ""


def times(sample: Sample) -> Array:
    """Where to draw a curve over these data: densest at the start, where hazards change fastest."""
    first, last = _span(sample)
    return first + (1.03 * last - first) * np.linspace(0, 1, 300) ** 2


def _steps_to_draw(count: int) -> Array:
    """Indices spread evenly in the middle, with all of the first and last few, which a probability plot shows apart."""
    if count <= _MOST_STEPS:
        return np.arange(count)
    from_end = np.geomspace(1, count / 2, _MOST_STEPS // 4).astype(int)
    evenly = np.linspace(0, count - 1, _MOST_STEPS // 2).astype(int)
    return np.unique(np.r_[from_end - 1, evenly, count - from_end])


def steps(sample: Sample) -> Steps:
    """Kaplan-Meier's estimate, or Turnbull's if some failures are known only to an interval."""
    if (sample.failed & ~sample.exact).any():
        left, right, survival, converged = turnbull(sample)
        falls = np.flatnonzero(np.isfinite(right) & (np.diff(survival, prepend=1.0) < -_LEAST_FALL / sample.n))
        drawn = falls[_steps_to_draw(len(falls))]
        name = "Turnbull" if converged else "Turnbull (not converged)"
        return Steps(name, _span(sample), left[drawn], right[drawn], survival[drawn], None)
    curve = kaplan_meier(sample)
    drawn = _steps_to_draw(len(curve.time))
    band = curve.low[drawn], curve.high[drawn]
    return Steps("Kaplan-Meier", _span(sample), curve.time[drawn], curve.time[drawn], curve.survival[drawn], band)
