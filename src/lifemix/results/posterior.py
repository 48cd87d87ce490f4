"""`posterior`, and what it returns."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array, invert_increasing
from lifemix.bayes import diagnostics, priors
from lifemix.bayes.extremes import MOST_UNITS, Extremes
from lifemix.bayes.problem import Priors, Problem
from lifemix.bayes.quadrature import Quadrature, obstacle
from lifemix.bayes.sampler import Sampler
from lifemix.errors import FitError, ModelError
from lifemix.estimate import Estimate, census, heading, scores, tails
from lifemix.families.base import Family
from lifemix.inference import prediction
from lifemix.inference.forecast import Forecast, Returns
from lifemix.inference.prediction import Prediction
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.reading.entry import as_sample
from lifemix.results.answer import Fitted, Given
from lifemix.results.entry import as_model
from lifemix.sample import Sample
from lifemix.text import blocks
from lifemix.text.blocks import Block

_FUNCTION_DRAWS = 4096


def _same(values: Array) -> Array:
    return values


class Posterior(Fitted):
    """Parameters have the names of a fit's. The status is "failed" if the sampler's diagnostics are, and says why."""

    def __init__(self, sample: Sample, specification: Mixture, engine: Quadrature | Sampler) -> None:
        self.sample, self.specification, self._engine, self._problem = sample, specification, engine, engine.problem
        self.method, self.title = engine.name, specification.title
        self.status = "failed" if isinstance(engine, Sampler) and not engine.converged else "converged"
        self._marginals: dict[str, tuple[Array, Array]] = {}

    @property
    def diagnostics(self) -> dict[str, float]:
        return self._engine.diagnostics if isinstance(self._engine, Sampler) else {}

    @cached_property
    def warnings(self) -> list[str]:
        found = [diagnostics.complaint(self.diagnostics)] if self.status == "failed" else []
        if isinstance(self._engine, Quadrature) and not self._engine.settled:
            found.append("the quadrature's grid did not settle, so it may be too coarse; compare with the sampler")
        doubt = (
            "has so long a tail that its risk says little and may be inexact; go by its interval"
            if all(unknown.prior.proper for unknown in self._problem.unknowns)
            else "may have no mean or risk"
        )
        return found + [f"the posterior of {name} {doubt}" for name in self._names if self._heavy(name)]

    def _heavy(self, name: str) -> bool:
        """Whether a parameter's second moment comes from the last billionth of its posterior."""
        nodes, weights = self._engine.marginal(name)
        order = np.argsort(-np.abs(nodes))
        far = order[np.cumsum(weights[order]) < 1e-9]
        return bool(weights[far] @ nodes[far] ** 2 > 0.01 * (weights @ nodes**2))

    def __repr__(self) -> str:
        return f"<Posterior by {self.method}, {self.status}: {self.specification!r}>"

    @property
    def priors(self) -> dict[str, priors.Prior | priors.Dirichlet]:
        weights = {"weight": self._problem.weights} if len(self._problem.concentrations) > 1 else {}
        return {**weights, **{unknown.name: unknown.prior for unknown in self._problem.unknowns}}

    @property
    def log_evidence(self) -> float:
        """The log of the marginal likelihood, which empirical Bayes maximises."""
        if not all(unknown.prior.proper for unknown in self._problem.unknowns):
            raise FitError("under an improper prior there is no marginal likelihood")
        return self._engine.log_evidence

    @cached_property
    def _names(self) -> list[str]:
        return list(self._problem.model.named(self._problem.base[None]))

    def _marginal(self, name: str) -> tuple[Array, Array]:
        if name not in self._names:
            raise ModelError(f"{name!r} is not a parameter; those are {', '.join(self._names)}")
        if name not in self._marginals:
            nodes, weights = self._engine.marginal(name)
            self._marginals[name] = nodes[present := weights > 0], weights[present]
        return self._marginals[name]

    def mean(self, name: str, function: Callable[[Array], Array] = _same) -> float:
        """The Bayes estimate under squared-error loss, of one parameter or of a function of it."""
        nodes, weights = self._marginal(name)
        return float(weights @ function(nodes))

    def risk(self, name: str, function: Callable[[Array], Array] = _same) -> float:
        """That estimate's posterior risk, which is the posterior variance."""
        nodes, weights = self._marginal(name)
        values = function(nodes)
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
        suffixes = [f"[{at + 1}]" * (k > 1) for at in range(k)]
        families = [part.family for part in self.specification.parts]
        parts = [f(*(means[d.name + suffix] for d in f.domains)) for f, suffix in zip(families, suffixes, strict=True)]
        cured = means.get("cured", 0.0)
        weights = [means.get(f"weight{suffix}", 1 - cured) for suffix in suffixes]
        return MixtureDistribution(parts, weights, cured, [*self.sample.labels, *[None] * k][:k])

    def intervals(self, level: float = 0.95) -> dict[str, Estimate]:
        """Each unknown parameter's mean, standard deviation and equal-tailed credible interval."""
        return {
            name: Estimate(self.parameters[name], math.sqrt(self.risk(name)), *np.quantile(values, tails(level)))
            for name, values in self.draws.items()
            if np.ptp(values) > 1e-12 * np.abs(values).max()
        }

    def _points(self, count: int) -> Array:
        points = self._engine.draws
        return points[:count] if self.method == "quadrature" else points[:: max(len(points) // count, 1)][:count]

    def models(self, count: int) -> list[MixtureDistribution]:
        """Up to so many equally weighted mixtures from the posterior."""
        return [self._problem.model.build(point, self.sample) for point in self._points(count)]

    def interval(self, function: Callable[[MixtureDistribution], Any], level: float = 0.95) -> Estimate:
        """The same for any function of the mixture, from 4,096 points: `posterior.interval(lambda m: m.sf(1000))`."""
        values = np.array([function(model) for model in self.models(_FUNCTION_DRAWS)], dtype=float)
        if not np.isfinite(values).all():
            raise FitError(f"the function is not finite at {1 - np.isfinite(values).mean():.1%} of the posterior")
        return Estimate(values.mean(axis=0), values.std(axis=0), *np.quantile(values, tails(level), axis=0))

    def sf(self, t: ArrayLike) -> Array:
        """The posterior mean of the reliability at t, which is also the chance that a new unit survives to t."""
        return self._engine.survival(_times(t).ravel()).reshape(np.shape(t))[()]

    def _order_cdf(self, future: Array, order: Array) -> Callable[[Array, Array], Array]:
        """P(Y <= y), as a function of y and of which of these ranks each y is for."""
        engine, ends = self._engine, np.zeros(len(future), dtype=bool)
        routes: dict[bool, Callable[[Array, Array, Array], Array]] = {}
        if isinstance(engine, Quadrature) and engine.has_extremes:
            ends = ((order == 1) | (order == future)) & (future <= MOST_UNITS)
            if ends.any():
                routes[True] = Extremes(
                    engine.factors, engine.shares, engine.concentrations, int(future[ends].max())
                ).cdf
        if not ends.all():
            routes[False] = self._averaged_cdf(int(future[~ends].max()))

        def cdf(y: Array, which: Array) -> Array:
            found = np.empty(len(y))
            for kind, route in routes.items():
                if (own := ends[which] == kind).any():
                    found[own] = route(y[own], future[which[own]], order[which[own]])
            return found

        return cdf

    def _averaged_cdf(self, degree: int) -> Callable[[Array, Array, Array], Array]:
        points, weights = self._engine.rule(degree)
        cdf, size = self._problem.cdf_at(points), max(1, (1 << 16) // len(points))

        def average(y: Array, future: Array, order: Array) -> Array:
            parts = (slice(first, first + size) for first in range(0, len(y), size))
            return np.clip(
                np.concatenate([weights @ prediction.order_cdf(cdf(y[p]), future[p], order[p]) for p in parts]), 0, 1
            )

        return average

    def predictive_cdf(self, y: ArrayLike, future: ArrayLike = 1, order: ArrayLike = 1) -> Array:
        """The chance that the `order`-th failure among `future` new units comes by y. The arguments broadcast."""
        columns = np.broadcast_arrays(_times(y), *prediction.ranks(future, order))
        times, m, s = (column.ravel() for column in columns)
        return self._order_cdf(m, s)(times, np.arange(len(times))).reshape(columns[0].shape)[()]

    def predictive_ppf(self, share: ArrayLike, future: ArrayLike = 1, order: ArrayLike = 1) -> Array:
        """The inverse of `predictive_cdf`."""
        columns = np.broadcast_arrays(np.asarray(share, dtype=float), *prediction.ranks(future, order))
        q, m, s = (column.ravel() for column in columns)
        if not ((q > 0) & (q < 1)).all():
            raise ModelError("probabilities must lie between 0 and 1")
        guess = self._problem.sample.typical_time * -np.log1p(-s / (m + 1)) * (-np.log1p(-q)) ** (1 / s)
        return prediction.quantiles(self._order_cdf(m, s), q, guess).reshape(columns[0].shape)[()]

    def predict(self, future: int, order: int, level: float = 0.95) -> Prediction:
        """Bounds for the `order`-th failure among `future` new units."""
        low, high = tails(level)
        return Prediction(*self.predictive_ppf([low, 0.5, high], future, order).tolist())

    def to_dict(self) -> dict[str, Any]:
        """The fields of a fit at the posterior means, and the posterior's own."""
        free = len(self._problem.unknowns) + max(len(self._problem.concentrations) - 1, 0)
        own = {
            "method": self.method,
            "model": self.title,
            "priors": {name: priors.describe(prior) for name, prior in self.priors.items()},
            "posterior": {
                name: dict(zip(("mean", "sd", "low", "high"), map(float, e), strict=True))
                for name, e in self.intervals().items()
            },
            "covariance": dict(
                zip(self._names, np.atleast_2d(np.cov(list(self.draws.values()))).tolist(), strict=True)
            ),
            "diagnostics": {name: value if math.isfinite(value) else None for name, value in self.diagnostics.items()},
            "warnings": self.warnings,
            "longest_time": self.longest_time,
        }
        return (
            heading(self.sample, self.status)
            | scores(log_likelihood(self.model, self.sample), free, self.sample)
            | self.model.to_dict()
            | own
        )

    def intervals_if_any(self) -> dict[str, Estimate]:
        return self.intervals()

    @cached_property
    def _failed_by(self) -> Callable[[Array], Array]:
        return self._problem.cdf_at(self._points(_FUNCTION_DRAWS))

    def _reliability(self, t: ArrayLike, level: float, given: Given) -> Estimate:
        self.unit(self.model, given)
        draws = (1 - self._failed_by(_times(t).ravel())).reshape(-1, *np.shape(t))
        return Estimate(self.sf(t), draws.std(axis=0), *np.quantile(draws, tails(level), axis=0))

    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        alive = 1 - self._failed_by(np.r_[sample.entry.min(), t])
        draws = alive[:, 1:] / np.maximum(alive[:, :1], 1e-300)
        return Estimate(draws.mean(axis=0), draws.std(axis=0), *np.quantile(draws, tails(0.95), axis=0))

    def _life(self, share: float, level: float, given: Given) -> Estimate:
        """The posterior median, since the mean is infinite if any draw never gets there; and no standard error."""
        return self.remaining_life(0.0, share, level, given=given)

    def remaining_life(self, age: float, share: float = 0.5, level: float = 0.95, *, given: Given = None) -> Estimate:
        """The further time by which this share of the units of that age has failed."""
        self.unit(self.model, given)
        wanted = 1 - (1 - self._failed_by(_times([age]))) * (1 - share)
        chances = np.array([0.5, *tails(level)])
        value, low, high = invert_increasing(lambda t: (self._failed_by(age + t) >= wanted).mean(axis=0), chances)
        return Estimate(value, math.inf, low, high)

    def forecast(self, horizon: float, level: float = 0.95) -> Forecast:
        """The failures among the units still running, within the next `horizon`."""
        means, squares = (returns := Returns(self.sample, horizon)).at(self._problem.model, self._points(2000))
        return returns.forecast(means.mean(axis=0), np.median(means**2 / squares, axis=0), means, level)

    def blocks(self, times: Sequence[float] = (), given: Given = None) -> list[Block]:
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
    if np.isnan(times := np.asarray(t, dtype=float)).any():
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
    """The posterior of a mixture. A parameter that the model fixes is known.

    `priors` maps "weight", "shape" (of every component) or "shape[2]" to a prior from `lifemix.priors`, or to its text.
    The rest get proper defaults in the data's time unit. Quadrature is used where the posterior factorises, with
    `nodes` per parameter. Elsewhere a sampler keeps `draws`, running up to `attempts` times, each four times longer.
    """
    sample, mixture = as_sample(data), as_model(model)
    if not isinstance(mixture, Mixture) or mixture.formulas or mixture.delayed or sample.weighted:
        raise ModelError(
            "the posterior is for finite mixtures, without covariates, a threshold or weights; use maximum likelihood"
        )
    if method not in ("auto", "quadrature", "sampler") or nodes < 32 or draws < 100 or attempts < 1:
        raise ModelError(
            'method must be "auto", "quadrature" or "sampler", with 32 nodes, 100 draws and 1 attempt or more'
        )
    problem = Problem(sample, mixture, priors or {})
    reason = obstacle(problem)
    if method == "quadrature" and reason:
        raise ModelError(f"this posterior does not factorise, since {reason}; use the sampler")
    if method == "sampler" or reason:
        return Posterior(sample, mixture, Sampler(problem, draws, np.random.default_rng(seed), attempts))
    return Posterior(sample, mixture, Quadrature(problem, nodes))
