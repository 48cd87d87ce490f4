"""The thesis's two mixtures, in its symbols, and the data sets that it fits them to."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.wording import CHOICES
from lifemix.families.base import Family
from lifemix.families.finite_range import FiniteRange
from lifemix.families.lomax import Lomax
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.reading.entry import read_sample
from lifemix.sample import Sample


@dataclass(frozen=True)
class Law:
    """Two components with weights p1 and 1 - p1. Each has 1 / scale and a shape, which they may share."""

    family: type[Family]
    rate: str
    shape: str
    common_shape: bool = False

    def _shape(self, j: int) -> str:
        return self.shape if self.common_shape else f"{self.shape}{j}"

    def specification(self) -> Mixture:
        return Mixture(self.family, 2, shared=["shape"] * self.common_shape)

    def model(self, symbols: Mapping[str, float]) -> MixtureDistribution:
        parts = [self.family(1 / symbols[f"{self.rate}{j}"], symbols[self._shape(j)]) for j in (1, 2)]
        return MixtureDistribution(parts, [symbols["p1"], 1 - symbols["p1"]])

    def parameters(self) -> dict[str, tuple[str, Callable[[Array], Array]]]:
        """For each symbol, the library's parameter and the function of it that the symbol is."""
        scale = self.family.domains[0].name
        rates = {f"{self.rate}{j}": (f"{scale}[{j}]", np.reciprocal) for j in (1, 2)}
        return {
            **rates,
            **{self._shape(j): (f"shape[{j}]", np.positive) for j in (1, 2)},
            "p1": ("weight[1]", np.positive),
        }

    def library_parameters(self, symbols: Mapping[str, float]) -> dict[str, float]:
        """By the library's names. Each symbol's function is its own inverse."""
        return {name: float(function(symbols[symbol])) for symbol, (name, function) in self.parameters().items()}  # type: ignore[arg-type]

    def symbols(self, model: MixtureDistribution, order: Sequence[int] = (1, 2)) -> dict[str, float]:
        """At the exponential limit the rate symbol is 0 and the shape infinite. A lost component has no symbols."""
        found: dict[str, float] = {}
        for j, part in zip(order, model.components, strict=False):
            scale, shape = part.parameter_values().values() if isinstance(part, self.family) else (math.inf, math.inf)
            found |= {f"{self.rate}{j}": 1 / scale, self._shape(j): shape}
        return dict(sorted(found.items())) | {"p1": float(model.weights[0] if order[0] == 1 else 1 - model.weights[0])}


PARETO = Law(Lomax, "a", "b")  # eq. 2.2: S = (1 + a x)^-b
BETA = Law(FiniteRange, "c", "d")  # eq. 3.1: S = (1 - c x)^d
INCOME = Law(Lomax, "a", "b", common_shape=True)

HOUSEHOLD_TABLES = {"housing": "6.8", "food": "6.9", "other": "6.10", "service": "6.11"}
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


@dataclass(frozen=True, eq=False)
class Case:
    """One fit of the thesis: a data set, censored at `limit` if that is set. `key` is its place in the ledger."""

    name: str
    key: str
    law: Law
    data: Sample
    limit: float | None = None

    @property
    def title(self) -> str:
        return self.name.capitalize() + (f", censored at {self.limit:g}" if self.limit else "")

    def sample(self, labels: str = "failures-labelled") -> Sample:
        seen = self.data.censored_at(self.limit, keep_labels=labels == "all-labelled") if self.limit else self.data
        return seen.unlabelled() if labels == "unlabelled" else seen

    def readings(self, labels: Sequence[str]) -> list[str]:
        """The readings that differ for this case: without censoring, failures are all the units there are."""
        same = self.sample().failed.all() and "failures-labelled" in labels
        return [name for name in labels if not (same and name == "all-labelled")]


def thesis_law(name: str) -> Law:
    return {"leukaemia": PARETO, "cancer": BETA}[name]


def read_groups(files: Sequence[Path]) -> dict[str, Sample]:
    """The groups' names sort into the thesis's order, except that it takes AG positive before AG negative."""
    data = {path.stem: read_sample(path) for path in files}
    return data | {"leukaemia": data["leukaemia"].relabelled(data["leukaemia"].labels[::-1])}


def cases(files: Sequence[Path], censoring: Mapping[str, Sequence[float]]) -> Iterator[Case]:
    data = read_groups(files)
    for name, table in (("leukaemia", "2.7"), ("cancer", "3.7")):
        yield Case(name, f"table-{table}/mle", thesis_law(name), data[name])
    for name, table in HOUSEHOLD_TABLES.items():
        for limit in sorted(censoring[name], reverse=True):
            yield Case(name, f"table-{table}/N={limit:g}", INCOME, data[f"household-{name}"], limit)


def least_censored(found: Sequence[Case]) -> dict[str, Case]:
    """For each data set, the case that sees the most of it."""
    return {name: next(case for case in found if case.name == name) for name in dict.fromkeys(c.name for c in found)}


def shafts(data: Sample) -> tuple[Sample, Sample]:
    """The strengths and the stresses."""
    strength, stress = (
        data.select(data.component == data.labels.index(name)).unlabelled() for name in ("strength", "stress")
    )
    return strength, stress
