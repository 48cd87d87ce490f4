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
"""The values of log lambda at which the likelihood is profiled. They thin out along the ridge, where it is flat."""
_CURVE_POINTS, _CURVE_REACH = 200, 1.03
"""A fitted curve is tabulated at so many times; for the boards, up to this multiple of the longest time."""


def _fit_fields(result: Fit, times: np.ndarray) -> Json:
    """A fit with its survival curve, and its standard errors under each kind of information."""
    fields = result.estimate_fields() | {"parameters": result.parameters, "survival": result.model.sf(times)}
    try:
        return fields | {"errors": {name: result.standard_errors(name) for name in get_args(Information)}}
    except FitError as error:
        return fields | {"errors": {}, "why no errors": str(error)}


def _fit_groups(samples: dict[str, Sample]) -> dict[str, dict[str, Fit]]:
    """By model and group: the three frailties of Table 2, and the limited-failure mixture."""
    models = {law: Frailty(law) for law in LAWS} | {"limited-failure": Mixture(Weibull, cure=True)}
    return {name: {group: fit(sample, model) for group, sample in samples.items()} for name, model in models.items()}


def _fits_and_tests(fits: dict[str, dict[str, Fit]], times: Json) -> Json:
    """The fits' fields, and Section 4's likelihood-ratio tests against the negative binomial."""
    fields = {
        name: {group: _fit_fields(result, times[group]) for group, result in by_group.items()}
        for name, by_group in fits.items()
    }
    alternative = list(fits["negative-binomial"].values())
    tests = {law: asdict(likelihood_ratio(list(fits[law].values()), alternative)) for law in ("geometric", "poisson")}
    return {"fits": fields, "tests": tests}


def _humidity(sample: Sample, formulas: Json, times: Json) -> Json:
    """Our addition: one Poisson model for all the boards, with humidity as a covariate."""
    result = fit(sample, Frailty("poisson", covariates=formulas))
    assert isinstance(result.model, Conditional)
    curves = {
        name: result.model.given(RH=group.covariates["RH"][0]).sf(times[name]) for name, group in groups(sample).items()
    }
    return result.estimate_fields() | {"survival": curves, "free_parameters": result.free_parameters}


def main(data: Path, circuits: Path, settings: Json, out: Path) -> None:
    sample = boards(data)
    samples = groups(sample)
    times = {name: np.linspace(0, _CURVE_REACH * group.time.max(), _CURVE_POINTS) for name, group in samples.items()}
    results: Json = {"times": times, "likelihoods": {}, "log_means": LOG_MEANS}
    for name in ("intervals", "midpoints"):
        fits = _fit_groups({group: under(name, units) for group, units in samples.items()})
        results["likelihoods"][name] = _fits_and_tests(fits, times)
        if name == "intervals":
            results["profiles"] = {
                group: profile(result, "mean", np.exp(LOG_MEANS), starts=2) for group, result in fits["poisson"].items()
            }
    results["humidity"] = _humidity(sample, settings["humidity"], times)

    tested = read_sample(circuits)
    grid = np.geomspace(tested.time.min() / 2, tested.time.max(), _CURVE_POINTS)
    results["circuits"] = {
        "times": grid,
        "plug_in": -math.log1p(-tested.failures / tested.n),  # from exp(-lambda) = the share that did not fail
        "poisson": _fit_fields(fit(tested, Frailty("poisson")), grid),
        "limited-failure": _fit_fields(fit(tested, Mixture(Weibull, cure=True)), grid),
    }
    write_json(out, results)


if __name__ == "__main__":
    run(main)
