"""Where the constants of the adjusted profile come from. `inference/critical.py` has their meaning."""

from collections.abc import Callable, Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy import stats

import lifemix as lm
from benchmarks.designs import FOR_CALIBRATION, LIVES, in_parallel, sample_of
from lifemix.arrays import Array
from lifemix.inference import critical
from lifemix.inference.profile import Profile
from lifemix.inference.targets import Hazards, Lives

SAMPLES, LEVEL = 300, 0.95
CANDIDATES = (1, 2, 3)
"""Degrees of freedom. The least is chosen with which every life and reliability reaches the level in every design."""
_MANY = 2000  # failures: terms of order 1 / r^2 then leave three digits of those of order 1 / r


def _excess(law: stats.rv_continuous, deviance: Callable[[float], float]) -> float:
    """b, if the mean deviance is 1 + b / r."""
    return _MANY * (law.expect(deviance, lb=law.ppf(1e-14), ub=law.isf(1e-14), epsabs=1e-12) - 1)


def exponential_bartlett() -> float:
    """With r failures, the estimated mean over the true one is a gamma variable."""
    return _excess(stats.gamma(_MANY, scale=1 / _MANY), lambda ratio: 2 * _MANY * (ratio - 1 - np.log(ratio)))


def normal_bartlett(parameters: int) -> float:
    """A coefficient's deviance is a function of Student's t. One of the parameters is the variance."""
    residual = _MANY - (parameters - 1)
    return _excess(stats.t(residual), lambda t: _MANY * np.log1p(t * t / residual))


def _covered(name: str, index: int) -> Array:
    """As (candidates, quantities). An end that was not found counts as a miss."""
    design = FOR_CALIBRATION[name]
    fit = lm.fit(sample_of(design, index), design.model)
    shares = np.array(list(LIVES.values()))
    targets = Lives(shares, fit.model.ppf(shares), {}, fit.sample.typical_time), Hazards(design.times, {})
    truths = np.r_[design.truth.ppf(shares), design.truth.cumulative_hazard(design.times)]
    profile, covered = Profile(fit.specification, fit.solution, fit.search, fit._weakest), []
    for degrees in CANDIDATES:
        with patch.object(critical, "UNIDENTIFIED_DEGREES", degrees):
            low, high = np.hstack([profile.ends(target, LEVEL) for target in targets])
        covered.append((low <= truths) & (truths <= high))
    return np.array(covered)


def weak_components() -> Iterator[dict[str, str]]:
    least = {name: in_parallel(partial(_covered, name), SAMPLES).mean(axis=0).min(axis=1) for name in FOR_CALIBRATION}
    enough = np.min(list(least.values()), axis=0) >= LEVEL
    for at, degrees in enumerate(CANDIDATES):
        coverages = {name: f"{by_candidate[at]:.1%}" for name, by_candidate in least.items()}
        chosen = enough[at] and not enough[:at].any()
        yield {"Degrees": str(degrees)} | coverages | {"Chosen": "yes" if chosen else ""}
