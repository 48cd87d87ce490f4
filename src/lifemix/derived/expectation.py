"""Expectations under a distribution, by quadrature in its cumulative hazard, so that no time unit matters."""

from collections.abc import Callable, Iterator

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.models.mixture_distribution import MixtureDistribution

_LADDER = np.r_[np.geomspace(1e-15, 1, 36), np.arange(1.5, 8, 0.5), np.arange(8, 37, 2)]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def pieces(model: Distribution) -> Iterator[tuple[float, Distribution]]:
    """The weighted components of a mixture; any other distribution is one piece."""
    if isinstance(model, MixtureDistribution):
        yield from ((float(w), part) for w, part in zip(model.weights, model.components, strict=True) if w)
    else:
        yield 1.0, model


def _times(model: Distribution, spent: Array) -> Array:
    return np.where(spent < 1, model.ppf(-np.expm1(-spent)), model.isf(np.exp(-spent)))


def failure_rule(piece: Distribution, beside: Distribution, until: float = np.inf) -> tuple[Array, Array]:
    """Times and probabilities that integrate over the failures up to `until`. Panels end as `beside` changes fast."""
    others = [piece.cumulative_hazard(_times(part, _LADDER)) for _, part in pieces(beside)]
    edges = np.unique(
        np.minimum(np.concatenate([[0], _LADDER, *others]), min(float(piece.cumulative_hazard(until)), _LADDER[-1]))
    )
    half = np.diff(edges)[:, None] / 2
    spent = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    return _times(piece, spent), (half * _WEIGHTS).ravel() * np.exp(-spent)


def over_failures(model: Distribution, function: Callable[[Array], Array], beside: Distribution) -> float:
    """E[function(T); T finite], for a function that changes where the distribution `beside` does."""
    rules = ((weight, *failure_rule(part, beside)) for weight, part in pieces(model))
    return float(sum(weight * chances @ function(times) for weight, times, chances in rules))
