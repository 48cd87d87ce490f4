"""A fit: a point estimate with its data, and so with intervals from its likelihood.

This class asks the questions and holds the answers. The methods themselves are in `lifemix.inference`.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import FitError, LifemixWarning, ModelError
from lifemix.estimate import NOT_FOUND, Estimate, heading, scores, wald
from lifemix.families.threshold import THRESHOLD
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.multistart import Search
from lifemix.fitting.peak import Peak
from lifemix.fitting.solution import Failure, Method, Solution, WeakestComponent
from lifemix.inference import prediction
from lifemix.inference.bootstrap import Refit, Replicates, check_resamplable, percentiles
from lifemix.inference.confidence import ADJUSTED, BOOTSTRAP, RANGES, WALD, Bound, Confidence, Intervals, Range
from lifemix.inference.forecast import Forecast, Returns
from lifemix.inference.information import Information, Neighbourhood
from lifemix.inference.maxima import Maximum, limits_at, other_maxima, split_in_words
from lifemix.inference.profile import Profile
from lifemix.inference.targets import Function, Hazards, Lives, Target
from lifemix.models.base import Model
from lifemix.models.covariates.conditional import dependence_of
from lifemix.models.scoring import log_likelihood
from lifemix.parameters import CURED
from lifemix.results.answer import Fitted, Given, end_fields, one_unit
from lifemix.results.point import (
    ROUNDING_WIDTH,
    PointEstimate,
    SummaryParts,
    method_for,
    survival_as_sampled,
)
from lifemix.sample import Sample
from lifemix.text.blocks import Block

_BAND_LOG_SPACED_TIMES = 4
_BAND_QUANTILES = np.linspace(0.2, 0.9, 6)
"""Each time at which a plotted band is exact costs two searches, so there are ten: some evenly in log time from the
first that is drawn to the last, and the rest at these quantiles of the drawn times."""
_TOO_NARROW = (
    f"an end of an interval was {NOT_FOUND}, so the furthest value that its search reached stands in for it, and the "
    "{} may be too narrow"
)


class Fit(PointEstimate, Fitted):
    """A model fitted to a sample. It is what `fit` returns, and is not made directly.

    Its `status` says what kind of answer it is:

    - "converged": an interior maximum.
    - "boundary": the supremum is a limit. `limits` names it, and `model` is the limiting distribution.
    - "failed": there is no estimate, and `warnings` says why. Asking for one raises `FitError`.

    Intervals are two-sided 95% adjusted-profile intervals, unless a call or `with_intervals` asks for others. They are
    computed when they are asked for.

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
        self._profiles: dict[bool, Profile] = {}
        self._bootstraps: dict[tuple[int, int], Replicates] = {}
        self._peak = None if peak is None else peak.ordered()
        if self._peak is not None:
            self.limits += limits_at(self._peak, self._neighbourhood.flat)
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
        """Sentences that say so if the data do not determine the split into components, and otherwise empty.

        They rest on the two-sided 95% adjusted-profile intervals, whichever others are asked for.
        """
        if self._peak is None or not self.specification.split or self._nothing_is_free:
            return ""
        usual = self.with_confidence(Confidence()) if self.confidence != Confidence() else self

        def lives() -> dict[str, Estimate]:
            return {name: life.interval for name, life in usual.derived(()).items() if life.interval}

        words = split_in_words(self.solution, self.profile.weakest, usual.intervals_if_any(), lives)
        if words and self.confidence.in_words() != usual.confidence.in_words():
            words += f" This is judged by {usual.confidence.in_words()}."
        return words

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

    # The methods of intervals

    def with_intervals(
        self,
        *,
        method: Intervals | None = None,
        level: float | None = None,
        bound: Bound | None = None,
        replicates: int | None = None,
        seed: int | None = None,
    ) -> Self:
        """Give the same fit with another kind of interval in its summary, its file, its plots and all its answers.

        Parameters
        ----------
        method : {"adjusted-profile", "profile", "wald", "bootstrap"}, optional
            "profile" is the textbook likelihood-ratio interval, at the chi-square point. "adjusted-profile", the
            default of a new fit, corrects that for few failures and for weak components. Wald's interval is symmetric
            in the log of a positive quantity, and in the log odds of a share. "bootstrap" gives the percentiles of fits
            to samples from this fit, which are censored as the data were.
        level : float, optional
            The confidence level. A new fit has 0.95.
        bound : {"both", "lower", "upper"}, optional
            A one-sided 90% bound is that end of the two-sided 80% interval. The other is the end of the range.
        replicates, seed : int, optional
            Those of the bootstrap, at first 999 and 0. One set of refits serves every quantity.

        Returns
        -------
        Fit
            A copy. What is not stated stays as it is in this fit, which does not change.

        Examples
        --------
        >>> fit = lm.fit([10, 20, 30, 40], lm.Exponential).with_intervals(method="wald", level=0.9, bound="lower")
        >>> np.round(fit.life(0.1), 2).tolist()
        [2.63, 1.32, 1.39, inf]
        """
        confidence = self.confidence.changed(level, bound, method, replicates, seed)
        if confidence.method == BOOTSTRAP:
            check_resamplable(self.sample, self.specification)
        return self.with_confidence(confidence)

    def _profile(self, adjusted: bool) -> Profile:
        if adjusted not in self._profiles:
            fit = self.likeliest() if self.likeliest and self._peak is not None else self
            self._profiles[adjusted] = Profile(fit.specification, fit.solution, fit.search, fit._weakest, adjusted)
        return self._profiles[adjusted]

    @property
    def profile(self) -> Profile:
        """The solver for the ends of adjusted-profile intervals.

        :meta private:
        """
        return self._profile(adjusted=True)

    def _replicates(self, confidence: Confidence) -> Replicates:
        """The random numbers are those that `lifemix.interval` uses for its first fit, so the two agree."""
        key = confidence.replicates, confidence.seed
        if key not in self._bootstraps:
            self._bootstraps[key] = Replicates(self, confidence.replicates, [confidence.seed, 0], self.search.starts)
        return self._bootstraps[key]

    def interval_remarks(self, confidence: Confidence) -> list[str]:
        """How many of the bootstrap's replicates had no fit or ran to a limit.

        :meta private:
        """
        return self._replicates(confidence).remarks() if confidence.method == BOOTSTRAP else []

    def _profile_ends(self, target: Target, confidence: Confidence, inner: bool = False) -> tuple[Array, Array]:
        """The low and the high ends of the target's quantities, by either profile.

        With nothing to estimate the interval is empty, from inf to -inf, and shrinks to the estimate once it holds it.
        """
        count = len(target.scales)
        if self._nothing_is_free or count == 0:
            return np.full(count, np.inf), np.full(count, -np.inf)
        return self._profile(confidence.method == ADJUSTED).ends(target, confidence.two_sided_level, inner)

    def _estimate(
        self,
        function: Callable[[Distribution], Any],
        scale: Scale,
        confidence: Confidence,
        by_wald: Callable[[], Estimate],
        by_profile: Callable[[], Any],
    ) -> Estimate:
        """A function of the distribution with its two-sided interval. `by_profile` gives the ends alone."""
        if confidence.method == WALD:
            return by_wald()
        value = np.asarray(function(self.model), dtype=float)[()]
        if confidence.method == BOOTSTRAP:
            values = self._replicates(confidence).values(lambda refit: function(refit.distribution), np.shape(value))
            return _estimate_within(value, percentiles(values, confidence.two_sided_level, RANGES[scale]), by_wald)
        return _estimate_within(value, by_profile(), by_wald)

    # Parameters, lives and reliabilities

    def _terms(self, given: Given) -> dict[str, float]:
        """The row of the design matrix for a unit with these covariates."""
        return dependence_of(self.model).unit(one_unit(given) or {})

    def interval(
        self,
        function: Callable[[Any], Any],
        level: float | None = None,
        *,
        scale: Scale = "linear",
        information: Information = "observed",
        bound: Bound | None = None,
        method: Intervals | None = None,
        replicates: int | None = None,
        seed: int | None = None,
    ) -> Estimate:
        """Estimate any function of the fitted distribution, with its interval.

        Parameters
        ----------
        function : callable
            It takes a distribution, and gives a number or an array.
        level : float, optional
            The confidence level: 0.95, unless the answer's `confidence` has another.
        scale : {"linear", "log", "logit"}, default "linear"
            What range the value has: "log" for a positive one, and "logit" for a share.
        information : {"observed", "outer-product"}, default "observed"
            As for `covariance`. "outer-product" implies Wald's interval.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.
        method : {"adjusted-profile", "profile", "wald", "bootstrap"}, optional
            As for `Fit.with_intervals`.
        replicates, seed : int, optional
            Those of the bootstrap.

        Returns
        -------
        Estimate
            The standard error is the delta method's under every method.

        Examples
        --------
        >>> fit = lm.fit([10, 20, 30, 40], lm.Exponential)
        >>> np.round(fit.interval(lambda model: model.mean(), scale="log", method="wald"), 1).tolist()
        [25.0, 12.5, 9.4, 66.6]
        """
        confidence = self.confidence.changed(level, bound, method_for(method, information), replicates, seed)
        value = np.asarray(function(self.model), dtype=float)
        if confidence.method != WALD and not np.isfinite(value).all():
            raise FitError("the function is not finite at the estimate, so it has no interval")
        wald(value, np.zeros(value.shape), confidence.level, scale)  # which checks the value against its scale
        by_wald = partial(self.wald, function, confidence.two_sided_level, scale, information)
        by_profile = partial(self._profile_ends, Function(function, value.size, scale), confidence)
        estimate = confidence.sided(self._estimate(function, scale, confidence, by_wald, by_profile), RANGES[scale])
        self._warn_of_intervals(confidence, estimate)
        if confidence.method == BOOTSTRAP:
            self._warn_of_missing_values(function, value.shape, self._replicates(confidence))
        return estimate

    @staticmethod
    def _warn_of_missing_values(function: Callable[[Any], Any], shape: tuple[int, ...], replicates: Replicates) -> None:
        values = replicates.values(lambda refit: function(refit.distribution), shape)
        missing = np.isnan(values).reshape(len(values), -1).any(axis=1).sum() - replicates.failed
        if missing:
            message = (
                f"the function has no value at {missing:,} of {len(values):,} bootstrap replicates, which count "
                "against both ends"
            )
            warnings.warn(message, LifemixWarning, stacklevel=3)

    def intervals(
        self,
        level: float | None = None,
        information: Information = "observed",
        *,
        bound: Bound | None = None,
        method: Intervals | None = None,
        replicates: int | None = None,
        seed: int | None = None,
    ) -> dict[str, Estimate]:
        """Give each parameter's interval.

        Parameters
        ----------
        level : float, optional
            The confidence level: 0.95, unless the answer's `confidence` has another.
        information : {"observed", "outer-product"}, default "observed"
            As for `covariance`. "outer-product" implies Wald's intervals.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.
        method : {"adjusted-profile", "profile", "wald", "bootstrap"}, optional
            As for `Fit.with_intervals`.
        replicates, seed : int, optional
            Those of the bootstrap.

        Returns
        -------
        dict of Estimate
            By name, without the fixed parameters. A cured share that has run to 0 has an interval too, but for Wald's.

        Examples
        --------
        >>> rate = lm.fit([10, 20, 30, 40], lm.Exponential).intervals()["rate"]
        >>> round(rate.value, 2), round(rate.low, 2), round(rate.high, 1)
        (0.04, 0.01, 0.1)
        """
        confidence = self.confidence.changed(level, bound, method_for(method, information), replicates, seed)
        intervals = self._parameter_intervals(confidence, information)
        self._warn_of_intervals(confidence, *intervals.values())
        return intervals

    def _parameter_range(self, name: str) -> Range:
        if name == THRESHOLD and not dependence_of(self.model):  # no unit fails before it
            return 0.0, float(self.sample.upper[self.sample.count > 0].min())
        return super()._parameter_range(name)

    def _bootstrap_parameters(self, confidence: Confidence) -> dict[str, tuple[Any, Any]]:
        """The ends of the parameters that vary. A cured share that has run to 0 is among them."""
        names = list(self.parameters)
        asked_for = self.specification.named(np.zeros((1, len(self.specification.slots))))
        if CURED in asked_for and CURED not in names:
            names.append(CURED)
        ends = {}
        for name, values in self._replicates(confidence).parameters(names).items():
            known = values[~np.isnan(values)]
            is_fixed = len(known) > 1 and np.allclose(known, known[0], rtol=ROUNDING_WIDTH, atol=0)
            if not is_fixed:
                whole_range = self._parameter_range(name)
                ends[name] = tuple(np.clip(percentiles(values, confidence.two_sided_level, whole_range), *whole_range))
        return ends

    def _two_sided_parameters(self, confidence: Confidence, information: Information) -> dict[str, Estimate]:
        if confidence.method == WALD or self._nothing_is_free:
            return self._wald_parameters(confidence.two_sided_level, information)
        if confidence.method == BOOTSTRAP:
            ends = self._bootstrap_parameters(confidence)
        else:
            ends = self._profile(confidence.method == ADJUSTED).parameters(confidence.two_sided_level)
        values = {CURED: 0.0} | self.parameters
        errors, _ = self._errors_and_warnings()
        intervals = {}
        for name, (low, high) in ends.items():
            if name not in values:
                continue
            value, error = values[name], errors.get(name, math.inf)
            if math.isnan(low) or math.isnan(high) or float(high) - float(low) > ROUNDING_WIDTH * abs(value):
                intervals[name] = Estimate(value, error, float(np.minimum(low, value)), float(np.maximum(high, value)))
        return intervals

    def _two_sided_life(self, share: float, given: Given, confidence: Confidence) -> Estimate:
        if not 0 < share < 1:
            raise ModelError(f"a life's share must lie between 0 and 1, not {share}")

        life = self.unit(self.model, given).ppf(share)  # a mixture's takes a search, so it is found once

        def life_under(model: Distribution) -> Any:
            return life if model is self.model else self._unit_of_refit(model, given).ppf(share)

        def by_profile() -> tuple[Array, Array]:
            lives = Lives(np.array([share]), np.array([life]), self._terms(given), self.sample.typical_time)
            return self._profile_ends(lives, confidence)

        by_wald = partial(self._wald_life, share, confidence.two_sided_level, given, life)
        return self._estimate(life_under, "log", confidence, by_wald, by_profile)

    def _two_sided_reliability(self, t: ArrayLike, given: Given, confidence: Confidence) -> Estimate:
        def by_profile() -> Array:
            """The ends are sought for the cumulative hazard, which is known to be 0 up to time 0."""
            times = np.ravel(t).astype(float)
            positive = times > 0
            least, most = np.zeros((2, len(times)))
            least[positive], most[positive] = self._profile_ends(
                Hazards(times[positive], self._terms(given)), confidence
            )
            return np.exp([-most, -least.clip(0)])

        by_wald = partial(self._wald_reliability, t, confidence.two_sided_level, given)
        return self._estimate(
            lambda model: self._unit_of_refit(model, given).sf(t), "logit", confidence, by_wald, by_profile
        )

    def _unit_of_refit(self, model: Distribution, given: Given) -> Distribution:
        """As `unit`. But a refit may have run to a limit in which the covariates act on nothing."""
        lost_covariates = dependence_of(self.model) and not dependence_of(model)
        return model if lost_covariates else self.unit(model, given)

    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        """The pointwise band of `survival_as_sampled`.

        :meta private:
        """
        by_wald = partial(PointEstimate.band, self, sample, t)
        if self._nothing_is_free:
            return by_wald()
        survival, by_profile = partial(survival_as_sampled, sample=sample, t=t), partial(self._envelope, sample, t)
        return self.confidence.sided(
            self._estimate(survival, "logit", self.confidence, by_wald, by_profile), RANGES["logit"]
        )

    def _envelope(self, sample: Sample, t: ArrayLike) -> tuple[Array, Array]:
        """That of the distributions at which the cumulative hazard takes its ends, at a few of the times."""
        times, first_entry = np.ravel(t), float(sample.entry.min())
        later = times[times > first_entry]
        log_spaced = np.geomspace(later.min(), later.max(), _BAND_LOG_SPACED_TIMES)
        hazards = Hazards(np.unique(np.r_[log_spaced, np.quantile(later, _BAND_QUANTILES)]), {}, first_entry)
        if np.isnan(self._profile_ends(hazards, self.confidence)).any():
            warnings.warn(_TOO_NARROW.format("band"), LifemixWarning, stacklevel=2)
        extremes = self._profile(self.confidence.method == ADJUSTED).extremes(hazards, self.confidence.two_sided_level)
        curves = [survival_as_sampled(extreme, sample, t) for extreme in (self.model, *extremes)]
        return np.fmin.reduce(curves), np.fmax.reduce(curves)

    # What is still to come

    def _wald_ends(self, target: Target, level: float) -> tuple[Array, Array]:
        """Wald's ends for a target of positive quantities, whose logs have exact gradients."""
        near, count = self._neighbourhood, len(target.scales)
        self._propagate(None, "observed")  # which refuses a fit without standard errors
        quantities = target.on(Likelihood(near.likelihood.model, [near.sample]))
        with np.errstate(all="ignore"):  # far in the tail a quantity overflows
            logs, gradients = quantities(np.tile(near.x, (count, 1)), np.arange(count))
            gradients = gradients[:, near.free]
            variances = (gradients @ near.covariance("observed") * gradients).sum(axis=1)
            of_logs = wald(logs, np.sqrt(np.fmax(variances, 0)), level, "linear")
            return np.exp(of_logs.low), np.exp(of_logs.high)

    def _equally_likely(
        self, value: Array, target: Target, of_refit: Callable[[Refit], Array], confidence: Confidence
    ) -> Array:
        """Equally likely values of positive quantities, which are both the `target` and the function `of_refit`."""
        missed_levels = []
        replicated = (
            self._replicates(confidence).values(of_refit, value.shape) if confidence.method == BOOTSTRAP else None
        )

        def ends_at(level: float) -> tuple[Array, Array]:
            if replicated is not None:
                return percentiles(replicated, level, RANGES["log"])
            if confidence.method == WALD and not self._nothing_is_free:
                return self._wald_ends(target, level)
            two_sided = confidence.changed(level, "both")
            ends = self._profile_ends(target, two_sided)
            if not np.isnan(ends).any():
                return ends
            missed_levels.append(level)
            return self._profile_ends(target, two_sided, inner=True)

        values = prediction.equally_likely(value, ends_at, confidence.two_sided_level)
        remarks = [_TOO_NARROW.format("bounds")] if missed_levels else self.interval_remarks(confidence)
        for remark in remarks:
            warnings.warn(remark, LifemixWarning, stacklevel=3)
        return values

    def remaining_life(
        self,
        age: float,
        share: float = 0.5,
        level: float | None = None,
        *,
        given: Given = None,
        bound: Bound | None = None,
        method: Intervals | None = None,
        replicates: int | None = None,
        seed: int | None = None,
    ) -> Estimate:
        """Estimate the further time by which a share of the units of some age has failed.

        It is the r that solves S(age + r) = (1 - share) S(age).

        Parameters
        ----------
        age : float
            The time that the units have survived.
        share : float, default 0.5
            Between 0 and 1. The default gives the median remaining life.
        level : float, optional
            The confidence level: 0.95, unless the answer's `confidence` has another.
        given : mapping, optional
            The unit's covariates. Any that is left out is at its mean.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.
        method : {"adjusted-profile", "profile", "wald", "bootstrap"}, optional
            As for `Fit.with_intervals`.
        replicates, seed : int, optional
            Those of the bootstrap.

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
        confidence = self.confidence.changed(level, bound, method, replicates, seed)
        unit = self.unit(self.model, given)
        if not 0 < share < 1 or not 0 <= age < math.inf or not unit.sf(age) > 0:
            raise ModelError(f"give a share between 0 and 1, and an age that units reach; not {share} and {age}")

        def remaining_under(model: Distribution) -> Any:
            distribution = self._unit_of_refit(model, given)
            return np.maximum(distribution.isf(distribution.sf(age) * (1 - share)) - age, 0)

        def by_profile() -> Array:
            age_at_failure = np.array([age + remaining_under(self.model)])
            target = Lives(np.array([share]), age_at_failure, self._terms(given), self.sample.typical_time, age)
            return np.maximum(np.array(self._profile_ends(target, confidence)) - age, 0)

        by_wald = partial(self.wald, remaining_under, confidence.two_sided_level, "log")
        remaining = confidence.sided(
            self._estimate(remaining_under, "log", confidence, by_wald, by_profile), RANGES["log"]
        )
        self._warn_of_intervals(confidence, remaining)
        return remaining

    def predict(
        self,
        future: int,
        order: int,
        level: float | None = None,
        *,
        given: Given = None,
        bound: Bound | None = None,
        method: Intervals | None = None,
        replicates: int | None = None,
        seed: int | None = None,
    ) -> prediction.Prediction:
        """Predict the time of one failure among a number of new units.

        Parameters
        ----------
        future : int
            The number of new units.
        order : int
            Which of their failures, from 1 for the first to `future` for the last.
        level : float, optional
            The probability between the bounds: 0.95, unless the answer's `confidence` has another.
        given : mapping, optional
            The units' covariates. Any that is left out is at its mean.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.
        method : {"adjusted-profile", "profile", "wald", "bootstrap"}, optional
            As for `Fit.with_intervals`.
        replicates, seed : int, optional
            Those of the bootstrap.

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
        confidence = self.confidence.changed(level, bound, method, replicates, seed)
        cumulative_hazards = self._equally_likely(
            unit.cumulative_hazard(times),
            Hazards(times, self._terms(given)),
            lambda refit: self._unit_of_refit(refit.distribution, given).cumulative_hazard(times),
            confidence,
        )
        two_sided = prediction.from_hazards(times, cumulative_hazards, future, order, confidence.two_sided_level)
        return prediction.sided(two_sided, confidence)

    def forecast(
        self,
        horizon: float,
        level: float | None = None,
        *,
        bound: Bound | None = None,
        method: Intervals | None = None,
        replicates: int | None = None,
        seed: int | None = None,
    ) -> Forecast:
        """Forecast how many of the units still running will fail, given the age of each.

        Parameters
        ----------
        horizon : float
            How far ahead, in the data's time unit. A whole number up to 24 is split into periods of 1, and any other
            into ten periods.
        level : float, optional
            The probability between the bounds: 0.95, unless the answer's `confidence` has another.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.
        method : {"adjusted-profile", "profile", "wald", "bootstrap"}, optional
            As for `Fit.with_intervals`.
        replicates, seed : int, optional
            Those of the bootstrap.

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
        confidence = self.confidence.changed(level, bound, method, replicates, seed)
        returns = Returns(self.sample, horizon)
        model, coordinates = self.solution.likelihood.model, self.solution.coordinates[None]
        expected, sum_of_squares = returns.at(model, coordinates, whole=True)[:, 0]

        # In a large fleet the intervals are found on a thinned copy, and then scaled to the whole fleet's count.
        expected_if_thinned = returns.at(model, coordinates)[0, 0]
        means = self._equally_likely(
            expected_if_thinned,
            returns,
            lambda refit: returns.at(refit.model, refit.coordinates[None])[0, 0],
            confidence,
        )
        means = means * (expected / expected_if_thinned)
        return returns.forecast(expected, expected**2 / sum_of_squares, means, confidence)

    # The summary and the file

    def _summary_parts(self, times: Sequence[float], given: Given) -> SummaryParts:
        estimates = self._estimates(self.intervals_if_any(), times, given)
        if self.sample.weighted:
            estimates.append(Block("text", "The data have weights, so standard errors are robust."))
        _, cautions = self._errors_and_warnings()
        return SummaryParts(self.undetermined, estimates, [*cautions, *self.interval_remarks(self.confidence)])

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
        errors, cautions = self._errors_and_warnings()
        covariance = dict(zip(self.parameters, self.covariance().tolist(), strict=True)) if errors else None
        return {
            **fields,
            **scores(self.log_likelihood, self.free_parameters, self.sample),
            **self.model.to_dict(),
            "formula": self.model.typical().formula(),
            "standard_errors": errors,
            "covariance": covariance,
            "limits": self.limits,
            "warnings": list(cautions),
        }

    def to_dict(self) -> dict[str, Any]:
        if self._peak is None:
            return self.estimate_fields() | {"maxima": []}
        fields = {
            **self.estimate_fields(),
            "intervals": {name: end_fields(interval) for name, interval in self.intervals_if_any().items()},
            **self.confidence.to_dict(),
            "undetermined": self.undetermined or None,
            **self.derived_fields(()),
            "maxima": [maximum.to_dict() for maximum in self.maxima],
        }
        if self.confidence.method == BOOTSTRAP:
            replicates = self._replicates(self.confidence)
            fields["warnings"] += replicates.remarks()
            fields["bootstrap"] = {
                "replicates": int(self.confidence.replicates),
                "seed": int(self.confidence.seed),
                "failed": replicates.failed,
                "at_limit": replicates.at_limit,
            }
        return fields


def _estimate_within(value: Any, ends: Any, by_wald: Callable[[], Estimate]) -> Estimate:
    """A value with these ends, widened if need be to hold it. Its standard error is Wald's, or infinite if none."""
    try:
        error = by_wald().standard_error
    except FitError:
        error = np.full(np.shape(value), np.inf)[()]
    low, high = (np.reshape(end, np.shape(value)) for end in ends)
    return Estimate(value, error, np.minimum(low, value)[()], np.maximum(high, value)[()])
