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
from lifemix.families import member_from
from lifemix.families.threshold import Delayed
from lifemix.fitting.ranks import by_least_squares
from lifemix.models.competing import Competing
from lifemix.models.competing_distribution import CompetingDistribution
from lifemix.models.covariates.regression import with_covariates_of
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import Sample
from lifemix.simulation.boxes import box_name, centre
from lifemix.simulation.conditions import Conditions
from lifemix.simulation.schemes import Labels, Population, Scheme

RELIABILITY = "R"
_KEYS = {"population", "stress", "shared", "report", "sizes", "schemes", "labels", "estimators", "priors"}
_KEYS |= {"competing", "covariates", "effects", "printed"}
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


def population(parts: list[Mapping[str, Any]], competing: bool = False) -> Any:
    """Each part has a family, a weight, and parameters or their reciprocals. What the weights leave is cured."""
    members = []
    for part in parts:
        given = {Quantity.named(key): value for key, value in part.items() if key not in ("family", "weight")}
        members.append(
            member_from(
                {"family": part["family"], "parameters": {key.parameter: key.of(value) for key, value in given.items()}}
            )
        )
    if competing and any("weight" in part for part in parts):
        raise ModelError("competing risks have no weights")
    if competing:
        return CompetingDistribution(members)
    weights = [part.get("weight", 1 / len(parts)) for part in parts]
    return MixtureDistribution(members, weights, 0.0 if abs(1 - sum(weights)) < 1e-9 else 1 - sum(weights))


def model_of(truth: Population, shared: list[str], conditions: Conditions | None = None) -> Any:
    """The model that is fitted: the population's own, with nothing known."""
    families, formulas = (
        [part.to_dict()["family"] for part in truth.components],
        conditions.formulas if conditions else None,
    )
    if isinstance(truth, CompetingDistribution):
        return Competing(families, shared=shared, covariates=formulas)
    threshold = any(isinstance(part, Delayed) for part in truth.components)
    return Mixture(families, cure=truth.cured > 0, shared=shared, covariates=formulas, threshold=threshold)


def _check_estimators(model: Any, estimators: Sequence[str], cells: Sequence[Cell]) -> None:
    plain, complete = isinstance(model, Mixture) and not model.formulas, all(c.scheme.name == "complete" for c in cells)
    for name in estimators:
        if (not plain and name != "mle") or (plain and model.delayed and name not in ("mle", "spacings")):
            raise ModelError(f"{name} takes no competing risks, covariates or threshold; use mle")
        if not complete and (name == "moments" or (name == "least-squares" and model.split)):
            what = "the method of moments" if name == "moments" else "least squares for a mixture"
            raise ModelError(f"{what} needs complete samples")
        if name == "least-squares":
            by_least_squares(model, [], None)  # which refuses a family that it cannot take
    if model.labels_are_modes and any(cell.labels in ("all-labelled", "fixed-groups") for cell in cells):
        raise ModelError("under competing risks only failures have a mode; use unlabelled or failures-labelled")
    if model.formulas and any(cell.labels == "fixed-groups" for cell in cells):
        raise ModelError("fixed-groups does not go with covariates")


@dataclass(frozen=True)
class Design:
    name: str
    truth: Any
    """A `Population`. With `conditions`, it is the one at their mean."""
    model: Any
    stress: Any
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
    conditions: Conditions | None = None

    @classmethod
    def from_dict(cls, name: str, data: Mapping[str, Any]) -> "Design":
        if strays := set(data) - _KEYS - set(_SETTINGS):
            raise ModelError(f"{strays.pop()!r} is not a key of a design")
        truth, estimators = (
            population(data["population"], data.get("competing", False)),
            list(data.get("estimators", ["mle"])),
        )
        stress = population(data["stress"]) if "stress" in data else None
        asked = data.get("covariates", {}), data.get("effects", {})
        model = model_of(
            truth, list(data.get("shared", [])), conditions := Conditions.of(*asked) if any(asked) else None
        )
        known = (conditions.truth(truth) if conditions else truth).parameter_values()
        report = data.get("report") or {key: key for key in known}
        quantities = {} if stress else {symbol: Quantity.named(text) for symbol, text in report.items()}
        if unknown := [q.parameter for q in quantities.values() if q.parameter not in known]:
            raise ModelError(f"cannot report {unknown[0]!r}; the parameters are {', '.join(known)}")
        cells = list(_cells(data))
        _check_estimators(model, estimators, cells)
        for n in {cell.n for cell in cells} if conditions else ():
            with_covariates_of(model, Sample(np.ones(n), covariates=conditions.dealt(n) if conditions else None))
        if stress and conditions:
            raise ModelError("a design with a stress takes no covariates")
        if stress and "bayes" in estimators:
            raise ModelError("a design with a stress takes point estimators only")
        if getattr(truth, "cured", 0) and not all(cell.scheme.time and cell.scheme.stop == "first" for cell in cells):
            raise ModelError("the weights leave a cured share, so each scheme needs a time at which the test stops")
        for text in (text for priors in data.get("priors", {}).values() for text in priors.values()):
            parse(text)
        settings: dict[str, Any] = {key: data.get(key, default) for key, default in _SETTINGS.items()}
        if settings["boxes"]:
            centre(model, truth)
        return cls(
            name,
            truth,
            model,
            stress,
            quantities,
            cells,
            estimators,
            data.get("priors") or {"default": {}},
            conditions=conditions,
            **settings,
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
        known = (self.conditions.truth(self.truth) if self.conditions else self.truth).parameter_values()
        return {symbol: q.of(known[q.parameter]) for symbol, q in self.quantities.items()}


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
