"""A simulation study as plain data, such as a few lines of a config. docs/simulation.md lists the keys."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.bayes.priors import parse
from lifemix.bayes.quadrature import MOST_TERMS
from lifemix.derived.stress_strength import stress_strength
from lifemix.errors import ModelError
from lifemix.families import family_named
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.simulation.boxes import box_name, centre
from lifemix.simulation.schemes import Labels, Scheme

RELIABILITY = "R"
_KEYS = {"population", "stress", "shared", "report", "sizes", "schemes", "labels", "estimators", "priors"}
_SETTINGS = {"replicates": 200, "sampler_replicates": 50, "starts": None, "boxes": ()}


class Quantity(NamedTuple):
    """A parameter, or its reciprocal."""

    parameter: str
    reciprocal: bool

    @classmethod
    def named(cls, text: str) -> "Quantity":
        return cls(text.removeprefix("1/"), text.startswith("1/"))

    @property
    def function(self) -> Callable[[Array], Array]:
        return np.reciprocal if self.reciprocal else np.positive

    def of(self, value: float) -> float:
        return float(value if not self.reciprocal else 1 / value if value else np.inf)


class Cell(NamedTuple):
    scheme: Scheme
    n: int
    labels: Labels

    @property
    def name(self) -> str:
        return f"{self.scheme.name}/n={self.n}/{self.labels}"


def population(parts: list[Mapping[str, Any]]) -> MixtureDistribution:
    """Each part has a family, a weight, and parameters or their reciprocals. What the weights leave is cured."""
    members = []
    for part in parts:
        given = {Quantity.named(key): value for key, value in part.items() if key not in ("family", "weight")}
        members.append(family_named(part["family"])(**{key.parameter: key.of(value) for key, value in given.items()}))
    weights = [part.get("weight", 1 / len(parts)) for part in parts]
    return MixtureDistribution(members, weights, 0.0 if abs(1 - sum(weights)) < 1e-9 else 1 - sum(weights))


def model_of(truth: MixtureDistribution, shared: list[str]) -> Mixture:
    """The model that is fitted: the population's own, with nothing known."""
    return Mixture([part.to_dict()["family"] for part in truth.components], cure=truth.cured > 0, shared=shared)


@dataclass(frozen=True)
class Design:
    name: str
    truth: MixtureDistribution
    model: Mixture
    stress: MixtureDistribution | None
    """If set, each replicate samples this too, and estimates the reliability R = P(stress < strength)."""
    quantities: Mapping[str, Quantity]
    cells: list[Cell]
    estimators: list[str]
    priors: Mapping[str, Mapping[str, str]]
    """By name. "bayes" runs under each where quadrature applies, and under the first where it does not."""
    replicates: int
    sampler_replicates: int
    starts: int | None
    boxes: Sequence[float] = ()
    """Bayes estimates are also made with each parameter kept within each of these factors of its true value."""

    @classmethod
    def from_dict(cls, name: str, data: Mapping[str, Any]) -> "Design":
        if strays := set(data) - _KEYS - set(_SETTINGS):
            raise ModelError(f"{strays.pop()!r} is not a key of a design")
        truth, estimators = population(data["population"]), list(data.get("estimators", ["mle"]))
        stress = population(data["stress"]) if "stress" in data else None
        report = data.get("report") or {key: key for key in truth.parameter_values()}
        quantities = {} if stress else {symbol: Quantity.named(text) for symbol, text in report.items()}
        if unknown := [q.parameter for q in quantities.values() if q.parameter not in truth.parameter_values()]:
            raise ModelError(f"cannot report {unknown[0]!r}; the parameters are {', '.join(truth.parameter_values())}")
        cells = list(_cells(data))
        if "moments" in estimators and any(cell.scheme.name != "complete" for cell in cells):
            raise ModelError("the method of moments needs complete samples")
        if stress and "bayes" in estimators:
            raise ModelError("a design with a stress takes point estimators only")
        if truth.cured and not all(cell.scheme.time and cell.scheme.stop == "first" for cell in cells):
            raise ModelError("the weights leave a cured share, so each scheme needs a time at which the test stops")
        for text in (text for priors in data.get("priors", {}).values() for text in priors.values()):
            parse(text)
        settings: dict[str, Any] = {key: data.get(key, default) for key, default in _SETTINGS.items()}
        model = model_of(truth, list(data.get("shared", [])))
        if settings["boxes"]:
            centre(model, truth)
        return cls(
            name, truth, model, stress, quantities, cells, estimators, data.get("priors") or {"default": {}}, **settings
        )

    def needs_sampler(self, cell: Cell, estimator: str) -> bool:
        tangled = cell.labels == "unlabelled" or bool(self.model.shared) or cell.scheme.withdraws
        return estimator == "bayes" and len(self.truth.components) > 1 and (tangled or self._many_survivors(cell))

    def _many_survivors(self, cell: Cell) -> bool:
        """Whether a typical sample has more of them without a label than quadrature can deal out."""
        scheme, shares = cell.scheme, len(self.truth.components) + (self.truth.cured > 0)
        left = [round(cell.n * float(self.truth.sf(scheme.time)))] if scheme.time else []
        left += [cell.n - scheme.failures] if scheme.failures else []
        survivors = (max if scheme.stop == "first" else min)(left, default=0) * (cell.labels != "all-labelled")
        return math.comb(survivors + shares - 1, shares - 1) > MOST_TERMS

    def true_values(self) -> dict[str, float]:
        if self.stress:
            return {RELIABILITY: stress_strength(self.truth, self.stress)}
        return {symbol: q.of(self.truth.parameter_values()[q.parameter]) for symbol, q in self.quantities.items()}


def _cells(data: Mapping[str, Any]) -> Iterator[Cell]:
    for options in data.get("schemes", [{}]):
        scheme = Scheme(**{key: value for key, value in options.items() if key != "sizes"})
        if not (sizes := options.get("sizes") or data.get("sizes")):
            raise ModelError("give sizes, for the design or for each scheme")
        for n, labels in product(sizes, data.get("labels", ["unlabelled"])):
            scheme.check(n)
            yield Cell(scheme, n, labels)


class Task(NamedTuple):
    """One estimator of one cell. `number` is its place among all of the design's."""

    number: int
    cell: Cell
    estimator: str
    prior: str
    slow: bool
    """Whether it samples a posterior, and so has fewer replicates."""


def tasks(design: Design) -> Iterator[Task]:
    numbers = count()
    for cell in design.cells:
        for estimator in design.estimators:
            slow = design.needs_sampler(cell, estimator)
            for prior in list(design.priors)[: 1 if slow else None] if estimator == "bayes" else [""]:
                yield Task(next(numbers), cell, estimator, prior, slow)
            for factor in design.boxes if estimator == "bayes" else ():
                yield Task(next(numbers), cell, estimator, box_name(factor), True)
