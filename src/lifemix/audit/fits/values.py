"""Do a paper's lives, reliabilities, distances and scores follow from its estimate?

A value that lacks our digits is still `consistent` if it follows from a printed estimate that agrees, somewhere within
that one's precision. Where only a part of the estimate is printed, it may lie wherever the log-likelihood is within
`rules.SAME_LIKELIHOOD` of ours. Scores are judged by `rules.judge_maximum`, under each usual convention.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple, get_args

import numpy as np

from lifemix.audit.fits.estimate import EstimateReading
from lifemix.audit.fits.quantities import PrintedQuantity
from lifemix.audit.printed import Printed, span
from lifemix.audit.rules import SAME_LIKELIHOOD, Finding, judge_maximum, judge_value, show
from lifemix.distribution import Distribution
from lifemix.refitting.goodness import Distance, ks_distance
from lifemix.results.answer import Given
from lifemix.results.fit import Fit

_AS_LIKELY_IN_ERRORS = math.sqrt(2 * SAME_LIKELIHOOD)
"""A quadratic log-likelihood falls by `SAME_LIKELIHOOD` at so many standard errors from its maximum."""
_ANY_LEVEL = 0.95
"""For a Wald interval of which only the standard error is used."""
_MULTIPLES = {1: "", -1: "the log-likelihood's sign changed", -2: "-2 log L for the log-likelihood"}
"""What may be printed as "the log-likelihood", as a multiple of it."""


class Convention(NamedTuple):
    """One way in which a paper may have computed values of some kind."""

    choices: tuple[str, ...]
    """The words that name it in a reading."""
    judge: Callable[[PrintedQuantity, Printed], Finding]


def consistent_within(finding: Finding, printed: Printed, low: float, high: float, why: str) -> Finding:
    """A finding that differs becomes `consistent` if the value meets this range. `why` leads up to the range."""
    if finding.verdict != "differs" or not printed.meets(low, high):
        return finding
    evidence = f"we get {show(finding.computed or 0)}, and {why} {show(low)} to {show(high)}"
    return replace(finding, verdict="consistent", reason="", evidence=evidence, low=low, high=high)


def blaming_the_estimate(finding: Finding, estimate: EstimateReading) -> Finding:
    """What rests on an estimate that is not the maximum differs for that reason."""
    reasons = {of_parameter.reason for of_parameter in estimate.findings().values()}
    for reason in ("no-finite-maximum", "not-the-maximum"):
        if finding.reason == "unexplained" and reason in reasons:
            return replace(finding, reason=reason, evidence=f"{finding.evidence}, and the printed estimate is not ours")
    return finding


class DerivedValues:
    """Parameters, lives, reliabilities and distances under one reading of the estimate, at `given` covariates."""

    def __init__(self, estimate: EstimateReading, given: Given) -> None:
        self.estimate = estimate
        self._given = given

    def value_of(self, quantity: PrintedQuantity, model: Distribution, distance: Distance = "two-sided") -> float:
        if quantity.name in self.estimate.surface.scales:
            return self.estimate.notation.written(quantity.name, model.parameter_values())
        if quantity.name == "ks":
            sample = self.estimate.fit.sample
            return ks_distance(sample, model.over(sample), distance)
        has_covariates = model is not model.typical()
        unit = Fit.unit(model, self._given if has_covariates else None)
        if quantity.name == "mean":
            return float(unit.mean())
        return float(unit.ppf(quantity.argument) if quantity.name == "life" else unit.sf(quantity.argument))

    def _judge(self, distance: Distance, quantity: PrintedQuantity, printed: Printed) -> Finding:
        estimate, fit = self.estimate, self.estimate.fit
        function = partial(self.value_of, quantity, distance=distance)
        ours = function(fit.model)
        finding = judge_value(printed, ours)
        if finding.verdict != "differs":
            return finding
        if estimate.printed and estimate.complete and np.isfinite(estimate.point()).all():
            low, high = span(lambda near: function(estimate.surface.build(estimate.point(near))), estimate.printed)
            if estimate.agrees:
                return consistent_within(finding, printed, low, high, "within its precision the printed estimate gives")
            if printed.meets(low, high):
                finding = replace(finding, evidence=f"{finding.evidence}, though it follows from the printed estimate")
        elif estimate.estimator.maximises and math.isfinite(ours) and not fit.limits:
            margin = _AS_LIKELY_IN_ERRORS * fit.wald(function, _ANY_LEVEL, "linear").standard_error
            why = f"within {SAME_LIKELIHOOD} of our log-likelihood it is"
            finding = consistent_within(finding, printed, ours - margin, ours + margin, why)
        return blaming_the_estimate(finding, estimate)

    def conventions(self) -> Iterator[Convention]:
        """They differ in the Kolmogorov-Smirnov distance alone."""
        for distance in get_args(Distance):
            choices = () if distance == "two-sided" else (f"the {distance} distance",)
            yield Convention(choices, partial(self._judge, distance))


class _ScoreDefinition(NamedTuple):
    of_log_times: bool
    multiple: int
    """One of `_MULTIPLES`."""
    bic_by_failures: bool
    corrected_aic: bool

    @property
    def choices(self) -> tuple[str, ...]:
        words = (
            "the likelihood of log times" if self.of_log_times else "",
            _MULTIPLES[self.multiple],
            "BIC by failures" if self.bic_by_failures else "",
            "AICc for AIC" if self.corrected_aic else "",
        )
        return tuple(filter(None, words))

    def log_likelihood(self, fit: Fit) -> float:
        """The density of a log time is that of the time, multiplied by the time."""
        if not self.of_log_times:
            return fit.log_likelihood
        sample = fit.sample
        log_jacobian = (sample.count * sample.weight)[sample.exact] @ np.log(sample.lower[sample.exact])
        return fit.log_likelihood + float(log_jacobian)

    def slope_and_penalty(self, score: str, fit: Fit) -> tuple[float, float]:
        """The score is slope * log-likelihood + penalty."""
        k, n = fit.free_parameters, fit.sample.n
        if score == "aic":
            correction = 2 * k * (k + 1) / max(n - k - 1, 1) if self.corrected_aic else 0.0
            return -2, 2 * k + correction
        if score == "bic":
            return -2, k * math.log(fit.sample.failures if self.bic_by_failures else n)
        return self.multiple, 0.0


def _of_a_lower_maximum(printed: Printed, fit: Fit, slope: float, offset: float) -> str:
    """A clause if the printed score is slope * log-likelihood + offset at one of the fit's lower maxima."""
    for maximum in fit.maxima:
        lower = maximum.log_likelihood
        ends = sorted(slope * (lower + margin) + offset for margin in (-SAME_LIKELIHOOD, SAME_LIKELIHOOD))
        if lower < fit.log_likelihood and printed.meets(*ends):
            return f"it is that of a lower local maximum, with a log-likelihood of {lower:.4f}"
    return ""


