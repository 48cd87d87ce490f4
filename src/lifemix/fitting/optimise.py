"""Many small maximisations within bounds, advanced together so that Python's overhead is paid once per step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.compiled.check import usable
from lifemix.compiled.kernels import padded
from lifemix.fitting.steps import Climb, count_fields, kernel

Objective = Callable[[Array, Array], tuple[Array, Array]]
"""(points, the problem that each belongs to) -> (values, gradients). The value is -inf where a point is not allowed."""

_STALLED = 1e-10


class Summit(NamedTuple):
    """Where each climb ended. `rise` is twice what a further step promises, so it is near 0 at a maximum.

    Only Newton's method measures the `curvature`.
    """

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


def _direction(matrix: Array, gradient: Array, held: Array) -> Array:
    """Newton's step in the coordinates not held. Negative curvature counts as positive, so the step always climbs."""
    size = gradient.shape[1]
    matrix = np.where(held[:, :, None] | held[:, None, :], np.eye(size), matrix)
    scale = np.sqrt(np.abs(np.einsum("bii->bi", matrix)) + 1e-14)
    matrix = matrix / scale[:, :, None] / scale[:, None, :]
    gradient = np.where(held, 0.0, gradient / scale)
    values, vectors = np.linalg.eigh(matrix)
    along = (vectors * gradient[:, :, None]).sum(axis=1) / np.maximum(np.abs(values), 1e-11)
    step = (vectors * along[:, None, :]).sum(axis=2)
    return np.where(held, 0.0, step / scale)


@np.errstate(over="ignore", invalid="ignore")  # a step that is not finite ends its climb
def _aim_by_newton(objective: Objective, climb: Climb, matrix: Array, rows: Array, owner: Array) -> None:
    x, slope, lower, upper = (own.T[rows] for own in (climb.x, climb.gradient, climb.lower, climb.upper))
    found = curvature(objective, x, owner[rows], lower, upper, matrix[rows])
    finite = np.isfinite(found).all(axis=(1, 2))
    matrix[rows[finite]] = found[finite]
    low, high = x <= lower, x >= upper
    held = (low & (slope <= 0)) | (high & (slope >= 0))
    step = _direction(matrix[rows], slope, held)
    if (outward := (low & (step < 0)) | (high & (step > 0))).any():
        again = outward.any(axis=1)
        step[again] = _direction(matrix[rows[again]], slope[again], (held | outward)[again])
    climb.direction[:, rows] = step.T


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
    (count, size), x, matrix = start.shape, np.clip(start, *bounds), guess.copy()
    value, gradient = objective(x, owner)
    if not size:
        return Summit(x, value, np.zeros(count), matrix)
    state = np.zeros((count_fields(size), padded(count)))
    climb = Climb.over(state[:, :count], size)
    # The first step judged is the one to the start itself.
    climb.active[:], climb.rise[:], climb.tolerance[:] = np.isfinite(value), np.inf, tolerance
    climb.value[:] = climb.new_value[:] = value
    climb.x[:] = climb.trial[:] = x.T
    climb.gradient[:] = climb.new_gradient[:] = gradient.T
    climb.lower.T[:], climb.upper.T[:] = bounds
    climb.matrix[:] = matrix.reshape(count, -1).T[np.tri(size, dtype=bool).ravel()]
    parts = [kernel(part, size, usable()) for part in (("judge", "propose") if newton else ("bfgs",))]
    for remaining in range(steps, -1, -1):
        parts[0](state)
        if newton:
            if len(moved := np.flatnonzero(climb.active * climb.moved)):
                _aim_by_newton(objective, climb, matrix, moved, owner)
            before = climb.rise.copy()
            parts[1](state)
            # Along a ridge, Newton's method gains ever less and never ends.
            climb.active[(climb.rise < _STALLED) & (climb.rise > before / 10)] = 0
        active = climb.active.nonzero()[0]
        if not len(active) or not remaining:
            break
        climb.new_value[active], gradient = objective(climb.trial.take(active, axis=1).T, owner[active])
        climb.new_gradient[:, active] = gradient.T
    return Summit(climb.x.T.copy(), climb.value.copy(), climb.rise.copy(), matrix)
