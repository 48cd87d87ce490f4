"""Judge the maximum-likelihood analyses of the thesis's data sets: Sections 2.9, 3.9 and 6.6."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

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
"""The level of the thesis's Kolmogorov-Smirnov tests."""
SECTIONS = {"leukaemia": "2.9", "cancer": "3.9"} | dict.fromkeys(HOUSEHOLD_TABLES, "6.6")
DISTANCES = {"leukaemia": "table-2.8/mle", "cancer": "table-3.8/mle"} | {n: f"table-6.12/{n}" for n in HOUSEHOLD_TABLES}
"""The ledger's key of each data set's printed Kolmogorov-Smirnov distance."""
SURVIVAL_TABLES = {"leukaemia": "table-2.9", "cancer": "table-3.9"}


def _our_symbols(
    case: Case, labels: str, printed: Mapping[str, Printed], model: MixtureDistribution
) -> dict[str, float]:
    """Our estimate in the thesis's symbols. Without labels, the components take the order that best matches
    the print.
    """
    orders = [(1, 2), (2, 1)] if labels == "unlabelled" else [(1, 2)]
    return max(
        (case.mixture.symbols(model, order) for order in orders),
        key=lambda symbols: sum(printed[name].matches(value) for name, value in symbols.items()),
    )


def judge_fit(audit: Audit, case: Case, labels: str, result: Json) -> dict[str, Finding]:
    """Judge a printed estimate against our fit under one reading, by its digits and by its log-likelihood."""
    printed, sample = audit.under(case.key), case.sample(labels)
    ours = _our_symbols(case, labels, printed, MixtureDistribution.from_dict(result))
    return judge_estimate(
        printed, ours, result["log_likelihood"], lambda point: log_likelihood(case.mixture.model(point), sample)
    )


def printed_estimate(audit: Audit, case: Case, labels: str) -> PrintedEstimate:
    """A printed estimate placed on our likelihood surface, for the search for the cause of a difference."""
    printed = audit.under(case.key)
    ours = fit(case.sample(labels), case.mixture.specification(), spikes="keep")
    surface = Surface(ours)
    return PrintedEstimate(
        surface,
        surface.place(case.mixture.library_parameters(values(printed)))[0],
        printed,
        _our_symbols(case, labels, printed, ours.model),  # type: ignore[arg-type]
        case.mixture.symbols,  # type: ignore[arg-type]
        ours.log_likelihood,
        bool(ours.limits),
        "" if case.limit else case.name,
    )


def record_fit(audit: Audit, case: Case, fits: Mapping[str, Json]) -> None:
    """Record the verdicts on a printed estimate. `fits` holds our fit under each reading of the labels."""
    audit.record_group(case.key, {labels: judge_fit(audit, case, labels, result) for labels, result in fits.items()})
    keys = {symbol: f"{case.key}/{symbol}" for symbol in audit.under(case.key)}
    audit.clues.estimate(keys, partial(printed_estimate, audit, case))


def _distance_readings(
    audit: Audit, case: Case, fits: Json, definitions: Sequence[Distance], prefix: str
) -> Iterator[tuple[str, Finding]]:
    """The finding on a printed distance under each definition, at the printed fit and at each of ours."""
    printed, sample = audit[DISTANCES[case.name]], case.sample()

    def distance(point: Mapping[str, float], definition: Distance) -> float:
        return ks_distance(sample, case.mixture.model(point), definition)

    for name in definitions:
        formula = partial(distance, definition=name)
        yield (
            f"{prefix}{name}, printed fit",
            unattainable(judge_derived(printed, formula, audit.under(case.key), "data"), printed, case, name),
        )
    for labels, result in fits.items():
        for name in definitions:
            value = ks_distance(sample, MixtureDistribution.from_dict(result), name)
            yield f"{prefix}{name}, our {labels} fit", unattainable(judge_value(printed, value), printed, case, name)


def distances_if(
    audit: Audit, case: Case, definitions: Sequence[Distance], alter: Callable[[Sample], Sample]
) -> tuple[float, float]:
    """The range of the printed fit's distance from altered data, for the search for a slip in the data.

    The range is one point: the distance under the definition that comes nearest to the printed value.
    """
    model, printed = case.mixture.model(values(audit.under(case.key))), audit[case.key.replace(".7/", ".8/")]
    distances = [ks_distance(alter(case.sample()), model, definition) for definition in definitions]
    nearest = min(distances, key=lambda distance: abs(distance - printed.value))
    return nearest, nearest


def _with_nearest_distance(printed: Printed, readings: Mapping[str, Finding]) -> dict[str, Finding]:
    """If the distance differs under every reading, add our nearest value to the evidence.

    The reading that is shown may be that of a misprinted estimate, which can lie far from the data.
    """
    nearest_first = sorted(readings, key=lambda name: abs((readings[name].computed or 0) - printed.value))
    if any(finding.verdict != "differs" for finding in readings.values()):
        return dict(readings)
    remark = f"; the nearest that any reading gives is {show(readings[nearest_first[0]].computed or 0, 4)}"
    return {name: replace(finding, evidence=finding.evidence + remark) for name, finding in readings.items()}


