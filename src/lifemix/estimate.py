"""What every estimate shares: a value with its interval, and the first fields of its JSON."""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Scale
from lifemix.errors import ModelError
from lifemix.sample import Sample
from lifemix.text.blocks import Block

FORMAT = 1


class Estimate(NamedTuple):
    """A value, its standard error, and the ends of its confidence interval. Each is a number or an array."""

    value: Any
    standard_error: Any
    low: Any
    high: Any


def tails(level: float) -> tuple[float, float]:
    """The probabilities below the two ends of an equal-tailed interval."""
    if not 0 < level < 1:
        raise ModelError(f"level must lie between 0 and 1, not {level}")
    return (1 - level) / 2, (1 + level) / 2


def wald(value: Array, error: Array, level: float, scale: Scale) -> Estimate:
    """The normal interval on the given scale, mapped back, so that it stays positive ("log") or a share ("logit")."""
    half = NormalDist().inv_cdf(tails(level)[1]) * error
    if scale == "linear":
        return Estimate(value[()], error[()], value - half, value + half)
    if scale not in ("log", "logit"):
        raise ModelError(f'scale must be "linear", "log" or "logit", not {scale!r}')
    if (value < 0).any() or (scale == "logit" and (value > 1).any()):
        raise ModelError(f"the value is outside the range of the {scale} scale")
    with np.errstate(all="ignore"):  # a value at the end of its range has an interval of no width
        if scale == "log":
            ends = [value * np.exp(sign * half / value) for sign in (-1, 1)]
        else:
            ends = [value / (value + (1 - value) * np.exp(-sign * half / (value * (1 - value)))) for sign in (-1, 1)]
    low, high = (np.where(np.isnan(end), value, end)[()] for end in ends)
    return Estimate(value[()], error[()], low, high)


def heading(sample: Sample, status: str) -> dict[str, Any]:
    """The fields that every estimate's JSON begins with."""
    return {"format": FORMAT, "n": sample.n, "failures": sample.failures, "status": status}


def scores(log_likelihood: float, free: int, sample: Sample) -> dict[str, Any]:
    """The log-likelihood, AIC and BIC, or None for each if the data are impossible. BIC's n is the number of units."""
    values = log_likelihood, 2 * free - 2 * log_likelihood, math.log(sample.n) * free - 2 * log_likelihood
    return dict(
        zip(("log_likelihood", "aic", "bic"), values if math.isfinite(log_likelihood) else [None] * 3, strict=True)
    )


def finite(value: float) -> float | None:
    """For JSON, which has no infinity."""
    return float(value) if math.isfinite(value) else None


def census(n: int, failures: int) -> Block:
    return Block("text", f"{n:,} units: {failures:,} failed, {n - failures:,} still running (censored)")
