"""Any model, with coordinates that differ from row to row."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.compiled.trace import Columns
from lifemix.distribution import Distribution
from lifemix.errors import ModelError
from lifemix.families.domains import Domain, LogTime
from lifemix.models.base import IRREGULAR, Limit, Model, Slot
from lifemix.models.covariates.conditional import TIME, Conditional, coefficients
from lifemix.models.covariates.design import Design
from lifemix.models.covariates.formulas import variables
from lifemix.models.rows import Rows, Terms
from lifemix.sample import Sample


def needed(model: Model) -> list[str]:
    """The columns that a model needs beside the times."""
    return list(dict.fromkeys([*(name for own in model.formulas.values() for name in variables(own)), *model.counted]))


def bound(model: Model, sample: Sample) -> Model:
    """The model with the slots that these data's covariates call for."""
    designs = {target: Design(formula, sample) for target, formula in model.formulas.items()}
    designs = {target: design for target, design in designs.items() if design.names}
    return (
        Regression(model.bare(list(designs)), designs, model.title)
        if designs
        else model.bare([])
        if model.formulas
        else model
    )


class Regression(Model):
    """Its slots are the base model's at the covariates' means, and then a slope for each standardised column."""

    def __init__(self, base: Model, designs: Mapping[str, Design], title: str) -> None:
        self.base, self.designs, self._title, slots = base, designs, title, list(base.slots)
        self._directions = {target: self._direction(target) for target in designs}
        self._spans: dict[str, range] = {}
        for target, design in designs.items():
            self._spans[target] = range(len(slots), len(slots) + len(design.names))
            domain = base.slots[next(iter(self._directions[target]))].domain
            power = 0 if target == TIME or isinstance(domain, LogTime) else domain.power
            slots += [Slot(f"{target}: {term}", Domain(target, power, (-60.0, 60.0))) for term in design.names]
        self.slots, self.split = tuple(slots), base.split
        # A rate of change, such as a Gompertz shape, is multiplied by the time's factor, where a log is shifted.
        self._stretched = [at for at in self._directions.get(TIME, ()) if not isinstance(slots[at].domain, LogTime)]
        if any(at in own for target, own in self._directions.items() if target != TIME for at in self._stretched):
            raise ModelError("a parameter that is not on a log scale cannot have covariates beside those of the time")

    def _direction(self, target: str) -> dict[int, float]:
        if target != TIME:
            return self.base.direction(target)
        own = {at: float(slot.domain.power) for at, slot in enumerate(self.base.slots) if slot.domain.power}
        if fixed := [self.base.slots[at].name for at in own if self.base.slots[at].fixed is not None]:
            raise ModelError(f"{fixed[0]!r} is fixed, so covariates cannot multiply the time")
        return own

    def _key(self) -> Any:
        return self.base, tuple((target, *design.names) for target, design in self.designs.items())

    def __repr__(self) -> str:
        return f"<{self.base!r} with covariates { ({target: own.formula for target, own in self.designs.items()}) }>"

    @property
    def title(self) -> str:
        return self._title

    def holding(self, name: str, value: float) -> "Regression":
        if name in self.designs:
            raise ModelError(f"{name!r} depends on covariates, so it cannot be fixed")
        return Regression(self.base.holding(name, value).bare(list(self.designs)), self.designs, self._title)

    def check(self, sample: Sample) -> None:
        self.base.check(sample)

    def columns(self, sample: Sample) -> Array:
        return np.hstack([*(design.columns(sample) for design in self.designs.values()), self.base.columns(sample)])

    def unit(self, terms: Mapping[str, float]) -> list[float]:
        places = []
        for design in self.designs.values():
            raw = [terms.get(name, centre) for name, centre in zip(design.names, design.centre, strict=True)]
            places += design.standardised(np.array(raw)).tolist()
        return places + self.base.unit(terms)

    def _per_row(self, rows: Rows, coordinates: Array) -> tuple[list[Any], dict[int, Any]]:
        """The base model's coordinates for each row, and the factor of each that is stretched."""
        size, factors = len(self.base.slots), {}
        own: list[Any] = [coordinates[:, [at]] for at in range(size)]
        for target, span in self._spans.items():
            shift = sum(coordinates[:, [at]] * rows.columns[:, :, at - size] for at in span)
            for at, multiple in self._directions[target].items():
                if at in self._stretched:
                    factors[at] = np.exp(multiple * shift)
                own[at] = own[at] * factors[at] if at in factors else own[at] + multiple * shift
        return own, factors

    def terms(self, rows: Rows, coordinates: Array, gradient: bool) -> Terms:
        (own, factors), size = self._per_row(rows, coordinates), len(self.base.slots)
        value, slopes = self.base.terms(rows, Columns(own), gradient)  # type: ignore[arg-type]
        if not gradient:
            return value, ()
        found = [slope * factors[at] if at in factors else slope for at, slope in enumerate(slopes)]
        for target, span in self._spans.items():
            pairs = self._directions[target].items()
            along = sum(multiple * slopes[at] * (own[at] if at in factors else 1.0) for at, multiple in pairs)
            found += [along * rows.columns[:, :, at - size] for at in span]
        return value, found

    def doubts(self, blocks: Sequence[Rows], coordinates: Array, per_row: Any = None) -> Array:
        return self.base.doubts(blocks, coordinates, lambda rows: Columns(self._per_row(rows, coordinates)[0]))

    def _start(self, sample: Sample, count: int | None) -> Array:
        """The time's slopes begin at the least squares of the failures' log times, and the rest on what that leaves."""
        slopes = np.zeros(len(self.slots))
        if TIME in self.designs:
            columns, failed = self.designs[TIME].columns(sample), sample.failed
            root = np.sqrt(sample.mass[failed])
            matrix = np.c_[np.ones(len(root)), columns[failed]] * root[:, None]
            own = np.linalg.lstsq(matrix, np.log(sample.time[failed]) * root, rcond=1e-3)[0][1:]
            slopes[self._spans[TIME]], sample = own, sample.rescaled(np.exp(-columns @ own))
        base = self.base.starts([sample], count)[0]
        return np.hstack([base, np.tile(slopes[base.shape[1] :], (len(base), 1))])

    def starts(self, samples: Sequence[Sample], count: int | None) -> Array:
        return np.array([self._start(sample, count) for sample in samples])

    @property
    def _means(self) -> dict[str, float]:
        return {
            term: float(mean) for own in self.designs.values() for term, mean in zip(own.names, own.centre, strict=True)
        }

    def named(self, coordinates: Array) -> dict[str, Array]:
        slopes = {
            target: dict(zip(design.names, design.to_slopes @ coordinates[:, self._spans[target]].T, strict=True))
            for target, design in self.designs.items()
        }
        own = coordinates[:, : len(self.base.slots)]
        return coefficients(self.base.named(own), self.base.domains(own), slopes, self._means)

    def build(self, coordinates: Array, sample: Sample) -> Conditional:
        values = {name: float(own[0]) for name, own in self.named(coordinates[None]).items()}
        designs = list(self.designs.values())
        described: dict[str, Any] = {"formulas": {target: own.formula for target, own in self.designs.items()}}
        for key in ("levels", "ranges"):
            described[key] = {name: value for own in designs for name, value in getattr(own, key).items()}
        for key, attribute in (("temperature_units", "units"), ("recipes", "recipes")):
            if entries := {name: value for design in designs for name, value in getattr(design, attribute).items()}:
                described[key] = entries
        return Conditional(
            self.base.build(coordinates[: len(self.base.slots)], sample), values, self._means, described, designs
        )

    def limits(self, sample: Sample) -> list[Limit]:
        """The covariates of a parameter that a limit loses are lost with it."""
        found = []
        for limit in self.base.limits(sample):
            kept = {limit.renamed.get(target, target): design for target, design in self.designs.items()}
            designs = {target: design for target, design in kept.items() if target and limit.model.takes(target)}
            base = limit.model.bare(list(designs))
            found.append(replace(limit, model=Regression(base, designs, self._title) if designs else base))
        return found

    def special_cases(self) -> list[Limit]:
        return [Limit("the best has every slope at 0", self.base.bare([]))]

    def bounded_by(self, null: Model) -> int:
        inner = null.designs if isinstance(null, Regression) else {}
        if not all(t in self.designs and set(own.names) <= set(self.designs[t].names) for t, own in inner.items()):
            raise ModelError(IRREGULAR)
        return self.base.bounded_by(null.base if isinstance(null, Regression) else null)

    def remarks(self, sample: Sample, fitted: Distribution) -> list[str]:
        of_designs = dict.fromkeys(remark for design in self.designs.values() for remark in design.remarks)
        return [*of_designs, *self.base.remarks(sample, fitted.typical())]

    def tilt(self, sample: Sample) -> Array:
        """Each slope of a component's location takes up one more failure."""
        found = np.r_[self.base.tilt(sample), np.zeros(len(self.slots) - len(self.base.slots))]
        for at in np.flatnonzero(found):
            for target, own in self._directions.items():
                located = [other for other in own if self.slots[other].domain.power]
                if at - 1 in located:
                    found[at] += self.base.tilt(sample)[at] * len(self._spans[target]) / len(located)
        return found

    def reordering(self, coordinates: Array, sample: Sample) -> Array | None:
        """Components trade places only if their covariates can too."""
        size, found = len(self.base.slots), np.zeros((len(self.slots),) * 2)
        if (matrix := self.base.reordering(coordinates[:size], sample)) is None:
            return None
        found[:size, :size] = matrix
        vectors = {t: np.bincount(list(own), list(own.values()), size) for t, own in self._directions.items()}
        for target, vector in vectors.items():
            twins = [
                (other, sign)
                for other in vectors
                for sign in (1, -1)
                if self.designs[other].names == self.designs[target].names
                and np.array_equal(matrix @ vector, sign * vectors[other])
            ]
            if not twins:
                return None
            found[self._spans[twins[0][0]], self._spans[target]] = twins[0][1]
        return found
