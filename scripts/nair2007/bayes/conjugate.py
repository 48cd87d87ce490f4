"""Chapter 4's predictions with known scales and with conjugate priors, which the thesis derives and never computes.

Each interval is the library's. The thesis's own closed form of the predictive density is then integrated over it,
and should give the level. Our text garbles some indices of the sums, and we take them as the derivation requires.

The symbols are the thesis's, with a and b standing for c and d too. Let s = 1 for the Pareto and -1 for the beta
mixture, and u = 1 + s a y, so that a component's cumulative hazard is b s log(u). The shape b has a gamma(beta,
gamma) prior and the rate a has a gamma(mu, nu) prior. With r failures, integrating over b leaves 1 / eta^omega.
Here omega = r + beta, and eta is gamma plus the sum of s log(u) over the component's past and future units.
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
from lifemix.parameters import Key
from lifemix.pipeline.step import Json
from lifemix.results.posterior import posterior
from scripts.nair2007.bayes.cases import PredictionTask
from scripts.nair2007.symbols import PARETO, Case

LEVEL = 0.95
_RATE_NODES, _TIME_NODES = 400, 40  # of Gauss-Legendre rules, in the logarithms
_MOST_ALTERNATIONS = 18  # the sum over j2 loses a factor of about 3 in precision with each further term
_RATE_SPAN = 1e-6, 100  # the rates that hold any posterior mass, in units of the prior's mean


class PriorVariant(NamedTuple):
    """One of the analyses of Sections 4.4 and 4.6."""

    known_scales: bool
    conjugate: bool
    equations: tuple[str, str]
    """Its prior and its predictive density, for the Pareto and for the beta mixture."""


VARIANTS = (
    PriorVariant(True, False, ("4.8 and 4.14", "4.31 and 4.36")),
    PriorVariant(True, True, ("4.15 and 4.18", "4.37 and 4.40")),
    PriorVariant(False, True, ("4.25 and 4.28", "4.47 and 4.50")),
)


def _log_gauss_legendre(low: float, high: float, count: int) -> tuple[Array, Array]:
    """Nodes and weights for an integral from `low` to `high`."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    half = np.log(high / low) / 2
    points = low * np.exp(half * (nodes + 1))
    return points, weights * half * points


@dataclass(frozen=True)
class ComponentIntegral:
    """What one component brings to the sums, as an integral over its rate. A known rate is a rule of one node."""

    s: int
    failures: Array
    stop: float
    rates: Array
    log_weights: Array
    """The logarithm of each node's weight, times the rate's prior and the product of a / u over the failures."""
    omega: float
    gamma: float

    def _hazard_per_shape(self, time: Array | float, units: int) -> Array:
        """The cumulative hazard per unit of shape, of so many units. It is infinite past the end of a range."""
        return self.s * xlogy(units, np.maximum(1 + self.s * np.multiply.outer(time, self.rates), 0))

    def psi(self, survivors: int) -> Array:
        """The part of eta that comes from the prior and the data, if so many survivors are this component's."""
        return (
            self._hazard_per_shape(self.failures, 1).sum(axis=0)
            + self._hazard_per_shape(self.stop, survivors)
            + self.gamma
        )

    @np.errstate(divide="ignore", invalid="ignore")  # past the end of a range there is no density
    def integral(self, survivors: int, y: Array, beyond: int, fails_at_y: bool) -> Array:
        """The log of the integral of 1 / eta^omega, or of epsilon omega / eta^(omega + 1) if a unit fails at y."""
        eta = self.psi(survivors) + self._hazard_per_shape(y, beyond + fails_at_y)
        logs = self.log_weights - (self.omega + fails_at_y) * np.log(eta)
        if fails_at_y:
            u = 1 + self.s * np.multiply.outer(y, self.rates)
            logs = np.where(u > 0, logs + np.log(self.omega * self.rates / u), -np.inf)
        return logsumexp(logs, axis=-1)


