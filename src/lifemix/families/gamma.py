"""The gamma family."""

from typing import ClassVar

import numpy as np

from lifemix.arrays import Array
from lifemix.compiled.trace import needs_numbers
from lifemix.families.base import Family, Hazard, Slopes
from lifemix.families.domains import Positive, Shape


def _spent(x: Array, shape: Array) -> Array:
    """-log Q(shape, x). Where Q underflows, two steps of Legendre's continued fraction have ten digits."""
    from scipy.special import gammainc, gammaincc, gammaln

    needs_numbers(x, shape)
    x, shape = np.broadcast_arrays(x, shape)
    found, early = np.empty(x.shape), x < shape
    found[early] = -np.log1p(-gammainc(shape[early], x[early]))
    found[~early] = -np.log(gammaincc(shape[~early], x[~early]))
    if (far := found > 600).any():
        a, y = shape[far], np.minimum(x[far], 1e300)
        fraction = y + 1 - a + (a - 1) / (y + 3 - a + 2 * (a - 2) / (y + 5 - a))
        found[far] = y - a * np.log(y) + gammaln(a) + np.log(fraction)
    return found


class Gamma(Family):
    """The density is proportional to t ** (shape - 1) exp(-t / scale)."""

    name = "gamma"
    survival = "Q({shape}, t/{scale})"
    nests: ClassVar = {"exponential": "inside"}
    domains = (Positive("scale", power=1), Shape("shape", search=(-10.0, 12.0)))
    precision: ClassVar = {"shape": 0.5}

    @staticmethod
    def hazards(t: Array, scale: Array, shape: Array) -> tuple[Array, Array]:
        from scipy.special import gammaln

        spent = _spent(x := t / scale, shape)
        log_hazard = (shape - 1) * np.log(x) - x - gammaln(shape) + spent
        return np.where(x > 1e8 * (1 + shape), 0.0, log_hazard) - np.log(scale), spent

    @classmethod
    def slopes(cls, t: Array, hazard: Hazard, scale: Array, shape: Array) -> Slopes:
        """Q has no closed derivative by its shape, so that one is a central difference, good to about nine digits."""
        from scipy.special import digamma

        x, step, by_scale = t / scale, 1e-5 / np.sqrt(1 + shape), -t * np.exp(hazard.log)
        by_shape = (_spent(x, shape * np.exp(step)) - _spent(x, shape * np.exp(-step))) / (2 * step)
        return [x - shape + by_scale, shape * (np.log(x) - digamma(shape)) + by_shape], [by_scale, by_shape]

    @staticmethod
    def time_at(cumulative: Array, scale: Array, shape: Array) -> Array:
        from scipy.special import gammainccinv, gammaincinv

        early, late = gammaincinv(shape, -np.expm1(-cumulative)), gammainccinv(shape, np.exp(-cumulative))
        return scale * np.where(cumulative < 0.7, early, late)

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        shape = (1 + np.sqrt(1 + 2.6 * spread**2)) / (2 * spread**2)
        return median / np.maximum(shape - 0.3, shape / 4), shape

    @classmethod
    def moment_at(cls, order: float, scale: Array, shape: Array) -> Array:
        from scipy.special import poch

        return np.power(scale, order) * poch(shape, order)
