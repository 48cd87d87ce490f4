"""The Lorenz curve and the Gini index."""

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.derived.expectation import over_failures
from lifemix.distribution import Distribution, as_distribution
from lifemix.errors import InfiniteMeanError


def _finite_mean(model: Distribution) -> float:
    mean = model.mean()
    if np.isinf(mean):
        raise InfiniteMeanError(f"{model!r} has an infinite mean, so it has no Lorenz curve and no Gini index")
    return mean


def lorenz(model: Distribution, share: ArrayLike) -> Array:
    """Compute the Lorenz curve: the part of the total that the lowest share of the units holds.

    With t the quantile of the share p, it is L(p) = 1 - (1 - p) (t + mean residual life at t) / mean.

    Parameters
    ----------
    model : Distribution or Fit
        The distribution of incomes, lifetimes or any other positive amount.
    share : float or array_like
        Shares of the units, from 0 to 1.

    Returns
    -------
    float or ndarray
        L(p), in the shape of `share`.

    Raises
    ------
    ModelError
        If the mean is infinite.

    Examples
    --------
    >>> lm.lorenz(lm.Exponential(1), [0.5, 0.9]).round(3).tolist()
    [0.153, 0.67]
    """
    model = as_distribution(model)
    mean = _finite_mean(model)
    share_above = 1 - np.asarray(share, dtype=float)
    t = np.where(share_above > 0, model.ppf(share), 0.0)  # at a share of 1 any finite time serves
    return np.clip(1 - share_above * (t + model.mean_residual_life(t)) / mean, 0, 1)[()]


def gini(model: Distribution) -> float:
    """Compute the Gini index: twice the area between the Lorenz curve and the line of equality.

    It is 1 - 2 E[T S(T)] / E[T].

    Parameters
    ----------
    model : Distribution or Fit
        The distribution of incomes, lifetimes or any other positive amount.

    Returns
    -------
    float
        From 0, if all units have the same, towards 1, if a few have everything.

    Raises
    ------
    ModelError
        If the mean is infinite.

    Examples
    --------
    >>> round(lm.gini(lm.Exponential(3)), 6)
    0.5
    """
    model = as_distribution(model)
    mean = _finite_mean(model)
    return 1 - 2 * over_failures(model, lambda t: t * model.sf(t), beside=model) / mean
