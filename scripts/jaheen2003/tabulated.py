"""The paper's predictive bounds for many samples of one design, from tables that all of them share.

It is the sum that `lifemix.posterior` takes, on a fixed grid of lambda where that places one for each sample. The
moments of a future unit are then tabulated once, and a sample costs a tenth. The bounds agree to 0.1% or better.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import betaln, gammaln

from lifemix.arrays import Array, log_total
from lifemix.bayes.extremes import splits
from lifemix.families.gompertz import Gompertz
from lifemix.pipeline.step import Json
from lifemix.sample import Sample

# Each distribution bends most near the log time `_BEND`. It is tabulated at these steps there, and wider ones beyond.
_BEND, _STEPS = -1.0, {"first": 0.06, "last": 0.05}


@np.errstate(over="ignore")  # far in a tail the hazard overflows
def _hazards(times: Array, shapes: Array) -> tuple[Array, Array]:
    log, cumulative = Gompertz.hazards(times[:, None], np.ones(1), shapes)
    return log, np.minimum(cumulative, 1e100)


class Grid:
    """Lambda less `shift` is exp(v - exp(-v)) at even steps of v, on which the trapezoid rule is very exact."""

    def __init__(self, n: int, shift: float, futures: Sequence[int], tail: float) -> None:
        v = np.arange(-2.8, 8, min(0.5 / math.sqrt(n), 0.1))
        self.excess, self.futures = np.exp(v - np.exp(-v)), np.array(futures)
        self.shapes, self.log_widths = shift + self.excess, np.log(self.excess * (1 + np.exp(-v)) * (v[1] - v[0]))
        # The hazard is never below 1, which bounds every quantile from above.
        most, powers = math.log(-math.log(tail / max(futures))) + 1, np.arange(max(futures) + 1)[:, None, None]
        least = {"first": math.log(tail / max(futures)) - 3, "last": min(-8.0, math.log(tail) / min(futures) - 3)}
        self.times: dict[str, Array] = {}
        for end, step in _STEPS.items():
            low, high = np.arcsinh((np.array([least[end], most]) - _BEND) / 2)
            self.times[end] = _BEND + 2 * np.sinh(np.arange(low, high, step / 2))
        first, last = (_hazards(np.exp(own), self.shapes)[1] for own in self.times.values())
        self.tables = {"first": np.exp(-first) ** powers, "last": (-np.expm1(-last)) ** powers}


def _crossings(x: Array, y: Array, target: Array) -> Array:
    """Where each rising row of y meets each target, by the cubic through the four nearest points."""
    near = np.clip((y[:, None] < target[:, None]).sum(axis=2), 2, len(x) - 2)[..., None] + np.arange(-2, 2)
    heights, apart = y[np.arange(len(y))[:, None, None], near], ~np.eye(4, dtype=bool)
    gaps = np.where(apart, heights[..., None] - heights[..., None, :], 1)
    return (x[near] * np.where(apart, (target[:, None] - heights)[..., None, :] / gaps, 1).prod(axis=3)).sum(axis=2)


class Terms:
    """A sample's likelihood, with a term for each number of its survivors that the first component may have."""

    def __init__(self, grid: Grid, sample: Sample) -> None:
        self._grid, survivors = grid, sample.n - sample.failures
        dealt = np.array([np.arange(survivors + 1), np.arange(survivors, -1, -1)])
        own = np.array([sample.failed & (sample.component == at) for at in range(2)], dtype=float)
        log, spent = _hazards(sample.lower, grid.shapes)
        self._units, self._ways = dealt + own.sum(axis=1, keepdims=True), -gammaln(dealt + 1).sum(axis=0)
        stop = spent[sample.lower.argmax()]
        self._logs = (own @ (log - spent) + grid.log_widths)[:, None] - dealt[:, :, None] * stop

    def _posterior(self, prior: Json) -> tuple[Array, Array, Array]:
        """Each term's log mass, its weights of both lambdas as (2, terms, nodes), and its beta law of p."""
        means = np.array([prior["gamma1"], prior["gamma2"]])[:, None, None]
        logs, beta = (
            self._logs - self._grid.excess / means - np.log(means),
            self._units.T + np.array([prior["a"], prior["b"]]),
        )
        masses = log_total(logs)
        return self._ways + betaln(*beta.T) + masses.sum(axis=0), np.exp(logs - masses[..., None]), beta

    def log_evidence(self, prior: Json) -> float:
        """But for a constant that no gamma changes."""
        return float(log_total(self._posterior(prior)[0]))

    def quantiles(self, prior: Json, shares: Array) -> dict[str, Array]:
        """Of the first and of the last failure, as (futures, shares)."""
        grid, (logs, weights, beta) = self._grid, self._posterior(prior)
        chances, found = np.exp(logs - log_total(logs)) * splits(beta, grid.futures).transpose(1, 2, 0), {}
        for end, table in grid.tables.items():
            own, other = ((table.reshape(-1, table.shape[2]) @ w.T).reshape(*table.shape[:2], -1) for w in weights)
            pairs = zip(grid.futures, chances, strict=True)
            total = np.array([np.einsum("kyt,kyt,kt->y", own[: m + 1], other[m::-1], c[: m + 1]) for m, c in pairs])
            total = np.clip(total, 1e-300, 1 - 1e-16)
            paper = np.log(-np.log(total) if end == "first" else -np.log1p(-total))
            found[end] = np.exp(_crossings(grid.times[end], paper, np.log(-np.log1p(-shares))))
        return found
