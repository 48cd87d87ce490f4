"""Measure the rules for series on mock tables: `make calibration`."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from lifemix.audit.causes.series import Clues, search_series
from lifemix.audit.printed import Printed
from lifemix.audit.readings import KINDS, Readings
from lifemix.audit.simulated import SimulatedTable
from lifemix.audit.tables import Place, Table
from lifemix.pipeline.auditor import mock_tables
from lifemix.pipeline.auditor.mock_tables import TARGETS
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
"""Those under which the real tables are judged."""


def _design(name: str) -> Design:
    """The mock design in the library's terms, with the default config's replicates."""
    mock = mock_tables.DESIGNS[name]
    family, rate = {0: ("exponential", "rate"), 1: ("lomax", "1/scale"), -1: ("finite-range", "1/upper")}[mock.sign]
    two, x = len(mock.truth) == 5, mock.truth
    parts = [
        {"family": family, "weight": weight} | dict(zip((rate, "shape"), x[2 * at : 2 * at + 2], strict=False))
        for at, weight in enumerate([x[-1], 1 - x[-1]] if two else [1])
    ]
    names = [f"{own}{suffix}" for suffix in (["[1]", "[2]"] if two else [""]) for own in (rate, "shape")]
    schemes: dict[tuple[float | None, int | None], list[int]] = {}
    for n, time, last in mock.cells:
        schemes.setdefault((time, last), []).append(n)
    table = {
        "population": parts,
        "report": dict(zip(mock.symbols, [*names, "weight[1]"], strict=False)),
        "schemes": [{"time": time, "failures": last, "sizes": sizes} for (time, last), sizes in schemes.items()],
        "labels": ["failures-labelled", "fixed-groups"] if two and mock.labelled else ["unlabelled"],
        "estimators": ["bayes" if name.startswith("Bayes") else "mle"],
    }
    return Design.from_dict(name, default_config()["simulation"] | table | (TRUNCATIONS if "Bayes" in name else {}))


def readings(name: str, seed: int) -> Readings:
    mock, design = mock_tables.DESIGNS[name], _design(name)
    places = [
        Place(
            f"{at}/0/{j}",
            f"{at}/1/{j}" * mock.variances or None,
            Scheme(time, last).name,
            n,
            design.estimators[0],
            symbol,
        )
        for at, (n, time, last) in enumerate(mock.cells)
        for j, symbol in enumerate(mock.symbols)
    ]
    return Readings(Table(name, design, run_design(design, seed)), places)


def judged(ours: Readings, table: mock_tables.Table) -> SimulatedTable:
    printed = {"/".join(map(str, at)): Printed(text) for at, text in np.ndenumerate(table.printed())}
    return SimulatedTable(ours, printed.__getitem__)


def _trial(name: str, ours: list[Readings], faults: bool, random: np.random.Generator) -> Iterator[tuple[str, ...]]:
    """A row of `COLUMNS` for each honest series, and for the spoilt one of each faulty table."""
    mock = mock_tables.DESIGNS[name]
    honest = mock_tables.honest(mock, random)
    for fault, spoilt, table in (("", None, honest), *(mock_tables.planted(mock, honest, random) if faults else ())):
        again = fault in ("", *TARGETS)
        judges = [judged(own, table).judge for own in ours[: 1 + again]]
        for series, (_, kind) in ours[0].series.items():
            if spoilt is None or kind == KINDS[spoilt]:
                verdicts = [judge.verdict(series)[0] for judge in judges]
                slip = search_series(judges[0], series, Clues(), {}).cause if verdicts[0] == "differs" else None
                entries = ("single samples", "means")[table.replicates > 1] if ours[0].laws else "no maximum"
                yield name, entries, fault, verdicts[0], verdicts[-1] * again, slip.name if slip and slip.named else ""


def trials(seed: int, name: str, tables: int, faulty: int) -> Counter[tuple[str, ...]]:
    """We simulate the design under two seeds, which take turns to be the first."""
    ours, found = [readings(name, seed_for(seed, which)) for which in ("first", "other")], Counter[tuple[str, ...]]()
    for at in range(tables):
        found.update(_trial(name, ours[:: (-1) ** at], at < faulty, stream(seed, f"mock tables/{name}", at)))
    return found


def main(seed: int, tables: int, faulty: int, out: Path) -> None:
    """So many honest `tables` of each design, of which the first `faulty` are then given each fault."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        each = pool.map(partial(trials, seed, tables=tables, faulty=faulty), reversed(mock_tables.DESIGNS))
        counts = sum(each, Counter[tuple[str, ...]]())
    write_rows(out, COLUMNS, (dict(zip(COLUMNS, (*key, counts[key]), strict=True)) for key in sorted(counts)))


if __name__ == "__main__":
    run(main)
