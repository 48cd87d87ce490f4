"""Tests of a conclusion that our own Monte Carlo error does not decide. Each gives None if it cannot tell at 99%."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from lifemix.arrays import Array
from lifemix.audit.sampling import NORMAL_EDGE, TAIL

Outcome = bool | None


def share_above(hits: int, trials: int, limit: float) -> Outcome:
    """Whether a probability is above a limit, by the exact binomial test."""
    if hits and special.bdtrc(hits - 1, trials, limit) < TAIL:
        return True
    return False if trials and special.bdtr(hits, trials, limit) < TAIL else None


def p_above(p_value: float, replicates: int, level: float) -> Outcome:
    """The same for a bootstrap's p = (1 + replicates as far out) / (1 + replicates)."""
    return share_above(round(p_value * (1 + replicates)) - 1, replicates, level)


def below(value: float, error: float, limit: float) -> Outcome:
    return bool(value < limit) if abs(value - limit) > NORMAL_EDGE * error else None


def greater(first: Array, second: Array) -> Outcome:
    """Whether one set of draws tends to lie above another, by their ranks."""
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(first, second)
    return bool(test.statistic > len(first) * len(second) / 2) if test.pvalue < 2 * TAIL else None


def median_interval(draws: Array) -> tuple[float, float]:
    """From order statistics, so it holds for any law. It is unbounded for fewer than 8 draws."""
    ordered = np.r_[-np.inf, np.sort(draws), np.inf]
    outside = int((special.bdtr(np.arange(len(draws)), len(draws), 0.5) < TAIL).sum())
    return float(ordered[outside]), float(ordered[-1 - outside])


def most(outcomes: Iterable[Outcome], share: float) -> Outcome:
    """Whether more than this share hold, whichever way the undecided ones fall."""
    found = list(outcomes)
    if found.count(True) > share * len(found):
        return True
    return False if found and len(found) - found.count(False) <= share * len(found) else None


def some(outcomes: Iterable[Outcome]) -> Outcome:
    return most(outcomes, 0)


def every(outcomes: Iterable[Outcome]) -> Outcome:
    return opposite(some(map(opposite, outcomes)))


def opposite(outcome: Outcome) -> Outcome:
    return None if outcome is None else not outcome