def _judge_distances(audit: Audit, all_cases: Sequence[Case], results: Json, settings: Json) -> None:
    """Tables 2.8, 3.8 and 6.12. The last does not say which censoring income it takes, so each is a reading."""
    for name, key in DISTANCES.items():
        printed_cases = [case for case in all_cases if case.name == name and audit.under(case.key)]
        readings: dict[str, Finding] = {}
        for number, case in enumerate(printed_cases, 1):
            kind = "complete" if case.sample().failed.all() else "censored"
            if not case.limit or kind in settings["distance_samples"]:
                prefix = f"censoring income {number}, " if case.limit else ""
                fits = results["fits"][case.key]
                readings.update(_distance_readings(audit, case, fits, settings["distances"], prefix))
        n = printed_cases[0].data.n if printed_cases else None
        lacks_an_income = name in HOUSEHOLD_TABLES and _missing_incomes(audit, all_cases, name)
        if lacks_an_income or not readings:
            audit.record(key, changed_design("censoring incomes"), n)
        else:
            audit.record(key, _with_nearest_distance(audit[key], readings), n)
        if name in HOUSEHOLD_TABLES:
            audit.assume(
                f"the distance is that of a fit in Table {HOUSEHOLD_TABLES[name]}, to the units that it saw", key
            )
        else:
            audit.clues.dependent(key, name, partial(distances_if, audit, printed_cases[0], settings["distances"]))


def _missing_incomes(audit: Audit, all_cases: Sequence[Case], name: str) -> list[str]:
    """The keys of a commodity's printed fits whose censoring income the config leaves out."""
    table = f"table-{HOUSEHOLD_TABLES[name]}"
    printed_keys = [f"{table}/{income}" for income in audit.branches(table)]
    fitted_keys = {case.key for case in all_cases}
    return [key for key in printed_keys if key not in fitted_keys]


def _critical_point(reading: str, n: int, inputs: Mapping[str, float]) -> float:
    """The upper 5% point of the Kolmogorov-Smirnov distance: exact, or by the large-sample formula."""
    return float(kstwo.isf(LEVEL, n)) if reading == "exact" else inputs["coefficient"] / math.sqrt(n)


def _judge_critical_value(audit: Audit, key: str, n: int, readings: Sequence[str]) -> None:
    """Judge a printed critical value, and see whether a sample size that is off by one would explain it."""
    printed = audit[key]
    tabled = {"coefficient": Printed("1.36")}  # as statistical tables give it, and so an input with that precision
    inputs = values(tabled)
    findings = {}
    for reading in readings:
        if reading == "exact":
            finding = judge_value(printed, _critical_point(reading, n, inputs))
        else:
            finding = judge_derived(printed, partial(_critical_point, reading, n), tabled, "data")
        change_per_unit = abs(_critical_point(reading, n + 1, inputs) - _critical_point(reading, n, inputs))
        computed = finding.computed or 0
        evidence = f"{finding.evidence} at n = {n}"
        if finding.verdict == "differs" and printed.meets(computed - change_per_unit, computed + change_per_unit):
            evidence += ", a difference no larger than one more or one fewer unit would make"
        findings[reading] = replace(finding, evidence=evidence)
    at_neighbouring_sizes = {
        f"{GLOSSARY[reading]} for n = {size}": _critical_point(reading, size, inputs)
        for size in (n - 1, n + 1)
        for reading in readings
    }
    audit.record(key, findings, n, at_neighbouring_sizes)


def _judge_survival_table(audit: Audit, case: Case, table: str) -> None:
    """Tables 2.9 and 3.9, which are the survival function at the printed estimates."""

    def survival(time: float) -> Formula:
        return lambda point: float(case.mixture.model(point).sf(time))

    cells = audit.under(table)
    printed_by_formula = {survival(float(name.removeprefix("x="))): printed for name, printed in cells.items()}
    for name, finding in zip(cells, judge_table(printed_by_formula, audit.under(case.key)), strict=True):
        audit.record(f"{table}/{name}", finding)
    audit.count_as_one(table)


def _conclude_plausible(audit: Audit, case: Case, test: Json) -> None:
    """Test the thesis's claim that its mixture fits, by our parametric-bootstrap p-value."""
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


def check_fits(audit: Audit, all_cases: Sequence[Case], results: Json, settings: Json) -> None:
    """Judge the estimates, distances, critical values and survival tables, and test whether the mixtures fit."""
    for case in all_cases:
        if audit.under(case.key):
            record_fit(audit, case, results["fits"][case.key])
    for name in HOUSEHOLD_TABLES:
        for key in _missing_incomes(audit, all_cases, name):
            audit.record_all(key, changed_design("censoring income"))
    _judge_distances(audit, all_cases, results, settings)
    fullest = least_censored(all_cases)
    for section, n in {SECTIONS[name]: case.data.n for name, case in fullest.items()}.items():
        _judge_critical_value(audit, f"section-{section}/critical-value", n, settings["critical_values"])
    for name, table in SURVIVAL_TABLES.items():
        _judge_survival_table(audit, fullest[name], table)
    for name, case in fullest.items():
        _conclude_plausible(audit, case, results["tests"][name])
