"""A frailty model to be fitted."""

import copy
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.dual import Dual, slope_of, value_of
from lifemix.errors import DataError, ModelError
from lifemix.families import family_named
from lifemix.families.base import Family, Hazard
from lifemix.families.domains import Domain, LogTime
from lifemix.families.loglogistic import LogLogistic
from lifemix.families.weibull import Weibull
from lifemix.models import guard
from lifemix.models.base import IRREGULAR, Limit, Model, Slot, bounded_family
from lifemix.models.frailty.covariates import Design, Regression, variables
from lifemix.models.frailty.distribution import FrailtyDistribution
from lifemix.models.frailty.form import Form, Zero
from lifemix.models.frailty.laws import Geometric, Law, NegativeBinomial, Poisson, law_named
from lifemix.models.frailty.limits import edges
from lifemix.models.frailty.starts import starting_values
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.rows import Rows, Terms, row_terms
from lifemix.sample import Sample


class Frailty(Model):
    """A unit with Z flaws has Z times the baseline hazard, so S(t) = G(S_b(t)) with G the generating function of Z.

    >>> Frailty("poisson", Weibull)
    >>> Frailty("geometric", Weibull, zero="truncated", covariates={"mean": "humidity", "scale": "humidity"})

    `law` is "poisson", "geometric" or "negative-binomial", whose parameters are `mean` and `size`, or a `FlawLaw`.
    `zero` says what becomes of units without flaws; "competing" and "separate" give them a `background` family, by
    default the baseline's. `covariates` maps parameters to formulas in the sample's covariates. `flaws` names the
    covariate that holds each unit's counted flaws, with NaN where they were not counted.
    """

    def __init__(
        self,
        law: str | Law,
        baseline: str | type[Family] = Weibull,
        *,
        zero: Zero = "cure",
        background: str | type[Family] | None = None,
        fixed: Mapping[str, float] | None = None,
        covariates: Mapping[str, str] | None = None,
        flaws: str | None = None,
    ) -> None:
        if background is None and zero in ("competing", "separate"):
            background = baseline
        self.form = Form(law_named(law), family_named(baseline), zero, family_named(background) if background else None)
        self._fixed, self._formulas, self._flaws = dict(fixed or {}), dict(covariates or {}), flaws
        self._designs: dict[str, Design] = {}
        self._arrange()

    def _arrange(self) -> None:
        """Lay out the slots: the form's parameters, then the coefficients of each formula."""
        domains = {domain.name: domain for domain in self.form.domains}
        if unknown := [name for name in (*self._fixed, *self._formulas) if name not in domains]:
            raise ModelError(f"{unknown[0]!r} is not a parameter; this model has {', '.join(domains)}")
        if both := set(self._fixed) & set(self._formulas):
            raise ModelError(f"{both.pop()!r} is fixed, so it cannot depend on covariates")
        fixed = {name: domains[name].check(value) for name, value in self._fixed.items()}
        fixed |= {"mean": 1.0} if self.form.continuous else {}  # in that limit the baseline takes up the mean
        slots = [Slot(name, domain, fixed.get(name)) for name, domain in domains.items()]
        self._effects: dict[str, range] = {}
        for name, design in self._designs.items():
            self._effects[name] = range(len(slots), len(slots) + len(design.names))
            effect = Domain(name, 0 if isinstance(domains[name], LogTime) else domains[name].power, (-60.0, 60.0))
            slots += [Slot(f"{name}: {term}", effect) for term in design.names]
        self.slots = tuple(slots)

    def _changed(self, **attributes: Any) -> "Frailty":
        model = copy.copy(self)
        vars(model).update(attributes)
        model._arrange()
        return model

    def _key(self) -> Any:
        return self.form, tuple(self._fixed.items()), tuple(self._formulas.items()), self._flaws

    def __repr__(self) -> str:
        background = self.form.background and self.form.background.name
        options = {"zero": self.form.zero * (self.form.zero != "cure"), "background": background}
        options |= {"fixed": self._fixed, "covariates": self._formulas, "flaws": self._flaws}  # type: ignore[dict-item]
        listed = "".join(f", {name}={value!r}" for name, value in options.items() if value)
        return f"Frailty({self.form.law.name!r}, {self.form.baseline.__name__}{listed})"

    @property
    def title(self) -> str:
        zero = f" ({self.form.zero})" * (self.form.zero != "cure")
        return f"{self.form.baseline.name} with {self.form.law.name} frailty{zero}" + " and covariates" * bool(
            self._formulas
        )

    def at(self, **parameters: float) -> FrailtyDistribution:
        """The distribution with these parameters."""
        return FrailtyDistribution(self.form, self._fixed | parameters)

    def holding(self, name: str, value: float) -> "Frailty":
        return self._changed(_fixed=self._fixed | {name: value})

    @property
    def covariates(self) -> list[str]:
        named = {name for formula in self._formulas.values() for name in variables(formula)}
        return sorted(named | ({self._flaws} if self._flaws else set()))

    def bound_to(self, sample: Sample) -> "Frailty":
        if self._designs or not self._formulas:
            return self
        return self._changed(_designs={name: Design(formula, sample) for name, formula in self._formulas.items()})

    def check(self, sample: Sample) -> None:
        if sample.labels:
            raise ModelError(
                "a frailty model has no components; ignore the labels (sample.unlabelled(), --ignore-labels)"
            )
        flaws, zero = self._counted(sample), self.form.zero
        impossible = (flaws == 0) & (zero in ("shifted", "truncated") or sample.failed & (self.form.background is None))
        if impossible.any():
            raise DataError(
                f"with zero={zero!r} this unit must have a flaw; choose another zero", int(impossible.argmax())
            )

    def _counted(self, sample: Sample) -> Array:
        """Each row's flaws, or -1."""
        if self._flaws is None:
            return np.full(len(sample), -1.0)
        try:
            flaws = np.asarray(sample.covariates[self._flaws], dtype=float)
        except (KeyError, ValueError) as error:
            raise DataError(f"the sample needs a covariate {self._flaws!r} that holds numbers of flaws") from error
        if (bad := ~np.isnan(flaws) & ((flaws < 0) | np.isinf(flaws) | (flaws != np.round(flaws)))).any():
            raise DataError(f"{self._flaws} must be a whole number, or missing", int(bad.argmax()))
        return np.nan_to_num(flaws, nan=-1.0)

    def columns(self, sample: Sample) -> Array:
        return np.column_stack([*(design.columns(sample) for design in self._designs.values()), self._counted(sample)])

    def _values(self, rows: Rows, coordinates: Array, gradient: bool) -> dict[str, Any]:
        values, first = {}, len(self.form.domains)
        for at, domain in enumerate(self.form.domains):
            slopes: dict[Any, Any] = {at: 1.0}
            slopes |= {slot: rows.columns[:, :, slot - first] for slot in self._effects.get(domain.name, ())}
            coordinate = sum(coordinates[:, [slot]] * column for slot, column in slopes.items())
            values[domain.name] = domain.value(Dual(coordinate, slopes) if gradient else coordinate)
        return values

    def terms(self, rows: Rows, coordinates: Array, gradient: bool) -> Terms:
        values, slots = self._values(rows, coordinates, gradient), range(len(self.slots) * gradient)

        def hazard(formula: Any, t: Array) -> Hazard:
            pair = formula(t, values)
            return Hazard(*map(value_of, pair), *([slope_of(part, slot) for slot in slots] for part in pair))

        total, slopes = row_terms(rows, partial(hazard, self.form.hazards))
        counted = rows.columns[:, :, -1] >= 0
        if rows.kind == "entry" or not counted.any():
            return total, slopes
        flaws = np.where(counted, rows.columns[:, :, -1], 1.0)
        share = self.form.log_share(flaws, values)
        given, given_slopes = row_terms(rows, partial(hazard, partial(self.form.hazards_given, flaws)))
        return np.where(counted, given + value_of(share), total), [
            np.where(counted, given_slopes[slot] + slope_of(share, slot), slopes[slot]) for slot in slots
        ]

    def starts(self, samples: Sequence[Sample], count: int | None) -> Array:
        values = starting_values(self.form, samples, count, self._fixed.get("mean"))
        columns = [domain.coordinate(values[domain.name]) for domain in self.form.domains]
        return np.stack(np.broadcast_arrays(*columns, *[0.0] * (len(self.slots) - len(columns))), axis=-1)

    def _distribution(self, values: Mapping[str, float]) -> Distribution:
        form = self.form
        if form.continuous and form.zero == "cure" and values["mean"] == 1 and not self._designs:
            parameters = form.causes(values)[0][1]
            if isinstance(form.law, Poisson):
                return MixtureDistribution([form.baseline(*parameters)], [1.0])
            if isinstance(form.law, Geometric) and form.baseline is Weibull:
                return MixtureDistribution([LogLogistic(*parameters)], [1.0])
        return FrailtyDistribution(form, values)

    def build(self, coordinates: Array, sample: Sample) -> Distribution:
        own = dict(zip(self.form.domains, coordinates.tolist(), strict=False))
        if not self._designs:
            return self._distribution({domain.name: float(domain.value(value)) for domain, value in own.items()})
        effects = {name: (design, coordinates[self._effects[name]]) for name, design in self._designs.items()}
        return Regression(self._distribution, own, effects, frozenset(["mean"] * self.form.continuous))

    def limits(self, sample: Sample) -> list[Limit]:
        found = []
        for text, form, renamed in edges(self.form, set(self._fixed), bool((self._counted(sample) >= 0).any())):
            names = {domain.name for domain in form.domains}
            kept = {old: new for old in (d.name for d in self.form.domains) if (new := renamed.get(old, old)) in names}
            if all(kept.get(name) == name for name in self._fixed):
                formulas, designs = (
                    {kept[n]: v for n, v in own.items() if n in kept} for own in (self._formulas, self._designs)
                )
                found.append(Limit(text, self._changed(form=form, _formulas=formulas, _designs=designs)))
        return found

    def bounded_by(self, null: Model) -> int:
        if not isinstance(null, Frailty) or (null.form.zero, null._flaws) != (self.form.zero, self._flaws):
            raise ModelError(IRREGULAR)
        laws = type(null.form.law), type(self.form.law)
        if null.form.law != self.form.law and laws not in ((Poisson, NegativeBinomial), (Geometric, NegativeBinomial)):
            raise ModelError(IRREGULAR)
        families = [(null.form.baseline, self.form.baseline), (null.form.background, self.form.background)]
        return (laws == (Poisson, NegativeBinomial)) + sum(bounded_family(*pair) for pair in families)

    def collapsed(self, blocks: Sequence[Rows], coordinates: Array) -> Array:
        if self.form.background is None:
            return super().collapsed(blocks, coordinates)
        failures = [rows for rows in blocks if rows.kind in ("exact", "interval")]
        memberships = []
        for rows in failures:
            causes = np.array(
                self.form.cause_hazards((rows.lower + rows.upper) / 2, self._values(rows, coordinates, False))[0]
            )
            memberships.append(np.nan_to_num(causes / causes.sum(axis=0)))
        typical = {domain.name: domain.value(coordinates[:, [at]]) for at, domain in enumerate(self.form.domains)}
        return np.asarray(guard.spikes(failures, memberships, self.form.causes(typical)).any(axis=0))
