"""The Gompertz family."""

from typing import ClassVar

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family, Hazard, Slopes
from lifemix.families.domains import Domain, Positive

_SERIES_BELOW = 1e-3  # there four terms of a Taylor series have twelve digits, and the direct form has no more
_EXPONENTIAL_SPREAD = 1.3  # roughly, of log time: a smaller spread calls for a rising hazard
_START_GROWTH = 0.01, 200  # a start's hazard rises, and not so fast that exp overflows


class Gompertz(Family):
    """S(t) = exp(-rate (exp(shape t) - 1) / shape). With a negative shape, a share exp(rate / shape) never fails.

    Parameters
    ----------
    rate : float
        The hazard at time 0.
    shape : float
        The growth of the log hazard per unit of time, of either sign.

    Examples
    --------
    >>> print(lm.Gompertz(rate=0.1, shape=-0.1).sf(np.inf).round(4))
    0.3679
    """

    name = "gompertz"
    survival = "exp(-{rate} (exp({shape} t) - 1)/{shape})"
    multiplier = "rate"
    nests: ClassVar = {"exponential": "inside"}
    domains = (Positive("rate", power=-1), Domain("shape", power=-1))

    @staticmethod
    def hazards(t: Array, rate: Array, shape: Array) -> tuple[Array, Array]:
        y = shape * t
        return np.log(rate) + y, rate * np.where(y == 0, t, np.expm1(y) / shape)

    @classmethod
    def slopes(cls, t: Array, hazard: Hazard, rate: Array, shape: Array) -> Slopes:
        """Written out, since the derivative of expm1(y) / shape loses its digits as the shape passes through 0."""
        y = shape * t
        series = rate * t * t * (1 / 2 + y * (1 / 3 + y * (1 / 8 + y / 30)))
        direct = (t * np.exp(hazard.log) - hazard.cumulative) / shape
        return [1.0, t], [hazard.cumulative, np.where(np.abs(y) < _SERIES_BELOW, series, direct)]

    @staticmethod
    def time_at(cumulative: Array, rate: Array, shape: Array) -> Array:
        return np.where(shape == 0, cumulative / rate, np.log1p(np.maximum(shape * cumulative / rate, -1)) / shape)

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        growth = np.clip(_EXPONENTIAL_SPREAD / spread - 1, *_START_GROWTH)  # of log h up to the median: shape * median
        return np.log(2) * growth / np.expm1(growth) / median, growth / median

    def _final_hazard(self) -> float:
        rate, shape = self.parameters.values()
        return -rate / shape if shape < 0 else np.inf
