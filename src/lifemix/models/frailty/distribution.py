"""A frailty model with known parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import ModelError
from lifemix.families import family_named
from lifemix.families.base import Family
from lifemix.families.weibull import Weibull
from lifemix.models.frailty.form import BACKGROUND, Form
from lifemix.models.frailty.laws import LAWS, Geometric, Logarithmic, NegativeBinomial, Poisson

_SURVIVAL = {
    "cure": "G(B)",
    "shifted": "B G(B)",
    "truncated": "(G(B) - G(0))/(1 - G(0))",
    "free": "{flawless} + (1 - {flawless}) B G(B)",
    "competing": "A G(B)",
    "separate": "G(B) - G(0) (1 - A)",
}


class FrailtyDistribution(Distribution):
    """Made by `Frailty(...).at(mean=..., scale=..., shape=...)`, or by a fit."""

    def __init__(self, form: Form, parameters: Mapping[str, float]) -> None:
        if set(parameters) != {domain.name for domain in form.domains}:
            raise ModelError(
                f"this frailty model takes exactly these parameters: {', '.join(d.name for d in form.domains)}"
            )
        self.form = form
        self.parameters = {domain.name: np.float64(domain.check(parameters[domain.name])) for domain in form.domains}
        self._causes: list[Family] = [family(*values) for family, values in form.causes(self.parameters)]

    @property
    def name(self) -> str:
        """The law of the frailty. In the continuous limit it is the gamma's, or none."""
        if not self.form.continuous:
            return self.form.law.name
        return "gamma" if isinstance(self.form.law, NegativeBinomial) else "none"

    @property
    def flawless(self) -> float:
        """The share of units without flaws."""
        if self.form.zero == "free":
            return float(self.parameters["flawless"])
        if self.form.continuous or self.form.zero in ("shifted", "truncated"):
            return 0.0
        with np.errstate(divide="ignore"):
            return float(np.exp(-self.form.law.exponent(1.0, *self.form.law_values(self.parameters))))

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        if self.form.continuous or self.name == "logarithmic":
            return f"<{self.form.baseline.__name__} with frailty: {self.name}; {values}>"
        return f"Frailty({self.name!r}, {self.form.baseline.__name__}, zero={self.form.zero!r}).at({values})"

    def _hazards(self, t: Array) -> tuple[Array, Array]:
        log_hazard, cumulative = self.form.hazards(t, self.parameters)
        gone = ~np.isfinite(cumulative)
        return np.where(gone, np.inf, np.fmax(log_hazard, -np.inf)), np.where(gone, np.inf, np.maximum(cumulative, 0))

    def _final_hazard(self) -> float:
        with np.errstate(all="ignore"):
            return float(self.form.cumulative(self.parameters, *(np.float64(c._final_hazard()) for c in self._causes)))

    def _tail_index(self) -> float:
        baseline, *background = (cause._tail_index() for cause in self._causes)
        if self.form.continuous:
            law = self.form.law
            size = 1.0 if isinstance(law, Geometric) else self.parameters.get("size", np.inf)
            if size < np.inf:  # S falls as H ** -size, and H grows as a power of t, or faster, or slower
                cause = self._causes[0]
                growth = cause.parameters["shape"] if isinstance(cause, Weibull) else _growth(cause)
                baseline = size * growth
            return baseline + sum(background)
        fewest = self.form.law.fewest(*self.form.law_values(self.parameters)) + (self.form.zero in ("shifted", "free"))
        if self.form.zero == "competing":
            return background[0] + (fewest * baseline if fewest else 0)
        return min([max(fewest, 1) * baseline, *background])

    def _named(self) -> dict[str, tuple[float, Scale]]:
        domains = (
            d
            for d in self.form.domains
            if not (self.form.continuous and d.name == "mean" and self.parameters["mean"] == 1)
        )
        return {domain.name: (float(self.parameters[domain.name]), domain.scale) for domain in domains}

    def parameter_domains(self) -> dict[str, Any]:
        return {domain.name: domain for domain in self.form.domains}

    def formula(self) -> str:
        texts, outer = {name: f"{value:.5g}" for name, value in self.parameters.items()}, _SURVIVAL[self.form.zero]
        outer = outer.replace("B G(B)", "G(B)").replace("G(B)", "G(1 + log(B))") if self.form.continuous else outer
        parts = [f"{letter} = {cause.formula()}" for letter, cause in zip("BA", self._causes, strict=False)]
        return f"{outer}, where G(s) = {self.form.law.generating}".format(**texts) + "".join(f", {p}" for p in parts)

    def moved(self, values: Mapping[str, float]) -> "FrailtyDistribution":
        return FrailtyDistribution(self.form, self.parameters | dict(values))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "FrailtyDistribution":
        """The inverse of `to_dict`, for the laws that lifemix knows by name."""
        own, baseline, background = data["frailty"], data["components"][0], data["frailty"].get("background")
        gamma = NegativeBinomial() if "size" in own["parameters"] else Geometric()
        laws = LAWS | {"logarithmic": Logarithmic(), "none": Poisson(), "gamma": gamma}
        if own["law"] not in laws:
            raise ModelError(f"the law {own['law']!r} is your own code; rebuild it with Frailty(law).at(...)")
        values = (
            own["parameters"]
            | baseline["parameters"]
            | ({"flawless": own["flawless"]} if own["zero"] == "free" else {})
        )
        values |= {BACKGROUND + name: value for name, value in background["parameters"].items()} if background else {}
        families = family_named(baseline["family"]), background and family_named(background["family"])
        return cls(
            Form(laws[own["law"]], families[0], own["zero"], families[1], own["law"] in ("none", "gamma")), values
        )

    def to_dict(self) -> dict[str, Any]:
        """The one component is the baseline, and its weight is the share of units that fail at all."""
        cured = float(self.sf(np.inf))
        own = {domain.name: float(self.parameters[domain.name]) for domain in self.form.law.domains}
        frailty = {"law": self.name, "zero": self.form.zero, "parameters": own, "flawless": self.flawless}
        background = {"background": self._causes[1].to_dict()} if self.form.background else {}
        return {
            "components": [self._causes[0].to_dict() | {"weight": 1 - cured}],
            "cured": cured,
            "frailty": frailty | background,
        }


def _growth(cause: Family) -> float:
    """The power of t at which H grows in the end: infinite if it outruns every power, and 0 if it is only a log."""
    if cause._tail_index() < np.inf:
        return 0.0
    first, second = np.log(cause._quantile(np.array([1e100, 1e101])))
    power = np.log(10) / (second - first) if second > first else np.inf
    return float(power) if power < 50 else np.inf
