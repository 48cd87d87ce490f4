"""Intervals for a function of independent estimates: by profiles, the delta method, the bootstrap or posteriors."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from lifemix.distribution import Distribution, Scale
from lifemix.errors import InfiniteMeanError, LifemixWarning, ModelError
from lifemix.estimate import Estimate, tails, wald
from lifemix.inference.targets import bounded, unbounded
from lifemix.refitting.bootstrap import refits
from lifemix.results.fit import Fit
from lifemix.results.point import PointEstimate
from lifemix.results.posterior import Posterior

_RANGES = {"linear": (-np.inf, np.inf), "log": (0.0, np.inf), "logit": (0.0, 1.0)}


def _delta(function: Callable[..., Any], fits: Sequence[PointEstimate], level: float, scale: Scale) -> Estimate:
    models = [fit.model for fit in fits]

    def with_one(at: int, model: Distribution) -> Any:
        return function(*models[:at], model, *models[at + 1 :])

    variance = sum(fit.wald(partial(with_one, at), level, "linear").standard_error ** 2 for at, fit in enumerate(fits))
    return wald(np.asarray(function(*models), dtype=float), np.asarray(np.sqrt(variance)), level, scale)


def _combined(function: Callable[..., Any], fits: Sequence[Any], level: float, scale: Scale) -> Estimate:
    """Each fit's own interval, with the others held. Their arms add in squares (Zou and Donner, 2008)."""
    models = [fit.model for fit in fits]
    each = [
        fit.interval(
            partial(lambda at, model: function(*models[:at], model, *models[at + 1 :]), at), level, scale=scale
        )
        for at, fit in enumerate(fits)
    ]
    values, errors, *ends = (np.array(column) for column in zip(*each, strict=True))
    centre = unbounded(values[0], scale)
    low, high = (np.hypot.reduce(np.abs(unbounded(own, scale) - centre), axis=0) for own in ends)
    return Estimate(
        values[0], np.hypot.reduce(errors, axis=0), bounded(centre - low, scale)[()], bounded(centre + high, scale)[()]
    )


def _percentiles(
    function: Callable[..., Any], draws: Iterable[Sequence[Distribution | None]], level: float, scale: Scale
) -> Estimate:
    """A draw without a value might lie at either end, so it counts against both bounds."""
    values, missing = [], 0
    for models in draws:
        try:
            if None in models:
                missing += 1
            else:
                values.append(function(*models))
        except InfiniteMeanError:
            missing += 1
    if not values:
        raise InfiniteMeanError("the function has no value at any draw")
    found = np.array(values, dtype=float)
    if missing:
        message = (
            f"{missing} of {missing + len(found)} draws had no fit or no finite mean; the interval is widened for them"
        )
        warnings.warn(message, LifemixWarning, stacklevel=3)
    padded = (np.concatenate([found, np.full((missing, *found.shape[1:]), end)]) for end in _RANGES[scale])
    low, high = (np.quantile(a, q, axis=0, method="inverted_cdf") for a, q in zip(padded, tails(level), strict=True))
    return Estimate(found.mean(axis=0), found.std(axis=0), low, high)


def interval(
    function: Callable[..., Any],
    *estimates: PointEstimate | Posterior,
    method: Literal["profile", "delta", "bootstrap"] = "profile",
    level: float = 0.95,
    scale: Scale = "linear",
    replicates: int = 999,
    seed: int = 0,
    starts: int | None = None,
) -> Estimate:
    """The interval of `function(model, ...)`, which takes one distribution per estimate and gives a number or an array.

    >>> interval(stress_strength, strength_fit, stress_fit, method="bootstrap", scale="logit")

    Fits get the profile likelihood, the delta method or the parametric bootstrap's percentiles. Posteriors get the
    posterior mean and an equal-tailed interval, from `replicates` draws. `scale` says what range the value has.
    """
    fits, posteriors = (
        [e for e in estimates if isinstance(e, PointEstimate)],
        [e for e in estimates if isinstance(e, Posterior)],
    )
    if not estimates or len(estimates) not in (len(fits), len(posteriors)):
        raise ModelError("give fits or posteriors, and not some of each")
    if method not in ("profile", "delta", "bootstrap") or scale not in _RANGES:
        raise ModelError('method must be "profile", "delta" or "bootstrap", and scale "linear", "log" or "logit"')
    if posteriors:
        random = np.random.default_rng(seed)
        shuffled = [
            [models[at] for at in random.permutation(len(models))]
            for models in (p.models(replicates) for p in posteriors)
        ]
        return _percentiles(function, zip(*shuffled, strict=False), level, scale)
    if method == "delta":
        return _delta(function, fits, level, scale)
    if method == "profile":
        return _combined(function, fits, level, scale)
    if len(whole := [fit for fit in fits if isinstance(fit, Fit)]) < len(fits):
        raise ModelError("a saved fit has no data to resample; use the delta method, or fit the data again")
    value = function(*(fit.model for fit in fits))
    again = zip(*(refits(fit, replicates, [seed, at], starts=starts) for at, fit in enumerate(whole)), strict=True)
    draws = ([None if fit.status == "failed" else fit.model for fit in group] for group in again)
    return _percentiles(function, draws, level, scale)._replace(value=value)
