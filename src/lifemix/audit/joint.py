"""Could a series of printed values, taken together, have come from the simulation that the paper describes?

The test is by ranks. Under the null hypothesis each printed cell is one more row among our replicates of that cell.

1. Each value gets the normal score of its rank in its column (see `ranks`).
2. Each row gets three statistics: its level (the mean score), its scatter (the root mean square score), and its
   distance (the mean score of its absolute errors).
3. The rank of the printed row's statistic among all rows is uniform, whatever the dependence within a row, and with
   ties and infinite values. That rank becomes a normal score for the cell.
4. Cells come from different samples, so their scores are summed and divided by the standard deviation of the sum
   (Stouffer's method).
5. There are four one-sided tests: the values are too low, too high, too close to the truth, or too scattered. The
   p-value is four times the least of theirs (Bonferroni's bound), and the series fails if it is below `LEVEL`.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri

from lifemix.arrays import Array
from lifemix.audit.ranks import MAX_SCORE, RankedDraws, mean_score, root_mean_square, row_score
from lifemix.audit.sampling import NORMAL_EDGE

LEVEL = 0.008
"""The level of the test. It leaves room to show, on a few thousand mock series, that under 1% of honest ones differ."""
Departure = Literal["low", "high", "close", "scattered"]
DEPARTURES: tuple[Departure, ...] = ("low", "high", "close", "scattered")
_AT_A_LIMIT = 30.0
"""Where some samples have no maximum, an estimate this many times off its truth counts as at a limit: a convention."""
_FACTOR_DECADES = 40.0
"""A factor is sought between 10 to the minus and the plus of this. Beyond that it is given as 0 or infinite."""
_BISECTIONS = 17
"""They narrow those 80 decades to 0.14%, which is finer than the digits to which a factor is reported."""
_NEAR_ZERO = 1e-9
"""A rank score is a step function, and may be 0 over a range. The ends of that range are where it passes ± this."""


class Entry(NamedTuple):
    """A printed number, and the ends of the interval of values that would print as it."""

    value: float
    low: float
    high: float

    def times(self, factor: float) -> "Entry":
        return Entry(self.value * factor, self.low * factor, self.high * factor)


Entries = Mapping[str, Entry]


class JointTest(NamedTuple):
    """The result of the test. Results sort by their p-values."""

    p: float
    departure: Departure
    """The departure that has the most evidence."""
    outside: int
    """How many values lie outside the central 99% on their own."""
    shared_p: float
    """The p-value if the cells of one size all came from one sample."""

    @property
    def fails(self) -> bool:
        return self.p < LEVEL


class RatioEstimate(NamedTuple):
    """The ratio of the printed values to honest ones, with its 99% interval."""

    estimate: float
    low: float
    high: float


class CellScores(NamedTuple):
    level: float
    scatter: float
    outside: int
    """How many of the cell's values lie outside the central 99% on their own."""


@dataclass(frozen=True, eq=False)
class SimulatedCell:
    """The printed values that come from one sample, or from one set of samples, with our draws of them."""

    names: Sequence[str]
    draws: Array
    """A row per replicate, and a column per name."""
    size: int
    """The sample size."""
    truths: Array | None = None
    sharp: bool = True
    """False if our own Monte Carlo error widens the draws. An honest value may then well be closer than they are."""
    source: Hashable = None
    """What our replicates were drawn from. Cells with the same source share our Monte Carlo error."""
    monte_carlo_share: float = 0.0
    """The share of the draws' variance that is our own error. It is the correlation of two cells with one source."""

    @cached_property
    def ranked(self) -> RankedDraws:
        return RankedDraws(self.draws)

    @cached_property
    def centres(self) -> Array:
        """What a value may be too close to: the truth, or else the median of its column."""
        if self.truths is not None:
            return self.truths
        medians = np.quantile(self.draws, 0.5, axis=0, method="lower")
        return np.where(np.isfinite(medians), medians, 0.0)

    @cached_property
    def _ranked_errors(self) -> RankedDraws:
        return RankedDraws(np.abs(self.draws - self.centres))

    def ends(self, entries: Entries) -> tuple[Array, Array]:
        """The lower and the upper ends of the cell's printed values."""
        _, low, high = np.array([entries[name] for name in self.names]).T
        return low, high

    def level(self, entries: Entries, factor: float = 1.0) -> float:
        """The score of how high the printed values lie, once divided by `factor`."""
        low, high = self.ends(entries)
        return row_score(mean_score, self.ranked.pooled(low / factor, high / factor))

    def distance(self, entries: Entries, factor: float = 1.0) -> float:
        """The score of how large their distances from the centres are, once those are divided by `factor`."""
        if not self.sharp:
            return 0.0
        low, high = (end - self.centres for end in self.ends(entries))
        nearest = np.maximum(np.maximum(low, -high), 0)
        farthest = np.maximum(-low, high)
        return row_score(mean_score, self._ranked_errors.pooled(nearest / factor, farthest / factor))

    def scores(self, entries: Entries) -> CellScores:
        pooled = self.ranked.pooled(*self.ends(entries))
        outside = int(np.count_nonzero(np.abs(pooled.printed) > NORMAL_EDGE))
        return CellScores(row_score(mean_score, pooled), row_score(root_mean_square, pooled), outside)


def moved_to_limits(values: Array, estimates: Array, truths: Array, are_variances: bool) -> Array:
    """The values, with each whose estimate is `_AT_A_LIMIT` times off a positive truth replaced by its limit.

    The limit of an estimate is 0 or infinite, and that of its variance is infinite.
    """
    too_large, too_small = estimates > truths * _AT_A_LIMIT, estimates < truths / _AT_A_LIMIT
    limits = np.inf if are_variances else np.where(too_large, np.inf, 0.0)
    return np.where((too_large | too_small) & (truths > 0), limits, values)


