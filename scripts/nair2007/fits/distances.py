"""A printed Kolmogorov-Smirnov distance that no Pareto mixture can have."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import linprog

from lifemix.audit.printed import Printed
from lifemix.audit.rules import Finding
from lifemix.families.lomax import Lomax
from lifemix.refitting.goodness import Distance
from scripts.nair2007.symbols import Case

_RATE_COUNT = 600
"""The number of exponential rates that the linear programme may mix."""
_LEAST_HAZARD, _GREATEST_HAZARD = 1e-3, 30
"""The lowest rate has this cumulative hazard at the last failure, and the highest has that at the first."""
_GRID_ERROR = 0.002
"""A generous allowance for how far the grid of rates can overstate the least distance."""


@cache
def least_distance(case: Case, definition: Distance) -> float:
    """The least distance of any mixture of exponentials from the data. Every Pareto mixture is such a mixture.

    With weights w on a grid of rates, F is linear in w. So this is the linear programme: minimise D over w >= 0,
    subject to F(t_i) - lower_i <= D and upper_i - F(t_i) <= D at each failure t_i, and to sum(w) <= 1. Any weight
    that is left lies at rate 0.
    """
    sample = case.sample()
    t = np.sort(sample.lower[sample.failed])
    rank = np.arange(1, len(t) + 1)
    median_ranks = (rank - 0.3) / (sample.n + 0.4)  # Benard's approximation
    upper = median_ranks if definition == "median-ranks" else rank / sample.n
    lower = (rank - 1) / sample.n if definition == "two-sided" else upper
    rates = np.geomspace(_LEAST_HAZARD / t[-1], _GREATEST_HAZARD / t[0], _RATE_COUNT)
    cdf = -np.expm1(-np.outer(t, rates))
    ones = np.ones((len(t), 1))
    objective = np.r_[np.zeros(_RATE_COUNT), 1]  # the variables are w and then D
    constraints = np.block([[cdf, -ones], [-cdf, -ones], [np.ones(_RATE_COUNT), 0]])
    return float(linprog(objective, constraints, np.r_[lower, -upper, 1]).fun)


def unattainable(finding: Finding, printed: Printed, case: Case, definition: Distance) -> Finding:
    """Turn an unexplained difference into an impossible one, if no Pareto mixture is as near as printed."""
    if finding.reason != "unexplained" or case.mixture.family is not Lomax:
        return finding
    if (least := least_distance(case, definition)) < printed.interval[1] + _GRID_ERROR:
        return finding
    remark = f", and no Pareto mixture comes nearer to these data than {least:.3f}"
    return replace(finding, reason="impossible", evidence=finding.evidence + remark)
