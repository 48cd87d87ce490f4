"""Ways in which the data behind a printed estimate may not be the data as described."""

import math
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.sample import Sample

MOST_ROWS = 300
"""Of a sample whose rows are altered one at a time. In a longer one a single row seldom moves the printed digits."""
_LEAST_FAILURES = 3  # that a censored sample keeps
_UNITS = {
    60: "minutes and seconds, or hours and minutes",
    3600: "hours and seconds",
    24: "days and hours",
    1440: "days and minutes",
    7: "weeks and days",
    168: "weeks and hours",
    30: "months and days",
    30.4375: "months and days",
    12: "years and months",
    52: "years and weeks",
    365: "years and days",
    365.25: "years and days",
    8760: "years and hours",
    1000: "thousands and ones",
    100: "hundreds and ones",
    10: "tens and ones",
    1_000_000: "millions and ones",
}


class Alteration(NamedTuple):
    kind: str
    name: str
    """A noun phrase."""
    condition: str
    """A clause that can follow "if"."""
    detail: Mapping[str, Any]
    apply: Callable[[Sample], Sample]


def time_units(lone: bool) -> Iterator[Alteration]:
    """If a `lone` value differs, a factor of 10 or 100 is sooner a shifted decimal point, and is left to that."""
    for factor, units in _UNITS.items():
        if lone and factor in (10, 100):
            continue
        for verb, multiplier in (("divided", 1 / factor), ("multiplied", factor)):
            yield Alteration(
                "time-unit",
                "another time unit",
                f"the times are {verb} by {factor:,}, as between {units}",
                {"factor": multiplier},
                lambda sample, multiplier=multiplier: sample.rescaled(multiplier),  # type: ignore[misc]
            )


def _round_times(low: float, high: float) -> Iterator[float]:
    """Numbers of two significant digits, or of three that end in 5."""
    for exponent in range(math.floor(math.log10(low)) - 2, math.floor(math.log10(high)) - 1):
        times = (float(Decimal(digits).scaleb(exponent)) for digits in range(100, 1000, 5))
        yield from (time for time in times if low <= time < high)


def _censoring(time: float, keep_labels: bool, failures: int | None = None) -> Alteration:
    groups = ", with the groups of the censored units known" if keep_labels else ""
    place = f"at {time:g}" if failures is None else f"after {failures} failures"
    return Alteration(
        "censoring",
        f"unstated censoring {place}",
        f"the times are censored {place}{groups}, which the paper does not say",
        {"time": time, "keep_labels": keep_labels} | ({} if failures is None else {"failures": failures}),
        lambda sample: sample.censored_at(time, keep_labels=keep_labels),
    )


def censorings(sample: Sample) -> Iterator[Alteration]:
    """At a round time (type I), and then at each failure (type II)."""
    order = np.flatnonzero(sample.failed)[np.argsort(sample.upper[sample.failed], kind="stable")]
    failed_by = dict(zip(sample.upper[order].tolist(), np.cumsum(sample.count[order]).tolist(), strict=True))
    last = float(sample.lower.max())
    stops = {time: int(count) for time, count in failed_by.items() if count >= _LEAST_FAILURES and time < last}
    if not stops:
        return
    if len(stops) > MOST_ROWS:  # a test of so many units would stop at a round count
        stops = {time: count for time, count in stops.items() if len(str(count).rstrip("0")) <= 2}
    for keep_labels in (False, True) if sample.claimed else (False,):
        yield from (_censoring(time, keep_labels) for time in _round_times(min(stops, default=last), last))
        yield from (_censoring(time, keep_labels, count) for time, count in stops.items())


def _one_unit(sample: Sample, row: int) -> Array:
    return (np.arange(len(sample)) == row).astype(float)


def _distinct_rows(sample: Sample) -> Iterator[int]:
    """Rows that are alike would give the same alteration again."""
    columns = sample.lower, sample.upper, sample.component, sample.entry, sample.weight, *sample.covariates.values()
    first_of_each = {values: row for row, values in reversed(list(enumerate(zip(*columns, strict=True))))}
    return (row for row in sorted(first_of_each.values()) if sample.count[row] > 0)


def _datum(sample: Sample, row: int) -> str:
    return f"the {'failure' if sample.failed[row] else 'censored unit'} at {sample.time[row]:.10g}"


def omissions(sample: Sample) -> Iterator[Alteration]:
    for row in _distinct_rows(sample):
        yield Alteration(
            "left-out",
            "one datum left out",
            f"{_datum(sample, row)} is left out",
            {"row": row, "time": float(sample.time[row])},
            lambda sample, row=row: sample.recounted(sample.count - _one_unit(sample, row)),  # type: ignore[misc]
        )


def _typos(time: float) -> list[float]:
    """One digit changed, dropped or doubled; two swapped; or the decimal point moved by a place."""
    text = format(Decimal(f"{time:.10g}"), "f")
    places = [at for at, character in enumerate(text) if character.isdigit()]
    typed = [text[:at] + digit + text[at + 1 :] for at in places for digit in ("", text[at] * 2, *"0123456789")]
    for at, following in pairwise(places):
        typed.append(text[:at] + text[following] + text[at + 1 : following] + text[at] + text[following + 1 :])
    values = {float(typo) for typo in typed if typo.strip(".")} | {float(f"{time * f:.10g}") for f in (10, 0.1)}
    return sorted(value for value in values if value > 0 and value != float(text))


def _retyped(sample: Sample, row: int, typed: float) -> Sample:
    """One unit of the row moves to a row of its own, with the other time."""
    longer = sample.select(np.r_[np.arange(len(sample)), row])
    longer = longer.rescaled(np.r_[np.ones(len(sample)), typed / sample.lower[row]])
    return longer.recounted(np.r_[sample.count - _one_unit(sample, row), 1])


def mistypings(sample: Sample) -> Iterator[Alteration]:
    """Of the times of failure or of censoring. The ends of an interval are left alone."""
    for row in _distinct_rows(sample):
        if sample.lower[row] > 0 and sample.entry[row] == 0 and (sample.exact[row] or not sample.failed[row]):
            for typed in _typos(float(sample.lower[row])):
                yield Alteration(
                    "mistyped",
                    "one datum mistyped",
                    f"{_datum(sample, row)} is entered as {typed:.10g}",
                    {"row": row, "time": float(sample.lower[row]), "typed": typed},
                    lambda sample, row=row, typed=typed: _retyped(sample, row, typed),  # type: ignore[misc]
                )


def _grouped(sample: Sample, first_group: Array) -> Sample:
    labels = np.where(first_group, "1", "2")
    return Sample(
        lower=sample.lower, upper=sample.upper, count=sample.count, entry=sample.entry, component=labels.tolist()
    )


def groupings(sample: Sample) -> Iterator[Alteration]:
    """For unlabelled units and two components: the layout of the printed data taken for their groups."""
    rows = np.arange(len(sample))
    layouts = {"the two halves": rows < len(rows) / 2, "the alternate entries": rows % 2 == 0}
    for layout, members in layouts.items():
        for first_group in (members, ~members):
            yield Alteration(
                "grouping",
                "groups taken from the layout of the data",
                f"{layout} of the listed data are taken as the two groups",
                {"first_group": np.flatnonzero(first_group).tolist()},
                lambda sample, first_group=first_group: _grouped(sample, first_group),  # type: ignore[misc]
            )


def altered(sample: Sample, alteration: Alteration) -> Sample | None:
    """None if no study could have been altered so, as by censoring inside an interval."""
    try:
        other = alteration.apply(sample)
    except DataError:
        return None
    return other if other.failures else None
