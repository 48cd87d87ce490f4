"""A life table: at each time, how many units failed and how many were still running."""

from dataclasses import replace

import numpy as np

from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.layouts.common import COUNT, STATE, Rearranged, failed_then_running
from lifemix.reading.names import Role
from lifemix.reading.table import Table


def rearrange(table: Table, hints: Hints) -> Rearranged | None:
    """Make two rows of each: one for its failures, and one for its units still running."""
    header = table.header
    if hints.event or hints.censored or hints.failed is not None:
        return None
    has_counts = hints.count != ABSENT if hints.count else bool(header.candidates(Role.COUNT))
    has_times = hints.times or any(header.candidates(role) for role in (Role.TIME, Role.LOWER, Role.START))
    failure_places, running_places = header.candidates(Role.EVENT), header.candidates(Role.CENSORED)
    if has_counts or not has_times or len(failure_places) != 1 or len(running_places) != 1:
        return None
    failures, running = failure_places[0], running_places[0]

    texts = {text or "0" for place in (failures, running) for text in table.columns[place].distinct.texts}
    if not all(map(str.isdecimal, texts)) or texts <= {"0", "1"}:  # 0 and 1 alone are a status and its opposite
        return None

    size = len(table.rows)
    counts = np.concatenate([table.columns[failures].text(), table.columns[running].text()])
    made = {COUNT: np.where(counts == "", "0", counts), STATE: failed_then_running(size, size)}
    note = f"counts of failed units from {header.names[failures]!r}, and of running ones from {header.names[running]!r}"
    rebuilt = table.rebuilt(np.tile(np.arange(size), 2), [failures, running], made, note)
    return Rearranged(rebuilt, replace(hints, count=COUNT, event=STATE))
