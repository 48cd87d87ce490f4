"""A reviewer's own file of printed values: text or a workbook, with the columns quantity and printed."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from lifemix.audit.printed import Printed
from lifemix.errors import DataError
from lifemix.reading.cells import grids
from lifemix.reading.cells.grid import Grid
from lifemix.reading.column import Values
from lifemix.reading.hints import Hints
from lifemix.reading.numbers import tidy
from lifemix.reading.source import content

_MOST = 5000
_LONGEST_ID = 40  # letters, of up to 4 bytes each, so that a file can be named after it


class Line(NamedTuple):
    row: int
    cells: Mapping[str, str]
    """By the column's name in lower case."""
    number: Printed
    table: str = ""
    """Its source, for an id and for a file's name."""

    @property
    def source(self) -> str:
        return self.cells.get("source") or "The paper"


def as_printed(text: str, separator: str = ",") -> Printed:
    """The zeros that end a whole number may only fill its places, so 42100 has three digits; it keeps at least two."""
    own = re.sub(r" ?[x×*·] ?10\^?\(?([-+]?\d+)\)?$", r"e\1", tidy(text).replace("–", "-").lstrip("'"))
    own, percent = re.sub(r"[ '’]", "", own.removesuffix("%")), own.endswith("%")
    own = own.replace(".", "") if re.fullmatch(r"[<+-]?\d{1,3}(\.\d{3})+,\d+", own) else own
    thousands = re.fullmatch(r"[<+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", own) and (separator != ";" or "." in own)
    own = own.replace(",", "" if thousands else ".")
    try:
        found = Printed(own)
    except DataError:
        raise DataError(f"{text[:40]!r} is not a number; keep the digits as printed, as in .05 or 1.2e-3") from None
    if abs(found.decimal.adjusted()) > 250 or found.digits > 300:
        raise DataError(f"{text[:40]!r} is too large, too small or too long for a printed value")
    if whole := re.fullmatch(r"([+-]?[1-9]\d+?)(0+)", own):
        found = Printed(f"{whole[1]}e{len(whole[2])}")
    if percent:
        found = Printed("<" * own.startswith("<") + str(found.decimal * Decimal("0.01")))
    return Printed(found.text, shown=text.strip().lstrip("'"))


def unknown(name: str, known: Collection[str], what: str = "quantity that can be audited") -> DataError:
    near = get_close_matches(name, known, 4, 0.5) or list(known)[:12]
    return DataError(f"{name[:60]!r} is not a {what}; the nearest are {', '.join(near)}")


def slug(text: str) -> str:
    """For an id, and for a file's name."""
    return re.sub(r"[^a-z0-9.]+", "-", text.lower()).strip("-.")[:60] or "table"


def _same_source(source: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", source).casefold().split()).rstrip(".:")


def _shared(names: Iterable[str]) -> set[str]:
    return {name for name, uses in Counter(names).items() if uses > 1}


def table_ids(sources: Iterable[str]) -> dict[str, str]:
    """By source. Where two would share a slug they keep the letters of their own script, and if need be get a hash."""
    texts = {source: _same_source(source) for source in sources}
    ids = {text: slug(source) for source, text in texts.items()}
    shared = _shared(ids.values())
    ids |= {
        text: re.sub(r"[^\w.]+", "-", text).strip("-.")[:_LONGEST_ID] or "table" for text in ids if ids[text] in shared
    }
    shared = _shared(ids.values())
    ids |= {
        text: f"{name}-{hashlib.sha256(text.encode()).hexdigest()[:8]}" for text, name in ids.items() if name in shared
    }
    return {source: ids[text] for source, text in texts.items()}


def _tables(found: list[Grid]) -> Iterator[tuple[Grid, int, list[str]]]:
    for grid in found:
        for at, (_, cells) in enumerate(grid.head[:20], 1):
            if {"quantity", "printed"} <= set(header := [cell.strip().casefold() for cell in cells]):
                yield grid, at, header
                break


class Sheet:
    def __init__(self, path: Path) -> None:
        self.path, self.lines, self.warnings = path, list[Line](), list[str]()
        with self.naming():
            tables = list(_tables(grids(content(path), Hints())))
            if not tables:
                raise DataError("needs a row that names the columns quantity and printed")
            if len({grid.sheet for grid, *_ in tables}) > 1:
                raise DataError("has printed values on several sheets; put them on one, with a column source")
            grid, skipped, header = tables[0]
            if twice := [name for name in header if name and header.count(name) > 1]:
                raise DataError(f"the column {twice[0]!r} appears twice; remove one")
            rows, columns = grid.body(skipped, len(header))
            if not 0 < len(rows) <= _MOST:
                raise DataError(f"must have from 1 to {_MOST:,} printed values, and has {len(rows):,}")
            texts = [column.text() for column in columns]
        for row, cells in zip(rows.tolist(), zip(*texts, strict=True), strict=True):
            with self.naming(row):
                own = dict(zip(header, cells, strict=True))
                self.lines.append(Line(row, own, as_printed(own["printed"], grid.separator)))
        ids = table_ids(line.source for line in self.lines)
        self.lines = [line._replace(table=ids[line.source]) for line in self.lines]
        printed = columns[header.index("printed")]
        if isinstance(printed, Values) and len(lost := rows[printed.stored_as_number()]):
            self.warnings.append(
                f"{path.name} stores the printed value of row "
                f"{', '.join(map(str, lost[:10]))}{' and more' * (len(lost) > 10)} "
                "as a number, so any trailing zeros are lost and the check is looser; format the column as text"
            )

    @contextmanager
    def naming(self, row: int | None = None) -> Iterator[None]:
        try:
            yield
        except DataError as error:
            raise DataError(f"{self.path}: {f'row {row}: ' * bool(row)}{error.problem}") from error
