"""The probability of each row of a sample under one given distribution."""

from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution, log_density
from lifemix.sample import Sample


def log_probability(distribution: Any, sample: Sample) -> Array:
    """log f(t), log S(t) or log(S(lower) - S(upper)), by the kind of row. Labels and late entry are left out.

    `distribution` is one of ours, or anything with SciPy's `logpdf` and `logsf`.
    """
    if isinstance(distribution, Distribution):  # one evaluation gives both
        log_hazard, cumulative = distribution._evaluate(sample.lower)
        density = log_density(log_hazard, cumulative)
    else:
        density, cumulative = distribution.logpdf(sample.lower), -distribution.logsf(sample.lower)
    terms = np.where(sample.exact, density, -cumulative)
    in_interval = sample.failed & ~sample.exact
    if in_interval.any():
        with np.errstate(all="ignore"):  # an impossible row is -inf
            failing = -np.expm1(cumulative + distribution.logsf(sample.upper))  # of those that reach the interval
            terms = np.where(in_interval, np.fmax(np.log(failing) - cumulative, -np.inf), terms)
    return terms
