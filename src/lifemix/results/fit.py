"""A fit: a point estimate with its data, and so with intervals from its likelihood.

This class asks the questions and holds the answers. The methods themselves are in `lifemix.inference`.
"""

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
from lifemix.parameters import CURED
from lifemix.results.answer import USUAL_LEVEL, Fitted, Given, one_unit
from lifemix.results.point import (
    ROUNDING_WIDTH,
    Intervals,
    PointEstimate,
    SummaryParts,
    by_profile,
    survival_as_sampled,
)
from lifemix.sample import Sample
from lifemix.text.blocks import Block

_BAND_LOG_SPACED_TIMES = 4
_BAND_QUANTILES = np.linspace(0.2, 0.9, 6)
"""Each time at which a plotted band is exact costs two searches, so there are ten: some evenly in log time from the
first that is drawn to the last, and the rest at these quantiles of the drawn times."""
_FLAT_SHARE = 0.2
"""A flat direction is said to involve the parameters that move by more than this share of the most. A convention."""


class Fit(PointEstimate, Fitted):
    """A model fitted to a sample. It is what `fit` returns, and is not made directly.

    Its `status` says what kind of answer it is:

    - "converged": an interior maximum.
    - "boundary": the supremum is a limit. `limits` names it, and `model` is the limiting distribution.
    - "failed": there is no estimate, and `warnings` says why. Asking for one raises `FitError`.

    Intervals are from the profile likelihood, unless `method="wald"`. They are computed when they are asked for.

    Parameters
    ----------
    sample : Sample
        The data.
    specification : Model
        The model that was asked for.
    peak : Peak or None
        The maximum that the search chose, or None if there is no estimate.
    limits, warnings : sequence of str, optional
        What the search has to report.
    method : str, default "mle"
        The estimator.
    search : Search, optional
        The settings of the search, with which intervals search again.
    spare : WeakestComponent, optional
        What the least useful component gains.

    Attributes
    ----------
    sample : Sample
        The data.
    specification : Model
        The model that was asked for. The fitted `model` is simpler if a limit was reached.
    title : str
        That model in a few words.
    method : str
        The estimator, as `fit` names it.
    n, failures : int
        The number of units, and of those that failed.
    limits : list of str
        The limits that a "boundary" fit has reached.
    warnings : list of str
        What a reader should know. The first warning of a failed fit says why it failed.

    Examples
    --------
    >>> fit = lm.fit([10, 20, 30, 40], lm.Exponential)
    >>> fit.status, round(fit.parameters["rate"], 3), round(fit.log_likelihood, 2)
    ('converged', 0.04, -16.88)
    """

    failure: Failure | None = None
    """Why a fit has failed, as a `cause` and a `message`. It is None for any other fit."""
    likeliest: Callable[[], "Fit"] | None = None
    """For an estimator that maximises no likelihood, this gives the fit whose intervals serve.

    :meta private:
    """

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
        self.sample, self.specification, self.method = sample, specification, method
        self.search, self._weakest = search, spare
        self.title, self.n, self.failures = specification.title, sample.n, sample.failures
        self.limits, self.warnings = list(limits), list(warnings)
        self._peak = None if peak is None else peak.ordered()
        if self._peak is not None:
            self.limits += _limits_at(self._peak, self._neighbourhood.flat)
            self.warnings += specification.remarks(sample, self.model)

    @classmethod
    def of(cls, solution: Solution) -> "Fit":
        """The fit for an estimator's solution. A failure's message is the first warning.

        :meta private:
        """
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

    # The estimate

    @property
    def status(self) -> Literal["converged", "boundary", "failed"]:
        """Whether the fit is an interior maximum, a limit of the model, or has no estimate."""
        if self._peak is None:
            return "failed"
        return "boundary" if self.limits else "converged"

    @property
    def solution(self) -> Peak:
        """The chosen maximum, in the search's own coordinates.

        :meta private:
        """
        if self._peak is None:
            raise FitError(f"the fit failed: {self.warnings[0]}")
        return self._peak

    @cached_property
    def model(self) -> Distribution:
        """The fitted distribution."""
        return self.solution.likelihood.model.build(self.solution.coordinates, self.sample)

    @property
    def _maximises_likelihood(self) -> bool:
        return self.method in ("mle", "em")

    @property
    def _nothing_is_free(self) -> bool:
        return len(self.solution.x) == 0

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood at the estimate, in the sample's time unit and without combinatorial constants."""
        if self._maximises_likelihood:
            return self.solution.value * self.sample.weight_unit
        return log_likelihood(self.model, self.sample)

    @property
    def free_parameters(self) -> int:
        """The number of free parameters in the model that was asked for, whether or not the fit reached a limit."""
        return self.specification.free_parameters

    @property
    def aic(self) -> float:
        """Akaike's information criterion, 2 p - 2 log L for p free parameters."""
        return self._criterion("aic")

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, p log n - 2 log L, with n the number of units, failed or not."""
        return self._criterion("bic")

    def _criterion(self, name: Literal["aic", "bic"]) -> float:
        """It is infinite if the data are impossible under the estimate, as they may be under a moment estimate."""
        value = scores(self.log_likelihood, self.free_parameters, self.sample)[name]
        return math.inf if value is None else value

    @cached_property
    def maxima(self) -> list[Maximum]:
        """The likelihood's other distinct maxima, highest first, each with why it was not chosen."""
        if self._peak is None or self.likeliest is not None:
            return []
        return other_maxima(self.specification, self.solution, self.search, self.sample)

    @property
    def undetermined(self) -> str:
        """Sentences that say so if the data do not determine the split into components, and otherwise empty."""
        if self._peak is None or not self.specification.split or self._nothing_is_free:
            return ""
        return split_in_words(self.solution, self.profile.spare, self.intervals(), self.derived)

    # Standard errors

    @cached_property
    def _neighbourhood(self) -> Neighbourhood:
        return Neighbourhood(self.solution, has_scores=self._maximises_likelihood)

    def _propagate(self, function: Callable[[Any], Any] | None, information: Information) -> tuple[Array, Array]:
        if self.method == "least-squares":
            raise FitError("least squares gives no standard errors, and its intervals are those of the likelihood")
        return self._neighbourhood.propagate(function, information)

    def _errors_and_warnings(self) -> tuple[dict[str, float], list[str]]:
        """The standard errors and the warnings. If there are no errors, the last warning says why."""
        try:
            return self.standard_errors(), self.warnings
        except FitError as error:
            return {}, [*self.warnings, str(error)]

    # Intervals from the profile likelihood

    @cached_property
    def profile(self) -> Profile:
        """The solver for the ends of intervals.

        :meta private:
        """
        fit = self.likeliest() if self.likeliest and self._peak is not None else self
        return Profile(fit.specification, fit.solution, fit.search, fit._weakest)

    def _ends(self, target: Target, level: float) -> tuple[Array, Array]:
        """The low and the high ends of the target's quantities.

        With nothing to estimate the interval is empty, from inf to -inf, and shrinks to the estimate once it holds it.
        """
        count = len(target.scales)
        if self._nothing_is_free or count == 0:
            return np.full(count, np.inf), np.full(count, -np.inf)
        return self.profile.ends(target, level)

    def _terms(self, given: Given) -> dict[str, float]:
        """The row of the design matrix for a unit with these covariates."""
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
        """Estimate any function of the fitted distribution, with its interval.

        Parameters
        ----------
        function : callable
            It takes a distribution, and gives a number or an array.
        level : float, default 0.95
            The confidence level.
        scale : {"linear", "log", "logit"}, default "linear"
            What range the value has: "log" for a positive one, and "logit" for a share.
        information : {"observed", "outer-product"}, default "observed"
            As for `covariance`. "outer-product" implies Wald's interval.
        method : {"profile", "wald"}, optional
            By default the profile likelihood. Wald's interval is symmetric on the `scale`.

        Returns
        -------
        Estimate
            The standard error is the delta method's under either method.

        Examples
        --------
        >>> fit = lm.fit([10, 20, 30, 40], lm.Exponential)
        >>> np.round(fit.interval(lambda model: model.mean(), scale="log", method="wald"), 1).tolist()
        [25.0, 12.5, 9.4, 66.6]
        """
        if not by_profile(method, information):
            return self.wald(function, level, scale, information)
        value = np.asarray(function(self.model), dtype=float)
        if not np.isfinite(value).all():
            raise FitError("the function is not finite at the estimate, so it has no interval")
        wald(value, np.zeros(value.shape), level, scale)  # which checks the value against its scale
        ends = self._ends(Function(function, value.size, scale), level)
        return _estimate_within(value[()], ends, lambda: self.wald(function, level, scale))

    def intervals(
        self, level: float = 0.95, information: Information = "observed", *, method: Intervals | None = None
    ) -> dict[str, Estimate]:
        """Give each parameter's interval.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.
        information : {"observed", "outer-product"}, default "observed"
            As for `covariance`. "outer-product" implies Wald's intervals.
        method : {"profile", "wald"}, optional
            By default the profile likelihood. Wald's interval is symmetric in a positive parameter's log, and in a
            share's log odds.

        Returns
        -------
        dict of Estimate
            By name, without the fixed parameters. A cured share that has run to 0 has a profile interval too.

        Examples
        --------
        >>> rate = lm.fit([10, 20, 30, 40], lm.Exponential).intervals()["rate"]
        >>> round(rate.value, 2), round(rate.low, 2), round(rate.high, 1)
        (0.04, 0.01, 0.1)
        """
        if not by_profile(method, information) or self._nothing_is_free:
            return self._wald_parameters(level, information)
        values = {CURED: 0.0} | self.parameters
        errors, _ = self._errors_and_warnings()
        intervals = {}
        for name, (low, high) in self.profile.parameters(level).items():
            if name in values and high - low > ROUNDING_WIDTH * abs(values[name]):
                value = values[name]
                intervals[name] = Estimate(value, errors.get(name, math.inf), min(low, value), max(high, value))
        return intervals

    def _life(self, share: float, level: float, given: Given, method: Intervals | None = None) -> Estimate:
        if not by_profile(method):
            return self._wald_life(share, level, given)
        if not 0 < share < 1:
            raise ModelError(f"a life's share must lie between 0 and 1, not {share}")
        life = self.unit(self.model, given).ppf(share)
        ends = self._ends(Lives(np.array([share]), np.array([life]), self._terms(given)), level)
        return _estimate_within(life, ends, lambda: self._wald_life(share, level, given))

    def _reliability(self, t: ArrayLike, level: float, given: Given, method: Intervals | None = None) -> Estimate:
        if not by_profile(method):
            return self._wald_reliability(t, level, given)
        reliability = self.unit(self.model, given).sf(t)

        # The ends are sought for the cumulative hazard, which is known to be 0 up to time 0.
        times = np.ravel(t).astype(float)
        positive = times > 0
        least, most = np.zeros((2, len(times)))
        least[positive], most[positive] = self._ends(Hazards(times[positive], self._terms(given)), level)
        ends = np.exp([-most, -least.clip(0)])
        return _estimate_within(reliability, ends, lambda: self._wald_reliability(t, level, given))

    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        """The envelope of the distributions at which the cumulative hazard takes its ends, at a few of the times.

        :meta private:
        """
        if self._nothing_is_free:
            return super().band(sample, t)
        times, first_entry = np.ravel(t), float(sample.entry.min())
        later = times[times > first_entry]
        log_spaced = np.geomspace(later.min(), later.max(), _BAND_LOG_SPACED_TIMES)
        exact_times = np.unique(np.r_[log_spaced, np.quantile(later, _BAND_QUANTILES)])
        extremes = self.profile.extremes(Hazards(exact_times, {}, first_entry), USUAL_LEVEL)
        curves = [survival_as_sampled(extreme, sample, t) for extreme in extremes]
        ends = np.fmin.reduce(curves), np.fmax.reduce(curves)
        fitted = survival_as_sampled(self.model, sample, t)
        return _estimate_within(fitted, ends, lambda: PointEstimate.band(self, sample, t))

    # What is still to come

    def remaining_life(self, age: float, share: float = 0.5, level: float = 0.95, *, given: Given = None) -> Estimate:
        """Estimate the further time by which a share of the units of some age has failed.

        It is the r that solves S(age + r) = (1 - share) S(age).

        Parameters
        ----------
        age : float
            The time that the units have survived.
        share : float, default 0.5
            Between 0 and 1. The default gives the median remaining life.
        level : float, default 0.95
            The confidence level.
        given : mapping, optional
            The unit's covariates. Any that is left out is at its mean.

        Returns
        -------
        Estimate
            The time from `age` on. It is infinite if so many never fail.

        Examples
        --------
        Exponential units do not age, so this is the median life of a new one:

        >>> print(lm.fit([10, 20, 30, 40], lm.Exponential).remaining_life(age=15).value.round(2))
        17.33
        """
        unit = self.unit(self.model, given)
        if not 0 < share < 1 or not 0 <= age < math.inf or not unit.sf(age) > 0:
            raise ModelError(f"give a share between 0 and 1, and an age that units reach; not {share} and {age}")

        def remaining_under(model: Distribution) -> Any:
            distribution = self.unit(model, given)
            return distribution.isf(distribution.sf(age) * (1 - share)) - age

        remaining = remaining_under(self.model)
        age_at_failure = Lives(np.array([share]), np.array([age + remaining]), self._terms(given), age)
        ends = np.maximum(np.array(self._ends(age_at_failure, level)) - age, 0)
        return _estimate_within(remaining, ends, lambda: self.wald(remaining_under, level, "log"))

    def predict(self, future: int, order: int, level: float = 0.95, *, given: Given = None) -> prediction.Prediction:
        """Predict the time of one failure among a number of new units.

        Parameters
        ----------
        future : int
            The number of new units.
        order : int
            Which of their failures, from 1 for the first to `future` for the last.
        level : float, default 0.95
            The probability between the bounds.
        given : mapping, optional
            The units' covariates. Any that is left out is at its mean.

        Returns
        -------
        Prediction
            The `low` bound, the `median` and the `high` bound. They allow for the uncertainty of the fit.

        Examples
        --------
        >>> first = lm.fit([10, 20, 30, 40], lm.Exponential).predict(future=5, order=1)
        >>> first.low < 1 < first.median < 10 < first.high
        True
        """
        prediction.ranks(future, order)  # which checks them
        unit = self.unit(self.model, given)
        times = prediction.times_to_tabulate(unit, future, order, fallback=self.sample.time.max())
        ends_at_level = partial(self._ends, Hazards(times, self._terms(given)))
        cumulative_hazards = prediction.equally_likely(unit.cumulative_hazard(times), ends_at_level, level)
        return prediction.from_hazards(times, cumulative_hazards, future, order, level)

    def forecast(self, horizon: float, level: float = 0.95) -> Forecast:
        """Forecast how many of the units still running will fail, given the age of each.

        Parameters
        ----------
        horizon : float
            How far ahead, in the data's time unit. A whole number up to 24 is split into periods of 1, and any other
            into ten periods.
        level : float, default 0.95
            The probability between the bounds.

        Returns
        -------
        Forecast
            The `expected` count with its bounds, in all and by period.

        Examples
        --------
        >>> fleet = lm.Sample([10, 20, 30, 40], [1, 1, 1, 0], count=[1, 1, 1, 100])
        >>> ahead = lm.fit(fleet, lm.Exponential).forecast(horizon=40)
        >>> round(ahead.expected, 1), ahead.low
        (2.9, 0)
        """
        returns = Returns(self.sample, horizon)
        model, coordinates = self.solution.likelihood.model, self.solution.coordinates[None]
        expected, sum_of_squares = returns.at(model, coordinates, whole=True)[:, 0]

        # In a large fleet the intervals are found on a thinned copy, and then scaled to the whole fleet's count.
        expected_if_thinned = returns.at(model, coordinates)[0, 0]
        means = prediction.equally_likely(expected_if_thinned, partial(self._ends, returns), level)
        means = means * (expected / expected_if_thinned)
        return returns.forecast(expected, expected**2 / sum_of_squares, means, level)

    # The summary and the file

    def _summary_parts(self, times: Sequence[float], given: Given) -> SummaryParts:
        method = "Intervals are from the profile likelihood"
        if self.sample.weighted:
            method += ", and standard errors are robust"
        estimates = [*self._estimates(self.intervals_if_any(), times, given), Block("text", f"{method}.")]
        undetermined = self.undetermined
        _, warnings = self._errors_and_warnings()
        return SummaryParts(undetermined, estimates, warnings)

    def blocks(self, times: Sequence[float] = (), given: Given = None) -> list[Block]:
        blocks = super().blocks(times, given)
        # How the file was read comes first, unless there is a caution about the whole fit.
        place = 1 if blocks[0].kind == "warning" else 0
        return blocks[:place] + self._source() + blocks[place:]

    def estimate_fields(self) -> dict[str, Any]:
        """The part of `to_dict` that needs no further search.

        :meta private:
        """
        fields = heading(self.sample, self.status) | {"method": self.method, "model": self.title}
        if self._peak is None:
            fields |= dict.fromkeys(("log_likelihood", "aic", "bic", "cured"))
            return fields | {"components": [], "standard_errors": {}, "limits": [], "warnings": self.warnings}
        errors, warnings = self._errors_and_warnings()
        covariance = dict(zip(self.parameters, self.covariance().tolist(), strict=True)) if errors else None
        return {
            **fields,
            **scores(self.log_likelihood, self.free_parameters, self.sample),
            **self.model.to_dict(),
            "formula": self.model.typical().formula(),
            "standard_errors": errors,
            "covariance": covariance,
            "limits": self.limits,
            "warnings": list(warnings),
        }

    def to_dict(self) -> dict[str, Any]:
        if self._peak is None:
            return self.estimate_fields() | {"maxima": []}
        intervals = {
            name: {"low": finite(interval.low), "high": finite(interval.high)}
            for name, interval in self.intervals_if_any().items()
        }
        return {
            **self.estimate_fields(),
            "intervals": intervals,
            "interval_method": "profile",
            "undetermined": self.undetermined or None,
            **self.derived_fields(()),
            "maxima": [maximum.to_dict() for maximum in self.maxima],
        }


def _estimate_within(value: Any, ends: Any, by_wald: Callable[[], Estimate]) -> Estimate:
    """A value with these ends, widened if need be to hold it. Its standard error is Wald's, or infinite if none."""
    try:
        error = by_wald().standard_error
    except FitError:
        error = np.full(np.shape(value), np.inf)[()]
    low, high = (np.reshape(end, np.shape(value)) for end in ends)
    return Estimate(value, error, np.minimum(low, value)[()], np.maximum(high, value)[()])


def _limits_at(peak: Peak, flat_direction: Array | None) -> list[str]:
    """The limits that a peak has reached within its own model: a bound, a corner, or a ridge."""
    names = peak.likelihood.names
    limits = [f"{names[at]} {text}" for at, text in peak.bounds_reached.items()]
    if peak.held.any():
        limits.append("a range ends on a failure time")
    if flat_direction is not None:
        movement = np.abs(flat_direction)
        along = np.array(names)[peak.free][movement > _FLAT_SHARE * movement.max()]
        limits.append(f"the likelihood is flat along {' and '.join(along)}, so this is one of many equal fits")
    return limits
