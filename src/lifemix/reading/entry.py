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
from lifemix.reading import doubts, misfits, printed_list, statistical, table
from lifemix.reading.cells import grids, typed, workbook
from lifemix.reading.convert import Converter
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.layouts import progressive, rearranged
from lifemix.reading.names import assign, column_of, listed, place_of, transform_of
from lifemix.reading.numbers import MISSING, either_way
from lifemix.reading.source import content
from lifemix.reading.table import Table
from lifemix.sample import Sample
from lifemix.text.blocks import Block


@dataclass(frozen=True)
class Reading:
    """A sample, each row's number in its source, how the source was understood, and which guesses could be wrong."""

    sample: Sample
    rows: Array
    notes: list[str]
    warnings: list[str]

    def block(self, file: Path) -> Block:
        return Block("text", f"{file.name}: {'; '.join(self.notes) or 'one column of times'}.")

    @contextmanager
    def naming(self, file: Path) -> Iterator[None]:
        """Name the file and its row in what an estimator finds wrong with the sample."""
        try:
            yield
        except DataError as error:
            row = "" if error.row is None else f"row {self.rows[error.row]}: "
            raise DataError(f"{file}: {row}{error.problem}") from error


def _table(source: Any, hints: Hints) -> Table:
    if not isinstance(source, str | PathLike):
        return table.from_columns(*typed.of_frame(source))
    if (raw := content(Path(source))).startswith(typed.PARQUET):
        return table.from_columns(*typed.of_parquet(raw))
    if statistical.kind_of(raw):
        return table.from_columns(*statistical.columns(raw, hints))
    as_list = None if raw.startswith(workbook.SIGNATURES) else printed_list.table(raw, hints)
    return as_list or table.from_grids(grids(raw, hints), hints)


def _chosen(found: Table, where: Sequence[str] | None) -> Table:
    for name, sign, value in (text.partition("=") for text in ([where] if isinstance(where, str) else where or ())):
        if not sign:
            raise DataError(f"write --where as COLUMN=VALUE, not {name!r}")
        cells, index = (column := found.columns[place_of(name, found.header)]).distinct
        wanted = column.labelled(value.strip()).casefold()
        same = [at for at, cell in enumerate(cells) if cell.casefold() == wanted]
        if not (same := same or [at for at, cell in enumerate(cells) if either_way(cell) == either_way(wanted)]):
            raise DataError(f"{name} never is {value!r}; it is {listed(cells)}")
        found = found.take(np.flatnonzero(np.isin(index, same))).noted(f"the rows in which {name} is {value!r}")
    return found


def _places(found: Table, hints: Hints, reserved: Sequence[int], competing: bool) -> dict[str, int]:
    """A lone column is the time, whatever its name."""
    filled = [at for at, column in enumerate(found.columns) if any(column.cells())]
    if len(filled) != 1 or sum(map(bool, found.header)) > 1 or set(hints.named.values()) - {ABSENT}:
        return assign(found.header, hints.named, reserved, competing)
    name = found.header[filled[0]].lower()
    if re.match(r"[-+.,]?\d|#.*[!?]$|inf(inity)?$", name) or (name and name in MISSING):
        raise DataError(f"the first row is {found.header[filled[0]]!r}, which is neither a name nor a time; mend it")
    return {"time": filled[0]}


