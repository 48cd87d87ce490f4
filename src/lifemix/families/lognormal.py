"""The lognormal family."""

from typing import ClassVar

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.families.domains import LogTime, Shape


class Lognormal(Family):
    """log T is normal, with mean mu and standard deviation sigma.

    Parameters
    ----------
    mu : float
        The log of the median.
    sigma : float
        Positive.

    Examples
    --------
    >>> round(lm.Lognormal(mu=np.log(100), sigma=0.5).median(), 6)
    100.0
    """

    name = "lognormal"
    survival = "Phi(({mu} - log(t))/{sigma})"
    domains = (LogTime("mu"), Shape("sigma"))
    precision: ClassVar = {"sigma": -1}

    @staticmethod
    def hazards(t: Array, mu: Array, sigma: Array) -> tuple[Array, Array]:
        from scipy.special import log_ndtr

        z = (np.log(t) - mu) / sigma
        cumulative = -log_ndtr(-z)
        return cumulative - z * z / 2 - np.log(t) - np.log(sigma * np.sqrt(2 * np.pi)), cumulative

    @staticmethod
    def time_at(cumulative: Array, mu: Array, sigma: Array) -> Array:
        from scipy.special import ndtri_exp

        return np.exp(mu - sigma * ndtri_exp(-cumulative))

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        return np.log(median), spread

    @classmethod
    def moment_at(cls, order: float, mu: Array, sigma: Array) -> Array:
        return np.exp(order * mu + (order * sigma) ** 2 / 2)

    def _residual_life(self, t: Array) -> Array:
        mu, sigma = self.parameters.values()
        weighted_by_length = Lognormal(mu + sigma**2, sigma)
        return self.mean() * np.exp(weighted_by_length.logsf(t) - self.logsf(t)) - t
