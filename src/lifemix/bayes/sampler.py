"""The posterior by Markov chains, for any mixture and any sample.

A population of points is annealed from the prior to the posterior, so that it meets every mode with its mass, and a
proposal is fitted to it. Independent Metropolis-Hastings chains then run from that fixed proposal. Components that
nothing tells apart are kept in the order of their medians, so labels cannot switch.
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np

from lifemix.arrays import Array, log_total
from lifemix.bayes.diagnostics import LEAST_EFFECTIVE, diagnose, passes
from lifemix.bayes.factor import Factor
from lifemix.bayes.priors import LogUniform, Prior
from lifemix.bayes.problem import Problem, log_odds
from lifemix.bayes.proposal import Proposal
from lifemix.errors import DataError
from lifemix.fitting.likelihood import Likelihood

CHAINS = 4
_LEAST_WEIGHTED = 1500  # weights overstate their effective size: at this one, the errors are those of chains that pass


def _effective(logs: Array) -> float:
    weights = np.exp(logs - logs.max())
    return float(weights.sum() ** 2 / (weights @ weights))


class _Target:
    """The posterior in variables z that are standard normal under the reference: the prior, if that is proper.

    Each point of z is a column.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._likelihood = problem, Likelihood(problem.model, [problem.sample])
        self._groups, self.references = problem.interchangeable(), []
        for unknown in problem.unknowns:
            centre, (low, high) = problem.sample.typical_time**unknown.domain.power, unknown.prior.support
            wide = (
                LogUniform(low or min(centre, high) * 1e-15, high if high < math.inf else max(centre, low) * 1e15)
                if low >= 0
                else None
            )
            reference: Prior = unknown.prior if unknown.prior.proper or wide is None else wide
            self.references.append(reference)
        self.size = len(problem.unknowns) + max(len(problem.concentrations) - 1, 0)

    @np.errstate(all="ignore")  # a point so far out that it overflows is not finite, and scores -inf below
    def coordinates(self, z: Array) -> Array:
        from scipy.special import ndtr

        problem, shares = self.problem, ndtr(z, order="C").T
        # Each column is in one piece, as the formulas take them.
        points = problem.base[:, None].repeat(len(shares), axis=1).T
        for at, (unknown, reference) in enumerate(zip(problem.unknowns, self.references, strict=True)):
            points[:, unknown.slots] = unknown.domain.coordinate(reference.ppf(shares[:, at]))[:, None]
        points[:, problem.model.odds] = log_odds(problem.concentrations, shares[:, len(problem.unknowns) :])
        return points

    @np.errstate(all="ignore")
    def scores(self, z: Array) -> tuple[Array, Array]:
        """The log of the reference's density, and the log-likelihood."""
        model, points = self.problem.model, self.coordinates(z)
        allowed = np.isfinite(points).all(axis=1)
        for group in self._groups:
            medians = [model.parts[at].family.time_at(np.log(2), *model.values(at, points))[:, 0] for at in group]
            allowed &= np.all([first <= second for first, second in pairwise(medians)], axis=0)
        likelihood = np.full(len(points), -np.inf)
        likelihood[allowed] = self._likelihood.at(points.T.compress(allowed, axis=1).T)
        return -(np.einsum("ij,ij->j", z, z) + self.size * math.log(2 * math.pi)) / 2, likelihood


def _warmer(before: Array, likelihood: Array, heat: float) -> float:
    """The next power of the likelihood: the one that leaves 40% of the effective size."""
    wanted, low, high = 0.4 * _effective(before + heat * likelihood), 0.0, 1 - heat
    if _effective(before + likelihood) >= wanted:
        return 1.0
    for _ in range(20):
        middle = math.sqrt(max(low, 1e-300) * high) if high > 4 * low else (low + high) / 2
        low, high = (middle, high) if _effective(before + (heat + middle) * likelihood) >= wanted else (low, middle)
    return heat + high


