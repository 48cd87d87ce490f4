"""The Lomax (Pareto II) family. Its formulas are the generalized Pareto's."""

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.families.domains import Positive, Reciprocal, Shape
from lifemix.families.pareto import ParetoForFitting, ParetoSide

_SPREAD_LESS_XI = 1.1  # roughly: log time spreads by 1.28 at xi = 0, and by about xi more above it
_LEAST_START_XI = 0.1  # keeps a start off the bound at the exponential


class Lomax(ParetoSide):
    """S(t) = (1 + t / scale) ** -shape.

    Parameters
    ----------
    scale : float
        Positive, in the unit of time.
    shape : float
        Positive. Moments of this order and above are infinite.

    Examples
    --------
    >>> round(lm.Lomax(scale=10, shape=3).mean(), 6)
    5.0
    """

    name = "lomax"
    survival = "(1 + t/{scale})^-{shape}"
    multiplier = "shape"
    domains = (Positive("scale", power=1), Shape("shape"))
    sign = 1

    @classmethod
    def for_fitting(cls) -> type[Family]:
        return _ForFitting

    def _tail_index(self) -> float:
        return self.parameters["shape"]


class _ForFitting(ParetoForFitting):
    side = Lomax
    domains = (
        Positive("scale/shape", power=1),
        Reciprocal("shape", search=(0.0, 1e4), limits=("is infinite: the Lomax has become an exponential", "")),
    )

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        xi = np.maximum(spread - _SPREAD_LESS_XI, _LEAST_START_XI)
        return median * xi / np.expm1(xi * np.log(2)), 1 / xi
