"""Intervals for a function of independent estimates: by profiles, Wald's method, the bootstrap or posteriors."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal

import numpy as np

from lifemix.distribution import Distribution, Scale
from lifemix.errors import InfiniteMeanError, LifemixWarning, ModelError
from lifemix.estimate import Estimate, tails, wald
from lifemix.inference.targets import bounded, unbounded
from lifemix.refitting.bootstrap import refits
from lifemix.results.fit import Fit
from lifemix.results.point import PointEstimate, current_spelling
from lifemix.results.posterior import Posterior

_RANGES = {"linear": (-np.inf, np.inf), "log": (0.0, np.inf), "logit": (0.0, 1.0)}
"""The values that a quantity on each scale can take."""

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


def _by_profiles(function: Callable[..., Any], fits: Sequence[PointEstimate], level: float, scale: Scale) -> Estimate:
    """The method of variance estimates recovery (Zou and Donner, 2008).

    Each fit gives its own interval, with the others held. On the unbounded scale, the distances from the estimate to
    the low ends add in squares, and so do those to the high ends.
    """
    models = [fit.model for fit in fits]
    by_fit = [
        fit.interval(_of_one_argument(function, models, place), level, scale=scale) for place, fit in enumerate(fits)
    ]
    values, errors, lows, highs = (np.array(field) for field in zip(*by_fit, strict=True))
    centre = unbounded(values[0], scale)
    below = np.hypot.reduce(np.abs(unbounded(lows, scale) - centre), axis=0)
    above = np.hypot.reduce(np.abs(unbounded(highs, scale) - centre), axis=0)
    low, high = bounded(centre - below, scale)[()], bounded(centre + above, scale)[()]
    return Estimate(values[0], np.hypot.reduce(errors, axis=0), low, high)


def _by_percentiles(function: Callable[..., Any], draws: Iterable[Draw], level: float, scale: Scale) -> Estimate:
    """The mean, the standard deviation and the equal-tailed percentiles of the function over the draws.

    A draw without a value might lie at either end of the range, so it counts against both bounds.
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
    if missing:
        message = (
            f"{missing} of {missing + len(values)} draws had no fit or no finite mean; the interval is widened for them"
        )
        warnings.warn(message, LifemixWarning, stacklevel=3)

    def percentile(share: float, if_missing: float) -> Any:
        padded = np.concatenate([values, np.full((missing, *values.shape[1:]), if_missing)])
        return np.quantile(padded, share, axis=0, method="inverted_cdf")

    low, high = map(percentile, tails(level), _RANGES[scale])
    return Estimate(values.mean(axis=0), values.std(axis=0), low, high)


def _posterior_draws(posteriors: Sequence[Posterior], replicates: int, seed: int) -> Iterator[Draw]:
    """Each posterior's draws are shuffled, so that their order does not tie independent posteriors together."""
    random = np.random.default_rng(seed)
    shuffled = []
    for posterior in posteriors:
        models = posterior.models(replicates)
        shuffled.append([models[at] for at in random.permutation(len(models))])
    return zip(*shuffled, strict=False)


def _bootstrap_draws(fits: Sequence[Fit], replicates: int, seed: int, starts: int | None) -> Iterator[Draw]:
    streams = [refits(fit, replicates, [seed, place], starts=starts) for place, fit in enumerate(fits)]
    for replicate in zip(*streams, strict=True):
        yield [None if refit.status == "failed" else refit.model for refit in replicate]


def interval(
    function: Callable[..., Any],
    *estimates: PointEstimate | Posterior,
    method: Literal["profile", "wald", "bootstrap", "delta"] = "profile",
    level: float = 0.95,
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
    method : {"profile", "wald", "bootstrap"}, default "profile"
        The fits' profile intervals, combined as by Zou and Donner (2008); Wald's interval, with the delta method's
        standard error; or the percentiles of the parametric bootstrap. "delta" is the old spelling of "wald".
    level : float, default 0.95
        The level of the interval.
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
        If some draws had no fit or no finite mean. The interval is widened for them.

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
    name = current_spelling(method)
    if name not in ("profile", "wald", "bootstrap") or scale not in _RANGES:
        raise ModelError('method must be "profile", "wald" or "bootstrap", and scale "linear", "log" or "logit"')

    if posteriors:
        return _by_percentiles(function, _posterior_draws(posteriors, replicates, seed), level, scale)
    if name == "wald":
        return _by_wald(function, fits, level, scale)
    if name == "profile":
        return _by_profiles(function, fits, level, scale)

    with_data = [fit for fit in fits if isinstance(fit, Fit)]
    if len(with_data) < len(fits):
        raise ModelError('a saved fit has no data to resample; use method="wald", or fit the data again')
    value = function(*(fit.model for fit in fits))
    draws = _bootstrap_draws(with_data, replicates, seed, starts)
    return _by_percentiles(function, draws, level, scale)._replace(value=value)
