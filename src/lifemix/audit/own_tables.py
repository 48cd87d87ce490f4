"""The audit of a printed simulation table, from its design and a file of its values."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from lifemix.audit.printed import Implied, Printed
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, show
from lifemix.audit.sheet import Line, Sheet, unknown
from lifemix.audit.simulated import record_table
from lifemix.audit.tables import PROPER, Place, Table
from lifemix.errors import DataError
from lifemix.simulation.design import Design

if TYPE_CHECKING:
    import pandas as pd

_OF_ESTIMATE, _OF_VARIANCE = ("", "mean", "bias"), ("variance", "sd", "se", "mse", "rmse")


class Entry(NamedTuple):
    line: Line
    place: Place
    measure: str

    @property
    def key(self) -> str:
        return self.place.key if self.measure in _OF_ESTIMATE else str(self.place.variance)


def _one_of(line: Line, column: str, known: Sequence[str]) -> str:
    """A column may be left out if the design leaves no choice."""
    options, text = list(dict.fromkeys(known)), line.cells.get(column, "")
    if not text and len(options) > 1:
        raise DataError(f"say in a column {column} which of {', '.join(map(repr, options))} this is")
    if text and text not in options:
        raise unknown(text, options, f"{column} of this design")
    return text or options[0]


def _entry(line: Line, design: Design) -> Entry:
    symbols, text = list(design.true_values()), line.cells["quantity"]
    call = re.fullmatch(rf"({'|'.join(_OF_ESTIMATE[1:] + _OF_VARIANCE)})\((.+)\)", text)
    measure, symbol = call.groups() if call and text not in symbols else ("", text)
    if symbol not in symbols:
        raise unknown(text, [*symbols, *(f"{m}({s})" for m in _OF_ESTIMATE[1:] + _OF_VARIANCE for s in symbols)])
    n = int(_one_of(line, "n", [str(cell.n) for cell in design.cells]))
    scheme = _one_of(line, "scheme", [cell.scheme.name for cell in design.cells if cell.n == n])
    estimator = _one_of(line, "estimator", design.estimators)
    estimator = PROPER if estimator == "bayes" and not design.boxes else estimator
    head = f"{line.table}/{scheme}/n={n}/{estimator}"
    return Entry(
        line, Place(f"{head}/estimate/{symbol}", f"{head}/variance/{symbol}", scheme, n, estimator, symbol), measure
    )


def entries(sheet: Sheet, design: Design) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for line in sheet.lines:
        with sheet.naming(line.row):
            if (entry := _entry(line, design)).key in found:
                raise DataError(
                    f"row {found[entry.key].line.row} gives the same estimate or spread; keep one of the two"
                )
            found[entry.key] = entry
    for entry in (entry for entry in found.values() if entry.place.key not in found):
        with sheet.naming(entry.line.row):
            raise DataError(f"a spread is judged beside its estimate; add the row for {entry.place.symbol} or its bias")
    return found


def _conversion(entry: Entry, truth: float, bias: float) -> tuple[Callable[[float], float], Callable[[float], float]]:
    """From what is printed to an estimate or a variance, and back. Both rise."""
    if entry.measure in _OF_ESTIMATE:
        shift = truth * (entry.measure == "bias")
        return (lambda value: value + shift), (lambda value: value - shift)
    power, squared = 1 + (entry.measure in ("sd", "se", "rmse")), bias * bias * entry.measure.endswith("mse")
    return (lambda value: max(max(value, 0) ** power - squared, 0)), (
        lambda value: max(value + squared, 0) ** (1 / power)
    )


def _numbers(
    found: Mapping[str, Entry], truths: Mapping[str, float]
) -> Iterator[tuple[str, Printed, Callable[[float], float]]]:
    for key, entry in found.items():
        truth, beside, number = truths[entry.place.symbol], found[entry.place.key], entry.line.number
        biases = [
            abs(_conversion(beside, truth, 0)[0](own) - truth)
            for own in (beside.line.number.value, *beside.line.number.interval)
        ]
        forward, back = _conversion(entry, truth, biases[0])
        if entry.measure not in ("", "mean", "variance"):
            low, high = (
                _conversion(entry, truth, pick(biases))[0](end)
                for pick, end in zip((max, min), number.interval, strict=True)
            )
            number = Implied(f"{forward(number.value):.6g}", ends=(low, high))
        yield key, number, back


def audit_tables(paper: str, sheet: Sheet, design: Design, replicates: "pd.DataFrame") -> Audit:
    """Each source is a table. Its estimates that have no spread beside them are one of their own."""
    found = entries(sheet, design)
    numbers, backs = {}, {}
    for key, number, back in _numbers(found, design.true_values()):
        numbers[key], backs[key] = number, back
    rows = {
        key: {
            "source": line.source,
            "quantity": f"{line.cells['quantity']}, {place.scheme}, n = {place.n}",
            "printed": line.cells["printed"],
        }
        for key, (line, place, _) in found.items()
    }
    if not design.boxes:  # under its first prior alone, a Bayes estimate is one like any other
        first = replicates[replicates.prior.isin(["", next(iter(design.priors))])]
        replicates = first.assign(estimator=first.estimator.replace("bayes", PROPER), prior="")

    def in_its_terms(key: str, own: Finding) -> Finding:
        if not isinstance(numbers[key], Implied):
            return own
        ends: dict[str, Any] = {
            name: backs[key](value)
            for name in ("computed", "low", "high")
            if (value := getattr(own, name)) is not None and not math.isnan(value)
        }
        what = "an estimate" if found[key].measure == "bias" else "a variance"
        return replace(
            own, **ends, noise=None, evidence=f"as {what} it is {show(numbers[key].value, 4)}; {own.evidence}"
        )

    audit, tables = Audit.of(paper, rows, numbers), dict[tuple[str, bool], list[Place]]()
    for key, (line, place, _) in found.items():
        if key == place.key:
            spread = place.variance in found
            tables.setdefault((line.table, spread), []).append(place if spread else place._replace(variance=None))
    for (name, spread), places in tables.items():
        own = name + "-estimates" * (not spread and (name, True) in tables)
        record_table(audit, Table(own, design, replicates), places, in_its_terms)
    audit.topic("The simulation tables", ".", stake="The stated design does not give these tables.")
    return audit
