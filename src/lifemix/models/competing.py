"""Independent competing risks to be fitted."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from lifemix.arrays import Array, log_sum, log_sum_and_shares, tanh_sinh
from lifemix.compiled.trace import needs_numbers
from lifemix.errors import ModelError
from lifemix.families.base import Family, Hazard
from lifemix.models import starts
from lifemix.models.base import IRREGULAR, Formula, Limit, Model, bounded_family
from lifemix.models.competing_distribution import CompetingDistribution
from lifemix.models.components import Components
from lifemix.models.parts import Part, families_for, make_parts
from lifemix.models.rows import Rows, Terms, row_terms
from lifemix.sample import UNLABELLED, Sample


class Competing(Components):
    """Each unit fails at the first of several independent risks: S(t) is the product of the S_j(t).

    >>> Competing(Weibull, 2)
    >>> Competing([Weibull, Lognormal], covariates={"scale[1]": "arrhenius(celsius)"})

    A failure's label is its mode, and may be missing. `fixed`, `shared` and `covariates` are as for a `Mixture`.
    """

    def __init__(
        self,
        family: str | type[Family] | Sequence[str | type[Family]],
        components: int | None = None,
        *,
        fixed: Mapping[str, float] | None = None,
        shared: str | Sequence[str] = (),
        covariates: Mapping[str, Formula] | None = None,
    ) -> None:
        parts = make_parts(families_for(family, components), fixed or {})
        if any(part.weight is not None or part.family.end for part in parts):
            raise ModelError("competing risks have no weights, and take no family whose range ends")
        self._begin(tuple(replace(part, weight=1.0) for part in parts), 0.0, shared, covariates)

    def holding(self, name: str, value: float) -> "Competing":
        families, shared = [part.family for part in self.parts], [key for key in self.shared if key != name]
        return Competing(families, fixed=self._held() | {name: value}, shared=shared, covariates=self.formulas)

    def _held(self) -> dict[str, float]:
        return {f"{name}[{at}]": value for at, part in enumerate(self.parts, 1) for name, value in part.fixed}

    @property
    def title(self) -> str:
        counts = Counter(part.family.name for part in self.parts)
        return (
            " + ".join(f"{count} " * (count > 1) + name for name, count in counts.items()) + " competing" + self._tail()
        )

    def _each(self, t: Array, coordinates: Array, gradient: bool) -> list[Hazard]:
        return [chart.evaluate(t, self.values(at, coordinates), gradient) for at, chart in enumerate(self.charts)]

    def _hazard(self, t: Array, coordinates: Array, gradient: bool, label: Array | None = None) -> Hazard:
        """The log hazard is that of each row's own mode, if `label` gives one."""
        each = self._each(t, coordinates, gradient)
        logs, spent = [own.log for own in each], sum((own.cumulative for own in each[1:]), each[0].cumulative)
        if label is not None and (label != UNLABELLED).any():
            pairs = zip(self.parts, logs, strict=True)
            logs = [np.where((label == UNLABELLED) | (label == part.label), log, -np.inf) for part, log in pairs]
        if not gradient:
            return Hazard(log_sum(logs), spent)
        total, shares = log_sum_and_shares(logs)
        slopes = [
            np.where(s > 0, s * slope, 0.0) for s, own in zip(shares, each, strict=True) for slope in own.log_slopes
        ]
        return Hazard(total, spent, slopes, [slope for own in each for slope in own.cumulative_slopes])

    def _density_within(self, rows: Rows, coordinates: Array, gradient: bool, label: Array | None) -> Terms:
        """The log of the density's mean over each row's interval."""
        needs_numbers(rows.lower)
        nodes, weights = (own[:, None, None] for own in tanh_sinh(0.125))
        own = self._hazard(rows.lower + (rows.upper - rows.lower) * nodes, coordinates, gradient, label)
        logs = np.fmax(own.log - own.cumulative, -np.inf) + np.log(weights)
        shares = np.exp(logs - (top := np.maximum(logs.max(axis=0), -1e300)))
        pairs = zip(own.log_slopes, own.cumulative_slopes, strict=True)
        slopes = [np.where(shares > 0, shares * (a - b), 0.0).sum(axis=0) / shares.sum(axis=0) for a, b in pairs]
        return top + np.log(shares.sum(axis=0)), slopes

    def terms(self, rows: Rows, coordinates: Array, gradient: bool) -> Terms:
        label = rows.label if rows.kind == "exact" else None
        value, slopes = row_terms(rows, lambda t: self._hazard(t, coordinates, gradient, label))
        if rows.kind != "interval" or not (rows.label != UNLABELLED).any():
            return value, slopes
        # The mode's share of the interval has no closed form. As a ratio of two sums, most of their error cancels.
        own, every = (self._density_within(rows, coordinates, gradient, label) for label in (rows.label, None))
        slopes = [a + b - c for a, b, c in zip(slopes, own[1], every[1], strict=True)]
        return np.fmax(value + own[0] - every[0], -np.inf), slopes

    def _memberships(self, rows: Rows, coordinates: Array) -> Array:
        logs = [own.log for own in self._each((rows.lower + rows.upper) / 2, coordinates, False)]
        pairs = zip(self.parts, logs, strict=True)
        logs = [np.where((rows.label == UNLABELLED) | (rows.label == part.label), log, -np.inf) for part, log in pairs]
        return np.exp(np.array(logs) - reduce(np.logaddexp, logs))

    def starts(self, samples: Sequence[Sample], count: int | None) -> Array:
        return starts.competing_starts(self.parts, self.charts, samples, count)

    def named(self, coordinates: Array) -> dict[str, Array]:
        return {name: own for name, own in super().named(coordinates).items() if not name.startswith("weight")}

    def build(self, coordinates: Array, sample: Sample) -> CompetingDistribution:
        return CompetingDistribution(
            [self.member(at, coordinates) for at in range(len(self.parts))], self._labels(sample)
        )

    def check(self, sample: Sample) -> None:
        super().check(sample)
        for at, name in enumerate(sample.labels):
            if sample.failures and not (sample.failed & np.isin(sample.component, (at, UNLABELLED))).any():
                raise ModelError(f"no unit failed by the mode {name!r}, so it has no estimate; leave its label blank")

    def limits(self, sample: Sample) -> list[Limit]:
        spare: dict[Part, int] = {self._kinds[at]: at for at in self._unclaimed(sample)}
        return [
            self._without(at, f"one {part.family.name} risk causes no failures", 0.0, drops=True)
            for part, at in spare.items()
            if len(self.parts) > 1
        ]

    def bounded_by(self, null: Model) -> int:
        if not isinstance(null, Competing) or len(null.parts) != len(self.parts):
            raise ModelError(IRREGULAR)
        return sum(bounded_family(a.family, b.family) for a, b in zip(null.parts, self.parts, strict=True))

    def _options(self) -> dict[str, Any]:
        return {"fixed": self._held(), "shared": list(self.shared), "covariates": self.formulas}
