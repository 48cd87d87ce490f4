"""The finite-range family, a beta law with its first shape at 1. Its formulas are the generalized Pareto's.

Fits keep shape >= 1. Below 1 the density is infinite at the end of the range, and so is the likelihood.
"""

from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.families.domains import Positive, Reciprocal, Shape
from lifemix.families.pareto import ParetoChart, ParetoSide

_UNIFORM = "is 1, its least value: the finite-range law has become uniform"


class FiniteRange(ParetoSide):
    """S(t) = (1 - t / upper) ** shape, for t < upper."""

    name = "finite-range"
    survival = "max(1 - t/{upper}, 0)^{shape}"
    domains = (Positive("upper", power=1), Shape("shape", search=(0.0, 16.0), limits=(_UNIFORM, "")))
    sign = -1
    end = "upper"

    @classmethod
    def chart(cls) -> type[Family]:
        return _Chart


class _Chart(ParetoChart):
    side = FiniteRange
    domains = (
        Positive("upper/shape", power=1),
        Reciprocal(
            "shape", search=(0.0, 1.0), limits=("is infinite: the finite-range law has become an exponential", _UNIFORM)
        ),
    )

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        upper = np.maximum(longest * (1.05 + spread / 2), 2.5 * median)
        shape = np.log(0.5) / np.log1p(-median / upper)
        return upper / shape, shape

    @staticmethod
    def corner(end: Any, shape: float = 1.0) -> tuple[Any, ...]:
        return end * (1 + 1e-11) / shape, shape  # the margin keeps the datum inside the range after rounding
