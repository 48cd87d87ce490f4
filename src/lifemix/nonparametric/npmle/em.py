"""Jewell's (1982) solver: EM for a fixed number of points, which grows as long as the likelihood does.

A step gives each point its expected share of the units as its weight, and its expected failures over its expected time
at risk as its rate. There are so few points that plain lists are quicker than arrays.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.compiled.assembly import LANES
from lifemix.models.rows import Rows
from lifemix.models.sums import RowSums
from lifemix.nonparametric.npmle import TINY
from lifemix.nonparametric.npmle.problem import Maximum, Measure, MixingProblem
from lifemix.sample import UNLABELLED

MOST_POINTS = 64
"""EM stops short of each maximum, so on a rare sample a near copy of a point gains a little, hundreds of times over."""
_MOST_ITERATIONS = 10_000  # for one number of points
_MOST_COMPILED = 24  # points; each number of them has code of its own


class _Expected(NamedTuple):
    """The sums over the rows that are expected to be each point's, divided by its weight."""

    units: list[float]
    failures: list[float]
    hazard: list[float]
    """The time at risk, times the point's rate."""


EStep = Callable[[list[float], list[float]], _Expected]
"""Its arguments are the log rates and the weights."""


def _e_step_of_any_rows(problem: MixingProblem, points: list[float], weights: list[float]) -> _Expected:
    kernel, slope = problem.kernels(np.array(points), 1)  # slope / kernel is a unit's failures - rate * time at risk
    row_weights = problem.count / np.maximum(weights @ kernel, TINY)
    failures = kernel[:, : problem.failed] @ row_weights[: problem.failed]
    return _Expected((kernel @ row_weights).tolist(), failures.tolist(), (failures - slope @ row_weights).tolist())


def _exact_terms(size: int, rows: Rows, parameters: Array) -> list[Array]:
    """Each point's `units` and then its `hazard`, from parameters that are the rates and then the weights."""
    hazards = [parameters[:, [at]] * rows.lower for at in range(size)]
    densities = [parameters[:, [at]] * np.exp(-hazard) for at, hazard in enumerate(hazards)]
    mixture_density = sum(parameters[:, [size + at]] * density for at, density in enumerate(densities))
    reciprocal = 1 / np.maximum(mixture_density, TINY)
    units = [density * reciprocal for density in densities]
    return units + [share * hazard for share, hazard in zip(units, hazards, strict=True)]


def _e_step(problem: MixingProblem, size: int) -> EStep:
    """For exact times alone it is compiled. The rows are then divided among the lanes, as if into so many samples."""
    if problem.exact < len(problem.lower) or size > _MOST_COMPILED:
        return partial(_e_step_of_any_rows, problem)
    padding = (0, -len(problem.lower) % (2 * LANES))  # rows with a count of 0 give every lane the same even number
    t = np.pad(problem.lower, padding, "edge").reshape(LANES, -1)
    count = np.pad(problem.count, padding).reshape(LANES, -1)
    rows = Rows("exact", t, t, count, np.full(t.shape, UNLABELLED), np.zeros(t.shape), np.empty((*t.shape, 0)))
    row_sums, lanes = RowSums(partial(_exact_terms, size), _exact_terms, 2 * size, 2 * size, [rows]), np.arange(LANES)

    def compiled_e_step(points: list[float], weights: list[float]) -> _Expected:
        if len(points) < size:  # a weight has fallen to 0
            return _e_step_of_any_rows(problem, points, weights)
        parameters = np.array([*map(math.exp, points), *weights])[:, None].repeat(LANES, axis=1)
        sums = row_sums(parameters, lanes).sum(axis=1).tolist()
        units = sums[:size]
        return _Expected(units, units, sums[size:])

    return compiled_e_step


def _m_step(
    problem: MixingProblem, expected: _Expected, points: list[float], weights: list[float]
) -> tuple[list[float], list[float], float]:
    """The next log rates, the next weights, and the largest change in any of them."""
    new_points, new_weights, largest_change = [], [], 0.0
    slowest = problem.grid.item(0) - 1  # a rate that falls below this is the cured share
    for point, weight, units, failures, hazard in zip(points, weights, *expected, strict=True):
        new_weight, change = weight * units / problem.n, -math.inf
        if failures > TINY:
            change = math.log(failures / hazard) if hazard > 0 else math.inf
            largest_change = max(largest_change, abs(change))
        largest_change = max(largest_change, abs(new_weight - weight))
        if new_weight > 0:
            new_points.append(min(point + change, problem.ceiling) if point + change >= slowest else -math.inf)
            new_weights.append(new_weight)
    return new_points, new_weights, largest_change


def _iterate(problem: MixingProblem, start: Measure, tolerance: float) -> tuple[Measure, int]:
    """EM until nothing changes by `tolerance`, and the number of its steps."""
    points, weights = start.points.tolist(), start.weights.tolist()
    e_step = _e_step(problem, len(points))
    for iteration in range(1, _MOST_ITERATIONS + 1):  # noqa: B007
        points, weights, largest_change = _m_step(problem, e_step(points, weights), points, weights)
        if largest_change < tolerance:
            break
    return Measure(np.array(points), np.array(weights)).tidied(), iteration


def solve(problem: MixingProblem, tolerance: float) -> Maximum:
    """Each number of points starts from evenly spaced rates, and all their iterations count. The gap stays above 0."""
    times = np.where(np.isfinite(problem.upper), problem.upper, problem.lower)
    best, best_log_likelihood, total_iterations = Measure(np.empty(0), np.empty(0)), -np.inf, 0
    problem = problem.condensed()
    for size in range(1, min(len(problem.lower), MOST_POINTS) + 1):
        rates = np.linspace(1 / times.max(), 1 / times.min(), size)
        measure, iterations = _iterate(problem, Measure(np.log(rates), np.full(size, 1 / size)), tolerance)
        total_iterations += iterations
        log_likelihood = problem.log_likelihood(np.maximum(problem.density(measure), TINY))
        if log_likelihood < best_log_likelihood + tolerance:
            break
        best, best_log_likelihood = measure, log_likelihood
    _, heights = problem.peaks(np.maximum(problem.density(best), TINY), best.points)
    return Maximum(best, total_iterations, max(float(heights.max() - 1), 0.0))
