"""The finite-range family, a beta law with its first shape at 1. Its formulas are the generalized Pareto's.

Fits keep shape >= 1. Below 1 the density is infinite at the end of the range, and so is the likelihood.
"""

from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.families.domains import Positive, Reciprocal, Shape
from lifemix.families.pareto import ParetoForFitting, ParetoSide

_UNIFORM = "is 1, its least value: the finite-range law has become uniform"
_START_BEYOND_LONGEST = 1.05  # a start's range ends at least this far out, so that the longest time is well inside it
_START_BEYOND_MEDIAN = 2.5  # at twice the median the start would be uniform, and so on a bound
_MARGIN = 1e-11  # keeps a datum inside a range that ends on it, whatever the rounding


class FiniteRange(ParetoSide):
    """S(t) = (1 - t / upper) ** shape, for t < upper.

    Parameters
    ----------
    upper : float
        The time by which every unit has failed.
    shape : float
        Positive. At 1 the distribution is uniform.

    Examples
    --------
    >>> round(lm.FiniteRange(upper=12, shape=2).mean(), 6)
    4.0
    """

    name = "finite-range"
    survival = "max(1 - t/{upper}, 0)^{shape}"
    domains = (Positive("upper", power=1), Shape("shape", search=(0.0, 16.0), limits=(_UNIFORM, "")))
    sign = -1
    end = "upper"

    @classmethod
    def for_fitting(cls) -> type[Family]:
        return _ForFitting


class _ForFitting(ParetoForFitting):
    side = FiniteRange
    domains = (
        Positive("upper/shape", power=1),
        Reciprocal(
            "shape", search=(0.0, 1.0), limits=("is infinite: the finite-range law has become an exponential", _UNIFORM)
        ),
    )

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        upper = np.maximum(longest * (_START_BEYOND_LONGEST + spread / 2), _START_BEYOND_MEDIAN * median)
        shape = np.log(0.5) / np.log1p(-median / upper)
        return upper / shape, shape

    @staticmethod
    def corner(end: Any, shape: float = 1.0) -> tuple[Any, ...]:
        return end * (1 + _MARGIN) / shape, shape
