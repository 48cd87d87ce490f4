"""A mixture of multivariate t distributions that is fitted to weighted points, for the sampler to propose from."""

import math

import numpy as np

from lifemix.arrays import Array
from lifemix.estimators.bayes.factor import log_total

_FREEDOM = 7.0  # tails heavier than the posterior's keep any one point from holding a chain


class Proposal:
    def __init__(self, shares: Array, centres: Array, covariances: Array) -> None:
        self.shares, self.centres, self._roots = shares / shares.sum(), centres, np.linalg.cholesky(covariances)
        self._whiten = np.linalg.inv(self._roots).transpose(0, 2, 1)

    def _terms(self, points: Array) -> Array:
        """log(share times density), as (points, parts)."""
        size = points.shape[1]
        white = (points - self.centres[:, None]) @ self._whiten
        constant = (
            math.lgamma((_FREEDOM + size) / 2) - math.lgamma(_FREEDOM / 2) - size / 2 * math.log(_FREEDOM * math.pi)
        )
        heights = constant + np.log(self.shares) - np.log(np.einsum("kii->ki", self._roots)).sum(axis=1)
        return heights - (_FREEDOM + size) / 2 * np.log1p(np.einsum("kni,kni->nk", white, white) / _FREEDOM)

    def logpdf(self, points: Array) -> Array:
        return log_total(self._terms(points))

    def draw(self, count: int, random: np.random.Generator) -> Array:
        part = random.choice(len(self.shares), count, p=self.shares)
        noise = random.standard_normal((count, self.centres.shape[1])) / np.sqrt(
            random.chisquare(_FREEDOM, (count, 1)) / _FREEDOM
        )
        return self.centres[part] + np.einsum("nij,nj->ni", self._roots[part], noise)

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
        centres = points[random.choice(len(points), parts, replace=False, p=weights)]
        found = cls(np.ones(parts), centres, np.tile(whole / parts ** (2 / size), (parts, 1, 1)))
        for _ in range(5):
            terms = found._terms(points)
            own = (np.exp(terms - log_total(terms)[:, None]) * weights[:, None]).T + 1e-300
            shares = own.sum(axis=1)
            centres = own @ points / shares[:, None]
            offsets = points - centres[:, None]
            scatter = (offsets * own[:, :, None]).transpose(0, 2, 1) @ offsets
            # A part on few points borrows two points' worth of the others' spread.
            pooled = scatter.sum(axis=0) + 1e-6 * whole
            covariances = (scatter * effective + 2 * pooled) / (shares * effective + 2)[:, None, None]
            found = cls(shares + 0.1 / parts, centres, 0.8 * covariances)
        return cls(
            np.r_[0.95 * found.shares, 0.05], np.vstack([centres, mean]), np.vstack([0.9 * covariances, [2 * whole]])
        )
