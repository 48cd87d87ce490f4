"""The paper's Monte Carlo study of prediction intervals, for one reading or one variant of it."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifemix.arrays import Array
from lifemix.inference.prediction import order_cdf
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.step import Json, run, write_table
from lifemix.sample import Sample
from lifemix.simulation.replicates import replicate
from scripts.jaheen2003.symbols import ENDS, LABELS, SHIFTS, order_of, population
from scripts.jaheen2003.tabulated import SampleLikelihood, SharedTables

_GAMMA_RANGE, _LOG_GAMMA_TOLERANCE = (0.05, 50), 0.2
"""Empirical Bayes seeks gamma in this range, to this precision in its logarithm. Both are our choice."""


class SampleAndFutures(NamedTuple):
    """One replicate: its population, its censored sample, and a future sample of each size m."""

    truth: MixtureDistribution
    sample: Sample
    futures: dict[int, Array]


def _draw(settings: Json, parameters: str, size: Json, random: np.random.Generator) -> SampleAndFutures:
    """One replicate of Section 3.2. Its `parameters` are "fixed" at the example's, or "drawn" from the prior."""
    prior = settings["prior"]
    if parameters == "drawn":
        p = random.beta(prior["a"], prior["b"])
        lambda1 = 1 + random.exponential(prior["gamma1"])
        lambda2 = 1 + random.exponential(prior["gamma2"])
        truth = population(p, lambda1, lambda2)
    else:
        truth = population(**settings["parameters"])
    times, source = truth.draw(size["n"], random)
    sample = Sample(times, component=source + 1, labels=LABELS).censored_at(settings["censoring_time"])
    return SampleAndFutures(truth, sample, {m: truth.rvs(m, random) for m in size["m"]})


def _empirical_prior(likelihood: SampleLikelihood) -> Json:
    """One gamma for both components, by maximum marginal likelihood. One sample cannot fix a and b, so p is uniform."""
    from scipy.optimize import minimize_scalar

    def prior(log_gamma: float) -> Json:
        return {"a": 1, "b": 1, "gamma1": np.exp(log_gamma), "gamma2": np.exp(log_gamma)}

    def loss(log_gamma: float) -> float:
        return -likelihood.log_evidence(prior(log_gamma))

    best = minimize_scalar(loss, bounds=np.log(_GAMMA_RANGE), method="bounded", options={"xatol": _LOG_GAMMA_TOLERANCE})
    return prior(best.x)


def _analyse(tables: SharedTables, study: Json, levels: list[float], batch: list[SampleAndFutures]) -> Iterator[Json]:
    """For each replicate, the width and the coverage of the interval of every m, end and level (eq. 2.20)."""
    shares = (1 + np.outer([-1, 1], levels).ravel()) / 2  # below every lower bound, and then below every upper one
    for truth, sample, futures in batch:
        likelihood = SampleLikelihood(tables, sample)
        prior = _empirical_prior(likelihood) if study["prior"] == "empirical" else study["prior"]
        quantiles = likelihood.quantiles(prior, shares)
        cells = list(product(futures, ENDS, levels))
        # From (ends, m, sides, levels) to (sides, cells).
        by_end = np.array([quantiles[end].reshape(len(futures), 2, -1) for end in ENDS])
        bounds = by_end.transpose(2, 1, 0, 3).reshape(2, -1)
        sizes, orders = np.array([(m, order_of(end, m)) for m, end, _ in cells]).T
        chances = np.diff(order_cdf(truth.cdf(bounds), sizes, orders), axis=0)[0]
        row: Json = {}
        for (m, end, level), low, high, chance in zip(cells, *bounds, chances, strict=True):
            failure = futures[m].min() if end == "first" else futures[m].max()
            # `chance` is the coverage given this sample. Its mean is that of `covered`, with less noise.
            values = {"width": high - low, "covered": float(low < failure < high), "chance": chance}
            row |= {f"{m}/{end}/{level}/{name}": value for name, value in values.items()}
        yield row


def simulate(study: Json, settings: Json, size: Json, indices: range) -> pd.DataFrame:
    """One row per replicate and interval. Studies with the same parameters see the same samples."""
    levels = settings["levels"]
    tables = SharedTables(size["n"], SHIFTS[study["support"]], size["m"], tail=(1 - max(levels)) / 2)
    draw = partial(_draw, settings, study["parameters"], size)
    analyse = partial(_analyse, tables, study, levels)
    wide = replicate(settings["seed"], f"jaheen/{study['parameters']}/n={size['n']}", indices, draw, analyse)
    wide = wide.drop(columns="design").set_index("replicate")
    keys = [(int(m), end, float(level), name) for m, end, level, name in (column.split("/") for column in wide.columns)]
    wide.columns = pd.MultiIndex.from_tuples(keys, names=["m", "end", "level", None])
    return wide.stack(["m", "end", "level"], future_stack=True).reset_index().assign(n=size["n"])


def main(study: Json, seed: int, first: int, last: int, out: Path) -> None:
    settings = study["settings"] | {"seed": seed}
    tables = [
        simulate(variant, settings, size, range(first, last)).assign(file=name, series=at)
        for name, variant in study["studies"].items()
        for at, size in enumerate(settings["sizes"])
    ]
    write_table(out, pd.concat(tables))


if __name__ == "__main__":
    run(main)
