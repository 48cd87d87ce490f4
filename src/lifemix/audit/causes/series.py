"""Why does a simulated series differ?

Two accounts match digits: squared errors printed for variances, and digits from another table. Two match only the
series' level, within its sampling error: a faulty printed formula, and a slip of scale. Each function says how its
chance is found. The 1% that a search may spend is then shared among them unequally (weighted Bonferroni).
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

import numpy as np

from lifemix.audit.cause import Cause, CauseSearch, Replay, match_chance
from lifemix.audit.causes.recurrence import SimulatedValue, recurrence
from lifemix.audit.joint import Entries, Entry, NullDistribution
from lifemix.audit.printed import Implied, Printed
from lifemix.audit.rules import show
from lifemix.audit.series import GOOD_FIT, Judge, Series
from lifemix.text.words import count_of, listed

_ARBITRARY_FACTORS = np.logspace(-4, 4, 200)
"""By which a series might be wrong for no cause that we know. Their range is a convention."""
_FACTORS = {"halved": 0.5, "doubled": 2, "divided by 10": 0.1, "multiplied by 10": 10}
"""The slips of scale that are tried on anything but variances."""
_MOST_PERMUTED_ROWS = 3
"""Up to so many sample sizes, every order of the rows is tried. Beyond that only the reverse order is."""
_MENDABLE = 10.0
"""A slip that leaves a series farther than this factor from the right level is not tested, which saves time."""
_SQUARE_TOLERANCE = 0.05
"""In logs. A variance this near its squared error may be that error from an unrounded estimate: a convention."""
_SQUARE_DENSITY = 0.242
"""The greatest density of log z^2 for a standard normal z, which is exp(-1/2) / sqrt(2 pi)."""
_SHOWN_GAP = 5e-4
"""A smaller gap would be shown as 0.0%."""
_SHARE_OF_DIGITS, _SHARE_OF_LEVELS = 0.1, 0.8
"""The shares of the level: for each of the two accounts by digits, which need little, and for those by level."""


class FaultyFormula(NamedTuple):
    """A printed formula that we found faulty: what it gives at the true parameters, and what is right."""

    faulty: float
    right: float


@dataclass(frozen=True)
class SeriesClues:
    """What the search needs of one series, beyond its test."""

    values: Sequence[SimulatedValue] = ()
    """Those that can take any digits, unlike a share of n units."""
    estimates: Mapping[str, tuple[Printed, float]] = field(default_factory=dict)
    """For each variance, the printed estimate beside it and the truth."""
    formulas: Mapping[str, FaultyFormula] = field(default_factory=dict)
    """By name."""


def _scaled(entries: Entries, factor: float) -> Entries:
    return {key: entry.times(factor) for key, entry in entries.items()}


def _reordered(series: Series, entries: Entries) -> Iterator[Entries]:
    """The entries with their sample sizes in other orders, the same in every line. Lines must be equally long."""
    lines: dict[str, list[str]] = {}
    for key in sorted(entries, key=lambda key: series.slots[key].size):
        lines.setdefault(series.slots[key].line, []).append(key)
    lengths = {len(keys) for keys in lines.values()}
    if len(lengths) != 1:
        return
    (rows,) = lengths
    other_orders = list(permutations(range(rows)))[1:] if rows <= _MOST_PERMUTED_ROWS else [tuple(range(rows))[::-1]]
    for order in other_orders:
        yield {key: entries[keys[row]] for keys in lines.values() for key, row in zip(keys, order, strict=True)}


def _mended(series: Series, entries: Entries) -> Iterator[tuple[str, Entries]]:
    """The name of each slip of scale, and the entries with that slip undone."""
    sizes = {key: slot.size for key, slot in series.slots.items()}
    if series.kind == "variances":
        yield "a variance divided by n once more", {key: entry.times(sizes[key]) for key, entry in entries.items()}
        yield "a variance not divided by n", {key: entry.times(1 / sizes[key]) for key, entry in entries.items()}
        squares = {key: Entry(*(max(end, 0) ** 2 for end in entry)) for key, entry in entries.items()}
        yield "a standard error printed for a variance", squares
    else:
        for slip, factor in _FACTORS.items():
            yield f"the {series.tested} {slip}", _scaled(entries, 1 / factor)
    for reordered in _reordered(series, entries):
        yield "rows for another n", reordered


def _readings_to_try(judge: Judge, name: str) -> list[str]:
    """If the rest of the table differs too, it says nothing about the reading, and any would do; so we keep to one."""
    nulls = judge.readings[judge.reading]
    rest_differs = any(judge.fails(nulls[other]) for other in nulls if other != name)
    return [judge.reading] if rest_differs else list(judge.allowed(name))


def _median_log(entries: Entries) -> float:
    return float(np.median([math.log(entry.value) for entry in entries.values() if entry.value > 0] or [0.0]))


def _scale_slip_chance(judge: Judge, name: str, honest: Entries, readings: Sequence[str]) -> float:
    """The share of arbitrary factors that make the honest entries differ, in a way that some slip would mend."""
    honest_level, falsely_explained = _median_log(honest), 0
    for factor in _ARBITRARY_FACTORS.tolist():
        spoilt = _scaled(honest, factor)
        seems_a_slip = any(
            abs(_median_log(mended) - honest_level) < math.log(_MENDABLE)
            and judge.accepts(name, mended, readings, GOOD_FIT)
            for _, mended in _mended(judge.series[name], spoilt)
        )
        if seems_a_slip and not judge.accepts(name, spoilt, readings):
            falsely_explained += 1
    return max(falsely_explained, 1) / len(_ARBITRARY_FACTORS)


def scale_slip(judge: Judge, name: str) -> Cause | None:
    """The first slip of scale without which the series would fit with a p-value of `GOOD_FIT` or more."""
    series, readings = judge.series[name], _readings_to_try(judge, name)
    for slip, mended in _mended(series, series.entries):
        if judge.accepts(name, mended, readings, GOOD_FIT):
            statement = f"the series is what its design would give with one slip: {slip}"
            chance = _scale_slip_chance(judge, name, mended, readings)
            replays = {key: Replay(entry.value, series.entries[key].value) for key, entry in mended.items()}
            return Cause("scale", slip, statement, chance, replays if series.as_printed else {})
    return None


def _expected_mean(null: NullDistribution) -> float:
    """The mean of our medians, weighted by the sample sizes. It is the truth, with the estimator's bias."""
    medians = [float(np.median(cell.draws)) for cell in null.cells]
    return float(np.average(medians, weights=[cell.size for cell in null.cells]))


