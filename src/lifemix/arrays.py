"""The array type, and the numerical helpers that every layer uses."""

from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def _scaled(terms: Sequence[Array]) -> tuple[Array, list[Array]]:
    top = reduce(np.maximum, terms)
    shift = np.where(np.isfinite(top), top, 0.0)
    if len(terms) == 2:  # the larger term is 1 and needs no exp, which is most of a likelihood's cost
        smaller, first = np.exp(np.minimum(*terms) - shift), terms[0] >= terms[1]
        return top, [np.where(first, 1.0, smaller), np.where(first, smaller, 1.0)]
    return shift, [np.exp(term - shift) for term in terms]


def log_sum(terms: Sequence[Array]) -> Array:
    """log(sum(exp(terms))) over a short list of arrays that broadcast together."""
    if len(terms) == 1:
        return terms[0]
    shift, parts = _scaled(terms)
    with np.errstate(divide="ignore"):
        return shift + np.log(sum(parts))


def log_sum_and_shares(terms: Sequence[Array]) -> tuple[Array, list[Array]]:
    """The same, and each term's share of the sum."""
    shift, parts = _scaled(terms)
    inverse = 1 / (total := sum(parts))
    return shift + np.log(total), [part * inverse for part in parts]


def log_total(logs: Array) -> Array:
    """log(sum(exp)) along the last axis."""
    top = np.maximum(logs.max(axis=-1, keepdims=True), -1e300)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(logs - top).sum(axis=-1)) + top[..., 0]


def pick(shares: Array, uniform: Array | float) -> Array:
    """The index that each uniform variable falls to, when the indices have these shares."""
    edges = shares.cumsum()
    return np.asarray((edges / edges[-1]).searchsorted(uniform, side="right"))


def invert_increasing(function: Callable[[Array], Array], target: Array) -> Array:
    """The least t > 0 with function(t) >= target, to the last bit; inf where there is none.

    Positive doubles are ordered as their bit patterns are, so 63 bisections of those suffice in any time unit.
    """
    ways = 64 if target.size <= 16 else 2  # a few targets cost no more with many probes each
    low, high = np.zeros((target.size, 1), dtype=np.int64), np.full((target.size, 1), np.inf).view(np.int64)
    for _ in range(11 if ways > 2 else 63):
        edges = low + np.minimum(-((low - high) // ways) * np.arange(ways), high - low)
        reached = function(edges[:, 1:].ravel().view(np.float64)).reshape(-1, ways - 1) >= target.reshape(-1, 1)
        first, edges = np.c_[reached, np.ones(len(low), dtype=bool)].argmax(axis=1)[:, None], np.c_[edges, high]
        low, high = np.take_along_axis(edges, first, 1), np.take_along_axis(edges, first + 1, 1)
    return np.where(target > 0, high.view(np.float64).reshape(target.shape), 0.0)


@cache
def tanh_sinh(step: float) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1) that crowd towards both ends, where an integrand may be singular."""
    x = np.arange(-4.5, 3.1, step)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(x)))
    return nodes, step * np.pi * np.cosh(x) * nodes * (1 - nodes)
