"""A mixture of multivariate t distributions that is fitted to weighted points, for the sampler to propose from.

Points are columns, since NumPy is slow along a short last axis.
"""

import math
from functools import cache

import numpy as np

from lifemix.arrays import Array, pick

_FREEDOM = 7  # tails heavier than the posterior's keep any one point from holding a chain


def _powers(points: Array) -> Array:
    """1, each coordinate, and each product of two, as rows. A quadratic form is then one product of matrices."""
    size, count = points.shape
    found = np.empty((len(_pairs(size + 1)[0]), count))
    found[0], found[1 : size + 1], row = 1, points, size + 1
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
        terms, shift = self._terms(_powers(points - self._origin[:, None]))
        return np.log(terms.sum(axis=0)) + shift

    def draw(self, count: int, random: np.random.Generator) -> Array:
        part = pick(self.shares, random.random(count))
        noise = random.standard_normal((count, len(self._origin))).T.copy()
        noise *= np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, count))
        found = self.centres.T.take(part, axis=1)
        for at, own in enumerate(noise):
            found[at:] += self._roots.T[at, at:].take(part, axis=1) * own
        return found

    @classmethod
    def fitted(cls, points: Array, weights: Array, random: np.random.Generator) -> "Proposal":
        """By a few steps of EM, with as many parts as the weights can support. One more part is a wide safeguard."""
        heavy = weights > weights.max() * 1e-4
        points, weights = points.compress(heavy, axis=1), weights[heavy] / weights[heavy].sum()
        size, effective, mean = len(points), 1 / (weights @ weights), points @ weights
        points -= mean[:, None]  # sums of products would cancel far from 0
        whole = (points * weights) @ points.T
        whole += np.diag(1e-6 * np.diag(whole) + 1e-18)
        parts = int(np.clip(effective / (6 * (size + 2)), 1, 24))
        centres = points.T[random.choice(len(weights), parts, replace=False, p=weights)]
        shares, covariances = np.ones(parts), np.tile(whole / parts ** (2 / size), (parts, 1, 1))
        powers, (first, second), sums = _powers(points), _pairs(size + 1), np.empty((parts, size + 1, size + 1))
        for step in range(5):
            terms = cls(shares, centres, (0.8 if step else 1.0) * covariances, np.zeros(size))._terms(powers)[0]
            terms *= weights / terms.sum(axis=0)
            terms += 1e-200
            sums[:, first, second] = sums[:, second, first] = terms @ powers.T
            shares, centres = sums[:, 0, 0] + 0.1 / parts, sums[:, 0, 1:] / sums[:, :1, 0]
            scatter = sums[:, 1:, 1:] - sums[:, 1:, :1] * centres[:, None]
            # A part on few points borrows two points' worth of the others' spread.
            pooled = scatter.sum(axis=0) + 1e-6 * whole
            covariances = (scatter * effective + 2 * pooled) / (sums[:, :1, :1] * effective + 2)
        return cls(
            np.append(0.95 * shares / shares.sum(), 0.05),
            np.vstack([centres + mean, mean]),
            np.vstack([0.9 * covariances, [2 * whole]]),
            mean,
        )
