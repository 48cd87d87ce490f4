"""One-dimensional quadrature rules that find where their integrands live."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array, log_total

LogIntegrands = Callable[[Array], Array]
"""Nodes (rules, nodes) -> the logs of some integrands there, (integrands, rules, nodes)."""

_NEGLIGIBLE = 32.0  # this far below its top in logs, an integrand has ended
_PANEL = 8  # Gauss-Legendre nodes


class Rule(NamedTuple):
    """Several rules at once, one per row. Each node stands for a cell as wide as its weight."""

    nodes: Array
    weights: Array

    @property
    def cell_starts(self) -> Array:
        first = self.nodes[:, :1] - self.weights[:, :1] * (1 + _legendre()[0][0]) / _legendre()[1][0]
        return first + np.cumsum(self.weights, axis=1) - self.weights


@cache
def _legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(_PANEL)


@cache
def _steps(count: int) -> Array:
    return np.linspace(0, 1, count + 1)


def _below_top(logs: Array) -> Array:
    """How far below its own top the highest of the integrands is."""
    depth = logs - np.maximum(logs.max(axis=-1, keepdims=True), -1e300)
    return depth.max(axis=0) if len(depth) > 1 else depth[0]


def _panels(edges: Array) -> Rule:
    nodes, weights = _legendre()
    half = (edges[:, 1:] - edges[:, :-1])[:, :, None] / 2
    return Rule(
        (edges[:, :-1, None] + half * (1 + nodes)).reshape(len(edges), -1), (half * weights).reshape(len(edges), -1)
    )


def _even_edges(points: Array, depth: Array, panels: int, tails: float) -> Array:
    """Edges that share out the integrands' sixth root, and with the weight `tails` their fall in logs too."""
    area = (points[:, 1:] - points[:, :-1]) * (np.exp(np.maximum(depth[:, 1:], depth[:, :-1]) / 6) + 1e-3) + 1e-300
    area /= area.sum(axis=1, keepdims=True)
    if tails:
        area += tails * np.abs(np.diff(np.maximum(depth, -_NEGLIGIBLE), axis=1)) / (2 * _NEGLIGIBLE)
    mass = np.zeros(points.shape)
    area.cumsum(axis=1, out=mass[:, 1:])
    row = 2 * np.arange(len(depth))[:, None]
    return np.interp(row + _steps(panels), (row + mass / mass[:, -1:]).ravel(), points.ravel())


def _zoomed(log_integrands: LogIntegrands, low: Array, high: Array, cells: int, least: int) -> tuple[Array, Array]:
    """An even grid, of which `least` cells hold the part where any integrand is not negligible, and the logs on it."""
    steps, row = _steps(cells), np.arange(len(low))
    for _ in range(30):
        grid = low[:, None] + (high - low)[:, None] * steps
        logs = log_integrands(grid)
        alive = _below_top(logs) > -_NEGLIGIBLE
        first, last = (
            np.maximum(alive.argmax(axis=1) - 1, 0),
            np.minimum(cells + 1 - alive[:, ::-1].argmax(axis=1), cells),
        )
        if (last - first).min() >= least:
            break
        low, high = grid[row, first], grid[row, last]
    return grid, logs


@np.errstate(divide="ignore")  # far from a peak, a range can shrink to no width
def rough_log_integrals(log_integrands: LogIntegrands, low: Array, high: Array) -> Array:
    """As (integrands, rules), by the trapezoid rule. They are close enough to place another rule's panels."""
    grid, logs = _zoomed(log_integrands, low, high, 40, 8)
    logs[:, :, [0, -1]] -= np.log(2)
    return log_total(logs) + np.log(grid[:, 1] - grid[:, 0])


def adapted(log_integrands: LogIntegrands, low: Array, high: Array, nodes: int) -> Rule:
    """Gauss-Legendre panels on the part of each [low, high] where any integrand is not negligible.

    A grid first zooms in on that part. The panels are then made narrow where the integrands are high.
    """
    cells = max(nodes // 4, 12)
    grid, logs = _zoomed(log_integrands, low, high, cells, (cells + 1) // 2)
    depth = _below_top(logs)
    rule = _panels(_even_edges(grid, depth, nodes // _PANEL, 0.0))
    if nodes < 64:
        return rule
    points = np.concatenate([grid[:, :1], rule.nodes, grid[:, -1:]], axis=1)
    return _panels(_even_edges(points, _below_top(log_integrands(points)), nodes // _PANEL, min(nodes / 192, 1.0)))


@lru_cache(4096)  # the replicates of a study ask for the same few again and again
def jacobi(a: float, b: float, size: int) -> tuple[Array, Array]:
    """The Gaussian rule of the beta(a, b) law: its nodes, and the logs of their weights."""
    n = np.arange(1, size)
    total = 2 * n + a + b - 2
    middle = np.r_[(a - b) / (a + b), (a - b) * (a + b - 2) / (total * (total + 2))]
    ratio = np.divide(n + a + b - 2, total - 1, out=np.ones(len(n)), where=n > 1)
    side = 2 / total * np.sqrt(n * (n + a - 1) * (n + b - 1) * ratio / (total + 1))
    nodes = (1 + np.linalg.eigvalsh(np.diag(middle) + np.diag(side, -1))) / 2
    # Christoffel's weights from the recurrence, in logs: an eigenvector would lose those below 1e-16.
    before, now, log_scale, squares = (
        np.zeros(len(nodes)),
        np.ones(len(nodes)),
        np.zeros(len(nodes)),
        np.ones(len(nodes)),
    )
    for j in range(len(n)):
        before, now = now, ((2 * nodes - 1 - middle[j]) * now - (side[j - 1] * before if j else 0)) / side[j]
        norm = np.sqrt(squares + now**2)
        before, now, log_scale = before / norm, now / norm, log_scale + np.log(norm)
    return nodes, -2 * log_scale


def condensed(nodes: Array, weights: Array, shares: Array, size: int) -> tuple[Array, Array]:
    """The Gaussian rule of `size` nodes for a mixture of discrete measures, and weights there for each measure.

    `weights` has a row per measure, and `shares` mixes them. Lanczos's iteration gives the orthogonal polynomials.
    """
    root = np.sqrt(shares @ weights)
    centre = root**2 @ nodes
    basis = np.zeros((min(size, int((root > 1e-12).sum())), len(nodes)))
    vector = root
    for at in range(len(basis)):
        for _ in range(2):
            vector = vector - (basis @ vector) @ basis
        basis[at] = vector / np.linalg.norm(vector)
        vector = basis[at] * (nodes - centre)
    points, vectors = np.linalg.eigh((basis * (nodes - centre)) @ basis.T)
    return points + centre, np.divide(
        weights, root, out=np.zeros(weights.shape), where=root > 0
    ) @ basis.T @ vectors * vectors[0]
