"""A Nevada chart: a row for each period's shipments, and a column for each period's returns, or for each age."""

import re
from dataclasses import replace

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import SHIPPED, named_like, plain
from lifemix.reading.numbers import MISSING
from lifemix.reading.periods import is_period, numbered
from lifemix.reading.table import TOTAL, Table


def _counts(table: Table, at: int) -> Array:
    """NaN is a blank."""
    found = []
    for row, cell in enumerate(table.columns[at].text()):
        if cell.casefold() not in MISSING and not re.fullmatch(r"\d+|\d{1,3}([,.'’ \xa0\u202f]\d{3})+", cell):
            raise DataError(f"{table.header[at]} is {cell[:40]!r}, which is no number of units", row)
        found.append(float(re.sub(r"\D", "", cell) or "nan"))
    return np.array(found)


def _ages(labels: list[str], heads: list[str], returns: Array, hints: Hints) -> tuple[str, Array, Array]:
    """The unit, each cell's age, and each row's age now."""
    joint, own = numbered(labels + heads, hints.dates, len(labels)), numbered(heads, hints.dates)
    by_age = own and own[1][0] <= 1 and not np.isnan(returns[:, 0]).any() and (np.isnan(returns[-1, -1]) or not joint)
    if own and by_age and len(labels) > 1:
        ages = np.tile(own[1], (len(labels), 1))
        return (numbered(labels, hints.dates) or own)[0], ages, np.where(np.isnan(returns), 0, ages).max(axis=1)
    if not joint:
        raise DataError(f"looks like a Nevada chart, but {labels[0]!r} and {heads[0]!r} are not periods of one kind")
    shipped, returned = np.split(np.array(joint[1]), [len(labels)])
    step = np.diff(returned).min() if len(returned) > 1 else 1
    if step < 1 or (np.diff(returned) != step).any() or returned[0] > shipped.min() + step:
        raise DataError(
            "the columns of returns must follow each other without a gap, from the period after the first shipment"
        )
    return joint[0], returned - shipped[:, None], returned[-1] - shipped


def convert(table: Table, hints: Hints) -> tuple[Table, Hints] | None:
    periods = [at for at, name in enumerate(table.header) if at > 1 and is_period(name)]
    if hints.times or len(periods) < 2 or np.ptp(periods) >= len(periods):
        return None
    before = range(periods[0])
    shipped = [
        at
        for at in named_like(SHIPPED, table.header[: periods[0]])
        if re.fullmatch(r"\d+|\d{1,3}(\D\d{3})+", table.columns[at].cells()[0])
    ]
    dated = [at for at in before if at not in shipped[-1:] and all(map(is_period, table.columns[at].cells()))]
    if not shipped or not dated:
        return None
    returns, units = np.transpose([_counts(table, at) for at in periods]), _counts(table, shipped[-1])
    if np.isnan(units).any():
        raise DataError(
            f"{table.header[shipped[-1]]} is blank; fill it in or remove the row", int(np.isnan(units).argmax())
        )
    seen = max(len(np.trim_zeros(~np.isnan(returns).all(axis=0), "b")), 1)  # blank columns at the end are yet to come
    heads = [table.header[at] for at in periods[:seen]]
    unit, ages, now = _ages(table.columns[dated[0]].text().tolist(), heads, returns[:, :seen], hints)
    returns = np.nan_to_num(returns[:, :seen])
    for bad, problem in (
        (((ages < 0) & (returns > 0)).any(axis=1), "there are returns from before the shipment"),
        (
            returns.sum(axis=1) > units,
            "there are more returns than units shipped; give each period's returns, not a running sum",
        ),
    ):
        if bad.any():
            raise DataError(problem, int(bad.argmax()))
    (row, column), begun = np.nonzero(returns), np.flatnonzero(now >= 0)
    made = {
        "(time)": np.r_[ages[row, column], now[begun]].astype(float),
        "(count)": np.r_[returns[row, column], (units - returns.sum(axis=1))[begun]],
        "(state)": np.repeat(["failed", "censored"], [len(row), len(begun)]),
    }
    note = (
        f"a Nevada chart of shipments and returns, with ages in {unit}: a return in the period after shipment has age 1"
    )
    note += f"; the shipments after {heads[-1]} were left out" * (len(begun) < len(now))
    used = [*periods, shipped[-1], *(at for at, name in enumerate(table.header) if TOTAL.fullmatch(plain(name)))]
    named = replace(hints, time="(time)", count="(count)", event="(state)", entry=ABSENT)
    return table.rebuilt(np.r_[row, begun], used, made, note), named
