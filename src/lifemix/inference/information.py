"""The information matrix at a maximum, and the delta method."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import FitError, ModelError
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.peak import Peak

Information = Literal["observed", "outer-product"]


def flat_direction(matrix: Array) -> Array | None:
    """A direction in which this information matrix is singular, or gives a standard error above 1000; or None."""
    if not len(matrix):
        return None
    diagonal = matrix.diagonal()
    if not (usable := (diagonal > 0) & np.isfinite(matrix).all(axis=1)).all():
        return np.asarray(~usable, dtype=float)
    scale = np.sqrt(diagonal)
    values, vectors = np.linalg.eigh(matrix / (scale[:, None] * scale))
    if values[0] < 1e-8:
        return vectors[:, 0] / scale
    variances = (vectors**2 / values).sum(axis=1) / diagonal
    return variances if variances.max() > 1e6 else None


class Neighbourhood:
    """The likelihood around a peak. Coordinates on a bound or a corner are held there."""

    def __init__(self, peak: Peak, has_scores: bool) -> None:
        self._has_scores = has_scores
        self.sample = peak.likelihood.samples[peak.owner]
        self.likelihood, self._owner = peak.likelihood, peak.owner
        self.x, self.free = peak.x, peak.free
        self.observed = peak.curvature if self.free.all() else peak.curvature[self.free][:, self.free]
        self.flat = flat_direction(self.observed)

    @cached_property
    def outer_product(self) -> Array:
        scores = Likelihood(self.likelihood.model, [self.sample]).scores(self.x)[:, self.free]
        return scores.T @ (scores * (self.sample.mass**2 / self.sample.count)[:, None])

    def covariance(self, information: Information) -> Array:
        if information not in ("observed", "outer-product"):
            raise ModelError(f'information must be "observed" or "outer-product", not {information!r}')
        if information == "outer-product" and (not self._has_scores or self.sample.weighted):
            raise ModelError("outer-product standard errors are for maximum likelihood without weights")
        matrix = self.observed if information == "observed" else self.outer_product
        flat = self.flat if information == "observed" else flat_direction(matrix)
        if flat is not None:
            raise FitError(f"the {information} information is singular, so there are no standard errors")
        inverse = np.linalg.inv(matrix)
        return inverse @ self.outer_product @ inverse if self.sample.weighted else inverse  # the sandwich

    def delta(self, function: Callable[[Distribution], Any] | None, information: Information) -> tuple[Array, Array]:
        """A function's value, and the covariance of its flattened elements: J C J', with J by central differences.

        Without a function it is the parameters'.
        """
        covariance, likelihood, model = self.covariance(information), self.likelihood, self.likelihood.model
        room = np.minimum(self.x - likelihood.lower, likelihood.upper - self.x)[self.free]
        steps = np.minimum(np.minimum(1e-3 * np.sqrt(np.diag(covariance)), room / 1e3), 1e-5)[:, None]
        moves = steps * np.eye(len(self.x))[self.free]
        x = np.concatenate([self.x[None], self.x + moves, self.x - moves])
        points = likelihood.coordinates(x, np.full(len(x), self._owner))
        if function is None:
            values = np.array(list(model.named(points).values())).T
        else:
            values = np.array([function(model.build(point, self.sample)) for point in points], dtype=float)
        value = np.asarray(values[0])
        if not np.isfinite(value).all():
            raise FitError("the function is not finite at the estimate, so it has no standard error")
        with np.errstate(over="ignore", invalid="ignore"):
            ahead, behind = values[1:].reshape(2, len(moves), value.size)
            jacobian = (ahead - behind) / (2 * steps)
            found = jacobian.T @ covariance @ jacobian
        if not np.isfinite(found).all():
            raise FitError("a variance is infinite or too large for a number, so there are no standard errors")
        return value, found
