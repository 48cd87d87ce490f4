"""Judge the thesis's Bayesian data analyses, whose posterior is improper."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import betainc

from lifemix.audit.ledger import Ledger
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, changed_design, judge_derived, judge_truncated, judge_value, show
from lifemix.pipeline.step import Json
from lifemix.refitting.goodness import Distance, ks_distance
from lifemix.sample import UNLABELLED, Sample
from scripts.nair2007.bayes.cases import Prediction, bayes_cases
from scripts.nair2007.fits.check import distances_if
from scripts.nair2007.fits.distances import unattainable
from scripts.nair2007.symbols import Case

LEVEL = 0.95
_QUADRATURE_ERROR = 1e-3  # of a probability: the sums alternate, and a finite range gives their terms corners
_NEAR = 1.2  # a factor: another truncation moves a Bayes rate by about so much


def describe(case: Case, asked: Prediction) -> str:
    """The design in the ledger's words, so that a changed one is noticed."""
    return f"T={case.limit:g} m={asked.future} t={asked.time:g}"


def _series(results: Json, name: str) -> list[float]:
    return [one["values"][name] for one in results["truncations"]]


def _weight_bounds(sample: Sample) -> tuple[float, float]:
    """Of the posterior mean of p1, under any truncation: the units of unknown group are all, or none, of the first."""
    known, unknown = sample.count[sample.component == 0].sum(), sample.count[sample.component == UNLABELLED].sum()
    return (known + 1) / (sample.n + 2), (known + unknown + 1) / (sample.n + 2)


def _reach(case: Case, symbol: str) -> tuple[float, float, str] | None:
    """The values that some truncation could give, where the data bound them, and why."""
    sample = case.sample()
    if symbol == "p1":
        known, unknown = sample.count[sample.component == 0].sum(), sample.n - sample.failures
        why = f"{known:.0f} of {sample.n} units are known to be of the first group, and {unknown} might be"
        return *_weight_bounds(sample), why
    if case.law.family.end and symbol.startswith(case.law.rate):
        longest = sample.lower[sample.component == int(symbol[-1]) - 1].max()
        return 0.0, 1 / longest, f"the range must reach that group's failure at {longest:g}"
    return None


def _symmetric(audit: Audit, case: Case, symbol: str) -> Finding:
    """Without labels nothing tells the components apart, so under any truncation they have equal means."""
    printed = audit[f"{case.key}/{symbol}"]
    if symbol == "p1":
        return judge_value(printed, 0.5)
    twin = audit[f"{case.key}/{symbol[:-1]}{3 - int(symbol[-1])}"]
    if printed.meets(*twin.interval):
        return Finding("uncheckable", "data", "the posterior is improper", reason="improper-posterior")
    return Finding("differs", "data", f"by symmetry it would equal the other component's {twin}", reason="impossible")


def _weights_if(case: Case, alter: Callable[[Sample], Sample]) -> tuple[float, float]:
    return _weight_bounds(alter(case.sample()))


def _failures_if(case: Case, group: int, alter: Callable[[Sample], Sample]) -> tuple[float, float]:
    sample = alter(case.data)
    failures = float(sample.count[sample.failed & (sample.component == group)].sum())
    return failures, failures


def _estimates(audit: Audit, case: Case, results: Json, labels: Sequence[str]) -> None:
    for symbol, printed in audit.under(case.key).items():
        finding = judge_truncated(printed, ours := _series(results, symbol), _reach(case, symbol))
        if finding.reason == "impossible" and min(ours) <= printed.value / 10 <= max(ours) * _NEAR:
            remark = "; a tenth of the printed value would be near ours, so its decimal point may have slipped"
            finding = replace(finding, evidence=finding.evidence + remark)
        readings = {"failures-labelled": finding}
        if "unlabelled" in labels and case.limit is None:
            readings["unlabelled"] = _symmetric(audit, case, symbol)
        audit.record(f"{case.key}/{symbol}", readings, case.data.n)
    audit.count_as_one(case.key)
    audit.clues.dependent(f"{case.key}/p1", case.name, partial(_weights_if, case))


def _distance(audit: Audit, case: Case, definitions: Sequence[Distance]) -> None:
    def distance(definition: Distance, point: Mapping[str, float]) -> float:
        return ks_distance(case.data, case.law.model(point), definition)

    key = case.key.replace(".7/", ".8/")
    audit.clues.dependent(key, case.name, partial(distances_if, audit, case, definitions))
    audit.record(
        key,
        {
            str(d): unattainable(
                judge_derived(audit[key], partial(distance, d), audit.under(case.key), "data"), audit[key], case, d
            )
            for d in definitions
        },
        case.data.n,
    )


