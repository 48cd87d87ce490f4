"""Chapter 4's predictions with known scales and with conjugate priors, which the thesis derives and never computes.

Each interval is the library's. The thesis's own closed form of the predictive density is then integrated over it, and
should give the level. With s = 1 for the Pareto and -1 for the beta mixture, u = 1 + s a y. Our text garbles some
indices of the sums, and we take them as the derivation requires.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import comb
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, logsumexp, xlogy

from lifemix.arrays import Array
from lifemix.bayes.priors import Beta, Gamma, InverseGamma, LogUniform
from lifemix.models.mixture import Mixture
from lifemix.pipeline.step import Json
from lifemix.results.posterior import posterior
from scripts.nair2007.bayes.cases import Prediction
from scripts.nair2007.symbols import PARETO, Case

LEVEL = 0.95
_RATE_NODES, _TIME_NODES = 400, 40  # of Gauss-Legendre rules, in the logarithms
_MOST_ALTERNATIONS = 18  # the sum over j2 loses a factor of about 3 in precision with each further term
_RATE_SPAN = 1e-6, 100  # the rates that hold any posterior mass, in units of the prior's mean


class Variant(NamedTuple):
    known_scales: bool
    conjugate: bool
    equations: tuple[str, str]
    """Its prior and its predictive density, for the Pareto and for the beta mixture."""


VARIANTS = (
    Variant(True, False, ("4.8 and 4.14", "4.31 and 4.36")),
    Variant(True, True, ("4.15 and 4.18", "4.37 and 4.40")),
    Variant(False, True, ("4.25 and 4.28", "4.47 and 4.50")),
)


def _log_rule(low: float, high: float, count: int) -> tuple[Array, Array]:
    """Nodes and weights for an integral from `low` to `high`."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    half = np.log(high / low) / 2
    points = low * np.exp(half * (nodes + 1))
    return points, weights * half * points


@dataclass(frozen=True)
class Component:
    """What one component brings to the sums, as an integral over its rate. A known rate is a rule of one node."""

    s: int
    failures: Array
    stop: float
    rates: Array
    log_weights: Array
    """Of the rule, with the rate's prior and a^r exp(-B)."""
    omega: float
    gamma: float

    def _spent(self, time: Array | float, units: int) -> Array:
        """The cumulative hazard per unit of shape, of so many units. It is infinite past the end of a range."""
        return self.s * xlogy(units, np.maximum(1 + self.s * np.multiply.outer(time, self.rates), 0))

    def psi(self, survivors: int) -> Array:
        return self._spent(self.failures, 1).sum(axis=0) + self._spent(self.stop, survivors) + self.gamma

    @np.errstate(divide="ignore", invalid="ignore")  # past the end of a range there is no density
    def integral(self, survivors: int, y: Array, beyond: int, fails_at_y: bool) -> Array:
        """The log of the integral of 1 / eta^omega, or of epsilon omega / eta^(omega + 1) if a unit fails at y."""
        eta = self.psi(survivors) + self._spent(y, beyond + fails_at_y)
        logs = self.log_weights - (self.omega + fails_at_y) * np.log(eta)
        if fails_at_y:
            u = 1 + self.s * np.multiply.outer(y, self.rates)
            logs = np.where(u > 0, logs + np.log(self.omega * self.rates / u), -np.inf)
        return logsumexp(logs, axis=-1)


class PrintedPredictive:
    def __init__(self, case: Case, variant: Variant, prior: Json) -> None:
        sample, s = case.sample(), 1 if case.law is PARETO else -1
        self.running, self.components = sample.n - sample.failures, []
        self.weight_prior = prior["weight"] if variant.conjugate else (1, 1)
        beta, gamma = prior["shape"] if variant.conjugate else (0, 0)
        for j, known in enumerate(prior["known_rates"]):
            failures = np.repeat(sample.lower, sample.count.astype(int) * (sample.component == j))
            rates, log_weights = np.array([known]), np.zeros(1)
            if not variant.known_scales:
                (mu, nu), end = prior["rate"], np.inf if s > 0 else 1 / failures.max()
                rates, weights = _log_rule(_RATE_SPAN[0] * mu / nu, min(_RATE_SPAN[1] * mu / nu, end), _RATE_NODES)
                log_weights = np.log(weights) + (len(failures) + mu - 1) * np.log(rates) - nu * rates
                log_weights -= np.log1p(s * np.outer(failures, rates)).sum(axis=0)
            self.components.append(
                Component(s, failures, case.limit or 0, rates, log_weights, len(failures) + beta, gamma)
            )

    def _term(self, y: Array, beyond: tuple[int, int], failing: int | None) -> Array:
        """The log of the sum over j1, for so many future units of each component beyond y, and one `failing` at y."""
        terms = []
        for j1 in range(self.running + 1):
            survivors = self.running - j1, j1
            parts = list(enumerate(zip(self.components, survivors, beyond, strict=True)))
            powers = [
                len(part.failures) + old + new + (j == failing) + self.weight_prior[j] for j, (part, old, new) in parts
            ]
            integrals = sum(part.integral(old, y, new, j == failing) for j, (part, old, new) in parts)
            terms.append(np.log(comb(self.running, j1)) + betaln(*powers) + integrals)
        return logsumexp(terms, axis=0)

    def density(self, y: Array, m: int, k: int) -> Array:
        """Of the k-th of m future failures."""
        evidence, total = self._term(y[:1], (0, 0), None), np.zeros(len(y))
        for j2 in range(k):
            for j3, failing in product(range(m - k + j2 + 1), (0, 1)):
                coefficient = (-1) ** j2 * comb(k - 1, j2) * comb(m - k + j2, j3)
                total += coefficient * np.exp(self._term(y, (m - k + j2 - j3, j3), failing) - evidence)
        return m * comb(m - 1, k - 1) * total

    def probability(self, low: float, high: float, m: int, k: int) -> float | None:
        if k > _MOST_ALTERNATIONS:
            return None
        times, weights = _log_rule(low, high, _TIME_NODES)
        return float(weights @ self.density(times, m, k))


def predictions(case: Case, asked: Prediction, prior: Json) -> Iterator[Json]:
    scale = case.law.family.domains[0].name
    for variant in VARIANTS:
        known = {f"{scale}[{j}]": 1 / rate for j, rate in enumerate(prior["known_rates"], 1) if variant.known_scales}
        priors: Json = {"weight": Beta(1, 1), "shape": LogUniform()}
        if variant.conjugate:
            priors = {"weight": Beta(*prior["weight"]), "shape": Gamma(*prior["shape"])}
        if not variant.known_scales:
            priors[scale] = InverseGamma(*prior["rate"])
        ours, printed = (
            posterior(case.sample(), Mixture(case.law.family, 2, fixed=known), priors),
            PrintedPredictive(case, variant, prior),
        )
        for end, order in (("first", 1), ("last", asked.future)):
            bounds = ours.predict(asked.future, order, LEVEL)
            yield {
                "equations": variant.equations[case.law is not PARETO],
                "known_scales": variant.known_scales,
                "conjugate": variant.conjugate,
                "end": end,
                "low": bounds.low,
                "high": bounds.high,
                "printed_probability": printed.probability(bounds.low, bounds.high, asked.future, order),
            }
