"""Where does a printed row lie among simulated rows? The normal scores of ranks, on which `joint` builds its test.

The score of rank r among N numbers is van der Waerden's, ndtri(r / (N + 1)). Ties share their mid-rank, so ranks are
kept doubled, as whole numbers. A printed value is an interval, and ties with every draw that would print as it.

A rank cannot tell a value just beyond all draws from one far beyond them. Such a value is scored by an exponential
tail fitted to the outermost draws, and no score exceeds `MAX_SCORE`.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lifemix.arrays import Array
from lifemix.audit.sampling import TAIL_DIVISOR, TAIL_DRAWS

MAX_SCORE = 3.719
"""The normal score of 1 in 10,000. No value or cell counts as rarer, so that one misprint does not decide a series."""
_TIE = 1e-12
"""Two rows' statistics tie if they are this close, since the same scores in another order differ by rounding."""
_LOWER, _UPPER = -1, 1


@cache
def _normal_scores(count: int) -> Array:
    """The scores of ranks among so many numbers, to be indexed by twice the rank."""
    return ndtri(np.arange(2 * count + 2) / (2 * count + 2))


class _Position(NamedTuple):
    """Where a printed interval lies in each column."""

    draws_below: Array
    draws_above: Array
    doubled_rank: Array
    """Twice its mid-rank among the draws and itself."""


class _Tail(NamedTuple):
    """The outermost draws on one side of each column, with the sign changed on the lower side."""

    size: int
    in_logs: Array
    threshold: Array
    total_excess: Array


class PooledScores(NamedTuple):
    rows: Array
    """The scores of the ranks of all rows, with the printed row last."""
    printed: Array
    """The printed row's scores again, but from the fitted tail where it lies beyond all draws."""


class RankedDraws:
    """Draws with a row per replicate and a column per printed value. They are sorted once, for many tests."""

    def __init__(self, draws: Array) -> None:
        self.draws = draws
        self._ordered = np.sort(draws, axis=0)
        # A value beyond every finite draw ties with those at a limit: a search on its way there stops anywhere.
        interior = np.isfinite(draws) & (draws != 0)
        least_interior = draws.min(axis=0, where=interior, initial=np.inf)
        greatest_interior = draws.max(axis=0, where=interior, initial=-np.inf)
        self._as_zero_below = np.where(self._ordered[0] == 0, least_interior, -np.inf)
        self._as_infinite_above = np.where(np.isinf(self._ordered[-1]), greatest_interior, np.inf)

    @cached_property
    def _draw_scores(self) -> tuple[Array, Array]:
        """Each draw's score if the printed value lies above it, and if the printed value lies below it."""
        by_column = [
            ordered.searchsorted(column) + ordered.searchsorted(column, "right")
            for ordered, column in zip(self._ordered.T, self.draws.T, strict=True)
        ]
        doubled_ranks = 1 + np.array(by_column).T.copy()
        scores = _normal_scores(len(self.draws) + 1)
        return scores[doubled_ranks], scores[doubled_ranks + 2]

    def _position(self, low: Array, high: Array) -> _Position:
        below = self.draws < np.where((low > 0) & (low <= self._as_zero_below), 0, low)
        above = self.draws > np.where(high >= self._as_infinite_above, np.inf, high)
        below_minus_above = (below.view(np.int8) - above.view(np.int8)).sum(axis=0)
        return _Position(below, above, len(self.draws) + 2 + below_minus_above)

    @cached_property
    @np.errstate(all="ignore")  # a tail that reaches a limit is not used
    def _tails(self) -> dict[int, _Tail]:
        size = max(min(len(self.draws) // TAIL_DIVISOR, TAIL_DRAWS), 2)
        tails = {}
        for side in (_LOWER, _UPPER):
            outermost = self._ordered[::side][-size - 1 :]
            in_logs = outermost.min(axis=0) > 0
            outermost = side * np.where(in_logs, np.log(outermost), outermost)
            tails[side] = _Tail(size, in_logs, outermost[0], (outermost - outermost[0]).sum(axis=0))
        return tails

    @np.errstate(all="ignore")  # only the columns whose value lies beyond a finite tail are used
    def _tail_scores(self, side: int, values: Array) -> Array:
        """The scores of values beyond all N draws.

        The k excesses of the tail are taken as exponential with an unknown scale. If they sum to T, another draw has an
        excess above x with the probability k / (N + 1) * (1 + x / T) ** -k. That overstates a light tail.
        """
        tail, count = self._tails[side], len(self.draws)
        excess = side * np.where(tail.in_logs, np.log(np.maximum(values, 0)), values) - tail.threshold
        probability = tail.size / (count + 1) * (1 + excess / tail.total_excess) ** -tail.size
        probability = np.minimum(probability, 1 / (count + 2))  # never less extreme than its rank
        return side * np.fmin(-ndtri(probability), MAX_SCORE)

    def _printed_scores(self, doubled_rank: Array, low: Array, high: Array) -> Array:
        count = len(self.draws)
        scores = _normal_scores(count + 1)[doubled_rank]
        sides = (_LOWER, high, high < self._ordered[0]), (_UPPER, low, low > self._ordered[-1])
        for side, nearer_end, beyond_draws in sides:
            if beyond_draws.any():
                untied = doubled_rank == count + 2 + side * count
                extrapolated = beyond_draws & untied & np.isfinite(self._tails[side].total_excess)
                scores = np.where(extrapolated, self._tail_scores(side, nearer_end), scores)
        return scores

    def scores(self, low: Array, high: Array) -> Array:
        """The normal score of each printed interval [low, high] in its column."""
        return self._printed_scores(self._position(low, high).doubled_rank, low, high)

    def pooled(self, low: Array, high: Array) -> PooledScores:
        """The scores of every row, once the printed row is ranked together with the draws."""
        below, above, doubled_rank = self._position(low, high)
        rows = np.empty((len(below) + 1, len(doubled_rank)))
        rows[:] = _normal_scores(len(rows))[doubled_rank]  # for the printed row, and the draws that tie with it
        if_below, if_above = self._draw_scores
        np.copyto(rows[:-1], if_below, where=below)
        np.copyto(rows[:-1], if_above, where=above)
        return PooledScores(rows, self._printed_scores(doubled_rank, low, high))


def row_score(statistic: Callable[[Array], Array], scores: PooledScores) -> float:
    """The normal score of the rank of the printed row's statistic among those of all rows.

    If no row is more extreme, what the fitted tails add to the statistic is added to the score.
    """
    statistics = statistic(scores.rows)
    gaps = statistics - statistics[-1]
    rows_below, rows_above = np.count_nonzero(gaps < -_TIE), np.count_nonzero(gaps > _TIE)
    score = _normal_scores(len(statistics))[len(statistics) + 1 + rows_below - rows_above]
    from_tails = float(statistic(scores.printed) - statistics[-1])
    if (from_tails > 0 and not rows_above) or (from_tails < 0 and not rows_below):
        score = score + from_tails
    return min(max(score, -MAX_SCORE), MAX_SCORE)


@cache
def _equal_weights(count: int) -> Array:
    return np.full(count, 1 / count)


def mean_score(scores: Array) -> Array:
    """The statistic of a row's level. A product with cached weights is quicker than `mean` on such small arrays."""
    return scores @ _equal_weights(scores.shape[-1])


def root_mean_square(scores: Array) -> Array:
    """The statistic of a row's scatter."""
    return np.sqrt(mean_score(scores * scores))
