"""How often does the search name a cause that was planted, and how often does it name one that was not?

`make cause-calibration` audits mock estimates and series that are wrong in known ways, and stores the count of each
outcome. A result that does not differ is not searched, and not counted.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.cause import Cause
from lifemix.audit.causes.recurrence import SimulatedValue
from lifemix.audit.causes.series import FaultyFormula, search_series
from lifemix.audit.fits.whole import audit_fit
from lifemix.audit.printed import Printed
from lifemix.audit.sheet import Sheet
from lifemix.audit.tables import KINDS
from lifemix.models.mixture import Mixture
from lifemix.pipeline.auditor import calibrate, mock_estimates, mock_tables
from lifemix.pipeline.auditor.mock_tables import ESTIMATES, VARIANCES
from lifemix.pipeline.step import run
from lifemix.results.entry import fit
from lifemix.sample import Sample
from lifemix.simulation.replicates import stream
from lifemix.text.files import write_rows

COLUMNS = ("planted", "has_cause", "digits_allow", "outcome", "results")
DIGITS = range(3, 8)
"""Significant digits that a mock author prints."""
TELLING_DIGITS = 7
"""The wrong digits of an estimate that let a cause be told from luck: some thousand tries of 8 kinds, at 1%, use 7."""
TELLING_SERIES_DIGITS = 12
"""The same for the digits that a series has from another table, or from its estimates. This is a convention."""
TELLING_ERRORS = 200
"""A formula's value must be hit within 1 part in so many of its distance from the right one, for a chance near 1%."""

TABLES = ("exponential, type I", "exponential, type II", "one Pareto", "two Paretos, labelled")
_TABLES_OF_ONE_QUANTITY = TABLES[:2]
_FORMULA, _ESTIMATES_OFF = "a faulty formula", "estimates off by an arbitrary factor"
_SQUARED_ERRORS, _COPIED_DIGITS = "squared errors for variances", "digits from another table"
SERIES_CAUSES = {
    _FORMULA: "formula",
    _SQUARED_ERRORS: "squared-errors",
    _COPIED_DIGITS: "recurring",
    "variances off by an arbitrary factor": "",
    _ESTIMATES_OFF: "",
}
"""By what is planted in a series, the kind of cause that should be found, if any."""
_COPIED = 4
"""The values that are taken from another table."""
_OTHER_TABLES = 3
_LOG_FACTORS = 0.3, 1.2
"""Wrong estimates are too large or too small by a factor whose log is uniform in this range."""


class Trial(NamedTuple):
    planted: str
    has_cause: bool
    digits_allow: bool
    """Whether enough is printed for the cause to be told from luck."""
    outcome: str
    """"named", "possible" or "missed" for the planted cause, or "another" if a different one was named."""


def _outcome(cause: Cause | None, kind: str) -> str:
    if cause and cause.kind == kind:
        return "named" if cause.named else "possible"
    return "another" if cause and cause.named else "missed"


def _text(value: float, digits: int) -> str:
    return f"{value:.{digits - 1}e}"


def estimate_trial(planted: str, random: np.random.Generator) -> Trial | None:
    """Audit one wrong estimate as `lifemix audit` would. None if it does not differ."""
    kind, plant = mock_estimates.CAUSES[planted]
    with np.errstate(all="ignore"):  # the mock author's solver may wander
        paper = plant(mock_estimates.honest(random), random)
    digits = int(random.choice(DIGITS))
    sample = Sample(paper.times, component=None if paper.groups is None else paper.groups.astype(str))
    with TemporaryDirectory() as folder:
        rows = [{"quantity": name, "printed": _text(value, digits)} for name, value in paper.estimate.items()]
        path = Path(folder, "printed.csv")
        write_rows(path, ("quantity", "printed"), rows)
        settled = audit_fit("mock", Sheet(path), fit(sample, Mixture(paper.family, paper.components))).settled()
    differing = [key for key, decision in settled.decisions.items() if decision.finding.verdict == "differs"]
    if not differing:
        return None
    wrong_digits = 0.0
    for key in differing:
        printed, right = settled.ledger[key], settled.decisions[key].finding.computed or 0.0
        error = min(abs(printed.value - right), abs(printed.value))
        wrong_digits += math.log10(max(error / printed.step, 1))
    outcomes = {_outcome(settled.searches[key].cause, kind) for key in differing if key in settled.searches}
    outcome = min(outcomes, key=("another", "named", "possible", "missed").index, default="missed")
    return Trial(planted, bool(kind), wrong_digits >= TELLING_DIGITS, outcome)


_readings = cache(calibrate.readings)


