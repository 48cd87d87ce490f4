"""Which interval is asked for: its method, its level and its sides."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from lifemix.errors import ModelError
from lifemix.estimate import FORMAT, FORMAT_WITH_LEVEL, Estimate, tails

Intervals = Literal["adjusted-profile", "profile", "wald", "bootstrap", "delta"]
"""How an interval is found. "delta" is the old spelling of "wald"."""
Bound = Literal["both", "lower", "upper"]
Range = tuple[float, float]

ADJUSTED, PROFILE, WALD, BOOTSTRAP = METHODS = ("adjusted-profile", "profile", "wald", "bootstrap")
CREDIBLE = "credible"
"""In place of a method, for the intervals of a posterior."""
USUAL_LEVEL = 0.95
USUAL_REPLICATES = 999
"""A convention, with which the ends of a 95% interval are the 25th values from either side."""
RANGES: dict[str, Range] = {"linear": (-math.inf, math.inf), "log": (0.0, math.inf), "logit": (0.0, 1.0)}
"""The values that a quantity on each scale can take."""

_LEVEL_DIGITS = 15
"""A computed level is rounded to these decimals, so that 2 * 0.9 - 1 is the same number as 0.8."""
_RANK_ROUNDING = 1e-9
"""It keeps 1 / 0.025 from being rounded up to 41."""


def method_named(method: str) -> str:
    """One of `METHODS`, with the old "delta" read as "wald"."""
    if method not in get_args(Intervals):
        raise ModelError(
            f'the method of an interval must be "adjusted-profile", "profile", "wald" or "bootstrap", not {method!r}'
        )
    return WALD if method == "delta" else method


def percent(level: float) -> str:
    """As in "95%" and "97.5%"."""
    return f"{100 * level:.10g}%"


@dataclass(frozen=True)
class Confidence:
    """The kind of interval that an answer gives. It is the `confidence` of a fit, a saved fit or a posterior.

    A one-sided bound at the level p is one end of the two-sided interval at the level 2 p - 1. The other end is then
    the end of the quantity's range.

    Parameters
    ----------
    method : {"adjusted-profile", "profile", "wald", "bootstrap", "credible"}
        The last is that of a posterior.
    level : float
        The confidence level.
    bound : {"both", "lower", "upper"}
        Whether it is an interval, or a one-sided bound.
    replicates, seed : int
        Those of the bootstrap.

    Examples
    --------
    >>> fit = lm.fit([10, 20, 30, 40], lm.Exponential).with_intervals(level=0.9, bound="lower")
    >>> fit.confidence.method, fit.confidence.level, fit.confidence.bound
    ('adjusted-profile', 0.9, 'lower')
    """

    method: str = ADJUSTED
    level: float = USUAL_LEVEL
    bound: Bound = "both"
    replicates: int = USUAL_REPLICATES
    seed: int = 0

    def __post_init__(self) -> None:
        tails(self.level)  # which checks it
        if self.bound not in get_args(Bound):
            raise ModelError(f'bound must be "lower", "upper" or "both", not {self.bound!r}')
        if self.bound != "both" and self.level <= 0.5:
            raise ModelError(f"a one-sided bound needs a level above 0.5, such as 0.9, not {self.level}")
        if self.method == BOOTSTRAP:
            self._check_bootstrap()

    def _check_bootstrap(self) -> None:
        """The least of R replicates estimates the quantile at 1 / (R + 1), and none estimates one further out."""
        for name, number in (("replicates", self.replicates), ("seed", self.seed)):
            if not isinstance(number, int | np.integer) or number < 0:
                raise ModelError(f"{name} must be a whole number that is not negative, not {number!r}")
        tail, _ = tails(self.two_sided_level)
        fewest = math.ceil(1 / tail - _RANK_ROUNDING) - 1
        if self.replicates < fewest:
            raise ModelError(f"{self.in_words()} need {fewest:,} replicates or more, not {self.replicates}")

    def changed(
        self,
        level: float | None = None,
        bound: Bound | None = None,
        method: str | None = None,
        replicates: int | None = None,
        seed: int | None = None,
    ) -> "Confidence":
        """These settings, with those that a caller has stated in their place."""
        method = self.method if method is None else method_named(method)
        if method != BOOTSTRAP and (replicates is not None or seed is not None):
            raise ModelError(f'replicates and seed go with method="bootstrap", and {method} intervals draw nothing')
        stated: dict[str, Any] = {"level": level, "bound": bound, "replicates": replicates, "seed": seed}
        return replace(self, method=method, **{name: value for name, value in stated.items() if value is not None})

    @property
    def two_sided_level(self) -> float:
        """The level of the two-sided interval whose ends are used."""
        return self.level if self.bound == "both" else round(2 * self.level - 1, _LEVEL_DIGITS)

    @property
    def is_usual_level(self) -> bool:
        """Whether these are two-sided 95% intervals, by whatever method."""
        return self.level == USUAL_LEVEL and self.bound == "both"

    def ends(self, low: Any, high: Any, whole_range: Range) -> tuple[Any, Any]:
        """The ends to report, from those of the interval at the `two_sided_level`."""
        if self.bound == "lower":
            return low, np.full(np.shape(high), whole_range[1])[()]
        if self.bound == "upper":
            return np.full(np.shape(low), whole_range[0])[()], high
        return low, high

    def sided(self, estimate: Estimate, whole_range: Range) -> Estimate:
        """The estimate with its `ends`."""
        return Estimate(estimate.value, estimate.standard_error, *self.ends(estimate.low, estimate.high, whole_range))

    def in_words(self, two_sided: str = "intervals", one_sided: str = "bounds") -> str:
        """As in "95% profile intervals" and "one-sided 90% Wald lower bounds", or with other nouns."""
        method = "Wald" if self.method == WALD else self.method
        if self.bound == "both":
            return f"{percent(self.level)} {method} {two_sided}"
        return f"one-sided {percent(self.level)} {method} {self.bound} {one_sided}"

    def sentence(self) -> str:
        """What a summary says under its table of estimates."""
        text = f"The table gives {self.in_words()}"
        if self.method == BOOTSTRAP:
            text += f", from {self.replicates:,} replicates with the seed {self.seed}"
        if self.bound != "both":
            text += f": each is the {self.bound} end of the two-sided {percent(self.two_sided_level)} interval"
        return f"{text}."

    def to_dict(self) -> dict[str, Any]:
        """As fields of the JSON, with the format that a reader must know to understand them."""
        return {
            "format": FORMAT if self.is_usual_level else FORMAT_WITH_LEVEL,
            "interval_method": self.method,
            "interval_level": self.level,
            "interval_bound": self.bound,
        }
