"""A printed simulation table beside our replicates of its design."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.simulation.design import Design
from lifemix.simulation.sources import Source, sources

if TYPE_CHECKING:
    import pandas as pd

ESTIMATORS = {"mle": "likelihood", "em": "EM", "bayes": "Bayes", "moments": "moment", "spacings": "spacings"}
PROPER = "posterior"
"""In place of "bayes", whose priors are truncations of an improper one: the Bayes estimate under one proper prior."""
ESTIMATORS |= {"least-squares": "least-squares", PROPER: "Bayes"}
LEAST_SOLUTIONS = 10


class Block(NamedTuple):
    """What one estimator makes of one sample."""

    scheme: str
    n: int
    estimator: str


class Place(NamedTuple):
    """Where an estimate stands in its table. `key` and `variance` are its ledger keys; the latter may be missing."""

    key: str
    variance: str | None
    scheme: str
    n: int
    estimator: str
    symbol: str

    @property
    def block(self) -> Block:
        return Block(self.scheme, self.n, self.estimator)


class Draws(NamedTuple):
    """A row per replicate that gave values, and a column per quantity."""

    estimates: Array
    variances: Array
    tried: int

    @property
    def enough(self) -> bool:
        return len(self.estimates) >= max(min(LEAST_SOLUTIONS, self.tried), 3)

    def where(self, kept: Array) -> "Draws":
        return Draws(self.estimates[kept], self.variances[kept], self.tried)

    def solved(self, stated: bool = True) -> "Draws":
        """Without the fits that ran to a limit and, if a variance is to be `stated`, those that have none."""
        finite = np.isfinite(self.estimates) & (self.estimates != 0)
        return self.where((finite & (np.isfinite(self.variances) | (not stated))).all(axis=1))


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    design: Design
    replicates: "pd.DataFrame"

    @cached_property
    def _rows(self) -> dict[tuple[str, int, str, str, str, str], Array]:
        return self.replicates.groupby(["scheme", "n", "estimator", "labels", "prior", "quantity"], sort=False).indices

    @cached_property
    def _values(self) -> Array:
        return self.replicates[["estimate", "variance"]].to_numpy(dtype=float)

    @cached_property
    def truths(self) -> dict[str, float]:
        return self.design.true_values()

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(cell.labels for cell in self.design.cells))

    @cached_property
    def _sources(self) -> dict[tuple[str, int, str], tuple[Source, ...]]:
        return {(c.scheme.name, c.n, c.labels): tuple(sources(self.design, c)) for c in self.design.cells}

    def source(self, block: Block, labels: str) -> tuple[Source, ...]:
        return self._sources[block.scheme, block.n, labels]

    def has(self, place: Place, prior: str | None = None, labels: str | None = None) -> bool:
        """Whether the design has this cell; by default under its first prior and reading of the labels."""
        first = next(iter(self.design.priors)) if place.estimator == "bayes" else ""
        return (*place.block, labels or self.labels[0], first if prior is None else prior, place.symbol) in self._rows

    def draws(self, places: Sequence[Place], labels: str, prior: str = "") -> Draws:
        """For places of one block. A fit that failed, or lost a component, gave no values."""
        values = np.array([self._values[self._rows[*place.block, labels, prior, place.symbol]] for place in places])
        estimates, variances = values.T
        found = Draws(estimates, np.where(np.isnan(variances), np.inf, variances), len(estimates))
        return found.where(~np.isnan(estimates).any(axis=1))
