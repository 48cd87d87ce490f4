"""A Nevada chart: a row for each period's shipments, and a column for each period's returns, or for each age."""

import re
from dataclasses import replace

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import SHIPPED, guessed, named_like, plain
from lifemix.reading.numbers import is_number, tidy
from lifemix.reading.numbers import plain as plain_number
from lifemix.reading.periods import is_period, numbered
from lifemix.reading.table import TOTAL, Table


def _counts(table: Table, places: list[int], hints: Hints) -> Array:
    """A column for each place. NaN is a blank, and a point before three digits marks thousands."""
    texts = np.transpose([table.columns[at].text() for at in places])
    found = np.full(texts.shape, np.nan)
    for (row, at), cell in np.ndenumerate(texts):
        text = re.sub(r"\D", "", cell) if re.fullmatch(r"[1-9]\d{0,2}(\D\d{3})+", cell) else tidy(cell)
        value = plain_number(text, hints.decimal or ("comma" if "," in text else "point"))
        if text not in ("", "-", "–", "—") and (value is None or value < 0 or not value.is_integer()):
            raise DataError(f"{table.header[places[at]]} is {cell[:40]!r}, which is no number of units", row)
        found[row, at] = np.nan if value is None else value
    return found


def _parts(table: Table, hints: Hints) -> tuple[int, int, list[int]] | None:
    """The columns of the shipments' periods, of their units, and of the returns in order."""
    shipped = [at for at in named_like(SHIPPED, table.header) if any(map(is_number, table.columns[at].cells()))]
    periods = [at for at, name in enumerate(table.header) if is_period(name)]
    if hints.times or len(periods) < 2 or not shipped or guessed("event", table.header):
        return None
    others = [
        at
        for at in range(len(table.header))
        if at not in (*periods, shipped[-1]) and not TOTAL.fullmatch(plain(table.header[at]))
    ]
    if not others:
        raise DataError("looks like a Nevada chart, but has no column of the shipments' periods; add one")
    dated = max(others, key=lambda at: sum(map(is_period, table.columns[at].cells())))
    for row, cell in enumerate(table.columns[dated].text()):
        if not is_period(cell):
            raise DataError(f"in this Nevada chart {cell[:40]!r} is not a period; write it as in 2025-01", row)
    order = numbered([table.header[at] for at in periods], hints.dates)
    return dated, shipped[-1], [periods[at] for at in np.argsort(order[1])] if order else periods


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
    if not (parts := _parts(table, hints)):
        return None
    dated, shipped, periods = parts
    returns, units = _counts(table, periods, hints), _counts(table, [shipped], hints)[:, 0]
    if np.isnan(units).any():
        raise DataError(
            f"{table.header[shipped]} is blank; fill it in or remove the row", int(np.isnan(units).argmax())
        )
    seen = max(
        len(np.trim_zeros(np.count_nonzero(~np.isnan(returns), axis=0).tolist(), "b")), 1
    )  # blank columns at the end are yet to come
    heads = [table.header[at] for at in periods[:seen]]
    unit, ages, now = _ages(table.columns[dated].text().tolist(), heads, returns[:, :seen], hints)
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
    used = [*periods, shipped, *(at for at, name in enumerate(table.header) if TOTAL.fullmatch(plain(name)))]
    named = replace(hints, time="(time)", count="(count)", event="(state)", entry=ABSENT)
    return table.rebuilt(np.r_[row, begun], used, made, note), named
