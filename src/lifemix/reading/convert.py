"""A table with a row for each unit or group of units, turned into a `Sample`."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.levels import as_factor, missing_levels
from lifemix.reading import dates, times, words
from lifemix.reading.cells.grid import UNSEPARATED
from lifemix.reading.column import Column, Values
from lifemix.reading.durations import SECONDS, unit_named
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.numbers import decimal_mark, is_number, numbers
from lifemix.reading.table import Table
from lifemix.sample import Sample

_BLANKS = {"time": None, "lower": 0.0, "upper": np.inf, "entry": 0.0}


def _refuse(bad: Array, problem: str) -> None:
    if bad.any():
        raise DataError(problem, int(bad.argmax()))


class Converter:
    """Errors carry the index of their row. With `competing`, the labels are failure modes."""

    def __init__(self, table: Table, hints: Hints, places: Mapping[str, int], competing: bool) -> None:
        self.hints, self.separator, self.competing = hints, table.separator, competing
        self.columns = {role: table.columns[at] for role, at in places.items()}
        names = {role: table.header[at] for role, at in places.items() if table.header[at] not in ("", *table.made)}
        self.names = {role: names.get(role, role) for role in places}
        self.notes = {role: f"{role} from {name!r}" for role, name in names.items()}
        self.warnings: list[str] = []

    def _events(self) -> Array | None:
        found = []
        for role in (role for role in ("event", "censored") if role in self.columns):
            failed, how = words.events(self.names[role], self.columns[role], role, self.hints)
            if role in self.notes:
                self.notes[role] = f"event from {self.names[role]!r} ({how})"
            found.append(failed)
            self.warnings += filter(
                None, [words.against_its_name(self.names[role], self.columns[role], role, self.hints)]
            )
        if len(found) == 2:
            both = f"{self.names['event']} and {self.names['censored']}"
            _refuse(found[0] != found[1], f"{both} disagree; name one with --event or --censored")
        if not found and self.hints.failed is not None:
            raise DataError("--failed needs an event column; name it with --event")
        return found[0] if found else None

    def _bounds(self, mark: str) -> tuple[dict[str, Any], Array | None]:
        """12+ and >12 were still running at 12, and <12 had failed by then."""
        asked = {
            role: (self.names[role], self.columns[role], blank)
            for role, blank in _BLANKS.items()
            if role in self.columns
        }
        found, unit = times.read(asked, mark, self.hints.unit)
        columns, event = {role: own.values for role, own in found.items()}, self._events()
        if unit and "start" not in self.columns:
            self.notes["unit"] = f"times in {unit}"
        if "lower" in columns:
            for at in np.flatnonzero((columns["lower"] == 0) & np.isinf(columns["upper"]))[:1000]:
                if not re.search(r"\d", self.columns["lower"].cells(slice(at, at + 1))[0]):
                    raise DataError("neither lower nor upper is given; fill one in or remove the row", int(at))
        if "time" not in found or (side := found["time"].side) is None:
            return columns, event
        if event is not None:
            _refuse((side > 0) & event, "the time is marked as running, but the event says failed")
            _refuse((side < 0) & ~event, "the time is marked as a limit on a failure, but the event says still running")
        if (side > 0).any():
            self.notes["after"] = "a time marked with + or > is still running"
        if (side < 0).any():
            self.notes["before"] = "a time marked with < is a failure before it"
            columns |= {"upper": columns["time"], "lower": np.where(side < 0, 0.0, columns.pop("time"))}
        return columns, side <= 0 if event is None else event

    def _elapsed(self, event: Array | None) -> tuple[Array, Array]:
        names, (start, end) = self.names, (self.columns[role] for role in ("start", "end"))
        if is_number(first := start.cells(slice(1))[0]) and not re.fullmatch("(19|20)[0-9]{6}", first):
            raise DataError(
                f"{names['start']} and {names['end']} hold numbers, not dates. If units failed between them, "
                "name them with --lower and --upper; if they are ages at entry and exit, with --entry and --time"
            )
        order = dates.day_first([*start.distinct[0], *end.distinct[0]], self.hints.dates)
        began, ended = dates.seconds(names["start"], start, order), dates.seconds(names["end"], end, order)
        _refuse(np.isnan(began), f"{names['start']} is blank; fill it in or remove the row")
        running = np.isnan(ended)
        event = ~running if event is None else event
        _refuse(running & event, f"the unit failed, but {names['end']} is blank")
        if self.hints.as_of is None:
            _refuse(running, f"{names['end']} is blank; give the date on which it was still running with --as-of")
        elif running.any():
            try:
                ended[running] = dates.seconds("--as-of", Values([str(self.hints.as_of)]), order)[0]
            except DataError as error:
                raise DataError(error.problem) from None
        _refuse(ended < began, "the end is before the start; mend the dates")
        if (unit := unit_named(self.hints.unit or "days")) not in SECONDS:
            raise DataError(f"the time between two dates cannot be given in {unit}; use days or weeks")
        self.notes["unit"] = f"time in {unit}"
        return (ended - began) / SECONDS[unit], event

    def _modes(self, role: str, failed: Array | None) -> tuple[Array, Array]:
        """Where nothing else says which units failed, one without a mode is still running."""
        modes, running = words.modes(self.names[role], self.columns[role], failed is None)
        if failed is None:
            self.notes[role] = f"failure modes from {self.names[role]!r}, where 0 or blank is still running"
            return modes, ~running
        self.notes[role] = f"failure modes from {self.names[role]!r}"
        return np.where(failed, modes, ""), failed

    def _covariates(self, mark: str, numeric: Mapping[str, Column], texts: Mapping[str, Column]) -> dict[str, Array]:
        found = {name: numbers(name, column, mark, np.nan) for name, column in numeric.items()}
        for name, column in texts.items():
            cells = column.distinct[0]
            if marks := missing_levels(cells):
                at = min(map(cells.index, marks))
                what = f"{cells[at]!r}, which marks a missing value" if cells[at] else "blank"
                raise DataError(f"{name} is {what}; fill it in or remove the row", column.first(at))
            levels = words.labels(name, column, missing=())
            found[name] = levels if column.levels is None else as_factor(levels)
        return found

    def sample(self, covariates: Mapping[str, Column], groups: Mapping[str, Column]) -> Sample:
        """`groups` stay text, even if they look like numbers."""
        lone = self.columns["time"].cells() if self.separator == UNSEPARATED and "time" in self.columns else []
        if lone and not self.hints.decimal and all(re.search(",[01]$", cell) for cell in lone):
            raise DataError("every row ends in ,0 or ,1; name the second column in the header, or say --decimal comma")
        numeric = {
            name: own for name, own in covariates.items() if own.levels is None and any(map(is_number, own.cells()))
        }
        own = {self.names[role]: self.columns[role] for role in (*_BLANKS, "count", "weight") if role in self.columns}
        mark, doubt = (self.hints.decimal, "") if self.hints.decimal else decimal_mark(own | numeric, self.separator)
        self.warnings += [doubt] * bool(doubt)
        columns, event = self._bounds(mark)
        columns |= {r: numbers(self.names[r], self.columns[r], mark) for r in ("count", "weight") if r in self.columns}
        if "start" in self.columns:
            columns["time"], event = self._elapsed(event)
        if self.hints.first_inspection:
            lower, upper = (columns.pop("time"),) * 2 if "time" in columns else (columns["lower"], columns["upper"])
            early = (upper == 0) & (True if event is None else event)
            columns |= {"lower": lower, "upper": np.where(early, self.hints.first_inspection, upper)}
            self.notes["early"] = f"a failure at time 0 came before {self.hints.first_inspection:g}"
        if self.competing and (role := next((own for own in ("label", "mode") if own in self.columns), "")):
            if event is None and ("upper" in self.columns or self.hints.event == ABSENT):
                event = np.isfinite(columns["upper" if "upper" in columns else "time"])
            columns["component"], event = self._modes(role, event)
        elif "label" in self.columns:
            columns["component"] = words.labels(self.names["label"], self.columns["label"])
        texts = {name: column for name, column in {**covariates, **groups}.items() if name not in numeric}
        found = Sample(event=event, covariates=self._covariates(mark, numeric, texts), **columns)
        if "mode" in self.columns and not self.competing:
            try:
                found.modes = self._modes("mode", found.failed)[0]
            except DataError as error:  # most models have no use for them
                self.notes["mode"] = f"the failure modes were not used: {error.problem}"
        if event is None and "upper" not in self.columns:
            self.notes["none"] = "there is no event column, so every unit failed"
        return found
