"""A proposal that is close to the posterior, by adaptive importance sampling with a tempered likelihood.

The target at the power b is prior * likelihood^b. Starting from the prior, at b = 0, each round

1. draws a population from the proposal, and weighs it by target / proposal;
2. raises b, if the proposal was close enough, as far as the weights can bear;
3. fits a new proposal to the weighted population.

The population thus meets every mode with its mass. The constants are tuning choices: they affect how good the
proposal is, which the sampler's diagnostics then judge.
"""

import math
from itertools import pairwise

import numpy as np

from lifemix.arrays import Array
from lifemix.bayes import TINY
from lifemix.bayes.factor import ComponentFactor
from lifemix.bayes.priors import LogUniform, Prior
from lifemix.bayes.problem import PosteriorProblem, Unknown, dirichlet_log_odds
from lifemix.bayes.proposal import Proposal
from lifemix.errors import DataError
from lifemix.fitting.likelihood import Likelihood

_LOWEST_CUT, _HIGHEST_CUT = 1e-15, 1e15  # an improper prior is cut off at these multiples of the data's scale
_PROPRIETY_NODES = 48  # a coarse grid is enough to see whether mass reaches the end of a prior
_LEAST_POPULATION, _MOST_POPULATION = 1000, 100_000  # it is not enlarged again once it is past the latter
_MOST_ROUNDS = 200
_KEPT_EFFECTIVE = 0.4  # a rise of the power leaves this share of the effective size
_BISECTIONS = 20  # in the search for that rise
_CLOSE_ENOUGH = 1 / 8  # the power rises when the effective size is this share of the population,
_MOST_WAITS = 2  # or after so many rounds in which it was not
_FINAL_ROUNDS = 2  # at the power 1


