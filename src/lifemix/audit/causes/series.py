"""Why a simulated series differs: a slip of scale, a faulty printed formula, squared errors, or recurring digits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

import numpy as np

from lifemix.audit.cause import Cause, Replay, Search, match_chance
from lifemix.audit.causes.recurrence import Simulated, recurrence
from lifemix.audit.joint import Entries, Entry, Law
from lifemix.audit.printed import Implied, Printed
from lifemix.audit.rules import show
from lifemix.audit.series import ROOM, Judge, Series
from lifemix.text.words import count_of, listed

_DECOYS = np.logspace(-4, 4, 200)  # arbitrary factors by which a series might be wrong
_FACTORS = {"halved": 0.5, "doubled": 2, "divided by 10": 0.1, "multiplied by 10": 10}
_MENDABLE = 10.0  # a slip cannot mend a series that it leaves farther than this factor from the right level
_SQUARE_TOLERANCE = 0.05  # in logs: a variance this near its squared error may be that, from unrounded estimates
_SQUARE_DENSITY = 0.242  # the greatest density of log z^2, for a standard normal z
# The chance that may be spent is shared unequally (weighted Bonferroni). Matching digits need little of it. A slip of
# scale or a formula matches only within the sampling error, and so needs most.
_SHARE_OF_DIGITS, _SHARE_OF_LEVELS = 0.1, 0.8


class Formula(NamedTuple):
    """A printed formula that we found faulty: what it gives at the true parameters, and what is right."""

    faulty: float
    right: float


@dataclass(frozen=True)
class Clues:
    """What the search needs of one series, beyond its test."""

    values: Sequence[Simulated] = ()
    """Those that can take any digits, unlike a share of n units."""
    estimates: Mapping[str, tuple[Printed, float]] = field(default_factory=dict)
    """For each variance, the printed estimate beside it and the truth."""
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    """By name."""


def _reordered(series: Series, entries: Entries) -> Iterator[Entries]:
    lines: dict[str, list[str]] = {}
    for name in sorted(entries, key=lambda name: series.slots[name].size):
        lines.setdefault(series.slots[name].line, []).append(name)
    if len(lengths := {len(names) for names in lines.values()}) == 1 and (count := lengths.pop()) > 1:
        for order in list(permutations(range(count)))[1:] if count <= 3 else [range(count)[::-1]]:
            yield {name: entries[names[at]] for names in lines.values() for name, at in zip(names, order, strict=True)}


def _mended(series: Series, entries: Entries) -> Iterator[tuple[str, Entries]]:
    """Each slip of scale, and the entries with it undone."""
    sizes = {key: slot.size for key, slot in series.slots.items()}
    if series.kind == "variances":
        yield "a variance divided by n once more", {key: entry.times(sizes[key]) for key, entry in entries.items()}
        yield "a variance not divided by n", {key: entry.times(1 / sizes[key]) for key, entry in entries.items()}
        squares = {key: Entry(*(max(end, 0) ** 2 for end in entry)) for key, entry in entries.items()}
        yield "a standard error printed for a variance", squares
    else:
        for slip, factor in _FACTORS.items():
            yield f"the {series.tested} {slip}", {key: entry.times(1 / factor) for key, entry in entries.items()}
    yield from (("rows for another n", reordered) for reordered in _reordered(series, entries))


def _readings(judge: Judge, name: str) -> list[str]:
    """If the rest of the table differs too, it says nothing about the reading, and any would do; so we keep to one."""
    laws = judge.readings[judge.reading]
    settled = not any(judge.fails(laws[other]) for other in laws if other != name)
    return list(judge.allowed(name)) if settled else [judge.reading]


def _level(entries: Entries) -> float:
    return float(np.median([math.log(entry.value) for entry in entries.values() if entry.value > 0] or [0.0]))


def scale_slip(judge: Judge, name: str) -> Cause | None:
    """Its chance is the share of arbitrary factors which spoil the mended series so that some slip mends it again."""
    series, readings = judge.series[name], _readings(judge, name)
    for slip, honest in _mended(series, series.entries):
        if not judge.accepts(name, honest, readings, ROOM):
            continue
        mendable = 0
        for factor in _DECOYS.tolist():
            spoilt = {key: entry.times(factor) for key, entry in honest.items()}
            near = (
                each for _, each in _mended(series, spoilt) if abs(_level(each) - _level(honest)) < math.log(_MENDABLE)
            )
            if any(judge.accepts(name, mended, readings, ROOM) for mended in near):
                mendable += not judge.accepts(name, spoilt, readings)
        replays = {key: Replay(entry.value, series.entries[key].value) for key, entry in honest.items()}
        statement = f"the series is what its design would give with one slip: {slip}"
        return Cause(
            "scale",
            slip,
            statement,
            max(mendable, 1) / len(_DECOYS),
            replays if series.as_printed else {},
        )
    return None


def _expected_mean(law: Law) -> float:
    """Of our medians, weighted by the sample sizes. It is the truth, with the estimator's bias."""
    medians = [float(np.median(cell.draws)) for cell in law.cells]
    return float(np.average(medians, weights=[cell.size for cell in law.cells]))


