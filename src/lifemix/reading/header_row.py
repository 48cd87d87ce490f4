"""Which row of a grid is the header, and which of a file's grids holds the table.

A title or a row of units may hold a familiar name too, so every early row gets a `Score` and the best one wins. The
same score then chooses among the separators of a text file. The numbers of rows that are looked at are conventions.
"""

import re
from typing import NamedTuple

from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.cells.grid import SPACES, UNSEPARATED, WORKBOOK, Grid, width
from lifemix.reading.durations import unit_named
from lifemix.reading.events import is_state
from lifemix.reading.header import Header
from lifemix.reading.hints import Hints
from lifemix.reading.names import Cue, Role
from lifemix.reading.periods import is_period, number_periods
from lifemix.reading.spelling import plain_words, quoted_list

_NUMBER_OR_DATE = r"(?=.*\d)\s*[-+−<>≤≥]?=? ?[\d.,．，][-+\d.,．，:/'’\sTZeE]*"
_NUMBER_WITH_UNIT = r"\d[\d.,]* ?(h|hrs?|hours?|days?|d|min|km|cycles)\b[\d: ]*"
_VALUE = re.compile(f"{_NUMBER_OR_DATE}|{_NUMBER_WITH_UNIT}")

_LAYOUT_CUES = (
    Cue.ADAM_TIME,
    Cue.ADAM_CENSORED,
    Cue.STATA_TIME,
    Cue.FAILURE_TIMES,
    Cue.SUSPENSION_TIMES,
    Cue.LAST_INSPECTED,
    Cue.FROM,
    Cue.TO,
    Cue.SHIPPED,
)
"""The cues that mark a row as a header."""
_SHORTEST_CUE = 3
"""Shorter names, such as F and S, are more often data."""
_NEIGHBOURS = 5
"""The rows below a candidate whose widths are compared with its own, and those above it that may replace it."""
_RUN_OF_DATA = 20
"""After more than this many rows of values in succession, the data have begun and the search ends."""
_NEVADA_ROWS = 20
_NEVADA_COLUMNS = 4
"""A Nevada chart's column of shipments is sought in this top left corner."""


class Score(NamedTuple):
    """The evidence that a row is the header. Scores are compared field by field, so the weightiest comes first."""

    has_known_name: bool = False
    known_name_above_values: bool = False
    above_values: bool = False
    """The row holds no values, and the next does."""
    has_several_known_names: bool = False
    fits_rows_below: bool = False
    known_names: int = 0
    width: int = 0


class HeaderRow(NamedTuple):
    """A grid's best candidate for the header."""

    score: Score
    grid: Grid
    names: list[str]
    """Empty if the data begin in the first row."""
    skipped: int
    """The number of the grid's rows that come before the data."""


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a duration."""
    return bool(_VALUE.fullmatch(cell))


def _is_row_of_units(cells: list[str]) -> bool:
    """Such a row may say "1" or "0/1" of a status, and "s" for seconds, without being data."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    has_value = any(is_value(cell) and cell not in ("1", "0/1", "1/0") for cell in filled)
    has_state = any(is_state(cell) and cell != "s" for cell in filled)
    if has_value or has_state:
        return False
    return any(unit_named(cell) or re.fullmatch(r"\[.*\]|\(.*\)", cell) for cell in filled)


def holds_units(cells: list[str], header: Header) -> bool:
    """Whether the row under a header gives the columns' units.

    Dashes alone say that the columns have no unit, unless they could be the open ends of an interval.
    """
    only_dashes = {cell.strip() for cell in cells} - {""} == {"-"}
    if only_dashes and len(header.names) > 1 and not header.candidates(Role.LOWER):
        return True
    return _is_row_of_units(cells)


def _count_known_names(cells: list[str], hints: Hints, *, layouts: bool = True) -> int:
    """How many cells name a column that the user asked for, that has a role, or that one of the `layouts` needs."""
    header = Header.of(cells)
    asked_for = set(map(plain_words, hints.named.values()))
    known = {place for place, heading in enumerate(header.headings) if heading.words in asked_for}
    familiar = [place for place, heading in enumerate(header.headings) if heading.ranks]
    for role in Role:
        if familiar and role is not Role.MODE:
            known.update(header.candidates(role, familiar))
    if layouts:
        for place in header.with_cue(*_LAYOUT_CUES):
            if len(header.headings[place].words) >= _SHORTEST_CUE:
                known.add(place)
    return len(known)


def _count_certain_names(cells: list[str], hints: Hints) -> int:
    """The known names that cannot be data, as "failed" can."""
    return _count_known_names([cell for cell in cells if not is_state(cell)], hints, layouts=False)


def _has_row_names(cells: list[str], below: list[list[str]]) -> bool:
    """R's `write.table` numbers the rows, and gives that column no name."""
    if len(below) < 2:
        return False
    return all(len(row) == len(cells) + 1 and row[0] == str(number) for number, row in enumerate(below, 1))


def _fits_rows_below(cells: list[str], below: list[list[str]], separator: str) -> bool:
    if separator == SPACES:  # any sentence has spaces, so only an exact fit counts
        return len(cells) > 1 and all(len(row) == len(cells) for row in below)
    return all(width(row) <= len(cells) for row in below) and any(len(row) >= width(cells) for row in below)


