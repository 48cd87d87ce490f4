"""Each population's printed measures as one series.

A printed rate has no counterpart among ours, since the number of points varies. So a measure is tested by what it
implies: its overall rate, and its cumulative hazard at the true quartiles. All four rise with its rates.
"""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifemix.arrays import Array
from lifemix.audit.joint import Entry, NullDistribution, SimulatedCell
from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import span, values
from lifemix.audit.series import EntryPosition, Judge, Series
from lifemix.distribution import Distribution
from scripts.jewell1982.designs import measure, title_of

COLUMNS = ("1 / mean", "H(Q1)", "H(Q2)", "H(Q3)")
_QUARTILES = np.array([0.25, 0.5, 0.75])


class PopulationAtSize(NamedTuple):
    """One population at one sample size, and our replicates of it under both solvers."""

    truth: Distribution
    replicates: pd.DataFrame


def implied(rates: Array, weights: Array, times: Array) -> Array:
    """The four values of `COLUMNS` for a measure, where `times` are the true quartiles."""
    return np.r_[1 / (weights @ (1 / rates)), -np.log(np.exp(-np.outer(times, rates)) @ weights)]


def _of_printed(times: Array, at: int, symbols: Mapping[str, float]) -> float:
    return float(implied(*measure(symbols), times)[at])


def _entries(ledger: Ledger, key: str, truth: Distribution) -> dict[str, Entry]:
    """What is tested of one printed cell, with the range that its rounding allows."""
    printed = ledger.under(key)
    if "points" in printed:
        points = printed["points"].value
        return {"points": Entry(value=points, low=points, high=points)}
    formulas = {name: partial(_of_printed, truth.ppf(_QUARTILES), at) for at, name in enumerate(COLUMNS)}
    return {name: Entry(formula(values(printed)), *span(formula, printed)) for name, formula in formulas.items()}


def _draws(key: str, kind: str, truth: Distribution, rows: pd.DataFrame) -> SimulatedCell:
    """The same quantities in each of our replicates."""
    n = int(rows.n.iloc[0])
    if kind == "points":
        return SimulatedCell([f"{key}/points"], rows[["points"]].to_numpy(dtype=float), n)
    times = truth.ppf(_QUARTILES)
    draws = np.array([implied(*pair, times) for pair in zip(rows.rates, rows.weights, strict=True)])
    true_values = np.r_[1 / truth.mean(), -np.log1p(-_QUARTILES)]
    return SimulatedCell([f"{key}/{name}" for name in COLUMNS], draws, n, true_values)


def _series(ledger: Ledger, name: str, kind: str, cells: Mapping[str, PopulationAtSize]) -> Series:
    """A population's printed numbers of points, or its printed estimates, over all sample sizes."""
    entries, slots = {}, {}
    for key, cell in cells.items():
        size = key.split("/")[1]
        for column, entry in _entries(ledger, key, cell.truth).items():
            entries[f"{key}/{column}"] = entry
            slots[f"{key}/{column}"] = EntryPosition(column, size, int(size.removeprefix("n=")), column)
    printed_keys = [f"{key}/{symbol}" for key in cells for symbol in ledger.under(key)]
    subject = "numbers of points" if kind == "points" else "implied rates and hazards"
    tested = f"{subject} of {title_of(name)}"
    return Series(f"{name}/{kind}", kind, printed_keys, entries, slots, tested, as_printed=kind == "points")


def judge_series(ledger: Ledger, cells: Mapping[str, PopulationAtSize], solvers: list[str]) -> Judge:
    """The test of all the series. Each solver is a reading, and one reading must serve the whole paper."""
    groups: dict[tuple[str, str], dict[str, PopulationAtSize]] = {}
    for key, cell in cells.items():
        name = key.split("/")[0]
        kind = "points" if "points" in ledger.under(key) else "estimates"
        groups.setdefault((name, kind), {})[key] = cell
    series = []
    readings: dict[str, dict[str, NullDistribution]] = {solver: {} for solver in solvers}
    for (name, kind), group in groups.items():
        series.append(_series(ledger, name, kind, group))
        for solver in solvers:
            draws = [_draws(key, kind, truth, rows[rows.solver == solver]) for key, (truth, rows) in group.items()]
            readings[solver][f"{name}/{kind}"] = NullDistribution(draws)
    return Judge(series, readings)
