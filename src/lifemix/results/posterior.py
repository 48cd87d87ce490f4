"""`posterior`, and the `Posterior` that it returns. The computing is done in `lifemix.bayes`."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array, invert_increasing
from lifemix.bayes import TINY, diagnostics, priors
from lifemix.bayes.engine import Engine, OrderCdf, WeightedPoints
from lifemix.bayes.problem import PosteriorProblem, Priors
from lifemix.bayes.quadrature import Quadrature, obstacle
from lifemix.bayes.sampler import Sampler
from lifemix.distribution import Scale
from lifemix.errors import FitError, ModelError
from lifemix.estimate import Estimate, census, heading, scores, tails
from lifemix.families.base import Family
from lifemix.inference import prediction
from lifemix.inference.confidence import CREDIBLE, RANGES, Bound, Confidence
from lifemix.inference.forecast import Forecast, Returns
from lifemix.inference.prediction import Prediction
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.parameters import CURED, WEIGHT, component_key
from lifemix.reading.entry import as_sample
from lifemix.results.answer import Fitted, Given, end_fields
from lifemix.results.entry import as_model
from lifemix.sample import Sample
from lifemix.text import blocks
from lifemix.text.blocks import Block

_FUNCTION_DRAWS, _FORECAST_DRAWS = 4096, 2000
"""Over so many points a function of the mixture, or a forecast, is averaged. Each point costs one evaluation."""
_FAR_TAIL, _MOST_FROM_FAR_TAIL = 1e-9, 0.01
"""By our convention a tail is too long if its last billionth gives over 1% of the second moment."""
_ROUNDING = 1e-12  # draws whose relative range is less than this are of a known parameter
_MOST_NUMBERS = 1 << 16  # in one table of points by times, which keeps it small
_LEAST_NODES, _LEAST_DRAWS = 32, 100


def _identity(values: Array) -> Array:
    return values


def _summary_of_draws(value: Any, draws: Array, confidence: Confidence) -> Estimate:
    """This value, with the standard deviation and the two-sided interval of the draws along the first axis."""
    return Estimate(value, draws.std(axis=0), *np.quantile(draws, tails(confidence.two_sided_level), axis=0))


class Posterior(Fitted):
    """The posterior of a mixture, as `posterior` returns it. Its parameters have the names of a fit's.

    Attributes
    ----------
    sample : Sample
        The data.
    specification : Mixture
        The model that was asked for.
    title : str
        That model in a few words.
    method : {"quadrature", "sampler"}
        How the posterior was computed.
    status : {"converged", "failed"}
        It is "failed" if the sampler's diagnostics are, and `warnings` then says why.

    Examples
    --------
    >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
    >>> posterior.method, posterior.status
    ('quadrature', 'converged')
    """

    def __init__(self, sample: Sample, specification: Mixture, engine: Engine) -> None:
        self.sample, self.specification = sample, specification
        self._engine, self._problem = engine, engine.problem
        self.method, self.title = engine.name, specification.title
        self.status = "converged" if engine.converged else "failed"
        self._marginals: dict[str, WeightedPoints] = {}
        self.confidence = Confidence(CREDIBLE)

    def with_intervals(self, *, level: float | None = None, bound: Bound | None = None) -> Self:
        """Give the same posterior with other credible intervals in its summary, its file, its plots and its answers.

        Parameters
        ----------
        level : float, optional
            The posterior probability of an interval. A new posterior has 0.95.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.

        Returns
        -------
        Posterior
            A copy. What is not stated stays as it is in this posterior, which does not change.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> rate = posterior.with_intervals(level=0.9, bound="upper").intervals()["rate"]
        >>> print(f"{rate.low:.1f} to {rate.high:.1f}")
        0.0 to 0.8
        """
        return self.with_confidence(self.confidence.changed(level, bound))

    @property
    def diagnostics(self) -> dict[str, float]:
        """The sampler's `r_hat`, `ess_bulk` and `ess_tail`, each at its worst parameter. Quadrature has none."""
        return self._engine.diagnostics

    @cached_property
    def warnings(self) -> list[str]:
        """Why some of these results should not be trusted, in sentences."""
        warnings = []
        if not self._engine.converged:
            warnings.append(diagnostics.complaint(self.diagnostics))
        if not self._engine.settled:
            warnings.append("the quadrature's grid did not settle, so it may be too coarse; compare with the sampler")
        if self._problem.has_proper_prior:
            caveat = "has so long a tail that its risk says little and may be inexact; go by its interval"
        else:
            caveat = "may have no mean or risk"
        return warnings + [f"the posterior of {name} {caveat}" for name in self._names if self._has_long_tail(name)]

    def _has_long_tail(self, name: str) -> bool:
        values, weights = self._engine.marginal(name)
        largest_first = np.argsort(-np.abs(values))
        tail = largest_first[np.cumsum(weights[largest_first]) < _FAR_TAIL]
        return bool(weights[tail] @ values[tail] ** 2 > _MOST_FROM_FAR_TAIL * (weights @ values**2))

    def __repr__(self) -> str:
        return f"<Posterior by {self.method}, {self.status}: {self.specification!r}>"

    @property
    def priors(self) -> dict[str, priors.Prior | priors.Dirichlet]:
        """The prior of each unknown parameter, whether it was stated or is a default."""
        weights = {WEIGHT: self._problem.weight_prior} if self._problem.free_log_odds else {}
        return {**weights, **{unknown.name: unknown.prior for unknown in self._problem.unknowns}}

    @property
    def log_evidence(self) -> float:
        """The log of the marginal likelihood, which empirical Bayes maximises."""
        if not self._problem.has_proper_prior:
            raise FitError("under an improper prior there is no marginal likelihood")
        return self._engine.log_evidence

    @cached_property
    def _names(self) -> list[str]:
        return list(self._problem.model.named(self._problem.known_coordinates[None]))

    def _marginal(self, name: str) -> WeightedPoints:
        if name not in self._names:
            raise ModelError(f"{name!r} is not a parameter; those are {', '.join(self._names)}")
        if name not in self._marginals:
            values, weights = self._engine.marginal(name)
            possible = weights > 0
            self._marginals[name] = WeightedPoints(values[possible], weights[possible])
        return self._marginals[name]

    def mean(self, name: str, function: Callable[[Array], Array] = _identity) -> float:
        """The posterior mean of a parameter or of a function of it: the Bayes estimate under squared-error loss.

        Parameters
        ----------
        name : str
            The parameter, as in `shape[2]`.
        function : callable, optional
            Is applied to an array of the parameter's values. By default they are left as they are.

        Returns
        -------
        float
            The mean.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> round(posterior.mean("rate"), 4), round(posterior.mean("rate", np.reciprocal), 4)
        (0.5, 2.5)
        """
        points, weights = self._marginal(name)
        return float(weights @ function(points))

    def risk(self, name: str, function: Callable[[Array], Array] = _identity) -> float:
        """The posterior risk of `mean` under squared-error loss, which is the posterior variance.

        Parameters
        ----------
        name : str
            The parameter, as in `shape[2]`.
        function : callable, optional
            Is applied to an array of the parameter's values. By default they are left as they are.

        Returns
        -------
        float
            The variance.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> round(posterior.risk("rate"), 4)
        0.05
        """
        points, weights = self._marginal(name)
        values = function(points)
        return float(weights @ (values - weights @ values) ** 2)

    @cached_property
    def parameters(self) -> dict[str, float]:
        """The posterior means."""
        return {name: self.mean(name) for name in self._names}

    @cached_property
    def draws(self) -> dict[str, Array]:
        """Equally weighted points of the posterior, by parameter."""
        return self._problem.model.named(self._engine.draws)

    @cached_property
    def model(self) -> MixtureDistribution:
        """The mixture at the posterior means. To predict, use `sf` and `predict`, which carry the uncertainty."""
        k, means = len(self.specification.parts), self.parameters
        cured = means.get(CURED, 0.0)
        components, weights = [], []
        for at, part in enumerate(self.specification.parts):
            names = [str(component_key(domain.name, at, k)) for domain in part.family.domains]
            components.append(part.family(*(means[name] for name in names)))
            weights.append(means.get(str(component_key(WEIGHT, at, k)), 1 - cured))
        labels = [*self.sample.labels, *[None] * k][:k]
        return MixtureDistribution(components, weights, cured, labels)

    def intervals(self, level: float | None = None, *, bound: Bound | None = None) -> dict[str, Estimate]:
        """Each unknown parameter's mean, standard deviation and equal-tailed credible interval.

        Parameters
        ----------
        level : float, optional
            The posterior probability of the interval: 0.95, unless the answer's `confidence` has another.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.

        Returns
        -------
        dict of str to Estimate
            By parameter. Known parameters are left out.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> rate = posterior.intervals()["rate"]
        >>> print(f"{rate.low:.2f} to {rate.high:.2f}")
        0.16 to 1.02
        """
        confidence, scales = self.confidence.changed(level, bound), self.model.parameter_scales()
        intervals = {}
        for name, values in self.draws.items():
            if np.ptp(values) > _ROUNDING * np.abs(values).max():
                ends = np.quantile(values, tails(confidence.two_sided_level))
                two_sided = Estimate(self.parameters[name], math.sqrt(self.risk(name)), *ends)
                intervals[name] = confidence.sided(two_sided, RANGES[scales.get(name, "logit")])
        return intervals

    def models(self, count: int) -> list[MixtureDistribution]:
        """Equally weighted mixtures from the posterior.

        Parameters
        ----------
        count : int
            How many, at most. There are no more than there are `draws`.

        Returns
        -------
        list of MixtureDistribution
            The same ones at each call.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> len(posterior.models(10))
        10
        """
        return [self._problem.model.build(point, self.sample) for point in self._engine.some_draws(count)]

    def interval(
        self,
        function: Callable[[MixtureDistribution], Any],
        level: float | None = None,
        *,
        bound: Bound | None = None,
        scale: Scale = "linear",
    ) -> Estimate:
        """The posterior of any function of the mixture, from up to 4,096 points.

        Parameters
        ----------
        function : callable
            From a `MixtureDistribution` to a finite number, or to an array of them.
        level : float, optional
            The posterior probability of the interval: 0.95, unless the answer's `confidence` has another.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.
        scale : {"linear", "log", "logit"}, default "linear"
            What that range is: "log" for a positive value, and "logit" for a share.

        Returns
        -------
        Estimate
            The mean, the standard deviation and the equal-tailed interval.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> print(f"{posterior.interval(lambda model: model.sf(1)).value:.2f}")
        0.62
        """
        values = np.array([function(model) for model in self.models(_FUNCTION_DRAWS)], dtype=float)
        if not np.isfinite(values).all():
            raise FitError(f"the function is not finite at {1 - np.isfinite(values).mean():.1%} of the posterior")
        if scale not in RANGES:
            raise ModelError(f'scale must be "linear", "log" or "logit", not {scale!r}')
        confidence = self.confidence.changed(level, bound)
        return confidence.sided(_summary_of_draws(values.mean(axis=0), values, confidence), RANGES[scale])

    # Prediction

    def sf(self, t: ArrayLike) -> Array:
        """The posterior mean of the reliability, which is also the chance that a new unit survives.

        Parameters
        ----------
        t : array_like
            The times.

        Returns
        -------
        ndarray
            The chance at each, in the shape of `t`.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> print(posterior.sf([1, 10]).round(3))
        [0.621 0.031]
        """
        return self._engine.survival(_times(t).ravel()).reshape(np.shape(t))[()]

    def _order_cdf(self, future: Array, order: Array) -> Callable[[Array, Array], Array]:
        """P(Y <= y), as a function of y and of the index of the pair (future, order) that each y is for."""
        is_extreme = ((order == 1) | (order == future)) & (future <= self._engine.most_units_for_extremes)
        formulas: list[tuple[Array, OrderCdf]] = []
        if is_extreme.any():
            formulas.append((is_extreme, self._engine.extremes(int(future[is_extreme].max()))))
        if not is_extreme.all():
            formulas.append((~is_extreme, self._averaged_cdf(int(future[~is_extreme].max()))))

        def cdf(y: Array, pair: Array) -> Array:
            chances = np.empty(len(y))
            for applies, formula in formulas:
                rows = applies[pair]
                if rows.any():
                    chances[rows] = formula(y[rows], future[pair[rows]], order[pair[rows]])
            return chances

        return cdf

    def _averaged_cdf(self, most_units: int) -> OrderCdf:
        """For any order: the posterior mean of the binomial chance that `order` or more units have failed."""
        points, weights = self._engine.rule(most_units)
        cdf, size = self._problem.cdf_at(points), max(1, _MOST_NUMBERS // len(points))

        def average(y: Array, future: Array, order: Array) -> Array:
            batches = [slice(start, start + size) for start in range(0, len(y), size)]
            means = [weights @ prediction.order_cdf(cdf(y[rows]), future[rows], order[rows]) for rows in batches]
            return np.clip(np.concatenate(means), 0, 1)

        return average

    def predictive_cdf(self, y: ArrayLike, future: ArrayLike = 1, order: ArrayLike = 1) -> Array:
        """The chance that the `order`-th failure among `future` new units comes by y.

        Parameters
        ----------
        y : array_like
            The times.
        future : int or array_like, default 1
            The number of new units.
        order : int or array_like, default 1
            Which of their failures, counting from 1.

        Returns
        -------
        ndarray
            The chances, in the shape to which the arguments broadcast.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> print(posterior.predictive_cdf(1, future=10, order=1).round(3))
        0.969
        """
        columns = np.broadcast_arrays(_times(y), *prediction.ranks(future, order))
        times, futures, orders = (column.ravel() for column in columns)
        return self._order_cdf(futures, orders)(times, np.arange(len(times))).reshape(columns[0].shape)[()]

    def predictive_ppf(self, share: ArrayLike, future: ArrayLike = 1, order: ArrayLike = 1) -> Array:
        """The time by which the `order`-th failure among `future` new units has come, with a given chance.

        Parameters
        ----------
        share : array_like
            The chances, strictly between 0 and 1.
        future : int or array_like, default 1
            The number of new units.
        order : int or array_like, default 1
            Which of their failures, counting from 1.

        Returns
        -------
        ndarray
            The times, in the shape to which the arguments broadcast.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> print(posterior.predictive_ppf(0.5, future=10, order=1).round(3))
        0.149
        """
        columns = np.broadcast_arrays(np.asarray(share, dtype=float), *prediction.ranks(future, order))
        shares, futures, orders = (column.ravel() for column in columns)
        if not ((shares > 0) & (shares < 1)).all():
            raise ModelError("probabilities must lie between 0 and 1")
        # The search starts from an exponential's order statistic, spread as a Weibull whose shape is the order.
        typical = self._problem.sample.typical_time * -np.log1p(-orders / (futures + 1))
        guess = typical * (-np.log1p(-shares)) ** (1 / orders)
        return prediction.quantiles(self._order_cdf(futures, orders), shares, guess).reshape(columns[0].shape)[()]

    def predict(self, future: int, order: int, level: float | None = None, *, bound: Bound | None = None) -> Prediction:
        """Bounds for the `order`-th failure among `future` new units.

        Parameters
        ----------
        future : int
            The number of new units.
        order : int
            Which of their failures, counting from 1.
        level : float, optional
            The chance that it falls between the bounds: 0.95, unless the answer's `confidence` has another.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.

        Returns
        -------
        Prediction
            Its `low`, `median` and `high`.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> round(posterior.predict(future=10, order=1).high, 2)
        1.09
        """
        confidence = self.confidence.changed(level, bound)
        low, high = tails(confidence.two_sided_level)
        return prediction.sided(Prediction(*self.predictive_ppf([low, 0.5, high], future, order).tolist()), confidence)

    def to_dict(self) -> dict[str, Any]:
        """The fields of a fit at the posterior means, and those of the posterior itself.

        Returns
        -------
        dict
            What `save` writes as JSON.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> posterior.to_dict()["priors"]
        {'rate': 'gamma(2, 3)'}
        """
        free = len(self._problem.unknowns) + self._problem.free_log_odds
        covariance = np.atleast_2d(np.cov(list(self.draws.values())))
        posterior_fields = {
            "method": self.method,
            "model": self.title,
            "priors": {name: priors.describe(prior) for name, prior in self.priors.items()},
            "posterior": {
                name: {"mean": float(estimate.value), "sd": float(estimate.standard_error), **end_fields(estimate)}
                for name, estimate in self.intervals().items()
            },
            "covariance": dict(zip(self._names, covariance.tolist(), strict=True)),
            "diagnostics": {name: value if math.isfinite(value) else None for name, value in self.diagnostics.items()},
            "warnings": self.warnings,
            "longest_time": self.longest_time,
        }
        return (
            heading(self.sample, self.status)
            | scores(log_likelihood(self.model, self.sample), free, self.sample)
            | self.model.to_dict()
            | posterior_fields
            | self.confidence.to_dict()
        )

    def intervals_if_any(self) -> dict[str, Estimate]:
        """A posterior always has its intervals.

        :meta private:
        """
        return self.intervals()

    @cached_property
    def _failed_by(self) -> Callable[[Array], Array]:
        """From times, F at each of some draws, as (draws, times)."""
        return self._problem.cdf_at(self._engine.some_draws(_FUNCTION_DRAWS))

    def _two_sided_reliability(self, t: ArrayLike, given: Given, confidence: Confidence) -> Estimate:
        self.unit(self.model, given)  # which refuses covariates
        draws = (1 - self._failed_by(_times(t).ravel())).reshape(-1, *np.shape(t))
        return _summary_of_draws(self.sf(t), draws, confidence)

    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        """What a plot draws over this sample: the survival from its first entry on.

        :meta private:
        """
        survival = 1 - self._failed_by(np.r_[sample.entry.min(), t])
        draws = survival[:, 1:] / np.maximum(survival[:, :1], TINY)
        return self.confidence.sided(_summary_of_draws(draws.mean(axis=0), draws, self.confidence), RANGES["logit"])

    def _two_sided_life(self, share: float, given: Given, confidence: Confidence) -> Estimate:
        """The posterior median, since the mean is infinite if any draw never gets there; and no standard error."""
        return self.remaining_life(0.0, share, confidence.two_sided_level, given=given, bound="both")

    def remaining_life(
        self,
        age: float,
        share: float = 0.5,
        level: float | None = None,
        *,
        given: Given = None,
        bound: Bound | None = None,
    ) -> Estimate:
        """The further time by which a share of the units of some age has failed.

        Parameters
        ----------
        age : float
            The time that they have survived.
        share : float, default 0.5
            The share of them.
        level : float, optional
            The posterior probability of the interval: 0.95, unless the answer's `confidence` has another.
        given : None
            A fit takes covariates here. A posterior has none.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.

        Returns
        -------
        Estimate
            The posterior median and the equal-tailed interval. The standard error is given as infinite.

        Examples
        --------
        >>> posterior = lm.posterior([1, 2, 4], "exponential", {"rate": "gamma(2, 3)"})
        >>> print(f"{posterior.remaining_life(age=3).value:.1f}")
        1.5
        """
        self.unit(self.model, given)
        failed_at_end = 1 - (1 - self._failed_by(_times([age]))) * (1 - share)

        def chance_within(further: Array) -> Array:
            """The posterior probability that the remaining life is no longer than this."""
            return (self._failed_by(age + further) >= failed_at_end).mean(axis=0)

        confidence = self.confidence.changed(level, bound)
        value, low, high = invert_increasing(chance_within, np.array([0.5, *tails(confidence.two_sided_level)]))
        return confidence.sided(Estimate(value, math.inf, low, high), RANGES["log"])

    def forecast(self, horizon: float, level: float | None = None, *, bound: Bound | None = None) -> Forecast:
        """The number of failures to come among the units that are still running.

        Parameters
        ----------
        horizon : float
            The further time for which each unit runs.
        level : float, optional
            The chance that the number falls between the bounds: 0.95, unless the answer's `confidence` has another.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.

        Returns
        -------
        Forecast
            The `expected` number, with its bounds `low` and `high`.

        Examples
        --------
        >>> sample = lm.Sample([1, 2, 4, 5], [1, 1, 1, 0], count=[1, 1, 1, 20])
        >>> round(lm.posterior(sample, "exponential", {"rate": "gamma(2, 3)"}).forecast(5).expected)
        4
        """
        returns = Returns(self.sample, horizon)
        means, squares = returns.at(self._problem.model, self._engine.some_draws(_FORECAST_DRAWS))
        trials = np.median(means**2 / squares, axis=0)
        return returns.forecast(means.mean(axis=0), trials, means, self.confidence.changed(level, bound))

    def blocks(self, times: Sequence[float] = (), given: Given = None) -> list[Block]:
        """The parts of the summary.

        :meta private:
        """
        checks = "".join(f", {name} {value:.4g}" for name, value in self.diagnostics.items())
        return [
            *self._source(),
            Block("text", f"{self.title}, posterior by {self.method}: {self.status}{checks}"),
            census(self.sample.n, self.sample.failures),
            *(Block("text", f"Prior of {name}: {priors.describe(prior)}") for name, prior in self.priors.items()),
            Block("text", "Estimates are posterior means, or for lives medians, with credible intervals."),
            *self._estimates(self.intervals(), times, given),
            *blocks.warnings(self.warnings),
        ]


def _times(t: ArrayLike) -> Array:
    times = np.asarray(t, dtype=float)
    if np.isnan(times).any():
        raise ModelError("a time is NaN")
    return times


def posterior(
    data: Any,
    model: Mixture | type[Family] | str,
    priors: Priors | None = None,
    *,
    method: Literal["auto", "quadrature", "sampler"] = "auto",
    nodes: int = 192,
    draws: int = 8000,
    seed: int | np.random.Generator = 0,
    attempts: int = 3,
) -> Posterior:
    """The posterior of a finite mixture, or of one family.

    Parameters
    ----------
    data : Sample or array_like
        The lifetimes, in any form that `fit` takes, without weights.
    model : Mixture, family or str
        It may have no covariates or threshold. A parameter that it fixes is known.
    priors : mapping, optional
        From "weight", "shape" (of every component) or "shape[2]" to a prior from `lifemix.priors`, or to its text, as
        in "gamma(2, 0.5)". The other parameters get wide, proper defaults in the data's time unit.
    method : {"auto", "quadrature", "sampler"}, default "auto"
        "auto" takes quadrature where the posterior factorises, which needs every failure's component to be known.
    nodes : int, default 192
        The quadrature's nodes per parameter, 32 or more.
    draws : int, default 8000
        How many draws the sampler keeps, 100 or more.
    seed : int or numpy.random.Generator, default 0
        The sampler's seed. Quadrature needs none.
    attempts : int, default 3
        How often the sampler may run, each time four times longer, until it passes its diagnostics.

    Returns
    -------
    Posterior
        Check its `status` and its `warnings`.

    Raises
    ------
    ImproperPosteriorError
        If an improper prior leaves the posterior improper.

    Examples
    --------
    >>> hours = lm.Sample([8, 10, 13, 70, 95, 110, 125], component=["seal"] * 3 + ["wear"] * 4)
    >>> posterior = lm.posterior(hours, lm.Mixture(lm.Exponential, 2), {"weight": lm.priors.Beta(1, 1)})
    >>> round(posterior.mean("weight[1]"), 3)
    0.444
    """
    sample, mixture = as_sample(data), as_model(model)
    if not isinstance(mixture, Mixture) or mixture.formulas or mixture.delayed or sample.weighted:
        raise ModelError(
            "the posterior is for finite mixtures, without covariates, a threshold or weights; use maximum likelihood"
        )
    if method not in ("auto", "quadrature", "sampler") or nodes < _LEAST_NODES or draws < _LEAST_DRAWS or attempts < 1:
        raise ModelError(
            f'method must be "auto", "quadrature" or "sampler", with {_LEAST_NODES} nodes, {_LEAST_DRAWS} draws and '
            "1 attempt or more"
        )
    problem = PosteriorProblem(sample, mixture, priors or {})
    reason = obstacle(problem)
    if method == "quadrature" and reason:
        raise ModelError(f"this posterior does not factorise, since {reason}; use the sampler")
    if method == "sampler" or reason:
        return Posterior(sample, mixture, Sampler(problem, draws, np.random.default_rng(seed), attempts))
    return Posterior(sample, mixture, Quadrature(problem, nodes))
