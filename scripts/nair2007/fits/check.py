"""Judge the maximum-likelihood analyses of the thesis's data sets: Sections 2.9, 3.9 and 6.6."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from scipy.stats import kstwo

from lifemix.audit import noise
from lifemix.audit.printed import Formula, Printed, values
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, changed_design, judge_derived, judge_estimate, judge_table, judge_value
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.pipeline.step import Json
from lifemix.uncertainty.goodness import Distance, ks_distance
from scripts.nair2007.fits.distances import unattainable
from scripts.nair2007.symbols import HOUSEHOLD_TABLES, Case, least_censored

LEVEL = 0.05
SECTIONS = {"leukaemia": "2.9", "cancer": "3.9"} | dict.fromkeys(HOUSEHOLD_TABLES, "6.6")
DISTANCES = {"leukaemia": "table-2.8/mle", "cancer": "table-3.8/mle"} | {n: f"table-6.12/{n}" for n in HOUSEHOLD_TABLES}
SURVIVAL_TABLES = {"leukaemia": "table-2.9", "cancer": "table-3.9"}


def judge_fit(audit: Audit, case: Case, labels: str, fit: Json) -> dict[str, Finding]:
    printed, sample, model = audit.under(case.key), case.sample(labels), MixtureDistribution.from_dict(fit)
    # Without labels, nothing says which component is the first.
    orders = [(1, 2), (2, 1)] if labels == "unlabelled" else [(1, 2)]
    ours = max(
        (case.law.symbols(model, order) for order in orders),
        key=lambda found: sum(printed[name].matches(value) for name, value in found.items()),
    )
    return judge_estimate(
        printed, ours, fit["log_likelihood"], lambda point: log_likelihood(case.law.model(point), sample)
    )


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
    for labels, fit in fits.items():
        for name in definitions:
            value = ks_distance(sample, MixtureDistribution.from_dict(fit), name)
            yield f"{where}{name}, our {labels} fit", unattainable(judge_value(printed, value), printed, case, name)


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
        if name not in HOUSEHOLD_TABLES:  # a misprinted estimate can lie far from the data
            ours = f"; our own fit lies at {results['tests'][name]['distance']:.4f}"
            readings = {
                k: replace(f, evidence=f.evidence + ours * k.endswith("printed fit")) for k, f in readings.items()
            }
        audit.record(
            key,
            changed_design("censoring incomes") if missing or not readings else readings,
            own[0].data.n if own else None,
        )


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
        f"the {name} point for n = {size}": _critical_point(name, size, values(tabled))
        for size in (n - 1, n + 1)
        for name in readings
    }
    sized = {name: replace(found, evidence=f"{found.evidence} at n = {n}") for name, found in findings.items()}
    audit.record(key, sized, n, others)


def _survival_table(audit: Audit, case: Case, table: str) -> None:
    def survival(time: float) -> Formula:
        return lambda point: float(case.law.model(point).sf(time))

    cells = audit.under(table)
    results = {survival(float(name.removeprefix("x="))): printed for name, printed in cells.items()}
    for name, found in zip(cells, judge_table(results, audit.under(case.key)), strict=True):
        audit.record(f"{table}/{name}", found)


def _plausible(audit: Audit, case: Case, test: Json) -> None:
    critical = audit[f"section-{SECTIONS[case.name]}/critical-value"]
    side = "below" if test["distance"] < critical.value else "above"
    audit.conclude(
        f"Section {SECTIONS[case.name]}",
        f"The mixture is a plausible model for {f'{case.name!r} expenses' if case.limit else f'the {case.name} data'}.",
        noise.p_above(test["p_value"], test["replicates"], LEVEL),
        f"our fit lies at a distance of {test['distance']:.3f}, {side} "
        f"the thesis's critical value of {critical}, and allowing for the estimated parameters its p-value is "
        f"{test['p_value']:.3f} (standard error {test['standard_error']:.3f}, {test['replicates']} replicates)",
    )


def check_fits(audit: Audit, every: Sequence[Case], results: Json, settings: Json) -> None:
    for case in (case for case in every if audit.under(case.key)):
        audit.record_group(
            case.key, {name: judge_fit(audit, case, name, fit) for name, fit in results["fits"][case.key].items()}
        )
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
