"""The ways in which other programs lay out lifetimes.

A layout takes a table and the user's hints. If it knows the table, it gives one with a row for each unit or group of
units, and hints that name its columns. Otherwise it gives None.
"""

from lifemix.reading.hints import Hints
from lifemix.reading.layouts import inspections, life_table, nevada, open_ends, progressive, side_by_side, stata, trial
from lifemix.reading.table import Table

LAYOUTS = (
    trial.convert,
    stata.convert,
    progressive.convert,
    nevada.convert,
    inspections.convert,
    open_ends.convert,
    side_by_side.convert,
    life_table.convert,
)


def rearranged(table: Table, hints: Hints) -> tuple[Table, Hints]:
    return next(filter(None, (layout(table, hints) for layout in LAYOUTS)), (table, hints))
