"""The likelihood-ratio intervals of one fit: the textbook's, or the adjusted ones."""

from functools import reduce

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.fitting.multistart import Search
from lifemix.fitting.peak import Peak
from lifemix.fitting.solution import WeakestComponent
from lifemix.inference.critical import adjusted_point, chi_square_point
from lifemix.inference.information import Neighbourhood
from lifemix.inference.reach import Reach, reach
from lifemix.inference.region import Region, in_order
from lifemix.inference.surface import Surface
from lifemix.inference.targets import Parameters, Target, bounded
from lifemix.models.base import Model
from lifemix.parameters import CURED, Key

_FIRST = np.zeros(1, dtype=int)
_LOST_COMPONENT = WeakestComponent(gain=0.0, parameters=2)  # one that the fit did without
_BEYOND = 0.005  # of an interval's width: a point that lies so far outside it calls for another search

Interval = tuple[float, float]


class Profile:
    """An interval holds the values that its quantity takes where the deviance is below a critical value.

    An end is NaN if it could not be found.
    """

    def __init__(
        self, specification: Model, peak: Peak, search: Search, weakest: WeakestComponent | None, adjusted: bool = True
    ) -> None:
        self._peak, self.weakest, self._adjusted = peak, weakest, adjusted
        self._region = Region(specification, peak, search, adjusted)
        self._of_parameters: dict[tuple[int, float], tuple[Parameters, Reach]] = {}

    # The region

    def _critical_value(self, surface: Surface, level: float, of_component: bool) -> float:
        if not self._adjusted:
            return chi_square_point(level)
        weakest = None
        if surface.likelihood.model.split:
            weakest = self.weakest if surface is self._region.surfaces[0] else self.weakest or _LOST_COMPONENT
        sample, parameters = self._region.sample, len(surface.likelihood.names)
        failures = float(sample.mass @ sample.failed)
        return adjusted_point(level, failures, parameters, surface.spent, weakest, of_component)

    @np.errstate(all="ignore")
    def _design_effects(self, surface: Surface, target: Target) -> Array:
        """Under case weights, each quantity's robust variance over the model's own (Rao and Scott, 1981)."""
        count = len(target.scales)
        if not self._region.sample.weighted or surface is not self._region.surfaces[0]:
            return np.ones(count)
        near = Neighbourhood(self._peak, has_scores=True)
        if near.flat is not None:
            return np.ones(count)
        _, gradients = target.on(surface.likelihood)(np.tile(surface.maxima[0], (count, 1)), np.arange(count))
        gradients = gradients[:, near.free]
        robust = (gradients @ near.covariance("observed") * gradients).sum(axis=1)
        by_model = (gradients @ np.linalg.inv(near.observed) * gradients).sum(axis=1)
        return np.where(by_model > 0, robust / by_model, 1.0)

    def _floor(self, surface: Surface, target: Target, level: float) -> Array:
        """The least log-likelihood within each quantity's interval."""
        deviance = self._critical_value(surface, level, isinstance(target, Parameters))
        return self._region.top(surface) - deviance * self._design_effects(surface, target) / 2

    def _distribution(self, surface: Surface, x: Array) -> Distribution:
        return surface.likelihood.model.build(surface.likelihood.coordinates(x[None], _FIRST)[0], self._region.sample)

    # Parameters

    @np.errstate(all="ignore")  # an end may lie at a limit
    def _reach_of_parameters(self, surface: Surface, level: float) -> tuple[Parameters, Reach]:
        if (id(surface), level) in self._of_parameters:
            return self._of_parameters[id(surface), level]
        likelihood, best = surface.likelihood, surface.maxima[0]
        # A family that has become another, as a Lomax an exponential, has that one's parameters, and must stay so.
        held = np.array([np.isinf(domain.value(x)) for domain, x in zip(likelihood.domains, best, strict=True)])
        target = Parameters(self._distribution(surface, best).parameter_scales(), held)
        floor = self._floor(surface, target, level)
        scattered = None
        if likelihood.model.corners and not held.any() and surface.heights.max() > floor.max():
            scattered = surface.scatter(floor.max())
        reached = reach(surface, target, floor, scattered, held)

        if len(reached.points) and not held.any() and not self._region.is_regular(likelihood.model):
            # The search for one parameter may have found a way that serves another, or let two components cross.
            owner = np.zeros(len(reached.points), dtype=int)
            points = in_order(likelihood, likelihood.coordinates(reached.points, owner))
            values, (low, high) = target.table(likelihood, likelihood.coordinates(points, owner)), reached.inner
            slack = _BEYOND * np.where(np.isfinite(high - low), high - low, 1.0)
            if (values.min(axis=1) < low - slack).any() or (values.max(axis=1) > high + slack).any():
                reached = reached.joined(reach(surface, target, floor, points))
        self._of_parameters[id(surface), level] = target, reached
        return target, reached

    def _parameter_intervals(self, surface: Surface, level: float) -> dict[str, Interval]:
        target, reached = self._reach_of_parameters(surface, level)
        return {
            name: (float(bounded(low, scale)), float(bounded(high, scale)))
            for name, scale, low, high in zip(target.names, target.scales, *reached.ends, strict=True)
            if not low > high
        }

    def undetermined(self, level: float) -> bool:
        """Whether the region holds a model with one component fewer, so that a component may have any parameters."""
        if self.weakest is None:
            return False
        return self.weakest.undetermined(level) if self._adjusted else 2 * self.weakest.gain < chi_square_point(level)

    def parameters(self, level: float) -> dict[str, Interval]:
        """Those of the solution, and a cured share that has run to 0."""
        of_solution, *of_whole_model = self._region.surfaces
        if self.undetermined(level):
            scales = self._distribution(of_solution, of_solution.maxima[0]).parameter_scales()
            whole_range = np.array([-np.inf, np.inf])
            free = {name for name in scales if Key.parse(name).component}
            determined = self._parameter_intervals(of_solution, level) if free != set(scales) else {}
            return determined | {
                name: tuple(bounded(whole_range, scales[name]).tolist()) for name in scales if name in free
            }

        intervals = self._parameter_intervals(of_solution, level)
        for surface in of_whole_model:
            if surface.likelihood.model.split or of_solution.likelihood.model.split:
                continue  # its components are not the solution's
            for name, (low, high) in self._parameter_intervals(surface, level).items():
                if name in intervals or name == CURED:
                    so_far = intervals.get(name, (0.0, 0.0))
                    intervals[name] = float(np.minimum(low, so_far[0])), float(np.maximum(high, so_far[1]))
        return intervals

    # Other quantities

    def _reach(self, surface: Surface, target: Target, level: float) -> Reach:
        floor, others = self._floor(surface, target, level), surface.maxima[:0]
        if not self._region.is_regular(surface.likelihood.model):
            others = self._reach_of_parameters(surface, level)[1].points
        if surface.likelihood.model.split:
            others = np.vstack([others, self._region.fair_points(surface.likelihood)])
        approach = target.approach()
        if approach is not None:
            others = np.vstack([others, reach(surface, approach, floor, others).points])
        return reach(surface, target, floor, others)

    def ends(self, target: Target, level: float, inner: bool = False) -> tuple[Array, Array]:
        """On the quantities' own scales. With `inner`, an end that was not found is as far as the search got."""
        reached = reduce(Reach.joined, (self._reach(surface, target, level) for surface in self._region.surfaces))
        low, high = reached.inner if inner else reached.ends
        return bounded(low, target.scales[0]), bounded(high, target.scales[0])

    def extremes(self, target: Target, level: float) -> list[Distribution]:
        """The distributions at which the quantities take their ends. A band between them is their envelope."""
        return [
            self._distribution(surface, x)
            for surface in self._region.surfaces
            for x in self._reach(surface, target, level).points
        ]