def faulty_formula(judge: Judge, name: str, formulas: Mapping[str, Formula]) -> Cause | None:
    """The series fits once it is moved from the formula's value to the right one.

    Its chance is that an arbitrary error would bring the mean of the printed values as near to what the formula gives.
    """
    series = judge.series[name]
    sizes = [series.slots[key].size for key in series.entries]
    mean = float(np.average([entry.value for entry in series.entries.values()], weights=sizes))
    rounding = max(entry.high - entry.low for entry in series.entries.values()) / 2
    for formula, (faulty, right) in ((key, pair) for key, pair in formulas.items() if pair.faulty * pair.right > 0):
        moved = {key: entry.times(right / faulty) for key, entry in series.entries.items()}
        law = next(
            (laws[name] for reading, laws in judge.readings.items() if judge.accepts(name, moved, [reading])), None
        )
        if isinstance(law, Law):
            expected = _expected_mean(law) * faulty / right
            margin = max(abs(mean - expected), rounding)
            chance = match_chance(Implied(f"{faulty:.10g}", ends=(faulty - margin, faulty + margin)), right)
            statement = (
                f"{formula}, which is faulty as printed, gives {show(faulty, 4)} at the true parameters where "
                f"{show(right, 4)} is right, and the printed values lie around {show(mean, 4)}"
            )
            replays = dict.fromkeys(series.keys, Replay(right, faulty))
            return Cause("formula", f"the faulty {formula}", statement, chance, replays).among(len(formulas))
    return None


def _log_gaps(variance: Entry, estimate: Printed, truth: float) -> tuple[float, float]:
    """The least and the greatest distance in logs between a variance and the squared error, within their rounding."""
    errors = sorted(abs(end - truth) for end in estimate.interval)
    least_error = 0.0 if estimate.matches(truth) else errors[0]
    with np.errstate(divide="ignore"):  # an error or a variance may be 0
        low, high = np.log([max(variance.low, 0), variance.high]) - 2 * np.log([errors[1], least_error])
    return float(max(low, -high, 0)), float(max(-low, high))


def squared_errors(series: Series, estimates: Mapping[str, tuple[Printed, float]]) -> Cause | None:
    """The variances of one parameter, or of all, are the squares of the printed estimates' errors."""
    gaps = {key: _log_gaps(series.entries[key], *estimates[key]) for key in estimates}
    columns: dict[str, list[str]] = {}
    for key in gaps:
        columns.setdefault(series.slots[key].column, []).append(key)
    matching = {name: keys for name, keys in columns.items() if all(gaps[key][0] <= _SQUARE_TOLERANCE for key in keys)}
    if not matching:
        return None
    keys = [key for column in matching.values() for key in column]
    worst = max(gaps[key][0] for key in keys)
    chance = math.prod(min(2 * _SQUARE_DENSITY * max(worst, gaps[key][1]), 1) for key in keys)
    replays = {key: Replay(None, (estimates[key][0].value - estimates[key][1]) ** 2) for key in keys}
    agreement = f"to within {math.expm1(worst):.1%}" if worst >= 5e-4 else "to within their rounding"
    statement = (
        f"the {count_of(len(keys), 'variance')} of {listed(list(matching))} are the squared errors of the estimates "
        f"beside them, (estimate − truth)², {agreement}"
    )
    detail = {"truths": {key: estimates[key][1] for key in keys}}
    cause = Cause("squared-errors", "squared errors in place of variances", statement, chance, replays, detail)
    return cause.among(math.comb(len(columns), len(matching)) * len(columns))


def search_series(judge: Judge, name: str, clues: Clues, tables: Mapping[str, Sequence[Simulated]]) -> Search:
    """`tables` are the others, by name, whose digits this series could have taken."""
    series, by_digits, by_level = judge.series[name], dict[str, Cause | None](), dict[str, Cause | None]()
    if clues.estimates:
        by_digits["squared errors in place of variances"] = squared_errors(series, clues.estimates)
    if clues.values and tables:
        by_digits[f"digits from {count_of(len(tables), 'other table')}"] = recurrence(clues.values, tables)
    if isinstance(judge.readings[judge.reading][name], Law):
        if clues.formulas:
            by_level[f"the faulty {listed(list(clues.formulas))}"] = faulty_formula(judge, name, clues.formulas)
        slips = (
            "a factor of n, a standard error for a variance" if series.kind == "variances" else "a factor of 2 or 10"
        )
        reordering = ", rows for another n" if any(_reordered(series, series.entries)) else ""
        by_level[slips + reordering] = scale_slip(judge, name)
    matches = [cause and cause.among(1 / _SHARE_OF_DIGITS) for cause in by_digits.values()]
    matches += [cause and cause.among(len(by_level) / _SHARE_OF_LEVELS) for cause in by_level.values()]
    return Search.best(matches, [part for kind in (*by_digits, *by_level) for part in kind.split(", ")])
