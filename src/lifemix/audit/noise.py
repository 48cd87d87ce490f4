"""Does a paper's conclusion hold, beyond what our own Monte Carlo error could make it seem to?

Each test is two-sided at 1%, like the range of a simulated value. It gives True or False if it can tell, and None if
it cannot. `most`, `some`, `every` and `opposite` combine such outcomes.
"""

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
    if trials and special.bdtr(hits, trials, limit) < TAIL:
        return False
    return None


def p_above(p_value: float, replicates: int, level: float) -> Outcome:
    """Whether a bootstrap's p = (1 + replicates as extreme) / (1 + replicates) is above a level, by the same test."""
    as_extreme = round(p_value * (1 + replicates)) - 1
    return share_above(as_extreme, replicates, level)


def below(value: float, error: float, limit: float) -> Outcome:
    """Whether a value with this standard error is below a limit, by the normal test."""
    return bool(value < limit) if abs(value - limit) > NORMAL_EDGE * error else None


def greater(first: Array, second: Array) -> Outcome:
    """Whether the first draws tend to lie above the second, by the Mann-Whitney test."""
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(first, second)
    return bool(test.statistic > len(first) * len(second) / 2) if test.pvalue < 2 * TAIL else None


def median_interval(draws: Array) -> tuple[float, float]:
    """The 99% interval of the median from order statistics, for any distribution. Under 8 draws leave it unbounded."""
    ordered = np.r_[-np.inf, np.sort(draws), np.inf]
    outside = int((special.bdtr(np.arange(len(draws)), len(draws), 0.5) < TAIL).sum())
    return float(ordered[outside]), float(ordered[-1 - outside])


def most(outcomes: Iterable[Outcome], share: float) -> Outcome:
    """Whether more than this share hold, whichever way the undecided ones fall."""
    outcomes = list(outcomes)
    if not outcomes:
        return None
    needed = share * len(outcomes)
    if outcomes.count(True) > needed:
        return True
    could_hold = len(outcomes) - outcomes.count(False)
    return False if could_hold <= needed else None


def some(outcomes: Iterable[Outcome]) -> Outcome:
    return most(outcomes, 0)


def every(outcomes: Iterable[Outcome]) -> Outcome:
    return opposite(some(map(opposite, outcomes)))


def opposite(outcome: Outcome) -> Outcome:
    return None if outcome is None else not outcome
