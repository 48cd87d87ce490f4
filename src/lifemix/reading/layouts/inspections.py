"""Weibull++'s intervals, in the columns Last Inspected, State F or S, and State End Time.

A failure lies between the two times. A suspension was last seen running at the second.
"""

from dataclasses import replace

import numpy as np

from lifemix.reading.column import refuse_rows
from lifemix.reading.events import read_events
from lifemix.reading.hints import Hints
from lifemix.reading.layouts.common import LOWER, UPPER, Rearranged, missing_rows
from lifemix.reading.names import Cue, Role
from lifemix.reading.table import Table

_BLANK = "is blank; give a time, which is 0 before the first inspection"


def rearrange(table: Table, hints: Hints) -> Rearranged | None:
    """Make the lower and the upper end of each row's interval."""
    header = table.header
    inspected_places, end_places = header.with_cue(Cue.LAST_INSPECTED), header.with_cue(Cue.STATE_END)
    if hints.times or len(inspected_places) != 1 or len(end_places) != 1:
        return None
    state_places = [header.place_of(hints.event)] if hints.event else header.candidates(Role.EVENT)
    if len(state_places) != 1:
        return None
    inspected, end, state = inspected_places[0], end_places[0], state_places[0]

    failed = read_events(header.headings[state], table.columns[state], Role.EVENT, hints).failed
    inspection_times, end_times = table.columns[inspected].text(), table.columns[end].text()
    refuse_rows(missing_rows(inspection_times) & failed, f"{header.names[inspected]} {_BLANK}")
    refuse_rows(missing_rows(end_times), f"{header.names[end]} {_BLANK}")

    made = {LOWER: np.where(failed, inspection_times, end_times), UPPER: end_times}
    note = f"failures between {header.names[inspected]!r} and {header.names[end]!r}, and suspensions at the second"
    rebuilt = table.rebuilt(np.arange(len(failed)), [inspected, end], made, note)
    return Rearranged(rebuilt, replace(hints, lower=LOWER, upper=UPPER))
