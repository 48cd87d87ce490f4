"""One step of a maximisation within bounds. `optimise` has the loop around it.

The method is projected quasi-Newton with a backtracking line search, as in Nocedal and Wright (2006), Numerical
Optimization. A step has three stages:

1. `judge` the last trial point by Armijo's rule (their section 3.1), and update the matrix by damped BFGS (18.3);
2. `aim`: solve for the direction, in the coordinates that no bound holds;
3. `propose` the next trial point, projected onto the bounds.

It is written number by number, with lists for vectors and `np.where` for `if`, so that it can be compiled, and each
"number" can be an array over many maximisations.
"""

from dataclasses import dataclass, fields
from functools import cache, reduce
from typing import Any, Literal

import numpy as np

from lifemix.compiled.kernels import Update

LONGEST_STEP = 2.0
"""In any one coordinate. A longer step could leap from the maximum that a start was placed near to another."""
_SHORTEST_STEP = 1e-13  # a shorter one changes x by no more than its rounding
_ARMIJO = 1e-4  # of the rise that the gradient promises, a step must gain this much: the textbook's value
_ROUNDING = 4e-15  # relative, of a sum of many terms: a step is not refused for a loss so small
_BACKTRACK = 4  # a refused step is divided by this
_LEAST_CURVATURE = 0.2  # Powell's value: of the curvature that the matrix predicts, an update keeps at least this much
_RIDGE, _TINY_CURVATURE = 1e-12, 1e-14  # keep a pivot of a singular matrix from being 0
_MOST_COMPILED = 20  # parameters; the code grows as their cube

Vector = list[Any]


@dataclass
class State:
    """Where a maximisation stands."""

    active: Any
    moved: Any
    """Whether the last trial point was accepted."""
    value: Any
    length: Any
    """Of the next step, as a multiple of `direction`."""
    rise: Any
    """gradient . direction: twice what a full step would gain, if the function were quadratic."""
    tolerance: Any
    trial_value: Any

    trial_gradient: Any
    trial: Any
    x: Any
    gradient: Any
    direction: Any
    lower: Any
    upper: Any

    matrix: Any
    """The lower triangle of the approximation to minus the Hessian, row by row."""

    SCALARS = 7
    VECTORS = 7

    @classmethod
    def count_numbers(cls, size: int) -> int:
        return cls.SCALARS + cls.VECTORS * size + size * (size + 1) // 2

    @classmethod
    def over(cls, numbers: Any, size: int) -> "State":
        """From a flat list, or as views of an array's rows. `size` is the length of x."""
        edges = [cls.SCALARS + at * size for at in range(cls.VECTORS + 1)]
        vectors = [numbers[edges[at] : edges[at + 1]] for at in range(cls.VECTORS)]
        return cls(*[*numbers[: cls.SCALARS], *vectors, numbers[edges[-1] :]])

    def numbers(self) -> list[Any]:
        """The inverse of `over`."""
        members = [getattr(self, field.name) for field in fields(self)]
        return [*members[: self.SCALARS], *(number for vector in members[self.SCALARS :] for number in vector)]


def _dot(first: Vector, second: Vector) -> Any:
    """Over the length of the shorter."""
    return sum(a * b for a, b in zip(first, second, strict=False))


def _minus(first: Vector, second: Vector) -> Vector:
    return [a - b for a, b in zip(first, second, strict=True)]


def _where(condition: Any, if_true: Vector, if_false: Vector) -> Vector:
    return [np.where(condition, a, b) for a, b in zip(if_true, if_false, strict=True)]


