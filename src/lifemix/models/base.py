"""What an estimator needs to know about a model."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import ModelError
from lifemix.families.base import Family
from lifemix.families.domains import Domain
from lifemix.models.rows import Rows, Terms
from lifemix.sample import Sample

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


class Model(ABC):
    """A set of distributions. Arrays of `coordinates` have one row per parameter set and one column per slot."""

    slots: tuple[Slot, ...]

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

    @abstractmethod
    def holding(self, name: str, value: float) -> "Model":
        """The same model with one more parameter fixed."""

    @abstractmethod
    def bounded_by(self, null: "Model") -> int:
        """How many of the constraints that make this model `null` lie on a boundary. Raises if none can say."""

    @property
    def free_parameters(self) -> int:
        return len({slot.name for slot in self.slots if slot.fixed is None})

    @property
    def covariates(self) -> list[str]:
        """The columns that it needs beside the times."""
        return []

    def parameter_rows(self, coordinates: Array, sample: Sample) -> Array:
        """For nearby sets of coordinates, the parameters of their distributions."""
        return np.array([list(self.build(point, sample).parameter_values().values()) for point in coordinates])

    def bound_to(self, sample: Sample) -> "Model":
        """The model with the slots that these data's covariates call for."""
        return self

    def columns(self, sample: Sample) -> Array:
        """What else `terms` needs to know about each row, as (rows, columns)."""
        return np.empty((len(sample), 0))

    def remarks(self, sample: Sample, fitted: Distribution) -> list[str]:
        """What a user might misread in this fit."""
        return []

    def collapsed(self, blocks: Sequence[Rows], coordinates: Array) -> Array:
        """Which parameter sets describe a few data points rather than a population."""
        return np.zeros(len(coordinates), dtype=bool)

    def corners(self, sample: Sample, coordinates: Array) -> list[Array]:
        """Nearby peaks where the likelihood is not smooth: values to hold, with NaN for the slots left free."""
        return []

    def all_corners(self, samples: Sequence[Sample]) -> list[tuple[int, Array, Array]]:
        """Corners all along the data, in sets of (a sample's index, a start at each corner, the values to hold)."""
        return []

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
