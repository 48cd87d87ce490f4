"""`read_sample`: a table's columns, turned into units."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError, LifemixWarning
from lifemix.reading import dates, words
from lifemix.reading.files import UNSEPARATED
from lifemix.reading.layout import ABSENT, Layout
from lifemix.reading.names import assign, listed, place_of, recognised
from lifemix.reading.numbers import MISSING, decimal_mark, is_number, numbers
from lifemix.reading.table import TEXT, Table, from_file, from_frame
from lifemix.sample import Sample

_BLANKS = {"time": None, "lower": 0.0, "upper": np.inf, "entry": 0.0, "count": None}


@dataclass(frozen=True)
class Reading:
    """A sample, each row's number in its source, how the source was understood, and which guesses could be wrong."""

    sample: Sample
    rows: Array
    notes: list[str]
    warnings: list[str]

    @contextmanager
    def naming(self, file: Path) -> Iterator[None]:
        """Name the file and its row in what an estimator finds wrong with the sample."""
        try:
            yield
        except DataError as error:
            row = "" if error.row is None else f"row {self.rows[error.row]}: "
            raise DataError(f"{file}: {row}{error.problem}") from error


def _places(table: Table, layout: Layout, reserved: Sequence[int]) -> dict[str, int]:
    header = table.header
    filled = {at for cells in table.first_rows for at, cell in enumerate(cells) if cell.strip()}
    if len(filled) == 1 and not recognised(header, layout.named) and not set(layout.named.values()) - {ABSENT}:
        name = header[min(*filled, len(header) - 1)]
        if re.match(r"[-+.,]?\d|#.*[!?]$|inf(inity)?$", name.lower()) or (name and name.lower() in MISSING):
            raise DataError(f"the first row is {name!r}, which is neither a name nor a time; mend it")
        return {"time": min(*filled, len(header) - 1)}
    places = assign(header, layout.named, reserved)
    if not {"event", "censored", "upper"} & {*places, *layout.named}:
        for at in set(range(len(header))) - {*places.values(), *reserved}:
            if words.look_like_events(cells[at] for cells in table.first_rows if at < len(cells)):
                raise DataError(
                    f"does the column {header[at]!r} say which units failed? Name it with --event or --censored, "
                    f"or say --event {ABSENT} if all did"
                )
    return places


class _Converter:
    """Errors carry the index of their row, which `read` turns into its number."""

    def __init__(self, table: Table, layout: Layout, places: dict[str, int], columns: Sequence[Array]) -> None:
        self.layout, self.separator = layout, table.separator
        self.names = {role: table.header[at] or role for role, at in places.items()}
        self.text = dict(zip(places, columns, strict=False))
        self.notes = {role: f"{role} from {table.header[at]!r}" for role, at in places.items() if table.header[at]}
        self.warnings: list[str] = []

    def _mark(self, columns: dict[str, Array]) -> str:
        mark, doubt = (self.layout.decimal, "") if self.layout.decimal else decimal_mark(columns, self.separator)
        self.warnings += [doubt] * bool(doubt)
        return mark

    def _events(self) -> Array | None:
        found = []
        for role in (role for role in ("event", "censored") if role in self.text):
            guessed = role not in self.layout.named
            failed, how = words.events(
                self.names[role], self.text[role], role == "censored", self.layout.failed, guessed
            )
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

    def _plus_signs(self, event: Array | None) -> Array | None:
        """12+ is a unit that was still running at 12."""
        running = np.strings.endswith(self.text["time"], "+")
        if not running.any():
            return event
        if event is not None and (running & event).any():
            raise DataError("the time has a plus sign, but the event says failed", int(np.argmax(running & event)))
        self.text["time"] = np.strings.rstrip(self.text["time"], "+ ")
        self.notes["plus"] = "a time with a plus sign is still running"
        return ~running if event is None else event

    def _elapsed(self, event: Array | None) -> tuple[Array, Array]:
        both = {role: self.text[role] for role in ("start", "end")}
        if is_number(both["start"][0]):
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
        event = self._events()
        if "time" in self.text:
            event = self._plus_signs(event)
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
                own[name] = words.labels(name, column)
                if (own[name] == "").any():
                    blank = int(np.argmax(own[name] == ""))
                    raise DataError(f"{name} is blank; fill it in or remove the row", blank)
        return Sample(event=event, covariates=own, **columns)


def _read(table: Table, layout: Layout, covariates: Sequence[str], groups: Sequence[str]) -> Reading:
    extra = [place_of(name, table.header) for name in (*covariates, *groups)]
    places = _places(table, layout, extra)
    rows, columns = table.columns([*places.values(), *extra])
    converter, rest = _Converter(table, layout, places, columns), columns[len(places) :]
    try:
        sample = converter.sample(
            dict(zip(covariates, rest, strict=False)), dict(zip(groups, rest[len(covariates) :], strict=True))
        )
    except DataError as error:
        if error.row is None:
            raise
        raise DataError(f"row {rows[error.row]}: {error.problem}") from error
    notes = [f"the sheet {table.sheet!r}"] * bool(table.sheet) + list(converter.notes.values())
    if sample.failed.all() and not {"event", "censored", "upper", "end"} & set(places):
        notes.append("there is no event column, so every unit failed")
    if unused := listed([name for at, name in enumerate(table.header) if at not in (*places.values(), *extra)]):
        notes.append(f"not used: {unused}")
    texts = [*sample.labels, *(t for c in sample.covariates.values() if c.dtype == object for t in set(c))]
    if table.guessed_encoding and not "".join(texts).isascii():
        converter.warnings.append(
            "the file is not UTF-8, and was read as cp1252; if labels look wrong, give --encoding"
        )
    return Reading(sample, rows, notes, converter.warnings)


def read(source: Any, layout: Layout, covariates: Sequence[str] = (), groups: Sequence[str] = ()) -> Reading:
    """`groups` are covariates that stay text, even if they look like numbers."""
    if not isinstance(source, str | PathLike):
        return _read(from_frame(source), layout, covariates, groups)
    try:
        return _read(from_file(Path(source), layout), layout, covariates, groups)
    except DataError as error:
        raise DataError(f"{source}: {error}") from error


def read_sample(source: Any, covariates: Sequence[str] = (), **layout: Any) -> Sample:
    """Read a CSV, TSV or xlsx file, or a pandas DataFrame. docs/data.md lists the forms and the keywords.

    >>> read_sample("returns.xlsx", time="Hours", event="Code", failed=2)

    Columns without a role are left out, unless they are named in `covariates`.
    """
    if not isinstance(source, str | PathLike) and not hasattr(source, "columns"):
        raise DataError(f"expected a file's path or a DataFrame, not {type(source).__name__}")
    reading = read(source, Layout.of(**layout), [covariates] if isinstance(covariates, str) else covariates)
    for text in reading.warnings:
        warnings.warn(text, LifemixWarning, stacklevel=2)
    return reading.sample


def as_sample(data: Any) -> Sample:
    """A `Sample` from a file, a DataFrame, SciPy's `CensoredData`, or an array of failure times."""
    if isinstance(data, Sample):
        return data
    if isinstance(data, str | PathLike) or hasattr(data, "columns"):
        return read_sample(data)
    if type(data).__name__ != "CensoredData":
        return Sample(data)
    # SciPy offers no public way to the values.
    exact, left, right, between = data._uncensored, data._left, data._right, data._interval
    return Sample(
        lower=np.r_[exact, np.zeros(len(left)), right, between[:, 0]],
        upper=np.r_[exact, left, np.full(len(right), np.inf), between[:, 1]],
    )
