"""One step of a climb, written number by number so that it can be compiled. `optimise` has the loop around it."""

from dataclasses import dataclass, fields
from functools import cache, reduce
from typing import Any

import numpy as np

from lifemix.compiled.kernels import Update

LONGEST_STEP = 2.0  # in any one coordinate: a longer step leaves the hill that a start was placed on
_MOST_COMPILED = 20  # parameters; the code grows as their cube


@dataclass
class Climb:
    """The state of a climb. `matrix` is the lower triangle of minus the Hessian, row by row."""

    active: Any
    moved: Any
    value: Any
    length: Any
    rise: Any
    tolerance: Any
    new_value: Any
    new_gradient: Any
    trial: Any
    x: Any
    gradient: Any
    direction: Any
    lower: Any
    upper: Any
    matrix: Any

    @classmethod
    def over(cls, numbers: Any, size: int) -> "Climb":
        """From a list, or as views of an array's rows."""
        vectors = (numbers[7 + at * size : 7 + (at + 1) * size] for at in range(7))
        return cls(*numbers[:7], *vectors, numbers[7 + 7 * size :])  # type: ignore[call-arg]

    def numbers(self) -> list[Any]:
        parts = [getattr(self, one.name) for one in fields(self)]
        return [*parts[:7], *(number for part in parts[7:] for number in part)]


def count_fields(size: int) -> int:
    return 7 + 7 * size + size * (size + 1) // 2


def _dot(first: list[Any], second: list[Any]) -> Any:
    return sum(a * b for a, b in zip(first, second, strict=False))


def _either(test: Any, first: list[Any], second: list[Any]) -> list[Any]:
    return [np.where(test, a, b) for a, b in zip(first, second, strict=True)]


def _longest(step: list[Any]) -> Any:
    return reduce(np.maximum, map(np.abs, step))


def _square(triangle: list[Any], size: int) -> list[list[Any]]:
    return [[triangle[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(size)] for i in range(size)]


def _bfgs(triangle: list[Any], step: list[Any], change: list[Any]) -> list[Any]:
    """The BFGS update with Powell's damping, which keeps the matrix positive definite."""
    matrix = _square(triangle, len(step))
    expected = [_dot(row, step) for row in matrix]
    predicted, seen = _dot(step, expected), _dot(step, change)
    trust = np.where(seen < 0.2 * predicted, 0.8 * predicted / (predicted - seen), 1.0)
    change = [trust * a + (1 - trust) * b for a, b in zip(change, expected, strict=True)]
    gain, loss = 1 / _dot(step, change), 1 / predicted
    return [
        matrix[i][j] + change[i] * gain * change[j] - expected[i] * loss * expected[j]
        for i in range(len(step))
        for j in range(i + 1)
    ]


def _solve(triangle: list[Any], gradient: list[Any], held: list[Any]) -> list[Any]:
    """By L D L', with an infinite pivot for each coordinate that is held, and a small ridge."""
    size, matrix = len(gradient), _square(triangle, len(gradient))
    factor: list[list[Any]] = []
    inverse: list[Any] = []
    forward: list[Any] = []
    for i in range(size):
        scaled: list[Any] = []
        for j in range(i):
            scaled.append(matrix[i][j] - _dot(scaled, factor[j]))
        factor.append([a * b for a, b in zip(scaled, inverse, strict=True)])
        ridge = 1e-12 * (np.abs(matrix[i][i]) + 1e-14)
        inverse.append(np.where(held[i], 0.0, 1 / (np.abs(matrix[i][i] - _dot(scaled, factor[i])) + ridge)))
        forward.append(gradient[i] - _dot(factor[i], forward))
    step: list[Any] = []
    for i in reversed(range(size)):
        step.insert(0, forward[i] * inverse[i] - _dot([row[i] for row in factor[i + 1 :]], step))
    return step


def judge(climb: Climb, update: bool) -> None:
    """Move to the trial point if it is high enough, and otherwise shorten the step."""
    step = [a - b for a, b in zip(climb.trial, climb.x, strict=True)]
    least = climb.value + 1e-4 * np.maximum(_dot(step, climb.gradient), 0) - 4e-15 * (1 + np.abs(climb.value))
    climb.moved = better = climb.new_value >= least
    if update:
        matrix = _bfgs(climb.matrix, step, [a - b for a, b in zip(climb.gradient, climb.new_gradient, strict=True)])
        climb.matrix = _either(better & np.isfinite(sum(matrix)), matrix, climb.matrix)
    climb.x, climb.gradient = _either(better, climb.trial, climb.x), _either(better, climb.new_gradient, climb.gradient)
    climb.value, climb.length = _either(better, [climb.new_value, climb.length], [climb.value, climb.length / 4])


def aim(climb: Climb) -> None:
    """The quasi-Newton direction, holding each coordinate on a bound that it or the gradient would cross."""
    low = [x <= bound for x, bound in zip(climb.x, climb.lower, strict=True)]
    high = [x >= bound for x, bound in zip(climb.x, climb.upper, strict=True)]
    held = [(a & (slope <= 0)) | (b & (slope >= 0)) for a, b, slope in zip(low, high, climb.gradient, strict=True)]
    step = _solve(climb.matrix, climb.gradient, held)
    held = [was | (a & (move < 0)) | (b & (move > 0)) for was, a, b, move in zip(held, low, high, step, strict=True)]
    climb.direction = _solve(climb.matrix, climb.gradient, held)


def propose(climb: Climb) -> None:
    """The next trial point. A climb ends when it promises no rise, or its step is nothing or not finite."""
    longest = _longest(climb.direction)
    climb.rise = np.abs(_dot(climb.direction, climb.gradient))
    climb.length = np.where(climb.moved, LONGEST_STEP / np.maximum(longest, LONGEST_STEP), climb.length)
    climb.active = (climb.rise > climb.tolerance) & (climb.length * longest > 1e-13)
    climb.trial = [
        np.minimum(np.maximum(x + climb.length * move, low), high)
        for x, move, low, high in zip(climb.x, climb.direction, climb.lower, climb.upper, strict=True)
    ]


@cache
def kernel(part: str, size: int, compiled: bool) -> Update:
    """ "judge" or "propose" alone, or for "bfgs" the whole step."""

    def run(numbers: list[Any]) -> list[Any]:
        climb = Climb.over(numbers, size)
        if part != "propose":
            judge(climb, part == "bfgs")
        if part == "bfgs":
            aim(climb)
        if part != "judge":
            propose(climb)
        return climb.numbers()

    return Update(run, count_fields(size), compiled and size <= _MOST_COMPILED)
