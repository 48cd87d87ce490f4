"""The cure model with covariates: the frailty model in which a unit has one flaw or none."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifemix.distribution import Distribution
from lifemix.families.base import Family
from lifemix.families.domains import Share
from lifemix.families.weibull import Weibull
from lifemix.models.base import Limit
from lifemix.models.frailty.form import Form
from lifemix.models.frailty.laws import Law, Poisson
from lifemix.models.frailty.model import Frailty
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import Sample


@dataclass(frozen=True)
class _OneOrNone(Law):
    """G(s) = cured + (1 - cured) s."""

    name = "bernoulli"
    domains = (Share("cured"),)

    def exponent(self, failed: Any, *parameters: Any) -> Any:
        return -np.log1p(-(1 - parameters[0]) * failed)

    def log_pmf(self, flaws: Any, *parameters: Any) -> Any:
        return flaws * np.log1p(-parameters[0]) + (1 - flaws) * np.log(parameters[0])

    def start(self, mean: Any, dispersion: Any) -> tuple[Any, ...]:
        return (np.maximum(np.exp(-mean), 0.02),)


class Cure(Frailty):
    """S(t) = cured + (1 - cured) S_b(t), where the log odds of `cured` and the family's parameters may have formulas.

    >>> Cure(Weibull, covariates={"cured": "treatment + age", "scale": "treatment"})
    """

    def __init__(
        self,
        family: str | type[Family] = Weibull,
        *,
        covariates: Mapping[str, str] | None = None,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(_OneOrNone(), family, covariates=covariates, fixed=fixed)

    def __repr__(self) -> str:
        return f"Cure({self.form.baseline.__name__}, covariates={self._formulas})"

    @property
    def title(self) -> str:
        return f"{self.form.baseline.name} + cure" + ", with covariates" * bool(self._formulas)

    def _distribution(self, values: Mapping[str, float]) -> Distribution:
        cured = min(values.get("cured", 0.0), 1 - 1e-15)
        return MixtureDistribution([self.form.baseline(*self.form.causes(values)[0][1])], [1 - cured], cured)

    def limits(self, sample: Sample) -> list[Limit]:
        if self.form.continuous or "cured" in self._fixed:
            return []
        formulas, designs = ({n: v for n, v in own.items() if n != "cured"} for own in (self._formulas, self._designs))
        plain = Form(Poisson(), self.form.baseline, continuous=True)
        return [Limit("the cured share is 0", self._changed(form=plain, _formulas=formulas, _designs=designs))]
