"""The Lorenz curve and the Gini index."""

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.derived.expectation import over_failures
from lifemix.distribution import Distribution, as_distribution
from lifemix.errors import InfiniteMeanError


def _mean(model: Distribution) -> float:
    if np.isinf(mean := model.mean()):
        raise InfiniteMeanError(f"{model!r} has an infinite mean, so it has no Lorenz curve and no Gini index")
    return mean


def lorenz(model: Distribution, share: ArrayLike) -> Array:
    """The part of the total that the lowest `share` of units hold: 1 - S(t) (t + mean residual life) / mean."""
    mean, above = _mean(model := as_distribution(model)), 1 - np.asarray(share, dtype=float)
    t = np.where(above > 0, model.ppf(share), 0.0)
    return np.clip(1 - above * (t + model.mean_residual_life(t)) / mean, 0, 1)[()]


def gini(model: Distribution) -> float:
    """Twice the area between the Lorenz curve and equality: 1 - 2 E[T S(T)] / mean."""
    mean = _mean(model := as_distribution(model))
    return 1 - 2 * over_failures(model, lambda t: t * model.sf(t), beside=model) / mean
