"""Does a printed estimate solve the likelihood equations, of the sample as described or of an altered one?

The equations are solved by Newton's method from the printed estimate, and the root is given in the paper's own symbols,
for `estimates` to compare with the printed digits.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.printed import Printed
from lifemix.audit.surface import ONLY_SAMPLE, Surface, information
from lifemix.distribution import Distribution
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.multistart import batches
from lifemix.sample import Sample

_NEWTON_STEPS = 25
"""From a start that has a root's digits, Newton's method needs only a few. This bounds the time where there is none."""
_CONVERGED = 1e-9
"""The length of the last step, in the optimiser's coordinates, which are of order 1."""
_FAR = 3.0
"""In those coordinates, a root farther than this from the printed estimate cannot have its digits."""
_DIFFERENCE = 1e-6
"""The relative step of a central difference, near the cube root of the rounding error."""
_BATCH_ROWS = 500_000
"""The rows of all the samples that are scored at once, which bounds the memory."""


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
    """From a distribution to its parameters in the paper's symbols."""
    maximum: float
    at_limit: bool
    """Whether our fit is a limit of the model, and no finite maximum."""
    data: str = ""
    """A name for its data. What explains it is tried on the other values that come from the same data."""

    @cached_property
    def coordinates(self) -> Array:
        return self.surface.coordinates(self.point)


class Held(NamedTuple):
    """A symbol that keeps a value while the equations of the others are solved."""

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
    """The likelihood equations of one sample, which need not be the one that the paper describes."""

    def __init__(self, estimate: PrintedEstimate, sample: Sample) -> None:
        self._estimate, self._sample = estimate, sample
        self._likelihood = Likelihood(estimate.surface.model, [sample.collapsed()])
        self.start = self._likelihood.point(estimate.coordinates[None], ONLY_SAMPLE)[0]

    def symbols(self, x: Array) -> Array:
        """The values of the printed symbols at a point."""
        model = self._likelihood.model.build(self._likelihood.coordinates(x[None], ONLY_SAMPLE)[0], self._sample)
        values = self._estimate.symbols(model)
        return np.array([values.get(name, math.nan) for name in self._estimate.printed])

    def jacobian(self, x: Array) -> Array:
        """The derivatives of the symbols by the coordinates. No step crosses a bound, however near."""
        room = np.minimum(x - self._likelihood.lower, self._likelihood.upper - x)
        widths = _DIFFERENCE * np.minimum(room, 1)
        differences = [self.symbols(x + move) - self.symbols(x - move) for move in np.diag(widths)]
        return np.transpose(differences) / (2 * widths)

    def information(self, x: Array) -> Array:
        return information(self._likelihood, x)

    def _newton_step(self, x: Array, score: Array, held: Held | None) -> tuple[Array, float]:
        """The step, and the score of any held symbol.

        With the information I and the gradient g of the held symbol, the step s and the multiplier m solve Lagrange's
        equations: I s + m g = score, and g s = the symbol's shortfall. At the root, m is the symbol's score.
        """
        matrix = self.information(x)
        if held is None:
            return np.linalg.lstsq(matrix, score)[0], 0.0
        position = list(self._estimate.printed).index(held.symbol)
        gradient = self.jacobian(x)[position]
        length = float(np.linalg.norm(gradient))
        normal = gradient / length
        system = np.block([[matrix, normal[:, None]], [normal[None], np.zeros((1, 1))]])
        shortfall = held.value - self.symbols(x)[position]
        solution = np.linalg.lstsq(system, np.r_[score, shortfall / length])[0]
        return solution[:-1], float(solution[-1]) / length

    def _can_step_from(self, x: Array, log_likelihood: float, held: Held | None) -> bool:
        inside = (x > self._likelihood.lower).all() and (x < self._likelihood.upper).all()
        if not (inside and math.isfinite(log_likelihood) and np.abs(x - self.start).max() < _FAR):
            return False
        return bool(np.isfinite(self.information(x)).all() and (held is None or np.isfinite(self.jacobian(x)).all()))

    @np.errstate(all="ignore")  # a step may overflow, and then there is no root
    def root(self, held: Held | None = None) -> Root | None:
        """The root near the printed estimate. Newton's method ends on a saddle as readily as on a maximum."""
        x = self.start
        for _ in range(_NEWTON_STEPS):
            (log_likelihood,), (score,) = self._likelihood(x[None], ONLY_SAMPLE)
            if not self._can_step_from(x, log_likelihood, held):
                return None
            step, held_score = self._newton_step(x, score, held)
            if np.abs(step).max() < _CONVERGED:
                symbols = dict(zip(self._estimate.printed, self.symbols(x).tolist(), strict=True))
                is_maximum = bool(np.linalg.eigvalsh(self.information(x))[0] > 0)
                return Root(symbols, float(log_likelihood) * self._sample.weight_unit, is_maximum, held_score)
            x = x + step / max(np.abs(step).max(), 1)
        return None


@np.errstate(all="ignore")  # a sample that the printed estimate makes impossible comes last
def nearest_first(estimate: PrintedEstimate, samples: Sequence[Sample]) -> Array:
    """The samples' indices, by how far one Newton step on each would move the printed estimate, in its last digits.

    All steps take the information of the sample as described, so that each sample costs one gradient.
    """
    described = Equations(estimate, estimate.surface.sample)
    last_digits = np.array([printed.step for printed in estimate.printed.values()])
    matrix = np.nan_to_num(described.information(described.start))
    jacobian = np.nan_to_num(described.jacobian(described.start))
    score_to_digits = jacobian @ np.linalg.pinv(matrix) / last_digits[:, None]
    distances = np.full(len(samples), np.inf)
    batch_size = max(_BATCH_ROWS // len(estimate.surface.sample), 1)
    for alike in batches(samples):
        for first in range(0, len(alike), batch_size):
            indices = alike[first : first + batch_size]
            likelihood = Likelihood(estimate.surface.model, [samples[index] for index in indices])
            every_sample = np.arange(len(indices))
            points = likelihood.point(np.tile(estimate.coordinates, (len(indices), 1)), every_sample)
            log_likelihoods, scores = likelihood(points, every_sample)
            largest_moves = np.abs(scores @ score_to_digits.T).max(axis=1)
            distances[indices] = np.where(np.isfinite(log_likelihoods), largest_moves, np.inf)
    return np.argsort(distances, kind="stable")
