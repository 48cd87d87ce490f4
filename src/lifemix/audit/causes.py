"""General slips that could have made a whole series differ."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from lifemix.audit.joint import Entries, Entry, Law
from lifemix.audit.printed import Printed
from lifemix.audit.series import ROOM, Judge, Judged, Series
from lifemix.audit.slips import CHANCE

_DECOYS = [factor for factor in np.logspace(-4, 4, 41).tolist() if factor != 1]
_TELLING_DIGITS = 10


class Cause(NamedTuple):
    slip: str
    chance: float
    """The share of arbitrary factors, from 1/10,000 to 10,000, that would mend the series as well."""

    @property
    def named(self) -> bool:
        return self.chance <= CHANCE


def _reordered(series: Series) -> Iterator[Entries]:
    lines: dict[str, list[str]] = {}
    for name in sorted(series.entries, key=lambda name: series.slots[name].size):
        lines.setdefault(series.slots[name].line, []).append(name)
    if len(lengths := {len(names) for names in lines.values()}) == 1 and (count := lengths.pop()) > 1:
        for order in list(permutations(range(count)))[1:] if count <= 3 else [range(count)[::-1]]:
            yield {
                name: series.entries[names[at]]
                for names in lines.values()
                for name, at in zip(names, order, strict=True)
            }


def _mended(series: Series) -> Iterator[tuple[str, Entries]]:
    entries, slots = series.entries, series.slots
    if series.kind == "variances":
        yield "a variance divided by n once more", {k: own.times(slots[k].size) for k, own in entries.items()}
        yield "a variance not divided by n", {k: own.times(1 / slots[k].size) for k, own in entries.items()}
        squares = {k: Entry(*(max(end, 0) ** 2 for end in own)) for k, own in entries.items()}
        yield "a standard error printed for a variance", squares
    yield from (("rows for another n", own) for own in _reordered(series))


def cause(judge: Judge, name: str) -> Cause | None:
    """The first slip whose mending makes a series that differs fit, under a reading that suits its table."""
    series = judge.series[name]
    if not isinstance(judge.readings[judge.reading][name], Law):
        return None
    others = [other for other in judge.readings[judge.reading] if other != name]
    # If the rest of the table differs too, it says nothing about the reading, and any would do.
    settled = not any(judge.fails(judge.readings[judge.reading][other]) for other in others)
    readings = list(judge.allowed(name)) if settled else [judge.reading]
    for slip, entries in _mended(series):
        if judge.accepts(name, entries, readings, ROOM):
            decoys = ({key: own.times(factor) for key, own in series.entries.items()} for factor in _DECOYS)
            return Cause(slip, float(np.mean([judge.accepts(name, own, readings, ROOM) for own in decoys])))
    return None


def explained(judge: Judge, name: str) -> Judged:
    """A series' verdict, with its cause if it differs and one can be named."""
    found = judge.judged(name)
    slip = cause(judge, name) if found.verdict == "differs" else None
    if slip is None or not slip.named:
        return found
    remark = f"; one slip explains them all, {slip.slip}, as {slip.chance:.0%} of arbitrary factors would"
    return replace(found, cause=slip.slip, evidence=found.evidence + remark)


class Column(NamedTuple):
    """The values that a series prints for one sample. Two columns of one `design` may rightly be the same."""

    series: str
    design: Hashable
    values: Sequence[Printed]


def _repeats(columns: Sequence[Column]) -> dict[str, tuple[str, int]]:
    """By series, the one of another design that prints the most of its columns again, and how many values those hold.

    They must have `_TELLING_DIGITS` significant digits in all, and five in each, so that a coincidence is rare.
    """
    homes: dict[tuple[float, ...], list[Column]] = {}
    for column in (column for column in columns if sum(one.digits for one in column.values) >= 5):
        homes.setdefault(tuple(one.value for one in column.values), []).append(column)
    shared: dict[str, dict[str, list[Printed]]] = {}
    for same in homes.values():
        for column in same:
            for other in {one.series for one in same if one.design != column.design} - {column.series}:
                shared.setdefault(column.series, {}).setdefault(other, []).extend(column.values)
    return {name: most for name, own in shared.items() if (most := _most_repeated(own))}


def _most_repeated(shared: Mapping[str, Sequence[Printed]]) -> tuple[str, int] | None:
    other = max(sorted(shared), key=lambda name: len(shared[name]))
    return (other, len(shared[other])) if sum(one.digits for one in shared[other]) >= _TELLING_DIGITS else None


def with_repeats(series: Sequence[Judged], columns: Sequence[Column]) -> list[Judged]:
    """A repeat is a cause only if it is the whole of a series that differs. Otherwise it is only noted."""
    repeats, found = _repeats(columns), []
    for one in series:
        other, count = repeats.get(one.series.name, ("", 0))
        whole = one.verdict == "differs" and count == len(one.series.keys)
        remark = f"; {'all' if whole else count} of them stand again in {other}, under another design" * bool(count)
        slip = one.cause or "a column repeated from another table" * whole
        found.append(replace(one, cause=slip, evidence=one.evidence + remark))
    return found
