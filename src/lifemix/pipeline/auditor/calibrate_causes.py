"""Measure the search for causes on mock papers: `make cause-calibration`."""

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
from lifemix.audit.causes.recurrence import Simulated
from lifemix.audit.causes.series import Formula, search_series
from lifemix.audit.fits.whole import audit_fit
from lifemix.audit.printed import Printed
from lifemix.audit.readings import KINDS
from lifemix.audit.sheet import Sheet
from lifemix.audit.simulated import SimulatedTable
from lifemix.models.mixture import Mixture
from lifemix.pipeline.auditor import calibrate, mock_estimates, mock_tables
from lifemix.pipeline.step import run
from lifemix.results.entry import fit
from lifemix.sample import Sample
from lifemix.simulation.replicates import stream
from lifemix.text.files import write_rows

COLUMNS = ("planted", "has_cause", "digits_allow", "outcome", "results")
DIGITS = range(3, 8)
"""Significant digits that a mock author prints."""
TELLING_DIGITS, TELLING_SERIES_DIGITS, TELLING_ERRORS = 7, 12, 200
"""What allows a cause to be told from luck. Some thousand tries of each of 8 kinds, at a chance of 1%, use up 7 digits
of an estimate. A formula's value must be hit within 1 part in 200 of its distance from the right one."""
TABLES = ("exponential, type I", "exponential, type II", "one Pareto", "two Paretos, labelled")
SERIES_CAUSES = {
    "a faulty formula": "formula",
    "squared errors for variances": "squared-errors",
    "digits from another table": "recurring",
    "variances off by an arbitrary factor": "",
    "estimates off by an arbitrary factor": "",
}
_COPIED = 4  # values from another table


class Trial(NamedTuple):
    planted: str
    has_cause: bool
    digits_allow: bool
    outcome: str
    """"named", "possible" or "missed" for the planted cause, or "another" if a different one was named."""


def _outcome(cause: Cause | None, kind: str) -> str:
    if cause and cause.kind == kind:
        return "named" if cause.named else "possible"
    return "another" if cause and cause.named else "missed"


def _text(value: float, digits: int) -> str:
    return f"{value:.{digits - 1}e}"


def estimate_trial(planted: str, random: np.random.Generator) -> Trial | None:
    """Through the audit that `lifemix audit` runs. None if the estimate does not differ."""
    kind, plant = mock_estimates.CAUSES[planted]
    with np.errstate(all="ignore"):  # the mock author's solver may wander
        paper = plant(mock_estimates.honest(random), random)
    digits = int(random.choice(DIGITS))
    sample = Sample(paper.times, component=None if paper.groups is None else paper.groups.astype(str))
    with TemporaryDirectory() as folder:
        rows = [{"quantity": name, "printed": _text(value, digits)} for name, value in paper.estimate.items()]
        write_rows(path := Path(folder, "printed.csv"), ("quantity", "printed"), rows)
        settled = audit_fit("mock", Sheet(path), fit(sample, Mixture(paper.family, paper.components))).settled()
    differing = [key for key, verdict in settled.verdicts.items() if verdict.finding.verdict == "differs"]
    if not differing:
        return None
    telling = 0.0
    for key in differing:
        printed, right = settled.ledger[key], settled.verdicts[key].finding.computed or 0.0
        telling += math.log10(max(min(abs(printed.value - right), abs(printed.value)) / printed.step, 1))
    outcomes = {_outcome(settled.searches[key].cause, kind) for key in differing if key in settled.searches}
    outcome = min(outcomes, key=("another", "named", "possible", "missed").index, default="missed")
    return Trial(planted, bool(kind), telling >= TELLING_DIGITS, outcome)


_readings = cache(calibrate.readings)


