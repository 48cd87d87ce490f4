"""Judge what the paper prints about the circuit boards: Tables 1 to 3 and the text of Section 4."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats import kstwo

from lifemix.arrays import Array
from lifemix.audit.printed import Printed, values
from lifemix.audit.record import Audit
from lifemix.audit.rules import (
    Finding,
    judge_derived,
    judge_estimate,
    judge_maximum,
    judge_value,
    show,
    uncheckable,
)
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import curvature
from lifemix.models.frailty.model import Frailty
from lifemix.models.scoring import log_likelihood
from lifemix.nonparametric.kaplan_meier import kaplan_meier
from lifemix.pipeline.step import Json
from lifemix.sample import Sample
from lifemix.text.words import some_of
from scripts.caroni2009.symbols import HOURS, LAWS, TABLE_3, poisson_weibull, under

PREFIXES = ("table-1", "table-2", "table-3", "section-4/tests", "section-4/flawless")
_DOUBTED = ("group-3", "group-4")  # Section 4 warns against their shares without flaws
CONCLUSIONS = {
    "support": (
        "Of the three frailties, the negative binomial has the most support.",
        "the negative binomial frailty has the most support",
    ),
    "group 2": ("That result is almost solely due to group 2.", "this support comes from the second group of boards"),
    "midpoints": (
        "Midpoints and intervals give effectively the same results.",
        "midpoints serve as well as the inspection intervals",
    ),
    "flat": ("The likelihoods of groups 3 and 4 are rather flat.", "the likelihood is rather flat [in groups 3 and 4]"),
    "fits": ("The negative binomial fits are good in all four groups.", "the negative binomial fits all four groups"),
}
"""Each with its gist."""


def _table_1(audit: Audit, group: str, sample: Sample) -> None:
    facts = {
        "rh": float(sample.covariates["RH"][0]),
        "failed": sample.failures,
        "censored": sample.n - sample.failures,
        "censoring-time": HOURS * sample.lower[~sample.failed].max(initial=0),
    }
    for name, printed in audit.under(f"table-1/{group}").items():
        audit.record(f"table-1/{group}/{name}", judge_value(printed, facts[name]))


def _error_at(likelihood: Likelihood, information: str, symbol: str, point: Mapping[str, float]) -> float:
    """The standard error of a log parameter, from the information at a point that need not be the maximum."""
    first, names = np.zeros(1, dtype=int), likelihood.names
    logs = {name: point[key] for key, name in TABLE_3.items()}
    x = likelihood.point(np.array([[logs[name] for name in names]]), first)
    if information == "observed":
        matrix = curvature(likelihood, x, first, x - 1, x + 1, np.eye(len(names))[None])[0]
    else:
        scores = likelihood.scores(x[0])
        matrix = scores.T @ (scores * likelihood.samples[0].count[:, None])
    variance = np.linalg.inv(matrix)[names.index(TABLE_3[symbol]), names.index(TABLE_3[symbol])]
    return math.sqrt(variance) if variance > 0 else math.inf


def _standard_error(
    printed: Printed, estimate: Mapping[str, Printed], sample: Sample, fit: Json, information: str, symbol: str
) -> Finding:
    if fit["status"] == "converged":
        name = TABLE_3[symbol]
        return judge_value(printed, fit["errors"][information][name] / fit["parameters"][name])
    found = judge_derived(
        printed, partial(_error_at, Likelihood(Frailty("poisson"), [sample]), information, symbol), estimate, "data"
    )
    if found.verdict != "differs":
        return replace(found, evidence=f"the likelihood has no finite maximum, but {found.evidence}")
    evidence = (
        "the likelihood has no finite maximum, and along its ridge the information is nearly singular, so a standard "
        f"error depends on where a program stopped and how it took derivatives; at the printed estimate ours is "
        f"{show(found.computed or 0, 3)}"
    )
    return uncheckable("not-defined", evidence)


def _logs(fit: Json) -> dict[str, float]:
    """Where the mean has run off, the scale has too."""
    if "mean" not in fit["parameters"]:
        return {"log-xi": math.inf, "log-tau": math.log(fit["parameters"]["shape"]), "log-lambda": math.inf}
    return {symbol: math.log(fit["parameters"][name]) for symbol, name in TABLE_3.items()}


def _table_3(audit: Audit, group: str, sample: Sample, fits: Json, informations: list[str]) -> None:
    key = f"table-3/{group}"
    estimate = audit.under(f"{key}/estimate")

    def score(name: str, point: Mapping[str, float]) -> float:
        return log_likelihood(poisson_weibull(point), under(name, sample))

    readings = {
        name: judge_estimate(estimate, _logs(fit), fit["log_likelihood"], partial(score, name))
        for name, fit in fits.items()
    }
    audit.record_group(f"{key}/estimate", readings)
    audit.assume("the columns of our scrambled copy of Table 3 are log ξ, log τ and log λ, in thousands of hours", key)
    audit.count_as_one(f"{key}/error")
    for symbol, printed in audit.under(f"{key}/error").items():
        errors = {
            f"{name}, {information}": _standard_error(printed, estimate, under(name, sample), fit, information, symbol)
            for name, fit in fits.items()
            for information in informations
        }
        audit.record(f"{key}/error/{symbol}", errors)


def _zero_share(symbol: str, point: Mapping[str, float]) -> float:
    return math.exp(-math.exp(point[symbol]))


def _flawless(audit: Audit, group: str, fits: Json) -> None:
    key, estimate = f"section-4/flawless/{group}", audit.under(f"table-3/{group}/estimate")
    readings = {name: judge_value(audit[key], fit["cured"]) for name, fit in fits.items()}
    readings["from the printed tables"] = judge_derived(audit[key], partial(_zero_share, "log-lambda"), estimate)
    rivals = {
        f"exp(−{letter}) in place of exp(−λ)": _zero_share(symbol, values(estimate))
        for symbol, letter in (("log-xi", "ξ"), ("log-tau", "τ"))
    }
    if group in _DOUBTED:
        remark = "; the authors themselves call this figure suspect"
        readings = {name: replace(each, evidence=each.evidence + remark) for name, each in readings.items()}
    audit.record(key, readings, others=rivals)


def _statistic(point: Mapping[str, float]) -> float:
    return 2 * sum(value if name.endswith("negative-binomial") else -value for name, value in point.items())


def _tests(audit: Audit, likelihoods: Json) -> None:
    for law in ("geometric", "poisson"):
        key = f"section-4/tests/{law}"
        table = {
            name: printed
            for name, printed in audit.under("table-2").items()
            if name.endswith((law, "negative-binomial"))
        }
        for name, field in {"statistic": "statistic", "p": "p_value"}.items():
            readings = {
                reading: judge_value(audit[f"{key}/{name}"], found["tests"][law][field])
                for reading, found in likelihoods.items()
            }
            if name == "statistic":
                readings["from the printed tables"] = judge_derived(audit[f"{key}/{name}"], _statistic, table)
            audit.record(f"{key}/{name}", readings)
        audit.count_as_one(key)


def _distance(sample: Sample, times: Array, survival: Array) -> float:
    """From Kaplan-Meier, as a share of the half-width of a simultaneous 95% band."""
    steps = kaplan_meier(sample.midpoints())
    return float(np.abs(np.interp(steps.time, times, survival) - steps.survival).max() / kstwo.isf(0.05, sample.n))


def _conclusions(samples: dict[str, Sample], results: Json) -> dict[str, tuple[bool, str]]:
    exact, rough = (results["likelihoods"][name] for name in ("intervals", "midpoints"))
    fits, tests = exact["fits"], exact["tests"]
    gains = {
        g: max(2 * (fits["negative-binomial"][g]["log_likelihood"] - fits["poisson"][g]["log_likelihood"]), 0)
        for g in samples
    }
    share = gains["group-2"] / tests["poisson"]["statistic"]
    moved = max(
        np.abs(np.subtract(fits[law][g]["survival"], rough["fits"][law][g]["survival"])).max()
        for law in LAWS
        for g in samples
    )
    ridges = [g for g in ("group-3", "group-4") if fits["poisson"][g]["status"] == "boundary"]
    distances = {
        g: _distance(s, results["times"][g], fits["negative-binomial"][g]["survival"]) for g, s in samples.items()
    }
    return {
        "support": (
            max(test["p_value"] for test in tests.values()) < 0.05,
            "against it, "
            + " and ".join(
                f"the {law.replace('poisson', 'Poisson')} frailty has p = {test['p_value']:.2g}"
                for law, test in tests.items()
            ),
        ),
        "group 2": (
            share > 0.75,
            f"group 2 gives {share:.0%} of the statistic against the Poisson, and group 1 "
            f"{gains['group-1'] / tests['poisson']['statistic']:.0%}",
        ),
        "midpoints": (moved < 0.01, f"no fitted survival probability moves by more than {moved:.4f}"),
        "flat": (
            len(ridges) == 2,
            f"in {some_of(len(ridges), 2, 'group')} the Poisson model has no finite maximum at all",
        ),
        "fits": (
            max(distances.values()) < 1,
            "by group, the curve strays from Kaplan-Meier by "
            + ", ".join(f"{value:.0%}" for value in distances.values())
            + " of what a simultaneous 95% band allows",
        ),
    }


def check_boards(audit: Audit, samples: dict[str, Sample], results: Json, settings: Json) -> None:
    likelihoods = {name: results["likelihoods"][name] for name in settings["likelihoods"]}
    for group, sample in samples.items():
        _table_1(audit, group, sample)
        for law in LAWS:
            key = f"table-2/{group}/{law}"
            fits = {name: found["fits"][law][group] for name, found in likelihoods.items()}
            audit.record(
                key,
                {name: judge_maximum(audit[key], fit["log_likelihood"], fit["limits"]) for name, fit in fits.items()},
            )
        poisson = {name: found["fits"]["poisson"][group] for name, found in likelihoods.items()}
        _table_3(audit, group, sample, poisson, settings["standard_errors"])
        _flawless(audit, group, poisson)
    audit.count_as_one("table-1")
    audit.count_as_one("section-4/flawless")
    _tests(audit, likelihoods)
    for name, outcome in _conclusions(samples, results).items():
        audit.conclude("Section 4", CONCLUSIONS[name][0], *outcome, gist=CONCLUSIONS[name][1])


def skip_boards(audit: Audit) -> None:
    missing = "the circuit-board data were not available in this run"
    for prefix in PREFIXES:
        audit.record_all(prefix, uncheckable("data-unavailable", missing))
    for statement, gist in CONCLUSIONS.values():
        audit.conclude("Section 4", statement, None, missing, gist=gist)
