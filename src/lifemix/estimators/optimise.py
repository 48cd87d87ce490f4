"""Many small maximisations within bounds, advanced together so that NumPy's overhead is paid once per step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array

Objective = Callable[[Array, Array], tuple[Array, Array]]
"""(points, the problem that each belongs to) -> (values, gradients). The value is -inf where a point is not allowed."""

_LONGEST_STEP = 2.0  # in any one coordinate: a longer step leaves the hill that a start was placed on


class Summit(NamedTuple):
    """Where each climb ended. `rise` is twice what a further step promises, so it is near 0 at a maximum."""

    x: Array
    value: Array
    rise: Array
    curvature: Array


def curvature(objective: Objective, x: Array, owner: Array, lower: Array, upper: Array, guess: Array) -> Array:
    """Minus the Hessian, from differences of the gradient that stay within the bounds. `guess` sets their widths."""
    count, size = x.shape
    width = np.minimum(1e-5, 1e-3 / np.sqrt(np.abs(np.einsum("bii->bi", guess)) + 1e-12))
    moves = width[:, :, None] * np.eye(size)
    sides = np.clip(x[:, None] + np.array([moves, -moves]), lower[:, None], upper[:, None])
    value, gradient = objective(sides.reshape(-1, size), np.tile(np.repeat(owner, size), 2))
    ahead, behind = np.where(np.isfinite(value)[:, None], gradient, np.nan).reshape(2, count, size, size)
    distance = np.einsum("bii->bi", sides[0] - sides[1])
    moved = distance > 0
    matrix = (behind - ahead) / np.where(moved, distance, 1.0)[:, :, None]
    return np.where(moved[:, :, None] & moved[:, None, :], (matrix + matrix.transpose(0, 2, 1)) / 2, np.eye(size))


def _direction(matrix: Array, gradient: Array, held: Array, definite: bool) -> Array:
    """Newton's step in the coordinates not held. Negative curvature counts as positive, so the step always climbs."""
    size = gradient.shape[1]
    matrix = np.where(held[:, :, None] | held[:, None, :], np.eye(size), matrix)
    scale = np.sqrt(np.abs(np.einsum("bii->bi", matrix)) + 1e-14)
    matrix = matrix / scale[:, :, None] / scale[:, None, :]
    gradient = np.where(held, 0.0, gradient / scale)
    if definite:
        step = np.linalg.solve(matrix + 1e-12 * np.eye(size), gradient[:, :, None])[:, :, 0]
    else:
        values, vectors = np.linalg.eigh(matrix)
        along = (vectors * gradient[:, :, None]).sum(axis=1) / np.maximum(np.abs(values), 1e-11)
        step = (vectors * along[:, None, :]).sum(axis=2)
    return np.where(held, 0.0, step / scale)


def _bfgs(matrix: Array, step: Array, change: Array) -> Array:
    """The BFGS update with Powell's damping, which keeps the matrix positive definite."""
    expected = (matrix * step[:, None, :]).sum(axis=2)
    predicted, seen = (step * expected).sum(axis=1), (step * change).sum(axis=1)
    with np.errstate(all="ignore"):  # an update that overflows is not used
        trust = np.where(seen < 0.2 * predicted, 0.8 * predicted / (predicted - seen), 1.0)[:, None]
        change = trust * change + (1 - trust) * expected
        updated = matrix + change[:, :, None] * change[:, None, :] / (step * change).sum(axis=1)[:, None, None]
        return updated - expected[:, :, None] * expected[:, None, :] / predicted[:, None, None]


def maximise(
    objective: Objective,
    start: Array,
    owner: Array,
    bounds: tuple[Array, Array],
    guess: Array,
    *,
    newton: bool,
    tolerance: float,
    steps: int,
) -> Summit:
    """Climb from each row of `start` by projected BFGS or Newton steps, with backtracking.

    `guess` is a first value for minus the Hessian. A coordinate with equal bounds is held. No climb depends on the
    others in its batch.
    """
    lower, upper = (np.broadcast_to(bound, start.shape) for bound in bounds)
    x, matrix = np.clip(start, lower, upper), guess.copy()
    value, gradient = objective(x, owner)
    direction, length, rise = np.zeros(x.shape), np.zeros(len(x)), np.full(len(x), np.inf)

    def revise(rows: Array, matrices: Array) -> None:
        usable = np.isfinite(matrices).all(axis=(1, 2))
        matrix[rows[usable]] = matrices[usable]

    def aim(rows: Array) -> None:
        if newton:
            revise(rows, curvature(objective, x[rows], owner[rows], lower[rows], upper[rows], matrix[rows]))
        low, high, slope = x[rows] <= lower[rows], x[rows] >= upper[rows], gradient[rows]
        held = (low & (slope <= 0)) | (high & (slope >= 0))
        step = _direction(matrix[rows], slope, held, not newton)
        if (outward := (low & (step < 0)) | (high & (step > 0))).any():
            step = _direction(matrix[rows], slope, held | outward, not newton)
        direction[rows], rise[rows] = step, np.abs((step * slope).sum(axis=1))
        length[rows] = _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1), _LONGEST_STEP)

    active = np.flatnonzero(np.isfinite(value))
    if not x.shape[1]:
        return Summit(x, value, np.zeros(len(x)), matrix)
    moved = active
    for remaining in range(steps, -1, -1):
        if len(moved):
            with np.errstate(over="ignore", invalid="ignore"):  # a step that is not finite ends its climb, below
                aim(moved)
        reach = length[active] * np.abs(np.nan_to_num(direction[active], posinf=0, neginf=0)).max(axis=1, initial=0)
        active = active[(rise[active] > tolerance) & (reach > 1e-13)]
        if not len(active) or not remaining:
            break
        trial = np.clip(x[active] + length[active, None] * direction[active], lower[active], upper[active])
        new_value, new_gradient = objective(trial, owner[active])
        step = trial - x[active]
        promised = np.maximum((step * gradient[active]).sum(axis=1), 0)
        better = new_value >= value[active] + 1e-4 * promised - 4e-15 * (1 + np.abs(value[active]))
        length[active[~better]] *= 0.25
        moved = active[better]
        if not newton:
            revise(moved, _bfgs(matrix[moved], step[better], gradient[moved] - new_gradient[better]))
        x[moved], value[moved], gradient[moved] = trial[better], new_value[better], new_gradient[better]
    return Summit(x, value, rise, matrix)
