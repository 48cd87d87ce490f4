"""Fit the frailty models to the circuit boards and the integrated circuits."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import get_args

import numpy as np

from lifemix.errors import FitError
from lifemix.families.weibull import Weibull
from lifemix.inference.information import Information
from lifemix.models.covariates.conditional import Conditional
from lifemix.models.frailty.model import Frailty
from lifemix.models.mixture import Mixture
from lifemix.pipeline.step import Json, run, write_json
from lifemix.reading.entry import read_sample
from lifemix.refitting.likelihood_ratio import likelihood_ratio, profile
from lifemix.results.entry import fit
from lifemix.results.fit import Fit
from lifemix.sample import Sample
from scripts.caroni2009.symbols import LAWS, boards, groups, under

LOG_MEANS = np.r_[np.arange(-2, 2, 0.2), np.arange(2, 4, 0.5), np.arange(4, 11)]


def _record(result: Fit, times: np.ndarray) -> Json:
    found = result.estimate_fields() | {"parameters": result.parameters, "survival": result.model.sf(times)}
    try:
        return found | {"errors": {name: result.standard_errors(name) for name in get_args(Information)}}
    except FitError as error:
        return found | {"errors": {}, "why no errors": str(error)}


def _likelihood(samples: dict[str, Sample], times: Json) -> tuple[Json, dict[str, Fit]]:
    models = {law: Frailty(law) for law in LAWS} | {"limited-failure": Mixture(Weibull, cure=True)}
    fits = {name: {group: fit(sample, model) for group, sample in samples.items()} for name, model in models.items()}
    largest = list(fits["negative-binomial"].values())
    return {
        "fits": {
            name: {group: _record(one, times[group]) for group, one in found.items()} for name, found in fits.items()
        },
        "tests": {law: asdict(likelihood_ratio(list(fits[law].values()), largest)) for law in ("geometric", "poisson")},
    }, fits["poisson"]


def _humidity(sample: Sample, formulas: Json, times: Json) -> Json:
    result = fit(sample, Frailty("poisson", covariates=formulas))
    assert isinstance(result.model, Conditional)
    curves = {
        name: result.model.given(RH=group.covariates["RH"][0]).sf(times[name]) for name, group in groups(sample).items()
    }
    return result.estimate_fields() | {"survival": curves, "free_parameters": result.free_parameters}


def main(data: Path, circuits: Path, settings: Json, out: Path) -> None:
    sample = boards(data)
    samples = groups(sample)
    times = {name: np.linspace(0, 1.03 * group.time.max(), 200) for name, group in samples.items()}
    results: Json = {"times": times, "likelihoods": {}, "log_means": LOG_MEANS}
    for name in ("intervals", "midpoints"):
        results["likelihoods"][name], poisson = _likelihood({g: under(name, s) for g, s in samples.items()}, times)
        if name == "intervals":
            results["profiles"] = {
                group: profile(one, "mean", np.exp(LOG_MEANS), starts=2) for group, one in poisson.items()
            }
    results["humidity"] = _humidity(sample, settings["humidity"], times)

    tested = read_sample(circuits)
    grid = np.geomspace(tested.time.min() / 2, tested.time.max(), 200)
    results["circuits"] = {
        "times": grid,
        "plug_in": -math.log1p(-tested.failures / tested.n),
        "poisson": _record(fit(tested, Frailty("poisson")), grid),
        "limited-failure": _record(fit(tested, Mixture(Weibull, cure=True)), grid),
    }
    write_json(out, results)


if __name__ == "__main__":
    run(main)
