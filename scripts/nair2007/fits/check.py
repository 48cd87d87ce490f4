"""Judge the maximum-likelihood analyses of the thesis's data sets: Sections 2.9, 3.9 and 6.6."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats import kstwo

from lifemix.audit import noise
from lifemix.audit.causes.equations import PrintedEstimate
from lifemix.audit.printed import Formula, Printed, values
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, changed_design, judge_derived, judge_estimate, judge_table, judge_value, show
from lifemix.audit.surface import Surface
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.pipeline.step import Json
from lifemix.refitting.goodness import Distance, ks_distance
from lifemix.results.entry import fit
from lifemix.sample import Sample
from scripts.nair2007.fits.distances import unattainable
from scripts.nair2007.symbols import GLOSSARY, HOUSEHOLD_TABLES, Case, least_censored

LEVEL = 0.05
SECTIONS = {"leukaemia": "2.9", "cancer": "3.9"} | dict.fromkeys(HOUSEHOLD_TABLES, "6.6")
DISTANCES = {"leukaemia": "table-2.8/mle", "cancer": "table-3.8/mle"} | {n: f"table-6.12/{n}" for n in HOUSEHOLD_TABLES}
SURVIVAL_TABLES = {"leukaemia": "table-2.9", "cancer": "table-3.9"}


def _our_symbols(
    case: Case, labels: str, printed: Mapping[str, Printed], model: MixtureDistribution
) -> dict[str, float]:
    """Without labels, nothing says which component is the first."""
    orders = [(1, 2), (2, 1)] if labels == "unlabelled" else [(1, 2)]
    return max(
        (case.law.symbols(model, order) for order in orders),
        key=lambda symbols: sum(printed[name].matches(value) for name, value in symbols.items()),
    )


def judge_fit(audit: Audit, case: Case, labels: str, result: Json) -> dict[str, Finding]:
    printed, sample = audit.under(case.key), case.sample(labels)
    ours = _our_symbols(case, labels, printed, MixtureDistribution.from_dict(result))
    return judge_estimate(
        printed, ours, result["log_likelihood"], lambda point: log_likelihood(case.law.model(point), sample)
    )


def printed_estimate(audit: Audit, case: Case, labels: str) -> PrintedEstimate:
    """For the search for causes. Labels from the data fix the order of the components, and else it is the printed."""
    printed = audit.under(case.key)
    ours = fit(case.sample(labels), case.law.specification(), spikes="keep")
    surface = Surface(ours)
    return PrintedEstimate(
        surface,
        surface.place(case.law.library_parameters(values(printed)))[0],
        printed,
        _our_symbols(case, labels, printed, ours.model),  # type: ignore[arg-type]
        case.law.symbols,  # type: ignore[arg-type]
        ours.log_likelihood,
        bool(ours.limits),
        "" if case.limit else case.name,
    )


def record_fit(audit: Audit, case: Case, fits: Mapping[str, Json]) -> None:
    """`fits` are ours, by the reading of the labels."""
    audit.record_group(case.key, {labels: judge_fit(audit, case, labels, result) for labels, result in fits.items()})
    keys = {symbol: f"{case.key}/{symbol}" for symbol in audit.under(case.key)}
    audit.clues.estimate(keys, partial(printed_estimate, audit, case))


def _distance_readings(
    audit: Audit, case: Case, fits: Json, definitions: Sequence[Distance], where: str
) -> Iterator[tuple[str, Finding]]:
    printed, sample = audit[DISTANCES[case.name]], case.sample()

    def distance(point: Mapping[str, float], definition: Distance) -> float:
        return ks_distance(sample, case.law.model(point), definition)

    for name in definitions:
        formula = partial(distance, definition=name)
        yield (
            f"{where}{name}, printed fit",
            unattainable(judge_derived(printed, formula, audit.under(case.key), "data"), printed, case, name),
        )
    for labels, result in fits.items():
        for name in definitions:
            value = ks_distance(sample, MixtureDistribution.from_dict(result), name)
            yield f"{where}{name}, our {labels} fit", unattainable(judge_value(printed, value), printed, case, name)


def distances_if(
    audit: Audit, case: Case, definitions: Sequence[Distance], alter: Callable[[Sample], Sample]
) -> tuple[float, float]:
    """The distance of the printed fit from altered data, under the definition that comes nearest to the printed."""
    model, printed = case.law.model(values(audit.under(case.key))), audit[case.key.replace(".7/", ".8/")]
    distances = [ks_distance(alter(case.sample()), model, definition) for definition in definitions]
    nearest = min(distances, key=lambda distance: abs(distance - printed.value))
    return nearest, nearest


def _nearest_told(printed: Printed, readings: Mapping[str, Finding]) -> dict[str, Finding]:
    """A misprinted estimate can lie far from the data, so a distance that differs is told beside our nearest."""
    nearest_first = sorted(readings, key=lambda name: abs((readings[name].computed or 0) - printed.value))
    if any(finding.verdict != "differs" for finding in readings.values()):
        return dict(readings)
    remark = f"; the nearest that any reading gives is {show(readings[nearest_first[0]].computed or 0, 4)}"
    return {name: replace(finding, evidence=finding.evidence + remark) for name, finding in readings.items()}


def _distances(audit: Audit, every: Sequence[Case], results: Json, settings: Json) -> None:
    for name, key in DISTANCES.items():
        readings: dict[str, Finding] = {}
        own = [case for case in every if case.name == name and audit.under(case.key)]
        for at, case in enumerate(own, 1):
            kind = "complete" if case.sample().failed.all() else "censored"
            if not case.limit or kind in settings["distance_samples"]:
                where = f"censoring income {at}, " * bool(case.limit)
                readings.update(
                    _distance_readings(audit, case, results["fits"][case.key], settings["distances"], where)
                )
        missing = name in HOUSEHOLD_TABLES and _missing_levels(audit, every, name)
        audit.record(
            key,
            changed_design("censoring incomes") if missing or not readings else _nearest_told(audit[key], readings),
            own[0].data.n if own else None,
        )
        if name in HOUSEHOLD_TABLES:
            audit.assume(
                f"the distance is that of a fit in Table {HOUSEHOLD_TABLES[name]}, to the units that it saw", key
            )
        else:
            audit.clues.dependent(key, name, partial(distances_if, audit, own[0], settings["distances"]))


def _missing_levels(audit: Audit, every: Sequence[Case], name: str) -> list[str]:
    table = f"table-{HOUSEHOLD_TABLES[name]}"
    return [key for level in audit.branches(table) if (key := f"{table}/{level}") not in {case.key for case in every}]


def _critical_point(reading: str, n: int, inputs: Mapping[str, float]) -> float:
    return float(kstwo.isf(LEVEL, n)) if reading == "exact" else inputs["coefficient"] / math.sqrt(n)


def _critical_value(audit: Audit, key: str, n: int, readings: Sequence[str]) -> None:
    tabled = {"coefficient": Printed("1.36")}  # as statistical tables give it, and so an input with that precision
    findings = {
        name: judge_value(audit[key], _critical_point(name, n, {}))
        if name == "exact"
        else judge_derived(audit[key], partial(_critical_point, name, n), tabled, "data")
        for name in readings
    }
    others = {
        f"{GLOSSARY[name]} for n = {size}": _critical_point(name, size, values(tabled))
        for size in (n - 1, n + 1)
        for name in readings
    }
    for name, finding in findings.items():
        step = abs(_critical_point(name, n + 1, values(tabled)) - _critical_point(name, n, values(tabled)))
        slight = finding.verdict == "differs" and audit[key].meets(*(finding.computed or 0) + np.array([-step, step]))
        remark = ", a difference no larger than one more or one fewer unit would make" if slight else ""
        findings[name] = replace(finding, evidence=f"{finding.evidence} at n = {n}{remark}")
    audit.record(key, findings, n, others)


def _survival_table(audit: Audit, case: Case, table: str) -> None:
    def survival(time: float) -> Formula:
        return lambda point: float(case.law.model(point).sf(time))

    cells = audit.under(table)
    results = {survival(float(name.removeprefix("x="))): printed for name, printed in cells.items()}
    for name, found in zip(cells, judge_table(results, audit.under(case.key)), strict=True):
        audit.record(f"{table}/{name}", found)
    audit.count_as_one(table)


def _plausible(audit: Audit, case: Case, test: Json) -> None:
    critical = audit[f"section-{SECTIONS[case.name]}/critical-value"]
    subject = f"{case.name.replace('other', '‘other’')} expenses" if case.limit else f"the {case.name} data"
    side = "below" if test["distance"] < critical.value else "above"
    plausible = noise.p_above(test["p_value"], test["replicates"], LEVEL)
    near = f", which is too near {LEVEL} to decide" if plausible is None else ""
    audit.conclude(
        f"Section {SECTIONS[case.name]}",
        f"The mixture is a plausible model for {subject}.",
        plausible,
        f"our fit lies at a distance of {test['distance']:.3f}, {side} "
        f"the thesis's critical value of {critical}, and allowing for the estimated parameters its p-value is "
        f"{test['p_value']:.3f} (standard error {test['standard_error']:.3f}, {test['replicates']} replicates){near}",
        gist=f"the mixtures fit [{subject}]",
    )


def check_fits(audit: Audit, every: Sequence[Case], results: Json, settings: Json) -> None:
    for case in (case for case in every if audit.under(case.key)):
        record_fit(audit, case, results["fits"][case.key])
    for key in (key for name in HOUSEHOLD_TABLES for key in _missing_levels(audit, every, name)):
        audit.record_all(key, changed_design("censoring income"))
    _distances(audit, every, results, settings)
    whole = least_censored(every)
    for section, n in {SECTIONS[name]: case.data.n for name, case in whole.items()}.items():
        _critical_value(audit, f"section-{section}/critical-value", n, settings["critical_values"])
    for name, table in SURVIVAL_TABLES.items():
        _survival_table(audit, whole[name], table)
    for name, case in whole.items():
        _plausible(audit, case, results["tests"][name])
