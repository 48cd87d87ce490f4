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


def _local_searches(weibull: Fit) -> Json:
    """Both with SciPy's defaults, in log parameters, from the same guess. BFGS differences, as the paper's did."""
    likelihood, first = Likelihood(MODEL, [weibull.sample]), np.zeros(1, dtype=int)
    scale, shape = weibull.parameters.values()
    start = np.log([0.5, 0.8 * scale, shape, 1.1 * scale, shape])

    def loss(logs: Array) -> float:
        return min(-float(likelihood(likelihood.point(logs[None], first), first, gradient=False)[0][0]), 1e10)

    found: Json = {}
    for method in ("Nelder-Mead", "BFGS"):
        end = minimize(loss, start, method=method)
        spike = bool(likelihood.collapsed(likelihood.point(end.x[None], first), first)[0])
        found |= {method: -end.fun, f"{method} evaluations": end.nfev, f"{method} spike": spike}
    return found


def _analyse(samples: list[Sample]) -> Iterator[Json]:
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
