"""Intervals for a function of independent estimates: by profiles, Wald's method, the bootstrap or posteriors."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from lifemix.distribution import Distribution, Scale
from lifemix.errors import InfiniteMeanError, LifemixWarning, ModelError
from lifemix.estimate import Estimate, wald
from lifemix.inference.bootstrap import Replicates, percentiles
from lifemix.inference.confidence import BOOTSTRAP, RANGES, WALD, Bound, Confidence, Intervals, method_named
from lifemix.inference.targets import bounded, unbounded
from lifemix.results.fit import Fit
from lifemix.results.point import PointEstimate
from lifemix.results.posterior import Posterior

Draw = Sequence[Distribution | None]
"""One distribution for each argument of the function, or None where a replicate had no fit."""


def _of_one_argument(
    function: Callable[..., Any], models: Sequence[Distribution], place: int
) -> Callable[[Distribution], Any]:
    """The function of the argument in this place, with the others held at their `models`."""
    return lambda model: function(*models[:place], model, *models[place + 1 :])


def _by_wald(function: Callable[..., Any], fits: Sequence[PointEstimate], level: float, scale: Scale) -> Estimate:
    """The fits are independent, so the variances that the delta method gives for each add up."""
    models = [fit.model for fit in fits]
    variance = sum(
        fit.wald(_of_one_argument(function, models, place), level, "linear").standard_error ** 2
        for place, fit in enumerate(fits)
    )
    return wald(np.asarray(function(*models), dtype=float), np.asarray(np.sqrt(variance)), level, scale)


def _by_profiles(
    function: Callable[..., Any], fits: Sequence[PointEstimate], method: Intervals, confidence: Confidence, scale: Scale
) -> Estimate:
    """The method of variance estimates recovery (Zou and Donner, 2008).

    Each fit gives its own interval, with the others held. On the unbounded scale, the distances from the estimate to
    the low ends add in squares, and so do those to the high ends.
    """
    models = [fit.model for fit in fits]
    by_fit = [
        fit.interval(
            _of_one_argument(function, models, place),
            confidence.level,
            scale=scale,
            bound=confidence.bound,
            method=method,
        )
        for place, fit in enumerate(fits)
    ]
    values, errors, lows, highs = (np.array(field) for field in zip(*by_fit, strict=True))
    centre = unbounded(values[0], scale)
    below = np.hypot.reduce(np.abs(unbounded(lows, scale) - centre), axis=0)
    above = np.hypot.reduce(np.abs(unbounded(highs, scale) - centre), axis=0)
    low, high = bounded(centre - below, scale)[()], bounded(centre + above, scale)[()]
    return Estimate(values[0], np.hypot.reduce(errors, axis=0), low, high)


def _by_percentiles(
    function: Callable[..., Any], draws: Iterable[Draw], level: float, scale: Scale, at_limit: int = 0
) -> Estimate:
    """The mean, the standard deviation and the equal-tailed percentiles of the function over the draws.

    A draw without a value might lie at either end of the range, so it counts against both bounds. `at_limit` is
    the number of refits that ran to a limit of their model, for the warning.
    """
    computed, missing = [], 0
    for models in draws:
        if None in models:
            missing += 1
            continue
        try:
            computed.append(function(*models))
        except InfiniteMeanError:
            missing += 1
    if not computed:
        raise InfiniteMeanError("the function has no value at any draw")
    values = np.array(computed, dtype=float)
    remarks = []
    if missing:
        remarks.append(
            f"{missing} of {missing + len(values)} draws had no fit or no finite mean; the interval is widened for them"
        )
    if at_limit:
        remarks.append(f"{at_limit:,} of the refits ran to a limit of the model, and count with the limit's value")
    if remarks:
        warnings.warn("; ".join(remarks), LifemixWarning, stacklevel=3)

    low, high = percentiles(
        np.concatenate([values, np.full((missing, *values.shape[1:]), np.nan)]), level, RANGES[scale]
    )
    return Estimate(values.mean(axis=0), values.std(axis=0), low, high)


def _posterior_draws(posteriors: Sequence[Posterior], replicates: int, seed: int) -> Iterator[Draw]:
    """Each posterior's draws are shuffled, so that their order does not tie independent posteriors together."""
    random = np.random.default_rng(seed)
    shuffled = []
    for posterior in posteriors:
        models = posterior.models(replicates)
        shuffled.append([models[at] for at in random.permutation(len(models))])
    return zip(*shuffled, strict=False)


