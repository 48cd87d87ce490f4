"""Judge Jaheen's example and Tables 1 and 2, and test the paper's conclusions."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lifemix.audit.ledger import Audit
from lifemix.audit.rules import Finding, changed_design, judge_value
from lifemix.audit.sampling import NORMAL_EDGE, judge_simulated, range_of_mean, range_of_share
from scripts.jaheen2003.studies import studies
from scripts.jaheen2003.symbols import ENDS, describe, narrowest, population
from scripts.step import Json, read_json, read_table, run

PAIRS = 1000  # the paper's replicates
NEAR = 0.02  # coverages this far apart are alike
TABLES = {"table-1": 0.95, "table-2": 0.99}
CELL = ["level", "n", "m", "end"]


def read_studies(files: list[Path]) -> dict[str, pd.DataFrame]:
    return {path.stem: read_table(path) for path in files}


def cells(audit: Audit) -> Iterator[tuple[str, tuple[float, int, int, str]]]:
    """Each printed interval's key, and its place in a study."""
    for table, level in TABLES.items():
        for key in dict.fromkeys(name.rsplit("/", 1)[0] for name in audit.under(table)):
            n, m, end = key.split("/")
            yield f"{table}/{key}", (level, int(n[2:]), int(m[2:]), end)


def example_as_printed(audit: Audit, settings: Json) -> bool:
    example = settings["example"]
    return audit.designs("example") == {
        f"{describe(settings, stop=False)} m={example['future']} tau={example['level']:g}"
    }


def held(audit: Audit, found: Json, end: str) -> float:
    """The predictive probability of a printed interval."""
    ends = [audit[f"example/{end}/{side}"].value for side in ("low", "high")]
    return float(np.diff(np.interp(ends, found["times"], found["cdf"][end]))[0])


def _example(audit: Audit, estimates: Json, settings: Json) -> None:
    if not example_as_printed(audit, settings):
        audit.record_all("example", changed_design("prior and future sample"))
        return
    for end in ENDS:
        for side in ("low", "high"):
            readings = {}
            for support, found in estimates.items():
                finding = judge_value(audit[f"example/{end}/{side}"], found["bounds"][end][side])
                remark = f", and the printed interval holds {held(audit, found, end):.1%} of the predictive probability"
                readings[support] = replace(finding, evidence=finding.evidence + remark)
            # Every hazard is 1 or more, so under any prior the first of m failures comes as soon as an exponential's.
            tail = (1 - (-1) ** (side == "high") * settings["example"]["level"]) / 2
            most = -np.log1p(-tail) / settings["example"]["future"]
            if end == "first" and audit[f"example/{end}/{side}"].interval[0] > most:
                remark = f"; no hazard here is below 1, so no prior and no data put this bound above {most:.4g}"
                readings = {
                    k: replace(f, reason="impossible", evidence=f.evidence + remark) for k, f in readings.items()
                }
            audit.record(f"example/{end}/{side}", readings)


def _cell(audit: Audit, key: str, rows: pd.DataFrame, shortest: float | None) -> dict[str, Finding]:
    what = f"an average over {PAIRS} pairs"
    width = judge_simulated(audit[f"{key}/width"], range_of_mean(rows.width.to_numpy(), PAIRS), what)
    if shortest is not None:
        width = replace(
            width,
            evidence=f"{width.evidence}, and even with the parameters known no interval is shorter than {shortest:.4f}",
        )
    return {
        "width": width,
        "coverage": judge_simulated(audit[f"{key}/coverage"], range_of_share(rows.chance.to_numpy(), PAIRS), what),
    }


def _tables(audit: Audit, tables: dict[str, pd.DataFrame], settings: Json) -> None:
    readings = {name: study for name, study in studies(settings).items() if study["reading"]}
    grouped = {name: dict(list(tables[name].groupby(CELL))) for name in readings}
    for key, cell in cells(audit):
        if audit.designs(key) != {describe(settings)} or cell not in next(iter(grouped.values())):
            audit.record_all(key, changed_design("design for this cell", "simulation"))
            continue
        level, _, m, end = cell
        shortest = narrowest(population(**settings["parameters"]), m, 1 if end == "first" else m, level)
        found = {
            name.replace("_", ", "): _cell(
                audit, key, grouped[name][cell], shortest if study["parameters"] == "fixed" else None
            )
            for name, study in readings.items()
        }
        for name in ("width", "coverage"):
            audit.record(f"{key}/{name}", {reading: both[name] for reading, both in found.items()})


