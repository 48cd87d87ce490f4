"""The thesis's two mixtures, in its symbols, and the data sets that it fits them to.

Component j = 1, 2 has the weight p1 or 1 - p1, and the survival function

    S_j(x) = (1 + a_j x)^(-b_j)    in the Pareto mixture (eq. 2.2),
    S_j(x) = (1 - c_j x)^(d_j)     in the beta mixture (eq. 3.1).

We call a and c rates, since they are the reciprocals of the library's scales, and we call b and d shapes.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.wording import CHOICES
from lifemix.families.base import Family
from lifemix.families.finite_range import FiniteRange
from lifemix.families.lomax import Lomax
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.parameters import WEIGHT, Key
from lifemix.reading.entry import read_sample
from lifemix.sample import Sample


class SymbolSource(NamedTuple):
    """The library's parameter from which one of the thesis's symbols is computed, and the function that does it."""

    parameter: str
    function: Callable[[Array], Array]


@dataclass(frozen=True)
class ThesisMixture:
    """A mixture of two components of one family. `rate` and `shape` are the thesis's letters for their parameters."""

    family: type[Family]
    rate: str
    shape: str
    common_shape: bool = False

    def _shape(self, j: int) -> str:
        return self.shape if self.common_shape else f"{self.shape}{j}"

    def specification(self) -> Mixture:
        """The model to be fitted."""
        return Mixture(self.family, 2, shared=["shape"] if self.common_shape else [])

    def model(self, symbols: Mapping[str, float]) -> MixtureDistribution:
        """The distribution at these values of the thesis's symbols."""
        components = [self.family(1 / symbols[f"{self.rate}{j}"], symbols[self._shape(j)]) for j in (1, 2)]
        return MixtureDistribution(components, [symbols["p1"], 1 - symbols["p1"]])

    def parameters(self) -> dict[str, SymbolSource]:
        """How each symbol follows from the library's parameters. `np.positive` is the identity."""
        scale = self.family.domains[0].name
        rates = {f"{self.rate}{j}": SymbolSource(str(Key(scale, j)), np.reciprocal) for j in (1, 2)}
        shapes = {self._shape(j): SymbolSource(str(Key("shape", j)), np.positive) for j in (1, 2)}
        return rates | shapes | {"p1": SymbolSource(str(Key(WEIGHT, 1)), np.positive)}

    def library_parameters(self, symbols: Mapping[str, float]) -> dict[str, float]:
        """The library's parameters at these values of the symbols. Each symbol's function is its own inverse."""
        return {
            source.parameter: float(source.function(symbols[symbol]))  # type: ignore[arg-type]
            for symbol, source in self.parameters().items()
        }

    def symbols(self, model: MixtureDistribution, order: Sequence[int] = (1, 2)) -> dict[str, float]:
        """The values of the symbols in a fitted model, whose components the thesis numbers as in `order`.

        At the exponential limit the rate is 0 and the shape infinite. A component that the fit dropped has no symbols.
        """
        values: dict[str, float] = {}
        for j, component in zip(order, model.components, strict=False):
            if isinstance(component, self.family):
                scale, shape = component.parameter_values().values()
            else:
                scale, shape = math.inf, math.inf
            values[f"{self.rate}{j}"] = 1 / scale
            values[self._shape(j)] = shape
        p1 = model.weights[0] if order[0] == 1 else 1 - model.weights[0]
        return dict(sorted(values.items())) | {"p1": float(p1)}


PARETO = ThesisMixture(Lomax, "a", "b")  # eq. 2.2: S = (1 + a x)^-b
BETA = ThesisMixture(FiniteRange, "c", "d")  # eq. 3.1: S = (1 - c x)^d
INCOME = ThesisMixture(Lomax, "a", "b", common_shape=True)  # for the households and the shafts

HOUSEHOLD_TABLES = {"housing": "6.8", "food": "6.9", "other": "6.10", "service": "6.11"}
"""The table of Chapter 6 that prints the fits to each commodity."""
GLOSSARY = {
    "exact": "the exact 5% point",
    "large-sample": "1.36 / √n",
    "printed fit": "at the printed estimates",
    **{
        f"our {labels} fit": f"at our fit with {CHOICES[labels]}"
        for labels in ("failures-labelled", "all-labelled", "unlabelled")
    },
    **{
        f"censoring income {at}": f"the {word} censoring income"
        for at, word in enumerate(("first", "second", "third"), 1)
    },
}
"""The report's words for the names of readings."""


@dataclass(frozen=True, eq=False)
class Case:
    """One fit of the thesis: a data set, censored at `limit` if that is set. `key` is its place in the ledger."""

    name: str
    key: str
    mixture: ThesisMixture
    data: Sample
    limit: float | None = None

    @property
    def title(self) -> str:
        return self.name.capitalize() + (f", censored at {self.limit:g}" if self.limit else "")

    def sample(self, labels: str = "failures-labelled") -> Sample:
        """The sample as analysed under one reading of which units show their group."""
        seen = self.data.censored_at(self.limit, keep_labels=labels == "all-labelled") if self.limit else self.data
        return seen.unlabelled() if labels == "unlabelled" else seen

    def readings(self, labels: Sequence[str]) -> list[str]:
        """The readings that differ for this case: without censoring, failures are all the units there are."""
        same = self.sample().failed.all() and "failures-labelled" in labels
        return [name for name in labels if not (same and name == "all-labelled")]


def mixture_for(name: str) -> ThesisMixture:
    """The mixture that the thesis fits to the leukaemia data or to the cancer data."""
    return {"leukaemia": PARETO, "cancer": BETA}[name]


def read_groups(files: Sequence[Path]) -> dict[str, Sample]:
    """The data sets by name, with their groups in the thesis's order.

    That is alphabetical order, except that it takes AG positive before AG negative.
    """
    data = {path.stem: read_sample(path) for path in files}
    return data | {"leukaemia": data["leukaemia"].relabelled(data["leukaemia"].labels[::-1])}


def cases(files: Sequence[Path], censoring: Mapping[str, Sequence[float]]) -> Iterator[Case]:
    """Every maximum-likelihood fit of the thesis. A commodity's cases run from the least censored to the most."""
    data = read_groups(files)
    for name, table in (("leukaemia", "2.7"), ("cancer", "3.7")):
        yield Case(name, f"table-{table}/mle", mixture_for(name), data[name])
    for name, table in HOUSEHOLD_TABLES.items():
        for limit in sorted(censoring[name], reverse=True):
            yield Case(name, f"table-{table}/N={limit:g}", INCOME, data[f"household-{name}"], limit)


def least_censored(all_cases: Sequence[Case]) -> dict[str, Case]:
    """For each data set, the case that sees the most of it, which `cases` gives first."""
    first_cases: dict[str, Case] = {}
    for case in all_cases:
        first_cases.setdefault(case.name, case)
    return first_cases


def shafts(data: Sample) -> tuple[Sample, Sample]:
    """The strengths and the stresses."""
    strength, stress = (
        data.select(data.component == data.labels.index(name)).unlabelled() for name in ("strength", "stress")
    )
    return strength, stress
