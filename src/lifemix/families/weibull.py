"""The Weibull family."""

from typing import ClassVar

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.families.domains import Positive, Shape


class Weibull(Family):
    """S(t) = exp(-(t / scale) ** shape).

    Parameters
    ----------
    scale : float
        The time by which 63.2% have failed (eta).
    shape : float
        Below 1 the hazard falls, and above 1 it rises (beta).

    Examples
    --------
    >>> round(lm.Weibull(scale=100, shape=2).median(), 2)
    83.26
    """

    name = "weibull"
    survival = "exp(-(t/{scale})^{shape})"
    multiplier = "scale"
    nests: ClassVar = {"exponential": "inside"}
    domains = (Positive("scale", power=1), Shape("shape"))
    precision: ClassVar = {"shape": 1}

    @staticmethod
    def hazards(t: Array, scale: Array, shape: Array) -> tuple[Array, Array]:
        log_ratio = np.log(t) - np.log(scale)
        return np.log(shape) - np.log(scale) + (shape - 1) * log_ratio, np.exp(shape * log_ratio)

    @staticmethod
    def time_at(cumulative: Array, scale: Array, shape: Array) -> Array:
        return scale * cumulative ** (1 / shape)

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        shape = np.pi / np.sqrt(6) / spread
        return median / np.log(2) ** (1 / shape), shape

    @classmethod
    def moment_at(cls, order: float, scale: Array, shape: Array) -> Array:
        from scipy.special import gammaln

        return np.exp(order * np.log(scale) + gammaln(1 + order / shape))
