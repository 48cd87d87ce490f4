"""Judge Tables 1 and 2 against studies of the paper's size, made from our replicates."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifemix.arrays import Array
from lifemix.audit.averages import Averages
from lifemix.audit.joint import Entry, NullDistribution, SimulatedCell
from lifemix.audit.ledger import Ledger
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, changed_design
from lifemix.audit.sampling import judge_simulated, sampling_range
from lifemix.audit.series import EntryPosition, Judge, Series, entry
from lifemix.pipeline.step import Json
from scripts.jaheen2003.studies import studies
from scripts.jaheen2003.symbols import describe, narrowest, order_of, population

PAIRS = 1000
"""The number of pairs of a sample and a future sample that the paper averages (Section 3.2)."""
TABLES = {"table-1": 0.95, "table-2": 0.99}
"""The level of each table's intervals."""
_STUDIES = 2000
"""The number of studies of the paper's size that we make up from our replicates."""


class IntervalCell(NamedTuple):
    """Which interval a printed width and coverage belong to."""

    level: float
    n: int
    m: int
    end: str


CELL = list(IntervalCell._fields)
"""The columns of our replicates that name an interval."""


def cells(ledger: Ledger) -> Iterator[tuple[str, IntervalCell]]:
    """Each printed interval's key, and its place in a study."""
    for table, level in TABLES.items():
        for key in dict.fromkeys(name.rsplit("/", 1)[0] for name in ledger.under(table)):
            n, m, end = key.split("/")
            yield f"{table}/{key}", IntervalCell(level, int(n.removeprefix("n=")), int(m.removeprefix("m=")), end)


def _studies(replicates: pd.DataFrame, places: list[IntervalCell]) -> dict[str, Array]:
    """For intervals from the same samples, a row per study: the average widths, and the shares of pairs missed."""
    wide = replicates.pivot_table(["width", "chance"], "replicate", CELL)
    widths = Averages(wide["width"][places].to_numpy(), _STUDIES).means(PAIRS)
    miss_chances = Averages(1 - wide["chance"][places].to_numpy(), _STUDIES).means(PAIRS)
    # The paper counts its misses, which adds binomial noise.
    misses = np.random.default_rng(0).binomial(PAIRS, np.clip(miss_chances, 0, 1))
    return {"width": widths, "coverage": misses / PAIRS}


def _laws(replicates: pd.DataFrame, places: Mapping[str, IntervalCell]) -> dict[str, NullDistribution]:
    """The joint sampling distribution of a table's widths, and that of its miss rates.

    Intervals with the same n share their samples. Our own Monte Carlo error is as large as the paper's, so no cell is
    marked as sharp.
    """
    by_kind: dict[str, list[SimulatedCell]] = {"width": [], "coverage": []}
    for n in dict.fromkeys(place.n for place in places.values()):
        same_samples = {key: place for key, place in places.items() if place.n == n}
        for kind, draws in _studies(replicates[replicates.n == n], list(same_samples.values())).items():
            by_kind[kind].append(SimulatedCell([f"{key}/{kind}" for key in same_samples], draws, n, sharp=False))
    return {kind: NullDistribution(kind_cells) for kind, kind_cells in by_kind.items()}


def _series(audit: Audit, table: str, kind: str, places: Mapping[str, IntervalCell]) -> Series:
    """A table's printed widths or coverages as one series. A coverage is tested by its miss rate, of which a factor
    says more.
    """
    slots = {
        f"{key}/{kind}": EntryPosition(f"the {end} failure", f"n={n}, m={m}", n, key)
        for key, (_, n, m, end) in places.items()
    }
    entries = {key: entry(audit[key]) for key in slots}
    if kind == "coverage":
        entries = {key: Entry(1 - value, 1 - high, 1 - low) for key, (value, low, high) in entries.items()}
    tested = "average widths" if kind == "width" else "miss rates"
    return Series(f"{table}/{kind}s", f"{kind}s", list(slots), entries, slots, tested, as_printed=kind == "width")


def _findings(
    audit: Audit, laws: Mapping[str, NullDistribution], shortest: Mapping[str, float]
) -> Iterator[tuple[str, Finding]]:
    """Judge each printed value alone. `shortest` has the least possible widths, where these are known."""
    for kind, law in laws.items():
        for key, draws in (pair for cell in law.cells for pair in zip(cell.names, cell.draws.T, strict=True)):
            ours = sampling_range(draws) if kind == "width" else sampling_range(1 - draws, discrete=True)
            finding = judge_simulated(audit[key], ours, f"an average over {PAIRS} pairs")
            if key in shortest:
                remark = f", and even with the parameters known no interval is shorter than {shortest[key]:.4f}"
                finding = replace(finding, evidence=finding.evidence + remark)
            yield key, finding


def _judge_table(audit: Audit, table: str, places: dict[str, IntervalCell], replicates: Json, settings: Json) -> None:
    """Judge a table under each reading, value by value and then as two series."""
    truth = population(**settings["parameters"])
    shortest = {
        f"{key}/width": narrowest(truth, place.m, order_of(place.end, place.m), place.level)
        for key, place in places.items()
    }
    readings = {}
    findings: dict[str, dict[str, Finding]] = {}
    for name, study in studies(settings).items():
        if study["reading"]:
            laws, reading = _laws(replicates[name], places), name.replace("_", ", ")
            readings[reading] = {f"{table}/{kind}s": law for kind, law in laws.items()}
            for key, finding in _findings(audit, laws, shortest if study["parameters"] == "fixed" else {}):
                findings.setdefault(key, {})[reading] = finding
    for key, by_reading in findings.items():
        audit.record(key, by_reading)
    audit.record_series(Judge([_series(audit, table, kind, places) for kind in ("width", "coverage")], readings))


def check_tables(audit: Audit, replicates: Mapping[str, pd.DataFrame], settings: Json) -> None:
    """Judge the printed cells that we simulated with the paper's design. The others cannot be checked."""
    simulated = next(iter(replicates.values())).groupby(CELL).groups
    tables: dict[str, dict[str, IntervalCell]] = {}
    for key, place in cells(audit):
        if audit.designs(key) == {describe(settings)} and place in simulated:
            tables.setdefault(key.split("/")[0], {})[key] = place
        else:
            audit.record_all(key, changed_design("design for this cell", "simulation"))
    for table, places in tables.items():
        _judge_table(audit, table, places, dict(replicates), settings)
