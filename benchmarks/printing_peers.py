"""What the peers print about their fits, under our names. It runs in their own environment."""

import json
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import lifelines
import numpy as np
import pandas as pd
import surpyval
from reliability import Fitters

Printed = dict[str, float]


def _lifelines(fitter: Any, names: dict[str, str], data: pd.DataFrame) -> Printed:
    fit = fitter().fit(data.time, data.failed)
    found = {"log_likelihood": fit.log_likelihood_, "aic": fit.AIC_}
    for theirs, ours in names.items():
        row = fit.summary.loc[theirs]
        found |= {ours: row["coef"], f"se({ours})": row["se(coef)"]}
        found |= {f"low({ours})": row["coef lower 95%"], f"high({ours})": row["coef upper 95%"]}
    return found | ({"median": fit.median_survival_time_} if "cured" not in found else {})


def _lifelines_regression(data: pd.DataFrame) -> Printed:
    fit, found = lifelines.WeibullAFTFitter().fit(data, "time", "failed"), dict[str, float]()
    for (parameter, term), row in fit.summary.iterrows():
        ours = (
            "shape" if parameter == "rho_" else "log scale: Intercept" if term == "Intercept" else f"log time: {term}"
        )
        found |= {ours: row["coef"], f"se({ours})": row["se(coef)"]}
    return found | {"log_likelihood": fit.log_likelihood_}


def _reliability(name: str, names: dict[str, str], data: pd.DataFrame, **options: str) -> Printed:
    failed, running = (data.time[data.failed == own].to_numpy() for own in (True, False))
    quiet = {"show_probability_plot": False, "print_results": False}
    fit = getattr(Fitters, name)(failed, running if len(running) else None, **quiet, **options)
    found = {"log_likelihood": fit.loglik, "aic": fit.AICc, "bic": fit.BIC}
    for theirs, ours in names.items():
        forms = {"{}": "", "se({})": "_SE", "low({})": "_lower", "high({})": "_upper"}
        found |= {form.format(ours): getattr(fit, theirs + ending) for form, ending in forms.items()}
    return found


def _surpyval(data: pd.DataFrame) -> Printed:
    fit = surpyval.Weibull.fit(data.time.to_numpy(), 1 - data.failed.to_numpy())
    time = float(f"{data.time.median():.2g}")
    found = dict(zip(("scale", "shape"), fit.params, strict=True)) | {"log_likelihood": fit.neg_ll(), "aic": fit.aic()}
    return found | {
        "mean": fit.mean(),
        "life(0.1)": np.ravel(fit.qf(0.1))[0],
        f"reliability({time:g})": np.ravel(fit.sf(time))[0],
    }


def _surpyval_mixture(data: pd.DataFrame) -> Printed:
    fit = surpyval.MixtureModel.fit(data.time.to_numpy(), 1 - data.failed.to_numpy(), dist=surpyval.Weibull, m=2)
    rows = ((weight, *own) for weight, own in zip(fit.w, fit.params, strict=True))
    return {
        f"{name}[{at}]": value
        for at, row in enumerate(rows, 1)
        for name, value in zip(("weight", "scale", "shape"), row, strict=True)
    }


_ONE, _LOGNORMAL = {"alpha": "scale", "beta": "shape"}, {"mu": "mu", "sigma": "sigma"}
_TWO = {f"{theirs}_{at}": f"{ours}[{at}]" for theirs, ours in _ONE.items() for at in (1, 2)}
_WEIBULL = {"lambda_": "scale", "rho_": "shape"}
JOBS: dict[str, list[tuple[str, str, Callable[[pd.DataFrame], Printed]]]] = {
    "one": [
        ("lifelines", "weibull", partial(_lifelines, lifelines.WeibullFitter, _WEIBULL)),
        (
            "lifelines",
            "loglogistic",
            partial(_lifelines, lifelines.LogLogisticFitter, {"alpha_": "scale", "beta_": "shape"}),
        ),
        ("reliability", "weibull", partial(_reliability, "Fit_Weibull_2P", _ONE)),
        ("reliability", "lognormal", partial(_reliability, "Fit_Lognormal_2P", _LOGNORMAL)),
        ("reliability", "gamma", partial(_reliability, "Fit_Gamma_2P", _ONE)),
        ("reliability, rank regression", "weibull", partial(_reliability, "Fit_Weibull_2P", _ONE, method="RRX")),
        ("surpyval", "weibull", _surpyval),
    ],
    "two": [
        ("reliability", "two", partial(_reliability, "Fit_Weibull_Mixture", _TWO | {"proportion_1": "weight[1]"})),
        ("reliability", "competing", partial(_reliability, "Fit_Weibull_CR", _TWO)),
        ("surpyval", "two", _surpyval_mixture),
    ],
    "cured": [
        (
            "lifelines",
            "cured",
            partial(
                _lifelines,
                partial(lifelines.MixtureCureFitter, lifelines.WeibullFitter()),
                _WEIBULL | {"cured_fraction_": "cured"},
            ),
        ),
    ],
    "covariates": [("lifelines", "weibull", _lifelines_regression)],
}


def _fits(kind: str, columns: dict[str, Any]) -> Iterator[tuple[str, str, Printed]]:
    for package, model, job in JOBS[kind]:
        try:
            found = {name: float(value) for name, value in job(pd.DataFrame(columns)).items()}
        except Exception as error:  # a program that stops prints nothing
            print(f"{package}, {model}: {error!r}", file=sys.stderr)
            continue
        yield package, model, {name: value for name, value in found.items() if np.isfinite(value) and value}


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # theirs
    print("\n" + json.dumps([list(_fits(*own)) for own in json.load(sys.stdin)]))