class PrintedPredictive:
    """The thesis's closed form of the predictive density of a future order statistic."""

    def __init__(self, case: Case, variant: PriorVariant, prior: Json) -> None:
        sample = case.sample()
        s = 1 if case.mixture is PARETO else -1
        self.running = sample.n - sample.failures
        self.components = []
        self.weight_prior = prior["weight"] if variant.conjugate else (1, 1)
        beta, gamma = prior["shape"] if variant.conjugate else (0, 0)
        for j, known in enumerate(prior["known_rates"]):
            failures = np.repeat(sample.lower, sample.count.astype(int) * (sample.component == j))
            rates, log_weights = np.array([known]), np.zeros(1)
            if not variant.known_scales:
                mu, nu = prior["rate"]
                lowest, highest = (multiple * mu / nu for multiple in _RATE_SPAN)
                if s < 0:  # a finite range must reach the last failure
                    highest = min(highest, 1 / failures.max())
                rates, weights = _log_gauss_legendre(lowest, highest, _RATE_NODES)
                log_weights = np.log(weights) + (len(failures) + mu - 1) * np.log(rates) - nu * rates
                log_weights -= np.log1p(s * np.outer(failures, rates)).sum(axis=0)
            self.components.append(
                ComponentIntegral(s, failures, case.limit or 0, rates, log_weights, len(failures) + beta, gamma)
            )

    def _term(self, y: Array, beyond: tuple[int, int], failing: int | None) -> Array:
        """The log of the sum over j1, for so many future units of each component beyond y, and one `failing` at y."""
        terms = []
        for j1 in range(self.running + 1):
            survivors = self.running - j1, j1
            beta_arguments, log_integrals = [], []
            for j, component in enumerate(self.components):
                fails_at_y = j == failing
                units = len(component.failures) + survivors[j] + beyond[j] + fails_at_y
                beta_arguments.append(units + self.weight_prior[j])
                log_integrals.append(component.integral(survivors[j], y, beyond[j], fails_at_y))
            terms.append(np.log(comb(self.running, j1)) + betaln(*beta_arguments) + sum(log_integrals))
        return logsumexp(terms, axis=0)

    def density(self, y: Array, m: int, k: int) -> Array:
        """The predictive density of the k-th of m future failures.

        It is m C(m - 1, k - 1) F^(k - 1) S^(m - k) f, averaged over the posterior. The sum over j2 expands (1 -
        S)^(k - 1), that over j3 deals the powers of S to the two components, and that over j1 deals the survivors
        of the test.
        """
        evidence, total = self._term(y[:1], (0, 0), None), np.zeros(len(y))
        for j2 in range(k):
            for j3, failing in product(range(m - k + j2 + 1), (0, 1)):
                coefficient = (-1) ** j2 * comb(k - 1, j2) * comb(m - k + j2, j3)
                total += coefficient * np.exp(self._term(y, (m - k + j2 - j3, j3), failing) - evidence)
        return m * comb(m - 1, k - 1) * total

    def probability(self, low: float, high: float, m: int, k: int) -> float | None:
        """The integral of that density from `low` to `high`, or None if the sum would lose too many digits."""
        if k > _MOST_ALTERNATIONS:
            return None
        times, weights = _log_gauss_legendre(low, high, _TIME_NODES)
        return float(weights @ self.density(times, m, k))


def predictions(case: Case, task: PredictionTask, prior: Json) -> Iterator[Json]:
    """Our interval for the first and the last failure under each variant, and what the thesis's sum gives it."""
    scale = case.mixture.family.domains[0].name
    for variant in VARIANTS:
        known = {str(Key(scale, j)): 1 / rate for j, rate in enumerate(prior["known_rates"], 1) if variant.known_scales}
        priors: Json = {"weight": Beta(1, 1), "shape": LogUniform()}
        if variant.conjugate:
            priors = {"weight": Beta(*prior["weight"]), "shape": Gamma(*prior["shape"])}
        if not variant.known_scales:
            priors[scale] = InverseGamma(*prior["rate"])
        ours = posterior(case.sample(), Mixture(case.mixture.family, 2, fixed=known), priors)
        printed = PrintedPredictive(case, variant, prior)
        pareto_equations, beta_equations = variant.equations
        for end, order in (("first", 1), ("last", task.future)):
            bounds = ours.predict(task.future, order, LEVEL)
            yield {
                "equations": pareto_equations if case.mixture is PARETO else beta_equations,
                "known_scales": variant.known_scales,
                "conjugate": variant.conjugate,
                "end": end,
                "low": bounds.low,
                "high": bounds.high,
                "printed_probability": printed.probability(bounds.low, bounds.high, task.future, order),
            }