def _is_nevada_header(cells: list[str], hints: Hints) -> bool:
    """Whether a column of shipments is followed by consecutive periods. Such a header holds values, as data do."""
    shipped = Header.of(cells[:_NEVADA_COLUMNS]).with_cue(Cue.SHIPPED)
    if not shipped:
        return False
    labels = [cell for cell in cells[shipped[-1] + 1 :] if cell.strip() and is_period(cell)]
    fewest = 3 if "".join(labels).isdecimal() else 2  # two bare numbers are too easily consecutive by chance
    periods = number_periods(labels, hints.dates) if len(labels) >= fewest else None
    if periods is None:
        return False
    first = periods.numbers[0]
    return periods.numbers == list(range(first, first + len(labels)))


def _score_rows(rows: list[list[str]], has_values: list[bool], separator: str, hints: Hints) -> dict[int, Score]:
    """The score of each row that could be the header. One that lacks R's column of row names gains it in `rows`."""
    scores = {}
    for row, cells in enumerate(rows[: source.PREAMBLE]):
        only_values = all(is_value(cell) or not cell.strip() for cell in cells)
        known = 0 if only_values else _count_known_names(cells, hints)
        below = rows[row + 1 : row + 1 + _NEIGHBOURS]
        if separator in (SPACES, "\t") and not has_values[row] and _has_row_names(cells, below):
            rows[row] = cells = ["row name", *cells]
        above_values = not has_values[row] and bool(below) and has_values[row + 1]
        fits = _fits_rows_below(cells, below, separator)
        if (known or above_values) and (fits or separator != SPACES):
            scores[row] = Score(
                has_known_name=known > 0,
                known_name_above_values=known > 0 and above_values,
                above_values=above_values,
                has_several_known_names=known > 1,
                fits_rows_below=fits,
                known_names=known,
                width=width(cells),
            )
        if row >= _RUN_OF_DATA and all(has_values[row - _RUN_OF_DATA : row + 1]):
            break
    return scores


def _better_row_above(rows: list[list[str]], best: int, hints: Hints) -> int | None:
    """A row of units, or of data with a bad cell, can outscore the true header that stands just above it."""
    names_in_best = _count_certain_names(rows[best], hints)
    for row in reversed(range(max(best - _NEIGHBOURS, 0), best)):
        if any(map(is_value, rows[row])) or width(rows[row]) < width(rows[best]):
            break
        known = _count_known_names(rows[row], hints, layouts=False)
        if known > names_in_best and _count_certain_names(rows[row], hints):
            return row
        if known and row == best - 1 and _is_row_of_units(rows[best]):
            return row
    return None


def _find_header(grid: Grid, hints: Hints) -> HeaderRow:
    rows = [record.cells for record in grid.head]
    has_values = [any(map(is_value, cells)) for cells in rows]
    for row, cells in enumerate(rows[:_NEVADA_ROWS]):
        if _is_nevada_header(cells, hints):
            has_values[row] = False
            break

    scores = _score_rows(rows, has_values, grid.separator, hints)
    if has_values[0] and not any(score.has_known_name for score in scores.values()):
        return HeaderRow(Score(above_values=True, fits_rows_below=True, width=width(rows[0])), grid, [], 0)
    if not scores:
        return HeaderRow(Score(), grid, rows[0], 1)

    # Of equal scores the first wins: a header that is repeated, as in files joined together, must not hide any rows.
    best = max(scores, key=scores.__getitem__)
    score = scores[best]
    if (above := _better_row_above(rows, best, hints)) is not None:
        best = above
        score = scores.get(above, score)._replace(has_known_name=True, known_name_above_values=True, above_values=True)
    return HeaderRow(score, grid, [cell.strip() for cell in rows[best]], best + 1)


def _choose_sheet(sheets: list[HeaderRow], hints: Hints) -> HeaderRow:
    """The only sheet with known names above values; or else the only one with known names; or else the only one."""
    with_names = [sheet for sheet in sheets if _count_known_names(sheet.names, hints)]
    with_data = [sheet for sheet in with_names if sheet.score.known_name_above_values]
    candidates = with_data or with_names or sheets
    if len(candidates) > 1:
        titles = quoted_list(sheet.grid.sheet for sheet in candidates)
        raise DataError(f"has data in the sheets {titles}; choose with --sheet")
    return candidates[0]


def _choose_separator(candidates: list[HeaderRow], hints: Hints) -> HeaderRow:
    best = max(candidates, key=lambda candidate: candidate.score)
    unseparated = next((candidate for candidate in candidates if candidate.grid.separator == UNSEPARATED), best)
    # In a file of one column, a comma in a row is part of its number.
    has_one_name = len(best.names) == 1
    has_bare_numbers = not best.names and not unseparated.names and hints.decimal is not None
    return unseparated if has_one_name or has_bare_numbers else best


def locate_header(grids: list[Grid], hints: Hints) -> HeaderRow:
    """The header of a file, whose `grids` are its sheets or the ways to separate its text."""
    candidates = [_find_header(grid, hints) for grid in grids if grid.head]
    if not candidates:
        raise DataError("is empty")
    if candidates[0].grid.separator == WORKBOOK:
        return _choose_sheet(candidates, hints)
    return _choose_separator(candidates, hints)
