"""Model (3.5) on simulated strengths: how flat its likelihood is, and how Nelder-Mead and BFGS fare on it."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from lifemix.arrays import Array
from lifemix.families.weibull import Weibull
from lifemix.fitting.likelihood import Likelihood
from lifemix.models.frailty.model import Frailty
from lifemix.pipeline.step import Json, run, write_table
from lifemix.results.entry import fit_many
from lifemix.results.fit import Fit
from lifemix.sample import Sample
from lifemix.simulation.replicates import replicate

MODEL = Frailty("poisson", zero="competing")
"""Model (3.5): Poisson flaws, and a background hazard that all units have."""
_START_MEAN, _START_SCALE, _START_BACKGROUND_SCALE = 0.5, 0.8, 1.1
"""Our arbitrary start: a mean number of flaws, and the two scales as multiples of a single Weibull's."""
_WORST_LOSS = 1e10
"""This stands for a likelihood of 0, since the searches need finite values."""


def _local_searches(weibull: Fit) -> Json:
    """Where Nelder-Mead and BFGS end, with SciPy's defaults, in log parameters and from the same start.

    BFGS takes its gradient by finite differences, as the paper's did.
    """
    likelihood = Likelihood(MODEL, [weibull.sample])
    sample_index = np.zeros(1, dtype=int)  # a likelihood holds a batch of samples, and this batch has one
    scale, shape = weibull.parameters.values()
    start = np.log([_START_MEAN, _START_SCALE * scale, shape, _START_BACKGROUND_SCALE * scale, shape])

    def loss(logs: Array) -> float:
        point = likelihood.point(logs[None], sample_index)
        log_likelihoods = likelihood(point, sample_index, gradient=False)[0]
        return min(-float(log_likelihoods[0]), _WORST_LOSS)

    outcomes: Json = {}
    for method in ("Nelder-Mead", "BFGS"):
        result = minimize(loss, start, method=method)
        on_spike = bool(likelihood.collapsed(likelihood.point(result.x[None], sample_index), sample_index)[0])
        outcomes |= {method: -result.fun, f"{method} evaluations": result.nfev, f"{method} spike": on_spike}
    return outcomes


def _analyse(samples: list[Sample]) -> Iterator[Json]:
    """For each sample, our fit, the greatest standard error of its log parameters, and the two local searches."""
    for weibull, best in zip(fit_many(samples, Weibull), fit_many(samples, MODEL, spikes="keep"), strict=True):
        errors = best.estimate_fields()["standard_errors"] if best.status == "converged" else {}
        widest = max((error / best.parameters[name] for name, error in errors.items()), default=np.inf)
        scores = {"weibull": weibull.log_likelihood, "best": best.log_likelihood}
        yield {"status": best.status, "widest_error": widest} | scores | _local_searches(weibull)


def _draw(design: Json, random: np.random.Generator) -> Sample:
    return Sample(MODEL.at(**design["parameters"]).rvs(design["units"], random))


def main(study: Json, seed: int, first: int, last: int, out: Path) -> None:
    rows = replicate(seed, "cord", range(first, last), partial(_draw, study), _analyse)
    write_table(out, rows.assign(file="cord", series=0))


if __name__ == "__main__":
    run(main)
