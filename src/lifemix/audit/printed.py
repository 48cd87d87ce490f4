"""Which numbers does a printed number stand for, and what can follow from several such numbers?

A paper may round or truncate, and seldom says which. So a printed number stands for every value that would give its
digits in either way, and a formula of printed numbers for every value that it takes over their intervals.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import ROUND_DOWN, Decimal
from functools import cached_property
from itertools import product

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.models.starts import scattered

Formula = Callable[[Mapping[str, float]], float]

_FORM = re.compile(r"<?[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?", re.IGNORECASE)
_SLACK = 1e-9
"""In last digits. It lets in a value that is off its decimal by a rounding error, and keeps out the next decimal."""

_MOST_INPUTS_FOR_ALL_CORNERS = 6
"""With more inputs, only as many corners are tried as so many inputs have: 64."""
_INNER_POINTS_PER_INPUT = 4
_SIMPLEX_EDGE = 0.3
_SEARCH_TOLERANCES = {"xatol": 1e-3, "fatol": 1e-7}
_EVALUATIONS_PER_INPUT = 80
"""These four set the effort of `greatest`, and are conventions. Lengths are shares of an input's interval."""
_IN_PLACE_OF_INFINITY = 1e300
"""Nelder-Mead subtracts values, so they must be finite."""


@dataclass(frozen=True)
class Printed:
    """A number as printed. "0.3" stands for every value in [0.25, 0.4), and "<0.001" is a bound."""

    text: str
    shown: str = field(default="", compare=False)
    """How the paper writes it, where `text` is another spelling that marks its digits: 990 for 99e1."""

    def __post_init__(self) -> None:
        if not _FORM.fullmatch(self.text):
            raise DataError(f"{self.text!r} is not a number; keep the digits as printed, as in .05 or 1.2e-3")

    def __str__(self) -> str:
        return self.shown or self.text

    @cached_property
    def decimal(self) -> Decimal:
        return Decimal(self.text.removeprefix("<"))

    @property
    def value(self) -> float:
        return float(self.decimal)

    @property
    def digits(self) -> int:
        """The number of significant digits."""
        return len(self.decimal.as_tuple().digits)

    @property
    def step(self) -> float:
        """One unit in the last digit."""
        return 10.0 ** int(self.decimal.as_tuple().exponent)

    @property
    def is_bound(self) -> bool:
        return self.text.startswith("<")

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The least and the greatest value that round or truncate to it."""
        if self.is_bound:
            return -math.inf, self.value
        near = abs(self.value) - self.step * (0.5 + _SLACK)
        far = abs(self.value) + self.step * (1 - _SLACK)
        return (-far, -near) if self.decimal.is_signed() else (near, far)

    def matches(self, value: float) -> bool:
        """Whether the value would print as this."""
        return self.interval[0] <= value <= self.interval[1]

    def meets(self, low: float, high: float) -> bool:
        """Whether some value in [low, high] would print as this."""
        return low <= self.interval[1] and high >= self.interval[0]

    def shortened(self) -> Iterator[Decimal]:
        """The value cut to fewer and fewer significant digits, starting with all of them."""
        for digits in range(self.digits, 0, -1):
            yield self.decimal.quantize(Decimal(1).scaleb(self.decimal.adjusted() - digits + 1), ROUND_DOWN)


@dataclass(frozen=True)
class Implied(Printed):
    """A number that follows from printed ones, as a variance from a standard error. Its digits are not the paper's."""

    ends: tuple[float, float] = (0.0, 0.0)

    @cached_property
    def interval(self) -> tuple[float, float]:
        return self.ends


def values(inputs: Mapping[str, Printed]) -> dict[str, float]:
    """The numbers at face value."""
    return {name: printed.value for name, printed in inputs.items()}


def greatest(formula: Formula, inputs: Mapping[str, Printed]) -> float:
    """The largest value that a formula takes as its printed inputs move within their precision.

    The search tries the corners of their box and a scatter of points in it, and runs Nelder-Mead from the best. What it
    returns is attained, so it can fall short of the true extreme but never pass it.
    """
    from scipy.optimize import minimize

    low, high = np.array([printed.interval for printed in inputs.values()]).T
    count = len(inputs)

    def loss(shares: Array) -> float:
        point = dict(zip(inputs, (low + shares * (high - low)).tolist(), strict=True))
        return float(np.clip(-formula(point), -_IN_PLACE_OF_INFINITY, _IN_PLACE_OF_INFINITY))

    as_printed = (np.array(list(values(inputs).values())) - low) / (high - low)
    if count <= _MOST_INPUTS_FOR_ALL_CORNERS:
        corners = np.array(list(product((0.0, 1.0), repeat=count)))
    else:
        corners = np.round(scattered(2**_MOST_INPUTS_FOR_ALL_CORNERS, count))
    start = min(np.vstack([as_printed, corners, scattered(_INNER_POINTS_PER_INPUT * count, count)]), key=loss)
    inward_steps = np.diag(np.where(start > 0.5, -_SIMPLEX_EDGE, _SIMPLEX_EDGE))
    simplex = start + np.vstack([np.zeros(count), inward_steps])
    options = {"initial_simplex": simplex, "maxfev": _EVALUATIONS_PER_INPUT * count, **_SEARCH_TOLERANCES}
    largest = -float(minimize(loss, start, method="Nelder-Mead", bounds=[(0, 1)] * count, options=options).fun)
    return math.copysign(math.inf, largest) if abs(largest) >= _IN_PLACE_OF_INFINITY else largest


def span(formula: Formula, inputs: Mapping[str, Printed]) -> tuple[float, float]:
    """The least and the greatest value of a formula, within the precision of its inputs."""
    return -greatest(lambda point: -formula(point), inputs), greatest(formula, inputs)
