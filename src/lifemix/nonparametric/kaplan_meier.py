"""The product-limit estimate of the survival function."""

import warnings
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.errors import DataError, LifemixWarning
from lifemix.estimate import tails
from lifemix.reading.entry import as_sample


@dataclass(frozen=True)
class KaplanMeier:
    """The estimate just after each distinct failure time, with a pointwise band. `end` is the last time seen."""

    time: Array
    at_risk: Array
    failures: Array
    survival: Array
    low: Array
    high: Array
    end: float

    def sf(self, t: ArrayLike) -> Array:
        return np.r_[1.0, self.survival][np.searchsorted(self.time, t, side="right")]


def _units_below(times: Array, count: Array, limits: Array) -> Array:
    order = np.argsort(times)
    return np.r_[0.0, np.cumsum(count[order])][np.searchsorted(times[order], limits)]


def kaplan_meier(data: Any, level: float = 0.95) -> KaplanMeier:
    """S(t) = product over failure times up to t of (1 - failures / at risk).

    A unit is at risk on (entry, time], so one censored at a failure time counts as at risk then. The band is
    Greenwood's on the scale log(-log S), which keeps it within 0 and 1. Where S is 0, so is the band.
    """
    sample = as_sample(data)
    if (inexact := sample.failed & ~sample.exact).any():
        raise DataError("Kaplan-Meier needs exact failure times; sample.midpoints() gives some", int(inexact.argmax()))
    rows = sample.exact & (sample.count > 0)
    time, place = np.unique(sample.lower[rows], return_inverse=True)
    failures = np.bincount(place, sample.mass[rows])
    at_risk = _units_below(sample.entry, sample.mass, time) - _units_below(sample.lower, sample.mass, time)
    at_risk = np.where(at_risk < failures * (1 + 1e-9), failures, at_risk)  # weights do not sum exactly
    survival = np.cumprod(1 - failures / at_risk)
    alive = survival > 0
    if (~alive).sum() > 1:
        message = f"no unit is at risk after time {time[~alive][0]:g}, so the estimate is 0 although others enter later"
        warnings.warn(message, LifemixWarning, stacklevel=2)
    greenwood = np.cumsum(failures[alive] / (at_risk * (at_risk - failures))[alive])
    power = np.exp(NormalDist().inv_cdf(tails(level)[1]) * np.sqrt(greenwood) / -np.log(survival[alive]))
    low, high = np.zeros((2, len(time)))
    low[alive], high[alive] = survival[alive] ** power, survival[alive] ** (1 / power)
    return KaplanMeier(time, at_risk, failures, survival, low, high, float(sample.lower[sample.count > 0].max()))