def faulty_formula(judge: Judge, name: str, formulas: Mapping[str, FaultyFormula]) -> Cause | None:
    """The series fits once it is moved from the formula's value to the right one.

    Its chance is that an arbitrary error would bring the mean of the printed values as near to what the formula gives.
    """
    series = judge.series[name]
    sizes = [series.slots[key].size for key in series.entries]
    mean = float(np.average([entry.value for entry in series.entries.values()], weights=sizes))
    rounding = max(entry.high - entry.low for entry in series.entries.values()) / 2
    for formula, (faulty, right) in formulas.items():
        if not faulty * right > 0:
            continue
        corrected = _scaled(series.entries, right / faulty)
        fitting = (
            nulls[name] for reading, nulls in judge.readings.items() if judge.accepts(name, corrected, [reading])
        )
        null = next(fitting, None)
        if isinstance(null, NullDistribution):
            expected = _expected_mean(null) * faulty / right
            margin = max(abs(mean - expected), rounding)
            chance = match_chance(Implied(f"{faulty:.10g}", ends=(faulty - margin, faulty + margin)), right)
            statement = (
                f"{formula}, which is faulty as printed, gives {show(faulty, 4)} at the true parameters where "
                f"{show(right, 4)} is right, and the printed values lie around {show(mean, 4)}"
            )
            replays = dict.fromkeys(series.keys, Replay(right, faulty))
            return Cause("formula", f"the faulty {formula}", statement, chance, replays).among(len(formulas))
    return None