def _other_tables(name: str, digits: int, random: np.random.Generator) -> dict[str, list[Simulated]]:
    """Honest ones, of the same design, so that their values crowd where the table's own do."""
    return {
        f"table {at}": [
            Simulated(f"{at}/{place}", Printed(_text(value, digits)), at)
            for place, value in enumerate(mock_tables.honest(mock_tables.DESIGNS[name], random).values.ravel())
        ]
        for at in range(3)
    }


def _spoil(
    planted: str, values: Array, truths: Array, others: Mapping[str, list[Simulated]], random: np.random.Generator
) -> tuple[int, float]:
    """Change `values` in place. Returns the row of the spoilt series, and the factor of the formula that is offered."""
    factor, decoy = np.exp(random.choice([-1, 1], 2) * random.uniform(0.3, 1.2, 2))
    if planted in ("a faulty formula", "estimates off by an arbitrary factor"):
        values[:, 0] *= factor
        values[:, 1] *= factor**2
        return 0, factor if planted == "a faulty formula" else decoy
    if (
        planted == "squared errors for variances"
    ):  # of estimates that are too near the truth, or they would seldom differ
        values[:, 0] = truths + (values[:, 0] - truths) / 10
        values[:, 1] = (values[:, 0] - truths) ** 2
        return 1, decoy
    values[:, 1] *= 10 ** (random.choice([-1, 1]) * random.uniform(1, 3))
    if planted == "digits from another table":
        theirs = np.reshape([value.printed.value for value in others["table 0"]], values.shape)
        for cell in random.choice(len(values), _COPIED, replace=False):
            values[cell, 1, 0] = theirs[cell, 1, 0]
    return 1, decoy


def series_trial(planted: str, seed: int, random: np.random.Generator) -> Trial | None:
    """A faulty formula is offered for every table of one quantity, whether or not it was used."""
    name = str(random.choice(TABLES[:2] if "formula" in planted or "estimates" in planted else TABLES))
    design, digits = mock_tables.DESIGNS[name], int(random.choice(DIGITS))
    table, others = mock_tables.honest(design, random), _other_tables(name, digits, random)
    values, truths = table.values.copy(), np.array(design.truth)
    row, factor = _spoil(planted, values, truths, others, random)
    printed = {"/".join(map(str, at)): Printed(_text(value, digits)) for at, value in np.ndenumerate(values)}
    whole = SimulatedTable(_readings(name, seed), printed.__getitem__)
    series = f"{name}/mle/{KINDS[row]}"
    if whole.judge.verdict(series)[0] != "differs":
        return None
    clues = whole.clues({"formula": Formula(truths[0] * factor, truths[0])})[series]
    outcome = _outcome(search_series(whole.judge, series, clues, others).cause, SERIES_CAUSES[planted])
    if row == 0:
        ours = whole.readings.table.design.replicates
        error_of_mean = math.sqrt((1 / table.replicates + 1 / ours) / sum(n for n, *_ in design.cells))
        allow = abs(math.log(factor)) >= TELLING_ERRORS * error_of_mean
    else:
        allow = digits * _COPIED >= TELLING_SERIES_DIGITS
    return Trial(planted, bool(SERIES_CAUSES[planted]), allow, outcome)


def trials(planted: str, seed: int, papers: int) -> Iterator[Trial]:
    for at in range(papers):
        random = stream(seed, f"mock causes/{planted}", at)
        trial = series_trial(planted, seed, random) if planted in SERIES_CAUSES else estimate_trial(planted, random)
        if trial:
            yield trial


def _counted(planted: str, seed: int, papers: int) -> Counter[Trial]:
    return Counter(trials(planted, seed, papers))


def main(seed: int, papers: int, out: Path) -> None:
    """So many mock `papers` for each thing that is planted."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        each = pool.map(partial(_counted, seed=seed, papers=papers), [*SERIES_CAUSES, *mock_estimates.CAUSES])
        counts = sum(each, Counter[Trial]())
    write_rows(out, COLUMNS, (trial._asdict() | {"results": counts[trial]} for trial in sorted(counts)))


if __name__ == "__main__":
    run(main)
