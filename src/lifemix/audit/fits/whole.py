"""The audit of one printed fit, under one reading for all of its values."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from lifemix.audit.fits import quantities
from lifemix.audit.fits.estimate import Estimate, candidates
from lifemix.audit.fits.quantities import SCORES, Quantity
from lifemix.audit.fits.values import Values, judge_all
from lifemix.audit.printed import Printed
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, uncheckable
from lifemix.audit.sheet import Sheet
from lifemix.audit.surface import Surface
from lifemix.results.answer import Given
from lifemix.results.fit import Fit

Asked = Mapping[str, tuple[Quantity, Printed]]


class Reading(NamedTuple):
    name: str
    findings: dict[str, Finding]
    estimate: Estimate | None = None
    keys: Mapping[str, str] = {}
    """The ledger key of each of the estimate's parameters."""


def _best(readings: list[Reading]) -> Reading:
    """The first, unless fewer differ under another. One that leaves more values unchecked is not the kinder for it."""

    def count(reading: Reading, verdict: str) -> int:
        return sum(found.verdict == verdict for found in reading.findings.values())

    fair = (own for own in readings if count(own, "uncheckable") <= count(readings[0], "uncheckable"))
    return min(fair, key=lambda own: (count(own, "differs"), count(own, "uncheckable")))


def _under(estimate: Estimate, parameters: Mapping[str, str], rest: Asked, given: Given, level: float) -> Reading:
    values, own = Values(estimate, given, level), estimate.named()
    choices, found = (
        [estimate.estimator, *estimate.notation.choices],
        {key: own[name] for name, key in parameters.items()},
    )
    kinds = {
        key: "errors" if one.error else "scores" if one.name in SCORES else "values" for key, (one, _) in rest.items()
    }
    for kind in dict.fromkeys(kinds.values()):
        asked = {key: rest[key] for key in rest if kinds[key] == kind}
        best = _best([Reading(", ".join(names), each) for names, each in judge_all(getattr(values, kind)(), asked)])
        only_errors = all(one.error == "se" for one, _ in asked.values())
        choices.append(best.name.partition(", ")[2] if only_errors else best.name)
        found |= best.findings
    return Reading(", ".join(filter(None, choices)), found, estimate, parameters)


def judged(fit: Fit, surface: Surface, asked: Asked, given: Given, level: float) -> Reading:
    if fit.status == "failed":
        return Reading("", dict.fromkeys(asked, uncheckable("no-finite-maximum", fit.warnings[0])))
    parameters: dict[str, str] = {}
    for key, (quantity, printed) in asked.items():
        if quantity.name in surface.scales and not quantity.error and not printed.text.startswith("<"):
            parameters.setdefault(quantity.name, key)
    rest = {key: own for key, own in asked.items() if key not in parameters.values()}
    readings = []
    for estimate in candidates(fit, surface, {name: asked[key][1] for name, key in parameters.items()}):
        readings.append(_under(estimate, parameters, rest, given, level))
        if all(found.verdict != "differs" for found in readings[-1].findings.values()):
            break
    return _best(readings)


def audit_fit(paper: str, sheet: Sheet, fit: Fit, given: Given = None, level: float = 0.95) -> Audit:
    surface, seen = Surface(fit), Counter[str]()
    asked, rows = {}, {}
    for line in sheet.lines:
        with sheet.naming(line.row):
            quantity = quantities.parse(line.cells["quantity"], list(surface.scales))
        seen[key := f"{line.table}/{line.cells['quantity']}"] += 1
        key += f"/{seen[key]}" * (seen[key] > 1)
        asked[key] = quantity, line.number
        rows[key] = {"source": line.source, "quantity": line.cells["quantity"], "printed": line.cells["printed"]}
    audit, reading = (
        Audit.of(paper, rows, {key: own for key, (_, own) in asked.items()}),
        judged(fit, surface, asked, given, level),
    )
    for key, found in reading.findings.items():
        audit.record(key, {reading.name: found}, fit.sample.n)
    if (estimate := reading.estimate) and reading.keys:
        audit.count_as_one(f"{next(iter(reading.keys.values())).split('/')[0]}/estimate", reading.keys.values())
        if estimate.maximises:
            audit.clues.estimate(reading.keys, lambda _: estimate.for_causes())
    audit.topic(
        "The printed fit",
        ".",
        "probability" * (fit.status != "failed"),
        stake="The paper's numbers for these data are in doubt.",
    )
    return audit
