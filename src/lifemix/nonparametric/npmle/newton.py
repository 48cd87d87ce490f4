"""The fast solver: Wang's constrained Newton method (2007), finished by Newton's method on points and weights.

The notation is `problem`'s. A measure has points r_j, which are log rates, and weights w_j. K_i(r) is row i's
likelihood at one rate, and f_i = sum of w_j K_i(r_j) that under the mixture. The gradient function D(r) is the mean of
K_i(r) / f_i over the units. At the maximum D is at most 1 everywhere, and the *gap* is max D - 1.

Each iteration

1. finds the peaks of the gradient function D, and stops if the gap is small enough;
2. near the maximum, merges the points under each peak, and moves points and weights together;
3. adds the peaks above 1 to the support, and sets the weights by non-negative least squares.

The constants are tuning choices. They affect the speed alone, since the gap is the test of the result.
"""

import numpy as np

from lifemix.arrays import Array
from lifemix.nonparametric.npmle.problem import Maximum, Measure, MixingProblem

_MOST_ITERATIONS = 300
_POLISH_BELOW_GAP, _POLISH_UNTIL = 1e-3, 250  # step 2 is taken below this gap, but not from this iteration on
_START_STRIDE = 8  # the start has every eighth point of the grid: about one per kernel's width

_MOST_MATRIX_ROWS = 256  # a longer least-squares matrix is reduced to its triangular factor
_NNLS_STEPS_PER_POINT = 50
_MOST_HALVINGS = 40  # of a step in the weights

_MOST_POLISHING_STEPS = 25
_LONGEST_STEP = 0.5  # in a log rate or a relative weight, which keeps the weights positive
_STEP_FRACTIONS = 0.25 ** np.arange(5)
_LEAST_CURVATURE = 1e-13  # an eigenvalue below this is rounding
_LAST_STEP = 1e-6  # Newton's method squares the error, so a step this short leaves nothing to gain
_ROUNDING = 1e-15  # a step may lose so much log-likelihood per unit
_CURED_POINT = -1e3  # stands for a log rate of -inf where distances are taken


def _mean_gain(problem: MixingProblem, relative_change: Array) -> float:
    """The rise in log-likelihood per unit. Near the maximum, a difference of two totals would be all rounding."""
    with np.errstate(divide="ignore"):
        return float(problem.count @ np.log1p(np.maximum(relative_change, -1))) / problem.n


def _is_no_worse(problem: MixingProblem, before: Array, after: Array) -> bool:
    return _mean_gain(problem, (after - before) / before) > -_ROUNDING


def _reweighted(problem: MixingProblem, measure: Measure, density: Array, candidates: Array) -> Measure:
    """Add the candidate points, and move the weights towards the maximum of the likelihood's quadratic approximation.

    With the ratios R_ij = K_i(r_j) / f_i, that maximum minimises the sum of count_i (R_i w - 2)^2 over the simplex.
    """
    from scipy.optimize import nnls

    new_points = sorted(set(candidates.tolist()).difference(measure.points.tolist()))
    points = np.concatenate([measure.points, new_points])
    weights = np.concatenate([measure.weights, np.zeros(len(new_points))])

    # On the simplex R w - 2 = (R - 2) w, which is homogeneous in w. So one more row, of ones, holds the scale of w.
    ratios, matrix = np.empty((len(points), len(density))), np.empty((0, len(points)))
    for rows in problem.chunks(len(points)):
        ratios[:, rows] = problem.kernels(points, 0, rows)[0] / density[rows]  # K, with no derivatives
        block = (ratios[:, rows] - 2) * np.sqrt(problem.count[rows] / problem.n)
        matrix = np.concatenate([matrix, block.T])
        if len(matrix) > _MOST_MATRIX_ROWS:
            matrix = np.asarray(np.linalg.qr(matrix, mode="r"))
    matrix = np.concatenate([matrix, np.ones((1, len(points)))])
    right_side = np.zeros(len(matrix))
    right_side[-1] = 1
    best_weights, _ = nnls(matrix, right_side, maxiter=_NNLS_STEPS_PER_POINT * len(points))

    # Armijo's rule: the step is halved until it gains a third of what its slope promises.
    step = best_weights / best_weights.sum() - weights
    relative_change = step @ ratios
    slope = problem.count @ relative_change / problem.n
    for halvings in range(_MOST_HALVINGS):
        length = 0.5**halvings
        if _mean_gain(problem, length * relative_change) >= slope * length / 3:
            weights = weights + length * step
            break

    # One EM step restores at once a weight that the approximation has cut too far; Newton's would only double it.
    return Measure(points, weights * (ratios @ (problem.count / (weights @ ratios)))).tidied()  # drops empty points


def _merged(measure: Measure, peaks: Array) -> Measure:
    """The points that are nearest to one peak of D become one, at their mean rate.

    Reweighting cannot move a point, so it stands for a point of the maximum by two beside it.
    """
    finite_points, finite_peaks = np.maximum(measure.points, _CURED_POINT), np.maximum(peaks, _CURED_POINT)
    distances = np.abs(finite_points[:, None] - finite_peaks)
    _, group = np.unique(distances.argmin(axis=1), return_inverse=True)
    weights = np.bincount(group, measure.weights)
    mean_rates = np.bincount(group, measure.weights * np.exp(measure.points)) / weights
    with np.errstate(divide="ignore"):
        return Measure(np.log(mean_rates), weights)


