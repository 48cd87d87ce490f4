"""Quantities that an interval is asked for, each on a scale without bounds, with their slopes by coordinate."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import InfiniteMeanError, ModelError
from lifemix.fitting.likelihood import Likelihood
from lifemix.models.rows import Rows, survivors_at
from lifemix.models.sums import RowSums

FAR = 60.0
"""On a log scale, this far from the data stands for infinity."""
Evaluate = Callable[[Array, Array], tuple[Array, Array]]
"""(points x, which quantity each is for) -> (values, gradients by x)."""


@np.errstate(all="ignore")  # a value at the end of its range is infinitely far
def unbounded(value: Any, scale: Scale) -> Array:
    found = value if scale == "linear" else np.log(value) - (np.log1p(-value) if scale == "logit" else 0)
    return np.asarray(found if scale == "linear" else np.clip(found, -700, 700))


@np.errstate(over="ignore")
def bounded(value: Any, scale: Scale) -> Array:
    return np.asarray(value if scale == "linear" else np.exp(value) if scale == "log" else 1 / (1 + np.exp(-value)))


class Target(ABC):
    scales: Sequence[Scale]
    """One for each of its quantities."""

    @abstractmethod
    def on(self, likelihood: Likelihood) -> Evaluate: ...


def _differenced(
    likelihood: Likelihood, values: Callable[[Array, Array], Array], held: Array | bool = False
) -> Evaluate:
    def evaluate(x: Array, which: Array) -> tuple[Array, Array]:
        count, size = x.shape
        steps = np.where(x + 1e-6 > likelihood.upper, -1e-6, 1e-6)
        points = np.concatenate(
            [x[:, None], x[:, None] + (steps * ~np.asarray(held))[:, :, None] * np.eye(size)], axis=1
        )
        coordinates = likelihood.coordinates(points.reshape(-1, size), np.zeros(count * (size + 1), dtype=int))
        found = values(coordinates, np.repeat(which, size + 1)).reshape(count, size + 1)
        return found[:, 0], (found[:, 1:] - found[:, :1]) / steps

    return evaluate


class Parameters(Target):
    def __init__(self, scales: Mapping[str, Scale], held: Array | bool = False) -> None:
        self.names, self.scales, self.held = list(scales), list(scales.values()), held

    def table(self, likelihood: Likelihood, coordinates: Array) -> Array:
        """As (parameters, points). One that has run off to a limit is infinite."""
        named, absent = likelihood.model.named(coordinates), np.full(len(coordinates), np.inf)
        return np.array([unbounded(named.get(n, absent), s) for n, s in zip(self.names, self.scales, strict=True)])

    def on(self, likelihood: Likelihood) -> Evaluate:
        return _differenced(
            likelihood, lambda at, which: self.table(likelihood, at)[which, np.arange(len(at))], self.held
        )


class Function(Target):
    """Any function of the distribution. It is called for one point at a time, and so is the slowest kind."""

    def __init__(self, function: Callable[[Distribution], Any], size: int, scale: Scale) -> None:
        self._function, self.scales = function, [scale] * size

    def on(self, likelihood: Likelihood) -> Evaluate:
        def one(point: Array, which: int) -> float:
            try:
                return float(np.ravel(self._function(likelihood.model.build(point, likelihood.samples[0])))[which])
            except InfiniteMeanError:
                return 1.0 if self.scales[0] == "logit" else np.inf
            except ModelError:  # a parameter has overflowed
                return np.nan

        return _differenced(
            likelihood, lambda at, which: unbounded(np.array(list(map(one, at, which))), self.scales[0])
        )


class Curve:
    """One unit's cumulative hazard, at a time of its own for each point."""

    def __init__(self, likelihood: Likelihood, terms: Mapping[str, float]) -> None:
        model, size, self._likelihood = likelihood.model, len(likelihood.model.slots), likelihood

        def formula(rows: Rows, points: Array) -> list[Any]:
            running = replace(rows, lower=points[:, [size]])
            survival, slopes = model.terms(running, points, True)
            return [survival, model.terms(replace(running, kind="exact", upper=np.ones(1)), points, False)[0], *slopes]

        rows = replace(survivors_at(np.ones(1)), columns=np.reshape(model.unit(terms), (1, 1, -1)))
        self._sums = RowSums(formula, (model, "curve"), size + 1, size + 2, [rows])

    def __call__(self, x: Array, t: Array) -> tuple[Array, Array, Array]:
        """H, t times the hazard, and the gradient of H."""
        owner = np.zeros(len(x), dtype=int)
        found = self._sums(np.vstack([self._likelihood.coordinates(x, owner).T, t]))
        slopes = self._likelihood.by_point(-found[2:], owner)
        return np.fmin(-found[0], 1e300), t * np.exp(found[1] - found[0]), np.where(np.isfinite(slopes), slopes, 0.0)


