"""What an estimator needs to know about a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import ModelError
from lifemix.families.base import Family
from lifemix.families.domains import Domain
from lifemix.models.rows import Rows, Terms
from lifemix.sample import Sample

Formula = str | Sequence[str]
"""A formula of formulaic's, or a list of columns, of which each may be in `log()`, `factor()` or `arrhenius()`."""
IRREGULAR = (
    "the null is not nested in the alternative, or leaves some of its parameters without meaning, "
    "so the statistic follows no chi-square law"
)


def bounded_family(null: type[Family] | None, alternative: type[Family] | None) -> int:
    """1 if the null's family lies on the edge of the alternative's, and 0 if it lies inside."""
    if null is alternative:
        return 0
    if null is None or alternative is None or null.name not in alternative.nests:
        raise ModelError(IRREGULAR)
    return int(alternative.nests[null.name] == "edge")


@dataclass(frozen=True)
class Slot:
    """One coordinate of a model. Slots with the same name are one shared parameter."""

    name: str
    domain: Domain
    fixed: float | None = None


@dataclass(frozen=True)
class Limit:
    """A simpler model that is reached when a parameter runs off, and the words that say so."""

    description: str
    model: "Model"
    drops_component: bool = False
    renamed: Mapping[str, str | None] = field(default_factory=dict)
    """What a parameter is called there, if not the same. None is for one that is lost."""


class Model(ABC):
    """A set of distributions. Arrays of `coordinates` have one row per parameter set and one column per slot."""

    slots: tuple[Slot, ...]
    formulas: Mapping[str, Formula] = {}
    """The covariates that were asked for, by parameter. A `Regression` carries them out."""
    counted: Sequence[str] = ()
    """Other columns that it needs beside the times."""
    split = False
    """Whether the failures are divided among parts, of which one might narrow onto a few."""

    @property
    @abstractmethod
    def title(self) -> str:
        """A few words for a table, as in "2 weibull + cure"."""

    @abstractmethod
    def terms(self, rows: Rows, coordinates: Array, gradient: bool) -> Terms:
        """Each row's log-likelihood under each parameter set, and its slopes by slot if `gradient`."""

    @abstractmethod
    def starts(self, samples: Sequence[Sample], count: int | None) -> Array:
        """Deterministic starting coordinates, of shape (samples, starts, slots)."""

    @abstractmethod
    def build(self, coordinates: Array, sample: Sample) -> Distribution:
        """The distribution at one set of coordinates."""

    @abstractmethod
    def check(self, sample: Sample) -> None:
        """Raise if the model cannot describe this sample."""

    @abstractmethod
    def limits(self, sample: Sample) -> list[Limit]:
        """The models on this one's edge that no finite coordinates reach, simplest first."""

    def special_cases(self) -> list[Limit]:
        """The models inside this one that serve if they score higher, since every climb from them was set aside."""
        return []

    @abstractmethod
    def holding(self, name: str, value: float) -> "Model":
        """The same model with one more parameter fixed."""

    @abstractmethod
    def bounded_by(self, null: "Model") -> int:
        """How many of the constraints that make this model `null` lie on a boundary. Raises if none can say."""

    @property
    def free_parameters(self) -> int:
        return len({slot.name for slot in self.slots if slot.fixed is None})

    @abstractmethod
    def named(self, coordinates: Array) -> dict[str, Array]:
        """Every parameter at each point, under the names that its distribution gives them."""

    def domains(self, coordinates: Array) -> dict[str, Domain]:
        """Those of the parameters at these points."""
        raise NotImplementedError

    def bare(self, targets: Sequence[str]) -> "Model":
        """The model without its formulas, in slots on which covariates of these parameters can act."""
        return self

    def direction(self, target: str) -> dict[int, float]:
        """The slots that move with a parameter's covariates. `shape` stands for the shapes of all components."""
        name = target.partition("[")[0]
        found = {at: 1.0 for at, slot in enumerate(self.slots) if target in (slot.name, slot.name.partition("[")[0])}
        if not found or name == "weight":
            known = ", ".join(dict.fromkeys(["time", *(slot.name for slot in self.slots)]))
            raise ModelError(f"{target!r} is not a parameter; this model has {known}")
        return found

    def takes(self, target: str) -> bool:
        try:
            return target == "time" or bool(self.bare([target]).direction(target))
        except ModelError:
            return False

    def unit(self, terms: Mapping[str, float]) -> list[float]:
        """The `columns` of a new unit whose covariates' terms have these values, or else their means."""
        return []

    def tilt(self, sample: Sample) -> Array:
        """Slopes by slot to add to the log-likelihood, for the failures that estimating a location takes up."""
        return np.zeros(len(self.slots))

    def columns(self, sample: Sample) -> Array:
        """What else `terms` needs to know about each row, as (rows, columns)."""
        return np.empty((len(sample), 0))

    def remarks(self, sample: Sample, fitted: Distribution) -> list[str]:
        """What a user might misread in this fit."""
        return []

    def doubts(self, blocks: Sequence[Rows], coordinates: Array, per_row: Callable[[Rows], Any] | None = None) -> Array:
        """What each parameter set must gain over one that describes only populations. See `guard.doubts`.

        With covariates, `per_row` gives the coordinates of each row.
        """
        return np.zeros(len(coordinates))

    def restarts(self, best: Array, fresh: Array) -> Array:
        """Further starts around the best end so far, which may take parts from the `fresh` starts."""
        return fresh

    def corners(self, sample: Sample, coordinates: Array) -> list[Array]:
        """Nearby peaks where the likelihood is not smooth: values to hold, with NaN for the slots left free."""
        return []

    def all_corners(self, samples: Sequence[Sample]) -> list[tuple[int, Array, Array]]:
        """Corners all along the data, in sets of (a sample's index, a start at each corner, the values to hold)."""
        return []

    def loosened(self, coordinates: Array, corner: Array) -> tuple[Array, Array]:
        """For rows of coordinates that were held at corners, starts just beside those, and what to hold."""
        return coordinates, corner

    def reordering(self, coordinates: Array, sample: Sample) -> Array | None:
        """The matrix that puts interchangeable parts of `coordinates` in their stated order; None if they are."""
        return None

    @abstractmethod
    def _key(self) -> Hashable:
        """What makes two models of one class the same."""

    def __eq__(self, other: object) -> bool:
        return other is self or (isinstance(other, type(self)) and other._key() == self._key())

    def __hash__(self) -> int:
        return hash(self._key())
