"""The survival function of a frailty model under each treatment of units without flaws.

Equation numbers are those of Caroni, Crowder and Kimber, Proportional hazards models with discrete frailty. Only
H(t) is written down. The hazard is its derivative in time, and the gradient its derivative by the parameters.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from lifemix.arrays import Array
from lifemix.dual import Dual, choose, value_of
from lifemix.errors import ModelError
from lifemix.families.base import Family
from lifemix.families.domains import Domain, Share
from lifemix.models.frailty.laws import Law

Zero = Literal["cure", "shifted", "truncated", "free", "competing", "separate"]
"""With G the generating function, S_b the baseline and S_0 the background:

=========== ===== ========================================== ================================
"cure"      (3.1) a unit without flaws never fails           G(S_b)
"shifted"   (3.2) every unit has one more flaw               S_b G(S_b)
"truncated" (3.3) the law is conditioned on a flaw           (G(S_b) - G(0)) / (1 - G(0))
"free"      (3.4) a free share has none; the rest as shifted q + (1 - q) S_b G(S_b)
"competing" (3.5) all units also have a background hazard    S_0 G(S_b)
"separate"  (3.6) units without flaws have that hazard alone G(S_b) - G(0) (1 - S_0)
=========== ===== ========================================== ================================
"""
Values = Mapping[str, Any]
"""Parameters by name, as numbers, arrays or duals."""

BACKGROUND = "background_"


def _family_hazards(family: type[Family], t: Array, values: list[Any]) -> tuple[Any, Any]:
    """log h and H, as duals if any parameter is one. The family gives its slopes by coordinate."""
    plain = [value_of(value) for value in values]
    if not any(isinstance(value, Dual) for value in values):
        return family.hazards(t, *plain)
    hazard = family.evaluate(t, plain, gradient=True)
    log: dict[Any, Any] = {}
    cumulative: dict[Any, Any] = {}
    for at, (domain, value) in enumerate(zip(family.domains, values, strict=True)):
        for name, slope in value.slopes.items() if isinstance(value, Dual) else ():
            by_coordinate = slope / value.value if domain.scale == "log" else slope
            log[name], cumulative[name] = (
                hazard.log_slopes[at] * by_coordinate,
                hazard.cumulative_slopes[at] * by_coordinate,
            )
    return Dual(hazard.log, log), Dual(hazard.cumulative, cumulative)


@dataclass(frozen=True)
class Form:
    """A frailty model without its parameter values.

    `continuous` is the limit of ever more and ever weaker flaws, in which 1 - S_b becomes H_b. Poisson frailty is then
    none at all, and negative binomial frailty is gamma frailty.
    """

    law: Law
    baseline: type[Family]
    zero: Zero = "cure"
    background: type[Family] | None = None
    continuous: bool = False

    def __post_init__(self) -> None:
        if self.zero not in get_args(Zero):
            raise ModelError(f"zero must be one of {', '.join(get_args(Zero))}, not {self.zero!r}")
        if (self.background is not None) != (self.zero in ("competing", "separate")):
            raise ModelError('a background family goes with zero="competing" or "separate", and with no other')
        if self.zero in ("truncated", "separate") and self.law.fewest(*self.law.start(1.0, 0.5)):
            raise ModelError(f"under {self.law.name} every unit has a flaw, so zero={self.zero!r} has nothing to treat")
        if len({domain.name for domain in self.domains}) < len(self.domains):
            raise ModelError(f"{self.law.name} and {self.baseline.name} use the same name for a parameter; rename one")

    @cached_property
    def domains(self) -> tuple[Domain, ...]:
        background = self.background.domains if self.background else ()
        renamed = (replace(domain, name=BACKGROUND + domain.name) for domain in background)
        return (*self.law.domains, *self.baseline.domains, *[Share("flawless")] * (self.zero == "free"), *renamed)

    def law_values(self, values: Values) -> list[Any]:
        return [values[domain.name] for domain in self.law.domains]

    def causes(self, values: Values) -> list[tuple[type[Family], list[Any]]]:
        """The baseline, and the background if there is one, each with its parameters."""
        families = {"": self.baseline} | ({BACKGROUND: self.background} if self.background else {})
        return [(family, [values[prefix + d.name] for d in family.domains]) for prefix, family in families.items()]

    def cumulative(self, values: Values, baseline: Any, background: Any = None) -> Any:
        """H, from the cumulative hazards of the baseline and the background."""
        law, parameters = self.law, self.law_values(values)
        flaws = law.exponent(baseline if self.continuous else -np.expm1(-baseline), *parameters)
        if self.zero == "cure":
            return flaws
        if self.zero == "competing":
            return flaws + background
        if self.zero in ("shifted", "free"):
            flawed = flaws if self.continuous else flaws + baseline
            if self.zero == "shifted":
                return flawed
            return -np.logaddexp(np.log(values["flawless"]), np.log1p(-values["flawless"]) - flawed)
        # G(S_b) - G(0), as G(S_b) times the chance that a survivor has a flaw: this form does not cancel.
        flawed = np.exp(-flaws) * -np.expm1(-law.log_gain(np.exp(-baseline), *parameters))
        none = law.exponent(1.0, *parameters)
        if self.zero == "truncated":
            return np.log(-np.expm1(-none)) - np.log(flawed)
        return -np.log(flawed + np.exp(-none - background))

    def cause_hazards(self, t: Array, values: Values) -> tuple[list[Any], Any]:
        """The population's hazard from each cause, and its H."""
        own = [_family_hazards(family, t, parameters) for family, parameters in self.causes(values)]
        # Past H = 1e4 a cause has no survivors, and an infinite H would turn their share of 0 into NaN.
        spent = [value_of(cumulative) > 1e4 for _, cumulative in own]
        capped = self.zero in ("cure", "free", "competing", "separate") and not self.continuous
        if capped and any(np.any(over) for over in spent):
            own = [
                (choose(over, -1e4, log), choose(over, 1e4, cumulative))
                if at == 0 or self.zero == "separate"
                else (log, cumulative)
                for at, ((log, cumulative), over) in enumerate(zip(own, spent, strict=True))
            ]
        timed = [Dual(cumulative, {at: np.exp(log)}, level=1) for at, (log, cumulative) in enumerate(own)]
        total = self.cumulative(values, *timed)
        return [total.slopes[at] for at in range(len(own))], total.value

    def hazards(self, t: Array, values: Values) -> tuple[Any, Any]:
        """log h and H of the population."""
        parts, cumulative = self.cause_hazards(t, values)
        return np.log(sum(parts[1:], parts[0])), cumulative

    def hazards_given(self, flaws: Array, t: Array, values: Values) -> tuple[Any, Any]:
        """log h and H of units with this many flaws."""
        own = [_family_hazards(family, t, parameters) for family, parameters in self.causes(values)]
        multiples = [flaws, 1.0 if self.zero == "competing" else 1.0 * (flaws == 0)]
        hazard = sum(k * np.exp(log) for k, (log, _) in zip(multiples, own, strict=False))
        return np.log(hazard), sum(k * cumulative for k, (_, cumulative) in zip(multiples, own, strict=False))

    def log_share(self, flaws: Array, values: Values) -> Any:
        """log P(Z = flaws)."""
        parameters = self.law_values(values)
        if self.zero in ("shifted", "free"):
            flawed = self.law.log_pmf(np.maximum(flaws - 1, 0), *parameters)
        else:
            flawed = self.law.log_pmf(flaws, *parameters)
        if self.zero == "free":
            return choose(flaws == 0, np.log(values["flawless"]), np.log1p(-values["flawless"]) + flawed)
        if self.zero == "truncated":
            flawed = flawed - np.log(-np.expm1(-self.law.exponent(1.0, *parameters)))
        return choose(flaws == 0, -np.inf, flawed) if self.zero in ("shifted", "truncated") else flawed