class Hazards(Target):
    """The cumulative hazard at each time, from the age `after` on."""

    def __init__(self, times: Array, terms: Mapping[str, float], after: float = 0.0) -> None:
        self._times, self._terms, self._after, self.scales = times, terms, after, ["log"] * len(times)

    def on(self, likelihood: Likelihood) -> Evaluate:
        curve = Curve(likelihood, self._terms)

        def evaluate(x: Array, which: Array) -> tuple[Array, Array]:
            spent, _, slopes = curve(x, np.clip(self._times[which], 1e-300, 1e300))
            if self._after:
                before = curve(x, np.full(len(x), self._after))
                spent, slopes = spent - before[0], slopes - before[2]
            return np.log(spent := np.maximum(spent, 1e-300)), slopes / spent[:, None]

        return evaluate


class Lives(Target):
    """The time by which each share of the units of age `after` has failed. `guesses` are near them."""

    def __init__(self, shares: Array, guesses: Array, terms: Mapping[str, float], after: float = 0.0) -> None:
        self._wanted, self._guesses, self._terms, self._after = -np.log1p(-shares), guesses, terms, after
        self.scales = ["log"] * len(shares)

    def on(self, likelihood: Likelihood) -> Evaluate:
        curve, unit = Curve(likelihood, self._terms), np.log(likelihood.samples[0].typical_time)

        def evaluate(x: Array, which: Array) -> tuple[Array, Array]:
            """By Newton's method on Weibull paper, within a bracket that is found by ever longer strides."""
            before: Any = curve(x, np.full(len(x), self._after)) if self._after else (0.0, 0.0, 0.0)
            wanted, at = self._wanted[which] + before[0], np.clip(np.log(self._guesses[which]), unit - 5, unit + 5)
            low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
            for step in range(60):
                spent, rate, slopes = curve(x, np.exp(at))
                gap = np.log(np.maximum(spent, 1e-300) / wanted)
                if ((np.abs(gap) < 1e-5) | (np.abs(at - unit) >= FAR) | (high - low < 1e-9)).all():
                    break
                low, high, stride = np.where(gap < 0, at, low), np.where(gap < 0, high, at), 1.5 * 2.0 ** min(step, 6)
                newton, middle = at - np.clip(gap * spent / rate, -stride, stride), (low + high) / 2
                other = np.where(np.isfinite(middle), middle, at - np.sign(gap) * stride)
                inside = (newton >= low) & (newton <= high) & (step < 8 or step % 2 > 0)
                at = np.clip(np.where(inside, newton, other), unit - FAR, unit + FAR)
            solved = (np.abs(gap) < 1e-5) & (rate > 0)
            value = np.where(
                np.abs(at - unit) >= FAR, 700 * np.sign(at - unit), at - np.where(solved, gap * spent / rate, 0)
            )
            return value, np.where(solved[:, None], (before[2] - slopes) / rate[:, None], 0.0)

        return evaluate
