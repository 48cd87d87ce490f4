"""The log-likelihood of any model, for a batch of samples and many parameter sets at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.models.base import Model
from lifemix.models.mixture import Mixture
from lifemix.models.rows import Rows, lay_out
from lifemix.models.sums import RowSums, chunks
from lifemix.sample import Sample


class _Shifted:
    """The columns of an array of points, or of its symbol, from some place on."""

    def __init__(self, points: Array, first: int) -> None:
        self._points, self._first = points, first

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, key: tuple[slice, list[int]]) -> Array:
        return self._points[:, [self._first + key[1][0]]]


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
        unit = np.array([sample.typical_time for sample in samples])
        self._step = np.stack([slot.domain.step(unit) for slot in slots], axis=1)
        self._origin = np.stack([slot.domain.origin(unit) for slot in slots], axis=1)
        for at, slot in enumerate(slots):
            if slot.fixed is not None:
                self._origin[:, at] = slot.domain.coordinate(slot.fixed)
        self._source = [self.names.index(slot.name) if slot.fixed is None else -1 for slot in slots]
        self._plain = self._source == list(range(len(slots)))
        self._by_slot = self._origin.T.copy(), self._step.T.copy()
        self._made: dict[str, RowSums] = {}
        self.size = np.array([max(sample.failures, 1) for sample in samples], dtype=float)

    def _columns(self, x: Array, owner: Array) -> Array:
        """The coordinates, a column per point."""
        origin, step = (own if len(self.samples) == 1 else own.take(owner, axis=1) for own in self._by_slot)
        if self._plain:
            return origin + step * x.T
        return origin + step * np.vstack([x.T, np.zeros(len(x))])[self._source]

    def coordinates(self, x: Array, owner: Array) -> Array:
        return self._columns(x, owner).T

    def point(self, coordinates: Array, owner: Array) -> Array:
        """The nearest x. Shared slots are averaged, leaving out any that are NaN."""
        scaled = (coordinates - self._origin[owner]) / self._step[owner]
        if self._plain:
            return np.clip(scaled, self.lower, self.upper)
        x = np.empty((len(scaled), len(self.ties)))
        with np.errstate(invalid="ignore"):
            for at, tie in enumerate(self.ties):
                x[:, at] = np.nansum(scaled[:, tie], axis=1) / (~np.isnan(scaled[:, tie])).sum(axis=1)
        return np.clip(x, self.lower, self.upper)

    def bounds(self, corner: Array, owner: Array) -> tuple[Array, Array]:
        """The least and greatest x, which meet where the coordinates `corner` are not NaN."""
        held = self.point(corner, owner)
        return np.where(np.isnan(held), self.lower, held), np.where(np.isnan(held), self.upper, held)

    def by_point(self, slopes: Array, owner: Array) -> Array:
        """The chain rule, from a row per slot to a column per element of x."""
        slopes = slopes * (self._by_slot[1] if len(self.samples) == 1 else self._by_slot[1].take(owner, axis=1))
        if self._plain:
            return slopes.T
        return np.reshape([sum(slopes[at] for at in tie) for tie in self.ties], (len(self.ties), slopes.shape[1])).T

    def _sums(self, what: str) -> RowSums:
        """Of the "value" alone; with its "gradient"; or of EM's "expected" terms, whose points end with the anchor."""
        model, size = self.model, len(self.model.slots)

        def formula(rows: Rows, points: Array) -> list[Any]:
            if what == "expected" and rows.kind != "entry" and isinstance(model, Mixture):
                value, slopes = model.expected_terms(rows, points, _Shifted(points, size))  # type: ignore[arg-type]
            else:
                value, slopes = model.terms(rows, points, what != "value")
            return [value, *slopes]

        if what not in self._made:
            sizes = size * (1 + (what == "expected")), 1 + size * (what != "value")
            self._made[what] = RowSums(formula, (model, what), *sizes, self.blocks)
        return self._made[what]

    # Searches visit parameters at which densities overflow or vanish. Such a point scores -inf and is left behind.
    @np.errstate(all="ignore")
    def __call__(
        self, x: Array, owner: Array, gradient: bool = True, anchor: Array | None = None
    ) -> tuple[Array, Array]:
        """The log-likelihood at each point, and its gradient (0 unless `gradient`). With anchors it is EM's Q."""
        points = self._columns(x, owner)
        if anchor is not None:
            points = np.vstack([points, self._columns(anchor, owner)])
        sums = self._sums("expected" if anchor is not None else "gradient" if gradient else "value")(points, owner)
        found = self.by_point(sums[1:], owner) if len(sums) > 1 else np.zeros(x.shape)
        return np.where(np.isfinite(sums[0] + found.sum(axis=1)), sums[0], -np.inf), found

    def at(self, coordinates: Array) -> Array:
        """The first sample's log-likelihood at each row of the model's own coordinates."""
        value = self._sums("value")(coordinates.T)[0]
        return np.where(np.isfinite(value), value, -np.inf)

    @np.errstate(all="ignore")
    def doubts(self, x: Array, owner: Array) -> Array:
        coordinates, found = self.coordinates(x, owner), np.zeros(len(x))
        for part, blocks in chunks(self.blocks, owner) if self.model.split else ():
            found[part] = self.model.doubts(blocks, coordinates[part])
        return found

    def collapsed(self, x: Array, owner: Array) -> Array:
        return np.isinf(self.doubts(x, owner))

    @np.errstate(all="ignore")
    def scores(self, x: Array) -> Array:
        """The gradient for one unit of each row of the first sample, of shape (rows, free parameters)."""
        first = np.zeros(1, dtype=int)
        slopes = np.zeros((len(self.samples[0]), len(self.model.slots)))
        for rows in (block.take(first) for block in self.blocks):
            real = rows.count[0] != 0
            for at, slope in enumerate(self.model.terms(rows, self.coordinates(x[None], first), True)[1]):
                slopes[rows.source[0, real], at] += (slope * np.sign(rows.count))[0, real]
        return self.by_point(slopes.T, first)
