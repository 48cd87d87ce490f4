"""Whether Markov chains have converged, by ArviZ's rank statistics (Vehtari and others, 2021)."""

import math
from collections.abc import Iterator, Mapping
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


def _normalised(values: Array) -> Array:
    """Normal scores. Left to ArviZ, they would be found twice and take half of the diagnosis."""
    _, place, ties = np.unique(values, return_inverse=True, return_counts=True)
    return _scores(values.size)[2 * ties.cumsum() - ties + 1][place].reshape(values.shape)


def _statistics(draws: Array) -> Iterator[tuple[str, float]]:
    """Of each parameter in turn, from (chains, steps, parameters)."""
    from arviz_stats.base import array_stats

    for own in draws.transpose(2, 0, 1):
        if not np.ptp(own, axis=1).all():
            yield from {"r_hat": math.inf, "ess_bulk": 1.0, "ess_tail": 1.0}.items()
            continue
        scores, folded = _normalised(own), _normalised(np.abs(own - np.median(own)))
        yield "r_hat", float(np.max(array_stats.rhat(np.stack([scores, folded]), method="split")))
        yield "ess_bulk", float(array_stats.ess(scores, method="mean"))
        yield "ess_tail", float(array_stats.ess(own, method="tail", prob=(0.05, 0.95)))


def passes(draws: Array) -> bool:
    """It stops at the first statistic that fails."""
    return all(x <= GREATEST_R_HAT if name == "r_hat" else x >= LEAST_EFFECTIVE for name, x in _statistics(draws))


def diagnose(draws: Array) -> dict[str, float]:
    """Each statistic at its worst over the parameters."""
    found: dict[str, float] = {}
    for name, value in _statistics(draws):
        found[name] = (max if name == "r_hat" else min)(value, found.get(name, value))
    return found


def complaint(found: Mapping[str, float]) -> str:
    return (
        f"the sampler failed its diagnostics: R-hat is {found['r_hat']:.3f} (at most {GREATEST_R_HAT}) and the "
        f"effective size {min(found['ess_bulk'], found['ess_tail']):.0f} (at least {LEAST_EFFECTIVE}); take more "
        "draws, or narrow the priors"
    )