def _derivatives(problem: MixingProblem, measure: Measure) -> tuple[Array, Array]:
    """The gradient of mean(log f) - sum(weights), and minus its Hessian: by relative weight, and then by log rate."""
    weights, size = measure.weights[:, None], len(measure.points)
    gradient, information, curvatures = np.zeros(2 * size), np.zeros((2 * size, 2 * size)), np.zeros(size)
    for rows in problem.chunks(size):
        kernel, slope, curvature = problem.kernels(measure.points, 2, rows)  # K, and two derivatives by r
        frequency, density = problem.count[rows] / problem.n, measure.weights @ kernel
        scores = np.concatenate([kernel * weights, slope * weights])
        scores *= 1 / density
        gradient += scores @ frequency
        information += (scores * frequency) @ scores.T
        curvatures += measure.weights * (curvature @ (frequency / density))

    # The second derivatives of f itself join only a point's weight with its rate, and its rate with itself.
    by_weight, by_rate = np.arange(2 * size).reshape(2, size)
    information[by_weight, by_rate] -= gradient[size:]
    information[by_rate, by_weight] -= gradient[size:]
    information[by_rate, by_rate] -= curvatures
    gradient[:size] -= measure.weights
    return gradient, information


def _newton_step(problem: MixingProblem, measure: Measure) -> Array:
    """In the order of `_derivatives`. Negative curvatures are reflected, so that the step leads upwards."""
    gradient, information = _derivatives(problem, measure)
    movable = np.isfinite(measure.points) & (measure.points < problem.ceiling)  # not at rate 0, nor at the highest
    free = np.concatenate([np.full(len(movable), True), movable])
    scale = np.sqrt(np.concatenate([measure.weights, measure.weights]))[free]
    eigenvalues, eigenvectors = np.linalg.eigh(information[free][:, free] / (scale[:, None] * scale))
    along_eigenvectors = eigenvectors.T @ (gradient[free] / scale) / np.maximum(np.abs(eigenvalues), _LEAST_CURVATURE)
    step = np.zeros(len(free))
    step[free] = eigenvectors @ along_eigenvectors / scale
    return step


def _polished(problem: MixingProblem, measure: Measure) -> Measure:
    """Newton's method on the points and weights together. Its objective peaks where the weights sum to 1."""
    size, density = len(measure.points), problem.density(measure)
    for _ in range(_MOST_POLISHING_STEPS):
        step = _newton_step(problem, measure)
        longest = np.abs(step).max()
        for length in _LONGEST_STEP / max(longest, _LONGEST_STEP) * _STEP_FRACTIONS:
            points = np.minimum(measure.points + length * step[size:], problem.ceiling)
            trial = Measure(points, measure.weights * (1 + length * step[:size])).tidied()
            trial_density = problem.density(trial)
            if _is_no_worse(problem, density, trial_density):
                measure, density = trial, trial_density
                break
        else:
            break
        if longest < _LAST_STEP:
            break
    return measure


def _maximise(problem: MixingProblem, tolerance: float, measure: Measure) -> tuple[Maximum, Array]:
    """The module's steps from this measure. The peaks of D at the end are returned too."""
    for iteration in range(1, _MOST_ITERATIONS + 1):
        density = problem.density(measure)
        peaks, heights = problem.peaks(density, measure.points)
        gap = float(heights.max() - 1)

        if gap < _POLISH_BELOW_GAP and iteration <= _POLISH_UNTIL:
            merged = _merged(measure, peaks)
            if gap >= tolerance or len(merged.points) < len(measure.points):
                polished = _polished(problem, merged)
                polished_density = problem.density(polished)
                if _is_no_worse(problem, density, polished_density):
                    measure, density = polished, polished_density
                    peaks, heights = problem.peaks(density, measure.points)
                    gap = float(heights.max() - 1)

        if gap < tolerance or iteration == _MOST_ITERATIONS:
            break
        measure = _reweighted(problem, measure, density, peaks[heights > 1])
    return Maximum(measure, iteration, gap), peaks


def _start(problem: MixingProblem) -> Measure:
    """Points all along the grid, so that every row is likely, with the weights of one EM step."""
    slowest = -np.log(max(problem.lower.max(), 1.0)) - 1  # a log rate at which the longest time is still likely
    cured = [-np.inf] if problem.has_survivors else []
    points = np.unique(np.r_[cured, problem.grid[problem.grid > slowest][::_START_STRIDE], problem.grid[-1]])
    kernels = problem.kernels(points)[0]
    return Measure(points, kernels @ (problem.count / kernels.sum(axis=0))).tidied()


def solve(problem: MixingProblem, tolerance: float) -> Maximum:
    """Reach a gap below `tolerance`. A long sample is solved with binned times, and confirmed on all its rows."""
    short = problem.condensed()
    (measure, iterations, gap), peaks = _maximise(short, tolerance, _start(short))
    if short is not problem:
        gap = float(problem.gradient(peaks, problem.density(measure))[0].max() - 1)
        if gap >= tolerance:
            (measure, further_iterations, gap), _ = _maximise(problem, tolerance, _polished(problem, measure))
            iterations += further_iterations
    return Maximum(measure, iterations, max(gap, 0.0))
