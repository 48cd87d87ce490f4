"""The places of a printed simulation table, and our replicates of its design at each of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.sampling import LEAST_DRAWS
from lifemix.simulation.design import Design
from lifemix.simulation.sources import Source, sources

if TYPE_CHECKING:
    import pandas as pd

PROPER = "posterior"
"""In place of "bayes", whose priors are truncations of an improper one: the Bayes estimate under one proper prior."""
ESTIMATORS = {
    "mle": "likelihood",
    "em": "EM",
    "bayes": "Bayes",
    "moments": "moment",
    "spacings": "spacings",
    "least-squares": "least-squares",
    PROPER: "Bayes",
}
"""Each estimator's word in a sentence, as in "the likelihood estimates"."""
LEAST_SOLUTIONS = 10
"""By convention, a cell is not judged if fewer of our samples than this give it values."""

Kind = Literal["estimates", "variances"]
KINDS: tuple[Kind, ...] = ("estimates", "variances")


class EstimatorCell(NamedTuple):
    """One estimator in one cell of a design. Its printed values come from the same sample or samples."""

    scheme: str
    n: int
    estimator: str


class Place(NamedTuple):
    """Where an estimate stands in its table."""

    key: str
    """The estimate's key in the ledger."""
    variance: str | None
    """The key of the variance that is printed beside it, if there is one."""
    scheme: str
    n: int
    estimator: str
    symbol: str

    @property
    def cell(self) -> EstimatorCell:
        return EstimatorCell(self.scheme, self.n, self.estimator)

    def key_of(self, kind: Kind) -> str:
        return self.key if kind == "estimates" else str(self.variance)


class CellDraws(NamedTuple):
    """Our results for one cell, with a row per replicate that gave values and a column per quantity."""

    estimates: Array
    variances: Array
    """As each fit states them; infinite where it states none."""
    tried: int
    """The number of replicates, with those that gave no values."""

    @property
    def enough(self) -> bool:
        return len(self.estimates) >= max(min(LEAST_SOLUTIONS, self.tried), LEAST_DRAWS)

    def of(self, kind: Kind) -> Array:
        return self.estimates if kind == "estimates" else self.variances

    def where(self, kept: Array) -> "CellDraws":
        return CellDraws(self.estimates[kept], self.variances[kept], self.tried)

    def solved(self, needs_variances: bool = True) -> "CellDraws":
        """Without the fits that ran to a limit and, if variances are needed, those that state none."""
        usable = np.isfinite(self.estimates) & (self.estimates != 0)
        if needs_variances:
            usable &= np.isfinite(self.variances)
        return self.where(usable.all(axis=1))


@dataclass(frozen=True, eq=False)
class ReplicatedTable:
    """The design of a printed table, with our replicates of it."""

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
        """The readings of which units have a known group, the most natural first."""
        return list(dict.fromkeys(cell.labels for cell in self.design.cells))

    @cached_property
    def _sources(self) -> dict[tuple[str, int, str], tuple[Source, ...]]:
        return {
            (cell.scheme.name, cell.n, cell.labels): tuple(sources(self.design, cell)) for cell in self.design.cells
        }

    def source(self, cell: EstimatorCell, labels: str) -> tuple[Source, ...]:
        """What our samples for a cell were drawn from. Cells with the same source share those samples."""
        return self._sources[cell.scheme, cell.n, labels]

    def has(self, place: Place, prior: str | None = None, labels: str | None = None) -> bool:
        """Whether we simulated this place; by default under the first prior and the first reading of the labels."""
        if prior is None:
            prior = next(iter(self.design.priors)) if place.estimator == "bayes" else ""
        return (*place.cell, labels or self.labels[0], prior, place.symbol) in self._rows

    def draws(self, places: Sequence[Place], labels: str, prior: str = "") -> CellDraws:
        """Our results for places of one cell. A fit that failed, or lost a component, gave no values."""
        values = np.array([self._values[self._rows[*place.cell, labels, prior, place.symbol]] for place in places])
        estimates, variances = values.T
        every_replicate = CellDraws(estimates, np.where(np.isnan(variances), np.inf, variances), len(estimates))
        return every_replicate.where(~np.isnan(estimates).any(axis=1))
