"""A distribution for each value of the covariates, from its coefficients. A saved fit never evaluates a formula."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lifemix.arrays import Array, log_sum
from lifemix.distribution import Distribution, Scale
from lifemix.errors import DataError, ModelError
from lifemix.families.domains import Domain, LogTime
from lifemix.models.covariates import recipes, terms
from lifemix.models.covariates.design import Design
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import Sample

TIME = "time"
"""In place of a parameter: the covariates multiply every unit's lifetime, as in R's `survreg`."""
DESCRIBED = ("formulas", "levels", "ranges", "temperature_units", "recipes")
"""The fields of a saved fit that describe its covariates."""


def acts_on(target: str, name: str) -> bool:
    """`shape` stands for the shapes of all components."""
    return target in (name, name.partition("[")[0])


def linked(name: str, domains: Mapping[str, Domain]) -> str:
    scale = "log" if name == TIME else next(domain.scale for own, domain in domains.items() if acts_on(name, own))
    return f"{scale} {name}".removeprefix("linear ")


def covariate_names(described: Mapping[str, Any]) -> list[str]:
    """The factors of a model's description, and then its other covariates."""
    return list(dict.fromkeys([*described.get("levels", ()), *described.get("ranges", ())]))


def _is_share(name: str) -> bool:
    return name == "cured" or name.startswith("weight")


def affected(domains: Mapping[str, Domain], targets: Sequence[str]) -> list[str]:
    """The parameters that differ between units. The shares all do if one does."""
    return [
        name
        for name, domain in domains.items()
        if (domain.power and TIME in targets)
        or any(acts_on(target, name) or (_is_share(name) and _is_share(target)) for target in targets)
    ]


def shifted(coordinates: Mapping[str, Any], domains: Mapping[str, Domain], shifts: Mapping[str, Any]) -> dict[str, Any]:
    """The coordinates of the affected parameters after each target's shift. A share's multiplies it."""
    found = {}
    for name, value in coordinates.items():
        stretch = domains[name].power * shifts.get(TIME, 0.0)
        own = -np.logaddexp(0, -value) if _is_share(name) else value
        own = own + sum(shift for target, shift in shifts.items() if acts_on(target, name))
        found[name] = own + stretch if isinstance(domains[name], LogTime) else own * np.exp(stretch)
    logs = {name: own for name, own in found.items() if _is_share(name)}
    if list(logs) == ["cured"]:
        logs["weight"] = -np.logaddexp(0, coordinates["cured"])
    return found | {
        name: logs[name] - log_sum([own for other, own in logs.items() if other != name])
        for name in found.keys() & logs
    }


@np.errstate(divide="ignore")  # a share of 0 has infinite log odds
def coefficients(
    typical: Mapping[str, Any],
    domains: Mapping[str, Domain],
    slopes: Mapping[str, Mapping[str, Any]],
    means: Mapping[str, float],
) -> dict[str, Any]:
    """From the parameters at the terms' means, and the slopes by parameter and term."""
    ones = np.ones_like(next(iter(typical.values())))
    varying = {name: domains[name].coordinate(typical.get(name, ones)) for name in affected(domains, [*slopes])}
    back = {target: -sum(slope * means[term] for term, slope in own.items()) for target, own in slopes.items()}
    origin, found = shifted(varying, domains, back), {}
    for name in sorted(dict.fromkeys([*domains, *slopes]), key=lambda own: own != "cured"):
        if name in origin:
            found[f"{linked(name, domains)}: Intercept"] = origin[name]
        elif name in typical:
            found[name] = typical[name]
        found |= {f"{linked(name, domains)}: {term}": slope for term, slope in slopes.get(name, {}).items()}
    return found


