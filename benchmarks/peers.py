"""The peers' side, which runs in their own environment: samples come in as JSON, and fits go out."""

import json
import sys
import warnings
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any

import lifelines
import numpy as np
import pandas as pd
import surpyval
from reliability import Fitters

Parts = list[list[float]]
"""The weight, scale and shape of each Weibull. What the weights leave is cured."""
_QUIET = {"show_probability_plot": False, "print_results": False}


def _surpyval(em: str, time: Any, failed: Any) -> Parts:
    fit = surpyval.MixtureModel.fit(time, 1 - failed, dist=surpyval.Weibull, m=2, em=em)
    return [[float(weight), *map(float, own)] for weight, own in zip(fit.w, fit.params, strict=True)]


def _reliability(optimizer: str | None, time: Any, failed: Any) -> Parts:
    running = time[~failed] if (~failed).any() else None
    fit = Fitters.Fit_Weibull_Mixture(time[failed], running, optimizer=optimizer, **_QUIET)
    return [[fit.proportion_1, fit.alpha_1, fit.beta_1], [fit.proportion_2, fit.alpha_2, fit.beta_2]]


def _surpyval_cure(time: Any, failed: Any, count: Any) -> Parts:
    fit = surpyval.Weibull.fit(time, 1 - failed, count, lfp=True)
    return [[float(fit.ff(np.inf)), *map(float, fit.params)]]


def _lifelines_cure(time: Any, failed: Any, count: Any) -> Parts:
    fit = lifelines.MixtureCureFitter(lifelines.WeibullFitter()).fit(time, failed, weights=count)
    return [[1 - fit.cured_fraction_, fit.lambda_, fit.rho_]]


def _reliability_ends(kind: str, time: Any, failed: Any) -> dict[str, list[float]]:
    fitter = {"one": Fitters.Fit_Weibull_2P, "two": Fitters.Fit_Weibull_Mixture, "cured": Fitters.Fit_Weibull_DS}[kind]
    fit = fitter(time[failed], time[~failed] if (~failed).any() else None, **_QUIET)

    def ends(name: str) -> list[float]:
        return [float(getattr(fit, f"{name}_{end}")) for end in ("lower", "upper")]

    if kind != "two":
        rest = {"cured": [1 - end for end in ends("DS")[::-1]]} if kind == "cured" else {}
        return {"scale": ends("alpha"), "shape": ends("beta")} | rest
    medians = [getattr(fit, f"alpha_{j}") * np.log(2) ** (1 / getattr(fit, f"beta_{j}")) for j in (1, 2)]
    order, share = np.argsort(medians) + 1, ends("proportion_1")
    found = {"weight[1]": share if order[0] == 1 else [1 - end for end in share[::-1]]}
    for at, j in enumerate(order, 1):
        found |= {f"scale[{at}]": ends(f"alpha_{j}"), f"shape[{at}]": ends(f"beta_{j}")}
    return found


def _lifelines_ends(cured: bool, time: Any, failed: Any) -> dict[str, list[float]]:
    fitter = lifelines.MixtureCureFitter(lifelines.WeibullFitter()) if cured else lifelines.WeibullFitter()
    table = fitter.fit(time, failed).summary[["coef lower 95%", "coef upper 95%"]]
    names = {"lambda_": "scale", "rho_": "shape", "cured_fraction_": "cured"}
    return {names[name]: row.tolist() for name, row in table.iterrows()}


def _surpyval_ends(time: Any, failed: Any) -> dict[str, list[float]]:
    fit = surpyval.Weibull.fit(time, 1 - failed)
    return {ours: list(map(float, fit.param_cb(theirs))) for ours, theirs in (("scale", "alpha"), ("shape", "beta"))}


def _lifelines_regression(**columns: Any) -> float:
    return float(lifelines.WeibullAFTFitter().fit(pd.DataFrame(columns), "time", "failed").log_likelihood_)


JOBS: dict[str, dict[str, Callable[..., Any]]] = {
    "intervals of one": {
        "reliability": partial(_reliability_ends, "one"),
        "lifelines": partial(_lifelines_ends, False),
        "surpyval": _surpyval_ends,
    },
    "intervals of two": {"reliability": partial(_reliability_ends, "two")},
    "intervals of cured": {
        "reliability": partial(_reliability_ends, "cured"),
        "lifelines": partial(_lifelines_ends, True),
    },
    "regression": {"lifelines": _lifelines_regression},
    "mixture": {
        "surpyval": partial(_surpyval, "plain"),
        'surpyval, em="squarem"': partial(_surpyval, "squarem"),
        "reliability": partial(_reliability, None),
        'reliability, optimizer="best"': partial(_reliability, "best"),
    },
    "cure": {"surpyval": _surpyval_cure, "lifelines": _lifelines_cure},
}


def _timed(fit: Callable[..., Any], sample: dict[str, Any]) -> dict[str, Any]:
    columns, began = {name: np.array(column) for name, column in sample.items()}, perf_counter()
    try:
        parts = fit(**columns)
    except Exception as error:  # it counts as a miss
        print(f"{fit}: {error!r}", file=sys.stderr)
        parts = []
    return {"seconds": perf_counter() - began, "parts": parts}


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # theirs; each result is judged by its log-likelihood
    samples = json.load(sys.stdin)
    fits = {
        name: [_timed(fit, sample) for sample in samples[:1] + samples][1:] for name, fit in JOBS[sys.argv[1]].items()
    }
    print("\n" + json.dumps(fits))
