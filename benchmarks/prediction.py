"""Jaheen's tables on two cores, and the sampler beside emcee."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from time import perf_counter

import emcee
import numpy as np
import yaml
from arviz_stats.base import array_stats

import lifemix as lm
from lifemix.arrays import Array
from lifemix.fitting.likelihood import Likelihood
from scripts.jaheen2003.simulate import simulate
from scripts.jaheen2003.studies import studies


def tables() -> Iterator[dict[str, str]]:
    config = yaml.safe_load((Path(__file__).parents[1] / "config.yaml").read_text())
    settings = config["jaheen2003"] | {"seed": config["seed"]}
    study, began = next(iter(studies(settings).values())), perf_counter()
    sizes = [size | {"m": size["m"][-2:]} for size in settings["sizes"]]  # without the cells that we add
    with ProcessPoolExecutor(2) as pool:
        intervals = sum(
            map(len, pool.map(partial(simulate, study, settings, indices=range(study["replicates"])), sizes))
        )
    yield {
        "Replicates": f"{study['replicates']:,}",
        "Intervals": f"{intervals:,}",
        "Time": f"{perf_counter() - began:.0f} s",
    }


def samplers() -> Iterator[dict[str, str]]:
    sample = lm.Sample(lm.MixtureDistribution([lm.Weibull(10, 1), lm.Weibull(100, 4)], [0.35, 0.65]).rvs(100, 1))
    model, priors = lm.Mixture(lm.Weibull, 2), {"scale": "log-normal(30, 2)", "shape": "log-normal(1.5, 1)"}
    lm.posterior(sample, model, priors)
    began = perf_counter()
    ours = lm.posterior(sample, model, priors).diagnostics["ess_bulk"]
    yield {"Sampler": "lifemix", "Effective draws a second": f"{ours / (perf_counter() - began):,.0f}"}
    likelihood = Likelihood(model, [sample])

    def log_posterior(x: Array) -> Array:
        normal = -((((x[:, :4] - np.log([30, 1.5] * 2)) / [2, 1, 2, 1]) ** 2).sum(axis=1)) / 2
        return likelihood.at(x) + normal + x[:, 4] - 2 * np.logaddexp(0, x[:, 4])

    start = np.log([10, 1, 100, 4, 0.5]) + np.random.default_rng(1).normal(0, 0.05, (64, 5))
    peer, began = (
        emcee.EnsembleSampler(64, 5, log_posterior, moves=emcee.moves.DEMove(), vectorize=True),
        perf_counter(),
    )
    peer.run_mcmc(start, 3000)
    seconds = perf_counter() - began
    theirs = array_stats.ess(peer.get_chain(discard=300).T).min()
    yield {"Sampler": "emcee, on our likelihood", "Effective draws a second": f"{theirs / seconds:,.0f}"}