@dataclass(frozen=True, eq=False)
class CellWithLimits(SimulatedCell):
    """A cell in which some samples have no finite maximum.

    An author's search towards a limit stops anywhere, and states any variance there. So a printed value whose estimate
    is far off its truth is ranked as if at the limit. A printed mean that is so far above took in such a stop, and says
    nothing.
    """

    estimate_names: Sequence[str] = ()
    """The estimates that the values belong to. In a cell of estimates they are the values themselves."""
    estimate_truths: Sequence[float] | Array = ()
    averages_limits: Array | None = None
    """In a cell of means, whether each column may average estimates that ran to infinity."""

    def ends(self, entries: Entries) -> tuple[Array, Array]:
        estimates = np.array([entries[name].value for name in self.estimate_names])
        truths = np.asarray(self.estimate_truths)
        low, high = super().ends(entries)
        if self.averages_limits is not None:
            uninformative = self.averages_limits & (estimates > truths * _AT_A_LIMIT)
            return np.where(uninformative, -np.inf, low), np.where(uninformative, np.inf, high)
        low, high = moved_to_limits(np.array([low, high]), estimates, truths, are_variances=self.truths is None)
        return low, high


def p_value(score: float, tests: int) -> float:
    """The p-value of the greatest of so many one-sided normal scores, by Bonferroni's bound."""
    return min(tests * math.erfc(score / math.sqrt(2)) / 2, 1.0)


def sd_if_samples_shared(sizes: Sequence[int]) -> float:
    """The greatest standard deviation of a sum of cells' scores, if the cells of one size may be dependent."""
    return math.hypot(*Counter(sizes).values())


def sd_of_sum(cells: Sequence[SimulatedCell], power: int = 1) -> float:
    """The standard deviation of the sum of these cells' scores, given that cells of one source are correlated.

    With `power` 2 it is that of the sum of their squares, in units of the standard deviation of one square.
    """
    per_source = Counter(cell.source for cell in cells)
    return math.sqrt(sum(1 + (per_source[cell.source] - 1) * cell.monte_carlo_share**power for cell in cells))


def _crossing(decreasing: Callable[[float], float], target: float) -> float:
    """The factor at which a decreasing function passes `target`, by bisection; 0 or infinite if it never does."""
    low, high = -_FACTOR_DECADES, _FACTOR_DECADES
    if decreasing(10**low) <= target:
        return 0.0
    if decreasing(10**high) > target:
        return math.inf
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if decreasing(10**middle) > target:
            low = middle
        else:
            high = middle
    return 10 ** ((low + high) / 2)


@dataclass(frozen=True, eq=False)
class NullDistribution:
    """The null distribution of a series under one reading of its table, as our draws of each of its cells."""

    cells: Sequence[SimulatedCell]

    def _total_distance(self, entries: Entries) -> float:
        return sum(cell.distance(entries) for cell in self.cells)

    def rejects(self, entries: Entries, level: float = LEVEL) -> bool:
        """Whether the p-value of `test` is below this level. It stops once the remaining cells cannot change that."""
        critical_sum = -ndtri(level / len(DEPARTURES)) * sd_of_sum(self.cells)
        total_level = total_scatter = 0.0
        for done, cell in enumerate(self.cells, 1):
            scores = cell.scores(entries)
            total_level += scores.level
            total_scatter += scores.scatter
            most_to_come = MAX_SCORE * (len(self.cells) - done)
            if max(abs(total_level), total_scatter) - most_to_come > critical_sum:
                return True
        return bool(-self._total_distance(entries) > critical_sum)

    def test(self, entries: Entries) -> JointTest:
        level, scatter, outside = np.sum([cell.scores(entries) for cell in self.cells], axis=0).tolist()
        sums = dict(zip(DEPARTURES, (-level, level, -self._total_distance(entries), scatter), strict=True))
        sd, shared_sd = sd_of_sum(self.cells), sd_if_samples_shared([cell.size for cell in self.cells])
        p_values = {departure: p_value(total / sd, len(DEPARTURES)) for departure, total in sums.items()}
        shared_p = min(p_value(total / shared_sd, len(DEPARTURES)) for total in sums.values())
        # Values that are all far too low are scattered too, and that says less. So scatter is named last.
        departure: Departure = min(DEPARTURES[:-1], key=p_values.__getitem__)
        if p_values[departure] >= LEVEL:
            departure = min(DEPARTURES, key=p_values.__getitem__)
        return JointTest(min(p_values.values()), departure, round(outside), shared_p)

    def factor(self, entries: Entries, of_errors: bool = False) -> RatioEstimate:
        """The ratio of the printed values to honest ones, or with `of_errors` that of their errors to honest errors.

        The estimate is the divisor that would centre them, and the interval holds the divisors that a two-sided test
        would accept at 1% (Hodges and Lehmann, 1963).
        """
        cell_score = SimulatedCell.distance if of_errors else SimulatedCell.level

        def score(divisor: float) -> float:
            return sum(cell_score(cell, entries, divisor) for cell in self.cells) / sd_of_sum(self.cells)

        first_zero, last_zero = _crossing(score, _NEAR_ZERO), _crossing(score, -_NEAR_ZERO)
        estimate = math.sqrt(first_zero * last_zero) if first_zero and last_zero else 0.0
        return RatioEstimate(estimate, _crossing(score, NORMAL_EDGE), _crossing(score, -NORMAL_EDGE))
