"""Least squares on a probability plot, as fits: rank regression for one family, and the relays' method for Weibulls."""

from collections.abc import Sequence

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError, FitError, ModelError
from lifemix.families.base import Family
from lifemix.families.weibull import Weibull
from lifemix.fitting.least_squares import least_squares
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.search import Peak
from lifemix.fitting.solution import Failure, FailureCause, Solution
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import Sample

LINEAR = ("exponential", "weibull", "lognormal", "loglogistic")
"""The families that are a straight line on a paper of their own."""
POSITIONS = ("Benard's median ranks", "exact median ranks", "mean ranks", "Hazen's positions")
_STARTS = 4


def median_ranks(sample: Sample, positions: str = POSITIONS[0]) -> tuple[Array, Array]:
    """The failure times, and plotting positions from Johnson's ranks, which allow for units still running."""
    if (sample.failed & ~sample.exact).any() or sample.entry.any():
        raise DataError("least squares needs exact failure times and no late entry; use maximum likelihood")
    order = np.repeat(order := np.lexsort((~sample.failed, sample.lower)), sample.count[order].astype(int))
    failed, left = sample.failed[order], sample.n - np.arange(sample.n)
    ranks = (sample.n + 1) * (1 - np.cumprod(left[failed] / (left[failed] + 1)))
    if positions == POSITIONS[1]:
        from scipy.special import betaincinv

        return sample.lower[order][failed], betaincinv(ranks, sample.n + 1 - ranks, 0.5)
    shift = {POSITIONS[0]: 0.3, POSITIONS[2]: 0.0, POSITIONS[3]: 0.5}[positions]
    return sample.lower[order][failed], (ranks - shift) / (sample.n + 1 - 2 * shift)


def rank_regression(sample: Sample, family: type[Family], errors: str = "y", positions: str = POSITIONS[0]) -> Family:
    """The line through the probability plot, with the squares taken along the time (x) or along the probability (y)."""
    times, shares = median_ranks(sample, positions)
    if len(np.unique(times)) < len(family.domains):
        raise FitError("a line needs two distinct failure times")
    spent = -np.log1p(-shares)
    if family.name == "exponential":
        return family(spent @ spent / (times @ spent) if errors == "x" else times @ spent / (times @ times))
    x, y = np.log(times), np.log(family.time_at(spent, family.domains[0].value(0.0), 1.0))
    slope = np.polyfit(y, x, 1)[0] if errors == "x" else 1 / np.polyfit(x, y, 1)[0]
    (power,) = family.precision.values()
    return family(float(family.domains[0].value(x.mean() - slope * y.mean())), slope**-power)


def _mixed(model: Mixture, sample: Sample, starts: int | None) -> MixtureDistribution:
    """The straightest plots that are reached from splits of the failures into runs."""
    found = []
    for start in model.starts([sample], 2 * (starts or _STARTS))[0, 1 : 1 + (starts or _STARTS)]:
        try:
            found.append(least_squares(sample, model.build(start, sample)))
        except FitError as error:
            fault = error
    if not found:
        raise fault
    return max(found, key=lambda one: one.criterion).model


def _fit(model: Mixture, sample: Sample, starts: int | None) -> Solution:
    try:
        found = (
            _mixed(model, sample, starts)
            if model.split
            else MixtureDistribution([rank_regression(sample, model.parts[0].family)], [1])
        )
    except FitError as error:
        return Solution(sample, model, "least-squares", failure=Failure(FailureCause.NO_ROOT, str(error)))
    own = [
        d.coordinate(part.parameter_values()[d.name])
        for part in found.components
        for d in part.parameter_domains().values()
    ]
    likelihood, first = Likelihood(model, [sample]), np.zeros(1, dtype=int)
    x = likelihood.point(np.r_[own, np.log(found.weights[:-1] / found.weights[-1])][None], first)
    value, size = float(likelihood(x, first, gradient=False)[0][0]), x.shape[1]
    peak = Peak(likelihood, 0, x[0], value, True, 0.0, np.zeros(size, bool), np.eye(size))
    return Solution(sample, model, "least-squares", peak)


def by_least_squares(model: Mixture, samples: Sequence[Sample], starts: int | None) -> list[Solution]:
    """Labels are not used."""
    family = model.parts[0].family
    if (
        model.delayed
        or family.name not in LINEAR
        or model != Mixture(Weibull if model.split else family, len(model.parts))
    ):
        raise ModelError(
            f"least squares takes one of the families {', '.join(LINEAR)}, "
            "or several Weibulls, with nothing fixed, shared or cured"
        )
    return [_fit(model, sample.unlabelled(), starts) for sample in samples]
