"""From bytes to cells. A file's kind is told from its content, whatever its name."""

from lifemix.reading.cells import text, workbook
from lifemix.reading.cells.grid import Grid
from lifemix.reading.hints import Hints


def grids(raw: bytes, hints: Hints) -> list[Grid]:
    """A grid for each sheet of a workbook, or for each separator that a text file may have."""
    if raw.startswith(workbook.SIGNATURES):
        return workbook.grids(raw, hints.sheet)
    return text.grids(raw, hints.encoding)
