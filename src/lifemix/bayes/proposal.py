"""A mixture of multivariate t distributions that is fitted to weighted points, for the sampler to propose from.

In d dimensions and with v degrees of freedom, a kernel with the centre m and the scale matrix C has the density

    constant / sqrt(det C) * (1 + (z - m)' C^-1 (z - m) / v) ^ (-(v + d) / 2).

The bracket is linear in the monomials 1, z_i and z_i z_j, so one product of matrices gives it for all kernels and
points. Points are columns, since NumPy is slow along a short last axis.

The constants below are tuning choices. They affect how quickly the sampler converges, and not what it converges to.
"""

import math
from functools import cache

import numpy as np

from lifemix.arrays import Array, pick

_FREEDOM = 7  # tails heavier than the posterior's keep any one point from holding a chain
_LEAST_RELATIVE_WEIGHT = 1e-4  # lighter points are left out of a fit, to save time
_POINTS_PER_DIMENSION, _MOST_KERNELS = 6, 24  # a kernel needs so many effective points for each of d + 2
_EM_STEPS = 5
_RELATIVE_RIDGE, _ABSOLUTE_RIDGE = 1e-6, 1e-18  # added to variances, so that every matrix is positive definite
_LEAST_MEMBERSHIP = 1e-200  # so that a kernel which has lost all its points still has a centre
_EVEN_SHARE = 0.1  # so much weight is spread evenly over the kernels at each step, so that none dies
_BORROWED_POINTS = 2  # a kernel's covariance is shrunk to the pooled one, as if by so many points
_SCALE_DURING_EM, _FINAL_SCALE = 0.8, 0.9  # of a kernel's covariance: a t is wider than its scale matrix
_FITTED_SHARE, _DEFENSIVE_SHARE = 0.95, 0.05  # the latter is for one wide kernel, which covers what the others miss


@cache
def _pairs(size: int) -> tuple[Array, ...]:
    """The indices (i, j) with i <= j, in the order of `_monomials`."""
    return np.triu_indices(size)


def _monomials(points: Array) -> Array:
    """1, each coordinate, and each product of two, as rows."""
    size, count = points.shape
    monomials = np.empty((len(_pairs(size + 1)[0]), count))
    monomials[0], monomials[1 : size + 1] = 1, points
    start = size + 1
    for at in range(1, size + 1):
        stop = start + size + 1 - at
        np.multiply(monomials[at], monomials[at : size + 1], out=monomials[start:stop])
        start = stop
    return monomials


def _half_power(base: Array, twice: int) -> Array:
    """base ** (twice / 2), by squaring `base` in place: a log and an exp would take three times as long."""
    power = np.sqrt(base) if twice % 2 else None
    exponent = twice // 2
    while exponent:
        if exponent % 2:
            power = base.copy() if power is None else np.multiply(power, base, out=power)
        if exponent > 1:
            base *= base
        exponent //= 2
    return base if power is None else power


