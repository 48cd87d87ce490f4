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

_GRID_ERROR = 0.002  # far more than the grid of rates can overstate the least distance by


@cache
def least_distance(case: Case, definition: Distance) -> float:
    """Over all mixtures of exponentials, which every Pareto mixture is one of. That is a linear programme."""
    sample = case.sample()
    t = np.sort(sample.lower[sample.failed])
    rank = np.arange(1, len(t) + 1)
    upper = (rank - 0.3) / (sample.n + 0.4) if definition == "median-ranks" else rank / sample.n
    lower = (rank - 1) / sample.n if definition == "two-sided" else upper
    cdf, one = -np.expm1(-np.outer(t, np.geomspace(1e-3 / t[-1], 30 / t[0], 600))), np.ones((len(t), 1))
    # The weights may sum to less than 1: the rest lies at rate 0.
    limits = np.block([[cdf, -one], [-cdf, -one], [np.ones(600), 0]])
    return float(linprog(np.r_[np.zeros(600), 1], limits, np.r_[lower, -upper, 1]).fun)


def unattainable(found: Finding, printed: Printed, case: Case, definition: Distance) -> Finding:
    if found.reason != "unexplained" or case.law.family is not Lomax:
        return found
    if (least := least_distance(case, definition)) < printed.interval[1] + _GRID_ERROR:
        return found
    remark = f", and no Pareto mixture comes nearer to these data than {least:.3f}"
    return replace(found, reason="impossible", evidence=found.evidence + remark)
