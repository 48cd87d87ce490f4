"""A distribution for each value of the covariates, from its coefficients. A saved fit never evaluates a formula."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lifemix.arrays import Array, log_sum
from lifemix.distribution import Distribution, Scale
from lifemix.errors import ModelError
from lifemix.families.domains import Domain, LogTime
from lifemix.models.covariates import terms
from lifemix.models.covariates.design import Design
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import Sample

TIME = "time"
"""In place of a parameter: the covariates multiply every unit's lifetime, as in R's `survreg`."""


def acts_on(target: str, name: str) -> bool:
    """`shape` stands for the shapes of all components."""
    return target in (name, name.partition("[")[0])


def linked(name: str, domains: Mapping[str, Domain]) -> str:
    scale = "log" if name == TIME else next(domain.scale for own, domain in domains.items() if acts_on(name, own))
    return f"{scale} {name}".removeprefix("linear ")


def covariate_names(described: Mapping[str, Any]) -> list[str]:
    """The factors of a model's description, and then its other covariates."""
    return [*described.get("levels", ()), *described.get("ranges", ())]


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
    """The `formulas`, each factor's `levels`, and the `ranges` of the other covariates."""
    designs: Sequence[Design] = ()

    def terms_at(self, covariates: Mapping[str, Any], rows: int = 1) -> dict[str, Array]:
        """A term whose covariates are not all given is at its mean."""
        terms.check_levels(self.described.get("levels", {}), covariates)
        found = {term: terms.values(term, covariates) for term in self.means}
        for design in self.designs:
            if design.matrix and {*design.levels, *design.ranges} <= set(covariates):
                found |= zip(design.names, design.matrix(covariates).T, strict=True)
        for term in (term for term, own in found.items() if own is None):
            if any(name in term and name not in self.means and f"{name}[T." not in term for name in covariates) or any(
                name in term.split(":") or f"({name}" in term for name in covariates
            ):
                raise ModelError(f"give all that {term!r} needs, or its own value, as in given(**{{{term!r}: 1.5}})")
        return {term: np.full(rows, self.means[term]) if own is None else own for term, own in found.items()}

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
        return {**self.typical().to_dict(), **self.described, **own}
