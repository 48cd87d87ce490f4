"""A progressively censored test: beside each failure, the number of working units that were removed then."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading import numbers, words
from lifemix.reading.column import Column
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import guessed, named_like, place_of, plain
from lifemix.reading.table import Table

_SYMBOL = "r ?[ij]?"
_WORD = (
    "(?:(?:n|no|num|number|number of|units|items) )*(?:removed|removals?|withdrawn|withdrawals?)"
    f"(?: (?:units|items|count))?(?: {_SYMBOL})?|(?:progressive |censoring |removal )+scheme"
)
_MOST_PER_FAILURE = 20  # removals on average: beyond that, R is as likely a resistance


def _whole_numbers(column: Column) -> Array | None:
    """With 0 for a blank or a dash. None if any cell is something else."""
    cells, index = column.distinct
    texts = ["0" if cell in ("", "-", "–", "—") else cell.removesuffix(".0") for cell in cells]
    return np.array([float(text) for text in texts])[index] if all(map(str.isdecimal, texts)) else None


def _place(role: str, table: Table, hints: Hints, but: int) -> int | None:
    if name := hints.named.get(role):
        return None if name == ABSENT else place_of(name, table.header)
    places = [at for at in guessed(role, table.header) if at != but]
    return places[0] if len(places) == 1 else None


def _column_of_removals(table: Table, hints: Hints) -> int | None:
    if hints.removed:
        return None if hints.removed == ABSENT else place_of(hints.removed, table.header)
    taken = {place_of(name, table.header) for name in hints.named.values() if name != ABSENT}
    places = [at for at in named_like(f"{_SYMBOL}|{_WORD}", table.header) if at not in taken]
    counts = [at for at in places if (removed := _whole_numbers(table.columns[at])) is not None and removed.any()]
    if len(counts) > 1:
        raise DataError(f"which has the removals, {' or '.join(table.header[at] for at in counts)}? Say --removed NAME")
    return counts[0] if counts else None


def _ask(name: str) -> DataError:
    return DataError(
        f"does {name!r} count the working units that were removed at each time? Then say --removed {name}. If it marks "
        f"the row's own unit as still running, say --censored {name}; and otherwise --removed {ABSENT}"
    )


def _is_plain(name: str, removed: Array, times: Column) -> bool:
    """A word with only 0 and 1 may mark a row's own unit, and R may be anything unless it looks like a scheme."""
    if not re.fullmatch(_SYMBOL, plain(name)):
        return set(removed.tolist()) != {0, 1}
    ages = [numbers.either_way(cell) for cell in times.text()]
    return bool(not (np.diff(ages) < 0).any() and removed.mean() <= _MOST_PER_FAILURE)


def without_covariates(table: Table, hints: Hints, covariates: Collection[str]) -> Hints:
    """A column that the user has made a covariate or a group holds no removals."""
    suspects = {plain(table.header[at]) for at in named_like(f"{_SYMBOL}|{_WORD}", table.header)}
    return replace(hints, removed=ABSENT) if not hints.removed and suspects & set(map(plain, covariates)) else hints


def convert(table: Table, hints: Hints) -> tuple[Table, Hints] | None:
    if (at := _column_of_removals(table, hints)) is None:
        return None
    name, removed = table.header[at], _whole_numbers(table.columns[at])
    time, lower, upper, event, censored, count, label = (
        _place(role, table, hints, at) for role in ("time", "lower", "upper", "event", "censored", "count", "label")
    )
    if (last_seen := time if time is not None else upper) is None:
        if hints.removed:
            raise DataError("--removed needs a column of times; name it with --time, or with --lower and --upper")
        return None
    if removed is None:
        cells, index = table.columns[at].distinct
        row = int(
            np.argmax(np.array([not cell.removesuffix(".0").isdecimal() and bool(cell) for cell in cells])[index])
        )
        raise DataError(f"{name} is {cells[index[row]][:40]!r}, which is no number of units", row)

    size, used = len(removed), [at]
    failed, units = np.ones(size, dtype=bool), np.ones(size)
    deaths = None if event is None or hints.failed is not None else _whole_numbers(table.columns[event])
    if (
        event is not None and deaths is not None and deaths.max() > 1 and count is None and censored is None
    ):  # a life table
        units, used = deaths, [at, event]
    elif (state := event if event is not None else censored) is not None:
        role = "event" if event is not None else "censored"
        failed, used = words.events(table.header[state], table.columns[state], role, hints)[0], [at, state]
        if count is None and removed[~failed].all():  # a row without a failure is there for its removals alone
            units = 1.0 * failed
        elif not hints.removed and not failed.all():
            if removed.max() == 1 and not removed[failed].any():  # it says why a unit is censored
                return None
            raise _ask(name)
    if (
        not hints.removed
        and (event is None or re.fullmatch(_SYMBOL, plain(name)))
        and not _is_plain(name, removed, table.columns[last_seen])
    ):
        raise _ask(name)
    if count is not None:
        units, used = table.columns[count].text(), [*used, count]

    more = np.flatnonzero(removed)
    made = {
        "(count)": np.concatenate([units.astype(object), removed[more].astype(object)]),
        "(state)": np.where(np.r_[failed, np.zeros(len(more), dtype=bool)], "failed", "censored"),
    }
    hints = replace(hints, count="(count)", event="(state)", censored=None, failed=None, removed=ABSENT)
    if time is None and lower is not None:  # units are removed at the inspection that ends their row's interval
        made["(from)"] = np.concatenate([table.columns[lower].text(), table.columns[last_seen].text()[more]])
        hints, used = replace(hints, lower="(from)", upper=table.header[last_seen]), [*used, lower]
    if label is not None:  # a failure's label says nothing of the units removed with it
        made["(label)"] = np.concatenate([table.columns[label].text(), np.full(len(more), "", dtype=object)])
        hints, used = replace(hints, label="(label)"), [*used, label]
    note = f"a progressive scheme, in which {name!r} counts the {removed.sum():.0f} working units that were removed"
    return table.rebuilt(np.r_[np.arange(size), more], used, made, note), hints
