"""Judge the thesis's Bayesian data analyses, whose posterior is improper."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import values
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, changed_design, judge_derived, judge_truncated, judge_value, show
from lifemix.pipeline.step import Json
from lifemix.refitting.goodness import Distance, ks_distance
from lifemix.sample import UNLABELLED, Sample
from scripts.nair2007.bayes.cases import PredictionTask, bayes_cases
from scripts.nair2007.fits.check import distances_if
from scripts.nair2007.fits.distances import unattainable
from scripts.nair2007.symbols import Case

LEVEL = 0.95
"""The level of the thesis's prediction intervals."""
_LEAST_PROBABILITY = 0.9
"""A printed interval passes for a 95% one if some truncation gives it more than this. This is our convention."""
_QUADRATURE_ERROR = 1e-3
"""The error allowed in a probability: the sums alternate, and a finite range gives their terms corners."""
_TRUNCATION_FACTOR = 1.2
"""Another truncation moves a Bayes rate by about this factor."""
_CUMULATIVE_HAZARDS = np.geomspace(1e-6, 50, 4000)
"""The values that we try for the cumulative hazard at an interval's lower end: from hardly any failure to all."""


class IntervalProbability(NamedTuple):
    """The probability that a printed prediction interval holds its future failure."""

    at_printed_estimates: float
    greatest_under_truncations: float


def describe(case: Case, task: PredictionTask) -> str:
    """The design in the ledger's words, so that a changed one is noticed."""
    return f"T={case.limit:g} m={task.future} t={task.time:g}"


def _by_truncation(results: Json, name: str) -> list[float]:
    """Our values of one quantity, under each truncation of the prior."""
    return [truncation["values"][name] for truncation in results["truncations"]]


def _weight_bounds(sample: Sample) -> tuple[float, float]:
    """The bounds on the posterior mean of p1, under any truncation.

    If k of the n units are of the first group, the uniform prior gives the mean (k + 1) / (n + 2). At the least k
    counts only the units that are known to be so, and at the most it counts all those of unknown group too.
    """
    known, unknown = sample.count[sample.component == 0].sum(), sample.count[sample.component == UNLABELLED].sum()
    return (known + 1) / (sample.n + 2), (known + unknown + 1) / (sample.n + 2)


def _attainable_range(case: Case, symbol: str) -> tuple[float, float, str] | None:
    """The least and the greatest value that any truncation could give, and why; or None if there is no bound."""
    sample = case.sample()
    if symbol == "p1":
        known, unknown = sample.count[sample.component == 0].sum(), sample.n - sample.failures
        why = f"{known:.0f} of {sample.n} units are known to be of the first group, and {unknown} might be"
        return *_weight_bounds(sample), why
    if case.mixture.family.end and symbol.startswith(case.mixture.rate):
        longest = sample.lower[sample.component == int(symbol[-1]) - 1].max()
        return 0.0, 1 / longest, f"the range must reach that group's failure at {longest:g}"
    return None


def _judge_by_symmetry(audit: Audit, case: Case, symbol: str) -> Finding:
    """Without labels nothing tells the components apart, so under any truncation they have equal means."""
    printed = audit[f"{case.key}/{symbol}"]
    if symbol == "p1":
        return judge_value(printed, 0.5)
    letter, other_component = symbol[:-1], 3 - int(symbol[-1])
    twin = audit[f"{case.key}/{letter}{other_component}"]
    if printed.meets(*twin.interval):
        return Finding("uncheckable", "data", "the posterior is improper", reason="improper-posterior")
    return Finding("differs", "data", f"by symmetry it would equal the other component's {twin}", reason="impossible")


def _weights_if(case: Case, alter: Callable[[Sample], Sample]) -> tuple[float, float]:
    """The bounds on p1 if the data were altered, for the search for a slip in the data."""
    return _weight_bounds(alter(case.sample()))


def _failures_if(case: Case, group: int, alter: Callable[[Sample], Sample]) -> tuple[float, float]:
    """A group's number of failures if the data were altered, as a range of one point."""
    sample = alter(case.data)
    failures = float(sample.count[sample.failed & (sample.component == group)].sum())
    return failures, failures


