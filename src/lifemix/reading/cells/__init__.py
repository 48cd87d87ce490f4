"""From bytes to cells. A file's kind is told from its content, whatever its name."""

from lifemix.reading.cells import text, workbook
from lifemix.reading.cells.grid import Grid
from lifemix.reading.hints import Hints


def grids(raw: bytes, hints: Hints) -> list[Grid]:
    return workbook.grids(raw, hints.sheet) if raw.startswith(workbook.SIGNATURES) else text.grids(raw, hints.encoding)