def _square(triangle: Vector, size: int) -> list[Vector]:
    """The symmetric matrix with this lower triangle."""
    return [[triangle[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(size)] for i in range(size)]


def _bfgs(triangle: Vector, s: Vector, y: Vector) -> Vector:
    """B + r r' / s'r - B s s' B / s'B s, after a step s over which the gradient fell by y.

    Powell's damping takes r = theta y + (1 - theta) B s in place of y, which keeps B positive definite.
    """
    b = _square(triangle, len(s))
    bs = [_dot(row, s) for row in b]
    sbs, sy = _dot(s, bs), _dot(s, y)
    theta = np.where(sy < _LEAST_CURVATURE * sbs, (1 - _LEAST_CURVATURE) * sbs / (sbs - sy), 1.0)
    r = [theta * seen + (1 - theta) * predicted for seen, predicted in zip(y, bs, strict=True)]
    over_sr, over_sbs = 1 / _dot(s, r), 1 / sbs
    return [b[i][j] + r[i] * over_sr * r[j] - bs[i] * over_sbs * bs[j] for i in range(len(s)) for j in range(i + 1)]


def _solve(triangle: Vector, gradient: Vector, held: Vector) -> Vector:
    """The step p with B p = gradient, by the factorisation B = L D L'.

    A coordinate that is held gets an infinite pivot, and so no step. A negative pivot counts as positive.
    """
    size = len(gradient)
    b = _square(triangle, size)
    lower: list[Vector] = []  # the rows of L, left of the diagonal
    over_pivots: Vector = []  # 1 / D
    forward: Vector = []  # the solution z of L z = gradient
    for i in range(size):
        row_times_pivots: Vector = []
        for j in range(i):
            row_times_pivots.append(b[i][j] - _dot(row_times_pivots, lower[j]))
        lower.append([entry * inverse for entry, inverse in zip(row_times_pivots, over_pivots, strict=True)])
        ridge = _RIDGE * (np.abs(b[i][i]) + _TINY_CURVATURE)
        pivot = np.abs(b[i][i] - _dot(row_times_pivots, lower[i])) + ridge
        over_pivots.append(np.where(held[i], 0.0, 1 / pivot))
        forward.append(gradient[i] - _dot(lower[i], forward))
    step: Vector = []
    for i in reversed(range(size)):
        step.insert(0, forward[i] * over_pivots[i] - _dot([row[i] for row in lower[i + 1 :]], step))
    return step


def judge(state: State, update_matrix: bool) -> None:
    """Move to the trial point if it is high enough, and otherwise shorten the step."""
    step = _minus(state.trial, state.x)
    sufficient = state.value + _ARMIJO * np.maximum(_dot(step, state.gradient), 0)
    accepted = state.trial_value >= sufficient - _ROUNDING * (1 + np.abs(state.value))
    state.moved = accepted
    if update_matrix:
        matrix = _bfgs(state.matrix, step, _minus(state.gradient, state.trial_gradient))
        state.matrix = _where(accepted & np.isfinite(sum(matrix)), matrix, state.matrix)
    state.x = _where(accepted, state.trial, state.x)
    state.gradient = _where(accepted, state.trial_gradient, state.gradient)
    state.value, state.length = _where(
        accepted, [state.trial_value, state.length], [state.value, state.length / _BACKTRACK]
    )


def aim(state: State) -> None:
    """The quasi-Newton direction. A coordinate on a bound is held if the gradient, or then the step, points outward."""
    places = range(len(state.x))
    at_lower = [state.x[i] <= state.lower[i] for i in places]
    at_upper = [state.x[i] >= state.upper[i] for i in places]
    held = [(at_lower[i] & (state.gradient[i] <= 0)) | (at_upper[i] & (state.gradient[i] >= 0)) for i in places]
    step = _solve(state.matrix, state.gradient, held)
    held = [held[i] | (at_lower[i] & (step[i] < 0)) | (at_upper[i] & (step[i] > 0)) for i in places]
    state.direction = _solve(state.matrix, state.gradient, held)


def propose(state: State) -> None:
    """The next trial point. A maximisation ends when it promises no rise, or its step is nothing or not finite."""
    longest = reduce(np.maximum, map(np.abs, state.direction))
    state.rise = np.abs(_dot(state.direction, state.gradient))
    state.length = np.where(state.moved, LONGEST_STEP / np.maximum(longest, LONGEST_STEP), state.length)
    state.active = (state.rise > state.tolerance) & (state.length * longest > _SHORTEST_STEP)
    state.trial = [
        np.minimum(np.maximum(x + state.length * move, low), high)
        for x, move, low, high in zip(state.x, state.direction, state.lower, state.upper, strict=True)
    ]


@cache
def kernel(stage: Literal["judge", "propose", "bfgs"], size: int, compiled: bool) -> Update:
    """One stage alone, between which Newton's method does its own aiming; or for "bfgs" the whole step."""

    def run(numbers: list[Any]) -> list[Any]:
        state = State.over(numbers, size)
        if stage == "judge":
            judge(state, update_matrix=False)
        elif stage == "propose":
            propose(state)
        else:
            judge(state, update_matrix=True)
            aim(state)
            propose(state)
        return state.numbers()

    return Update(run, State.count_numbers(size), compiled and size <= _MOST_COMPILED)
