"""The verdicts on all that follows from an estimate: scores, lives and reliabilities, and their errors."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import product
from statistics import NormalDist
from typing import Any, get_args

import numpy as np

from lifemix.audit.fits.estimate import Estimate
from lifemix.audit.fits.quantities import Quantity
from lifemix.audit.printed import Printed, span
from lifemix.audit.rules import SAME_LIKELIHOOD, Finding, judge_maximum, judge_value, show, uncheckable
from lifemix.distribution import Distribution, Scale
from lifemix.errors import LifemixError
from lifemix.estimate import tails, wald
from lifemix.inference.profile import Profile
from lifemix.inference.targets import Function
from lifemix.refitting.goodness import Distance, ks_distance
from lifemix.results.answer import Given
from lifemix.results.fit import Fit

Judge = Callable[[Quantity, Printed], Finding]
Ways = Iterator[tuple[tuple[str, ...], Judge]]
"""Each way of one kind, the most natural first, with the choices that name it."""
SLACK = 0.01
"""Of a standard error, or of the arm of an interval: programs differ by that much in their derivatives."""
_REACH = math.sqrt(2 * SAME_LIKELIHOOD)  # in standard errors
_WALD = {
    "Wald intervals on the log scale": "logit",
    "Wald intervals on the natural scale": "linear",
    "Wald intervals on the log scale with log(-log) for reliabilities": "hazard",
    "Wald intervals on the log scale with logs for reliabilities": "log",
}


def _within(found: Finding, printed: Printed, low: float, high: float, why: str) -> Finding:
    if found.verdict != "differs" or not printed.meets(low, high):
        return found
    evidence = f"we get {show(found.computed or 0)}, and {why} {show(low)} to {show(high)}"
    return replace(found, verdict="consistent", reason="", evidence=evidence, low=low, high=high)


class Values:
    """Under one reading of the estimate."""

    def __init__(self, estimate: Estimate, given: Given, level: float) -> None:
        self._estimate, self._fit, self._given, self._level = estimate, estimate.fit, given, level

    def _of(self, quantity: Quantity, model: Distribution, distance: Distance = "two-sided") -> float:
        if quantity.name in self._estimate.surface.scales:
            return self._estimate.notation.written(quantity.name, model.parameter_values())
        if quantity.name == "ks":
            return ks_distance(self._fit.sample, model.over(self._fit.sample), distance)
        unit = Fit.unit(model, self._given if model is not model.typical() else None)
        return float(
            unit.mean() if quantity.name == "mean" else (unit.ppf if quantity.name == "life" else unit.sf)(quantity.at)
        )

    def _scale(self, quantity: Quantity) -> Scale:
        if quantity.name in (scales := self._estimate.surface.scales):
            return self._estimate.notation.scale(quantity.name, scales)
        return "logit" if quantity.name == "reliability" else "log"

    def _blamed(self, found: Finding) -> Finding:
        """What rests on an estimate that is not the maximum differs for that reason."""
        reasons = {own.reason for own in self._estimate.named().values()} & {"not-the-maximum", "no-finite-maximum"}
        if found.reason != "unexplained" or not reasons:
            return found
        return replace(found, reason=min(reasons), evidence=f"{found.evidence}, and the printed estimate is not ours")

    def _value(self, distance: Distance, quantity: Quantity, printed: Printed) -> Finding:
        estimate, function = self._estimate, partial(self._of, quantity, distance=distance)
        found = judge_value(printed, value := function(self._fit.model))
        if found.verdict != "differs":
            return found
        if estimate.printed and estimate.complete and np.isfinite(estimate.point()).all():
            ends = span(lambda at: function(estimate.surface.build(estimate.point(at))), estimate.printed)
            if estimate.agrees:
                return _within(found, printed, *ends, "within its precision the printed estimate gives")
            follows = ", though it follows from the printed estimate" * printed.meets(*ends)
            return self._blamed(replace(found, evidence=found.evidence + follows))
        if estimate.maximises and math.isfinite(value) and not self._fit.limits:
            reach = _REACH * self._fit.wald(function, 0.95, "linear").standard_error
            found = _within(found, printed, value - reach, value + reach, "within 0.01 of our log-likelihood it is")
        return self._blamed(found)

    def values(self) -> Ways:
        for distance in get_args(Distance):
            yield (f"the {distance} distance",) * (distance != "two-sided"), partial(self._value, distance)

    def _score(
        self, logs: bool, sign: int, failures: bool, corrected: bool, quantity: Quantity, printed: Printed
    ) -> Finding:
        sample, size = self._fit.sample, self._fit.free_parameters
        top = self._fit.log_likelihood + logs * float(
            (sample.count * sample.weight)[sample.exact] @ np.log(sample.lower[sample.exact])
        )
        slope, shift = {
            "log_likelihood": (sign, 0.0),
            "aic": (-2, 2 * size + corrected * 2 * size * (size + 1) / max(sample.n - size - 1, 1)),
            "bic": (-2, size * math.log(sample.failures if failures else sample.n)),
        }[quantity.name]
        found = judge_maximum(printed, slope * top + shift, self._fit.limits, slope)
        if found.reason != "not-the-maximum":
            return self._blamed(found)
        if not self._estimate.maximises or (self._estimate.agrees and self._estimate.complete):
            return replace(found, reason="unexplained")
        return replace(
            found,
            evidence="; ".join(
                filter(
                    None,
                    (
                        found.evidence,
                        self._estimate.elsewhere
                        or self._lower(printed, slope, slope * (top - self._fit.log_likelihood) + shift),
                    ),
                )
            ),
        )

    def _lower(self, printed: Printed, slope: float, shift: float) -> str:
        heights = (own.log_likelihood for own in self._fit.maxima if own.log_likelihood < self._fit.log_likelihood)
        matching = (
            own
            for own in heights
            if printed.meets(*sorted(slope * (own + side) + shift for side in (-SAME_LIKELIHOOD, SAME_LIKELIHOOD)))
        )
        return next(
            (f"it is that of a lower local maximum, with a log-likelihood of {own:.4f}" for own in matching), ""
        )

    def scores(self) -> Ways:
        signs = {1: "", -1: "the log-likelihood's sign changed", -2: "-2 log L for the log-likelihood"}
        each = product((False, True), signs, (False, True), (False, True))
        for logs, sign, failures, corrected in sorted(each, key=lambda own: own[0] + (own[1] != 1) + own[2] + own[3]):
            names = (
                "the likelihood of log times" * logs,
                signs[sign],
                "BIC by failures" * failures,
                "AICc for AIC" * corrected,
            )
            yield tuple(filter(None, names)), partial(self._score, logs, sign, failures, corrected)

    @cached_property
    def _fits(self) -> list[Fit]:
        """Ours, and the printed estimate if it is as good: a program takes its errors where it stopped."""
        estimate = self._estimate
        near = estimate.printed and estimate.agrees and np.isfinite(estimate.surface.height(estimate.point()))
        return [self._fit, *([estimate.surface.fit_at(estimate.point())] if near else [])]

    @cached_property
    def _plain(self) -> Profile:
        return Profile(self._fit.specification, self._fit.solution, self._fit.search, None, plain=True)

    def _ends(self, way: str, information: Any, quantity: Quantity, fit: Fit) -> tuple[float, float, float, float]:
        function, scale = partial(self._of, quantity), self._scale(quantity)
        if way not in _WALD and quantity.error != "se":
            value = function(fit.model)
            if way.startswith("lifemix"):
                return fit.interval(function, self._level, scale=scale)
            low, high = self._plain.ends(Function(function, 1, scale), self._level)
            return value, math.inf, float(low[0]), float(high[0])
        value, error, *_ = found = fit.wald(function, self._level, "linear", information)
        kind = _WALD.get(way, "linear")
        if kind == "linear" or scale == "linear" or value <= 0:
            return found
        if kind == "hazard" and quantity.name == "reliability" and value < 1:
            factor = math.exp(min(NormalDist().inv_cdf(tails(self._level)[1]) * error / value / -math.log(value), 500))
            return value, error, value**factor, value ** (1 / factor)
        return wald(
            np.asarray(value),
            np.asarray(error),
            self._level,
            "log" if kind == "log" and quantity.name == "reliability" else scale,
        )

    def _error(self, way: str, information: Any, quantity: Quantity, printed: Printed) -> Finding:
        place, spans = ("se", "low", "high").index(quantity.error) + 1, list[float]()
        own = self._ends(way, information, quantity, self._fit)
        if (found := judge_value(printed, float(own[place]))).verdict != "differs" or math.isinf(own[place]):
            return found
        for fit in self._fits[: 2 if way in _WALD else 1]:
            try:
                own = own if fit is self._fit else self._ends(way, information, quantity, fit)
            except LifemixError:  # beside the maximum the information need not be positive
                continue
            slack = SLACK * abs(own[place] - (own[0] if place > 1 else 0))
            spans += [own[place] - slack, own[place] + slack]
        return self._blamed(
            _within(found, printed, min(spans), max(spans), "other derivatives or stopping points give")
        )

    def errors(self) -> Ways:
        for information, way in product(("observed", "outer-product"), _WALD):
            yield (
                (way, *["outer-product information"] * (information != "observed")),
                partial(self._error, way, information),
            )
        for way in ("likelihood-ratio intervals", "lifemix's calibrated intervals") if self._estimate.maximises else ():
            yield (way,), partial(self._error, way, "observed")


def attempt(judge: Judge, quantity: Quantity, printed: Printed) -> Finding:
    try:
        found = judge(quantity, printed)
    except LifemixError as error:
        return uncheckable("not-defined", f"we have no value for it: {error}")
    lost = found.computed is not None and math.isnan(found.computed)
    return uncheckable("not-defined", "our fit has run to a limit that has no such parameter") if lost else found


def judge_all(
    ways: Ways, asked: Mapping[str, tuple[Quantity, Printed]]
) -> Iterator[tuple[tuple[str, ...], dict[str, Finding]]]:
    """Each way's findings, up to the first under which all agree."""
    for choices, judge in ways:
        yield choices, (found := {key: attempt(judge, *own) for key, own in asked.items()})
        if all(own.verdict in ("reproduced", "consistent") for own in found.values()):
            return