def _units(found: Table, hints: Hints, covariates: Sequence[str], groups: Sequence[str], competing: bool) -> Reading:
    extra = {
        name: place_of(name, found.header) for name in (*(column_of(t, found.header) for t in covariates), *groups)
    }
    places = _places(found, hints, list(extra.values()), competing)
    settled = {*places, *hints.named} | ({"event"} if competing and {"label", "mode"} & set(places) else set())
    used = [*places.values(), *extra.values()]
    spare = {
        name or f"column {at + 1}": found.columns[at]
        for at, name in enumerate(found.header)
        if at not in used or at == places.get("mode")
    }
    doubts.refuse_doubts(spare, settled, None if hints.time or "time" not in places else found.header[places["time"]])
    converter = Converter(found, hints, places, competing)
    calls = [transform_of(term, found.header) for term in covariates]
    as_numbers = {name for function, name, _ in calls if function != "factor"}
    sample = converter.sample(
        {name: found.columns[at] for name, at in extra.items() if name in as_numbers and name not in groups},
        {name: found.columns[at] for name, at in extra.items() if name not in as_numbers or name in groups},
    )
    notes = [*found.notes, *converter.notes.values()]
    notes += [f"{found.header[at]!r} {found.columns[at].note}" for at in used if found.columns[at].note]
    notes += [f"{name!r} in {found.columns[at].unit}" for name, at in extra.items() if found.columns[at].unit]
    if left_out := listed([name for at, name in enumerate(found.header) if at not in used]):
        notes.append(f"not used: {left_out}")
    said = [*found.warnings, *converter.warnings]
    texts = [*sample.labels, *(t for c in sample.covariates.values() if c.dtype == object for t in set(c))]
    if found.guessed_encoding and not "".join(texts).isascii():
        said.append("the file is not UTF-8, and was read as cp1252; if labels look wrong, give --encoding")
    return Reading(sample, found.rows, notes, said)


def read(
    source: Any, hints: Hints, covariates: Sequence[str] = (), groups: Sequence[str] = (), competing: bool = False
) -> Reading:
    """`groups` are covariates that stay text, even if they look like numbers."""
    found = None
    try:
        found = _table(source, hints)
        found = _chosen(found, hints.where)
        misfits.refuse_mixed_units(found)
        reserved = [*(column_of(term, found.header) for term in covariates), *groups]
        found, hints = rearranged(found, progressive.without_covariates(found, hints, reserved))
        misfits.refuse_curves(found, hints, [place_of(name, found.header) for name in reserved])
        return _units(found, hints, covariates, groups, competing)
    except DataError as error:
        numbered = found.numbered(error) if found else error
        raise DataError(f"{source}: " * isinstance(source, str | PathLike) + str(numbered)) from error


def read_sample(source: Any, covariates: Sequence[str] = (), *, competing: bool = False, **layout: Any) -> Sample:
    """Read text, a workbook, Parquet, Stata, SPSS, SAS or a DataFrame. docs/data.md lists the forms and keywords.

    >>> read_sample("returns.xlsx", time="Hours", event="Code", failed=2)

    Columns without a role are left out, unless they are named in `covariates`. With `competing`, the labels are
    failure modes, and where no column of events says otherwise a unit without one is still running.
    """
    if not isinstance(source, str | PathLike) and not hasattr(source, "columns"):
        raise DataError(f"expected a file's path or a DataFrame, not {type(source).__name__}")
    reading = read(
        source, Hints.of(**layout), [covariates] if isinstance(covariates, str) else covariates, (), competing
    )
    for text in reading.warnings:
        warnings.warn(text, LifemixWarning, stacklevel=2)
    reading.sample.notes = tuple(reading.notes)
    return reading.sample


def as_sample(data: Any, covariates: Sequence[str] = (), competing: bool = False) -> Sample:
    """A `Sample` from a file, a DataFrame, SciPy's `CensoredData`, or an array of failure times."""
    if isinstance(data, Sample):
        return data.by_mode() if competing else data
    if isinstance(data, str | PathLike) or hasattr(data, "columns"):
        return read_sample(data, covariates, competing=competing)
    if type(data).__name__ != "CensoredData":
        return Sample(data)
    # SciPy offers no public way to the values.
    exact, left, right, between = data._uncensored, data._left, data._right, data._interval
    return Sample(
        lower=np.r_[exact, np.zeros(len(left)), right, between[:, 0]],
        upper=np.r_[exact, left, np.full(len(right), np.inf), between[:, 1]],
    )


def fittable(data: Any, covariates: Sequence[str] = (), competing: bool = False) -> Sample:
    if not (sample := as_sample(data, covariates, competing)).failures:
        raise DataError("there are no failures, so no lifetime can be estimated; check how events are coded (1 failed)")
    return sample
