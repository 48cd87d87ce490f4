"""Judge what the paper prints about the circuit boards: Tables 1 to 3 and the text of Section 4."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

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
"""The ledger's keys of all the values that need the boards' data."""
_SUSPECT_GROUPS = ("group-3", "group-4")  # Section 4 warns against their shares without flaws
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
"""Each conclusion of Section 4 in full, and as a clause for the first page."""
_LEVEL = 0.05
"""The level of the tests, and of the band around the Kaplan-Meier estimate."""
_ALMOST_SOLELY = 0.75
"""A result is "almost solely due" to a group that gives more than this share of the statistic. It is our convention."""
_SAME_SURVIVAL = 0.01
"""Fits are "effectively the same" if no survival probability differs by this much. It is our convention."""


class ConclusionTest(NamedTuple):
    """Whether one of the paper's conclusions holds in our fits, and why."""

    holds: bool
    evidence: str


def _judge_table_1(audit: Audit, group: str, sample: Sample) -> None:
    """One group's humidity, counts and censoring time."""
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
    sample_index = np.zeros(1, dtype=int)  # a likelihood holds a batch of samples, and this batch has one
    names = likelihood.names
    logs = {name: point[key] for key, name in TABLE_3.items()}
    x = likelihood.point(np.array([[logs[name] for name in names]]), sample_index)
    if information == "observed":
        matrix = curvature(likelihood, x, sample_index, x - 1, x + 1, np.eye(len(names))[None])[0]
    else:  # the outer product of the units' scores
        scores = likelihood.scores(x[0])
        matrix = scores.T @ (scores * likelihood.samples[0].count[:, None])
    position = names.index(TABLE_3[symbol])
    variance = np.linalg.inv(matrix)[position, position]
    return math.sqrt(variance) if variance > 0 else math.inf


def _judge_standard_error(
    printed: Printed, estimate: Mapping[str, Printed], sample: Sample, fit: Json, information: str, symbol: str
) -> Finding:
    """Judge the standard error of a log parameter: at our maximum, or if there is none, at the printed estimate."""
    if fit["status"] == "converged":
        name = TABLE_3[symbol]
        return judge_value(printed, fit["errors"][information][name] / fit["parameters"][name])
    finding = judge_derived(
        printed, partial(_error_at, Likelihood(Frailty("poisson"), [sample]), information, symbol), estimate, "data"
    )
    if finding.verdict != "differs":
        return replace(finding, evidence=f"the likelihood has no finite maximum, but {finding.evidence}")
    evidence = (
        "the likelihood has no finite maximum, and along its ridge the information is nearly singular, so a standard "
        f"error depends on where a program stopped and how it took derivatives; at the printed estimate ours is "
        f"{show(finding.computed or 0, 3)}"
    )
    return uncheckable("not-defined", evidence)


def _table_3_symbols(fit: Json) -> dict[str, float]:
    """A Poisson fit in Table 3's symbols. At the Weibull limit both lambda and xi are infinite."""
    if "mean" not in fit["parameters"]:
        return {"log-xi": math.inf, "log-tau": math.log(fit["parameters"]["shape"]), "log-lambda": math.inf}
    return {symbol: math.log(fit["parameters"][name]) for symbol, name in TABLE_3.items()}


def _judge_table_3(audit: Audit, group: str, sample: Sample, fits: Json, informations: list[str]) -> None:
    """One group's Poisson estimates and their standard errors. `fits` are ours, by the reading of the likelihood."""
    key = f"table-3/{group}"
    estimate = audit.under(f"{key}/estimate")

    def score(name: str, point: Mapping[str, float]) -> float:
        return log_likelihood(poisson_weibull(point), under(name, sample))

    readings = {
        name: judge_estimate(estimate, _table_3_symbols(fit), fit["log_likelihood"], partial(score, name))
        for name, fit in fits.items()
    }
    audit.record_group(f"{key}/estimate", readings)
    audit.assume("the columns of our scrambled copy of Table 3 are log ξ, log τ and log λ, in thousands of hours", key)
    audit.count_as_one(f"{key}/error")
    for symbol, printed in audit.under(f"{key}/error").items():
        errors = {
            f"{name}, {information}": _judge_standard_error(
                printed, estimate, under(name, sample), fit, information, symbol
            )
            for name, fit in fits.items()
            for information in informations
        }
        audit.record(f"{key}/error/{symbol}", errors)


