"""Examples of the paper's theory: the bounds on the support, censoring, and Weibull mixtures of a fixed shape."""

import math
from pathlib import Path

import numpy as np
from scipy.integrate import quad

from lifemix.families.weibull import Weibull
from lifemix.nonparametric.npmle.estimate import npmle
from lifemix.pipeline.step import Json, run, write_json
from lifemix.sample import Sample
from lifemix.simulation.replicates import stream

SAMPLES = 200
"""The number of samples on which the bounds are tried."""
SIZES = (2, 3, 5, 10, 50)
"""Small, since only there can the number of points come near its bound."""
POPULATION = Weibull(1.0, 0.5)
"""The paper's own, whose mixing distribution is wide enough to press on the bounds."""
CENSORING = Weibull(4.0, 1.0)
"""The distribution of the random censoring times: an exponential of mean 4."""
SHAPES = ((1.0, 2.0), (2.0, 1.0))
"""Pairs of a true shape and a mixed one. By the corollary the first can be fitted ever better; the second cannot."""
WEIBULL_SIZES = (100, 10_000)
"""A small and a large sample, to show whether the estimate approaches the truth."""
_QUANTILE_COUNT = 400
"""The fitted and the true survival function are compared at so many evenly spaced quantiles."""
_STABLE_MU, _STABLE_TIMES = 1.3, (0.1, 1, 10)
"""An arbitrary parameter and arbitrary times, at which Comment 3 is tried."""


def _measure(sample: Sample) -> Json:
    """A sample's estimate, with the bounds 1/t(n) and 1/t(1) that Section 3 puts on its rates."""
    fit = npmle(sample)
    return {
        "n": sample.n,
        "censored": sample.n - sample.failures,
        "rates": fit.rates,
        "weights": fit.model.weights,
        "at_zero": fit.model.cured,
        "bounds": (1 / sample.time.max(), 1 / sample.time.min()),
    }


def _support(seed: int) -> Json:
    """The same lives, complete and under random censoring. A censored sample must have units of both kinds."""
    complete, censored = [], []
    for replicate in range(SAMPLES):
        random, n = stream(seed, "support", replicate), SIZES[replicate % len(SIZES)]
        lives, stops = POPULATION.rvs(n, random), CENSORING.rvs(n, random)
        complete.append(_measure(Sample(lives)))
        if (lives <= stops).any() and (lives > stops).any():
            censored.append(_measure(Sample(lives).censored_at(stops)))
    return {"complete": complete, "censored": censored}


def _weibull_mixtures(seed: int) -> list[Json]:
    """Section 2: fit samples of one Weibull by mixtures of Weibulls of another, fixed shape."""
    examples = []
    for true_shape, mixed_shape in SHAPES:
        truth = Weibull(1.0, true_shape)
        times = truth.ppf((np.arange(_QUANTILE_COUNT) + 0.5) / _QUANTILE_COUNT)
        for n in WEIBULL_SIZES:
            fit = npmle(Sample(truth.rvs(n, stream(seed, f"weibull mixture/{true_shape}/{n}"))), mixed_shape)
            curves = {"times": times, "true": truth.sf(times), "fitted": fit.model.sf(times)}
            distance = float(np.abs(curves["true"] - curves["fitted"]).max())
            shapes = {"true_shape": true_shape, "mixed_shape": mixed_shape}
            examples.append(shapes | curves | {"n": n, "points": len(fit.rates), "distance": distance})
    return examples


def _stable_law_error(mu: float = _STABLE_MU) -> float:
    """Comment 3: the largest relative gap between the mixture's survival function and exp(-mu sqrt(t))."""

    def mixed(rate: float, t: float) -> float:
        return math.exp(-rate * t) * mu * math.exp(-(mu**2) / (4 * rate)) / (2 * math.sqrt(math.pi * rate**3))

    return max(abs(quad(mixed, 0, math.inf, args=(t,))[0] / math.exp(-mu * math.sqrt(t)) - 1) for t in _STABLE_TIMES)


def main(settings: Json, out: Path) -> None:
    seed = settings["seed"]
    write_json(out, _support(seed) | {"weibull": _weibull_mixtures(seed), "stable_law_error": _stable_law_error()})


if __name__ == "__main__":
    run(main)
