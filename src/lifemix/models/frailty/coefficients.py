"""A regression rebuilt from its coefficients. Its formulas are code, so a saved fit never evaluates them."""

import math
import re
from collections.abc import Mapping
from typing import Any

from lifemix.distribution import Distribution, Scale
from lifemix.errors import ModelError
from lifemix.models.frailty.covariates import Conditional

_INVERSE_LINKS = {"": float, "log": math.exp, "logit": lambda odds: (1 + math.tanh(odds / 2)) / 2}


def _term(term: str, covariates: Mapping[str, Any]) -> float:
    if term in covariates:
        return float(covariates[term])
    if (level := re.fullmatch(r"(.+?)\[T\.([^\]]*)\]", term)) and level[1] in covariates:
        return float(str(covariates[level[1]]) == level[2])
    if ":" in term:
        return math.prod(_term(factor, covariates) for factor in term.split(":"))
    raise ModelError(f"give the value of {term!r}; for a transformed covariate, as in given(**{{{term!r}: 1.5}})")


class Coefficients(Conditional):
    def __init__(self, base: Distribution, values: Mapping[str, float], means: Mapping[str, float]) -> None:
        self._base, self._values, self._means = base, dict(values), dict(means)

    def _at(self, terms: Mapping[str, float]) -> Distribution:
        sums: dict[str, float] = {}
        for key, value in self._values.items():
            target, _, term = key.partition(": ")
            sums[target] = sums.get(target, 0.0) + value * (1.0 if term in ("", "Intercept") else terms[term])
        links = {target: target.rpartition(" ") for target in sums}
        return self._base.moved({name: _INVERSE_LINKS[link](sums[key]) for key, (link, _, name) in links.items()})

    def given(self, **covariates: Any) -> Distribution:
        return self._at({term: _term(term, covariates) for term in self._means})

    def typical(self) -> Distribution:
        return self._at(self._means)

    def moved(self, values: Mapping[str, float]) -> "Coefficients":
        return Coefficients(self._base, self._values | dict(values), self._means)

    def _named(self) -> dict[str, tuple[float, Scale]]:
        scales = self._base.parameter_scales()
        return {name: (value, scales.get(name, "linear")) for name, value in self._values.items()}

    def to_dict(self) -> dict[str, Any]:
        return self.typical().to_dict() | {"coefficients": self._values, "term_means": self._means}
