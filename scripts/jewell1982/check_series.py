"""Each population's printed measures as one series.

A printed rate has no counterpart among ours, since the number of points varies. So a measure is tested by what it
implies: its overall rate, and its cumulative hazard at the true quartiles. All four rise with its rates.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from lifemix.arrays import Array
from lifemix.audit.joint import Cell, Entry, Law
from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import span, values
from lifemix.audit.series import Judge, Series, Slot
from lifemix.distribution import Distribution
from scripts.jewell1982.designs import measure, title_of

COLUMNS = ("1 / mean", "H(Q1)", "H(Q2)", "H(Q3)")
_QUARTILES = np.array([0.25, 0.5, 0.75])
Cells = Mapping[str, tuple[Distribution, pd.DataFrame]]


def implied(rates: Array, weights: Array, times: Array) -> Array:
    return np.r_[1 / (weights @ (1 / rates)), -np.log(np.exp(-np.outer(times, rates)) @ weights)]


def _of_printed(times: Array, at: int, symbols: Mapping[str, float]) -> float:
    return float(implied(*measure(symbols), times)[at])


def _entries(ledger: Ledger, key: str, truth: Distribution) -> dict[str, Entry]:
    printed = ledger.under(key)
    if "points" in printed:
        return {"points": Entry(*[printed["points"].value] * 3)}
    formulas = {name: partial(_of_printed, truth.ppf(_QUARTILES), at) for at, name in enumerate(COLUMNS)}
    return {name: Entry(formula(values(printed)), *span(formula, printed)) for name, formula in formulas.items()}


def cell(key: str, kind: str, truth: Distribution, rows: pd.DataFrame) -> Cell:
    n = int(rows.n.iloc[0])
    if kind == "points":
        return Cell([f"{key}/points"], rows[["points"]].to_numpy(dtype=float), n)
    times = truth.ppf(_QUARTILES)
    draws = np.array([implied(*pair, times) for pair in zip(rows.rates, rows.weights, strict=True)])
    return Cell([f"{key}/{name}" for name in COLUMNS], draws, n, np.r_[1 / truth.mean(), -np.log1p(-_QUARTILES)])


def judge_series(ledger: Ledger, cells: Cells, solvers: list[str]) -> Judge:
    """One solver serves the whole paper."""
    groups: dict[tuple[str, str], list[str]] = {}
    for key in cells:
        groups.setdefault((key.split("/")[0], "points" if "points" in ledger.under(key) else "estimates"), []).append(
            key
        )
    series, readings = [], {solver: dict[str, Law]() for solver in solvers}
    for (name, kind), keys in groups.items():
        entries, slots = {}, {}
        for key in keys:
            size = key.split("/")[1]
            for column, own in _entries(ledger, key, cells[key][0]).items():
                entries[f"{key}/{column}"], slots[f"{key}/{column}"] = own, Slot(column, size, int(size[2:]), column)
        printed = [f"{key}/{symbol}" for key in keys for symbol in ledger.under(key)]
        tested = "numbers of points" if kind == "points" else "implied rates and hazards"
        tested += f" of {title_of(name)}"
        series.append(Series(f"{name}/{kind}", kind, printed, entries, slots, tested, kind == "points"))
        for solver, laws in readings.items():
            own_rows = ((key, *cells[key]) for key in keys)
            laws[f"{name}/{kind}"] = Law(
                [cell(key, kind, truth, rows[rows.solver == solver]) for key, truth, rows in own_rows]
            )
    return Judge(series, readings)
