"""How often do the rules for series accuse an honest table, and how often do they catch a faulty one?

`make calibration` judges mock tables of every design of `mock_tables`, and stores the count of each outcome.
"""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lifemix.audit.causes.series import SeriesClues, search_series
from lifemix.audit.printed import Printed
from lifemix.audit.readings import TableReadings
from lifemix.audit.simulated import SimulatedTable
from lifemix.audit.tables import KINDS, Place, ReplicatedTable
from lifemix.parameters import WEIGHT, Key
from lifemix.pipeline.auditor import mock_tables
from lifemix.pipeline.auditor.mock_tables import EXPONENTIAL, PARETO, RANGE, TARGETS, MockTable, TableDesign
from lifemix.pipeline.papers import default_config
from lifemix.pipeline.step import run, seed_for
from lifemix.simulation.design import Design
from lifemix.simulation.replicates import stream
from lifemix.simulation.schemes import Scheme
from lifemix.simulation.study import run_design
from lifemix.text.files import write_rows

COLUMNS = ("design", "entries", "fault", "verdict", "other seed", "cause", "series")
TRUNCATIONS = {
    "boxes": [1.03, 1.1, 1.3, 2],
    "priors": {
        "narrow": {"scale": "log-uniform(0.01, 1000.0)", "shape": "log-uniform(0.1, 100)"},
        "wide": {"scale": "log-uniform(0.001, 1000000.0)", "shape": "log-uniform(0.001, 100000000.0)"},
    },
}
"""The truncations under which the real tables are judged."""
_FAMILIES = {EXPONENTIAL: ("exponential", "rate"), PARETO: ("lomax", "1/scale"), RANGE: ("finite-range", "1/upper")}
"""For each mock family, the library's name for it, and for its rate."""


class SeriesOutcome(NamedTuple):
    """What the audit made of one mock series. The fields are `COLUMNS`, without the count."""

    design: str
    entries: str
    fault: str
    """Empty for an honest series."""
    verdict: str
    other_seed: str
    """The verdict against our replicates from another seed, where that is tried."""
    cause: str


def _population(mock: TableDesign) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """The mock design's components in the library's terms, and the library's parameter for each of its symbols."""
    family, rate = _FAMILIES[mock.family]
    if not mock.is_mixture:
        names = [rate, "shape"][: len(mock.truth)]
        component = {"family": family, "weight": 1} | dict(zip(names, mock.truth, strict=True))
        return [component], dict(zip(mock.symbols, names, strict=True))
    a1, b1, a2, b2, weight = mock.truth
    components = [
        {"family": family, "weight": weight, rate: a1, "shape": b1},
        {"family": family, "weight": 1 - weight, rate: a2, "shape": b2},
    ]
    keys = Key(rate, 1), Key("shape", 1), Key(rate, 2), Key("shape", 2), Key(WEIGHT, 1)
    return components, dict(zip(mock.symbols, map(str, keys), strict=True))


def _design(name: str) -> Design:
    """The mock design in the library's terms, with the default config's replicates."""
    mock = mock_tables.DESIGNS[name]
    population, report = _population(mock)
    sizes_by_scheme: dict[tuple[float | None, int | None], list[int]] = {}
    for cell in mock.cells:
        sizes_by_scheme.setdefault((cell.stop, cell.failures), []).append(cell.n)
    settings = default_config()["simulation"] | {
        "population": population,
        "report": report,
        "schemes": [
            {"time": stop, "failures": failures, "sizes": sizes} for (stop, failures), sizes in sizes_by_scheme.items()
        ],
        "labels": ["failures-labelled", "fixed-groups"] if mock.is_mixture and mock.labelled else ["unlabelled"],
        "estimators": ["bayes" if mock.is_bayes else "mle"],
    }
    return Design.from_dict(name, settings | TRUNCATIONS if mock.is_bayes else settings)


def readings(name: str, seed: int) -> TableReadings:
    """The readings of a mock design, from our replicates of it. A value's key is its index, as "cell/row/column"."""
    mock, design = mock_tables.DESIGNS[name], _design(name)
    places = []
    for index, cell in enumerate(mock.cells):
        scheme = Scheme(cell.stop, cell.failures).name
        for column, symbol in enumerate(mock.symbols):
            estimate = f"{index}/{mock_tables.ESTIMATES}/{column}"
            variance = f"{index}/{mock_tables.VARIANCES}/{column}" if mock.variances else None
            places.append(Place(estimate, variance, scheme, cell.n, design.estimators[0], symbol))
    return TableReadings(ReplicatedTable(name, design, run_design(design, seed)), places)


def judged(ours: TableReadings, texts: Any) -> SimulatedTable:
    """A mock table beside our readings of it. Its `texts` are an array like `MockTable.values`."""
    printed = {"/".join(map(str, index)): Printed(text) for index, text in np.ndenumerate(texts)}
    return SimulatedTable(ours, printed.__getitem__)


def _entries_in_words(table: MockTable, ours: TableReadings) -> str:
    if not ours.nulls:
        return "no maximum"
    return "means" if table.replicates > 1 else "single samples"


def _outcomes(
    ours: TableReadings, other_seed: TableReadings, table: MockTable, fault: str = "", spoilt_row: int | None = None
) -> Iterator[SeriesOutcome]:
    """The outcome of each series of an honest table, or of the spoilt one of a faulty table."""
    judge = judged(ours, table.printed()).judge
    second_judge = judged(other_seed, table.printed()).judge if fault in ("", *TARGETS) else None
    for name, series in ours.series.items():
        if spoilt_row is not None and series.kind != KINDS[spoilt_row]:
            continue
        verdict, _ = judge.verdict(name)
        second_verdict = second_judge.verdict(name)[0] if second_judge else ""
        cause = search_series(judge, name, SeriesClues(), {}).cause if verdict == "differs" else None
        named = cause.name if cause and cause.named else ""
        yield SeriesOutcome(ours.table.name, _entries_in_words(table, ours), fault, verdict, second_verdict, named)


def trials(seed: int, name: str, tables: int, faulty: int) -> Counter[SeriesOutcome]:
    """The outcomes of so many honest `tables` of a design, of which the first `faulty` are then given each fault."""
    mock, counts = mock_tables.DESIGNS[name], Counter[SeriesOutcome]()
    ours, other_seed = readings(name, seed_for(seed, "first")), readings(name, seed_for(seed, "other"))
    for index in range(tables):
        random = stream(seed, f"mock tables/{name}", index)
        honest = mock_tables.honest(mock, random)
        counts.update(_outcomes(ours, other_seed, honest))
        if index < faulty:
            for fault, row, table in mock_tables.planted(mock, honest, random):
                counts.update(_outcomes(ours, other_seed, table, fault, row))
        ours, other_seed = other_seed, ours  # our two sets of replicates take turns to decide
    return counts


def main(seed: int, tables: int, faulty: int, out: Path) -> None:
    """So many honest `tables` of each design, of which the first `faulty` are then given each fault."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        slowest_first = reversed(mock_tables.DESIGNS)
        by_design = pool.map(partial(trials, seed, tables=tables, faulty=faulty), slowest_first)
        counts = sum(by_design, Counter[SeriesOutcome]())
    rows = (dict(zip(COLUMNS, (*outcome, counts[outcome]), strict=True)) for outcome in sorted(counts))
    write_rows(out, COLUMNS, rows)


if __name__ == "__main__":
    run(main)
