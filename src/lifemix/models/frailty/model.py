"""A frailty model to be fitted."""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.dual import Dual, slope_of, value_of
from lifemix.errors import DataError, ModelError
from lifemix.families import family_named
from lifemix.families.base import Family, Hazard
from lifemix.families.domains import Domain
from lifemix.families.loglogistic import LogLogistic
from lifemix.families.weibull import Weibull
from lifemix.models import guard
from lifemix.models.base import IRREGULAR, Formula, Limit, Model, Slot, bounded_family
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
        covariates: Mapping[str, Formula] | None = None,
        flaws: str | None = None,
    ) -> None:
        if background is None and zero in ("competing", "separate"):
            background = baseline
        self.form = Form(law_named(law), family_named(baseline), zero, family_named(background) if background else None)
        self._fixed, self.formulas, self._flaws = dict(fixed or {}), dict(covariates or {}), flaws
        self.counted, self._varying = [flaws] if flaws else [], False
        self._arrange()

    def _arrange(self) -> None:
        domains = {domain.name: domain for domain in self.form.domains}
        if unknown := [name for name in (*self._fixed, *self.formulas.keys() - {"time"}) if name not in domains]:
            raise ModelError(f"{unknown[0]!r} is not a parameter; this model has {', '.join(domains)}")
        if both := set(self._fixed) & set(self.formulas):
            raise ModelError(f"{both.pop()!r} is fixed, so it cannot depend on covariates")
        fixed = {name: domains[name].check(value) for name, value in self._fixed.items()}
        fixed |= {"mean": 1.0} if self.form.continuous else {}  # in that limit the baseline takes up the mean
        self.slots = tuple(Slot(name, domain, fixed.get(name)) for name, domain in domains.items())
        self.split = self.form.background is not None

    def _changed(self, **attributes: Any) -> "Frailty":
        model = copy.copy(self)
        vars(model).update(attributes)
        model._arrange()
        return model

    def _key(self) -> Any:
        return self.form, tuple(self._fixed.items()), str(self.formulas), self._flaws, self._varying

    def __repr__(self) -> str:
        background = self.form.background and self.form.background.name
        options = {"zero": self.form.zero * (self.form.zero != "cure"), "background": background}
        options |= {"fixed": self._fixed, "covariates": self.formulas, "flaws": self._flaws}  # type: ignore[dict-item]
        listed = "".join(f", {name}={value!r}" for name, value in options.items() if value)
        return f"Frailty({self.form.law.name!r}, {self.form.baseline.__name__}{listed})"

    @property
    def title(self) -> str:
        zero = f" ({self.form.zero})" * (self.form.zero != "cure")
        return f"{self.form.baseline.name} with {self.form.law.name} frailty{zero}" + " and covariates" * bool(
            self.formulas
        )

    def at(self, **parameters: float) -> FrailtyDistribution:
        """The distribution with these parameters."""
        return FrailtyDistribution(self.form, self._fixed | parameters)

    def holding(self, name: str, value: float) -> "Frailty":
        return self._changed(_fixed=self._fixed | {name: value})

    def bare(self, targets: Sequence[str]) -> "Frailty":
        return self._changed(formulas={}, _varying=bool(targets))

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
        return self._counted(sample)[:, None]

    def unit(self, terms: Mapping[str, float]) -> list[float]:
        return [-1.0]

    def _values(self, coordinates: Array, gradient: bool) -> dict[str, Any]:
        return {
            domain.name: domain.value(Dual(coordinates[:, [at]], {at: 1.0}) if gradient else coordinates[:, [at]])
            for at, domain in enumerate(self.form.domains)
        }

    def named(self, coordinates: Array) -> dict[str, Array]:
        values = self._values(coordinates, False)
        return {name: own[:, 0] for name, own in values.items() if name != "mean" or not self.form.continuous}

    def domains(self, coordinates: Array) -> dict[str, Domain]:
        return {domain.name: domain for domain in self.form.domains}

    def terms(self, rows: Rows, coordinates: Array, gradient: bool) -> Terms:
        values, slots = self._values(coordinates, gradient), range(len(self.slots) * gradient)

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
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def _distribution(self, values: Mapping[str, float]) -> Distribution:
        form = self.form
        if form.continuous and form.zero == "cure" and values["mean"] == 1 and not self._varying:
            parameters = form.causes(values)[0][1]
            if isinstance(form.law, Poisson):
                return MixtureDistribution([form.baseline(*parameters)], [1.0])
            if isinstance(form.law, Geometric) and form.baseline is Weibull:
                return MixtureDistribution([LogLogistic(*parameters)], [1.0])
        return FrailtyDistribution(form, values)

    def build(self, coordinates: Array, sample: Sample) -> Distribution:
        own = zip(self.form.domains, coordinates.tolist(), strict=True)
        return self._distribution({domain.name: float(domain.value(value)) for domain, value in own})

    def special_cases(self) -> list[Limit]:
        if type(self.form.law) is not NegativeBinomial or "size" in self._fixed:
            return []
        return [Limit("the size is 1: the frailty is geometric", self.holding("size", 1.0))]

    def limits(self, sample: Sample) -> list[Limit]:
        found = []
        for text, form, renamed in edges(self.form, set(self._fixed), bool((self._counted(sample) >= 0).any())):
            names = {domain.name for domain in form.domains}
            kept = {old: new for old in (d.name for d in self.form.domains) if (new := renamed.get(old, old)) in names}
            if all(kept.get(name) == name for name in self._fixed):
                found.append(Limit(text, self._changed(form=form), renamed=renamed))
        return found

    def bounded_by(self, null: Model) -> int:
        if not isinstance(null, Frailty) or (null.form.zero, null._flaws) != (self.form.zero, self._flaws):
            raise ModelError(IRREGULAR)
        laws = type(null.form.law), type(self.form.law)
        if null.form.law != self.form.law and laws not in ((Poisson, NegativeBinomial), (Geometric, NegativeBinomial)):
            raise ModelError(IRREGULAR)
        families = [(null.form.baseline, self.form.baseline), (null.form.background, self.form.background)]
        return (laws == (Poisson, NegativeBinomial)) + sum(bounded_family(*pair) for pair in families)

    def doubts(self, blocks: Sequence[Rows], coordinates: Array, per_row: Callable[[Rows], Any] | None = None) -> Array:
        if not self.split:
            return np.zeros(len(coordinates))
        failures, memberships = [rows for rows in blocks if rows.kind in ("exact", "interval")], []
        for rows in failures:
            values = self._values(per_row(rows) if per_row else coordinates, False)
            causes = np.array(self.form.cause_hazards((rows.lower + rows.upper) / 2, values)[0])
            memberships.append(np.nan_to_num(causes / causes.sum(axis=0)))
        return guard.doubts(failures, memberships, self.form.causes(self._values(coordinates, False))).sum(axis=0)
