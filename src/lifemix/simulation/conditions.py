"""The covariates of a design: the conditions that its units are dealt to, and their true effects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import ModelError
from lifemix.models.covariates import terms
from lifemix.models.covariates.coefficients import coefficients
from lifemix.models.covariates.conditional import Conditional


@dataclass(frozen=True)
class Conditions:
    table: Mapping[str, Array]
    """Each combination of the covariates' values, as columns."""
    effects: Mapping[str, Mapping[str, float]]
    """By parameter and term, the slope."""

    @classmethod
    def of(cls, values: Mapping[str, Sequence[float]], effects: Mapping[str, Mapping[str, float]]) -> "Conditions":
        if not values or not effects:
            raise ModelError("give both covariates, with their values, and effects")
        table = dict(zip(values, np.array(list(product(*values.values())), dtype=float).T, strict=True))
        for term in (term for own in effects.values() for term in own if terms.values(term, table, {}, {}) is None):
            raise ModelError(f"the effect {term!r} is not one of the covariates, or its log() or arrhenius()")
        return cls(table, effects)

    @property
    def formulas(self) -> dict[str, list[str]]:
        return {target: list(own) for target, own in self.effects.items()}

    def dealt(self, n: int) -> dict[str, Array]:
        """The units go to the combinations in turn."""
        return {name: np.resize(column, n) for name, column in self.table.items()}

    def truth(self, typical: Distribution) -> Conditional:
        """`typical` is the population where each term is at its mean over the combinations."""
        names = [term for slopes in self.effects.values() for term in slopes]
        units = terms.temperature_units(names, self.table)
        means = {term: float(np.mean(terms.values(term, self.table, {}, units))) for term in names}  # type: ignore[arg-type]
        found = coefficients(typical.parameter_values(), typical.parameter_domains(), self.effects, means)
        return Conditional(
            typical, {name: float(value) for name, value in found.items()}, means, {"temperature_units": units}
        )
