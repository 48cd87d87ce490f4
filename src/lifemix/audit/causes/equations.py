"""The likelihood equations near a printed estimate, in the paper's own symbols."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.printed import Printed
from lifemix.audit.surface import Surface
from lifemix.distribution import Distribution
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import curvature
from lifemix.fitting.search import batches
from lifemix.sample import Sample

_FIRST = np.zeros(1, dtype=int)
_NEWTON_STEPS = 25
_CONVERGED = 1e-9  # the last step, in the optimiser's coordinates, which are of order 1
_FAR = 3.0  # in those coordinates: a root farther than this from the printed estimate cannot have its digits
_DIFFERENCE = 1e-6  # the relative step of a numerical derivative
_BATCH_ROWS = 500_000  # of all the samples that are scored at once, which bounds the memory


@dataclass(frozen=True, eq=False)
class PrintedEstimate:
    """A printed maximum-likelihood estimate, under one reading."""

    surface: Surface
    point: Array
    """Where it lies on the surface."""
    printed: Mapping[str, Printed]
    ours: Mapping[str, float]
    """By symbol. One that has run to a limit is 0, infinite or absent."""
    symbols: Callable[[Distribution], Mapping[str, float]]
    maximum: float
    at_limit: bool
    """Whether our fit is a limit of the model, and no finite maximum."""
    data: str = ""
    """A name for its data. What explains it is tried on the other values that come from the same data."""

    @cached_property
    def coordinates(self) -> Array:
        return self.surface.coordinates(self.point)


class Held(NamedTuple):
    symbol: str
    value: float


class Root(NamedTuple):
    """A solution of the likelihood equations, or of all but that of one held symbol."""

    symbols: Mapping[str, float]
    log_likelihood: float
    is_maximum: bool
    held_score: float
    """The derivative of the log-likelihood by the held symbol."""


class Equations:
    """Those of one sample, which need not be the one that the paper describes."""

    def __init__(self, estimate: PrintedEstimate, sample: Sample) -> None:
        self._estimate, self._sample = estimate, sample
        self._likelihood = Likelihood(estimate.surface.model, [sample.collapsed()])
        self.start = self._likelihood.point(estimate.coordinates[None], _FIRST)[0]

    def symbols(self, x: Array) -> Array:
        model = self._likelihood.model.build(self._likelihood.coordinates(x[None], _FIRST)[0], self._sample)
        values = self._estimate.symbols(model)
        return np.array([values.get(name, math.nan) for name in self._estimate.printed])

    def jacobian(self, x: Array) -> Array:
        """Of the symbols by the coordinates. No step crosses a bound, however near it the point lies."""
        room = np.minimum(x - self._likelihood.lower, self._likelihood.upper - x)
        widths = _DIFFERENCE * np.minimum(room, 1)
        return np.transpose([self.symbols(x + move) - self.symbols(x - move) for move in np.diag(widths)]) / (
            2 * widths
        )

    def information(self, x: Array) -> Array:
        bounds = self._likelihood.lower[None], self._likelihood.upper[None]
        return curvature(self._likelihood, x[None], _FIRST, *bounds, self._likelihood.size[0] * np.eye(len(x))[None])[0]

    def _newton_step(self, x: Array, score: Array, held: Held | None) -> tuple[Array, float]:
        """With a held symbol, the step solves Lagrange's equations, and comes with the score of that symbol."""
        information = self.information(x)
        if held is None:
            return np.linalg.lstsq(information, score)[0], 0.0
        at = list(self._estimate.printed).index(held.symbol)
        normal = self.jacobian(x)[at]
        length = float(np.linalg.norm(normal))
        system = np.block([[information, normal[:, None] / length], [normal[None] / length, np.zeros((1, 1))]])
        shortfall = held.value - self.symbols(x)[at]
        solution = np.linalg.lstsq(system, np.r_[score, shortfall / length])[0]
        return solution[:-1], float(solution[-1]) / length

    @np.errstate(all="ignore")  # a step may overflow, and then there is no root
    def root(self, held: Held | None = None) -> Root | None:
        """By Newton's method from the printed estimate, which ends on a saddle as readily as on a maximum."""
        x, likelihood = self.start, self._likelihood
        for _ in range(_NEWTON_STEPS):
            (value,), (score,) = likelihood(x[None], _FIRST)
            inside = (x > likelihood.lower).all() and (x < likelihood.upper).all()
            if not (inside and math.isfinite(value) and np.abs(x - self.start).max() < _FAR):
                return None
            if not (np.isfinite(self.information(x)).all() and (held is None or np.isfinite(self.jacobian(x)).all())):
                return None
            step, held_score = self._newton_step(x, score, held)
            if np.abs(step).max() < _CONVERGED:
                symbols = dict(zip(self._estimate.printed, self.symbols(x).tolist(), strict=True))
                is_maximum = bool(np.linalg.eigvalsh(self.information(x))[0] > 0)
                return Root(symbols, float(value) * self._sample.weight_unit, is_maximum, held_score)
            x = x + step / max(np.abs(step).max(), 1)
        return None


@np.errstate(all="ignore")  # a sample that the printed estimate makes impossible comes last
def nearest_first(estimate: PrintedEstimate, samples: Sequence[Sample]) -> Array:
    """The samples' indices, by how far one Newton step on each would move the printed estimate, in its last digits.

    All steps take the information of the sample as described, so that each sample costs one gradient.
    """
    described = Equations(estimate, estimate.surface.sample)
    last_digits = np.array([printed.step for printed in estimate.printed.values()])
    information, jacobian = (
        np.nan_to_num(part(described.start)) for part in (described.information, described.jacobian)
    )
    to_digits = jacobian @ np.linalg.pinv(information) / last_digits[:, None]
    distances, batch_size = np.full(len(samples), np.inf), max(_BATCH_ROWS // len(estimate.surface.sample), 1)
    for alike in batches(samples):
        for first in range(0, len(alike), batch_size):
            indices = alike[first : first + batch_size]
            likelihood, owner = (
                Likelihood(estimate.surface.model, [samples[at] for at in indices]),
                np.arange(len(indices)),
            )
            values, scores = likelihood(likelihood.point(np.tile(estimate.coordinates, (len(owner), 1)), owner), owner)
            distances[indices] = np.where(np.isfinite(values), np.abs(scores @ to_digits.T).max(axis=1), np.inf)
    return np.argsort(distances, kind="stable")
