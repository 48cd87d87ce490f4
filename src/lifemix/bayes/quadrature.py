"""The posterior by deterministic quadrature, for samples in which every failure's component is known.

A survivor without a label contributes the sum of weight[j] S_j(t). Multiplied out over all survivors, the posterior is
a sum of positive terms, one per way to deal them among the components. Each term is a product: a Dirichlet in the
weights, and one factor per component.
"""

import math
from collections.abc import Callable
from functools import cached_property, reduce
from itertools import combinations, pairwise, product

import numpy as np

from lifemix.arrays import Array, log_total
from lifemix.bayes.factor import Factor
from lifemix.bayes.integration import condensed, jacobi
from lifemix.bayes.problem import Problem, log_odds
from lifemix.errors import DataError

MOST_TERMS = 1000
_FEW_TERMS = 50  # so few lie close enough for one grid
_PLACINGS = 8
_DRAWS = 1 << 15


def _loose_rows(problem: Problem) -> Array:
    return ~reduce(np.logical_or, map(problem.own_rows, range(len(problem.model.parts))))


def obstacle(problem: Problem) -> str | None:
    """Why this posterior does not factorise, or None if it does."""
    sample, loose = problem.sample, _loose_rows(problem)
    shares = len(problem.model.log_shares(problem.base[None]))
    if (loose & sample.failed).any():
        return "some failures have no label"
    if shares > 1 and sample.entry.any():
        return "late entry ties the components together"
    if any(len(unknown.slots) > 1 for unknown in problem.unknowns):
        return "the components share a parameter"
    if any(len(problem.unknowns_of(at)) > 2 for at in range(len(problem.model.parts))):
        return "a component has more than two unknown parameters"
    ways = (math.log(math.comb(int(count) + shares - 1, shares - 1)) for count in sample.count[loose])
    return f"the survivors can be dealt out in over {MOST_TERMS} ways" if sum(ways) > math.log(MOST_TERMS) else None


def _deals(counts: Array, shares: int) -> Array:
    """Every way to deal each count among the shares, as (terms, shares, counts)."""
    each = [
        [
            [b - a - 1 for a, b in pairwise((-1, *bars, count + shares - 1))]
            for bars in combinations(range(count + shares - 1), shares - 1)
        ]
        for count in map(int, counts)
    ]
    return (
        np.array(list(product(*each)), dtype=float)
        .reshape(math.prod(map(len, each)), len(counts), shares)
        .transpose(0, 2, 1)
    )


