"""Is a printed estimate ours, under one estimator and one notation? If not, does it lie on another maximum?

A maximum-likelihood estimate is judged whole, by `rules.judge_estimate`. Any other is judged by its digits alone.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from lifemix.arrays import Array
from lifemix.audit.causes.equations import PrintedEstimate
from lifemix.audit.fits.notation import Notation
from lifemix.audit.printed import Printed, greatest, values
from lifemix.audit.rules import SAME_LIKELIHOOD, Finding, judge_estimate, judge_value
from lifemix.audit.surface import Placement, Surface
from lifemix.distribution import Distribution
from lifemix.parameters import Key
from lifemix.results.fit import Fit

LIKELIHOOD = "maximum likelihood"
NARROW = "maximum likelihood with a narrow component that chance could give"
_ON_A_SPIKE = (
    "the printed estimate lies on the slope of a spike: a component narrows onto a few points, "
    "with no bound to the likelihood"
)
_AT_A_MAXIMUM = 0.05
"""An estimate this close in log-likelihood to a lower maximum is said to be it. This changes words, and no verdict."""
_IN_PLACE_OF_ZERO = 1e-300
_ORDINALS = {2: "second", 3: "third", 4: "fourth"}


class Estimator(NamedTuple):
    """One that the paper may have used, with our fit by it."""

    name: str
    fit: Fit
    maximises: bool
    """Whether it maximises the likelihood."""


class Mismatch(NamedTuple):
    """A quick measure of how badly a reading suits an estimate. It needs no likelihood."""

    values: int
    """The number of printed values that are not ours."""
    relative_error: float
    """The sum of the values' relative errors, each at most 1."""


class OtherMaximum(NamedTuple):
    """A lower maximum or a spike that a printed estimate belongs to."""

    reason: str
    clause: str


@dataclass(frozen=True, eq=False)
class EstimateReading:
    """A printed estimate, read as that of one estimator in one notation. Names are the paper's."""

    surface: Surface
    printed: Mapping[str, Printed]
    estimator: Estimator
    notation: Notation

    @property
    def fit(self) -> Fit:
        return self.estimator.fit

    @cached_property
    def ours(self) -> dict[str, float]:
        """Our values of the printed parameters. One that our fit has lost in a limit is absent."""
        written = {name: self.notation.written(name, self.fit.parameters) for name in self.printed}
        return {name: value for name, value in written.items() if not math.isnan(value)}

    @cached_property
    def _placement(self) -> Placement:
        return self.surface.place(self.notation.read(values(self.printed), self.fit.parameters))

    def point(self, near: Mapping[str, float] | None = None) -> Array:
        """Where on the surface the printed estimate lies, or one `near` it, within its precision."""
        if near:
            return self._placement.nearby(self.notation.read(near, self.fit.parameters))
        return self._placement.point

    def _log_likelihood_at(self, near: Mapping[str, float]) -> float:
        return self.surface.log_likelihood(self.point(near))

    @cached_property
    def log_likelihood(self) -> float:
        """At the printed estimate."""
        return self.surface.log_likelihood(self.point())

    @cached_property
    def mismatch(self) -> Mismatch:
        differing = sum(not number.matches(self.ours.get(name, math.nan)) for name, number in self.printed.items())
        errors = (
            abs(number.value - self.ours.get(name, math.inf)) / max(abs(number.value), _IN_PLACE_OF_ZERO)
            for name, number in self.printed.items()
        )
        return Mismatch(differing, sum(min(error, 1) for error in errors))

    @cached_property
    def _plain_findings(self) -> dict[str, Finding]:
        if not self.estimator.maximises:
            return {name: judge_value(number, self.ours.get(name, math.inf)) for name, number in self.printed.items()}
        if not self.printed:
            return {}
        return judge_estimate(self.printed, self.ours, self.fit.log_likelihood, self._log_likelihood_at)

    @property
    def agrees(self) -> bool:
        return all(finding.verdict != "differs" for finding in self._plain_findings.values())

    @property
    def complete(self) -> bool:
        """Whether every parameter is printed, but for at most one weight, which the others give."""
        unprinted = [Key.parse(name) for name in self.surface.scales if name not in self.printed]
        return len(unprinted) <= 1 and all(key.is_weight for key in unprinted)

    @cached_property
    def other_maximum(self) -> OtherMaximum | None:
        """Where an optimisation from a printed estimate that differs leads, if not to our maximum."""
        if self.agrees or not self.estimator.maximises or not self.surface.model.split:
            return None
        if math.isinf(self.log_likelihood):
            return None
        maximum = self.surface.local_maximum(self.point())
        runs_away = maximum is None or maximum.ran_off
        if runs_away and (self.surface.spiked(self.point()) or self.log_likelihood > self.fit.log_likelihood):
            return OtherMaximum("no-finite-maximum", _ON_A_SPIKE)
        if maximum is None:
            return None
        at_maximum = maximum.value * self.fit.sample.weight_unit
        if at_maximum > self.fit.log_likelihood - SAME_LIKELIHOOD:
            return None
        rank = max(self.surface.rank(maximum), 2)
        ordinal = _ORDINALS.get(rank, f"{rank}th")
        which = "a spike on a few points" if maximum.collapsed else f"the {ordinal} highest that we find"
        is_there = greatest(self._log_likelihood_at, self.printed) > at_maximum - _AT_A_MAXIMUM
        lead = "the printed estimate is" if is_there else "a climb from the printed estimate ends on"
        clause = (
            f"{lead} a lower local maximum, {which}, with a log-likelihood of {at_maximum:.4f} "
            f"at {self.surface.build(maximum.ordered().x)!r}"
        )
        return OtherMaximum("not-the-maximum", clause)

    def findings(self) -> dict[str, Finding]:
        """The finding on each parameter, with any lower maximum or spike that the estimate lies on."""
        findings = dict(self._plain_findings)
        if self.other_maximum:
            reason, clause = self.other_maximum
            for name, finding in self._plain_findings.items():
                if finding.verdict == "differs":
                    findings[name] = replace(finding, reason=reason, evidence=f"{finding.evidence}; {clause}")
        return findings

    def for_causes(self) -> PrintedEstimate:
        """The estimate as the search for causes takes it."""

        def symbols(model: Distribution) -> dict[str, float]:
            parameters = model.parameter_values()
            return {name: self.notation.written(name, parameters) for name in self.printed}

        point, at_limit = self.point(), bool(self.fit.limits)
        return PrintedEstimate(self.surface, point, self.printed, self.ours, symbols, self.fit.log_likelihood, at_limit)
