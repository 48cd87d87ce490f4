"""Likelihood-ratio tests and profile likelihoods."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.errors import FitError, ModelError
from lifemix.results.entry import fit as fit_model
from lifemix.results.fit import Fit


def chi_bar_square_sf(statistic: float, free: int, bounded: int = 0) -> float:
    """P(X >= statistic), where X tests `free` interior constraints and `bounded` independent ones on a boundary.

    Each of the latter adds a degree of freedom half of the time (Self and Liang, 1987).
    """
    from scipy.special import chdtrc

    if statistic <= 0:
        return 1.0
    return (
        sum(comb(bounded, j) * float(chdtrc(free + j, statistic)) for j in range(bounded + 1) if free + j) / 2**bounded
    )


@dataclass(frozen=True)
class LikelihoodRatio:
    """`bounded` of the degrees of freedom are constraints on a boundary."""

    statistic: float
    degrees_of_freedom: int
    bounded: int
    p_value: float
    warnings: tuple[str, ...]


def likelihood_ratio(
    null: Fit | Sequence[Fit], alternative: Fit | Sequence[Fit], *, bounded: int | None = None
) -> LikelihoodRatio:
    """Test a model against a larger one that holds it. With lists of fits, the groups are independent and add up.

    Poisson within negative binomial frailty, no cure within cure and the exponential within a Pareto family are known
    to lie on a boundary. For a pair whose nesting is not recognised, give the number of such constraints as `bounded`.
    """
    small, large = ([fits] if isinstance(fits, Fit) else list(fits) for fits in (null, alternative))
    if len(small) != len(large) or not small:
        raise ModelError("give one null and one alternative fit for each group")
    statistic, freedom, edges, warnings = 0.0, 0, 0, []
    for group, (a, b) in enumerate(zip(small, large, strict=True), 1):
        if not all(
            np.array_equal(getattr(a.sample, c), getattr(b.sample, c)) for c in ("lower", "upper", "count", "entry")
        ):
            raise ModelError("the null and the alternative were fitted to different data")
        if b.free_parameters <= a.free_parameters or b.log_likelihood < a.log_likelihood - 1e-5:
            raise ModelError("the alternative must hold the null: it needs more parameters, and cannot fit worse")
        statistic += max(2 * (b.log_likelihood - a.log_likelihood), 0.0)
        freedom += b.free_parameters - a.free_parameters
        edges += b.specification.bounded_by(a.specification) if bounded is None else 0
        if a.status == "boundary" or (b.status == "boundary" and b.log_likelihood > a.log_likelihood + 1e-5):
            warnings.append(f"a fit{f' of group {group}' * (len(small) > 1)} is at a limit, so the law is only a guide")
    edges = edges if bounded is None else bounded
    if not 0 <= edges <= freedom:
        raise ModelError(f"bounded must lie between 0 and the {freedom} degrees of freedom")
    return LikelihoodRatio(
        statistic, freedom, edges, chi_bar_square_sf(statistic, freedom - edges, edges), tuple(warnings)
    )


def profile(fit: Fit, parameter: str, values: ArrayLike, *, starts: int | None = None) -> Array:
    """The greatest log-likelihood with one parameter held at each of `values`. A ridge shows as a level curve.

    `parameter` is any name that the model's `fixed` takes, which a covariate's coefficient is not.
    """
    found = []
    for value in np.ravel(values):
        held = fit_model(fit.sample, fit.specification.holding(parameter, float(value)), starts=starts, spikes="keep")
        if held.status == "failed":
            raise FitError(f"with {parameter} = {value:g}, {held.warnings[0]}")
        found.append(held.log_likelihood)
    return np.reshape(found, np.shape(values))
