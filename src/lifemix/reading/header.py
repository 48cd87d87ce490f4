"""Which row of a grid is the header, and which grid holds the table."""

import re
from typing import NamedTuple

from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.cells.grid import SPACES, UNSEPARATED, WORKBOOK, Grid, width
from lifemix.reading.durations import unit_named
from lifemix.reading.hints import Hints
from lifemix.reading.names import SHIPPED, guessed, listed, named_like, recognised
from lifemix.reading.periods import is_period, numbered
from lifemix.reading.words import is_state

VALUE = re.compile(
    r"(?=.*\d)\s*[-+−<>≤≥]?=? ?[\d.,．，][-+\d.,．，:/'’\sTZeE]*|\d[\d.,]* ?(h"
    r"|hrs?|hours?|days?|d|min|km|cycles)\b[\d: ]*"
)


class Found(NamedTuple):
    score: tuple[int, ...]
    grid: Grid
    header: list[str]
    skipped: int


def is_unit_row(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    data = any(
        (VALUE.fullmatch(cell) and cell not in ("1", "0/1", "1/0")) or (is_state(cell) and cell != "s")
        for cell in filled
    )
    return not data and any(unit_named(cell) or re.fullmatch(r"\[.*\]|\(.*\)", cell) for cell in filled)


def holds_units(cells: list[str], header: list[str]) -> bool:
    """Dashes alone say that the columns have no unit, unless they could be the open ends of an interval."""
    dashes = {cell.strip() for cell in cells} - {""} == {"-"} and len(header) > 1 and not guessed("lower", header)
    return dashes or is_unit_row(cells)


def _has_row_names(header: list[str], below: list[list[str]]) -> bool:
    """R numbers the rows, and gives that column no name."""
    return len(below) > 1 and all(len(row) == len(header) + 1 and row[0] == str(at) for at, row in enumerate(below, 1))


def _raised(rows: list[list[str]], at: int, hints: Hints) -> int:
    """A row of units, or of data with a bad cell, can pass for the header that stands just above it."""
    own = recognised([cell for cell in rows[at] if not is_state(cell)], hints.named, False)
    for above in range(at - 1, max(at - 6, -1), -1):
        if any(map(VALUE.fullmatch, rows[above])) or width(rows[above]) < width(rows[at]):
            break
        known = recognised(rows[above], hints.named, False)
        named = recognised([cell for cell in rows[above] if not is_state(cell)], hints.named, False)
        if (named and known > own) or (known and above == at - 1 and is_unit_row(rows[at])):
            return above
    return at


def _heads_a_chart(cells: list[str], hints: Hints) -> bool:
    """The header of a Nevada chart holds dates or numbers, as data do."""
    for at in named_like(SHIPPED, cells[:4])[-1:]:
        periods = [cell for cell in cells[at + 1 :] if cell.strip() and is_period(cell)]
        found = numbered(periods, hints.dates) if len(periods) > 1 + "".join(periods).isdecimal() else None
        return bool(found and found[1] == list(range(found[1][0], found[1][0] + len(periods))))
    return False


def _find(grid: Grid, hints: Hints) -> Found | None:
    """The header is the row with the most names that we know that has values below it: a title may hold a name too."""
    rows = [cells for _, cells in grid.head]
    values = [any(map(VALUE.fullmatch, cells)) for cells in rows]
    if (chart := next((at for at, cells in enumerate(rows[:20]) if _heads_a_chart(cells, hints)), None)) is not None:
        values[chart] = False
    options = []
    for at, cells in enumerate(rows[: source.PREAMBLE]):
        known = 0 if all(VALUE.fullmatch(c) or not c.strip() for c in cells) else recognised(cells, hints.named)
        below = rows[at + 1 : at + 6]
        if grid.separator in (SPACES, "\t") and not values[at] and _has_row_names(cells, below):
            rows[at] = cells = ["row name", *cells]
        heads = not values[at] and values[at + 1 : at + 2] == [True]
        even = all(width(row) <= len(cells) for row in below) and any(len(row) >= width(cells) for row in below)
        if grid.separator == SPACES:
            even = len(cells) > 1 and all(len(row) == len(cells) for row in below)
        if (known or heads) and (even or grid.separator != SPACES):
            options.append((known > 0, heads and known > 0, heads, known > 1, even, known, width(cells), at))
        if at >= 20 and all(values[at - 20 : at + 1]):
            break
    if rows and values[0] and not any(option[0] for option in options):
        return Found((False, False, True, False, True, 0, width(rows[0])), grid, [], 0)
    if not options:
        return Found((-1,), grid, rows[0], 1) if rows else None
    # A header that is repeated further down, as in files joined together, must not hide the rows above it.
    *score, at = max(options, key=lambda option: (option[:-1], -option[-1]))
    if (above := _raised(rows, at, hints)) < at:
        score = [True, True, True, *next((option[3:-1] for option in options if option[-1] == above), score[3:])]
    return Found(tuple(score), grid, [cell.strip() for cell in rows[above]], above + 1)


def _choose(found: list[Found], hints: Hints) -> Found:
    if found[0].grid.separator == WORKBOOK:
        known = [one for one in found if recognised(one.header, hints.named)]
        found = [one for one in known if one.score[1:2] == (True,)] or known or found
        if len(found) > 1:
            raise DataError(f"has data in the sheets {listed([one.grid.sheet for one in found])}; choose with --sheet")
        return found[0]
    best = max(found, key=lambda one: one.score)
    alone = next((one for one in found if one.grid.separator == UNSEPARATED), best)
    # With one column, a comma in a row is part of its number.
    if (best.header and len(best.header) == 1) or (not best.header and not alone.header and hints.decimal):
        return alone
    return best


def locate(grids: list[Grid], hints: Hints) -> Found:
    if not (found := [one for grid in grids if (one := _find(grid, hints))]):
        raise DataError("is empty")
    return _choose(found, hints)
