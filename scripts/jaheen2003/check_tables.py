"""Judge Tables 1 and 2 against studies of the paper's size, made from our replicates."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lifemix.arrays import Array
from lifemix.audit.averages import Averages
from lifemix.audit.joint import Cell, Entry, Law
from lifemix.audit.ledger import Ledger
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, changed_design
from lifemix.audit.sampling import judge_simulated, sampling_range
from lifemix.audit.series import Judge, Series, Slot, entry
from lifemix.pipeline.step import Json
from scripts.jaheen2003.studies import studies
from scripts.jaheen2003.symbols import describe, narrowest, population

PAIRS = 1000  # the paper's replicates
TABLES = {"table-1": 0.95, "table-2": 0.99}
CELL = ["level", "n", "m", "end"]
_STUDIES = 2000
Place = tuple[float, int, int, str]


def cells(ledger: Ledger) -> Iterator[tuple[str, Place]]:
    """Each printed interval's key, and its place in a study."""
    for table, level in TABLES.items():
        for key in dict.fromkeys(name.rsplit("/", 1)[0] for name in ledger.under(table)):
            n, m, end = key.split("/")
            yield f"{table}/{key}", (level, int(n[2:]), int(m[2:]), end)


def _studies(replicates: pd.DataFrame, places: list[Place]) -> dict[str, Array]:
    """For intervals from the same samples, a row per study: the average widths, and the shares of pairs missed."""
    wide = replicates.pivot_table(["width", "chance"], "replicate", CELL)
    widths, misses = (
        Averages(own, _STUDIES).means(PAIRS)
        for own in (wide["width"][places].to_numpy(), 1 - wide["chance"][places].to_numpy())
    )
    return {"width": widths, "coverage": np.random.default_rng(0).binomial(PAIRS, np.clip(misses, 0, 1)) / PAIRS}


def _laws(replicates: pd.DataFrame, places: Mapping[str, Place]) -> dict[str, Law]:
    """Our own Monte Carlo error is as large as the paper's, so no cell is sharp."""
    found: dict[str, list[Cell]] = {"width": [], "coverage": []}
    for n in dict.fromkeys(place[1] for place in places.values()):
        own = {key: place for key, place in places.items() if place[1] == n}
        for kind, draws in _studies(replicates[replicates.n == n], list(own.values())).items():
            found[kind].append(Cell([f"{key}/{kind}" for key in own], draws, n, sharp=False))
    return {kind: Law(own) for kind, own in found.items()}


def _series(audit: Audit, table: str, kind: str, places: Mapping[str, Place]) -> Series:
    """A coverage is tested by its miss rate, of which a factor says more."""
    slots = {
        f"{key}/{kind}": Slot(f"the {end} failure", f"n={n}, m={m}", n, key) for key, (_, n, m, end) in places.items()
    }
    entries = {key: entry(audit[key]) for key in slots}
    if kind == "coverage":
        entries = {key: Entry(1 - value, 1 - high, 1 - low) for key, (value, low, high) in entries.items()}
    tested = "average widths" if kind == "width" else "miss rates"
    return Series(f"{table}/{kind}s", f"{kind}s", list(slots), entries, slots, tested, kind == "width")


def _findings(audit: Audit, laws: Mapping[str, Law], shortest: Mapping[str, float]) -> Iterator[tuple[str, Finding]]:
    for kind, law in laws.items():
        for key, draws in (pair for cell in law.cells for pair in zip(cell.names, cell.draws.T, strict=True)):
            ours = sampling_range(draws) if kind == "width" else sampling_range(1 - draws, discrete=True)
            found = judge_simulated(audit[key], ours, f"an average over {PAIRS} pairs")
            if key in shortest:
                remark = f", and even with the parameters known no interval is shorter than {shortest[key]:.4f}"
                found = replace(found, evidence=found.evidence + remark)
            yield key, found


def _table(audit: Audit, table: str, places: dict[str, Place], replicates: Json, settings: Json) -> None:
    truth, readings, findings = population(**settings["parameters"]), {}, dict[str, dict[str, Finding]]()
    shortest = {
        f"{key}/width": narrowest(truth, m, 1 if end == "first" else m, level)
        for key, (level, _, m, end) in places.items()
    }
    for name, study in studies(settings).items():
        if study["reading"]:
            laws, reading = _laws(replicates[name], places), name.replace("_", ", ")
            readings[reading] = {f"{table}/{kind}s": law for kind, law in laws.items()}
            for key, found in _findings(audit, laws, shortest if study["parameters"] == "fixed" else {}):
                findings.setdefault(key, {})[reading] = found
    for key, own in findings.items():
        audit.record(key, own)
    audit.record_series(Judge([_series(audit, table, kind, places) for kind in ("width", "coverage")], readings))


def check_tables(audit: Audit, replicates: Mapping[str, pd.DataFrame], settings: Json) -> None:
    ours, tables = next(iter(replicates.values())).groupby(CELL).groups, dict[str, dict[str, Place]]()
    for key, place in cells(audit):
        if audit.designs(key) == {describe(settings)} and place in ours:
            tables.setdefault(key.split("/")[0], {})[key] = place
        else:
            audit.record_all(key, changed_design("design for this cell", "simulation"))
    for table, places in tables.items():
        _table(audit, table, places, dict(replicates), settings)
