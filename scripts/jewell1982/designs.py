"""The paper's populations, and the summaries of an estimate that do not depend on its number of points."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.families.exponential import Exponential
from lifemix.families.weibull import Weibull
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.step import Json

_LOG_RATES = np.linspace(-12, 24, 3601)
"""The grid, in steps of 0.01, on which two mixing distributions are compared."""
_RATES = np.exp(_LOG_RATES)
_DIAGONALS = np.linspace(-12, 25, 3701)
"""The values of x + F(x) over that grid, which reach further by 1."""
_QUANTILE_COUNT = 400
"""Two distribution functions of lifetimes are compared at so many evenly spaced quantiles of the true one."""

GLOSSARY = {"newton": "the exact maximum", "em": "the point where the paper's EM stops"}


def title_of(name: str) -> str:
    """A population's key as a reader is shown it: "Example 1"."""
    return name.replace("-", " ").capitalize()


def population(design: Json) -> Distribution:
    """The distribution of the lifetimes in one of the config's designs."""
    if "weibull_shape" in design:
        return Weibull(1.0, design["weibull_shape"])
    weights = np.array(design["weights"], dtype=float)
    return MixtureDistribution([Exponential(rate) for rate in design["rates"]], weights / weights.sum())


def describe(design: Json) -> str:
    """The design in words. The ledger has the paper's own in the same words, so a changed one is noticed."""
    if "weibull_shape" in design:
        return f"Weibull of shape {design['weibull_shape']:g}"
    rates, weights = (" ".join(f"{value:g}" for value in design[key]) for key in ("rates", "weights"))
    return f"rates {rates} with weights {weights}"


def measure(symbols: Mapping[str, float]) -> tuple[Array, Array]:
    """Rates and weights from the paper's symbols. Printed weights need not sum to 1 exactly."""
    points = range(1, len(symbols) // 2 + 1)
    weights = np.array([symbols[f"p{j}"] for j in points])
    return np.array([symbols[f"lambda{j}"] for j in points]), weights / weights.sum()


@cache
def _quantile_grid(truth: Distribution) -> tuple[Array, Array]:
    """Times, and the true survival at each."""
    shares = (np.arange(_QUANTILE_COUNT) + 0.5) / _QUANTILE_COUNT
    return truth.isf(shares), shares


def summaries(rates: Array, weights: Array, truth: Distribution) -> dict[str, float]:
    """The mean lifetime that a measure implies, and the largest gap between its distribution function and the truth."""
    times, survival = _quantile_grid(truth)
    distance = np.abs(np.exp(-np.outer(times, rates)) @ weights - survival).max()
    return {"mean": float(weights @ (1 / rates)), "distance": float(distance)}


def true_mixing_cdf(design: Json, rates: Array) -> Array | None:
    """M(rate), where it has a closed form. For the Weibull of shape 1/2 it is the stable law of Comment 3."""
    from scipy.special import erfc

    if "rates" in design:
        weights = np.array(design["weights"], dtype=float)
        return weights @ np.less_equal.outer(design["rates"], rates) / weights.sum()
    return erfc(0.5 / np.sqrt(rates)) if design["weibull_shape"] == 0.5 else None


def mixing_distance(design: Json, rates: Array, weights: Array) -> float | None:
    """The Levy distance between two mixing distributions on the scale of log rate. It measures weak convergence."""
    if (truth := true_mixing_cdf(design, _RATES)) is None:
        return None
    estimate = weights @ (np.log(rates)[:, None] <= _LOG_RATES)
    # The side of the largest square between the graphs is their largest gap along the lines x + F(x) = constant.
    return float(
        np.abs(
            np.interp(_DIAGONALS, _LOG_RATES + truth, truth) - np.interp(_DIAGONALS, _LOG_RATES + estimate, estimate)
        ).max()
    )
