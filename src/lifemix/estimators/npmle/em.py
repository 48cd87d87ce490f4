"""Jewell's (1982) solver: EM for a fixed number of points, which grows as long as the likelihood does."""

import numpy as np

from lifemix.arrays import Array
from lifemix.estimators.npmle.problem import CONDENSE_ABOVE, Measure, Problem

_MOST_ITERATIONS = 10_000  # for one number of points


def _expectations(problem: Problem, measure: Measure) -> tuple[Array, Array, Array]:
    """For each point, over its weight: the expected units, failures, and time at risk times the rate."""
    if problem.exact == len(problem.lower):  # with exact times alone, one table of exp(-rate t) gives all three
        rates, t = np.exp(measure.points), problem.lower
        decay = np.multiply.outer(-rates, t)
        share = problem.count / np.maximum((measure.weights * rates) @ np.exp(decay, out=decay), 1e-300)
        units = rates * (decay @ share)
        return units, units, rates**2 * (decay @ (share * t))
    kernel, slope = problem.kernels(measure.points, 1)  # slope / kernel is failed - rate * time
    share = problem.count / np.maximum(measure.weights @ kernel, 1e-300)
    failures = kernel[:, : problem.failed] @ share[: problem.failed]
    return kernel @ share, failures, failures - slope @ share


@np.errstate(divide="ignore", invalid="ignore")  # a point without failures has no rate
def _step(problem: Problem, measure: Measure) -> tuple[Measure, float]:
    """The next measure, and the largest change of a weight or a log rate."""
    units, failures, exposure = _expectations(problem, measure)
    weights, usable = measure.weights * units / problem.n, failures > 1e-300
    change = np.log(np.where(usable, failures / exposure, 1.0))  # the new rate is failures over time at risk
    points = np.minimum(measure.points + change, problem.ceiling)
    points[~usable | (points < problem.grid[0] - 1)] = -np.inf  # a rate that only falls is the cured share
    return Measure(points, weights).tidied(), max(map(abs, change.tolist() + (weights - measure.weights).tolist()))


def _iterate(problem: Problem, rough: Problem, measure: Measure, tolerance: float) -> tuple[Measure, int]:
    """`rough` is the problem or its condensed copy. A step on it that could be the last is taken again on all rows."""
    for iteration in range(1, _MOST_ITERATIONS + 1):  # noqa: B007
        following, moved = _step(rough, measure)
        if rough is not problem and moved < 1.02 * tolerance + 1e-5:  # far more than the copy's error
            following, moved = _step(rough := problem, measure)
        measure = following
        if moved < tolerance:
            break
    return measure, iteration


def solve(problem: Problem, tolerance: float) -> tuple[Measure, int, float]:
    """The measure, the iterations over all numbers of points, and its gap, which EM leaves well above 0."""
    times = np.where(np.isfinite(problem.upper), problem.upper, problem.lower)
    best, score, total = Measure(np.empty(0), np.empty(0)), -np.inf, 0
    rough = problem.condensed() if len(problem.lower) > CONDENSE_ABOVE else problem
    for size in range(1, len(problem.lower) + 1):
        rates = np.linspace(1 / times.max(), 1 / times.min(), size)
        measure, iterations = _iterate(problem, rough, Measure(np.log(rates), np.full(size, 1 / size)), tolerance)
        total += iterations
        reached = problem.log_likelihood(np.maximum(problem.density(measure), 1e-300))
        if reached < score + tolerance:
            break
        best, score = measure, reached
    heights = problem.peaks(np.maximum(problem.density(best), 1e-300), best.points)[1]
    return best, total, max(float(heights.max() - 1), 0.0)