class Quadrature:
    name = "quadrature"

    def __init__(self, problem: Problem, nodes: int) -> None:
        from scipy.special import gammaln

        self.problem, self._nodes, model, sample = problem, nodes, problem.model, problem.sample
        loose, k = _loose_rows(problem), len(model.parts)
        log_shares = np.concatenate(model.log_shares(problem.base[None]))[:, 0]
        deals = _deals(sample.count[loose], len(log_shares))
        units = deals.sum(axis=2) + [
            sample.count[problem.own_rows(at)].sum() if at < k else 0 for at in range(len(log_shares))
        ]
        free, prior = model.free_shares, problem.concentrations
        self.concentrations = prior + units[:, free]
        log_shares[free] = log_total(log_shares[free]) if free else 0.0  # what the free shares divide among them
        self._room = float(np.exp(log_shares[free[0]])) if free else 0.0

        def log_beta(alpha: Array) -> Array:
            return gammaln(alpha).sum(axis=-1) - gammaln(alpha.sum(axis=-1)) if free else np.zeros(())

        ways = gammaln(sample.count[loose] + 1).sum() - gammaln(deals + 1).sum(axis=(1, 2))
        base = ways + units @ log_shares + log_beta(self.concentrations) - log_beta(prior)
        # Most ways to deal many survivors are all but impossible, and a grid that serves those is too coarse for the
        # rest. So it is placed again for the terms that matter, until they are the ones that it was placed for.
        served = np.ones(len(deals), dtype=bool)
        for _ in range(_PLACINGS):
            self.factors = [Factor(problem, at, sample.lower[loose], deals[:, at], nodes, served) for at in range(k)]
            logs = base + sum(factor.log_mass for factor in self.factors)
            wanted = logs >= logs.max() - 32
            self.settled = served[logs >= logs.max() - 24].all() and served.sum() <= max(1.5 * wanted.sum(), _FEW_TERMS)
            if self.settled:
                break
            served = wanted
        self.log_evidence = float(log_total(logs))
        if not math.isfinite(self.log_evidence):
            raise DataError("the data are impossible under every value that the priors and the known parameters allow")
        self.shares = np.exp(logs - self.log_evidence)

    def _share_rule(self, at: int) -> tuple[Array, Array]:
        """Gauss-Jacobi nodes for one free share, and weights per term, which differ by a polynomial factor."""
        own, rest = self.concentrations[:, at], self.concentrations.sum(axis=1) - self.concentrations[:, at]
        a, b = own.min(), rest.min()
        nodes, log_weights = jacobi(a, b, int(np.ptp(own) + self._nodes) // 2)
        logs = (own - a)[:, None] * np.log(nodes) + (rest - b)[:, None] * np.log1p(-nodes) + log_weights
        return nodes, np.exp(logs - log_total(logs)[:, None])

    def marginal(self, name: str) -> tuple[Array, Array]:
        """Nodes and weights that integrate smooth functions of one parameter."""
        model = self.problem.model
        index = int(name[name.index("[") + 1 : -1]) - 1 if "[" in name else len(model.parts) * (name == "cured")
        if name.startswith(("weight", "cured")):
            if index not in model.free_shares or len(model.free_shares) < 2:
                return self.problem.model.named(self.problem.base[None])[name], np.ones(1)
            nodes, weights = self._share_rule(model.free_shares.index(index))
            return self._room * nodes, self.shares @ weights
        factor, at = self.factors[index], model.parts[index].family.parameter_names().index(name.split("[")[0])
        return factor.node_parameters[at], self.shares @ factor.node_weights

    def survival(self, times: Array) -> Array:
        """The posterior mean of S(t), which is linear in each component."""
        model, base = self.problem.model, self.problem.base
        weights = np.tile(np.exp(np.concatenate(model.log_shares(base[None]))[:, 0]), (len(self.shares), 1))
        weights[:, model.free_shares] = (
            self._room * self.concentrations / self.concentrations.sum(axis=1, keepdims=True)
        )
        total = self.shares @ weights[:, len(self.factors) :].sum(axis=1) + np.zeros(len(times))
        for at, factor in enumerate(self.factors):
            total += np.exp(-factor.cumulative_hazards(times)) @ ((self.shares * weights[:, at]) @ factor.node_weights)
        return total

    @property
    def has_extremes(self) -> bool:
        """Whether the first and the last future failure have a formula of their own."""
        model = self.problem.model
        return len(model.log_shares(self.problem.base[None])) == len(model.free_shares) == len(self.factors) == 2

    def rule(self, degree: int) -> tuple[Array, Array]:
        """Points and weights for a polynomial of this degree in S(t): a product of Gaussian rules if possible."""
        if self._product is None or degree > 4 * (self._nodes // 4):
            return self.draws, np.full(len(self.draws), 1 / len(self.draws))
        return self._product

    @cached_property
    def _product(self) -> tuple[Array, Array] | None:
        free = len(self.problem.model.free_shares)
        if (
            any(len(factor.axes) > 1 for factor in self.factors)
            or free > 2
            or len(self.problem.unknowns) + (free == 2) > 3
        ):
            return None
        axes: list[tuple[slice, Array, Array, Callable[[Array], Array]]] = [
            (f.span, f.inner.nodes[0], f.weights[:, 0], lambda z, f=f: f.coordinates(np.zeros(1), z))  # type: ignore[misc]
            for f in self.factors
        ]
        if free == 2:
            axes.append((self.problem.model.odds, *self._share_rule(0), lambda p: np.log(p / (1 - p))[:, None]))
        points, weights = self.problem.base[None], self.shares[:, None]
        for span, nodes, fine, coordinates in axes:
            few, own = condensed(nodes, fine, self.shares, self._nodes // 4)
            points = np.repeat(points, len(few), axis=0)
            points[:, span] = np.tile(coordinates(few), (len(points) // len(few), 1))
            last = span is axes[-1][0]
            weights = (
                (weights.T @ own).reshape(1, -1)
                if last
                else (weights[:, :, None] * own[:, None, :]).reshape(len(own), -1)
            )
        kept = np.abs(weights[0]) > max(10.0 ** (-self._nodes / 6.4), 1e-17)  # far below the rule's own error
        return points[kept], weights[0, kept]

    @cached_property
    def draws(self) -> Array:
        """Equally weighted points from a fixed Sobol sequence, for quantiles and functions that are not smooth."""
        from scipy.stats import qmc

        model, odds = self.problem.model, max(len(self.problem.model.free_shares) - 1, 0)
        cube = qmc.Sobol(1 + odds + 2 * len(self.factors), rng=0).random(_DRAWS) + 2.0**-32
        terms = np.minimum(np.searchsorted(np.cumsum(self.shares), cube[:, 0]), np.flatnonzero(self.shares)[-1])
        points = np.tile(self.problem.base, (_DRAWS, 1))
        for term, (at, factor) in product(np.unique(terms), enumerate(self.factors)):
            rows = terms == term
            points[rows, factor.span] = factor.draw(term, *cube[rows, 1 + odds + 2 * at : 3 + odds + 2 * at].T)
        points[:, model.odds] = log_odds(self.concentrations[terms], cube[:, 1 : 1 + odds])
        return points