def _judge_estimates(audit: Audit, case: Case, results: Json, labels: Sequence[str]) -> None:
    """Judge the printed Bayes estimates against ours under every truncation of the prior."""
    for symbol, printed in audit.under(case.key).items():
        ours = _by_truncation(results, symbol)
        finding = judge_truncated(printed, ours, _attainable_range(case, symbol))
        if finding.reason == "impossible" and min(ours) <= printed.value / 10 <= max(ours) * _TRUNCATION_FACTOR:
            remark = "; a tenth of the printed value would be near ours, so its decimal point may have slipped"
            finding = replace(finding, evidence=finding.evidence + remark)
        readings = {"failures-labelled": finding}
        if "unlabelled" in labels and case.limit is None:
            readings["unlabelled"] = _judge_by_symmetry(audit, case, symbol)
        audit.record(f"{case.key}/{symbol}", readings, case.data.n)
    audit.count_as_one(case.key)
    audit.clues.dependent(f"{case.key}/p1", case.name, partial(_weights_if, case))


def _judge_distance(audit: Audit, case: Case, definitions: Sequence[Distance]) -> None:
    """The Kolmogorov-Smirnov distance of the printed Bayes estimates, in Table 2.8 or 3.8."""

    def distance(definition: Distance, point: Mapping[str, float]) -> float:
        return ks_distance(case.data, case.mixture.model(point), definition)

    key = case.key.replace(".7/", ".8/")
    audit.clues.dependent(key, case.name, partial(distances_if, audit, case, definitions))
    readings = {}
    for definition in definitions:
        finding = judge_derived(audit[key], partial(distance, definition), audit.under(case.key), "data")
        readings[str(definition)] = unattainable(finding, audit[key], case, definition)
    audit.record(key, readings, case.data.n)


def _interval_probability(
    ledger: Ledger, case: Case, task: PredictionTask, results: Json, end: str
) -> IntervalProbability:
    """At known parameters, the k-th of m failures has the distribution function I_F(k, m - k + 1)."""
    bounds = np.array([ledger[f"{task.section}/{end}/{side}"].value for side in ("low", "high")])
    order = 1 if end == "first" else task.future
    printed_model = case.mixture.model(values(ledger.under(case.key)))
    cdf_low, cdf_high = betainc(order, task.future - order + 1, printed_model.cdf(bounds))
    ours = []
    for truncation in results["truncations"]:
        below, above = np.interp(np.log(bounds), np.log(truncation["times"]), truncation["cdf"][end])
        ours.append(above - below)
    return IntervalProbability(float(cdf_high - cdf_low), float(max(ours)))


def _greatest_probability(case: Case, low: float, high: float, future: int, order: int) -> float:
    """The most that any mixture which allows the data can give an interval, and so the most under any prior.

    H(high) / H(low) is at most high / low for a Pareto component, and for a beta one is greatest when its range is
    shortest. By Jensen's inequality the same bound holds for a mixture.
    """
    sample, ratio = case.sample(), high / low
    if case.mixture.family.end:
        shortest = min(sample.lower[sample.component == j].max() for j in (0, 1))
        if high >= shortest:
            return 1.0
        ratio = np.log1p(-high / shortest) / np.log1p(-low / shortest)
    below, above = (
        betainc(order, future - order + 1, -np.expm1(-_CUMULATIVE_HAZARDS * factor)) for factor in (1, ratio)
    )
    return float((above - below).max())