class Sampler:
    name = "sampler"

    def __init__(self, problem: Problem, draws: int, random: np.random.Generator, attempts: int) -> None:
        """`draws` are kept in all. While the diagnostics fail, the proposal is refitted and the chains run longer."""
        proposal = self._prepare(problem, draws, random)
        for attempt in range(attempts):
            thinning = 2 * 4**attempt
            z = proposal.draw((draws // CHAINS + 25) * CHAINS * thinning, random)
            parts = np.array_split(z, z.shape[1] // 4096 + 1, axis=1)
            logs = np.concatenate([self._ratios(proposal, part) for part in parts])
            chains = self._chains(logs)[:, 25 * thinning :: thinning]
            # Chains that stick so long cannot have the effective size, and need no diagnosis.
            self._kept, repeats = z.T[chains], np.bincount(chains.ravel())
            self.converged = chains.size**2 / (repeats @ repeats) > LEAST_EFFECTIVE / 2 and passes(self._kept)
            if self.converged or attempt == attempts - 1:
                break
            proposal = self._refit(z, logs)
        self.draws = self._target.coordinates(z[:, chains.ravel()])
        orders = sum(math.lgamma(len(group) + 1) for group in problem.interchangeable())
        self.log_evidence = float(log_total(logs)) - math.log(len(logs)) + orders

    def _prepare(self, problem: Problem, draws: int, random: np.random.Generator) -> Proposal:
        for at in range(len(problem.model.parts)):  # a component's own rows decide whether its posterior is proper
            if not all(unknown.prior.proper for unknown in problem.unknowns_of(at)):
                Factor(problem, at, np.empty(0), np.empty((1, 0)), 48)
        self.problem, self._target, self._random = problem, _Target(problem), random
        return self._anneal(max(draws // 4, 1000) * max(self._target.size // 4, 1))

    def _ratios(self, proposal: Proposal, z: Array) -> Array:
        """The log of the posterior over the proposal."""
        logs = np.add(*self._target.scores(z))
        possible = logs > -np.inf
        logs[possible] -= proposal.logpdf(z.compress(possible, axis=1))
        return logs

    def _refit(self, z: Array, logs: Array) -> Proposal:
        """No point may hold more than its share of 1 / sqrt(n), so that one lucky draw does not take a part."""
        weights = np.exp(logs - logs.max())
        return Proposal.fitted(z, np.minimum(weights, weights.sum() / math.sqrt(len(logs))), self._random)

    def _anneal(self, population: int) -> Proposal:
        size = self._target.size
        proposal, heat, settled, waited = (
            Proposal(np.ones(1), np.zeros((1, size)), np.eye(size)[None], np.zeros(size)),
            0.0,
            0,
            0,
        )
        for _ in range(200):
            z = proposal.draw(population, self._random)
            reference, likelihood = self._target.scores(z)
            possible = np.isfinite(likelihood)
            if possible.sum() < 3 * size:
                if population > 100_000:
                    raise DataError("the data are impossible under nearly all of the prior; widen it")
                population *= 4
                continue
            z = z.compress(possible, axis=1)
            before, likelihood = reference[possible] - proposal.logpdf(z), likelihood[possible]
            ready = _effective(before + heat * likelihood) > population / 8 or waited >= 2
            settled += heat == 1 and ready
            heat, waited = (_warmer(before, likelihood, heat), 0) if ready else (heat, waited + 1)
            proposal = self._refit(z, before + heat * likelihood)
            if settled == 2:
                break
        return proposal

    def _chains(self, logs: Array) -> Array:
        """For each chain, the index of the proposal that it holds at each step."""
        bars, length = logs + self._random.standard_exponential(len(logs)), len(logs) // CHAINS
        bars[::length] = np.inf  # a chain begins at its first proposal
        accepted, current = np.zeros(len(logs), dtype=int), -math.inf
        holder, ratios = accepted.data, logs.data  # memory views give plain numbers, several times faster
        for at, bar in enumerate(bars.data):
            if bar > current:
                holder[at], current = at, ratios[at]
        return np.maximum.accumulate(accepted).reshape(CHAINS, length)

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        return diagnose(self._kept)

    def rule(self, degree: int = 0) -> tuple[Array, Array]:
        return self.draws, np.full(len(self.draws), 1 / len(self.draws))

    @cached_property
    def _named(self) -> dict[str, Array]:
        return self.problem.model.named(self.draws)

    def marginal(self, name: str) -> tuple[Array, Array]:
        return self._named[name], self.rule()[1]

    def survival(self, times: Array) -> Array:
        return 1 - self.problem.cdf_at(self.draws)(times).mean(axis=0)


class Importance(Sampler):
    """Means and risks alone, from the proposals themselves with their weights. Chains would discard most of them."""

    def __init__(self, problem: Problem, draws: int, random: np.random.Generator, rounds: int) -> None:
        """Up to so many rounds of `draws`, each from a proposal fitted to the last, until the effective size is met."""
        proposal, points, weights = self._prepare(problem, draws, random), [], []
        for _ in range(rounds):
            logs = self._ratios(proposal, z := proposal.draw(draws, random))
            points.append(z)
            weights.append(_effective(logs) * np.exp(logs - log_total(logs)))
            self.converged = bool(sum(own.sum() for own in weights) >= _LEAST_WEIGHTED)
            if self.converged:
                break
            proposal = self._refit(z, logs)
        kept = (every := np.concatenate(weights)) > 0
        self.draws, self._weights = self._target.coordinates(np.hstack(points)[:, kept]), every[kept]

    def rule(self, degree: int = 0) -> tuple[Array, Array]:
        return self.draws, self._weights / self._weights.sum()
