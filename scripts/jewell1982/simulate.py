"""Estimate the mixing distribution of many samples from one population, by both solvers."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

from lifemix.distribution import Distribution
from lifemix.errors import FitError
from lifemix.estimators.npmle.estimate import npmle
from lifemix.sample import Sample
from lifemix.simulation.replicates import replicate
from scripts.jewell1982.designs import mixing_distance, population, summaries
from scripts.step import Json, run


def _draw(truth: Distribution, n: int, random: np.random.Generator) -> Sample:
    return Sample(truth.rvs(n, random))


def _analyse(design: Json, truth: Distribution, solver: str, tolerance: float, samples: list[Sample]) -> Iterator[Json]:
    for sample in samples:
        began = perf_counter()
        fit = npmle(sample, solver="em", tolerance=tolerance) if solver == "em" else npmle(sample)
        seconds = perf_counter() - began
        if solver == "newton" and fit.status != "converged":
            raise FitError(fit.warnings[-1])
        rates, weights = fit.rates, fit.model.weights
        yield {
            **{"n": sample.n, "solver": solver, "points": len(rates), "rates": rates, "weights": weights},
            **{"log_likelihood": fit.log_likelihood, "gap": fit.gap, "iterations": fit.iterations, "seconds": seconds},
            **summaries(rates, weights, truth),
            "mixing_distance": mixing_distance(design, rates, weights),
        }


def main(name: str, design: Json, settings: Json, out: Path) -> None:
    truth, study = population(design), settings["convergence"]
    plan = {(n, "newton"): study["replicates"] for n in study["sizes"]}
    plan |= {(n, "newton"): settings["replicates"] for n in design["sizes"]}
    plan |= {(n, "em"): settings["em_replicates"] for n in design["sizes"]}
    tables = []
    for (n, solver), count in sorted(plan.items()):
        print(f"n = {n}, {solver}: {count} replicates", flush=True)
        analyse = partial(_analyse, design, truth, solver, settings["em_tolerance"])
        tables.append(
            replicate(settings["seed"], f"{name}/n={n}", range(count), partial(_draw, truth, n), analyse, batch=1)
        )
    pd.concat(tables).astype({"mixing_distance": float}).to_parquet(out, index=False)


if __name__ == "__main__":
    run(main)
