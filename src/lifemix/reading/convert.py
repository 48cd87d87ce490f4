"""Columns of text with known roles, turned into a `Sample`."""

import re
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading import dates, words
from lifemix.reading.files import UNSEPARATED
from lifemix.reading.layout import Layout
from lifemix.reading.numbers import decimal_mark, is_number, numbers
from lifemix.reading.table import TEXT
from lifemix.sample import Sample

_BLANKS = {"time": None, "lower": 0.0, "upper": np.inf, "entry": 0.0, "count": None}


class Converter:
    """Errors carry the index of their row, which `read` turns into its number."""

    def __init__(self, layout: Layout, separator: str, names: dict[str, str], text: dict[str, Array]) -> None:
        self.layout, self.separator, self.text = layout, separator, text
        self.names = {role: names.get(role) or role for role in text}
        self.notes = {role: f"{role} from {name!r}" for role, name in names.items() if name}
        self.warnings: list[str] = []

    def _mark(self, columns: dict[str, Array]) -> str:
        mark, doubt = (self.layout.decimal, "") if self.layout.decimal else decimal_mark(columns, self.separator)
        self.warnings += [doubt] * bool(doubt)
        return mark

    def _events(self) -> Array | None:
        found = []
        for role in (role for role in ("event", "censored") if role in self.text):
            failed, how = words.events(self.names[role], self.text[role], role, self.layout)
            if role in self.notes:
                self.notes[role] = f"event from {self.names[role]!r} ({how})"
            found.append(failed)
        if len(found) == 2 and (found[0] != found[1]).any():
            problem = (
                f"{self.names['event']} and {self.names['censored']} disagree; name one with --event or --censored"
            )
            raise DataError(problem, int(np.argmax(found[0] != found[1])))
        if not found and self.layout.failed is not None:
            raise DataError("--failed needs an event column; name it with --event")
        return found[0] if found else None

    def _marked_running(self) -> Array | None:
        """12+ and >12 are a unit that was still running at 12."""
        running = np.strings.endswith(self.text["time"], "+") | np.strings.startswith(self.text["time"], ">")
        if not running.any():
            return None
        self.text["time"] = np.strings.lstrip(np.strings.rstrip(self.text["time"], "+ "), "> ")
        self.notes["marked"] = "a time marked with + or > is still running"
        return running

    def _elapsed(self, event: Array | None) -> tuple[Array, Array]:
        both = {role: self.text[role] for role in ("start", "end")}
        if is_number(both["start"][0]) and not re.fullmatch("(19|20)[0-9]{6}", both["start"][0]):
            raise DataError(
                f"{self.names['start']} and {self.names['end']} hold numbers, not dates. If units failed between them, "
                "name them with --lower and --upper; if they are ages at entry and exit, with --entry and --time"
            )
        order = dates.day_first(both.values(), self.layout.dates)
        start, end = (dates.seconds(self.names[role], column, order) for role, column in both.items())
        if np.isnan(start).any():
            raise DataError(
                f"{self.names['start']} is blank; fill it in or remove the row", int(np.isnan(start).argmax())
            )
        running = np.isnan(end)
        event = ~running if event is None else event
        if (running & event).any():
            raise DataError(f"the unit failed, but {self.names['end']} is blank", int(np.argmax(running & event)))
        if running.any():
            if self.layout.as_of is None:
                problem = f"{self.names['end']} is blank; give the date on which it was still running with --as-of"
                raise DataError(problem, int(running.argmax()))
            try:
                end[running] = dates.seconds("--as-of", np.array([str(self.layout.as_of)], dtype=TEXT), order)[0]
            except DataError as error:
                raise DataError(error.problem) from None
        if (end < start).any():
            raise DataError("the end is before the start; mend the dates", int(np.argmax(end < start)))
        self.notes["days"] = "time in days"
        return (end - start) / 86400, event

    def sample(self, covariates: dict[str, Array], groups: dict[str, Array]) -> Sample:
        running = None
        if "time" in self.text:
            running = self._marked_running()
            cells = self.text["time"][:200].tolist()
            if self.separator == UNSEPARATED and not self.layout.decimal and all(re.search(",[01]$", c) for c in cells):
                raise DataError(
                    "every row ends in ,0 or ,1; name the second column in the header, or say --decimal comma"
                )
        numeric = {name: c for name, c in covariates.items() if any(map(is_number, c[:200].tolist()))}
        roles = [role for role in _BLANKS if role in self.text]
        mark = self._mark({self.names[role]: self.text[role] for role in roles} | numeric)
        columns: dict[str, Any] = {
            role: numbers(self.names[role], self.text[role], mark, _BLANKS[role]) for role in roles
        }
        event = self._events()
        if running is not None:
            if event is not None and (running & event).any():
                raise DataError(
                    "the time is marked as running, but the event says failed", int(np.argmax(running & event))
                )
            event = ~running if event is None else event
        if "lower" in columns and (empty := (columns["lower"] == 0) & np.isinf(columns["upper"])).any():
            for at in (at for at in np.flatnonzero(empty) if not is_number(self.text["lower"][at])):
                raise DataError("neither lower nor upper is given; fill one in or remove the row", int(at))
        if "start" in self.text:
            columns["time"], event = self._elapsed(event)
        if self.layout.first_inspection:
            lower, upper = (columns.pop("time"),) * 2 if "time" in columns else (columns["lower"], columns["upper"])
            early = (upper == 0) & (True if event is None else event)
            columns |= {"lower": lower, "upper": np.where(early, self.layout.first_inspection, upper)}
            self.notes["early"] = f"a failure at time 0 came before {self.layout.first_inspection:g}"
        if "label" in self.text:
            columns["component"] = words.labels(self.names["label"], self.text["label"])
        own = {name: numbers(name, column, mark, np.nan) for name, column in numeric.items()}
        for name, column in (covariates | groups).items():
            if name not in own:
                own[name] = words.labels(name, column, missing=())
                if (own[name] == "").any():
                    blank = int(np.argmax(own[name] == ""))
                    raise DataError(f"{name} is blank; fill it in or remove the row", blank)
        return Sample(event=event, covariates=own, **columns)
