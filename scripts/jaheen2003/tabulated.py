"""The paper's predictive bounds for many samples of one design, from tables that all of them share.

It is the sum that `lifemix.posterior` takes, but on one fixed grid of lambda, where the library places a grid for
each sample. The moments of a future unit are then tabulated once, and a sample costs a tenth. The bounds agree to
0.1% or better. The steps are:

1. Eq. 2.7 makes the posterior a mixture, with a term for each number of the test's survivors that are of the first
   component. Within a term p, lambda1 and lambda2 are independent, and p has a beta distribution.
2. If k of the m future units are of the first component, the first failure comes after y with the probability
   E[R1(y)^k] E[R2(y)^(m - k)]. The last comes before y with the same probability, with F = 1 - R in place of R.
3. These are averaged over k and over the terms, on a grid of y. No sum alternates, so no digits are lost.
4. The bounds are interpolated between the points of that grid.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, gammaln

from lifemix.arrays import Array, log_total
from lifemix.bayes.extremes import splits
from lifemix.families.gompertz import Gompertz
from lifemix.pipeline.step import Json
from lifemix.sample import Sample

_BEND, _STEPS = -1.0, {"first": 0.06, "last": 0.05}
"""Each distribution bends most near this log time. It is tabulated at these steps there, and wider ones beyond."""
_V_RANGE, _WIDEST_V_STEP = (-2.8, 8), 0.1
"""The range of v, over which lambda less its shift runs from 4e-9 to 3,000; and its step for small samples."""
_EARLY_MARGIN, _LAST_START = 3, -8.0
"""The log times begin this far below a bound's at a hazard of 1, and for the last failure never above that value."""
_GREATEST_HAZARD = 1e100
"""This stands for an infinite cumulative hazard, so that a count of 0 times it is still 0."""
_PROBABILITY_RANGE = 1e-300, 1 - 1e-16
"""Probabilities are kept within this, so that their complementary log-log is finite."""


@np.errstate(over="ignore")  # far in a tail the hazard overflows
def _hazards(times: Array, shapes: Array) -> tuple[Array, Array]:
    """The log hazard and the cumulative hazard, each as (times, shapes)."""
    log_hazard, cumulative = Gompertz.hazards(times[:, None], np.ones(1), shapes)
    return log_hazard, np.minimum(cumulative, _GREATEST_HAZARD)


class SharedTables:
    """The grids of lambda and of time for samples of n units, and the powers of R and F on them.

    Lambda less `shift` is exp(v - exp(-v)) at even steps of v, on which the trapezoid rule is very exact. The step
    narrows as the posterior does. `futures` are the values of m, and `tail` is the least tail probability of a bound.
    """

    def __init__(self, n: int, shift: float, futures: Sequence[int], tail: float) -> None:
        self.futures = np.array(futures)
        v = np.arange(*_V_RANGE, min(0.5 / math.sqrt(n), _WIDEST_V_STEP))
        self.excess = np.exp(v - np.exp(-v))
        self.shapes = shift + self.excess
        self.log_widths = np.log(self.excess * (1 + np.exp(-v)) * (v[1] - v[0]))

        # The hazard is never below 1, which bounds every quantile from above.
        latest = math.log(-math.log(tail / max(futures))) + 1
        earliest = {
            "first": math.log(tail / max(futures)) - _EARLY_MARGIN,
            "last": min(_LAST_START, math.log(tail) / min(futures) - _EARLY_MARGIN),
        }
        self.log_times: dict[str, Array] = {}
        for end, step in _STEPS.items():
            low, high = np.arcsinh((np.array([earliest[end], latest]) - _BEND) / 2)
            self.log_times[end] = _BEND + 2 * np.sinh(np.arange(low, high, step / 2))

        _, hazards_of_first = _hazards(np.exp(self.log_times["first"]), self.shapes)
        _, hazards_of_last = _hazards(np.exp(self.log_times["last"]), self.shapes)
        k = np.arange(max(futures) + 1)[:, None, None]
        self.powers = {"first": np.exp(-hazards_of_first) ** k, "last": (-np.expm1(-hazards_of_last)) ** k}
        """R^k for the first failure and F^k for the last, as (k, times, lambdas)."""


