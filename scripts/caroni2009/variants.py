"""The models that the paper sets out and does not fit: (3.2) to (3.6), and the likelihood with counted flaws.

Each of our fits is scored again by the paper's own definitions, as a sum over the number of flaws.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from scipy.stats import poisson, weibull_min

from lifemix.arrays import Array
from lifemix.models.frailty.form import Zero
from lifemix.models.frailty.model import Frailty
from lifemix.pipeline.step import Json, run, write_json
from lifemix.results.entry import fit
from lifemix.sample import Sample
from lifemix.simulation.replicates import stream
from scripts.caroni2009.symbols import boards, groups

EQUATIONS: dict[Zero, str] = {
    "cure": "3.1",
    "shifted": "3.2",
    "truncated": "3.3",
    "free": "3.4",
    "competing": "3.5",
    "separate": "3.6",
}
"""The library's name for each treatment of units without flaws, and its equation in Section 3."""
POINT = {"mean": 1.7, "scale": 1.2, "shape": 1.6, "flawless": 0.2, "background_scale": 3.0, "background_shape": 0.9}
"""Arbitrary parameters, at which our models are held against the paper's definitions."""
UNITS, STOP, COUNTED_SHARES = 200, 1.0, (0.0, 0.5, 1.0)
"""Of our simulated test with counted flaws, which is drawn at `POINT`."""
_FLAWS = np.arange(80)  # at a mean of 1.7, more have no probability
_TIMES = np.geomspace(0.05, 5, 12)  # arbitrary, on both sides of the scales of `POINT`


def _defined_survival(zero: Zero, t: Array) -> Array:
    """Eq. 3.1, with q_k and the conditional survivor functions as Section 3 gives them."""
    r, r_shifted = poisson.pmf(_FLAWS, POINT["mean"]), poisson.pmf(_FLAWS - 1, POINT["mean"])
    flawless = _FLAWS == 0
    q = {
        "shifted": r_shifted,
        "truncated": np.where(flawless, 0, r / (1 - r[0])),
        "free": np.where(flawless, POINT["flawless"], (1 - POINT["flawless"]) * r_shifted),
    }.get(zero, r)
    conditional = weibull_min.sf(t, POINT["shape"], scale=POINT["scale"]) ** _FLAWS[:, None]
    background = weibull_min.sf(t, POINT["background_shape"], scale=POINT["background_scale"])
    if zero == "competing":
        conditional = background * conditional
    if zero == "separate":
        conditional[0] = background
    return q @ conditional


def _definition_error(zero: Zero) -> float:
    """The greatest relative difference between our survival function and the paper's sum."""
    model = Frailty("poisson", zero=zero)
    ours = model.at(**{slot.name: POINT[slot.name] for slot in model.slots}).sf(_TIMES)
    return float(np.abs(ours / _defined_survival(zero, _TIMES) - 1).max())


def _fits(samples: Mapping[str, Sample]) -> Iterator[Json]:
    """Fit each model to the groups in which some boards outlived the test. Only there can the models differ."""
    for group, sample in samples.items():
        if sample.failures == sample.n:
            continue
        for zero, equation in EQUATIONS.items():
            result = fit(sample, Frailty("poisson", zero=zero))
            fields = {"note": result.warnings[0]} if result.status == "failed" else result.estimate_fields()
            yield {"group": group, "equation": equation, "status": result.status} | fields


def _defined_log_likelihood(sample: Sample, parameters: Mapping[str, float]) -> float:
    """Section 2: a unit with k flaws gives q_k S_b^k if running, and q_k f_k if failed; or else their sum over k."""
    baseline = weibull_min(parameters["shape"], scale=parameters["scale"])
    k, t = _FLAWS[:, None], sample.lower
    survival = baseline.sf(t) ** k
    density = k * survival * baseline.pdf(t) / baseline.sf(t)
    joint = poisson.pmf(k, parameters["mean"]) * np.where(sample.failed, density, survival)
    counted = sample.covariates["flaws"]
    possible = np.isnan(counted) | (counted == k)
    return float(np.log(np.where(possible, joint, 0).sum(axis=0)).sum())


def _counted(seed: int) -> Iterator[Json]:
    """Fit one simulated test several times, with the flaws of a growing share of its units counted."""
    random = stream(seed, "counted flaws")
    flaws = random.poisson(POINT["mean"], UNITS)
    with np.errstate(divide="ignore"):  # a unit without flaws never fails
        lives = POINT["scale"] * (random.standard_exponential(UNITS) / flaws) ** (1 / POINT["shape"])
    for share in COUNTED_SHARES:
        seen = np.where(np.arange(UNITS) < share * UNITS, flaws, np.nan)
        sample = Sample(np.minimum(lives, STOP), lives <= STOP, covariates={"flaws": seen})
        result = fit(sample, Frailty("poisson", flaws="flaws"))
        finite = result.status == "converged"
        yield {
            "share": share,
            "parameters": result.parameters,
            "errors": result.standard_errors() if finite else {},
            "log_likelihood": result.log_likelihood,
            "defined": _defined_log_likelihood(sample, result.parameters) if finite else None,
        }


def main(data: Path, settings: Json, out: Path) -> None:
    results = {
        "definition_errors": {equation: _definition_error(zero) for zero, equation in EQUATIONS.items()},
        "fits": list(_fits(groups(boards(data)))),
        "counted": list(_counted(settings["seed"])),
    }
    write_json(out, results)


if __name__ == "__main__":
    run(main)
