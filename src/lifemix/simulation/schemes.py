"""Ways to run a life test. Each turns lifetimes into a `Sample`, and needs no likelihood of its own."""

from collections.abc import Sequence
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


def cured_share(population: Any) -> float:
    """That of a mixture. Competing risks have no such parameter."""
    return getattr(population, "cured", 0.0)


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
        """As in "T=110,r=60". It is part of a random stream's seed, and of a claim's id."""
        parts = []
        if self.time:
            parts.append(f"T={self.time:g}")
        if self.failures:
            parts.append(f"r={self.failures}")
        if self.withdraws:
            parts.append(f"withdraw={'-'.join(map(str, np.atleast_1d(self.withdraw)))}")
        if self.stop == "last":
            parts.append("last")
        return ",".join(parts) or "complete"

    @property
    def withdraws(self) -> bool:
        return bool(np.any(self.withdraw))

    def _leaving(self, n: int) -> Array:
        """How many units are withdrawn at each of the first n failures."""
        if isinstance(self.withdraw, int):
            return np.full(n, self.withdraw)
        return np.r_[self.withdraw, np.zeros(n, dtype=int)][:n]

    def check(self, n: int) -> None:
        """Raise if n units cannot be tested in this way."""
        if self.failures and self.failures + self._leaving(n)[: self.failures - 1].sum() > n:
            raise ModelError(f"the scheme {self.name} needs more than {n} units")
        if self.stop == "last" and not (self.time and self.failures):
            raise ModelError('stop: "last" needs both a time and a number of failures')

    def stopping_time(self, last_failure: float | None) -> float:
        """When the test ends, given the time of the failure that it waits for, if it waits for one."""
        times = [time for time in (self.time or None, last_failure) if time is not None]
        return min(times, default=np.inf) if self.stop == "first" else max(times, default=np.inf)

    def _withdrawals(self, lives: Array, random: np.random.Generator) -> tuple[Array, list[float]]:
        """When each unit is withdrawn, or infinity if never, and the failures that are seen, in order."""
        withdrawn_at, running = np.full(len(lives), np.inf), np.ones(len(lives), dtype=bool)
        if not self.withdraws:
            return withdrawn_at, np.sort(lives).tolist()
        leaving = self._leaving(len(lives)).tolist()
        failure_times: list[float] = []
        for unit in np.argsort(lives):
            if not running[unit] or not np.isfinite(lives[unit]):
                continue
            count = leaving[len(failure_times)]
            failure_times.append(lives[unit])
            running[unit] = False
            if count:
                picked = random.permutation(np.flatnonzero(running))[:count]
                withdrawn_at[picked], running[picked] = lives[unit], False
        return withdrawn_at, failure_times

    def censoring_times(self, lives: Array, random: np.random.Generator) -> Array:
        """When each unit would leave the test if it had not failed. A withdrawn unit is picked at random."""
        if not self.failures and not self.withdraws:
            return np.full(len(lives), self.stopping_time(None), dtype=float)
        withdrawn_at, failure_times = self._withdrawals(lives, random)
        last_failure = None
        if self.failures:
            last_failure = failure_times[self.failures - 1] if len(failure_times) >= self.failures else np.inf
        return np.minimum(withdrawn_at, self.stopping_time(last_failure))


def _draw_under_conditions(
    truth: Population, n: int, conditions: Conditions, random: np.random.Generator
) -> tuple[Array, Array]:
    """Lifetimes and their components, each from the population under its unit's covariates."""
    lives, components = np.empty(n), np.empty(n, dtype=int)
    units = Sample(np.ones(n), covariates=conditions.dealt(n))
    groups: Any = conditions.truth(truth).by_covariates(units, np.arange(n))
    for population, rows in groups:
        lives[rows], components[rows] = population.draw(len(rows), random)
    return lives, components


def _draw_fixed_groups(truth: MixtureDistribution, n: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Lifetimes and their components, of which each has its share of the units, to the nearest whole number."""
    sizes = np.diff(np.round(n * np.cumsum([0, *truth.weights, truth.cured]))).astype(int)
    lives = [component.rvs(size, random) for component, size in zip(truth.components, sizes, strict=False)]
    return np.concatenate([*lives, np.full(sizes[-1], np.inf)]), np.repeat(np.arange(len(sizes)), sizes)


def draw_sample(
    truth: Any,
    n: int,
    scheme: Scheme,
    labels: Labels,
    random: np.random.Generator,
    conditions: Conditions | None = None,
) -> Sample:
    """What a test of n units from a `Population` shows. A label is the number of the unit's component."""
    if labels not in get_args(Labels):
        raise ModelError(f"labels must be one of {', '.join(get_args(Labels))}, not {labels!r}")
    if conditions:
        lives, components = _draw_under_conditions(truth, n, conditions, random)
    elif labels == "fixed-groups":
        lives, components = _draw_fixed_groups(truth, n, random)
    else:
        lives, components = truth.draw(n, random)

    censoring_times = scheme.censoring_times(lives, random)
    times, failed = np.minimum(lives, censoring_times), lives <= censoring_times
    if np.isinf(times).any():
        raise ModelError("some units never fail, so the scheme needs a time at which the test stops")
    covariates = conditions.dealt(n) if conditions else None
    if labels == "unlabelled":
        return Sample(times, failed, covariates=covariates)

    # The index after the last component's is a cured unit's, and gives no label.
    names = [str(number) for number in range(1, len(truth.components) + 1)]
    shown = np.where(failed | (labels == "all-labelled"), components, len(names))
    return Sample(times, failed, component=np.array([*names, ""])[shown], labels=names, covariates=covariates)
