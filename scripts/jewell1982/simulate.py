"""Estimate the mixing distribution of many samples from one population, by both solvers."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

from lifemix.distribution import Distribution
from lifemix.errors import FitError
from lifemix.nonparametric.npmle.estimate import npmle
from lifemix.pipeline.step import Json, run, write_table
from lifemix.sample import Sample
from lifemix.simulation.replicates import replicate
from scripts.jewell1982.designs import mixing_distance, population, summaries


def _draw(truth: Distribution, n: int, random: np.random.Generator) -> Sample:
    return Sample(truth.rvs(n, random))


def _analyse(
    design: Json, truth: Distribution, solver: str, tolerance: float | None, samples: list[Sample]
) -> Iterator[Json]:
    """For each sample, the estimate, what it cost, and how far it lies from the truth."""
    for sample in samples:
        began = perf_counter()
        fit = npmle(sample, solver="em", tolerance=tolerance) if solver == "em" else npmle(sample)
        seconds = perf_counter() - began
        if solver == "newton" and fit.status != "converged":
            raise FitError(fit.warnings[-1])
        rates, weights = fit.rates, fit.model.weights
        yield {
            "n": sample.n,
            "solver": solver,
            "points": len(rates),
            "rates": rates,
            "weights": weights,
            "log_likelihood": fit.log_likelihood,
            "gap": fit.gap,
            "iterations": fit.iterations,
            "seconds": seconds,
            **summaries(rates, weights, truth),
            "mixing_distance": mixing_distance(design, rates, weights),
        }


def main(study: Json, seed: int, first: int, last: int, out: Path) -> None:
    solver, tables = study["solver"], []
    for name, design in study["populations"].items():
        truth = population(design)
        analyse = partial(_analyse, design, truth, solver, study.get("tolerance"))
        for n in design["sizes"]:
            print(f"{name}, n = {n}", flush=True)
            rows = replicate(seed, f"{name}/n={n}", range(first, last), partial(_draw, truth, n), analyse, batch=1)
            position = 2 * n + 1 if solver == "newton" else 2 * n  # the rows are sorted by n, and then EM comes first
            tables.append(rows.assign(file=name, series=position))
    write_table(out, pd.concat(tables).astype({"mixing_distance": float}))


if __name__ == "__main__":
    run(main)