def effective_size(log_weights: Array) -> float:
    """Kish's: (sum of the weights)^2 / sum of their squares."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def _proper_prior(unknown: Unknown, typical_time: float) -> Prior:
    """The unknown's prior, cut off far from the data's scale if it is improper."""
    low, high = unknown.prior.support
    if unknown.prior.proper or low < 0:
        return unknown.prior
    centre = typical_time**unknown.domain.power
    cut_low = low if low > 0 else min(centre, high) * _LOWEST_CUT
    cut_high = high if high < math.inf else max(centre, low) * _HIGHEST_CUT
    return LogUniform(cut_low, cut_high)


class StandardisedPosterior:
    """The posterior in variables z that are independent and standard normal under the prior. A point is a column.

    Components that nothing tells apart are kept in the order of their medians, so that labels cannot switch.
    """

    def __init__(self, problem: PosteriorProblem) -> None:
        for at in range(len(problem.model.parts)):
            if not all(unknown.prior.proper for unknown in problem.unknowns_of(at)):
                # The rows known to be a component's decide whether its posterior is proper. This raises if it is not.
                ComponentFactor(problem, at, np.empty(0), np.empty((1, 0)), _PROPRIETY_NODES)
        self._problem = problem
        self._likelihood = Likelihood(problem.model, [problem.sample])
        self._interchangeable = problem.interchangeable()
        self._priors = [_proper_prior(unknown, problem.sample.typical_time) for unknown in problem.unknowns]
        self.size = len(problem.unknowns) + problem.free_log_odds

    @np.errstate(all="ignore")  # a point so far out that it overflows is not finite, and scores -inf below
    def coordinates(self, z: Array) -> Array:
        """The model's coordinates, as rows: each parameter is its prior's quantile at Phi(z)."""
        from scipy.special import ndtr

        problem, uniforms = self._problem, ndtr(z, order="C").T
        # Each column is contiguous, as the formulas take them.
        points = problem.known_coordinates[:, None].repeat(len(uniforms), axis=1).T
        for at, (unknown, prior) in enumerate(zip(problem.unknowns, self._priors, strict=True)):
            points[:, unknown.slots] = unknown.domain.coordinate(prior.ppf(uniforms[:, at]))[:, None]
        points[:, problem.model.odds] = dirichlet_log_odds(problem.concentrations, uniforms[:, len(problem.unknowns) :])
        return points

    @np.errstate(all="ignore")
    def log_prior_and_likelihood(self, z: Array) -> tuple[Array, Array]:
        """The log-likelihood is -inf where interchangeable components are out of order."""
        model, points = self._problem.model, self.coordinates(z)
        allowed = np.isfinite(points).all(axis=1)
        for group in self._interchangeable:
            medians = [model.parts[at].family.time_at(np.log(2), *model.values(at, points))[:, 0] for at in group]
            allowed &= np.all([first <= second for first, second in pairwise(medians)], axis=0)
        log_likelihood = np.full(len(points), -np.inf)
        log_likelihood[allowed] = self._likelihood.at(points.T.compress(allowed, axis=1).T)
        log_prior = -(np.einsum("ij,ij->j", z, z) + self.size * math.log(2 * math.pi)) / 2
        return log_prior, log_likelihood

    def log_weights(self, proposal: Proposal, z: Array) -> Array:
        """The log of prior * likelihood / proposal."""
        log_prior, log_likelihood = self.log_prior_and_likelihood(z)
        log_weights = log_prior + log_likelihood
        possible = log_weights > -np.inf
        log_weights[possible] -= proposal.logpdf(z.compress(possible, axis=1))
        return log_weights


def refitted(z: Array, log_weights: Array, random: np.random.Generator) -> Proposal:
    """A proposal for a weighted population of n. No point may hold over 1 / sqrt(n), lest it take a whole kernel."""
    weights = np.exp(log_weights - log_weights.max())
    return Proposal.fitted(z, np.minimum(weights, weights.sum() / math.sqrt(len(weights))), random)


def _next_power(log_prior_ratio: Array, log_likelihood: Array, power: float) -> float:
    """The power of the likelihood, up to 1, that leaves `_KEPT_EFFECTIVE` of the effective size at this one."""
    wanted = _KEPT_EFFECTIVE * effective_size(log_prior_ratio + power * log_likelihood)
    if effective_size(log_prior_ratio + log_likelihood) >= wanted:
        return 1.0
    low, high = 0.0, 1 - power
    for _ in range(_BISECTIONS):
        # The rise may be tiny, so the bracket is halved in logs while its ends are far apart.
        rise = math.sqrt(max(low, TINY) * high) if high > 4 * low else (low + high) / 2
        if effective_size(log_prior_ratio + (power + rise) * log_likelihood) >= wanted:
            low = rise
        else:
            high = rise
    return power + high


def anneal(target: StandardisedPosterior, draws: int, random: np.random.Generator) -> Proposal:
    """The module's steps, with a population that grows with the `draws` wanted in the end, and with the dimension."""
    size = target.size
    population = max(draws // 4, _LEAST_POPULATION) * max(size // 4, 1)
    proposal = Proposal(np.ones(1), np.zeros((1, size)), np.eye(size)[None], np.zeros(size))
    power, waits, final_rounds = 0.0, 0, 0
    for _ in range(_MOST_ROUNDS):
        z = proposal.draw(population, random)
        log_prior, log_likelihood = target.log_prior_and_likelihood(z)
        possible = np.isfinite(log_likelihood)
        if possible.sum() < 3 * size:  # too few to fit a covariance to
            if population > _MOST_POPULATION:
                raise DataError("the data are impossible under nearly all of the prior; widen it")
            population *= 4
            continue
        z, log_likelihood = z.compress(possible, axis=1), log_likelihood[possible]
        log_prior_ratio = log_prior[possible] - proposal.logpdf(z)

        is_close = effective_size(log_prior_ratio + power * log_likelihood) > population * _CLOSE_ENOUGH
        if is_close or waits >= _MOST_WAITS:
            if power == 1:
                final_rounds += 1
            power, waits = _next_power(log_prior_ratio, log_likelihood, power), 0
        else:
            waits += 1

        proposal = refitted(z, log_prior_ratio + power * log_likelihood, random)
        if final_rounds == _FINAL_ROUNDS:
            break
    return proposal
