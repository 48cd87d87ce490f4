"""A fit: a point estimate with its data, and so with intervals from its likelihood."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import FitError, ModelError
from lifemix.estimate import Estimate, finite, heading, scores, wald
from lifemix.fitting.multistart import Search
from lifemix.fitting.peak import Peak
from lifemix.fitting.solution import Failure, Method, Solution, WeakestComponent
from lifemix.inference import prediction
from lifemix.inference.forecast import Forecast, Returns
from lifemix.inference.information import Information, Neighbourhood
from lifemix.inference.maxima import Maximum, other_maxima, split_in_words
from lifemix.inference.profile import Profile
from lifemix.inference.targets import Function, Hazards, Lives, Target
from lifemix.models.base import Model
from lifemix.models.covariates.conditional import dependence_of
from lifemix.models.scoring import log_likelihood
from lifemix.results.answer import Fitted, Given, one_unit
from lifemix.results.point import Intervals, PointEstimate, by_profile
from lifemix.sample import Sample
from lifemix.text.blocks import Block

_KNOTS = 9  # times at which a band is exact


class Fit(PointEstimate, Fitted):
    """What `fit` returns. Its `status` says what kind of answer it is:

    - "converged": an interior maximum.
    - "boundary": the supremum is a limit. `limits` names it, and `model` is the limiting distribution.
    - "failed": there is no estimate, and `warnings` says why. Asking for one raises `FitError`.

    Intervals are from the profile likelihood, unless `method="wald"`. They are computed when they are asked for.
    """

    failure: Failure | None = None
    """Why a fit has failed."""
    likeliest: Callable[[], "Fit"] | None = None
    """For an estimator that maximises no likelihood, the fit whose intervals serve."""

    def __init__(
        self,
        sample: Sample,
        specification: Model,
        peak: Peak | None,
        limits: Sequence[str] = (),
        warnings: Sequence[str] = (),
        method: Method = "mle",
        search: Search = Search(),  # noqa: B008 (it is frozen)
        spare: WeakestComponent | None = None,
    ) -> None:
        self.search, self._spare = search, spare
        self.sample, self.specification, self.method = sample, specification, method
        self.title, self.n, self.failures = specification.title, sample.n, sample.failures
        self.limits, self.warnings = list(limits), list(warnings)
        self._peak = None if peak is None else peak.ordered()
        if self._peak is not None:
            self.limits += _own_limits(self._peak, self._near.flat)
            self.warnings += specification.remarks(sample, self.model)

    @classmethod
    def of(cls, solution: Solution) -> "Fit":
        """From what an estimator found. A failure's message is the first warning."""
        warnings = [solution.failure.message] if solution.failure else solution.warnings
        fit = cls(
            solution.sample,
            solution.specification,
            solution.peak,
            solution.limits,
            warnings,
            solution.method,
            solution.search,
            solution.weakest,
        )
        fit.failure = solution.failure
        return fit

    @property
    def status(self) -> Literal["converged", "boundary", "failed"]:
        return "failed" if self._peak is None else "boundary" if self.limits else "converged"

    @property
    def solution(self) -> Peak:
        if self._peak is None:
            raise FitError(f"the fit failed: {self.warnings[0]}")
        return self._peak

    @cached_property
    def model(self) -> Distribution:
        """The fitted distribution."""
        return self.solution.likelihood.model.build(self.solution.coordinates, self.sample)

    @property
    def log_likelihood(self) -> float:
        """In the sample's time unit, without combinatorial constants."""
        own = self.solution.value * self.sample.weight_unit
        return own if self.method in ("mle", "em") else log_likelihood(self.model, self.sample)

    @property
    def free_parameters(self) -> int:
        """The number in the model that was asked for, whether or not the fit reached a limit."""
        return self.specification.free_parameters

    @property
    def aic(self) -> float:
        return scores(self.log_likelihood, self.free_parameters, self.sample)["aic"] or math.inf

    @property
    def bic(self) -> float:
        """With n the number of units, failed or not."""
        return scores(self.log_likelihood, self.free_parameters, self.sample)["bic"] or math.inf

    @cached_property
    def _near(self) -> Neighbourhood:
        return Neighbourhood(self.solution, self.method in ("mle", "em"))

    def _delta(self, function: Callable[[Any], Any] | None, information: Information) -> tuple[Array, Array]:
        if self.method == "least-squares":
            raise FitError("least squares gives no standard errors, and its intervals are those of the likelihood")
        return self._near.delta(function, information)

    @cached_property
    def profile(self) -> Profile:
        own = self.likeliest() if self.likeliest and self.solution else self
        return Profile(own.specification, own.solution, own.search, own._spare)

    def _around(self, value: Any, ends: Any, wald: Callable[[], Estimate]) -> Estimate:
        """An interval holds its estimate. The standard error is the delta method's, and infinite if there is none."""
        try:
            error = wald().standard_error
        except FitError:
            error = np.full(np.shape(value), np.inf)[()]
        low, high = (np.reshape(end, np.shape(value)) for end in ends)
        return Estimate(value, error, np.minimum(low, value)[()], np.maximum(high, value)[()])

    def ends(self, target: Target, level: float) -> tuple[Array, Array]:
        if not len(self.solution.x) or not target.scales:
            return np.full(len(target.scales), np.inf), np.full(len(target.scales), -np.inf)
        return self.profile.ends(target, level)

    def terms(self, given: Given) -> dict[str, float]:
        return dependence_of(self.model).unit(one_unit(given) or {})

    def interval(
        self,
        function: Callable[[Any], Any],
        level: float = 0.95,
        *,
        scale: Scale = "linear",
        information: Information = "observed",
        method: Intervals | None = None,
    ) -> Estimate:
        """The interval of any function of the fitted distribution, with a number or an array as its value.

        >>> fit.interval(lambda model: model.sf(1000), scale="logit")

        `scale` says what range the value has: "log" for a positive one, "logit" for a share.
        """
        if not by_profile(method, information):
            return self.wald(function, level, scale, information)
        if not np.isfinite(value := np.asarray(function(self.model), dtype=float)).all():
            raise FitError("the function is not finite at the estimate, so it has no interval")
        wald(value, np.zeros(value.shape), level, scale)  # which checks the value against its scale
        ends = self.ends(Function(function, value.size, scale), level)
        return self._around(value[()], ends, lambda: self.wald(function, level, scale))

    def intervals(
        self, level: float = 0.95, information: Information = "observed", *, method: Intervals | None = None
    ) -> dict[str, Estimate]:
        """By parameter, but for those that are fixed. A cured share that has run to 0 has one too."""
        if not by_profile(method, information) or not len(self.solution.x):
            return self._wald_parameters(level, information)
        values, errors = self.parameters, self._errors()[0]
        return {
            name: Estimate(value, errors.get(name, math.inf), min(low, value), max(high, value))
            for name, (low, high) in self.profile.parameters(level).items()
            if (name in values or name == "cured") and high - low > 1e-9 * abs(value := values.get(name, 0.0))
        }

    def _errors(self) -> tuple[dict[str, float], list[str]]:
        try:
            return self.standard_errors(), self.warnings
        except FitError as error:
            return {}, [*self.warnings, str(error)]

    def _life(self, share: float, level: float, given: Given, method: Intervals | None = None) -> Estimate:
        if not by_profile(method):
            return self._wald_life(share, level, given)
        if not 0 < share < 1:
            raise ModelError(f"a life's share must lie between 0 and 1, not {share}")
        value = self.unit(self.model, given).ppf(share)
        ends = self.ends(Lives(np.array([share]), np.array([value]), self.terms(given)), level)
        return self._around(value, ends, lambda: self._wald_life(share, level, given))

    def _reliability(self, t: ArrayLike, level: float, given: Given, method: Intervals | None = None) -> Estimate:
        if not by_profile(method):
            return self._wald_reliability(t, level, given)
        value, times = self.unit(self.model, given).sf(t), np.ravel(t).astype(float)
        least, most = np.zeros((2, len(times)))
        least[times > 0], most[times > 0] = self.ends(Hazards(times[times > 0], self.terms(given)), level)
        return self._around(value, np.exp([-most, -least.clip(0)]), lambda: self._wald_reliability(t, level, given))

    def remaining_life(self, age: float, share: float = 0.5, level: float = 0.95, *, given: Given = None) -> Estimate:
        """The further time by which this share of the units of that age has failed."""
        unit = self.unit(self.model, given)
        if not 0 < share < 1 or not 0 <= age < math.inf or not unit.sf(age) > 0:
            raise ModelError(f"give a share between 0 and 1, and an age that units reach; not {share} and {age}")

        def left(model: Distribution) -> Any:
            return (own := self.unit(model, given)).isf(own.sf(age) * (1 - share)) - age

        target = Lives(np.array([share]), np.array([age + (value := left(self.model))]), self.terms(given), age)
        ends = np.maximum(np.array(self.ends(target, level)) - age, 0)
        return self._around(value, ends, lambda: self.wald(left, level, "log"))

    def predict(self, future: int, order: int, level: float = 0.95, *, given: Given = None) -> prediction.Prediction:
        """Bounds for the `order`-th failure among `future` new units. They allow for the uncertainty of the fit."""
        from scipy.special import betaincinv, ndtr

        prediction.ranks(future, order)
        unit, seen = self.unit(self.model, given), self.sample.time.max()
        own = unit.ppf(betaincinv(order, future - order + 1, ndtr(np.linspace(-3, 3, 9))))
        own = own[np.isfinite(own)] if np.isfinite(own).any() else np.array([seen])
        wider = np.array([1.1, 1.3, 2, 5, 30, 1e3, 1e6])
        times = np.unique(np.r_[own[0] / wider[:-1], own, own[-1] * wider])
        ends = partial(self.ends, Hazards(times, self.terms(given)))
        spent = prediction.equally_likely(unit.cumulative_hazard(times), ends, level)
        return prediction.from_hazards(times, spent, future, order, level)

    def forecast(self, horizon: float, level: float = 0.95) -> Forecast:
        """The failures among the units still running, within the next `horizon`, and by period."""
        returns, point = (
            Returns(self.sample, horizon),
            (self.solution.likelihood.model, self.solution.coordinates[None]),
        )
        (expected, squares), rough = returns.at(*point, whole=True)[:, 0], returns.at(*point)[0, 0]
        means = prediction.equally_likely(rough, partial(self.ends, returns), level) * (expected / rough)
        return returns.forecast(expected, expected**2 / squares, means, level)

    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        if not len(self.solution.x):
            return super().band(sample, t)
        times, entry = np.ravel(t), float(sample.entry.min())
        later = times[times > entry]
        knots = np.unique(
            np.r_[np.geomspace(later.min(), later.max(), 4), np.quantile(later, np.linspace(0.2, 0.9, _KNOTS - 3))]
        )
        curves = [self._seen(own, sample, t) for own in self.profile.extremes(Hazards(knots, {}, entry), 0.95)]
        ends = np.fmin.reduce(curves), np.fmax.reduce(curves)
        return self._around(self._seen(self.model, sample, t), ends, lambda: PointEstimate.band(self, sample, t))

    @cached_property
    def maxima(self) -> list[Maximum]:
        """The likelihood's other distinct maxima, highest first, each with why it was not chosen."""
        known = self._peak is not None and self.likeliest is None
        return other_maxima(self.specification, self.solution, self.search, self.sample) if known else []

    @property
    def undetermined(self) -> str:
        """In words, if the data do not determine the split into components; and otherwise empty."""
        if self._peak is None or not self.specification.split or not len(self.solution.x):
            return ""
        return split_in_words(self.specification, self.solution, self.profile.spare, self.intervals(), self.derived)

    def _shown(self, times: Sequence[float], given: Given) -> tuple[list[Block], list[Block], Sequence[str]]:
        how = "Intervals are from the profile likelihood" + ", and standard errors are robust" * self.sample.weighted
        estimates = [*self._estimates(self.intervals_if_any(), times, given), Block("text", f"{how}.")]
        return [Block("warning", own) for own in [self.undetermined] if own], estimates, self._errors()[1]

    def blocks(self, times: Sequence[float] = (), given: Given = None) -> list[Block]:
        found = super().blocks(times, given)
        first = int(found[0].kind == "warning")
        return found[:first] + self._source() + found[first:]

    def estimate_fields(self) -> dict[str, Any]:
        """The part of `to_dict` that needs no further search."""
        head = heading(self.sample, self.status) | {"method": self.method, "model": self.title}
        if self._peak is None:
            numbers = dict.fromkeys(("log_likelihood", "aic", "bic", "cured"))
            return head | numbers | {"components": [], "standard_errors": {}, "limits": [], "warnings": self.warnings}
        errors, warnings = self._errors()
        covariance = dict(zip(self.parameters, self.covariance().tolist(), strict=True)) if errors else None
        return (
            head
            | scores(self.log_likelihood, self.free_parameters, self.sample)
            | self.model.to_dict()
            | {"formula": self.model.typical().formula(), "standard_errors": errors, "covariance": covariance}
            | {"limits": self.limits, "warnings": list(warnings)}
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data that is strict JSON. A failed fit has null in place of its numbers, and so has an infinite end."""
        if self._peak is None:
            return self.estimate_fields() | {"maxima": []}
        ends = {
            name: {"low": finite(own.low), "high": finite(own.high)} for name, own in self.intervals_if_any().items()
        }
        own = {"intervals": ends, "interval_method": "profile", "undetermined": self.undetermined or None}
        return (
            self.estimate_fields() | own | self.derived_fields(()) | {"maxima": [one.to_dict() for one in self.maxima]}
        )


def _own_limits(peak: Peak, flat: Array | None) -> list[str]:
    """The limits that the peak's own coordinates have reached."""
    names = peak.likelihood.names
    found = [f"{names[at]} {text}" for at, text in peak.bounds_reached.items()]
    if peak.held.any():
        found.append("a range ends on a failure time")
    if flat is not None:
        along = np.array(names)[peak.free][np.abs(flat) > 0.2 * np.abs(flat).max()]
        found.append(f"the likelihood is flat along {' and '.join(along)}, so this is one of many equal fits")
    return found
