"""A finite mixture to be fitted."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from lifemix.arrays import Array, log_sum, log_sum_and_shares
from lifemix.distribution import Distribution
from lifemix.errors import ModelError
from lifemix.families.base import Family
from lifemix.families.exponential import Exponential
from lifemix.families.threshold import Delayed, delayed
from lifemix.models import corners, starts
from lifemix.models.base import IRREGULAR, Formula, Limit, Model, bounded_family
from lifemix.models.components import Components
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.parts import check_shares, families_for, make_parts
from lifemix.models.rows import Rows, Terms, row_terms
from lifemix.sample import UNLABELLED, Sample


class Mixture(Components):
    """S(t) = cured + sum of weight[j] S_j(t), with each S_j from a family.

    >>> Mixture(Weibull, 2)
    >>> Mixture([Exponential, Weibull], cure=True)
    >>> Mixture(Lomax, 2, shared=["shape"], fixed={"weight[1]": 0.5})

    A key of `fixed` is a parameter of every component ("rate"), of one ("rate[2]", counting from 1), or "cured".
    With labelled data, component j takes the sample's j-th label. Components that nothing tells apart come out in
    the order of their medians. A key of `covariates` is such a parameter too, or "time" to multiply all lifetimes.
    `threshold` adds a time that is free of failures.
    """

    def __init__(
        self,
        family: str | type[Family] | Sequence[str | type[Family]],
        components: int | None = None,
        *,
        cure: bool = False,
        fixed: Mapping[str, float] | None = None,
        shared: str | Sequence[str] = (),
        covariates: Mapping[str, Formula] | None = None,
        threshold: bool = False,
    ) -> None:
        held = dict(fixed or {})
        cured = held.pop("cured", None if cure else 0.0)
        families = families_for(family, components)
        if threshold and len(families) > 1:
            raise ModelError("a threshold is for one component: with more, any could begin at any failure")
        parts = make_parts([delayed(one) if threshold else one for one in families], held)
        check_shares([part.weight for part in parts] + [cured] * (cured != 0))
        self._begin(parts, cured, shared, covariates)

    def _held(self) -> dict[str, float]:
        return {
            f"{name}[{at}]": value
            for at, part in enumerate(self.parts, 1)
            for name, value in (*part.fixed, ("weight", part.weight))
            if value is not None
        } | ({"cured": self._cured} if self._cured else {})

    def holding(self, name: str, value: float) -> "Mixture":
        families, shared = [part.family for part in self.parts], [key for key in self.shared if key != name]
        return Mixture(
            families,
            cure=self._cured is None,
            fixed=self._held() | {name: value},
            shared=shared,
            covariates=self.formulas,
        )

    def _options(self) -> dict[str, Any]:
        own = {"cure": self._cured is None, "fixed": self._held(), "shared": list(self.shared)}
        return own | {"covariates": self.formulas}

    @property
    def title(self) -> str:
        counts = Counter(part.family.name for part in self.parts)
        terms = [f"{count} " * (count > 1) + name for name, count in counts.items()]
        return " + ".join(terms + ["threshold"] * self.delayed + ["cure"] * (self._cured != 0)) + self._tail()

    @property
    def delayed(self) -> bool:
        return issubclass(self.parts[0].family, Delayed)

    def direction(self, target: str) -> dict[int, float]:
        """A share's covariates multiply it, and the others give way in proportion."""
        names = [f"weight[{at + 1}]" if at < len(self.parts) else "cured" for at in self.free_shares]
        if target not in names or len(names) < 2 or (target, len(self.parts)) == ("weight[1]", 1):
            return super().direction(target)
        odds = range(self.odds.start, len(self.slots))
        return dict.fromkeys(odds, -1.0) if target == names[-1] else {odds[names.index(target)]: 1.0}

    def _joint(self, rows: Rows, coordinates: Array, gradient: bool) -> tuple[list[Array], list[Sequence[Any]]]:
        """log P(row and component) for each component and the cured share, and the slopes of each component's part."""
        shares, labelled = self.log_shares(coordinates), (rows.label != UNLABELLED).any()
        joint, slopes = [], []
        for at, (part, chart) in enumerate(zip(self.parts, self.charts, strict=True)):
            value, slope = row_terms(
                rows, partial(chart.evaluate, parameters=self.values(at, coordinates), gradient=gradient)
            )
            if labelled:
                value = np.where((rows.label == UNLABELLED) | (rows.label == part.label), value, -np.inf)
            joint.append(shares[at] + value)
            slopes.append(slope)
        if self._cured != 0:
            possible = (rows.label == UNLABELLED) & np.isinf(rows.upper)
            joint.append(shares[-1] + np.where(possible, 0.0, -np.inf))
        return joint, slopes

    def terms(self, rows: Rows, coordinates: Array, gradient: bool) -> Terms:
        joint, own_slopes = self._joint(rows, coordinates, gradient)
        if len(joint) > 1 and (rows.label != UNLABELLED).all():  # all terms but one are -inf, so no exp or log is due
            own = [np.where(rows.label == part.label, 1.0, 0.0) for part in self.parts]
            own += [np.zeros(1)] * (self._cured != 0)
            return reduce(np.maximum, joint), self._slopes(own, own_slopes, coordinates) if gradient else ()
        if not gradient or len(joint) == 1:
            return log_sum(joint), own_slopes[0]
        total, membership = log_sum_and_shares(joint)
        return total, self._slopes(membership, own_slopes, coordinates)

    def expected_terms(self, rows: Rows, coordinates: Array, anchor: Array) -> Terms:
        """EM's function Q: the complete-data terms, with each row's membership taken at `anchor`."""
        (joint, own_slopes), before = self._joint(rows, coordinates, True), self._joint(rows, anchor, False)[0]
        membership = log_sum_and_shares(before)[1]
        total: Any = sum(np.where(share > 0, share * term, 0.0) for share, term in zip(membership, joint, strict=True))
        return total, self._slopes(membership, own_slopes, coordinates)

    def moment(self, order: int, coordinates: Array) -> Any:
        """E[T ** order] without a cured share, as a column."""
        pairs = enumerate(zip(self.log_shares(coordinates), self.charts, strict=True))
        return sum(
            np.exp(share) * chart.moment_at(order, *self.values(at, coordinates)) for at, (share, chart) in pairs
        )

    def _slopes(self, membership: list[Array], own_slopes: list[Sequence[Any]], coordinates: Array) -> list[Array]:
        slopes = [
            np.where(share > 0, share * slope, 0.0)  # a component's slope is not finite where it is impossible
            for share, component in zip(membership, own_slopes, strict=False)
            for slope in component
        ]
        shares = [np.exp(share) for share in self.log_shares(coordinates)]
        free_membership, free_share = (sum(values[at] for at in self.free_shares) for values in (membership, shares))
        return slopes + [membership[at] - shares[at] / free_share * free_membership for at in self.free_shares[:-1]]

    def starts(self, samples: Sequence[Sample], count: int | None) -> Array:
        layout = self.parts, self.charts, self.free_shares, self._cured != 0
        if not self.delayed:
            return starts.mixture_starts(*layout, samples, count)
        first, found = np.array([sample.time[sample.failed].min() for sample in samples]), []
        for share in (0, 0.5, 0.9, 0.99):
            later = [sample.after(share * time) for sample, time in zip(samples, first, strict=True)]
            found.append(starts.mixture_starts(*layout, later, -(-(count or 8) // 4)))
            found[-1][:, :, self.spans[0].stop - 1] = share * first[:, None]
        return np.concatenate(found, axis=1)

    def build(self, coordinates: Array, sample: Sample) -> MixtureDistribution:
        members = [self.member(at, coordinates) for at in range(len(self.parts))]
        shares = [float(np.exp(share.item())) for share in self.log_shares(coordinates[None])]
        return MixtureDistribution(members, shares[: len(members)], sum(shares[len(members) :]), self._labels(sample))

    def limits(self, sample: Sample) -> list[Limit]:
        if (kind := (sample.claimed, sample.failures == sample.n)) not in self._limits:
            self._limits[kind] = self._find_limits(sample)
        return self._limits[kind]

    def _find_limits(self, sample: Sample) -> list[Limit]:
        found = []
        if self._cured is None and len(self.free_shares) > 1:
            found.append(Limit("the cured share is 0", self._with(self.parts, 0.0)))
        # Of several interchangeable components, it is enough to drop the last.
        spare = {self._kinds[at]: at for at in self._unclaimed(sample)}
        for part, at in spare.items() if len(self.parts) > 1 else ():
            name = part.family.name
            if part.weight is None and len(self.free_shares) > 1:
                found.append(self._without(at, f"the weight of one {name} component is 0", self._cured, drops=True))
            if self._cured == 0 and not part.fixed and sample.failures < sample.n:
                found.append(self._without(at, f"one {name} component never fails: it is a cured share", part.weight))
        # A shared scale keeps the components out of the chart in which their exponential limit is a bound.
        stuck = [part for part, chart in zip(self.parts, self.charts, strict=True) if chart is not part.family.chart()]
        if stuck and not any(part.fixed for part in stuck) and "shape" not in self.shared:
            parts = tuple(replace(part, family=Exponential) if part in stuck else part for part in self.parts)
            found.append(
                Limit("the shared scale is infinite: the components are exponential", self._with(parts, self._cured))
            )
        return found

    def special_cases(self) -> list[Limit]:
        if not any(slot.name == "threshold" and slot.fixed is None for slot in self.slots):
            return []
        at_zero = replace(self.parts[0], fixed=(*self.parts[0].fixed, ("threshold", 0.0)))
        return [Limit("threshold is 0: no time is free of failures", self._with((at_zero,), self._cured))]

    def bounded_by(self, null: Model) -> int:
        if not isinstance(null, Mixture) or len(null.parts) != len(self.parts):
            raise ModelError(IRREGULAR)
        families = sum(bounded_family(a.family, b.family) for a, b in zip(null.parts, self.parts, strict=True))
        return families + (null._cured == 0 and self._cured is None)

    def remarks(self, sample: Sample, fitted: Distribution) -> list[str]:
        found = []
        if self._cured is None and (~sample.failed & (sample.component != UNLABELLED)).any():
            found.append("a unit with a component label cannot be cured; leave the label blank for units still running")
        if (plateau := math.exp(-fitted._final_hazard()) - getattr(fitted, "cured", 0.0)) > 1e-6:
            found.append(f"a falling hazard leaves a share of {plateau:.3g} that never fails, beside any cured share")
        return found

    def _memberships(self, rows: Rows, coordinates: Array) -> Array:
        joint = self._joint(rows, coordinates, False)[0]
        return np.exp(np.array(joint[: len(self.parts)]) - log_sum(joint))

    def corners(self, sample: Sample, coordinates: Array) -> list[Array]:
        if not any(part.family.end for part in self.parts):
            return []
        return corners.nearest(self, sample, coordinates)

    def loosened(self, coordinates: Array, corner: Array) -> tuple[Array, Array]:
        return corners.loosened(self, coordinates, corner)

    def all_corners(self, samples: Sequence[Sample]) -> list[tuple[int, Array, Array]]:
        k = len(self.parts)
        movable = [at for at in reversed(range(k)) if corners.movable(self, at)]
        owners = [owner for owner, sample in enumerate(samples) if sample.exact.any() and self._unclaimed(sample)]
        if k == 1 or not movable or not owners:
            return []
        # The first start puts every component on all the data, which would keep two of the others alike for good.
        with np.errstate(all="ignore"):  # a start that overflows scores -inf
            others = np.nan_to_num(self.starts([samples[owner] for owner in owners], 2)[:, int(k > 2)])
        # Of several interchangeable components, it is enough to move the first.
        return [
            (owner, *corners.every(self, samples[owner], start, at))
            for owner, start in zip(owners, others, strict=True)
            for at in {self._kinds[at]: at for at in movable if at in self._unclaimed(samples[owner])}.values()
        ]


class Cure(Mixture):
    """S(t) = cured + (1 - cured) S_b(t), where the log odds of `cured` and the family's parameters may have formulas.

    >>> Cure(Weibull, covariates={"cured": "treatment + age", "scale": "treatment"})
    """

    def __init__(
        self,
        family: str | type[Family] = "weibull",
        *,
        covariates: Mapping[str, Formula] | None = None,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(family, cure=True, covariates=covariates, fixed=fixed)
