"""Ways to run a life test. Each turns lifetimes into a `Sample`, and needs no likelihood of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import ModelError
from lifemix.models.competing_distribution import CompetingDistribution
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import Sample
from lifemix.simulation.conditions import Conditions

Population = MixtureDistribution | CompetingDistribution
Labels = Literal["unlabelled", "failures-labelled", "all-labelled", "fixed-groups"]
"""Which units show their component. "fixed-groups" labels failures, and gives each component exactly its share."""


@dataclass(frozen=True)
class Scheme:
    """With nothing set, the sample is complete.

    `time` alone is type I censoring, and `failures` alone type II. Both are hybrid: the test stops at the `stop` of
    the two. `withdraw` makes it progressive: so many running units leave at each failure, or at the first few if it
    is a list.
    """

    time: float | None = None
    failures: int | None = None
    withdraw: int | Sequence[int] = 0
    stop: Literal["first", "last"] = "first"

    @property
    def name(self) -> str:
        leaving = "-".join(map(str, np.atleast_1d(self.withdraw)))
        parts = {"T": self.time and f"{self.time:g}", "r": self.failures, "withdraw": self.withdraws and leaving}
        listed = [f"{key}={value}" for key, value in parts.items() if value] + ["last"] * (self.stop == "last")
        return ",".join(listed) or "complete"

    @property
    def withdraws(self) -> bool:
        return bool(np.any(self.withdraw))

    def _leaving(self, n: int) -> Array:
        return (
            np.full(n, self.withdraw)
            if isinstance(self.withdraw, int)
            else np.r_[self.withdraw, np.zeros(n, dtype=int)][:n]
        )

    def check(self, n: int) -> None:
        if self.failures and self.failures + self._leaving(n)[: self.failures - 1].sum() > n:
            raise ModelError(f"the scheme {self.name} needs more than {n} units")
        if self.stop == "last" and not (self.time and self.failures):
            raise ModelError('stop: "last" needs both a time and a number of failures')

    def censoring_times(self, life: Array, random: np.random.Generator) -> Array:
        """When each unit would leave the test if it had not failed. A withdrawn unit is picked at random."""
        if not self.failures and isinstance(self.withdraw, int) and not self.withdraw:
            return np.full(len(life), self.time or np.inf, dtype=float)
        ends, running = np.full(len(life), np.inf), np.ones(len(life), dtype=bool)
        progressive = self._leaving(len(life)).tolist() if self.withdraws else []
        seen = [] if progressive else np.sort(life).tolist()
        for unit, leaving in zip(_failing(life, running), progressive, strict=False):
            seen.append(life[unit])
            running[unit] = False
            if leaving:
                picked = random.permutation(np.flatnonzero(running))[:leaving]
                ends[picked], running[picked] = life[unit], False
        rules = [self.time] if self.time else []
        if self.failures:
            rules.append(seen[self.failures - 1] if len(seen) >= self.failures else np.inf)
        return np.minimum(ends, (min if self.stop == "first" else max)(rules, default=np.inf))


def _failing(life: Array, running: Array) -> Iterator[int]:
    """The units in their order of failure, skipping those that have left by the time their turn comes."""
    return (unit for unit in np.argsort(life) if running[unit] and np.isfinite(life[unit]))


def draw_sample(
    truth: Any,
    n: int,
    scheme: Scheme,
    labels: Labels,
    random: np.random.Generator,
    conditions: Conditions | None = None,
) -> Sample:
    if labels not in get_args(Labels):
        raise ModelError(f"labels must be one of {', '.join(get_args(Labels))}, not {labels!r}")
    k, covariates = len(truth.components), conditions.dealt(n) if conditions else None
    if conditions:
        life, source = np.empty(n), np.empty(n, dtype=int)
        groups: Any = conditions.truth(truth).by_covariates(Sample(np.ones(n), covariates=covariates), np.arange(n))
        for own, rows in groups:
            life[rows], source[rows] = own.draw(len(rows), random)
    elif labels == "fixed-groups":
        sizes = np.diff(np.round(n * np.cumsum([0, *truth.weights, truth.cured]))).astype(int)
        lives = [part.rvs(size, random) for part, size in zip(truth.components, sizes, strict=False)]
        life, source = np.concatenate([*lives, np.full(sizes[-1], np.inf)]), np.repeat(np.arange(k + 1), sizes)
    else:
        life, source = truth.draw(n, random)
    ends = scheme.censoring_times(life, random)
    if np.isinf(seen := np.minimum(life, ends)).any():
        raise ModelError("some units never fail, so the scheme needs a time at which the test stops")
    if labels == "unlabelled":
        return Sample(seen, life <= ends, covariates=covariates)
    names = [str(j + 1) for j in range(k)]
    shown = np.where((life <= ends) | (labels == "all-labelled"), source, k)
    return Sample(seen, life <= ends, component=np.array([*names, ""])[shown], labels=names, covariates=covariates)
