"""A number as a paper printed it, and what can follow from several such numbers."""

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


@dataclass(frozen=True)
class Printed:
    """It stands for every value that rounds or truncates to it: "0.3" for [0.25, 0.4). "<0.001" is a bound."""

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
        if self.is_bound:
            return -math.inf, self.value
        step = self.step
        # The slack lets in a value that is off its decimal by a rounding error, and keeps out the next decimal.
        near, far = abs(self.value) - step * (0.5 + 1e-9), abs(self.value) + step * (1 - 1e-9)
        return (-far, -near) if self.decimal.is_signed() else (near, far)

    def matches(self, value: float) -> bool:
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
    return {name: printed.value for name, printed in inputs.items()}


def greatest(formula: Formula, inputs: Mapping[str, Printed]) -> float:
    """The largest value that a formula takes as its printed inputs move within their precision.

    The search tries the corners and a scatter of points, and climbs from the best. What it returns is attained, so
    it can fall short of the true extreme but never pass it.
    """
    from scipy.optimize import minimize

    low, high = np.array([printed.interval for printed in inputs.values()]).T
    size = len(inputs)

    def loss(share: Array) -> float:
        return float(
            np.clip(-formula(dict(zip(inputs, (low + share * (high - low)).tolist(), strict=True))), -1e300, 1e300)
        )

    as_printed = (np.array(list(values(inputs).values())) - low) / (high - low)
    corners = np.array(list(product((0.0, 1.0), repeat=size))) if size <= 6 else np.round(scattered(64, size))
    points = np.vstack([as_printed, corners, scattered(4 * size, size)])
    best = min(points, key=loss)
    simplex = best + np.vstack([np.zeros(size), np.diag(np.where(best > 0.5, -0.3, 0.3))])
    options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-7, "maxfev": 80 * size}
    least = minimize(loss, best, method="Nelder-Mead", bounds=[(0, 1)] * size, options=options).fun
    return -float(least) * (math.inf if abs(least) >= 1e300 else 1)


def span(formula: Formula, inputs: Mapping[str, Printed]) -> tuple[float, float]:
    """The least and the greatest value of a formula, within the precision of its inputs."""
    return -greatest(lambda point: -formula(point), inputs), greatest(formula, inputs)
