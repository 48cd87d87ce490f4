"""The Lomax (Pareto II) family. Its formulas are the generalized Pareto's."""

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.families.domains import Positive, Reciprocal, Shape
from lifemix.families.pareto import ParetoChart, ParetoSide


class Lomax(ParetoSide):
    """S(t) = (1 + t / scale) ** -shape."""

    name = "lomax"
    survival = "(1 + t/{scale})^-{shape}"
    multiplier = "shape"
    domains = (Positive("scale", power=1), Shape("shape"))
    sign = 1

    @classmethod
    def chart(cls) -> type[Family]:
        return _Chart

    def _tail_index(self) -> float:
        return self.parameters["shape"]


class _Chart(ParetoChart):
    side = Lomax
    domains = (
        Positive("scale/shape", power=1),
        Reciprocal("shape", search=(0.0, 1e4), limits=("is infinite: the Lomax has become an exponential", "")),
    )

    @staticmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        xi = np.maximum(spread - 1.1, 0.1)  # log time spreads by 1.28 at xi = 0, and by about xi more above it
        return median * xi / np.expm1(xi * np.log(2)), 1 / xi