def _judge_predictions(audit: Audit, case: Case, task: PredictionTask, results: Json) -> list[float]:
    """Judge the printed bounds and reliability. Return the most that a truncation gives each interval."""
    probabilities = []
    for end, order in (("first", 1), ("last", task.future)):
        printed = audit.under(f"{task.section}/{end}")
        at_printed, ours = _interval_probability(audit, case, task, results, end)
        remark = f"; the printed interval holds {at_printed:.2%} at the printed estimates"
        greatest = _greatest_probability(
            case, printed["low"].interval[0], printed["high"].interval[1], task.future, order
        )
        for side, value in printed.items():
            finding = judge_truncated(value, _by_truncation(results, f"{end}/{side}"))
            if greatest < LEVEL:
                evidence = (
                    f"the printed interval is too short to hold 95%: no mixture that allows the data gives it "
                    f"more than {greatest:.0%}, so no prior can"
                )
                finding = replace(finding, verdict="differs", reason="impossible", evidence=evidence)
            audit.record(f"{task.section}/{end}/{side}", replace(finding, evidence=finding.evidence + remark))
        audit.count_as_one(f"{task.section}/{end}")
        probabilities.append(ours)
    key = f"{task.section}/reliability"
    names = {"one unit": "reliability", "the first of m": "reliability of the first"}
    audit.record(
        key, {reading: judge_truncated(audit[key], _by_truncation(results, name)) for reading, name in names.items()}
    )
    return probabilities


def _judge_censored(audit: Audit, case: Case, task: PredictionTask, results: Json) -> None:
    """One example of Chapter 4: its counts of failures, its estimates and its predictions."""
    table, sample = case.key.split("/")[0], case.sample()
    if audit.designs(table) != {describe(case, task)}:
        for prefix in (table, task.section):
            audit.record_all(prefix, changed_design("censoring time and future sample"))
        return
    for j in (1, 2):
        finding = judge_value(audit[f"{table}/failures/r{j}"], sample.count[sample.component == j - 1].sum())
        audit.record(
            f"{table}/failures/r{j}", replace(finding, evidence=f"{finding.evidence}, by counting up to {case.limit:g}")
        )
        audit.clues.dependent(f"{table}/failures/r{j}", case.name, partial(_failures_if, case, j - 1))
    audit.count_as_one(f"{table}/failures")
    _judge_estimates(audit, case, results, ())
    probabilities = _judge_predictions(audit, case, task, results)
    audit.conclude(
        task.section.replace("section-", "Section "),
        f"The printed bounds are 95% prediction intervals for the {case.name} data.",
        min(probabilities) > _LEAST_PROBABILITY,
        f"under our cut-offs of the prior they hold at most {probabilities[0]:.1%} of the first failure's "
        f"probability and {probabilities[1]:.1%} of the last's",
        kind="check",
    )


def _conclude_proper(audit: Audit, results: Json) -> None:
    """Test whether the thesis's closed forms give our intervals their level, where the posterior is proper."""
    probabilities = [row["printed_probability"] for analysis in results.values() for row in analysis.get("proper", ())]
    gaps = [abs(probability - LEVEL) for probability in probabilities if probability is not None]
    audit.conclude(
        "Sections 4.4 and 4.6",
        "With known scales or conjugate priors, the printed sums are the predictive densities.",
        max(gaps) < _QUADRATURE_ERROR,
        f"they give each of our {len(gaps)} intervals its level of 95%, to within {max(gaps):.0e}",
        kind="check",
    )


def check_bayes(audit: Audit, data: list[Path], results: Json, settings: Json) -> None:
    """Judge the four Bayes analyses, and the claim that Jeffreys's prior gives estimates at all."""
    moves = []
    for case, task in bayes_cases(data, settings["bayes"]["predictions"]):
        if task:
            _judge_censored(audit, case, task, results[case.key])
            continue
        _judge_estimates(audit, case, results[case.key], settings["labels"])
        _judge_distance(audit, case, settings["distances"])
        symbol = f"{case.mixture.shape}1"
        shapes = _by_truncation(results[case.key], symbol)
        moves.append(f"{symbol} of the {case.name} data moves from {show(min(shapes), 4)} to {show(max(shapes), 4)}")
    _conclude_proper(audit, results)
    refused = [bool(reason) for analysis in results.values() for reason in analysis["refusals"].values()]
    audit.conclude(
        "Chapters 2 to 4",
        "Jeffreys's prior gives Bayes estimates of the scales and shapes.",
        not any(refused),
        f"the posterior is improper in {sum(refused)} of {len(refused)} analyses, and as we move the "
        f"cut-off of the prior, {' and '.join(moves)}",
        gist="Jeffreys's prior gives Bayes estimates" + (" (its posterior is improper)" if any(refused) else ""),
    )
