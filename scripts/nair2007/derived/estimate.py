"""What follows from fits: the shafts' reliability, the households' inequality, ageing, and identifiability."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from lifemix.derived.inequality import gini
from lifemix.derived.stress_strength import stress_strength
from lifemix.errors import InfiniteMeanError, LifemixWarning
from lifemix.families.exponential import Exponential
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.step import Json, run, seed_for, write_json
from lifemix.refitting.goodness import ks_test
from lifemix.refitting.intervals import interval
from lifemix.results.entry import fit
from lifemix.results.fit import Fit
from lifemix.results.posterior import posterior
from lifemix.sample import Sample
from lifemix.simulation.design import population
from scripts.nair2007.symbols import BETA, HOUSEHOLD_TABLES, INCOME, PARETO, cases, least_censored, read_groups, shafts


def _three_intervals(function: Callable[..., float], fits: Sequence[Fit], settings: Json, name: str) -> Json:
    """The posteriors have the library's default priors, since the thesis's is improper."""
    options: Json = {
        "scale": "logit",
        "replicates": settings["interval_replicates"],
        "seed": seed_for(settings["seed"], name),
    }
    posteriors = [posterior(one.sample, one.specification, seed=options["seed"]) for one in fits]  # type: ignore[arg-type]
    ways: dict[str, Any] = {"delta": (fits, "delta"), "bootstrap": (fits, "bootstrap"), "Bayes": (posteriors, "delta")}
    found = {}
    for way, (estimates, method) in ways.items():
        with warnings.catch_warnings(record=True) as raised:  # they go into the table
            warnings.simplefilter("always", LifemixWarning)
            try:
                result = interval(
                    function, *estimates, method=method, starts=settings["bootstrap_starts"], **options
                )._asdict()
            except InfiniteMeanError:
                result = {}
        notes = [str(one.message) for one in raised] + [
            text for one in posteriors * (way == "Bayes") for text in one.warnings
        ]
        found[way] = result | {"note": "; ".join(notes) if result else "the mean is infinite"}
    return found


def _shafts(data: Sample, settings: Json) -> Json:
    strength, stress = shafts(data)
    fits = {"strength": fit(strength, INCOME.specification(), spikes="keep"), "stress": fit(stress, Exponential)}
    seeds = {name: seed_for(settings["seed"], name) for name in fits}
    tests = {
        name: ks_test(one, settings["interval_replicates"], seeds[name], starts=settings["bootstrap_starts"])
        for name, one in fits.items()
    }
    return {
        "fits": {name: one.estimate_fields() for name, one in fits.items()},
        "tests": {name: asdict(test) for name, test in tests.items()},
        "reliability": stress_strength(*(one.model for one in fits.values())),
        "intervals": _three_intervals(stress_strength, list(fits.values()), settings, "shafts"),
        "empirical": float((stress.time[:, None] < strength.time).mean()),
    }


def _identifiability(truth: MixtureDistribution) -> Json:
    """Locally, a model is identified if no change of its parameters leaves F alone: the slopes of F have full rank.

    How weakly shows in what a sample of 100 can expect to gain in log-likelihood from the second component.
    """
    law = BETA if truth.components[0].to_dict()["family"] == "finite-range" else PARETO
    point, times = law.symbols(truth), truth.ppf((np.arange(2000) + 0.5) / 2000)
    slopes = [
        np.subtract(*(law.model(point | {name: value * factor}).cdf(times) for factor in (1 + 1e-5, 1 - 1e-5))) / 2e-5
        for name, value in point.items()
    ]
    values = np.linalg.svd(slopes, compute_uv=False)
    gain = float(truth.logpdf(times).mean()) - fit(Sample(times), law.family).log_likelihood / len(times)
    return {"ratio": float(values[-1] / values[0]), "gain": 100 * gain}


def _pareto_ageing(seed: int, count: int = 200) -> Json:
    random, monotone = np.random.default_rng(seed), 0
    for _ in range(count):
        rates, shapes = np.exp(random.uniform(-5, 2, 2)), 1 + np.exp(random.uniform(-2, 3, 2))
        model = PARETO.model({"p1": random.uniform(), "a1": rates[0], "a2": rates[1], "b1": shapes[0], "b2": shapes[1]})
        times = np.geomspace(0.01 / rates.max(), 100 / rates.min(), 200)
        monotone += bool(
            (np.diff(model.hazard(times)) < 0).all() and (np.diff(model.mean_residual_life(times)) > 0).all()
        )
    return {"tried": count, "monotone": monotone}


def main(data: list[Path], settings: Json, out: Path) -> None:
    whole = least_censored(list(cases(data, settings["censoring"])))
    fits = {name: fit(whole[name].sample(), INCOME.specification(), spikes="keep") for name in HOUSEHOLD_TABLES}
    mixtures = {name: population(parts) for name, parts in settings["populations"].items() if len(parts) == 2}
    results = {
        "shafts": _shafts(read_groups(data)["shafts"], settings),
        "gini": {name: _three_intervals(gini, [one], settings, f"gini/{name}") for name, one in fits.items()},
        "identifiability": {name: _identifiability(truth) for name, truth in mixtures.items()},
        "pareto_ageing": _pareto_ageing(seed_for(settings["seed"], "ageing")),
    }
    write_json(out, results)


if __name__ == "__main__":
    run(main)
