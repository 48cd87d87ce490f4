"""Expectations under a distribution, by quadrature in its cumulative hazard, so that no time unit matters.

The cumulative hazard u = H(T) of a lifetime is a unit exponential, so E[g(T)] is the integral of g(H^-1(u)) exp(-u)
over u. That is taken by a Gauss-Legendre rule on each of many panels. A mixture is integrated component by component.
"""

from collections.abc import Callable, Iterator

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.models.mixture_distribution import MixtureDistribution

_PANEL_EDGES = np.r_[np.geomspace(1e-15, 1, 36), np.arange(1.5, 8, 0.5), np.arange(8, 37, 2)]
"""In the cumulative hazard. Near 0 a time is a power of it, so the panels shrink geometrically. The probability
beyond either end is about 1e-15 or less, which is the precision of a double."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
"""The rule on each panel. The tests hold the results to a relative 1e-8 against closed forms."""


def _weighted_components(model: Distribution) -> Iterator[tuple[float, Distribution]]:
    """The components of a mixture that have any weight. Any other distribution is its own one component."""
    if not isinstance(model, MixtureDistribution):
        yield 1.0, model
        return
    for weight, component in zip(model.weights, model.components, strict=True):
        if weight:
            yield float(weight), component


def _time_at(model: Distribution, cumulative_hazard: Array) -> Array:
    """The inverse of H, from whichever tail keeps its digits."""
    early, late = model.ppf(-np.expm1(-cumulative_hazard)), model.isf(np.exp(-cumulative_hazard))
    return np.where(cumulative_hazard < 1, early, late)


def failure_rule(piece: Distribution, beside: Distribution, until: float = np.inf) -> tuple[Array, Array]:
    """Times, and their probabilities, that integrate over the failures of `piece` up to the time `until`.

    The panels of the distribution `beside` are added, for an integrand that changes fast where that one does.
    """
    edges_beside = [
        piece.cumulative_hazard(_time_at(component, _PANEL_EDGES)) for _, component in _weighted_components(beside)
    ]
    last_edge = min(float(piece.cumulative_hazard(until)), _PANEL_EDGES[-1])
    edges = np.unique(np.minimum(np.concatenate([[0], _PANEL_EDGES, *edges_beside]), last_edge))
    half_widths = np.diff(edges)[:, None] / 2
    cumulative_hazard = (edges[:-1, None] + half_widths * (1 + _NODES)).ravel()
    return _time_at(piece, cumulative_hazard), (half_widths * _WEIGHTS).ravel() * np.exp(-cumulative_hazard)


def over_failures(model: Distribution, function: Callable[[Array], Array], beside: Distribution) -> float:
    """E[function(T); T finite], for a function that changes where the distribution `beside` does."""
    expectation = 0.0
    for weight, component in _weighted_components(model):
        times, probabilities = failure_rule(component, beside)
        expectation += float(weight * probabilities @ function(times))
    return expectation