def _crossings(x: Array, y: Array, targets: Array) -> Array:
    """The x at which each rising row of y meets each target, as (rows, targets).

    This is inverse interpolation: x is taken as a cubic in y through the four nearest points, in Lagrange's form.
    """
    points_below = (y[:, None] < targets[:, None]).sum(axis=2)
    nearest = np.clip(points_below, 2, len(x) - 2)[..., None] + np.arange(-2, 2)
    heights = y[np.arange(len(y))[:, None, None], nearest]
    distinct = ~np.eye(4, dtype=bool)
    gaps = np.where(distinct, heights[..., None] - heights[..., None, :], 1)
    lagrange_basis = np.where(distinct, (targets[:, None] - heights)[..., None, :] / gaps, 1).prod(axis=3)
    return (x[nearest] * lagrange_basis).sum(axis=2)


def _expected_powers(powers: Array, lambda_weights: Array) -> Array:
    """The posterior means of a table of powers within each term, as (k, times, terms)."""
    k_count, time_count, lambda_count = powers.shape
    return (powers.reshape(-1, lambda_count) @ lambda_weights.T).reshape(k_count, time_count, -1)


class PosteriorTerms(NamedTuple):
    """The terms of eq. 2.7."""

    log_masses: Array
    """Of each term, up to a common constant."""
    lambda_weights: Array
    """The distribution of each lambda over the grid, as (components, terms, lambdas)."""
    deltas: Array
    """The parameters of the beta distribution of p (eq. 2.8), as (terms, 2)."""


class SampleLikelihood:
    """Eq. 2.3 on the grid, with a term for each number of the survivors that the first component may have."""

    def __init__(self, tables: SharedTables, sample: Sample) -> None:
        self._tables = tables
        running = sample.n - sample.failures
        survivors = np.array([np.arange(running + 1), np.arange(running, -1, -1)])  # as (components, terms)
        failed_in = np.array([sample.failed & (sample.component == i) for i in range(2)], dtype=float)
        self._units = survivors + failed_in.sum(axis=1, keepdims=True)
        self._log_binomials = -gammaln(survivors + 1).sum(axis=0)

        log_hazard, cumulative = _hazards(sample.lower, tables.shapes)
        of_failures = failed_in @ (log_hazard - cumulative) + tables.log_widths
        at_stop = cumulative[sample.lower.argmax()]
        self._log_integrands = of_failures[:, None] - survivors[:, :, None] * at_stop

    def _posterior(self, prior: Json) -> PosteriorTerms:
        gammas = np.array([prior["gamma1"], prior["gamma2"]])[:, None, None]
        log_integrands = self._log_integrands - self._tables.excess / gammas - np.log(gammas)
        log_integrals = log_total(log_integrands)
        deltas = self._units.T + np.array([prior["a"], prior["b"]])
        return PosteriorTerms(
            log_masses=self._log_binomials + betaln(*deltas.T) + log_integrals.sum(axis=0),
            lambda_weights=np.exp(log_integrands - log_integrals[..., None]),
            deltas=deltas,
        )

    def log_evidence(self, prior: Json) -> float:
        """The log marginal likelihood (eq. 2.9), but for a constant that no gamma changes."""
        return float(log_total(self._posterior(prior).log_masses))

    def quantiles(self, prior: Json, shares: Array) -> dict[str, Array]:
        """The predictive quantiles of the first and of the last failure, each as (futures, shares)."""
        tables, terms = self._tables, self._posterior(prior)
        term_probabilities = np.exp(terms.log_masses - log_total(terms.log_masses))
        # For each m, the probability of each k together with each term.
        joint = term_probabilities * splits(terms.deltas, tables.futures).transpose(1, 2, 0)
        quantiles = {}
        for end, powers in tables.powers.items():
            component_1, component_2 = (_expected_powers(powers, weights) for weights in terms.lambda_weights)
            by_future = [
                np.einsum("kyt,kyt,kt->y", component_1[: m + 1], component_2[m::-1], weights[: m + 1])
                for m, weights in zip(tables.futures, joint, strict=True)
            ]
            probabilities = np.clip(np.array(by_future), *_PROBABILITY_RANGE)
            # Against log time, the log cumulative hazard is nearly straight, and so is easy to interpolate.
            cumulative_hazard = -np.log(probabilities) if end == "first" else -np.log1p(-probabilities)
            targets = np.log(-np.log1p(-shares))
            quantiles[end] = np.exp(_crossings(tables.log_times[end], np.log(cumulative_hazard), targets))
        return quantiles