class Proposal:
    """Kernels with these shares, centres and scale matrices. Monomials are taken from `origin`, a point amid them."""

    def __init__(self, shares: Array, centres: Array, scales: Array, origin: Array) -> None:
        self.shares, self.centres, self._origin = shares / shares.sum(), centres, origin
        self._cholesky = np.linalg.cholesky(scales)
        size = centres.shape[1]

        log_heights = np.log(self.shares) - np.log(np.einsum("kii->ki", self._cholesky)).sum(axis=1)
        self._log_peak = log_heights.max() + math.lgamma((_FREEDOM + size) / 2) - math.lgamma(_FREEDOM / 2)
        self._log_peak -= size / 2 * math.log(_FREEDOM * math.pi)

        # The coefficients of each kernel's bracket, by monomial.
        whitening = np.linalg.inv(self._cholesky)
        affine = np.concatenate([whitening @ (origin - centres)[:, :, None], whitening], axis=2)
        i, j = _pairs(size + 1)
        occurrences = np.where(i == j, 1, 2)
        brackets = (affine.transpose(0, 2, 1) @ affine)[:, i, j] * occurrences / _FREEDOM
        brackets[:, 0] += 1
        # A kernel's height relative to the highest is moved into its bracket, which is then never below this floor.
        self._floors = np.exp((log_heights.max() - log_heights) * 2 / (_FREEDOM + size))[:, None]
        self._brackets = brackets * self._floors

    def _relative_terms(self, monomials: Array) -> tuple[Array, Array]:
        """Share times density, as (kernels, points), over the greatest at each point; and the log of that greatest."""
        brackets, twice_exponent = self._brackets @ monomials, _FREEDOM + len(self._origin)
        least = np.maximum(brackets, self._floors, out=brackets).min(axis=0)
        relative = _half_power(np.divide(least, brackets, out=brackets), twice_exponent)
        return relative, self._log_peak - twice_exponent / 2 * np.log(least)

    def logpdf(self, points: Array) -> Array:
        relative, log_greatest = self._relative_terms(_monomials(points - self._origin[:, None]))
        return np.log(relative.sum(axis=0)) + log_greatest

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Each point is a kernel's centre, plus its Cholesky factor times a standard t vector."""
        kernel = pick(self.shares, random.random(count))
        standard = random.standard_normal((count, len(self._origin))).T.copy()
        standard *= np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, count))
        points = self.centres.T.take(kernel, axis=1)
        for at, coordinate in enumerate(standard):
            points[at:] += self._cholesky.T[at, at:].take(kernel, axis=1) * coordinate
        return points

    @classmethod
    def fitted(cls, points: Array, weights: Array, random: np.random.Generator) -> "Proposal":
        """By a few steps of EM from random centres, with as many kernels as the weights can support."""
        heavy = weights > weights.max() * _LEAST_RELATIVE_WEIGHT
        points, weights = points.compress(heavy, axis=1), weights[heavy] / weights[heavy].sum()
        size, effective, mean = len(points), 1 / (weights @ weights), points @ weights
        points -= mean[:, None]  # sums of products would cancel far from 0
        overall = (points * weights) @ points.T
        overall += np.diag(_RELATIVE_RIDGE * np.diag(overall) + _ABSOLUTE_RIDGE)

        # At first the kernels divide the volume of the whole among them.
        kernels = int(np.clip(effective / (_POINTS_PER_DIMENSION * (size + 2)), 1, _MOST_KERNELS))
        centres = points.T[random.choice(len(weights), kernels, replace=False, p=weights)]
        shares = np.ones(kernels)
        scales = np.tile(overall / kernels ** (2 / size), (kernels, 1, 1))

        monomials, (i, j) = _monomials(points), _pairs(size + 1)
        sums = np.empty((kernels, size + 1, size + 1))  # of (1, z) (1, z)', weighted by membership
        for _ in range(_EM_STEPS):
            # Expectation: each point's weight is divided among the kernels.
            memberships, _ = cls(shares, centres, scales, np.zeros(size))._relative_terms(monomials)
            memberships *= weights / memberships.sum(axis=0)
            memberships += _LEAST_MEMBERSHIP

            # Maximisation: each kernel takes the mean and the covariance of its part.
            sums[:, i, j] = sums[:, j, i] = memberships @ monomials.T
            shares = sums[:, 0, 0] + _EVEN_SHARE / kernels
            centres = sums[:, 0, 1:] / sums[:, :1, 0]
            scatter = sums[:, 1:, 1:] - sums[:, 1:, :1] * centres[:, None]
            pooled = scatter.sum(axis=0) + _RELATIVE_RIDGE * overall
            points_held = sums[:, :1, :1] * effective
            covariances = (scatter * effective + _BORROWED_POINTS * pooled) / (points_held + _BORROWED_POINTS)
            scales = _SCALE_DURING_EM * covariances
        return cls(
            np.append(_FITTED_SHARE * shares / shares.sum(), _DEFENSIVE_SHARE),
            np.vstack([centres + mean, mean]),
            np.vstack([_FINAL_SCALE * covariances, [2 * overall]]),
            mean,
        )