class _Gap(NamedTuple):
    least: float
    greatest: float


def _log_gap(variance: Entry, estimate: Printed, truth: float) -> _Gap:
    """The least and the greatest distance in logs between a variance and the squared error, within their rounding."""
    errors = sorted(abs(end - truth) for end in estimate.interval)
    least_error = 0.0 if estimate.matches(truth) else errors[0]
    with np.errstate(divide="ignore"):  # an error or a variance may be 0
        low, high = np.log([max(variance.low, 0), variance.high]) - 2 * np.log([errors[1], least_error])
    return _Gap(float(max(low, -high, 0)), float(max(-low, high)))


def squared_errors(series: Series, estimates: Mapping[str, tuple[Printed, float]]) -> Cause | None:
    """The variances of one parameter, or of more, are the squares of the printed estimates' errors.

    Beside an honest variance, a squared error over that variance is z^2. So their logs are within g of each other with
    a chance of at most 2 g times `_SQUARE_DENSITY`. These multiply, and the choice of the parameters is paid for.
    """
    gaps = {key: _log_gap(series.entries[key], *estimates[key]) for key in estimates}
    columns: dict[str, list[str]] = {}
    for key in gaps:
        columns.setdefault(series.slots[key].column, []).append(key)
    matching = [name for name, keys in columns.items() if all(gaps[key].least <= _SQUARE_TOLERANCE for key in keys)]
    if not matching:
        return None
    keys = [key for name in matching for key in columns[name]]
    worst = max(gaps[key].least for key in keys)
    chance = math.prod(min(2 * _SQUARE_DENSITY * max(worst, gaps[key].greatest), 1) for key in keys)
    truths = {key: estimates[key][1] for key in keys}
    replays = {key: Replay(None, (estimates[key][0].value - truths[key]) ** 2) for key in keys}
    agreement = f"to within {math.expm1(worst):.1%}" if worst >= _SHOWN_GAP else "to within their rounding"
    statement = (
        f"the {count_of(len(keys), 'variance')} of {listed(matching)} are the squared errors of the estimates "
        f"beside them, (estimate − truth)², {agreement}"
    )
    detail = {"truths": truths}
    cause = Cause("squared-errors", "squared errors in place of variances", statement, chance, replays, detail)
    return cause.among(math.comb(len(columns), len(matching)) * len(columns))


def search_series(
    judge: Judge, name: str, clues: SeriesClues, tables: Mapping[str, Sequence[SimulatedValue]]
) -> CauseSearch:
    """Seek the cause of a series that differs. `tables` are the others, by name, whose digits it could have taken."""
    series = judge.series[name]
    by_digits: list[Cause | None] = []
    by_level: list[Cause | None] = []
    tried = []
    if clues.estimates:
        by_digits.append(squared_errors(series, clues.estimates))
        tried.append("squared errors in place of variances")
    if clues.values and tables:
        by_digits.append(recurrence(clues.values, tables))
        tried.append(f"digits from {count_of(len(tables), 'other table')}")
    if isinstance(judge.readings[judge.reading][name], NullDistribution):  # an improper posterior has no level to match
        if clues.formulas:
            by_level.append(faulty_formula(judge, name, clues.formulas))
            tried += f"the faulty {listed(list(clues.formulas))}".split(", ")
        by_level.append(scale_slip(judge, name))
        if series.kind == "variances":
            tried += ["a factor of n", "a standard error for a variance"]
        else:
            tried.append("a factor of 2 or 10")
        if any(_reordered(series, series.entries)):
            tried.append("rows for another n")
    matches = [cause.among(1 / _SHARE_OF_DIGITS) for cause in by_digits if cause]
    matches += [cause.among(len(by_level) / _SHARE_OF_LEVELS) for cause in by_level if cause]
    return CauseSearch.best(matches, tried)
