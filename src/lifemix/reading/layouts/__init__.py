"""The ways in which other programs lay out lifetimes.

A layout is a function of a table and the user's hints. If it knows the table, by the cues and candidates of its
`Header`, it gives a `Rearranged` table. Otherwise it gives None. The first in `LAYOUTS` that knows a table takes it.
"""

from lifemix.reading.hints import Hints
from lifemix.reading.layouts import inspections, life_table, nevada, open_ends, progressive, side_by_side, stata, trial
from lifemix.reading.layouts.common import Rearranged
from lifemix.reading.table import Table

LAYOUTS = (
    trial.rearrange,
    stata.rearrange,
    progressive.rearrange,
    nevada.rearrange,
    inspections.rearrange,
    open_ends.rearrange,
    side_by_side.rearrange,
    life_table.rearrange,
)


def rearranged(table: Table, hints: Hints) -> Rearranged:
    """The table with a row for each unit or group of like units. One that no layout knows is so already."""
    for layout in LAYOUTS:
        if result := layout(table, hints):
            return result
    return Rearranged(table, hints)
