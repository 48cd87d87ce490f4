"""Whether Markov chains have converged, by ArviZ's rank statistics (Vehtari and others, 2021)."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from lifemix.arrays import Array

GREATEST_R_HAT = 1.01
LEAST_EFFECTIVE = 400


@cache
def _scores(count: int) -> Array:
    """Blom's normal score of each whole and half rank, by twice the rank."""
    from scipy.special import ndtri

    return ndtri((np.arange(2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _normalised(draws: Array) -> Array:
    """Each parameter's normal scores. Left to ArviZ, this would be done twice and take half of the diagnosis."""
    found = np.empty(draws.shape)
    for own, values in zip(found, draws, strict=True):
        _, place, ties = np.unique(values, return_inverse=True, return_counts=True)
        own[:] = _scores(values.size)[2 * ties.cumsum() - ties + 1][place].reshape(values.shape)
    return found


def diagnose(draws: Array, whole: bool = True) -> dict[str, float]:
    """The worst over the parameters, from (chains, steps, parameters). Unless `whole`, a failure ends the diagnosis."""
    from arviz_stats.base import array_stats

    draws = draws.transpose(2, 0, 1)
    if not np.ptp(draws, axis=2).all():
        return {"r_hat": math.inf, "ess_bulk": 1.0, "ess_tail": 1.0}
    bulk = float(np.min(array_stats.ess(scores := _normalised(draws), method="mean")))
    if bulk < LEAST_EFFECTIVE and not whole:
        return {"r_hat": math.inf, "ess_bulk": bulk, "ess_tail": 1.0}
    folded = _normalised(np.abs(draws - np.median(draws, axis=(1, 2), keepdims=True)))
    return {
        "r_hat": float(np.max(array_stats.rhat(np.concatenate([scores, folded]), method="split"))),
        "ess_bulk": bulk,
        "ess_tail": float(np.min(array_stats.ess(draws, method="tail", prob=(0.05, 0.95)))),
    }


def passed(found: Mapping[str, float]) -> bool:
    return found["r_hat"] <= GREATEST_R_HAT and min(found["ess_bulk"], found["ess_tail"]) >= LEAST_EFFECTIVE


def complaint(found: Mapping[str, float]) -> str:
    return (
        f"the sampler failed its diagnostics: R-hat is {found['r_hat']:.3f} (at most {GREATEST_R_HAT}) and the "
        f"effective size {min(found['ess_bulk'], found['ess_tail']):.0f} (at least {LEAST_EFFECTIVE}); take more "
        "draws, or narrow the priors"
    )