def _flawless_share(symbol: str, point: Mapping[str, float]) -> float:
    """The Poisson probability of no flaw, exp(-lambda), if this symbol is log lambda."""
    return math.exp(-math.exp(point[symbol]))


def _judge_flawless(audit: Audit, group: str, fits: Json) -> None:
    """One group's printed share of boards without flaws. We also try the other columns of Table 3 for lambda."""
    key, estimate = f"section-4/flawless/{group}", audit.under(f"table-3/{group}/estimate")
    readings = {name: judge_value(audit[key], fit["cured"]) for name, fit in fits.items()}
    readings["from the printed tables"] = judge_derived(audit[key], partial(_flawless_share, "log-lambda"), estimate)
    rivals = {
        f"exp(−{letter}) in place of exp(−λ)": _flawless_share(symbol, values(estimate))
        for symbol, letter in (("log-xi", "ξ"), ("log-tau", "τ"))
    }
    if group in _SUSPECT_GROUPS:
        remark = "; the authors themselves call this figure suspect"
        readings = {name: replace(finding, evidence=finding.evidence + remark) for name, finding in readings.items()}
    audit.record(key, readings, others=rivals)


def _statistic(point: Mapping[str, float]) -> float:
    """The likelihood-ratio statistic from Table 2's log-likelihoods of the negative binomial and one other frailty."""
    return 2 * sum(value if name.endswith("negative-binomial") else -value for name, value in point.items())


def _judge_tests(audit: Audit, likelihoods: Json) -> None:
    """The statistics and p-values of the two tests against the negative binomial."""
    for law in ("geometric", "poisson"):
        key = f"section-4/tests/{law}"
        table = {
            name: printed
            for name, printed in audit.under("table-2").items()
            if name.endswith((law, "negative-binomial"))
        }
        for name, field in {"statistic": "statistic", "p": "p_value"}.items():
            readings = {
                reading: judge_value(audit[f"{key}/{name}"], results["tests"][law][field])
                for reading, results in likelihoods.items()
            }
            if name == "statistic":
                readings["from the printed tables"] = judge_derived(audit[f"{key}/{name}"], _statistic, table)
            audit.record(f"{key}/{name}", readings)
        audit.count_as_one(key)


def _distance_from_kaplan_meier(sample: Sample, times: Array, survival: Array) -> float:
    """The greatest distance of a curve from Kaplan-Meier, over the half-width of a simultaneous 95% band."""
    steps = kaplan_meier(sample.midpoints())
    return float(np.abs(np.interp(steps.time, times, survival) - steps.survival).max() / kstwo.isf(_LEVEL, sample.n))


def _most_support(tests: Json) -> ConclusionTest:
    p_values = " and ".join(
        f"the {law.replace('poisson', 'Poisson')} frailty has p = {test['p_value']:.2g}" for law, test in tests.items()
    )
    return ConclusionTest(max(test["p_value"] for test in tests.values()) < _LEVEL, f"against it, {p_values}")


def _due_to_group_2(fits: Json, statistic: float) -> ConclusionTest:
    """The statistic is a sum over the groups, so each has its share of it."""

    def share(group: str) -> float:
        gain = fits["negative-binomial"][group]["log_likelihood"] - fits["poisson"][group]["log_likelihood"]
        return float(max(2 * gain, 0) / statistic)

    return ConclusionTest(
        share("group-2") > _ALMOST_SOLELY,
        f"group 2 gives {share('group-2'):.0%} of the statistic against the Poisson, and group 1 "
        f"{share('group-1'):.0%}",
    )


