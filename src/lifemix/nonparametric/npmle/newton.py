"""The fast solver: Wang's constrained Newton method (2007), finished by Newton's method on points and weights."""

import numpy as np

from lifemix.arrays import Array
from lifemix.nonparametric.npmle.problem import Measure, Problem


def _gain(problem: Problem, before: Array, after: Array) -> float:
    """The rise in log-likelihood per unit. Near the maximum, a difference of two totals would be all rounding."""
    with np.errstate(divide="ignore"):
        return float(problem.count @ np.log1p(np.maximum((after - before) / before, -1))) / problem.n


def _reweigh(problem: Problem, measure: Measure, density: Array, extra: Array) -> Measure:
    """Add points, and move the weights to the maximum of the likelihood's quadratic approximation."""
    from scipy.optimize import nnls

    new = sorted(set(extra.tolist()).difference(measure.points.tolist()))
    points, weights = np.concatenate([measure.points, new]), np.concatenate([measure.weights, np.zeros(len(new))])
    ratios = np.empty((len(points), len(density)))
    matrix = np.empty((0, len(points)))
    # On the simplex, sum(count (ratios w - 2)^2) is homogeneous in w, so one more row holds the scale of w.
    for rows in problem.chunks(len(points)):
        ratios[:, rows] = problem.kernels(points, 0, rows)[0] / density[rows]
        block = (ratios[:, rows] - 2) * np.sqrt(problem.count[rows] / problem.n)
        matrix = np.concatenate([matrix, block.T])
        if len(matrix) > 256:  # its triangle has the same sum of squares
            matrix = np.asarray(np.linalg.qr(matrix, mode="r"))
    wanted = np.zeros(len(matrix) + 1)
    wanted[-1] = 1
    target = nnls(np.concatenate([matrix, np.ones((1, len(points)))]), wanted, maxiter=50 * len(points))[0]
    move = target / target.sum() - weights
    change = move @ ratios
    promised = problem.count @ change / problem.n
    for length in (0.5**halvings for halvings in range(40)):
        with np.errstate(divide="ignore"):
            if problem.count @ np.log1p(np.maximum(length * change, -1)) / problem.n >= promised * length / 3:
                weights = weights + length * move
                break
    # One EM step restores at once a weight that the approximation has cut too far; Newton's would only double it.
    return Measure(points, weights * (ratios @ (problem.count / (weights @ ratios)))).tidied()


def _merged(measure: Measure, peaks: Array) -> Measure:
    """Reweighing stands for a point by two beside it. Those under one peak of the gradient function become one."""
    points, tops = np.maximum(measure.points, -1e3), np.maximum(peaks, -1e3)
    nearest = np.unique(np.abs(points[:, None] - tops).argmin(axis=1), return_inverse=True)[1]
    weights = np.bincount(nearest, measure.weights)
    with np.errstate(divide="ignore"):
        return Measure(np.log(np.bincount(nearest, measure.weights * np.exp(measure.points)) / weights), weights)


def _derivatives(problem: Problem, measure: Measure) -> tuple[Array, Array]:
    """The gradient of mean(log f) - sum(weights), and minus its Hessian, by relative weight and by log rate."""
    weights, size = measure.weights[:, None], len(measure.points)
    gradient, matrix, bends = np.zeros(2 * size), np.zeros((2 * size, 2 * size)), np.zeros(size)
    for rows in problem.chunks(size):
        kernel, slope, bend = problem.kernels(measure.points, 2, rows)
        share, density = problem.count[rows] / problem.n, measure.weights @ kernel
        scores = np.concatenate([kernel * weights, slope * weights])
        scores *= 1 / density
        gradient += scores @ share
        matrix += (scores * share) @ scores.T
        bends += measure.weights * (bend @ (share / density))
    by_weight, by_rate = np.arange(2 * size).reshape(2, size)
    matrix[by_weight, by_rate] -= gradient[size:]
    matrix[by_rate, by_weight] -= gradient[size:]
    matrix[by_rate, by_rate] -= bends
    gradient[:size] -= measure.weights
    return gradient, matrix


def _slide(problem: Problem, measure: Measure) -> Measure:
    """Newton's method on the points and weights together. Its objective peaks where the weights sum to 1."""
    size, density = len(measure.points), problem.density(measure)
    for _ in range(25):
        weights = measure.weights
        gradient, matrix = _derivatives(problem, measure)
        free = np.concatenate([np.full(size, True), np.isfinite(measure.points) & (measure.points < problem.ceiling)])
        scale = np.sqrt(np.concatenate([weights, weights]))[free]
        values, vectors = np.linalg.eigh(matrix[free][:, free] / (scale[:, None] * scale))
        step = np.zeros(2 * size)
        step[free] = vectors @ (vectors.T @ (gradient[free] / scale) / np.maximum(np.abs(values), 1e-13)) / scale
        for length in 0.5 / max(np.abs(step).max(), 0.5) * 0.25 ** np.arange(5):
            points = np.minimum(measure.points + length * step[size:], problem.ceiling)
            trial = Measure(points, weights * (1 + length * step[:size])).tidied()
            if _gain(problem, density, trial_density := problem.density(trial)) > -1e-15:
                measure, density = trial, trial_density
                break
        else:
            break
        if np.abs(step).max() < 1e-6:  # the step just taken has squared the error
            break
    return measure


def solve(problem: Problem, tolerance: float) -> tuple[Measure, int, float]:
    """The measure, the number of iterations, and its gap. What a short copy gives is confirmed on all the rows."""
    short = problem.condensed()
    measure, iterations, gap, peaks = _climb(short, tolerance, _spread(short))
    if short is not problem:
        gap = float(problem.gradient(peaks, problem.density(measure))[0].max() - 1)
        if gap >= tolerance:
            measure, more, gap, _ = _climb(problem, tolerance, _slide(problem, measure))
            iterations += more
    return measure, iterations, max(gap, 0.0)


def _climb(problem: Problem, tolerance: float, measure: Measure) -> tuple[Measure, int, float, Array]:
    """Last come the peaks of the gradient function."""
    for iteration in range(300):
        density = problem.density(measure)
        peaks, heights = problem.peaks(density, measure.points)
        gap = float(heights.max() - 1)
        if (
            gap < 1e-3
            and (gap >= tolerance or len(_merged(measure, peaks).points) < len(measure.points))
            and iteration < 250
        ):
            slid = _slide(problem, _merged(measure, peaks))
            if _gain(problem, density, slid_density := problem.density(slid)) > -1e-15:
                measure, density = slid, slid_density
                peaks, heights = problem.peaks(density, measure.points)
                gap = float(heights.max() - 1)
        if gap < tolerance or iteration == 299:
            break
        measure = _reweigh(problem, measure, density, peaks[heights > 1])
    return measure, iteration + 1, gap, peaks


def _spread(problem: Problem) -> Measure:
    """A start under which every row is likely."""
    useful = problem.grid[problem.grid > -np.log(max(problem.lower.max(), 1.0)) - 1]
    points = np.unique(np.r_[[-np.inf] * problem.censored, useful[::8], problem.grid[-1]])
    ratios = problem.kernels(points)[0]
    return Measure(points, ratios @ (problem.count / ratios.sum(axis=0))).tidied()
