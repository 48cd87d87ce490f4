"""A CDISC ADaM time-to-event file: AVAL is the time, and CNSR is 0 for an event or else a reason for censoring."""

from dataclasses import replace

import numpy as np

from lifemix.errors import DataError
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.layouts.common import STATE, Rearranged, states
from lifemix.reading.names import Cue, classify
from lifemix.reading.spelling import quoted_list
from lifemix.reading.table import Table


def _refuse_several_endpoints(table: Table) -> None:
    """Such a file has a row for each subject and endpoint, such as overall and progression-free survival."""
    header = table.header
    for place in header.with_cue(Cue.ADAM_ENDPOINT_CODE) or header.with_cue(Cue.ADAM_ENDPOINT):
        name, endpoints = header.names[place], table.columns[place].distinct.texts
        if len(endpoints) > 1:
            raise DataError(
                f"{name} has several endpoints, {quoted_list(endpoints)}, which must not be pooled; "
                f"choose one with --where {name}={endpoints[0]}"
            )


def _refuse_repeated_subjects(table: Table) -> None:
    for place in table.header.with_cue(Cue.ADAM_SUBJECT):
        subjects, codes = table.columns[place].distinct
        repeated = np.flatnonzero(codes != np.arange(len(codes)))  # the codes count up until a subject comes again
        if len(repeated):
            row = int(repeated[0])
            raise DataError(
                f"the subject {subjects[codes[row]]!r} has a second row; choose one with --where COLUMN=VALUE", row
            )


def _description(table: Table) -> str:
    description = "an ADaM time-to-event file"
    for place in table.header.with_cue(Cue.ADAM_UNIT):
        if unit := table.columns[place].cells()[0]:
            description += f", in {unit.lower()}"
    return description


def rearrange(table: Table, hints: Hints) -> Rearranged | None:
    """Name the time, and turn CNSR into a column of states unless the user has said how to read the events."""
    header = table.header
    time_places, censoring_places = header.with_cue(Cue.ADAM_TIME), header.with_cue(Cue.ADAM_CENSORED)
    if not time_places or not censoring_places:
        return None
    _refuse_several_endpoints(table)
    _refuse_repeated_subjects(table)
    # Each row is one subject from time 0, whatever the file's many other columns are called.
    hints = replace(hints, count=hints.count or ABSENT, entry=hints.entry or ABSENT)
    if not hints.times:
        hints = replace(hints, time=header.names[time_places[0]])
    table = table.noted(_description(table))

    texts, codes = table.columns[censoring_places[0]].distinct
    reasons = [text.removesuffix(".0") for text in texts]
    if hints.event and hints.failed is None and Cue.ADAM_CENSORED in classify(hints.event).cues:
        raise DataError(
            f"{hints.event} is 0 for an event, so --event {hints.event} would turn the events round; leave it out, or "
            "say which codes are events with --failed"
        )
    if hints.event or hints.failed is not None or not all(map(str.isdecimal, reasons)):
        return Rearranged(table, hints)
    failed = np.array([int(reason) == 0 for reason in reasons])[codes]
    note = f"{header.names[censoring_places[0]]} 0 is an event, and any other number is censored"
    rebuilt = table.rebuilt(np.arange(len(codes)), censoring_places, {STATE: states(failed)}, note)
    return Rearranged(rebuilt, replace(hints, event=STATE, censored=None))
