"""Any family, begun after a time that is free of failures."""

from functools import cache
from typing import Any, ClassVar

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import ModelError
from lifemix.families.base import Family, Hazard
from lifemix.families.domains import Domain, LogTime

_THRESHOLD = Domain("threshold", 1, (0.0, 1e6), ("is 0: no time is free of failures", ""))


class Delayed(Family):
    """T - threshold has the family `inner`."""

    inner: ClassVar[type[Family]]

    def __init__(self, *values: float, **named: float) -> None:
        super().__init__(*values, **named)
        if self.parameters["threshold"] < 0:
            raise ModelError(f"threshold must be 0 or more, not {self.parameters['threshold']}")

    @classmethod
    def hazards(cls, t: Array, *parameters: Any) -> tuple[Array, Array]:
        return cls.evaluate(t, parameters, False)[:2]

    @classmethod
    def evaluate(cls, t: Array, parameters: Any, gradient: bool) -> Hazard:
        *own, threshold = parameters
        age = np.where(begun := t > threshold, t - threshold, t)
        found = cls.inner.evaluate(age, own, gradient)
        log, cumulative = np.where(begun, found.log, -np.inf), np.where(begun, found.cumulative, 0.0)
        if not gradient:
            return Hazard(log, cumulative)
        # To stretch the age is to shrink every time among the parameters, which gives the slope of log h by the age.
        each = zip(cls.inner.domains, own, found.log_slopes, strict=True)
        stretch = 1 + sum(d.power * slope * (1.0 if isinstance(d, LogTime) else value) for d, value, slope in each)
        slopes = [*found.log_slopes, stretch / age], [*found.cumulative_slopes, -np.exp(found.log)]
        return Hazard(log, cumulative, *([np.where(begun, slope, 0.0) for slope in part] for part in slopes))

    @classmethod
    def time_at(cls, cumulative: Array, *parameters: Any) -> Array:
        return parameters[-1] + cls.inner.time_at(cumulative, *parameters[:-1])

    @classmethod
    def start(cls, median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        return *cls.inner.start(median, spread, longest), np.zeros_like(median)

    def _undelayed(self) -> Family:
        return self.inner(*list(self.parameters.values())[:-1])

    def _final_hazard(self) -> float:
        return self._undelayed()._final_hazard()

    def _tail_index(self) -> float:
        return self._undelayed()._tail_index()

    def formula(self) -> str:
        return f"{self._undelayed().formula()} at t - {self.parameters['threshold']:.5g}"


@cache
def delayed(family: type[Family]) -> type[Family]:
    """It keeps the family's name, and is told from it by its parameter `threshold`."""
    if family.end or issubclass(family, Delayed):
        raise ModelError(f"the family {family.name} takes no threshold")
    members = {"inner": family, "domains": (*family.domains, _THRESHOLD), "nests": {family.name: "edge"}}
    found: Any = type(f"Delayed{family.__name__}", (Delayed,), members)
    found.name = family.name  # set afterwards, so that it does not take the family's place among the known ones
    return found
