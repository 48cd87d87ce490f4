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
from scripts.jaheen2003.symbols import ENDS, LABELS, SHIFTS, population
from scripts.jaheen2003.tabulated import Grid, Terms


class Drawn(NamedTuple):
    truth: MixtureDistribution
    sample: Sample
    futures: dict[int, Array]


def _draw(settings: Json, parameters: str, size: Json, random: np.random.Generator) -> Drawn:
    prior = settings["prior"]
    if parameters == "drawn":
        truth = population(
            random.beta(prior["a"], prior["b"]), *(1 + random.exponential(prior[f"gamma{j}"]) for j in (1, 2))
        )
    else:
        truth = population(**settings["parameters"])
    times, source = truth.draw(size["n"], random)
    sample = Sample(times, component=source + 1, labels=LABELS).censored_at(settings["censoring_time"])
    return Drawn(truth, sample, {m: truth.rvs(m, random) for m in size["m"]})


def _empirical_prior(terms: Terms) -> Json:
    """One gamma for both components, by maximum marginal likelihood. One sample cannot fix a and b, so p is uniform."""
    from scipy.optimize import minimize_scalar

    def prior(log_gamma: float) -> Json:
        return {"a": 1, "b": 1, "gamma1": np.exp(log_gamma), "gamma2": np.exp(log_gamma)}

    def loss(log_gamma: float) -> float:
        return -terms.log_evidence(prior(log_gamma))

    return prior(minimize_scalar(loss, bounds=np.log([0.05, 50]), method="bounded", options={"xatol": 0.2}).x)


def _analyse(grid: Grid, study: Json, levels: list[float], batch: list[Drawn]) -> Iterator[Json]:
    for truth, sample, futures in batch:
        terms, cells = Terms(grid, sample), list(product(futures, ENDS, levels))
        prior = _empirical_prior(terms) if study["prior"] == "empirical" else study["prior"]
        m, s = np.array([(m, 1 if end == "first" else m) for m, end, _ in cells]).T
        found = terms.quantiles(prior, (1 + np.outer([-1, 1], levels).ravel()) / 2)
        bounds = (
            np.array([found[end].reshape(len(futures), 2, -1) for end in ENDS]).transpose(2, 1, 0, 3).reshape(2, -1)
        )
        chances = np.diff(order_cdf(truth.cdf(bounds), m, s), axis=0)[0]
        row: Json = {}
        for (size, end, share), low, high, chance in zip(cells, *bounds, chances, strict=True):
            seen = futures[size].min() if end == "first" else futures[size].max()
            # `chance` is the coverage given this sample. Its mean is that of `covered`, with less noise.
            values = {"width": high - low, "covered": float(low < seen < high), "chance": chance}
            row |= {f"{size}/{end}/{share}/{name}": value for name, value in values.items()}
        yield row


def simulate(study: Json, settings: Json, size: Json, indices: range) -> pd.DataFrame:
    """One row per replicate and interval. Studies with the same parameters see the same samples."""
    grid = Grid(size["n"], SHIFTS[study["support"]], size["m"], (1 - max(levels := settings["levels"])) / 2)
    draw, analyse = partial(_draw, settings, study["parameters"], size), partial(_analyse, grid, study, levels)
    wide = replicate(settings["seed"], f"jaheen/{study['parameters']}/n={size['n']}", indices, draw, analyse)
    wide = wide.drop(columns="design").set_index("replicate")
    keys = [(int(m), end, float(level), name) for m, end, level, name in (column.split("/") for column in wide.columns)]
    wide.columns = pd.MultiIndex.from_tuples(keys, names=["m", "end", "level", None])
    return wide.stack(["m", "end", "level"], future_stack=True).reset_index().assign(n=size["n"])


def main(study: Json, seed: int, first: int, last: int, out: Path) -> None:
    settings = study["settings"] | {"seed": seed}
    tables = [
        simulate(own, settings, size, range(first, last)).assign(file=name, series=at)
        for name, own in study["studies"].items()
        for at, size in enumerate(settings["sizes"])
    ]
    write_table(out, pd.concat(tables))


if __name__ == "__main__":
    run(main)