def _other_tables(name: str, digits: int, random: np.random.Generator) -> dict[str, list[SimulatedValue]]:
    """Honest tables of the same design, so that their values crowd where the table's own do."""
    tables = {}
    for index in range(_OTHER_TABLES):
        values = mock_tables.honest(mock_tables.DESIGNS[name], random).values.ravel()
        tables[f"table {index}"] = [
            SimulatedValue(f"{index}/{place}", Printed(_text(value, digits)), index)
            for place, value in enumerate(values)
        ]
    return tables


class _Spoilt(NamedTuple):
    values: Array
    row: int
    """Whether the `ESTIMATES` or the `VARIANCES` are to be searched."""
    formula_factor: float
    """By how much the formula that is offered to the search is off. Unless it was planted, it is a decoy."""


def _spoilt(
    planted: str, honest: Array, truths: Array, others: Mapping[str, list[SimulatedValue]], random: np.random.Generator
) -> _Spoilt:
    values = honest.copy()
    factor, decoy = np.exp(random.choice([-1, 1], 2) * random.uniform(*_LOG_FACTORS, 2))
    if planted in (_FORMULA, _ESTIMATES_OFF):
        values[:, ESTIMATES] *= factor
        values[:, VARIANCES] *= factor**2
        return _Spoilt(values, ESTIMATES, factor if planted == _FORMULA else decoy)
    if planted == _SQUARED_ERRORS:
        # The squared errors of honest estimates would seldom differ, so the estimates are moved near the truth.
        values[:, ESTIMATES] = truths + (values[:, ESTIMATES] - truths) / 10
        values[:, VARIANCES] = (values[:, ESTIMATES] - truths) ** 2
        return _Spoilt(values, VARIANCES, decoy)
    values[:, VARIANCES] *= 10 ** (random.choice([-1, 1]) * random.uniform(1, 3))
    if planted == _COPIED_DIGITS:
        source = np.reshape([value.printed.value for value in others["table 0"]], values.shape)
        for cell in random.choice(len(values), _COPIED, replace=False):
            values[cell, VARIANCES, 0] = source[cell, VARIANCES, 0]
    return _Spoilt(values, VARIANCES, decoy)


def series_trial(planted: str, seed: int, random: np.random.Generator) -> Trial | None:
    """Audit one wrong series. None if it does not differ. A faulty formula is offered, whether or not it was used."""
    name = str(random.choice(_TABLES_OF_ONE_QUANTITY if planted in (_FORMULA, _ESTIMATES_OFF) else TABLES))
    design, digits = mock_tables.DESIGNS[name], int(random.choice(DIGITS))
    table = mock_tables.honest(design, random)
    others = _other_tables(name, digits, random)
    truths = np.array(design.truth)
    values, row, formula_factor = _spoilt(planted, table.values, truths, others, random)
    simulated = calibrate.judged(_readings(name, seed), np.vectorize(_text)(values, digits))
    series = f"{name}/mle/{KINDS[row]}"
    verdict, _ = simulated.judge.verdict(series)
    if verdict != "differs":
        return None
    clues = simulated.clues({"formula": FaultyFormula(truths[0] * formula_factor, truths[0])})[series]
    outcome = _outcome(search_series(simulated.judge, series, clues, others).cause, SERIES_CAUSES[planted])
    if row == ESTIMATES:
        our_replicates, units = simulated.readings.table.design.replicates, sum(cell.n for cell in design.cells)
        relative_error_of_mean = math.sqrt((1 / table.replicates + 1 / our_replicates) / units)
        digits_allow = abs(math.log(formula_factor)) >= TELLING_ERRORS * relative_error_of_mean
    else:
        digits_allow = digits * _COPIED >= TELLING_SERIES_DIGITS
    return Trial(planted, bool(SERIES_CAUSES[planted]), digits_allow, outcome)


def trials(planted: str, seed: int, papers: int) -> Iterator[Trial]:
    """The trials of those that differ, among so many mock papers with this planted in them."""
    for index in range(papers):
        random = stream(seed, f"mock causes/{planted}", index)
        trial = series_trial(planted, seed, random) if planted in SERIES_CAUSES else estimate_trial(planted, random)
        if trial:
            yield trial


def _counted(planted: str, seed: int, papers: int) -> Counter[Trial]:
    return Counter(trials(planted, seed, papers))


def main(seed: int, papers: int, out: Path) -> None:
    """So many mock `papers` for each thing that is planted."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        by_cause = pool.map(partial(_counted, seed=seed, papers=papers), [*SERIES_CAUSES, *mock_estimates.CAUSES])
        counts = sum(by_cause, Counter[Trial]())
    write_rows(out, COLUMNS, (trial._asdict() | {"results": counts[trial]} for trial in sorted(counts)))


if __name__ == "__main__":
    run(main)
