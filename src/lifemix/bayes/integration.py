"""One-dimensional quadrature rules that find where their integrands are concentrated.

A posterior may fill a millionth of the range that its prior allows. So an even grid first zooms in on the part where
the integrand is not negligible, and Gauss-Legendre panels are then laid over that part, narrow where it is high.

Each function makes several rules at once, one per row, and each rule serves several integrands. The constants that
place the panels are tuning choices. docs/methods.md gives the errors that they leave.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array, log_total
from lifemix.bayes import HUGE, TINY

LogIntegrands = Callable[[Array], Array]
"""From nodes as (rules, nodes), the logs of some integrands there, as (integrands, rules, nodes)."""

NEGLIGIBLE = 32.0
"""This far below its top in logs, an integrand is about 1e-14 of it, and is taken to have ended."""
_PANEL_NODES = 8
_MOST_ZOOMS = 30  # a zoom at least halves the range, and usually does far more
_LEAST_CELLS = 12  # of the grid that places a rule
_ROUGH_CELLS, _ROUGH_FILLED = 40, 8  # a rough integral has so many cells, of which so many must lie under the peak
_FLATTENING = 6  # panels share out this root of the integrand, so that its flanks get some too
_LEAST_HEIGHT = 1e-3  # is added to that root, so that no panel is very wide
_NODES_TO_REFINE = 64  # a smaller rule has too few panels to be worth placing twice
_NODES_FOR_FULL_TAILS = 192  # a smaller rule gives its tails fewer panels, in proportion


class PanelRule(NamedTuple):
    """Nodes and weights as (rules, nodes). Each node stands for a cell as wide as its weight."""

    nodes: Array
    weights: Array

    @property
    def cell_starts(self) -> Array:
        standard_nodes, standard_weights = _legendre()
        left_edge = self.nodes[:, :1] - self.weights[:, :1] * (1 + standard_nodes[0]) / standard_weights[0]
        return left_edge + np.cumsum(self.weights, axis=1) - self.weights


@cache
def _legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(_PANEL_NODES)


@cache
def _even_steps(count: int) -> Array:
    return np.linspace(0, 1, count + 1)


def _log_heights(logs: Array) -> Array:
    """At each node, the greatest of the integrands, each taken relative to its top."""
    relative = logs - np.maximum(logs.max(axis=-1, keepdims=True), -HUGE)
    return relative.max(axis=0) if len(relative) > 1 else relative[0]


def _panels(edges: Array) -> PanelRule:
    """A Gauss-Legendre rule between each two neighbouring edges."""
    standard_nodes, standard_weights = _legendre()
    half_widths = (edges[:, 1:] - edges[:, :-1])[:, :, None] / 2
    nodes = edges[:, :-1, None] + half_widths * (1 + standard_nodes)
    weights = half_widths * standard_weights
    return PanelRule(nodes.reshape(len(edges), -1), weights.reshape(len(edges), -1))


def _panel_edges(points: Array, log_heights: Array, panels: int, tail_weight: float) -> Array:
    """Edges that give each panel an equal part of the flattened integrand's area.

    With a `tail_weight`, the integrand's fall in logs counts as area too, so that no panel spans a steep tail.
    """
    widths = points[:, 1:] - points[:, :-1]
    flattened = np.exp(np.maximum(log_heights[:, 1:], log_heights[:, :-1]) / _FLATTENING)
    areas = widths * (flattened + _LEAST_HEIGHT) + TINY
    areas /= areas.sum(axis=1, keepdims=True)
    if tail_weight:
        falls = np.abs(np.diff(np.maximum(log_heights, -NEGLIGIBLE), axis=1))
        areas += tail_weight * falls / (2 * NEGLIGIBLE)
    cumulative = np.zeros(points.shape)
    areas.cumsum(axis=1, out=cumulative[:, 1:])
    # Each rule's cumulative share is moved to a range of its own, so that one interpolation inverts them all.
    offsets = 2 * np.arange(len(log_heights))[:, None]
    return np.interp(offsets + _even_steps(panels), (offsets + cumulative / cumulative[:, -1:]).ravel(), points.ravel())


def _zoomed(log_integrands: LogIntegrands, low: Array, high: Array, cells: int, filled: int) -> tuple[Array, Array]:
    """An even grid, with `filled` cells or more where some integrand is not negligible, and the logs on it."""
    rules = np.arange(len(low))
    for _ in range(_MOST_ZOOMS):
        grid = low[:, None] + (high - low)[:, None] * _even_steps(cells)
        logs = log_integrands(grid)
        matters = _log_heights(logs) > -NEGLIGIBLE
        first = np.maximum(matters.argmax(axis=1) - 1, 0)
        last = np.minimum(cells + 1 - matters[:, ::-1].argmax(axis=1), cells)
        if (last - first).min() >= filled:
            break
        low, high = grid[rules, first], grid[rules, last]
    return grid, logs


@np.errstate(divide="ignore")  # far from a peak, a range can shrink to no width
def rough_log_integrals(log_integrands: LogIntegrands, low: Array, high: Array) -> Array:
    """As (integrands, rules), by the trapezoid rule. They are close enough to place another rule's panels."""
    grid, logs = _zoomed(log_integrands, low, high, _ROUGH_CELLS, _ROUGH_FILLED)
    logs[:, :, [0, -1]] -= np.log(2)
    return log_total(logs) + np.log(grid[:, 1] - grid[:, 0])


def adapted_rule(log_integrands: LogIntegrands, low: Array, high: Array, nodes: int) -> PanelRule:
    """Gauss-Legendre panels on the part of each [low, high] where some integrand is not negligible."""
    cells, panels = max(nodes // 4, _LEAST_CELLS), nodes // _PANEL_NODES
    grid, logs = _zoomed(log_integrands, low, high, cells, (cells + 1) // 2)
    rule = _panels(_panel_edges(grid, _log_heights(logs), panels, 0.0))
    if nodes < _NODES_TO_REFINE:
        return rule

    # The first rule's nodes show the peak in more detail than the grid did, so the panels are placed again from them.
    points = np.concatenate([grid[:, :1], rule.nodes, grid[:, -1:]], axis=1)
    tail_weight = min(nodes / _NODES_FOR_FULL_TAILS, 1.0)
    return _panels(_panel_edges(points, _log_heights(log_integrands(points)), panels, tail_weight))
