"""A mixture of multivariate t distributions that is fitted to weighted points, for the sampler to propose from."""

import math
from functools import cache

import numpy as np

from lifemix.arrays import Array

_FREEDOM = 7.0  # tails heavier than the posterior's keep any one point from holding a chain


def _powers(points: Array) -> Array:
    """1, each coordinate, and each product of two, as rows. A quadratic form is then one product of matrices."""
    columns = np.vstack([np.ones(len(points)), points.T])
    first, second = _pairs(len(columns))
    return columns[first] * columns[second]


@cache
def _pairs(size: int) -> tuple[Array, ...]:
    return np.triu_indices(size)


class Proposal:
    def __init__(self, shares: Array, centres: Array, covariances: Array, origin: Array) -> None:
        """`origin` is any point amid the parts."""
        self.shares, self.centres, self._roots = shares / shares.sum(), centres, np.linalg.cholesky(covariances)
        self._origin, size = origin, centres.shape[1]
        whiten = np.linalg.inv(self._roots)
        affine = np.concatenate([whiten @ (self._origin - centres)[:, :, None], whiten], axis=2)
        first, second = _pairs(size + 1)
        self._forms = (affine.transpose(0, 2, 1) @ affine)[:, first, second] * (2 - (first == second)) / _FREEDOM
        self._heights = np.log(self.shares) - np.log(np.einsum("kii->ki", self._roots)).sum(axis=1)
        self._heights += (
            math.lgamma((_FREEDOM + size) / 2) - math.lgamma(_FREEDOM / 2) - size / 2 * math.log(_FREEDOM * math.pi)
        )

    def _terms(self, powers: Array) -> tuple[Array, Array]:
        """Share times density, as (parts, points), over the exponential of a shift for each point."""
        logs = self._forms @ powers
        np.log(np.maximum(logs, 0, out=logs) + 1, out=logs)
        logs *= -(_FREEDOM + len(self._origin)) / 2
        logs += self._heights[:, None]
        logs -= (shift := logs.max(axis=0))
        return np.exp(logs, out=logs), shift

    def logpdf(self, points: Array) -> Array:
        terms, shift = self._terms(_powers(points - self._origin))
        return np.log(terms.sum(axis=0)) + shift

    def draw(self, count: int, random: np.random.Generator) -> Array:
        edges = self.shares.cumsum()
        part = (edges / edges[-1]).searchsorted(random.random(count), side="right")
        noise = random.standard_normal((count, self.centres.shape[1])) / np.sqrt(
            random.chisquare(_FREEDOM, (count, 1)) / _FREEDOM
        )
        return self.centres.take(part, axis=0) + np.einsum("nij,nj->ni", self._roots.take(part, axis=0), noise)

    @classmethod
    def fitted(cls, points: Array, weights: Array, random: np.random.Generator) -> "Proposal":
        """By a few steps of EM, with as many parts as the weights can support. One more part is a wide safeguard."""
        heavy = weights > weights.max() * 1e-4
        points, weights = points[heavy], weights[heavy] / weights[heavy].sum()
        size, effective = points.shape[1], 1 / (weights @ weights)
        mean = weights @ points
        whole = ((points - mean).T * weights) @ (points - mean)
        whole += np.diag(1e-6 * np.diag(whole) + 1e-18)
        parts = int(np.clip(effective / (6 * (size + 2)), 1, 24))
        points = points - mean  # sums of products would cancel far from 0
        centres = points[random.choice(len(points), parts, replace=False, p=weights)]
        found = cls(np.ones(parts), centres, np.tile(whole / parts ** (2 / size), (parts, 1, 1)), np.zeros(size))
        powers, (first, second), sums = _powers(points), _pairs(size + 1), np.empty((parts, size + 1, size + 1))
        for _ in range(5):
            terms = found._terms(powers)[0]
            sums[:, first, second] = sums[:, second, first] = (
                terms * (weights / terms.sum(axis=0)) + 1e-300
            ) @ powers.T
            shares, centres = sums[:, 0, 0].copy(), sums[:, 0, 1:] / sums[:, :1, 0]
            scatter = sums[:, 1:, 1:] - sums[:, 1:, :1] * centres[:, None]
            # A part on few points borrows two points' worth of the others' spread.
            pooled = scatter.sum(axis=0) + 1e-6 * whole
            covariances = (scatter * effective + 2 * pooled) / (shares * effective + 2)[:, None, None]
            found = cls(shares + 0.1 / parts, centres, 0.8 * covariances, np.zeros(size))
        return cls(
            np.r_[0.95 * found.shares, 0.05],
            np.vstack([centres + mean, mean]),
            np.vstack([0.9 * covariances, [2 * whole]]),
            mean,
        )
