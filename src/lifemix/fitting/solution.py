"""What a point estimator hands on: its estimate for one sample, or the cause of its having none."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple

from lifemix.estimate import tails
from lifemix.fitting.multistart import Search
from lifemix.fitting.peak import Peak
from lifemix.models.base import Model
from lifemix.sample import Sample

Method = Literal["mle", "em", "spacings", "moments", "least-squares"]


class FailureCause(Enum):
    NO_FAILURES = auto()
    IMPOSSIBLE_DATA = auto()
    """The fixed parameters give the data no likelihood."""
    COLLAPSE = auto()
    """From every start, a component narrows onto a point or two."""
    NO_FINITE_ESTIMATE = auto()
    UNBOUNDED_THRESHOLD = auto()
    NO_ROOT = auto()
    """Of the estimator's own equations."""
    UNUSABLE_DATA = auto()


class Failure(NamedTuple):
    """Why there is no estimate: the `cause` for a program, and the `message` for a reader."""

    cause: FailureCause
    message: str


class WeakestComponent(NamedTuple):
    """What a solution's least useful component gains in log-likelihood, and how many parameters it has."""

    gain: float
    parameters: int

    def chance(self, level: float) -> float:
        """The deviance that a component gains by chance: chi-square with twice its own parameters (Wolfe, 1971)."""
        from scipy.special import chdtri

        return float(chdtri(max(2 * self.parameters - 2, 2), 2 * tails(level)[0]))

    def undetermined(self, level: float) -> bool:
        """Whether the data allow the component no weight at all, and so any parameters."""
        return 2 * self.gain < self.chance(level)


@dataclass(frozen=True)
class Solution:
    """Exactly one of `peak` and `failure` is given."""

    sample: Sample
    specification: Model
    """The model that was asked for. The peak's own is simpler if a limit was reached."""
    method: Method
    peak: Peak | None = None
    failure: Failure | None = None
    limits: Sequence[str] = ()
    warnings: Sequence[str] = ()
    search: Search = Search()  # noqa: RUF009 (it is frozen)
    weakest: WeakestComponent | None = None
