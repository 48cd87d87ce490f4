"""How far the deviance may rise within an interval.

The textbook's critical value is the chi-square point with one degree of freedom. The adjusted profile raises it in two
steps, for the two ways in which that approximation fails.

1. With few failures, it is multiplied by Bartlett's factor, the mean of the deviance in a model where that is known.
2. Where a component is weakly identified, it moves towards the value that would hold if the component were absent.
   That is the "type 2 robust" critical value of Andrews and Cheng (2012).

`benchmarks/calibration.py` derives the first three constants, and `tests/library/test_critical_values.py` checks them.
"""

import math
from statistics import NormalDist

from lifemix.estimate import tails
from lifemix.fitting.solution import WeakestComponent
from lifemix.inference.surface import LEAST_RESIDUAL

EXPONENTIAL_BARTLETT = 1 / 6
"""The deviance of an exponential's mean from r failures has the mean 1 + 1 / (6 r), to that order."""
NORMAL_BARTLETT_OFFSET = 1 / 2
"""That of a coefficient in a normal linear model with p parameters, the variance included, has 1 + (p - 1/2) / r."""
UNIDENTIFIED_DEGREES = 2
"""Where a component is not identified, a life's or a reliability's deviance is taken as chi-square with this many."""
DECAY = 1 / 2
"""Andrews and Cheng's transition from that to the regular value is exp(-x / 2) in the strength of identification."""


def chi_square_point(level: float) -> float:
    """The textbook's critical value."""
    return NormalDist().inv_cdf(tails(level)[1]) ** 2


def bartlett_factor(failures: float, parameters: int, spent: float, may_lose_a_component: bool) -> float:
    """`spent` is how many failures the restricted likelihood has allowed for.

    That takes the nuisance parameters out, and what is left is like the exponential's case. Without it, or if
    components trade their failures, the normal linear model's factor allows for them.
    """
    like_exponential = parameters == 1 or (spent > 0 and not may_lose_a_component)
    excess = EXPONENTIAL_BARTLETT if like_exponential else parameters - NORMAL_BARTLETT_OFFSET
    return 1 + excess / max(failures - spent, LEAST_RESIDUAL)


def adjusted_point(
    level: float, failures: float, parameters: int, spent: float, weakest: WeakestComponent | None, of_component: bool
) -> float:
    """The critical value of the adjusted profile. `of_component` is for a component's own parameters.

    Those are as uncertain as the component itself, so their least favourable value is the deviance that a component
    gains by chance. A life or a reliability of the whole population is less affected.
    """
    regular = chi_square_point(level) * bartlett_factor(failures, parameters, spent, weakest is not None)
    if weakest is None:
        return regular
    from scipy.special import chdtri

    by_chance = weakest.chance(level)
    least_favourable = by_chance if of_component else min(by_chance, float(chdtri(UNIDENTIFIED_DEGREES, 1 - level)))
    identification = max(math.sqrt(max(2 * weakest.gain, 0)) - math.sqrt(by_chance), 0)
    return regular + max(least_favourable - regular, 0) * math.exp(-DECAY * identification)
