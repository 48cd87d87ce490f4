"""A CDISC ADaM time-to-event file: AVAL is the time, and CNSR is 0 for an event or else a reason for censoring."""

from dataclasses import replace

import numpy as np

from lifemix.errors import DataError
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import listed, named_like, plain
from lifemix.reading.table import Table


def _check_one_parameter(table: Table) -> None:
    for at in named_like("paramcd", table.header) or named_like("param", table.header):
        if len(found := table.columns[at].distinct[0]) > 1:
            remedy = f"choose one with --where {table.header[at]}={found[0]}"
            raise DataError(
                f"{table.header[at]} has several endpoints, {listed(found)}, which must not be pooled; {remedy}"
            )
    for at in named_like("usubjid", table.header):
        subjects, index = table.columns[at].distinct
        if (again := index != np.arange(len(index))).any():
            problem = (
                f"the subject {subjects[index[again.argmax()]]!r} has a second row; "
                "choose one with --where COLUMN=VALUE"
            )
            raise DataError(problem, int(again.argmax()))


def convert(table: Table, hints: Hints) -> tuple[Table, Hints] | None:
    time, censored = named_like("aval", table.header), named_like("cnsr", table.header)
    if not time or not censored:
        return None
    _check_one_parameter(table)
    rest = {"count": hints.count or ABSENT, "entry": hints.entry or ABSENT}
    hints = replace(hints, **rest, **{} if hints.times else {"time": table.header[time[0]]})  # type: ignore[arg-type]
    units = [table.columns[at].cells()[0] for at in named_like("avalu", table.header)]
    table = table.noted("an ADaM time-to-event file" + "".join(f", in {unit.lower()}" for unit in units if unit))
    codes, index = table.columns[censored[0]].distinct
    whole = [code.removesuffix(".0") for code in codes]
    if hints.event and hints.failed is None and plain(hints.event) == "cnsr":
        raise DataError(
            f"{hints.event} is 0 for an event, so --event {hints.event} would turn the events round; leave it out, or "
            "say which codes are events with --failed"
        )
    if hints.event or hints.failed is not None or not all(map(str.isdecimal, whole)):
        return table, hints
    failed = np.array(["failed" if int(code) == 0 else "censored" for code in whole], dtype=object)[index]
    note = f"{table.header[censored[0]]} 0 is an event, and any other number is censored"
    return table.rebuilt(np.arange(len(index)), censored, {"(state)": failed}, note), replace(
        hints, event="(state)", censored=None
    )
