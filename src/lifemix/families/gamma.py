"""The gamma family."""

from typing import ClassVar

import numpy as np

from lifemix.arrays import HUGE, Array
from lifemix.compiled.trace import needs_numbers
from lifemix.derivatives import central_difference
from lifemix.families.base import Family, Hazard, Slopes
from lifemix.families.domains import Positive, Shape

_UNDERFLOW = 600  # of -log Q: SciPy's Q is 0 from about 745 on
_CONSTANT_HAZARD = 1e8  # times 1 + shape: from there on h is 1 / scale to eight digits, and its formula cancels
_SHAPE_STEP = 1e-5  # in log shape. It shrinks as the root of the shape, as the distribution's relative width does
_NEAR_MEDIAN = 0.7  # of H: below it F has more digits than S, and above it fewer
_MEAN_LESS_MEDIAN = 0.3  # in scales, for a shape that is not small
_TRIGAMMA_CORRECTION = 2.6  # Var[log T] = trigamma(shape), which is about 1 / shape + (2.6 / 4) / shape ** 2


def _cumulative_hazard(x: Array, shape: Array) -> Array:
    """-log Q(shape, x), where Q is the regularised upper incomplete gamma function, and x = t / scale.

    Where Q underflows, two steps of Legendre's continued fraction have ten digits.
    """
    from scipy.special import gammainc, gammaincc, gammaln

    needs_numbers(x, shape)
    x, shape = np.broadcast_arrays(x, shape)
    cumulative, early = np.empty(x.shape), x < shape
    cumulative[early] = -np.log1p(-gammainc(shape[early], x[early]))
    cumulative[~early] = -np.log(gammaincc(shape[~early], x[~early]))
    far = cumulative > _UNDERFLOW
    if far.any():
        a, y = shape[far], np.minimum(x[far], HUGE)
        fraction = y + 1 - a + (a - 1) / (y + 3 - a + 2 * (a - 2) / (y + 5 - a))
        cumulative[far] = y - a * np.log(y) + gammaln(a) + np.log(fraction)
    return cumulative


class Gamma(Family):
    """The density is proportional to t ** (shape - 1) exp(-t / scale).

    Parameters
    ----------
    scale : float
        Positive, in the unit of time.
    shape : float
        Positive. At 1 the distribution is exponential.

    Examples
    --------
    >>> lm.Gamma(scale=10, shape=3).mean()
    30.0
    """

    name = "gamma"
    survival = "Q({shape}, t/{scale})"
    nests: ClassVar = {"exponential": "inside"}
    domains = (Positive("scale", power=1), Shape("shape", search=(-10.0, 12.0)))
    precision: ClassVar = {"shape": 0.5}

    @staticmethod
    def hazards(t: Array, scale: Array, shape: Array) -> tuple[Array, Array]:
        from scipy.special import gammaln

        x = t / scale
        cumulative = _cumulative_hazard(x, shape)
        log_hazard = (shape - 1) * np.log(x) - x - gammaln(shape) + cumulative
        return np.where(x > _CONSTANT_HAZARD * (1 + shape), 0.0, log_hazard) - np.log(scale), cumulative

    @classmethod
    def slopes(cls, t: Array, hazard: Hazard, scale: Array, shape: Array) -> Slopes:
        """Q has no closed derivative by its shape, so that one is a central difference, good to about nine digits."""
        from scipy.special import digamma

        x = t / scale
        by_scale = -t * np.exp(hazard.log)  # of H, as is the next
        by_shape = central_difference(
            lambda offset: _cumulative_hazard(x, shape * np.exp(offset)), _SHAPE_STEP / np.sqrt(1 + shape)
        )
        return [x - shape + by_scale, shape * (np.log(x) - digamma(shape)) + by_shape], [by_scale, by_shape]

    @staticmethod
    def time_at(cumulative: Array, scale: Array, shape: Array) -> Array:
        from scipy.special import gammainccinv, gammaincinv

        early, late = gammaincinv(shape, -np.expm1(-cumulative)), gammainccinv(shape, np.exp(-cumulative))
        return scale * np.where(cumulative < _NEAR_MEDIAN, early, late)

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        shape = (1 + np.sqrt(1 + _TRIGAMMA_CORRECTION * spread**2)) / (2 * spread**2)
        return median / np.maximum(shape - _MEAN_LESS_MEDIAN, shape / 4), shape

    @classmethod
    def moment_at(cls, order: float, scale: Array, shape: Array) -> Array:
        from scipy.special import poch

        return np.power(scale, order) * poch(shape, order)