def _judge_score(
    estimate: EstimateReading, definition: _ScoreDefinition, quantity: PrintedQuantity, printed: Printed
) -> Finding:
    fit = estimate.fit
    log_likelihood = definition.log_likelihood(fit)
    slope, penalty = definition.slope_and_penalty(quantity.name, fit)
    finding = judge_maximum(printed, slope * log_likelihood + penalty, fit.limits, slope)
    if finding.reason != "not-the-maximum":
        return blaming_the_estimate(finding, estimate)
    if not estimate.estimator.maximises or (estimate.agrees and estimate.complete):
        return replace(finding, reason="unexplained")  # a search that fell short cannot be the reason
    if estimate.other_maximum:
        where = estimate.other_maximum.clause
    else:
        where = _of_a_lower_maximum(printed, fit, slope, slope * (log_likelihood - fit.log_likelihood) + penalty)
    return replace(finding, evidence=f"{finding.evidence}; {where}") if where else finding


def score_conventions(estimate: EstimateReading) -> Iterator[Convention]:
    """The conventions for the log-likelihood, AIC and BIC. Those that depart the least from ours come first."""
    no_or_yes = (False, True)
    definitions = map(_ScoreDefinition._make, product(no_or_yes, _MULTIPLES, no_or_yes, no_or_yes))
    for definition in sorted(definitions, key=lambda definition: len(definition.choices)):
        yield Convention(definition.choices, partial(_judge_score, estimate, definition))
