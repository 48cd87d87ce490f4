"""`read_sample`: from a file or a data frame to units."""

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
from lifemix.reading import doubts
from lifemix.reading.convert import Converter
from lifemix.reading.layout import ABSENT, Layout
from lifemix.reading.names import assign, listed, place_of
from lifemix.reading.numbers import MISSING
from lifemix.reading.table import TEXT, Table, from_file, from_frame
from lifemix.sample import Sample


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
    """A lone column is the time, whatever its name."""
    filled = {at for cells in table.first_rows for at, cell in enumerate(cells) if cell.strip()}
    alone = len(filled) == 1 and sum(map(bool, table.header)) <= 1 and not set(layout.named.values()) - {ABSENT}
    if not alone:
        return assign(table.header, layout.named, reserved)
    name = table.header[place := min(*filled, len(table.header) - 1)].lower()
    if re.match(r"[-+.,]?\d|#.*[!?]$|inf(inity)?$", name) or (name and name in MISSING):
        raise DataError(f"the first row is {table.header[place]!r}, which is neither a name nor a time; mend it")
    return {"time": place}


def _two_counts(text: dict[str, Array]) -> bool:
    """Whether the two event columns count the units that failed and those still running, as in a life table."""
    codes = {cell or "0" for role in ("event", "censored") if role in text for cell in text[role].tolist()}
    return {"event", "censored"} <= set(text) and all(map(str.isdecimal, codes)) and bool(codes - {"0", "1"})


def _read(table: Table, layout: Layout, covariates: Sequence[str], groups: Sequence[str]) -> Reading:
    extra = [place_of(name, table.header) for name in (*covariates, *groups)]
    places = _places(table, layout, extra)
    used, settled = [*places.values(), *extra], {*places, *layout.named}
    unused = [at for at in range(len(table.header)) if at not in used]
    rows, columns = table.columns(used + unused * (doubts.wanted(settled) is None))
    spare = columns[len(used) :] or [
        np.array([cells[at].strip() for cells in table.first_rows if at < len(cells)], dtype=TEXT) for at in unused
    ]
    names = {role: table.header[at] for role, at in places.items()}
    guessed = None if "time" in layout.named else names.get("time")
    doubts.refuse_doubts(
        {table.header[at] or f"column {at + 1}": c for at, c in zip(unused, spare, strict=True)}, settled, guessed
    )
    text, rest, notes = dict(zip(places, columns, strict=False)), columns[len(places) : len(used)], list(table.notes)
    if "count" not in text and layout.failed is None and _two_counts(text):
        counts = np.concatenate([text.pop("event"), text.pop("censored")])
        text, rest = (
            {role: np.tile(column, 2) for role, column in text.items()},
            [np.tile(column, 2) for column in rest],
        )
        text |= {
            "count": np.where(counts == "", "0", counts),
            "event": np.repeat(np.array(["F", "S"], TEXT), len(rows)),
        }
        notes.append(
            f"counts of failed units from {names.pop('event')!r}, and of running ones from {names.pop('censored')!r}"
        )
        rows = np.tile(rows, 2)
    converter = Converter(layout, table.separator, names, text)
    try:
        sample = converter.sample(
            dict(zip(covariates, rest, strict=False)), dict(zip(groups, rest[len(covariates) :], strict=True))
        )
    except DataError as error:
        if error.row is None:
            raise
        raise DataError(f"row {rows[error.row]}: {error.problem}") from error
    notes += converter.notes.values()
    if sample.failed.all() and not {"event", "censored", "upper", "end"} & set(places):
        notes.append("there is no event column, so every unit failed")
    if left_out := listed([table.header[at] for at in unused]):
        notes.append(f"not used: {left_out}")
    found = [*table.warnings, *converter.warnings]
    texts = [*sample.labels, *(t for c in sample.covariates.values() if c.dtype == object for t in set(c))]
    if table.guessed_encoding and not "".join(texts).isascii():
        found.append("the file is not UTF-8, and was read as cp1252; if labels look wrong, give --encoding")
    return Reading(sample, rows, notes, found)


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
    reading.sample.notes = tuple(reading.notes)
    return reading.sample


def as_sample(data: Any, covariates: Sequence[str] = ()) -> Sample:
    """A `Sample` from a file, a DataFrame, SciPy's `CensoredData`, or an array of failure times."""
    if isinstance(data, Sample):
        return data
    if isinstance(data, str | PathLike) or hasattr(data, "columns"):
        return read_sample(data, covariates)
    if type(data).__name__ != "CensoredData":
        return Sample(data)
    # SciPy offers no public way to the values.
    exact, left, right, between = data._uncensored, data._left, data._right, data._interval
    return Sample(
        lower=np.r_[exact, np.zeros(len(left)), right, between[:, 0]],
        upper=np.r_[exact, left, np.full(len(right), np.inf), between[:, 1]],
    )


def fittable(data: Any, covariates: Sequence[str] = ()) -> Sample:
    if not (sample := as_sample(data, covariates)).failures:
        raise DataError("there are no failures, so no lifetime can be estimated; check how events are coded (1 failed)")
    return sample