def _bootstrap_draws(bootstraps: Sequence[Replicates]) -> Iterator[Draw]:
    for refits in zip(*(bootstrap.refits for bootstrap in bootstraps), strict=True):
        yield [refit.distribution if refit else None for refit in refits]


def interval(
    function: Callable[..., Any],
    *estimates: PointEstimate | Posterior,
    method: Intervals = "adjusted-profile",
    level: float = 0.95,
    bound: Bound = "both",
    scale: Scale = "linear",
    replicates: int = 999,
    seed: int = 0,
    starts: int | None = None,
) -> Estimate:
    """Estimate a function of one or more independent fits or posteriors, with its interval.

    Parameters
    ----------
    function : callable
        It takes one distribution for each estimate, and gives a number or an array.
    *estimates : Fit, SavedFit or Posterior
        All fits, or all posteriors. Posteriors give the posterior mean and an equal-tailed credible interval, whatever
        the `method`.
    method : {"adjusted-profile", "profile", "wald", "bootstrap"}, default "adjusted-profile"
        The fits' adjusted or textbook profile intervals, combined as by Zou and Donner (2008); Wald's interval, with
        the delta method's standard error; or the percentiles of the parametric bootstrap. "delta" is the old spelling
        of "wald".
    level : float, default 0.95
        The level of the interval.
    bound : {"both", "lower", "upper"}, default "both"
        With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.
    scale : {"linear", "log", "logit"}, default "linear"
        What range the value has: "log" for a positive one, and "logit" for a share.
    replicates : int, default 999
        The number of bootstrap samples, or of draws from each posterior.
    seed : int, default 0
        The same seed gives the same interval.
    starts : int, optional
        The starting points for each bootstrap sample's fit, as in `fit`.

    Returns
    -------
    Estimate
        The value, its standard error and the ends of its interval.

    Warns
    -----
    LifemixWarning
        If some draws had no fit or no finite mean. The interval is widened for them. Also if some replicates ran to a
        limit of the model, or if an end was not found.

    Examples
    --------
    >>> strength, stress = lm.fit([20, 30, 40], lm.Exponential), lm.fit([5, 10, 15], lm.Exponential)
    >>> reliability = lm.interval(lm.stress_strength, strength, stress, method="wald", scale="logit")
    >>> np.round(reliability, 2).tolist()
    [0.75, 0.15, 0.38, 0.94]
    """
    fits = [estimate for estimate in estimates if isinstance(estimate, PointEstimate)]
    posteriors = [estimate for estimate in estimates if isinstance(estimate, Posterior)]
    if not estimates or len(estimates) not in (len(fits), len(posteriors)):
        raise ModelError("give fits or posteriors, and not some of each")
    name = method_named(method)
    if scale not in RANGES:
        raise ModelError(f'scale must be "linear", "log" or "logit", not {scale!r}')
    confidence = Confidence(level=level, bound=bound)
    two_sided_level = confidence.two_sided_level

    if posteriors:
        estimate = _by_percentiles(function, _posterior_draws(posteriors, replicates, seed), two_sided_level, scale)
    elif name == WALD:
        estimate = _by_wald(function, fits, two_sided_level, scale)
    elif name == BOOTSTRAP:
        with_data = [fit for fit in fits if isinstance(fit, Fit)]
        if len(with_data) < len(fits):
            raise ModelError('a saved fit has no data to resample; use method="wald", or fit the data again')
        value = function(*(fit.model for fit in fits))
        bootstraps = [Replicates(fit, replicates, [seed, place], starts) for place, fit in enumerate(with_data)]
        at_limit = sum(bootstrap.at_limit for bootstrap in bootstraps)
        estimate = _by_percentiles(function, _bootstrap_draws(bootstraps), two_sided_level, scale, at_limit)
        estimate = estimate._replace(value=value)
    else:
        estimate = _by_profiles(function, fits, method, confidence, scale)
    return confidence.sided(estimate, RANGES[scale])