def chances(audit: Ledger, case: Case, asked: Prediction, results: Json, end: str) -> tuple[float, float]:
    """What a printed interval holds: at the printed estimates, and at most under our truncations."""
    ends = np.array([audit[f"{asked.section}/{end}/{side}"].value for side in ("low", "high")])
    order, model = (
        1 if end == "first" else asked.future,
        case.law.model({s: p.value for s, p in audit.under(case.key).items()}),
    )
    ours = [
        np.diff(np.interp(np.log(ends), np.log(one["times"]), one["cdf"][end]))[0] for one in results["truncations"]
    ]
    return float(np.diff(betainc(order, asked.future - order + 1, model.cdf(ends)))[0]), float(max(ours))


def _most_held(case: Case, low: float, high: float, future: int, order: int) -> float:
    """The most that any mixture which allows the data can give an interval, and so the most under any prior.

    H(high) / H(low) is at most high / low for a Pareto component, and for a beta one is greatest when its range is
    shortest. By Jensen's inequality the same bound holds for a mixture.
    """
    sample, ratio = case.sample(), high / low
    if case.law.family.end:
        shortest = min(sample.lower[sample.component == j].max() for j in (0, 1))
        if high >= shortest:
            return 1.0
        ratio = np.log1p(-high / shortest) / np.log1p(-low / shortest)
    spent = np.geomspace(1e-6, 50, 4000)
    below, above = (betainc(order, future - order + 1, -np.expm1(-spent * factor)) for factor in (1, ratio))
    return float((above - below).max())


def _predictions(audit: Audit, case: Case, asked: Prediction, results: Json) -> list[float]:
    held = []
    for end, order in (("first", 1), ("last", asked.future)):
        printed, (at_printed, ours) = audit.under(f"{asked.section}/{end}"), chances(audit, case, asked, results, end)
        remark = f"; the printed interval holds {at_printed:.2%} at the printed estimates"
        most = _most_held(case, printed["low"].interval[0], printed["high"].interval[1], asked.future, order)
        for side, value in printed.items():
            found = judge_truncated(value, _series(results, f"{end}/{side}"))
            if most < LEVEL:
                evidence = (
                    f"the printed interval is too short to hold 95%: no mixture that allows the data gives it "
                    f"more than {most:.0%}, so no prior can"
                )
                found = replace(found, verdict="differs", reason="impossible", evidence=evidence)
            audit.record(f"{asked.section}/{end}/{side}", replace(found, evidence=found.evidence + remark))
        audit.count_as_one(f"{asked.section}/{end}")
        held.append(ours)
    key = f"{asked.section}/reliability"
    names = {"one unit": "reliability", "the first of m": "reliability of the first"}
    audit.record(key, {reading: judge_truncated(audit[key], _series(results, name)) for reading, name in names.items()})
    return held


def _censored(audit: Audit, case: Case, asked: Prediction, results: Json) -> None:
    table, sample = case.key.split("/")[0], case.sample()
    if audit.designs(table) != {describe(case, asked)}:
        for prefix in (table, asked.section):
            audit.record_all(prefix, changed_design("censoring time and future sample"))
        return
    for j in (1, 2):
        found = judge_value(audit[f"{table}/failures/r{j}"], sample.count[sample.component == j - 1].sum())
        audit.record(
            f"{table}/failures/r{j}", replace(found, evidence=f"{found.evidence}, by counting up to {case.limit:g}")
        )
        audit.clues.dependent(f"{table}/failures/r{j}", case.name, partial(_failures_if, case, j - 1))
    audit.count_as_one(f"{table}/failures")
    _estimates(audit, case, results, ())
    held = _predictions(audit, case, asked, results)
    audit.conclude(
        asked.section.replace("section-", "Section "),
        f"The printed bounds are 95% prediction intervals for the {case.name} data.",
        min(held) > 0.9,
        f"under our cut-offs of the prior they hold at most {held[0]:.1%} of the first failure's probability and "
        f"{held[1]:.1%} of the last's",
        kind="check",
    )


def _proper(audit: Audit, results: Json) -> None:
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
    moves = []
    for case, asked in bayes_cases(data, settings["bayes"]["predictions"]):
        if asked:
            _censored(audit, case, asked, results[case.key])
            continue
        _estimates(audit, case, results[case.key], settings["labels"])
        _distance(audit, case, settings["distances"])
        shapes = _series(results[case.key], symbol := f"{case.law.shape}1")
        moves.append(f"{symbol} of the {case.name} data moves from {show(min(shapes), 4)} to {show(max(shapes), 4)}")
    _proper(audit, results)
    refused = [bool(reason) for found in results.values() for reason in found["refusals"].values()]
    audit.conclude(
        "Chapters 2 to 4",
        "Jeffreys's prior gives Bayes estimates of the scales and shapes.",
        not any(refused),
        f"the posterior is improper in {sum(refused)} of {len(refused)} analyses, and as we move the "
        f"cut-off of the prior, {' and '.join(moves)}",
        gist="Jeffreys's prior gives Bayes estimates" + (" (its posterior is improper)" if any(refused) else ""),
    )
