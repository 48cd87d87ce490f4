"""The log-logistic family."""

from typing import ClassVar

import numpy as np

from lifemix.arrays import Array
from lifemix.compiled.trace import needs_numbers
from lifemix.families.base import Family
from lifemix.families.domains import Positive, Shape


class LogLogistic(Family):
    """S(t) = 1 / (1 + (t / scale) ** shape).

    Parameters
    ----------
    scale : float
        The median.
    shape : float
        Positive. Moments of this order and above are infinite.

    Examples
    --------
    >>> round(lm.LogLogistic(scale=100, shape=3).median(), 6)
    100.0
    """

    name = "loglogistic"
    survival = "(1 + (t/{scale})^{shape})^-1"
    domains = (Positive("scale", power=1), Shape("shape"))
    precision: ClassVar = {"shape": 1}

    @staticmethod
    def hazards(t: Array, scale: Array, shape: Array) -> tuple[Array, Array]:
        z = shape * (np.log(t) - np.log(scale))
        return np.log(shape) - np.log(t) - np.logaddexp(0, -z), np.logaddexp(0, z)

    @staticmethod
    def time_at(cumulative: Array, scale: Array, shape: Array) -> Array:
        return scale * np.exp((cumulative + np.log(-np.expm1(-cumulative))) / shape)

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        return median, np.pi / np.sqrt(3) / spread

    def _tail_index(self) -> float:
        return self.parameters["shape"]

    @classmethod
    def moment_at(cls, order: float, scale: Array, shape: Array) -> Array:
        needs_numbers(shape)
        return np.where(order < shape, np.power(scale, order) / np.sinc(order / shape), np.inf)

    def _residual_life(self, t: Array) -> Array:
        from scipy.special import betainc

        power = 1 / self.parameters["shape"]
        return self.mean() * betainc(1 - power, power, self.sf(t)) / self.sf(t)
