"""The log-likelihood of any model, for a batch of samples and many parameter sets at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.models.base import Model
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.rows import Rows, lay_out
from lifemix.sample import UNLABELLED, Sample

_CHUNK = 1 << 14  # elements per temporary array: few enough to stay in the processor's cache


def typical_time(sample: Sample) -> float:
    """The geometric mean of the failure times: the unit in which an optimiser sees the sample."""
    rows = sample.failed if sample.failures else sample.lower > 0
    return float(np.exp(np.average(np.log(sample.time[rows]), weights=sample.count[rows])))


class Likelihood:
    """The log-likelihood as a function of points x: the model's free parameters, stripped of the time unit.

    `owner[i]` says which sample point i belongs to. All samples must have one `padded_shape`.
    """

    def __init__(self, model: Model, samples: Sequence[Sample]) -> None:
        self.model, self.samples = model, samples
        self.blocks = lay_out(samples, [model.columns(sample) for sample in samples])
        slots = model.slots
        self.names = list(dict.fromkeys(slot.name for slot in slots if slot.fixed is None))
        self.ties = [[at for at, slot in enumerate(slots) if slot.name == name] for name in self.names]
        self.domains = [max((slots[at].domain for at in tie), key=lambda d: d.search[0]) for tie in self.ties]
        self.lower = np.array([max(slots[at].domain.search[0] for at in tie) for tie in self.ties])
        self.upper = np.array([min(slots[at].domain.search[1] for at in tie) for tie in self.ties])
        unit = np.array([typical_time(sample) for sample in samples])
        self._step = np.stack([slot.domain.step(unit) for slot in slots], axis=1)
        self._origin = np.stack([slot.domain.origin(unit) for slot in slots], axis=1)
        for at, slot in enumerate(slots):
            if slot.fixed is not None:
                self._origin[:, at] = slot.domain.coordinate(slot.fixed)
        self.size = np.array([max(sample.failures, 1) for sample in samples], dtype=float)

    def coordinates(self, x: Array, owner: Array) -> Array:
        coordinates = self._origin[owner]
        for at, tie in enumerate(self.ties):
            coordinates[:, tie] += self._step[owner][:, tie] * x[:, [at]]
        return coordinates

    def point(self, coordinates: Array, owner: Array) -> Array:
        """The nearest x. Shared slots are averaged, leaving out any that are NaN."""
        scaled = (coordinates - self._origin[owner]) / self._step[owner]
        x = np.empty((len(scaled), len(self.ties)))
        with np.errstate(invalid="ignore"):
            for at, tie in enumerate(self.ties):
                x[:, at] = np.nansum(scaled[:, tie], axis=1) / (~np.isnan(scaled[:, tie])).sum(axis=1)
        return np.clip(x, self.lower, self.upper)

    def _chunks(self, owner: Array) -> Iterator[tuple[slice, list[Rows]]]:
        size = max(1, _CHUNK // max(rows.lower.shape[1] for rows in self.blocks))
        for first in range(0, len(owner), size):
            part = slice(first, first + size)
            yield part, [rows.take(owner[part]) for rows in self.blocks]

    def _by_point(self, slopes: Array, step: Array) -> Array:
        """The chain rule, from slots to x."""
        found = np.empty((len(slopes), len(self.ties)))
        for at, tie in enumerate(self.ties):
            found[:, at] = (slopes[:, tie] * step[:, tie]).sum(axis=1)
        return found

    # Searches visit parameters at which densities overflow or vanish. Such a point scores -inf and is left behind.
    @np.errstate(all="ignore")
    def __call__(
        self, x: Array, owner: Array, gradient: bool = True, anchor: Array | None = None
    ) -> tuple[Array, Array]:
        """The log-likelihood at each point, and its gradient (0 unless `gradient`). With anchors it is EM's Q."""
        coordinates = self.coordinates(x, owner)
        value, slopes = np.zeros(len(x)), np.zeros(coordinates.shape)
        for part, blocks in self._chunks(owner):
            for rows in blocks:
                if anchor is None or rows.kind == "entry" or not isinstance(self.model, Mixture):
                    terms, by_slot = self.model.terms(rows, coordinates[part], gradient)
                else:
                    terms, by_slot = self.model.expected_terms(
                        rows, coordinates[part], self.coordinates(anchor[part], owner[part])
                    )
                value[part] += (terms * rows.count).sum(axis=-1)
                for at, slope in enumerate(by_slot):
                    slopes[part, at] += (slope * rows.count).sum(axis=-1)
        found = self._by_point(slopes, self._step[owner])
        return np.where(np.isfinite(value) & np.isfinite(found).all(axis=1), value, -np.inf), found

    @np.errstate(all="ignore")
    def at(self, coordinates: Array) -> Array:
        """The first sample's log-likelihood at each row of the model's own coordinates."""
        value = np.zeros(len(coordinates))
        for part, blocks in self._chunks(np.zeros(len(coordinates), dtype=int)):
            for rows in blocks:
                value[part] += (self.model.terms(rows, coordinates[part], False)[0] * rows.count).sum(axis=-1)
        return np.where(np.isfinite(value), value, -np.inf)

    @np.errstate(all="ignore")
    def collapsed(self, x: Array, owner: Array) -> Array:
        coordinates = self.coordinates(x, owner)
        found = np.zeros(len(x), dtype=bool)
        for part, blocks in self._chunks(owner):
            found[part] = self.model.collapsed(blocks, coordinates[part])
        return found

    @np.errstate(all="ignore")
    def scores(self, x: Array) -> Array:
        """The gradient for one unit of each row of the first sample, of shape (rows, free parameters)."""
        first = np.zeros(1, dtype=int)
        slopes = np.zeros((len(self.samples[0]), len(self.model.slots)))
        for rows in (block.take(first) for block in self.blocks):
            real = rows.count[0] != 0
            for at, slope in enumerate(self.model.terms(rows, self.coordinates(x[None], first), True)[1]):
                slopes[rows.source[0, real], at] += (slope * np.sign(rows.count))[0, real]
        return self._by_point(slopes, self._step[first])


def log_probability(distribution: Distribution, sample: Sample) -> Array:
    start, end = distribution.logsf(sample.lower), distribution.logsf(sample.upper)
    with np.errstate(all="ignore"):  # an impossible row is -inf
        between = np.fmax(start + np.log(-np.expm1(end - start)), -np.inf)
    return np.where(sample.exact, distribution.logpdf(sample.lower), np.where(sample.failed, between, start))


def log_likelihood(distribution: Distribution, sample: Sample) -> float:
    """The log-likelihood of a distribution from any source, such as a paper or another package. It may be -inf.

    A labelled row counts for its component alone: the one with that label, or else the one in the label's place.
    """
    terms = log_probability(distribution, sample)
    if isinstance(distribution, MixtureDistribution):
        for at in np.unique(sample.component[sample.component != UNLABELLED]):
            name, rows = sample.labels[at], sample.component == at
            own = distribution.labels.index(name) if name in distribution.labels else at
            if own >= len(distribution.components) or not distribution.weights[own]:
                return -np.inf
            terms[rows] = (
                np.log(distribution.weights[own]) + log_probability(distribution.components[own], sample)[rows]
            )
    units = sample.count > 0
    if np.isneginf(terms[units]).any():
        return -np.inf
    return float(sample.count[units] @ (terms - distribution.logsf(sample.entry))[units])
