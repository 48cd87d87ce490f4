"""One component's part of a posterior that factorises, on a grid over its one or two unknown parameters."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np

from lifemix.arrays import Array
from lifemix.bayes.integration import LogIntegrands, Rule, adapted, rough_log_integrals
from lifemix.bayes.problem import Problem, Unknown
from lifemix.errors import DataError, ImproperPosteriorError
from lifemix.families.base import Family
from lifemix.families.domains import LogTime, Positive
from lifemix.models.rows import Rows, lay_out, row_terms
from lifemix.models.sums import RowSums
from lifemix.sample import Sample

_REACH = 100.0  # how far from the data's own scale a log parameter is followed
_OWN_PARTS: WeakKeyDictionary[Sample, dict[tuple[bytes, type[Family]], tuple[RowSums, float, float]]]
_OWN_PARTS = WeakKeyDictionary()


@dataclass(frozen=True)
class Axis:
    """An unknown as the variable z of integration: itself if it is real, and log(value - floor) if it is positive."""

    unknown: Unknown
    floor: float
    low: float
    high: float

    @classmethod
    def of(cls, unknown: Unknown, floor: float, unit: float, reach: float) -> "Axis":
        domain, (least, most) = unknown.domain, unknown.prior.support
        if most <= floor and floor > 0:
            raise DataError(f"the prior keeps {unknown.name} below {most:g}, but a unit lived to {floor:g}")
        centre = float(domain.origin(np.asarray(unit)))
        if not isinstance(domain, Positive):
            span = reach if isinstance(domain, LogTime) else 10 * reach * unit**domain.power
            ends = unknown.prior.ppf(np.array([1e-16, 1 - 1e-16])) if unknown.prior.proper else np.array([centre])
            return cls(unknown, 0.0, max(least, min(centre - span, ends[0])), min(most, max(centre + span, ends[-1])))
        # Nearer than this to a datum, the end of a range cannot be told from it.
        low = (
            math.log(max(least - floor, floor * 1e-13))
            if max(least, floor) > 0
            else min(centre, math.log(most)) - reach
        )
        return cls(unknown, floor, low, math.log(most - floor) if most < math.inf else max(centre, low) + reach)

    def value(self, z: Array) -> Array:
        return self.floor + np.exp(z) if isinstance(self.unknown.domain, Positive) else z

    def log_prior(self, z: Array, value: Array) -> Array:
        jacobian = z if isinstance(self.unknown.domain, Positive) else 0.0
        return self.unknown.prior.logpdf(value) + jacobian


def _terms(family: type[Family], rows: Rows, points: Array) -> list[Array]:
    values = [points[:, [at]] for at in range(len(family.domains))]
    return [row_terms(rows, partial(family.evaluate, parameters=values, gradient=False))[0]]


def _own_part(sample: Sample, own: Array, family: type[Family]) -> tuple[RowSums, float, float]:
    """The log-likelihood of a component's own rows, their last time, and the sample's unit. No prior changes them."""
    known = _OWN_PARTS.setdefault(sample, {})
    if (key := (own.tobytes(), family)) not in known:
        blocks = lay_out([sample.unlabelled().select(own)], [np.empty((own.sum(), 0))]) if own.any() else []
        sums = RowSums(partial(_terms, family), family, len(family.domains), 1, blocks)
        known[key] = sums, float(sample.lower.max(where=own, initial=0)), sample.typical_time
    return known[key]


class Factor:
    """The prior and own rows of one component, times its survival to the power of the survivors that it is given.

    `powers` has a row per term of the posterior and a column per time in `stops`. `weights` is then, per term, the
    component's posterior on the grid (outer node, inner node), and `log_mass` is its normalising constant. The grid is
    placed for the terms that are `served`, by default all.
    """

    def __init__(
        self, problem: Problem, component: int, stops: Array, powers: Array, nodes: int, served: Array | None = None
    ) -> None:
        self.span, self._family = problem.model.spans[component], problem.model.parts[component].family
        self._fixed = [slot.fixed for slot in problem.model.slots[self.span]]
        self._own_rows, floor, unit = _own_part(problem.sample, problem.own_rows(component), self._family)
        self._stops, self._nodes = np.maximum(stops, 1e-300)[:, None], nodes
        # The parameter that multiplies the hazard is integrated first. Given the other, its posterior has one peak.
        unknowns = sorted(
            problem.unknowns_of(component), key=lambda unknown: unknown.domain.name == self._family.multiplier
        )
        self.axes = [
            Axis.of(unknown, floor * (unknown.domain.name == self._family.end), unit, _REACH * (1 + at))
            for at, unknown in enumerate(unknowns)
        ]
        self._places = [self._family.domains.index(axis.unknown.domain) for axis in self.axes[::-1]]
        # Of the terms that the grid must serve, those with the fewest and the most survivors lie farthest apart.
        order = np.argsort(powers @ stops, kind="stable")
        order = order if served is None else order[served[order]]
        self._typical = powers[order[sorted({at * (len(order) - 1) // 4 for at in range(5)})]]
        self.outer, self.inner = self._rules()
        with np.errstate(divide="ignore"):
            areas = np.log(self.outer.weights.T * self.inner.weights)
        logs = self._logs(self.outer.nodes[0], self.inner.nodes, powers) + areas
        top = np.maximum(logs.max(axis=(1, 2), keepdims=True), -1e300)
        self.weights = np.exp(logs - top)
        mass = self.weights.sum(axis=(1, 2), keepdims=True)
        self.weights /= np.maximum(mass, 1)
        with np.errstate(divide="ignore"):
            self.log_mass = (np.log(mass) + top).ravel()
        self._refuse_improper()

    def parameters(self, outer: Array, inner: Array) -> Array:
        """The family's parameters along the first axis. With one unknown, that is the inner variable."""
        found = np.empty((len(self._fixed), *np.broadcast(outer, inner).shape))
        for place, value in enumerate(self._fixed):
            if value is not None:
                found[place] = value
        for axis, place, z in zip(self.axes[::-1], self._places, (inner, outer), strict=False):
            found[place] = axis.value(z)
        return found

    def coordinates(self, outer: Array, inner: Array) -> Array:
        pairs = zip(self._family.domains, self.parameters(outer, inner), strict=True)
        return np.stack([domain.coordinate(value) for domain, value in pairs], axis=-1)

    @cached_property
    def node_parameters(self) -> list[Array]:
        """The family's parameters at every node of the grid, each as one row."""
        return [value.ravel() for value in self.parameters(self.outer.nodes.T, self.inner.nodes)]

    @property
    def node_weights(self) -> Array:
        """As (terms, nodes)."""
        return self.weights.reshape(len(self.weights), -1)

    @np.errstate(all="ignore")  # far in a tail the hazard overflows
    def cumulative_hazards(self, times: Array) -> Array:
        """As (times, nodes)."""
        spent = self._family.hazards(np.minimum(np.maximum(times, 1e-300), 1e300)[:, None], *self.node_parameters)[1]
        spent[times <= 0] = 0
        return np.fmin(spent, np.inf)

    @np.errstate(all="ignore")  # the grid reaches parameters at which the data are impossible
    def _logs(self, outer: Array, inner: Array, powers: Array) -> Array:
        """The integrand's log, as (terms, outer nodes, inner nodes)."""
        columns, prior = self.parameters(outer[:, None], inner), np.zeros(())
        for axis, place, z in zip(self.axes[::-1], self._places, (inner, outer[:, None]), strict=False):
            prior = prior + axis.log_prior(z, columns[place, :, : z.shape[1]])
        columns = columns.reshape(len(columns), -1)
        logs = self._own_rows(columns) + prior.reshape(-1)
        logs[~(logs < np.inf)] = -np.inf
        if len(self._stops):
            logs = logs - powers.dot(np.fmin(self._family.hazards(self._stops, *columns)[1], 1e30))
            logs[logs < -1e29] = -np.inf
        return logs.reshape(-1, *inner.shape)

    def _inner(self, outer: Array) -> tuple[LogIntegrands, Array, Array]:
        """The integrands at each of these outer nodes, and their ends."""
        low, high = (np.full(len(outer), end) for end in (self.axes[-1].low, self.axes[-1].high))
        return lambda inner: self._logs(outer, inner, self._typical), low, high

    def _marginal(self, outer: Array) -> Array:
        return rough_log_integrals(*self._inner(outer[0]))[:, None]

    def _rules(self) -> tuple[Rule, Rule]:
        point = Rule(np.zeros((1, 1)), np.ones((1, 1)))
        if len(self.axes) < 2:
            return point, adapted(*self._inner(np.zeros(1)), self._nodes) if self.axes else point
        outer = adapted(
            self._marginal, np.array([self.axes[0].low]), np.array([self.axes[0].high]), self._nodes * 2 // 3
        )
        return outer, adapted(*self._inner(outer.nodes[0]), max(self._nodes // 2, 24))

    def _refuse_improper(self) -> None:
        """An improper prior was cut off far from the data. If mass reaches the cut, it would go on for ever."""
        for axis, z in zip(self.axes, (self.outer.nodes.T, self.inner.nodes)[-len(self.axes) :], strict=False):
            if axis.unknown.prior.proper:
                continue
            ends = zip(
                axis.unknown.prior.support, (z < axis.low + 20, z > axis.high - 20), ("0", "infinity"), strict=True
            )
            for end, near, where in ends:
                if (end == math.inf or end == axis.floor == 0) and (self.weights * near).sum(axis=(1, 2)).max() > 1e-4:
                    raise ImproperPosteriorError(
                        f"the posterior is improper: the likelihood does not vanish as {axis.unknown.name} goes to "
                        f"{where}, and its prior has infinite mass there; give that prior a finite end"
                    )

    def draw(self, term: int, first: Array, second: Array) -> Array:
        """Coordinates by inverting one term's distribution at two uniform variables, evenly within each cell."""
        weights = self.weights[term]
        by_outer = np.r_[0.0, np.cumsum(weights.sum(axis=1))]
        by_cell = np.r_[0.0, np.cumsum(weights)]
        row = np.clip(np.searchsorted(by_outer, first * by_outer[-1], side="right") - 1, 0, len(weights) - 1)
        mass = by_outer[row + 1] - by_outer[row]
        outer = (
            self.outer.cell_starts[0, row] + self.outer.weights[0, row] * (first * by_outer[-1] - by_outer[row]) / mass
        )
        target, width = by_outer[row] + second * mass, weights.shape[1]
        cell = np.clip(np.searchsorted(by_cell, target, side="right") - 1, row * width, (row + 1) * width - 1)
        within = np.clip((target - by_cell[cell]) / np.maximum(weights.ravel()[cell], 1e-300), 0, 1)
        inner = self.inner.cell_starts.ravel()[cell] + self.inner.weights.ravel()[cell] * within
        # Between outer nodes, the inner variable follows the ridge of its conditional mean.
        ridge = (weights * self.inner.nodes).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)
        seen = weights.sum(axis=1) > 0
        inner += np.interp(outer, self.outer.nodes[0, seen], ridge[seen]) - ridge[row]
        return self.coordinates(outer, np.clip(inner, self.axes[-1].low, self.axes[-1].high) if self.axes else inner)
