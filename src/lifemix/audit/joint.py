"""The joint test of printed values against simulated ones, by ranks.

If a cell was printed honestly, it is one more row among our replicates of that cell. So each value gets the normal
score of its rank in its column, and each row a statistic of its scores. The rank of the printed row's statistic among
all rows is then uniform, whatever the dependence within a row, and with ties and infinite values. Cells come from
different samples, so the normal scores of those ranks add up (Stouffer's method).
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lifemix.arrays import Array
from lifemix.audit.sampling import NORMAL_EDGE

LEVEL = 0.008
"""Of a series' test. It leaves room to show, on a few thousand mock series, that under 1% of honest ones differ."""
DEPARTURES = ("low", "high", "close", "scattered")
_FAR = 30.0
_MOST = 3.719  # no value or cell counts as rarer than 1 in 10,000, so that one misprint does not decide a series


class Entry(NamedTuple):
    """A printed number, and the ends of what would print as it."""

    value: float
    low: float
    high: float

    def times(self, factor: float) -> "Entry":
        return Entry(self.value * factor, self.low * factor, self.high * factor)


Entries = Mapping[str, Entry]


class Test(NamedTuple):
    p: float
    departure: str
    """The one of `DEPARTURES` that has the most evidence."""
    outside: int
    """How many values lie outside the central 99% on their own."""
    shared_p: float
    """The p-value if the cells of one size all came from one sample."""

    @property
    def fails(self) -> bool:
        return self.p < LEVEL


@cache
def _scores(count: int) -> Array:
    """Van der Waerden's scores, by twice the rank among so many."""
    return ndtri(np.arange(2 * count + 2) / (2 * count + 2))


