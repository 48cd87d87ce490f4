"""The exponential family."""

import math

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.families.domains import Positive


class Exponential(Family):
    """S(t) = exp(-rate t).

    Parameters
    ----------
    rate : float
        The constant hazard, per unit of time.

    Examples
    --------
    >>> lm.Exponential(rate=0.25).mean()
    4.0
    """

    name = "exponential"
    survival = "exp(-{rate} t)"
    multiplier = "rate"
    domains = (Positive("rate", power=-1),)

    @staticmethod
    def hazards(t: Array, rate: Array) -> tuple[Array, Array]:
        return np.log(rate) + np.zeros_like(t), rate * t

    @staticmethod
    def time_at(cumulative: Array, rate: Array) -> Array:
        return cumulative / rate

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        return (np.log(2) / median,)

    @classmethod
    def moment_at(cls, order: float, rate: Array) -> Array:
        return math.gamma(1 + order) / np.power(rate, order)

    def _residual_life(self, t: Array) -> Array:
        return np.full_like(t, self.mean())