def _same_by_midpoints(by_intervals: Json, by_midpoints: Json) -> ConclusionTest:
    change = max(
        np.abs(np.subtract(fit["survival"], by_midpoints[law][group]["survival"])).max()
        for law in LAWS
        for group, fit in by_intervals[law].items()
    )
    return ConclusionTest(change < _SAME_SURVIVAL, f"no fitted survival probability moves by more than {change:.4f}")


def _flat_likelihoods(poisson_fits: Json) -> ConclusionTest:
    ridges = sum(poisson_fits[group]["status"] == "boundary" for group in _SUSPECT_GROUPS)
    evidence = f"in {some_of(ridges, len(_SUSPECT_GROUPS), 'group')} the Poisson model has no finite maximum at all"
    return ConclusionTest(ridges == len(_SUSPECT_GROUPS), evidence)


def _good_fits(samples: dict[str, Sample], times: Json, fits: Json) -> ConclusionTest:
    distances = [
        _distance_from_kaplan_meier(sample, times[group], fits[group]["survival"]) for group, sample in samples.items()
    ]
    shares = ", ".join(f"{distance:.0%}" for distance in distances)
    evidence = f"by group, the curve strays from Kaplan-Meier by {shares} of what a simultaneous 95% band allows"
    return ConclusionTest(max(distances) < 1, evidence)


def _conclusions(samples: dict[str, Sample], results: Json) -> dict[str, ConclusionTest]:
    """The test of each of `CONCLUSIONS`, on our fits to the inspection intervals."""
    likelihoods = results["likelihoods"]
    fits, tests = likelihoods["intervals"]["fits"], likelihoods["intervals"]["tests"]
    return {
        "support": _most_support(tests),
        "group 2": _due_to_group_2(fits, tests["poisson"]["statistic"]),
        "midpoints": _same_by_midpoints(fits, likelihoods["midpoints"]["fits"]),
        "flat": _flat_likelihoods(fits["poisson"]),
        "fits": _good_fits(samples, results["times"], fits["negative-binomial"]),
    }


def check_boards(audit: Audit, samples: dict[str, Sample], results: Json, settings: Json) -> None:
    """Judge every value and conclusion about the boards, under each reading of the likelihood."""
    likelihoods = {name: results["likelihoods"][name] for name in settings["likelihoods"]}
    for group, sample in samples.items():
        _judge_table_1(audit, group, sample)
        for law in LAWS:
            key = f"table-2/{group}/{law}"
            fits = {name: reading["fits"][law][group] for name, reading in likelihoods.items()}
            audit.record(
                key,
                {name: judge_maximum(audit[key], fit["log_likelihood"], fit["limits"]) for name, fit in fits.items()},
            )
        poisson = {name: reading["fits"]["poisson"][group] for name, reading in likelihoods.items()}
        _judge_table_3(audit, group, sample, poisson, settings["standard_errors"])
        _judge_flawless(audit, group, poisson)
    audit.count_as_one("table-1")
    audit.count_as_one("section-4/flawless")
    _judge_tests(audit, likelihoods)
    for name, outcome in _conclusions(samples, results).items():
        statement, gist = CONCLUSIONS[name]
        audit.conclude("Section 4", statement, outcome.holds, outcome.evidence, gist=gist)


def skip_boards(audit: Audit) -> None:
    """Mark the same values and conclusions as uncheckable, for a run without the boards' data."""
    missing = "the circuit-board data were not available in this run"
    for prefix in PREFIXES:
        audit.record_all(prefix, uncheckable("data-unavailable", missing))
    for statement, gist in CONCLUSIONS.values():
        audit.conclude("Section 4", statement, None, missing, gist=gist)
