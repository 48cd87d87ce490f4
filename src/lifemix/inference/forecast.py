"""How many of the units still running will fail in the time to come, given the age of each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError, ModelError
from lifemix.estimate import tails
from lifemix.fitting.likelihood import Likelihood
from lifemix.inference.targets import Evaluate, Target
from lifemix.models.base import Model
from lifemix.models.rows import Rows, survivors_at
from lifemix.models.sums import RowSums
from lifemix.sample import Sample
from lifemix.text.blocks import Block, figure

_NONE = 1e-12  # an expected count below this is rounding, or the floor that keeps its log finite
_ROWS = 400  # of the running units, that stand for all when the uncertainty is traced


class Period(NamedTuple):
    """The failures after `start` and up to `end`, counted from now."""

    start: float
    end: float
    expected: float
    low: int
    high: int


@dataclass(frozen=True)
class Forecast:
    """`low` and `high` bound the count itself: they allow for chance, and for the uncertainty of the fit."""

    horizon: float
    expected: float
    low: int
    high: int
    level: float
    running: float
    periods: list[Period]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"periods": [period._asdict() for period in self.periods]}

    def blocks(self) -> list[Block]:
        text = (
            f"Of the {self.running:,.10g} units still running, "
            f"{figure(self.expected)} are expected to fail in the next "
            f"{self.horizon:g}, and {self.low:,} to {self.high:,} with {100 * self.level:g}% confidence."
        )
        rows = [
            {"from": f"{one.start:.4g}", "to": f"{one.end:.4g}", "expected": figure(one.expected, 3)}
            | {"low": str(one.low), "high": str(one.high)}
            for one in self.periods
        ]
        return [Block("text", text), *[Block("table", "", rows)] * (len(rows) > 1)]


class Returns(Target):
    """The expected failures within each period, and last within all of them."""

    def __init__(self, sample: Sample, horizon: float) -> None:
        if not 0 < horizon < math.inf:
            raise ModelError(f"the horizon of a forecast must be a positive, finite time, not {horizon}")
        if sample.failures == sample.n:
            raise DataError("no unit is still running, so there is nothing to forecast; for new units, use predict")
        edges = np.linspace(0, horizon, 1 + (int(horizon) if horizon in range(1, 25) else 10))
        self.windows = np.c_[np.r_[edges[:-1], 0], np.r_[edges[1:], horizon]]
        self.running, self.scales = sample.select(~sample.failed), ["log"] * len(self.windows)
        self._few = self.running.thinned(_ROWS) if len(self.running) > _ROWS else self.running

    def sums(self, model: Model, whole: bool = False) -> Callable[[Array, Array], Array]:
        """From (coordinates, which window) to the sums of each unit's chance, of its square, and of its slopes."""
        size, sample = len(model.slots), self.running if whole else self._few

        def formula(rows: Rows, points: Array) -> list[Any]:
            now, own = model.terms(rows, points, True)
            ends = [
                model.terms(replace(rows, lower=rows.lower + points[:, [at]]), points, True) for at in (size, size + 1)
            ]
            first, last = (np.fmin(np.exp(np.fmax(value - now, -np.inf)), 1.0) for value, _ in ends)
            slopes = [
                np.where(first > 0, first * (a - c), 0.0) - np.where(last > 0, last * (b - c), 0.0)
                for a, b, c in zip(ends[0][1], ends[1][1], own, strict=True)
            ]
            return [first - last, (first - last) * (first - last), *slopes]

        units = sample.mass / sample.mass.sum() * (self.running.count @ self.running.weight)
        own = {"count": units[None], "label": sample.component[None], "columns": model.columns(sample)[None]}
        sums = RowSums(formula, (model, "returns"), size + 2, size + 2, [replace(survivors_at(sample.lower), **own)])
        return lambda coordinates, which: sums(np.hstack([coordinates, self.windows[which]]).T)

    def at(self, model: Model, coordinates: Array, whole: bool = False) -> Array:
        """The first two sums, as (sums, points, windows)."""
        count = len(self.windows)
        found = self.sums(model, whole)(np.repeat(coordinates, count, 0), np.tile(np.arange(count), len(coordinates)))
        return np.maximum(found[:2], 1e-300).reshape(2, len(coordinates), count)

    def on(self, likelihood: Likelihood) -> Evaluate:
        sums = self.sums(likelihood.model)

        def evaluate(x: Array, which: Array) -> tuple[Array, Array]:
            found = sums(likelihood.coordinates(x, owner := np.zeros(len(x), dtype=int)), which)
            mean = np.maximum(found[0], 1e-300)
            return np.log(mean), np.nan_to_num(
                likelihood.by_point(found[2:], owner) / mean[:, None], posinf=0, neginf=0
            )

        return evaluate

    def forecast(self, expected: Array, trials: Array, means: Array, level: float) -> Forecast:
        """`means` are equally likely values of each expected count.

        Given one, the count is taken as binomial. With the squared sum of the chances over their sum of squares as its
        `trials`, that has the right variance.
        """
        from scipy.special import betainc

        total = float(self.running.count @ self.running.weight)
        means = np.clip(means, 1e-300, total * (1 - 1e-12))
        trials = np.clip(trials, means * (1 + 1e-12), total)
        ends = []
        for tail in tails(level):
            low, high = np.full(len(expected), -1.0), np.full(len(expected), float(math.ceil(total)))
            while (high - low > 1).any():
                k = np.maximum((low + high) // 2, 0)
                within = np.where(k < trials, 1 - betainc(k + 1, np.maximum(trials - k, 1e-9), means / trials), 1.0)
                enough = within.mean(axis=0) >= tail
                low, high = np.where(enough, low, k), np.where(enough, k, high)
            ends.append(high.astype(int).tolist())
        expected = np.where(expected < _NONE, 0.0, expected)
        *periods, whole = map(Period, *self.windows.T.tolist(), expected.tolist(), *ends)
        return Forecast(whole.end, whole.expected, whole.low, whole.high, level, total, periods)