class Columns:
    """Draws with a column per value, ranked once."""

    def __init__(self, draws: Array) -> None:
        self.draws, self._ordered = draws, np.sort(draws, axis=0)
        finite = np.isfinite(draws) & (draws != 0)
        # A value beyond every finite draw ties with those at a limit: a search on its way there stops anywhere.
        self._least = np.where(self._ordered[0] == 0, draws.min(axis=0, where=finite, initial=np.inf), -np.inf)
        self._most = np.where(np.isinf(self._ordered[-1]), draws.max(axis=0, where=finite, initial=-np.inf), np.inf)

    @cached_property
    def _ranked(self) -> tuple[Array, Array]:
        """The scores of the draws' mid-ranks, if a printed value lies above them and if it lies below."""
        pairs = zip(self._ordered.T, self.draws.T, strict=True)
        ranks = 1 + np.array([own.searchsorted(x) + own.searchsorted(x, "right") for own, x in pairs]).T.copy()
        return _scores(len(ranks) + 1)[ranks], _scores(len(ranks) + 1)[ranks + 2]

    def _place(self, low: Array, high: Array) -> tuple[Array, Array, Array]:
        """Which draws lie below each interval, which above, and twice its mid-rank among them."""
        below = self.draws < np.where((low > 0) & (low <= self._least), 0, low)
        above = self.draws > np.where(high >= self._most, np.inf, high)
        return below, above, len(self.draws) + 2 + (below.view(np.int8) - above.view(np.int8)).sum(axis=0)

    @cached_property
    @np.errstate(all="ignore")  # a tail that reaches a limit is not used
    def _tails(self) -> dict[int, tuple[int, Array, Array, Array]]:
        """By side: the draws in a tail, whether it is taken in logs, where it begins, and the sum of its excesses."""
        count, found = max(min(len(self.draws) // 10, 40), 2), {}
        for side in (-1, 1):
            tail = self._ordered[::side][-count - 1 :]
            tail = side * np.where(logs := tail.min(axis=0) > 0, np.log(tail), tail)
            found[side] = count, logs, tail[0], (tail - tail[0]).sum(axis=0)
        return found

    def _own(self, rank: Array, low: Array, high: Array) -> Array:
        """Past all draws, excesses are taken as exponential with an unknown scale. That overstates a light tail."""
        count = len(self.draws)
        found = _scores(count + 1)[rank]
        for side, value, beyond in ((-1, high, high < self._ordered[0]), (1, low, low > self._ordered[-1])):
            if beyond.any():
                k, logs, start, total = self._tails[side]
                with np.errstate(all="ignore"):
                    excess = side * np.where(logs, np.log(np.maximum(value, 0)), value) - start
                    chance = np.minimum(k / (count + 1) * (1 + excess / total) ** -k, 1 / (count + 2))
                beyond = beyond & (rank == count + 2 + side * count) & np.isfinite(total)
                found = np.where(beyond, side * np.fmin(-ndtri(chance), _MOST), found)
        return found

    def scores(self, low: Array, high: Array) -> Array:
        """The normal score of each printed interval in its column. Draws that would print as it tie with it."""
        return self._own(self._place(low, high)[2], low, high)

    def pooled(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The scores of the ranks of all rows, with the printed row last; and that row's, carried on past the draws."""
        below, above, rank = self._place(low, high)
        found = np.empty((len(below) + 1, len(rank)))
        found[:] = _scores(len(found))[rank]
        np.copyto(found[:-1], self._ranked[0], where=below)
        np.copyto(found[:-1], self._ranked[1], where=above)
        return found, self._own(rank, low, high)


def _row_score(statistic: Callable[[Array], Array], pooled: Array, own: Array) -> float:
    """The normal score of the printed row's statistic among all rows', and more if its values lie past all draws."""
    found = statistic(pooled)
    gaps = found - found[-1]
    below, above = np.count_nonzero(gaps < -1e-12), np.count_nonzero(gaps > 1e-12)
    score, more = _scores(len(found))[len(found) + 1 + below - above], float(statistic(own) - found[-1])
    return min(max(score + more * ((more > 0 and not above) or (more < 0 and not below)), -_MOST), _MOST)


@cache
def _even(count: int) -> Array:
    return np.full(count, 1 / count)


def _total(scores: Array) -> Array:
    return scores @ _even(scores.shape[-1])


def _spread(scores: Array) -> Array:
    return np.sqrt(_total(scores * scores))


@dataclass(frozen=True, eq=False)
class Cell:
    """The values that come from one sample, or from one set of samples, with a row of `draws` per replicate."""

    names: Sequence[str]
    draws: Array
    size: int
    truths: Array | None = None
    sharp: bool = True
    """False if our own Monte Carlo error widens the draws. An honest value may then well be closer than they are."""
    source: Hashable = None
    echo: float = 0.0
    """Our share of the draws' variance. It is the correlation with another cell that has our same `source`."""

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.draws)

    @cached_property
    def centres(self) -> Array:
        """What a value may be too close to: the truth, or else the middle of its column."""
        if self.truths is not None:
            return self.truths
        middle = np.quantile(self.draws, 0.5, axis=0, method="lower")
        return np.where(np.isfinite(middle), middle, 0.0)

    @cached_property
    def _errors(self) -> Columns:
        return Columns(np.abs(self.draws - self.centres))

    def ends(self, entries: Entries) -> tuple[Array, Array]:
        _, low, high = np.array([entries[name] for name in self.names]).T
        return low, high

    def level(self, entries: Entries, factor: float = 1.0) -> float:
        """The score of how high the printed values lie, once divided by `factor`."""
        low, high = self.ends(entries)
        return _row_score(_total, *self.columns.pooled(low / factor, high / factor))

    def distance(self, entries: Entries, factor: float = 1.0) -> float:
        """The same for their distances from the centres."""
        low, high = (end - self.centres for end in self.ends(entries))
        near, far = np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)
        return _row_score(_total, *self._errors.pooled(near / factor, far / factor)) if self.sharp else 0.0

    def departures(self, entries: Entries) -> tuple[float, float, int]:
        """The scores of their level and their scatter, and the number of values outside their own ranges."""
        pooled, own = self.columns.pooled(*self.ends(entries))
        outside = int(np.count_nonzero(np.abs(own) > NORMAL_EDGE))
        return _row_score(_total, pooled, own), _row_score(_spread, pooled, own), outside


@dataclass(frozen=True, eq=False)
class Stopped(Cell):
    """Values from samples of which some have no maximum.

    A search towards a limit stops anywhere, and states any variance there. So an estimate that is `_FAR` times off its
    truth counts as at the limit, with an infinite variance. `estimates` has the names and truths of the estimates.
    A mean that far above took in such a stop, and says nothing, if its column is among those that are `averaged`.
    """

    estimates: tuple[Sequence[str], Array] = ((), np.empty(0))
    averaged: Array | None = None

    @staticmethod
    def at_limits(values: Array, estimates: Array, truths: Array, variances: bool) -> Array:
        far = np.where(estimates > truths * _FAR, np.inf, np.where(estimates < truths / _FAR, 0, np.nan))
        return np.where(np.isnan(far) | (truths <= 0), values, np.inf if variances else far)

    def ends(self, entries: Entries) -> tuple[Array, Array]:
        names, truths = self.estimates
        printed = np.array([entries[name].value for name in names])
        low, high = ends = np.array(super().ends(entries))
        if self.averaged is not None:
            stopped = self.averaged & (printed > truths * _FAR)
            return np.where(stopped, -np.inf, low), np.where(stopped, np.inf, high)
        low, high = self.at_limits(ends, printed, truths, self.truths is None)
        return low, high


def p_value(score: float, tests: int) -> float:
    """Of the greatest of so many normal scores, by Bonferroni's bound."""
    return min(tests * math.erfc(score / math.sqrt(2)) / 2, 1.0)


def shared_spread(sizes: Sequence[int]) -> float:
    """The greatest standard deviation of a sum of scores, if those of one size may be dependent."""
    return math.hypot(*Counter(sizes).values())


def spread(cells: Sequence[Cell], power: int = 1) -> float:
    """The standard deviation of a sum of these cells' scores; with `power` 2, of their squares, in units of one's."""
    twins = Counter(cell.source for cell in cells)
    return math.sqrt(sum(1 + (twins[cell.source] - 1) * cell.echo**power for cell in cells))


def _root(falling: Callable[[float], float], target: float) -> float:
    """The factor at which a falling function of it passes `target`; 0 or infinite if it never does."""
    low, high = -40.0, 40.0
    if falling(10**low) <= target or falling(10**high) > target:
        return 0.0 if falling(10**low) <= target else math.inf
    for _ in range(17):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(10**middle) > target else (low, middle)
    return 10 ** ((low + high) / 2)


@dataclass(frozen=True, eq=False)
class Law:
    """What one reading says that a series should look like."""

    cells: Sequence[Cell]

    def rejects(self, entries: Entries, level: float = LEVEL) -> bool:
        """Whether the test's p-value is below this level. It stops as soon as that is known."""
        least, high, scattered = -ndtri(level / len(DEPARTURES)) * spread(self.cells), 0.0, 0.0
        for done, cell in enumerate(self.cells, 1):
            own = cell.departures(entries)
            high, scattered = high + own[0], scattered + own[1]
            if max(abs(high), scattered) - _MOST * (len(self.cells) - done) > least:
                return True
        return bool(-sum(cell.distance(entries) for cell in self.cells) > least)

    def test(self, entries: Entries) -> Test:
        high, scattered, outside = np.sum([cell.departures(entries) for cell in self.cells], axis=0).tolist()
        sums = -high, high, -sum(cell.distance(entries) for cell in self.cells), scattered
        p, shared = (
            [p_value(total / unit, len(DEPARTURES)) for total in sums]
            for unit in (spread(self.cells), shared_spread([cell.size for cell in self.cells]))
        )
        # Values that are all far too low are scattered too, and that says less.
        named = p[:-1] if min(p[:-1]) < LEVEL else p
        return Test(min(p), DEPARTURES[p.index(min(named))], round(outside), min(shared))

    def factor(self, entries: Entries, close: bool = False) -> tuple[float, float, float]:
        """The printed values over honest ones, or if `close` their errors over honest errors, with a 99% interval.

        That is the divisor which would centre them, and those which the test would accept (Hodges and Lehmann, 1963).
        """

        def score(factor: float) -> float:
            each = ((cell.distance if close else cell.level)(entries, factor) for cell in self.cells)
            return sum(each) / spread(self.cells)

        low, *middle, high = (_root(score, target) for target in (NORMAL_EDGE, 1e-9, -1e-9, -NORMAL_EDGE))
        return math.sqrt(middle[0] * middle[1]) if all(middle) else 0.0, low, high