def _coverages(table: pd.DataFrame) -> pd.Series:
    return table.groupby(CELL).chance.mean()


def _miss(table: pd.DataFrame) -> float:
    """The farthest that a coverage lies from its level."""
    found = _coverages(table)
    return float((found - found.index.get_level_values("level")).abs().max())


def _narrowing(audit: Audit, table: pd.DataFrame) -> None:
    """The table's m grows with its n, so the two are told apart at an m that several n share, if there is one."""
    shared = table.groupby("m").n.nunique().idxmax()
    rows = table[table.m == shared]
    relative = rows.assign(width=rows.width / rows.groupby(["level", "end"]).width.transform("mean"))
    overall = relative.groupby(["n", "replicate"]).width.mean().groupby("n").agg(["mean", "sem"])
    fall = (overall["mean"].iloc[0] - overall["mean"].iloc[-1]) / math.hypot(*overall["sem"].iloc[[0, -1]])
    by_end = relative.groupby(["n", "end"]).width.mean().unstack()
    audit.conclude(
        "Section 4",
        "The intervals tend to narrow as n grows.",
        fall > 0 if abs(fall) > NORMAL_EDGE else None,
        f"at m = {shared}, from n = {overall.index[0]} to {overall.index[-1]}, the two kinds of interval are "
        "tested together, and the average width changes by "
        + " and ".join(
            f"{value:+.1%} for the {end} failure" for end, value in (by_end.iloc[-1] / by_end.iloc[0] - 1).items()
        ),
    )


def _conclusions(audit: Audit, tables: dict[str, pd.DataFrame], settings: Json) -> None:
    misses = {name: _miss(tables[name]) for name, study in studies(settings).items() if study["reading"]}
    listed = ", ".join(f"{miss:.3f} ({name.replace('_', ', ')})" for name, miss in misses.items())
    evidence = (
        f"the farthest that a coverage lies from its level is {listed}; we allow {NEAR}, which "
        f"{sum(miss < NEAR for miss in misses.values())} of the {len(misses)} readings meet"
    )
    audit.conclude("Section 4", "The coverage is close to the nominal level.", min(misses.values()) < NEAR, evidence)
    natural = tables[next(iter(misses))]
    _narrowing(audit, natural)
    moves = {
        name: (_coverages(tables[f"prior_{name}"]) - _coverages(natural)).abs().max()
        for name in settings["other_priors"]
    }
    listed = ", ".join(f"{move:.3f} ({name})" for name, move in moves.items())
    audit.conclude(
        "Section 4",
        "Other values of the prior's parameters do not change the conclusion on coverage.",
        max(moves.values()) < NEAR if moves else None,
        f"under our other priors a coverage moves by at most {listed}, and we allow {NEAR}"
        if moves
        else "the config names no other prior",
    )
    coverages = [audit[f"{key}/coverage"].value * PAIRS for key, _ in cells(audit)]
    whole = sum(math.isclose(count, round(count), abs_tol=1e-6) for count in coverages)
    statement = f"The printed coverages are proportions of {PAIRS} pairs."
    audit.conclude(
        "Section 3.2",
        statement,
        whole == len(coverages),
        f"{whole} of the {len(coverages)} are a whole number out of {PAIRS}",
        kind="check",
    )


def main(estimates: Path, replicates: list[Path], ledger: Path, settings: Json, out: Path) -> None:
    audit, tables = Audit(ledger), read_studies(replicates)
    _example(audit, read_json(estimates), settings)
    _tables(audit, tables, settings)
    _conclusions(audit, tables, settings)
    audit.write(out)


if __name__ == "__main__":
    run(main)
