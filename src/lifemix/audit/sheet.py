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

_MOST_VALUES = 5000
"""A bound on the time that an audit takes. The five papers together print fewer than half as many."""
_HEADER_ROWS = 20
"""The header is sought in so many rows, which leaves room for a title and notes above it."""
_LARGEST_EXPONENT, _MOST_DIGITS = 250, 300
"""Beyond these a value or its last digit would come near the limits of a float."""
_LONGEST_SLUG = 60
_LONGEST_ID = 40
"""In letters, of one byte in a slug and of up to 4 in an id, so that a file can be named after either."""
_HASH_DIGITS = 8
_SHOWN_NUMBER, _SHOWN_NAME, _SHOWN_ROWS = 40, 60, 10
"""A message quotes at most so many characters of a number or a name, and lists at most so many rows."""
_NEAREST_NAMES, _ANY_NAMES = 4, 12
"""For an unknown name, so many similar ones are offered; or if none is similar, the first so many."""

_TIMES_TEN_TO_THE = re.compile(r" ?[x×*·] ?10\^?\(?([-+]?\d+)\)?$")
_GROUPED_BY_POINTS = re.compile(r"[<+-]?\d{1,3}(\.\d{3})+,\d+")
_GROUPED_BY_COMMAS = re.compile(r"[<+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_ENDING_IN_ZEROS = re.compile(r"(?P<digits>[+-]?[1-9]\d+?)(?P<zeros>0+)")


class Line(NamedTuple):
    """One printed value of the file."""

    row: int
    cells: Mapping[str, str]
    """By the column's name in lower case."""
    number: Printed
    table: str = ""
    """Its source, for an id and for a file's name."""

    @property
    def source(self) -> str:
        return self.cells.get("source") or "The paper"


def _with_decimal_point(number: str, separator: str) -> str:
    """Without marks between thousands. In a file that semicolons separate, the comma of 1,234 is a decimal mark."""
    number = re.sub(r"[ '’]", "", number)
    if _GROUPED_BY_POINTS.fullmatch(number):
        number = number.replace(".", "")
    if _GROUPED_BY_COMMAS.fullmatch(number) and (separator != ";" or "." in number):
        return number.replace(",", "")
    return number.replace(",", ".")


def as_printed(text: str, separator: str = ",") -> Printed:
    """A number as a reviewer may copy it: with marks between thousands, a decimal comma, "x 10^3" or a percent sign.

    The zeros that end a whole number may only fill its places, so 42100 has three digits. It keeps at least two.
    """
    plain = _TIMES_TEN_TO_THE.sub(r"e\1", tidy(text).replace("–", "-").lstrip("'"))
    is_percentage = plain.endswith("%")
    plain = _with_decimal_point(plain.removesuffix("%"), separator)
    quoted = repr(text[:_SHOWN_NUMBER])
    try:
        number = Printed(plain)
    except DataError:
        raise DataError(f"{quoted} is not a number; keep the digits as printed, as in .05 or 1.2e-3") from None
    if abs(number.decimal.adjusted()) > _LARGEST_EXPONENT or number.digits > _MOST_DIGITS:
        raise DataError(f"{quoted} is too large, too small or too long for a printed value")
    if whole := _ENDING_IN_ZEROS.fullmatch(plain):
        number = Printed(f"{whole['digits']}e{len(whole['zeros'])}")
    if is_percentage:
        share = number.decimal * Decimal("0.01")
        number = Printed(f"<{share}" if number.is_bound else str(share))
    return Printed(number.text, shown=text.strip().lstrip("'"))


def unknown(name: str, known: Collection[str], what: str = "quantity that can be audited") -> DataError:
    """The error for a name that is not among the known ones."""
    nearest = get_close_matches(name, known, _NEAREST_NAMES, 0.5) or list(known)[:_ANY_NAMES]
    return DataError(f"{name[:_SHOWN_NAME]!r} is not a {what}; the nearest are {', '.join(nearest)}")


def slug(text: str) -> str:
    """The text in lower-case ASCII and hyphens, for an id and for a file's name."""
    return re.sub(r"[^a-z0-9.]+", "-", text.lower()).strip("-.")[:_LONGEST_SLUG] or "table"


def _normalised(source: str) -> str:
    """The same for "Table 1" and "table  1:", which are one source."""
    return " ".join(unicodedata.normalize("NFKC", source).casefold().split()).rstrip(".:")


def _clashing(ids: Mapping[str, str]) -> list[str]:
    """The keys whose id is also another's."""
    uses = Counter(ids.values())
    return [key for key, name in ids.items() if uses[name] > 1]


def table_ids(sources: Iterable[str]) -> dict[str, str]:
    """An id by source. Two that would share a slug keep the letters of their own script, and if need be get a hash."""
    normalised = {source: _normalised(source) for source in sources}
    ids = {text: slug(source) for source, text in normalised.items()}
    for text in _clashing(ids):
        ids[text] = re.sub(r"[^\w.]+", "-", text).strip("-.")[:_LONGEST_ID] or "table"
    for text in _clashing(ids):
        ids[text] += "-" + hashlib.sha256(text.encode()).hexdigest()[:_HASH_DIGITS]
    return {source: ids[text] for source, text in normalised.items()}


class _HeadedGrid(NamedTuple):
    grid: Grid
    rows_before_body: int
    header: list[str]


def _with_headers(candidates: Iterable[Grid]) -> Iterator[_HeadedGrid]:
    for grid in candidates:
        for count, (_, cells) in enumerate(grid.head[:_HEADER_ROWS], 1):
            header = [cell.strip().casefold() for cell in cells]
            if "quantity" in header and "printed" in header:
                yield _HeadedGrid(grid, count, header)
                break


def _printed_values_in(path: Path) -> _HeadedGrid:
    tables = list(_with_headers(grids(content(path), Hints())))
    if not tables:
        raise DataError("needs a row that names the columns quantity and printed")
    if len({table.grid.sheet for table in tables}) > 1:
        raise DataError("has printed values on several sheets; put them on one, with a column source")
    header = tables[0].header
    if repeated := [name for name in header if name and header.count(name) > 1]:
        raise DataError(f"the column {repeated[0]!r} appears twice; remove one")
    return tables[0]


def _lost_zeros_warning(path: Path, rows: list[int]) -> str:
    shown_rows = ", ".join(map(str, rows[:_SHOWN_ROWS]))
    if len(rows) > _SHOWN_ROWS:
        shown_rows += " and more"
    return (
        f"{path.name} stores the printed value of row {shown_rows} as a number, "
        "so any trailing zeros are lost and the check is looser; format the column as text"
    )


class Sheet:
    """The file's `lines`, one for each printed value, and any `warnings` about it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self.naming():
            grid, rows_before_body, header = _printed_values_in(path)
            rows, columns = grid.body(rows_before_body, len(header))
            if not 0 < len(rows) <= _MOST_VALUES:
                raise DataError(f"must have from 1 to {_MOST_VALUES:,} printed values, and has {len(rows):,}")
            column_texts = [column.text() for column in columns]
        lines = []
        for row, texts in zip(rows.tolist(), zip(*column_texts, strict=True), strict=True):
            with self.naming(row):
                cells = dict(zip(header, texts, strict=True))
                lines.append(Line(row, cells, as_printed(cells["printed"], grid.separator)))
        ids = table_ids(line.source for line in lines)
        self.lines = [line._replace(table=ids[line.source]) for line in lines]
        printed = columns[header.index("printed")]
        numeric_rows = rows[printed.stored_as_number()].tolist() if isinstance(printed, Values) else []
        self.warnings = [_lost_zeros_warning(path, numeric_rows)] if numeric_rows else []

    @contextmanager
    def naming(self, row: int | None = None) -> Iterator[None]:
        """Put the file's name, and the row if one is given, before any `DataError` that is raised inside."""
        try:
            yield
        except DataError as error:
            where = f"{self.path}: row {row}" if row else str(self.path)
            raise DataError(f"{where}: {error.problem}") from error
