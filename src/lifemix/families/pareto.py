"""The generalized Pareto law, which holds the Lomax (xi > 0), exponential (xi = 0) and finite-range (xi < 0) families.

S(t) = (1 + xi t / sigma) ** (-1 / xi). Fits of the outer two often run to the exponential. In their own parameters
that limit is at infinity, and in (sigma, xi) it is a bound that an optimiser reaches.
"""

import math
from typing import ClassVar

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family, Hazard, Slopes
from lifemix.families.exponential import Exponential

_SERIES_BELOW = 1e-3  # there four terms of a Taylor series have twelve digits, and the direct form has no more


def hazards(t: Array, sigma: Array, xi: Array) -> tuple[Array, Array]:
    """h = 1 / (sigma (1 + y)) and H = log(1 + y) / xi, with y = xi t / sigma. Both are infinite past the range."""
    y = np.maximum(xi * t / sigma, -1)
    log_growth = np.log1p(y)
    return -np.log(sigma) - log_growth, np.where(y == 0, t / sigma, log_growth / xi)


def slopes(t: Array, hazard: Hazard, sigma: Array, xi: Array) -> Slopes:
    """Derivatives by log sigma and by xi. They are written out, since fits often end at xi = 0, where H is 0 / 0."""
    z = t / sigma
    y = xi * z
    ratio = z / (1 + y)
    series = z * z * (-1 / 2 + y * (2 / 3 + y * (-3 / 4 + y * 4 / 5)))  # the direct form cancels as y goes to 0
    return [-1 / (1 + y), -ratio], [
        -ratio,
        np.where(np.abs(y) < _SERIES_BELOW, series, (ratio - hazard.cumulative) / xi),
    ]


@np.errstate(invalid="ignore", over="ignore")  # 0 / 0 is in the branch not taken
def time_at(cumulative: Array, sigma: Array, xi: Array) -> Array:
    return sigma * np.where(xi == 0, cumulative, np.expm1(xi * cumulative) / xi)


@np.errstate(all="ignore")  # in the branches not taken
def moment_at(order: float, sigma: Array, xi: Array) -> Array:
    """For a whole order this is order! sigma ** order over the product of (1 - j xi), which is smooth at xi = 0."""
    if order == round(order):
        product = math.prod(1 - j * xi for j in range(1, round(order) + 1))
    else:
        from scipy.special import poch

        product = np.where(xi == 0, 1, np.abs(xi) ** order * poch(np.where(xi > 0, 1 / xi - order, 1 - 1 / xi), order))
    return np.where(order * xi < 1, math.gamma(1 + order) * np.power(sigma, order) / product, np.inf)


class ParetoSide(Family):
    """One side of the law, in its usual parameters: sigma = scale / shape and xi = sign / shape."""

    sign: ClassVar[int]
    nests: ClassVar = {"exponential": "edge"}

    @classmethod
    def hazards(cls, t: Array, scale: Array, shape: Array) -> tuple[Array, Array]:
        return hazards(t, scale / shape, np.divide(cls.sign, shape))

    @classmethod
    def slopes(cls, t: Array, hazard: Hazard, scale: Array, shape: Array) -> Slopes:
        """log scale moves as log sigma does, and the shape multiplies the hazard."""
        of_log, of_cumulative = slopes(t, hazard, scale / shape, cls.sign / shape)
        return [of_log[0], 1.0], [of_cumulative[0], hazard.cumulative]

    @classmethod
    def time_at(cls, cumulative: Array, scale: Array, shape: Array) -> Array:
        return time_at(cumulative, scale / shape, np.divide(cls.sign, shape))

    @classmethod
    def start(cls, median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        sigma, shape = cls.for_fitting().start(median, spread, longest)
        return sigma * shape, shape

    @classmethod
    def moment_at(cls, order: float, scale: Array, shape: Array) -> Array:
        return moment_at(order, scale / shape, np.divide(cls.sign, shape))

    def _residual_life(self, t: Array) -> Array:
        scale, shape = self.parameters.values()
        return (scale + self.sign * t) / (shape - self.sign)


class ParetoForFitting(Family):
    """One side of the law in (sigma, shape), where the coordinate of the shape is |xi|."""

    side: ClassVar[type[ParetoSide]]

    @classmethod
    def hazards(cls, t: Array, sigma: Array, shape: Array) -> tuple[Array, Array]:
        return hazards(t, sigma, np.divide(cls.side.sign, shape))

    @classmethod
    def slopes(cls, t: Array, hazard: Hazard, sigma: Array, shape: Array) -> Slopes:
        sign = cls.side.sign
        log, cumulative = slopes(t, hazard, sigma, sign / shape)
        return [log[0], sign * log[1]], [cumulative[0], sign * cumulative[1]]

    @classmethod
    def time_at(cls, cumulative: Array, sigma: Array, shape: Array) -> Array:
        return time_at(cumulative, sigma, np.divide(cls.side.sign, shape))

    @classmethod
    def moment_at(cls, order: float, sigma: Array, shape: Array) -> Array:
        return moment_at(order, sigma, np.divide(cls.side.sign, shape))

    @classmethod
    def member(cls, *parameters: float) -> Family:
        sigma, shape = parameters
        return Exponential(1 / sigma) if math.isinf(shape) else cls.side(sigma * shape, shape)

    @classmethod
    def natural(cls, *parameters: Array) -> dict[str, Array]:
        sigma, shape = parameters
        return {"rate": 1 / sigma} if np.isinf(shape).all() else cls.side.natural(sigma * shape, shape)
