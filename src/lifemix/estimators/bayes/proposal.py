"""A mixture of multivariate t distributions that is fitted to weighted points, for the sampler to propose from."""

import math
from functools import cache

import numpy as np

from lifemix.arrays import Array, pick

_FREEDOM = 7  # tails heavier than the posterior's keep any one point from holding a chain


def _powers(points: Array) -> Array:
    """1, each coordinate, and each product of two, as rows. A quadratic form is then one product of matrices."""
    size = points.shape[1]
    found = np.empty((len(_pairs(size + 1)[0]), len(points)))
    found[0], found[1 : size + 1], row = 1, points.T, size + 1
    for at in range(1, size + 1):
        np.multiply(found[at], found[at : size + 1], out=found[row : (row := row + size + 1 - at)])
    return found


def _raised(base: Array, twice: int) -> Array:
    """base ** (twice / 2), by squaring in place: a log and an exp would take three times as long."""
    found = np.sqrt(base) if twice % 2 else None
    while twice := twice // 2:
        if twice % 2:
            found = base.copy() if found is None else np.multiply(found, base, out=found)
        if twice > 1:
            base *= base
    return base if found is None else found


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
        heights = np.log(self.shares) - np.log(np.einsum("kii->ki", self._roots)).sum(axis=1)
        self._level = heights.max() + math.lgamma((_FREEDOM + size) / 2) - math.lgamma(_FREEDOM / 2)
        self._level -= size / 2 * math.log(_FREEDOM * math.pi)
        # A part's share times its density is a power of one quadratic form, which is never below its floor.
        self._floors = np.exp((heights.max() - heights) * 2 / (_FREEDOM + size))[:, None]
        forms = (affine.transpose(0, 2, 1) @ affine)[:, first, second] * (2 - (first == second)) / _FREEDOM
        forms[:, 0] += 1
        self._forms = forms * self._floors

    def _terms(self, powers: Array) -> tuple[Array, Array]:
        """Share times density, as (parts, points), over the exponential of a shift for each point."""
        forms, twice = self._forms @ powers, _FREEDOM + len(self._origin)
        least = np.maximum(forms, self._floors, out=forms).min(axis=0)
        return _raised(np.divide(least, forms, out=forms), twice), self._level - twice / 2 * np.log(least)

    def logpdf(self, points: Array) -> Array:
        terms, shift = self._terms(_powers(points - self._origin))
        return np.log(terms.sum(axis=0)) + shift

    def draw(self, count: int, random: np.random.Generator) -> Array:
        part = pick(self.shares, random.random(count))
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
            terms *= weights / terms.sum(axis=0)
            terms += 1e-200
            sums[:, first, second] = sums[:, second, first] = terms @ powers.T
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
