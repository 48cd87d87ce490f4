"""The default intervals of one fit."""

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.fitting.multistart import Search
from lifemix.fitting.peak import Peak
from lifemix.fitting.solution import WeakestComponent
from lifemix.inference.chart import Chart, Reached
from lifemix.inference.critical import critical
from lifemix.inference.information import Neighbourhood
from lifemix.inference.region import Region
from lifemix.inference.targets import Parameters, Target, bounded
from lifemix.models.base import Model

_FIRST = np.zeros(1, dtype=int)


class Profile:
    def __init__(
        self, specification: Model, peak: Peak, search: Search, spare: WeakestComponent | None, plain: bool = False
    ) -> None:
        """`plain` gives the textbook's likelihood-ratio intervals, without any allowance."""
        self._plain = plain
        self._region, self._peak, self.spare = Region(specification, peak, search, plain), peak, spare
        self._parameters: dict[tuple[int, float], tuple[dict[str, tuple[float, float]], Array]] = {}

    def _deviance(self, chart: Chart, target: Target, level: float) -> Array:
        """Weights scale it by the ratio of the robust variance to the model's own (Rao and Scott, 1981)."""
        sample, size = self._region.sample, len(chart.likelihood.names)
        spare = self.spare if chart is self._region.charts[0] else self.spare or WeakestComponent(0.0, 2)
        spare = spare if chart.likelihood.model.split else None
        own = critical(
            level, float(sample.mass @ sample.failed), size, chart.tilted, spare, not isinstance(target, Parameters)
        )
        found = np.full(
            count := len(target.scales), critical(level, np.inf, size, 0, None, True) if self._plain else own
        )
        near = Neighbourhood(self._peak, True)
        if sample.weighted and near.flat is None and chart is self._region.charts[0]:
            with np.errstate(all="ignore"):
                slopes = target.on(chart.likelihood)(np.tile(chart.hills[0], (count, 1)), np.arange(count))[1][
                    :, near.free
                ]
                robust, plain = (
                    (slopes @ matrix * slopes).sum(axis=1)
                    for matrix in (near.covariance("observed"), np.linalg.inv(near.observed))
                )
                found *= np.where(plain > 0, robust / plain, 1.0)
        return found

    def _build(self, chart: Chart, x: Array) -> Distribution:
        return chart.likelihood.model.build(chart.likelihood.coordinates(x[None], _FIRST)[0], self._region.sample)

    def _ordered(self, chart: Chart, points: Array) -> Array:
        coordinates = chart.likelihood.coordinates(points, np.zeros(len(points), dtype=int))
        matrices = (chart.likelihood.model.reordering(own, self._region.sample) for own in coordinates)
        return np.array(
            [own if matrix is None else matrix @ own for own, matrix in zip(coordinates, matrices, strict=True)]
        )

    @np.errstate(all="ignore")  # an end may lie at a limit
    def _of_chart(self, chart: Chart, level: float) -> tuple[dict[str, tuple[float, float]], Array]:
        """Its parameters' ends, and the points at which they lie."""
        if (key := (id(chart), level)) not in self._parameters:
            likelihood, first = chart.likelihood, chart.hills[0]
            own = zip(likelihood.domains, first, strict=True)
            held = np.array([np.isinf(domain.value(x)) for domain, x in own])  # a family that has become another
            scales: dict[str, Scale] = self._build(chart, first).parameter_scales()
            target, top = Parameters(scales, held), self._region.top(chart)
            low, high, points = chart.reach(target, top, deviance := self._deviance(chart, target, level), held=held)
            if len(points) and not held.any():
                # A climb for one parameter may have found a way that serves another, or have let two components cross.
                seen = target.table(likelihood, ordered := self._ordered(chart, points))
                if (seen.min(axis=1) < low - 0.02).any() or (seen.max(axis=1) > high + 0.02).any():
                    again = chart.reach(
                        target, top, deviance, likelihood.point(ordered, np.zeros(len(points), dtype=int))
                    )
                    low, high, points = (
                        np.minimum(low, again.low),
                        np.maximum(high, again.high),
                        np.vstack([points, again.points]),
                    )
            ends = {
                name: (float(bounded(a if s != "logit" or a > -25 else -np.inf, s)), float(bounded(b, s)))
                for (name, s), a, b in zip(scales.items(), low, high, strict=True)
                if a <= b
            }
            self._parameters[key] = ends, points
        return self._parameters[key]

    def parameters(self, level: float) -> dict[str, tuple[float, float]]:
        """Those of the solution, and a cured share that has run to 0."""
        own, *others = self._region.charts
        found = dict(self._of_chart(own, level)[0])
        for chart in (
            chart
            for chart in others
            if chart.likelihood.model.split == own.likelihood.model.split and not own.likelihood.model.split
        ):
            for name, (low, high) in self._of_chart(chart, level)[0].items():
                if name in found or name == "cured":
                    before = found.get(name, (0.0, 0.0))
                    found[name] = min(low, before[0]), max(high, before[1])
        if self.spare and self.spare.undetermined(level):
            scales = self._build(own, own.hills[0]).parameter_scales()
            found |= {
                n: tuple(bounded(np.array([-np.inf, np.inf]), scales[n]).tolist())
                for n in scales
                if "[" in n.partition(": ")[0]
            }
        return found

    def _reach(self, chart: Chart, target: Target, level: float) -> Reached:
        plain = not chart.likelihood.model.split and not chart.likelihood.model.limits(self._region.sample)
        cloud = None if plain else self._of_chart(chart, level)[1]
        return chart.reach(target, self._region.top(chart), self._deviance(chart, target, level), cloud)

    def ends(self, target: Target, level: float) -> tuple[Array, Array]:
        """On the quantities' own scales."""
        found = [self._reach(chart, target, level) for chart in self._region.charts]
        low, high = np.min([own.low for own in found], axis=0), np.max([own.high for own in found], axis=0)
        return bounded(low, target.scales[0]), bounded(high, target.scales[0])

    def extremes(self, target: Target, level: float) -> list[Distribution]:
        """The distributions at which the quantities take their ends. A band between them is their envelope."""
        return [
            self._build(chart, x) for chart in self._region.charts for x in self._reach(chart, target, level).points
        ]