@dataclass(frozen=True, repr=False, eq=False)
class Conditional(Distribution):
    """`fit.model.given(humidity=60).sf(1000)`.

    Coefficients are on each parameter's unbounded scale: `log mean: humidity` is the slope of log(mean).
    """

    base: Distribution
    coefficients: Mapping[str, float]
    means: Mapping[str, float]
    """Of each term."""
    described: Mapping[str, Any] = field(default_factory=dict)
    """The `formulas`, each factor's `levels`, the `ranges` of the other covariates, and the rest of `DESCRIBED`."""
    designs: Sequence[Design] = ()

    def _needs(self, term: str) -> list[str]:
        if recipe := self.described.get("recipes", {}).get(term):
            return recipe["needs"]
        return terms.columns_in(term, covariate_names(self.described), self.described.get("levels", {}))

    def _by_formula(self, term: str, covariates: Mapping[str, Any]) -> Array | None:
        """Only a live fit has its formulas. The covariates that the term does not need may be at any value."""
        for design in (design for design in self.designs if design.matrix and term in design.names):
            assert design.matrix
            rows = len(next(iter(covariates.values())))
            stand_ins = {name: ends[0] for name, ends in (design.ranges | design.levels).items()}
            columns = {name: covariates.get(name, [value] * rows) for name, value in stand_ins.items()}
            typed = {
                name: design.matrix.as_in_data(name, cells) if name in design.levels else terms.numeric(name, cells)
                for name, cells in columns.items()
            }
            return design.matrix(typed)[:, design.names.index(term)]
        return None

    def _term(self, term: str, covariates: Mapping[str, Any]) -> Array | None:
        """None if it is made from none of these covariates."""
        levels, units = self.described.get("levels", {}), self.described.get("temperature_units", {})
        recipe, needs = self.described.get("recipes", {}).get(term, {}), self._needs(term)
        lacking = [name for name in needs if name not in covariates]
        if term in covariates or not recipe:
            values = terms.values(term, covariates, levels, units)
        elif lacking:
            values = None
        elif "table" in recipe:
            values = recipes.follow(recipe, covariates, levels, units)
        else:
            values = self._by_formula(term, covariates)
        if values is None and len(lacking) < len(needs):
            problem = (
                f"needs {' and '.join(lacking)} too" if lacking else "takes a formula, which a saved fit never runs"
            )
            raise ModelError(f"{term!r} {problem}; or give its own value, as in given(**{{{term!r}: 1.5}})")
        if values is not None and not np.isfinite(values).all():
            raise DataError(f"{term} is not finite at these covariates", int(np.isfinite(values).argmin()))
        return values

    def terms_at(self, covariates: Mapping[str, Any], rows: int = 1) -> dict[str, Array]:
        """A term of which no covariate is given is at its mean."""
        for name, levels in self.described.get("levels", {}).items():
            if name in covariates:
                terms.as_levels(name, covariates[name], levels)
        values = {term: self._term(term, covariates) for term in self.means}
        return {term: np.full(rows, self.means[term]) if column is None else column for term, column in values.items()}

    def reference_levels(self) -> dict[str, str]:
        """By factor, the one level at which all its terms are 0. A coding by contrasts has none."""
        references = {}
        for name, levels in self.described.get("levels", {}).items():
            columns = [self._term(term, {name: np.array(levels)}) for term in self._terms_of(name)]
            unmarked = np.flatnonzero(~np.array(columns, dtype=bool).any(axis=0)).tolist() if columns else []
            if len(unmarked) == 1:
                references[name] = levels[unmarked[0]]
        return references

    def _terms_of(self, factor: str) -> list[str]:
        """Those that this factor alone determines, and that can be computed without a formula."""
        tabled = self.described.get("recipes", {})
        return [
            term
            for term in self.means
            if self._needs(term) == [factor] and ("table" in tabled[term] if term in tabled else f"{factor}[T." in term)
        ]

    def conventions(self) -> list[str]:
        """What a reader must know to read the coefficients, as sentences."""
        references = self.reference_levels().items()
        units = self.described.get("temperature_units", {}).items()
        return [
            *(f"The reference level of {name} is {level!r}." for name, level in references),
            *(f"arrhenius() takes {name} in {unit}." for name, unit in units),
        ]

    def shifts(self, values: Mapping[str, Any]) -> dict[str, Any]:
        shifts: dict[str, Any] = {}
        for key, slope in self.coefficients.items():
            link, _, term = key.partition(": ")
            if term not in ("", "Intercept"):
                target = link.rpartition(" ")[2]
                shifts[target] = shifts.get(target, 0.0) + slope * values[term]
        return shifts

    def _at(self, shifts: Mapping[str, float]) -> Distribution:
        domains, own = self.base.parameter_domains(), self.coefficients
        origin = {key.partition(": ")[0].rpartition(" ")[2]: own[key] for key in own if key.endswith(": Intercept")}
        with np.errstate(over="ignore"):  # a share next to 0
            moved = {name: float(domains[name].value(x)) for name, x in shifted(origin, domains, shifts).items()}
        moved |= {"cured": min(moved["cured"], 1 - 1e-15)} if "cured" in moved else {}
        return self.base.moved({name: value for name, value in own.items() if ": " not in name} | moved)

    def unit(self, covariates: Mapping[str, Any]) -> dict[str, float]:
        """Each term's value for a unit with these covariates."""
        known = covariate_names(self.described)
        if known and (strays := [name for name in covariates if name not in (*known, *self.means)]):
            raise ModelError(f"{strays[0]!r} is not a covariate of this model; those are {', '.join(known)}")
        row = {name: np.array([value]) for name, value in covariates.items()}
        return {term: float(own[0]) for term, own in self.terms_at(row).items()}

    def under(self, covariates: Mapping[str, Any]) -> Distribution:
        """The distribution of units with these covariates. One that is left out is at its mean."""
        return self._at(self.shifts(self.unit(covariates)))

    def given(self, /, **covariates: Any) -> Distribution:
        """As `under`, but a row that holds every covariate may have other columns too."""
        known = covariate_names(self.described)
        whole = known and set(known) <= set(covariates)
        return self.under({name: covariates[name] for name in known} if whole else covariates)

    def outside(self, covariates: Mapping[str, Any]) -> list[str]:
        return [
            f"{name} = {float(covariates[name]):g} lies outside the {low:g} to {high:g} of the data, so the answer "
            "extrapolates, and holds only as far as the model does"
            for name, (low, high) in self.described.get("ranges", {}).items()
            if name in covariates and not low <= float(covariates[name]) <= high
        ]

    def typical(self) -> Distribution:
        return self._at(self.shifts(self.means))

    def by_covariates(self, sample: Sample, rows: Array) -> Iterator[tuple[Distribution, Array]]:
        """These rows in groups with the same covariates, each with its distribution."""
        shifts = self.shifts(self.terms_at(sample.covariates, len(sample)))
        distinct, place = np.unique(np.array(list(shifts.values())).T[rows], axis=0, return_inverse=True)
        members = np.split(rows[np.argsort(place, kind="stable")], np.cumsum(np.bincount(place))[:-1])
        for shift, own in zip(distinct, members, strict=False):
            yield self._at(dict(zip(shifts, shift, strict=True))), own

    def over(self, sample: Sample) -> Distribution:
        """From 100 units, evenly spaced in the order of their covariates."""
        order = np.lexsort(list(self.terms_at(sample.covariates, len(sample)).values()))
        edges = np.cumsum(sample.mass[order])
        groups = list(
            self.by_covariates(sample, order[np.searchsorted(edges, (np.arange(100) + 0.5) / 100 * edges[-1])])
        )
        return MixtureDistribution([own for own, _ in groups], [len(rows) / 100 for _, rows in groups])

    def moved(self, values: Mapping[str, float]) -> "Conditional":
        return Conditional(self.base, {**self.coefficients, **values}, self.means, self.described, self.designs)

    def _hazards(self, t: Array) -> tuple[Array, Array]:
        raise ModelError("this model depends on covariates; choose theirs first, as in model.given(humidity=60)")

    def __repr__(self) -> str:
        return f"{self.typical()!r} at the mean of the covariates"

    def _named(self) -> dict[str, tuple[float, Scale]]:
        scales = self.base.parameter_scales()
        return {name: (value, scales.get(name, "linear")) for name, value in self.coefficients.items()}

    def to_dict(self) -> dict[str, Any]:
        """The distribution at the mean of each formula's columns, and the coefficients."""
        own = {"coefficients": dict(self.coefficients), "term_means": dict(self.means)}
        references = {"reference_levels": self.reference_levels()} if self.described.get("levels") else {}
        return {**self.typical().to_dict(), **self.described, **references, **own}
