"""Which one reading suits all the values of a printed fit best, and what are their verdicts under it?

A reading is an estimator and a notation for the estimate, with a convention for each other kind of value. The most
natural one decides, unless fewer values differ under another.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from lifemix.audit.fits import quantities
from lifemix.audit.fits.errors import EndNotFoundError, Errors
from lifemix.audit.fits.estimate import EstimateReading
from lifemix.audit.fits.quantities import SCORES, PrintedQuantity
from lifemix.audit.fits.readings import candidates
from lifemix.audit.fits.values import Convention, DerivedValues, score_conventions
from lifemix.audit.printed import Printed
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, Verdict, uncheckable
from lifemix.audit.sheet import Sheet
from lifemix.audit.surface import Surface
from lifemix.errors import LifemixError
from lifemix.results.answer import Given
from lifemix.results.fit import Fit


class _PrintedValue(NamedTuple):
    quantity: PrintedQuantity
    number: Printed

    @property
    def kind(self) -> str:
        """Values of one kind share a convention."""
        if self.quantity.error:
            return "errors"
        return "scores" if self.quantity.name in SCORES else "values"


class Reading(NamedTuple):
    """A reading of a printed fit or of a part of it, with the findings under it by key."""

    choices: tuple[str, ...]
    findings: dict[str, Finding]
    estimate: EstimateReading | None = None
    ends_not_found: int = 0
    """How many of its values are uncheckable only because our solver failed."""

    def with_verdict(self, verdict: Verdict) -> int:
        return sum(finding.verdict == verdict for finding in self.findings.values())

    @property
    def undefined(self) -> int:
        """How many values the reading itself has nothing to say about."""
        return self.with_verdict("uncheckable") - self.ends_not_found


def _best(readings: Sequence[Reading]) -> Reading:
    """The first, unless fewer differ under another.

    One that leaves more values undefined is not the kinder for it. But an end that we did not find may well be the
    printed one, so it does not count against a reading.
    """
    fair = [reading for reading in readings if reading.undefined <= readings[0].undefined]
    return min(fair, key=lambda reading: (reading.with_verdict("differs"), reading.with_verdict("uncheckable")))


def _judge_value(convention: Convention, value: _PrintedValue) -> Finding:
    try:
        finding = convention.judge(value.quantity, value.number)
    except EndNotFoundError:
        raise
    except LifemixError as error:
        return uncheckable("not-defined", f"we have no value for it: {error}")
    if finding.computed is not None and math.isnan(finding.computed):
        return uncheckable("not-defined", "our fit has run to a limit that has no such parameter")
    return finding


def _under_convention(convention: Convention, values: Mapping[str, _PrintedValue]) -> Reading:
    findings, ends_not_found = {}, 0
    for key, value in values.items():
        try:
            findings[key] = _judge_value(convention, value)
        except EndNotFoundError as error:
            findings[key] = uncheckable("not-defined", f"we have no value for it: {error}")
            ends_not_found += 1
    return Reading(convention.choices, findings, ends_not_found=ends_not_found)


def _under_best_convention(conventions: Iterable[Convention], values: Mapping[str, _PrintedValue]) -> Reading:
    """The conventions are tried up to the first under which all the values agree."""
    readings = []
    for convention in conventions:
        reading = _under_convention(convention, values)
        readings.append(reading)
        if not reading.with_verdict("differs") and not reading.with_verdict("uncheckable"):
            break
    return _best(readings)


def _under_estimate(
    estimate: EstimateReading,
    parameter_keys: Mapping[str, str],
    others: Mapping[str, _PrintedValue],
    given: Given,
    level: float,
) -> Reading:
    """The findings on the parameters under one reading, and on the other values under their best conventions."""
    of_parameters = estimate.findings()
    findings = {key: of_parameters[name] for name, key in parameter_keys.items()}
    choices = [estimate.estimator.name, *estimate.notation.choices]
    derived = DerivedValues(estimate, given)
    conventions = {
        "values": derived.conventions(),
        "scores": score_conventions(estimate),
        "errors": Errors(derived, level).conventions(),
    }
    ends_not_found = 0
    for kind in dict.fromkeys(value.kind for value in others.values()):
        values = {key: value for key, value in others.items() if value.kind == kind}
        best = _under_best_convention(conventions[kind], values)
        findings |= best.findings
        ends_not_found += best.ends_not_found
        only_standard_errors = all(value.quantity.error == "se" for value in values.values())
        choices += best.choices[1:] if only_standard_errors else best.choices  # they show no kind of interval
    return Reading(tuple(choices), findings, estimate, ends_not_found)


def _parameter_keys(values: Mapping[str, _PrintedValue], surface: Surface) -> dict[str, str]:
    """By name, the key of each parameter of the estimate. One that is printed again is there a derived value."""
    keys: dict[str, str] = {}
    for key, (quantity, number) in values.items():
        if quantity.name in surface.scales and not quantity.error and not number.is_bound:
            keys.setdefault(quantity.name, key)
    return keys


def _deciding_reading(
    fit: Fit, surface: Surface, values: Mapping[str, _PrintedValue], given: Given, level: float
) -> Reading:
    if fit.status == "failed":
        return Reading((), dict.fromkeys(values, uncheckable("no-finite-maximum", fit.warnings[0])))
    parameter_keys = _parameter_keys(values, surface)
    others = {key: value for key, value in values.items() if key not in parameter_keys.values()}
    readings = []
    for estimate in candidates(fit, surface, {name: values[key].number for name, key in parameter_keys.items()}):
        readings.append(_under_estimate(estimate, parameter_keys, others, given, level))
        if not readings[-1].with_verdict("differs"):
            break
    return _best(readings)


def audit_fit(paper: str, sheet: Sheet, fit: Fit, given: Given = None, level: float = 0.95) -> Audit:
    """Judge a file of printed values against our fit. Its lives are at `given` covariates, its intervals at `level`."""
    surface = Surface(fit)
    values, rows, occurrences = {}, {}, Counter[str]()
    for line in sheet.lines:
        with sheet.naming(line.row):
            quantity = quantities.parse(line.cells["quantity"], list(surface.scales))
        key = f"{line.table}/{line.cells['quantity']}"
        occurrences[key] += 1
        if occurrences[key] > 1:
            key = f"{key}/{occurrences[key]}"
        values[key] = _PrintedValue(quantity, line.number)
        rows[key] = {"source": line.source, "quantity": line.cells["quantity"], "printed": line.cells["printed"]}

    audit = Audit.of(paper, rows, {key: value.number for key, value in values.items()})
    choices, findings, estimate, _ = _deciding_reading(fit, surface, values, given, level)
    for key, finding in findings.items():
        audit.record(key, {", ".join(choices): finding}, fit.sample.n)
    parameter_keys = _parameter_keys(values, surface)
    if estimate and parameter_keys:
        table = next(iter(parameter_keys.values())).split("/")[0]
        audit.count_as_one(f"{table}/estimate", parameter_keys.values())
        if estimate.estimator.maximises:
            audit.clues.estimate(parameter_keys, lambda _: estimate.for_causes())
    figure = "" if fit.status == "failed" else "probability"
    audit.topic("The printed fit", ".", figure, stake="The paper's numbers for these data are in doubt.")
    return audit
