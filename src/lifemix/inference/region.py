"""The hills of a fit's likelihood, from which the ends of an interval are sought."""

from collections.abc import Sequence
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from lifemix.arrays import Array
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.multistart import Search, distinct, rough_maxima, thinned_if_long
from lifemix.fitting.peak import Peak
from lifemix.inference.chart import Chart
from lifemix.models.base import Model

_LONG = 8000  # rows; beyond it, the likelihood's shape around its peak is taken from a thinned copy
_HILLS = 4


class Region:
    """The charts of a fit: that of its solution, and that of the whole model if the solution is one of its limits."""

    def __init__(self, specification: Model, peak: Peak, search: Search, plain: bool) -> None:
        self._chart = partial(Chart, plain=plain)
        self._specification, self._peak, self._search = specification, peak, search
        self.sample = peak.likelihood.samples[peak.owner]

    def _hills(self, likelihood: Likelihood) -> Array:
        """The high ends of a search, whether or not they are maxima, but for spikes and the chosen peak."""
        rough, owner = thinned_if_long(likelihood), np.zeros(1, dtype=int)
        ends = rough_maxima(Search(self._search.starts, self._search.penalised), rough)
        fair = np.where(ends.penalty <= (self._peak.penalty if self._search.penalised else 1e300), ends.value, -np.inf)
        order = [at for at in distinct(fair[0]) if fair[0, at] > fair.max() - 8]
        order = order[:1] + [at for before, at in pairwise(order) if fair[0, before] - fair[0, at] > 0.01]
        found = []
        for own in ends.coordinates[0, order[: _HILLS + 1]]:
            matrix = likelihood.model.reordering(own, self.sample)
            found.append(likelihood.point((own if matrix is None else matrix @ own)[None], owner)[0])
        return np.reshape(found, (len(found), len(likelihood.names)))

    @cached_property
    def charts(self) -> Sequence[Chart]:
        peak, model, first = self._peak, self._peak.likelihood.model, np.zeros(1, dtype=int)
        if len(self.sample) > _LONG:
            thin = Likelihood(model, [self.sample.thinned(_LONG // 2)])
            x = thin.point(peak.coordinates[None], first)
            return [self._chart(thin, x, -thin(x, first)[1][0] * peak.free)]
        own = Likelihood(model, [self.sample])
        others = self._hills(own) if model.split or model.limits(self.sample) else np.empty((0, len(peak.x)))
        others = others[np.abs(others - peak.x).max(axis=1, initial=0) > 0.05][: _HILLS - 1]
        found = [self._chart(own, np.vstack([peak.x, others]))]
        if model != self._specification and len(
            hills := self._hills(whole := Likelihood(self._specification, [self.sample]))
        ):
            found.append(self._chart(whole, hills[:_HILLS]))
        return found

    def top(self, chart: Chart) -> float:
        """The chosen peak's height in a chart's own terms, which differ by its tilt."""
        if chart is self.charts[0]:
            return float(chart.heights[0])
        plain = float(chart.likelihood(chart.hills[:1], np.zeros(1, dtype=int))[0][0])
        return float(chart.heights[0]) + max(self._peak.value - plain, 0.0)
