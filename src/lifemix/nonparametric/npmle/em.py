"""Jewell's (1982) solver: EM for a fixed number of points, which grows as long as the likelihood does."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lifemix.arrays import Array
from lifemix.compiled.assembly import LANES
from lifemix.models.rows import Rows
from lifemix.models.sums import RowSums
from lifemix.nonparametric.npmle.problem import Measure, Problem
from lifemix.sample import UNLABELLED

MOST_POINTS = 64
"""EM stops short of each maximum, so on a rare sample a near copy of a point gains a little, hundreds of times over."""
_MOST_ITERATIONS = 10_000  # for one number of points
_MOST_COMPILED = 24  # points; each number of them has code of its own

Expectations = Callable[[list[float], list[float]], list[list[float]]]
"""(log rates, weights) -> each point's expected units, failures, and exposure times its rate, over its weight."""


def _of_any_rows(problem: Problem, points: list[float], weights: list[float]) -> list[list[float]]:
    kernel, slope = problem.kernels(np.array(points), 1)  # slope / kernel is failed - rate * time
    share = problem.count / np.maximum(weights @ kernel, 1e-300)
    failures = kernel[:, : problem.failed] @ share[: problem.failed]
    return np.array([kernel @ share, failures, failures - slope @ share]).tolist()


def _exact_terms(size: int, rows: Rows, numbers: Array) -> list[Array]:
    """The numbers are the rates, and then the weights."""
    spent = [numbers[:, [at]] * rows.lower for at in range(size)]
    densities = [numbers[:, [at]] * np.exp(-x) for at, x in enumerate(spent)]
    inverse = 1 / np.maximum(sum(numbers[:, [at]] * own for at, own in enumerate(densities, size)), 1e-300)
    units = [own * inverse for own in densities]
    return units + [own * x for own, x in zip(units, spent, strict=True)]


def _expectations(problem: Problem, size: int) -> Expectations:
    """Exact times alone are dealt among the lanes of a compiled sum, as so many samples."""
    if problem.exact < len(problem.lower) or size > _MOST_COMPILED:
        return partial(_of_any_rows, problem)
    spare, lanes = (0, -len(problem.lower) % (2 * LANES)), np.arange(LANES)
    t, count = np.pad(problem.lower, spare, "edge").reshape(LANES, -1), np.pad(problem.count, spare).reshape(LANES, -1)
    rows = Rows("exact", t, t, count, np.full(t.shape, UNLABELLED), np.zeros(t.shape), np.empty((*t.shape, 0)))
    sums = RowSums(partial(_exact_terms, size), _exact_terms, 2 * size, 2 * size, [rows])

    def expect(points: list[float], weights: list[float]) -> list[list[float]]:
        if len(points) < size:  # a weight has fallen to 0
            return _of_any_rows(problem, points, weights)
        numbers = np.array([*map(math.exp, points), *weights])[:, None].repeat(LANES, axis=1)
        found = sums(numbers, lanes).sum(axis=1).tolist()
        return [found[:size], found[:size], found[size:]]

    return expect


def _step(
    problem: Problem, expect: Expectations, points: list[float], weights: list[float]
) -> tuple[list[float], list[float], float]:
    """The next log rates and weights, and the largest change of one. So few numbers are quicker without NumPy."""
    new_points, new_weights, moved, floor = [], [], 0.0, problem.grid.item(0) - 1
    for point, weight, units, failures, exposure in zip(points, weights, *expect(points, weights), strict=True):
        share, change = weight * units / problem.n, -math.inf
        if failures > 1e-300:  # the new rate is failures over time at risk
            change = math.log(failures / exposure) if exposure > 0 else math.inf
            moved = max(moved, abs(change))
        moved = max(moved, abs(share - weight))
        if share > 0:  # a rate that only falls is the cured share
            new_points.append(min(point + change, problem.ceiling) if point + change >= floor else -math.inf)
            new_weights.append(share)
    return new_points, new_weights, moved


def _iterate(problem: Problem, measure: Measure, tolerance: float) -> tuple[Measure, int]:
    points, weights = measure.points.tolist(), measure.weights.tolist()
    expect = _expectations(problem, len(points))
    for iteration in range(1, _MOST_ITERATIONS + 1):  # noqa: B007
        points, weights, moved = _step(problem, expect, points, weights)
        if moved < tolerance:
            break
    return Measure(np.array(points), np.array(weights)).tidied(), iteration


def solve(problem: Problem, tolerance: float) -> tuple[Measure, int, float]:
    """The measure, the iterations over all numbers of points, and its gap, which EM leaves well above 0."""
    times = np.where(np.isfinite(problem.upper), problem.upper, problem.lower)
    best, score, total = Measure(np.empty(0), np.empty(0)), -np.inf, 0
    problem = problem.condensed()
    for size in range(1, min(len(problem.lower), MOST_POINTS) + 1):
        rates = np.linspace(1 / times.max(), 1 / times.min(), size)
        measure, iterations = _iterate(problem, Measure(np.log(rates), np.full(size, 1 / size)), tolerance)
        total += iterations
        reached = problem.log_likelihood(np.maximum(problem.density(measure), 1e-300))
        if reached < score + tolerance:
            break
        best, score = measure, reached
    heights = problem.peaks(np.maximum(problem.density(best), 1e-300), best.points)[1]
    return best, total, max(float(heights.max() - 1), 0.0)
