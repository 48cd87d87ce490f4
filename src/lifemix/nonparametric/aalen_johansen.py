"""The nonparametric cumulative incidence of each failure mode (Aalen and Johansen, 1978)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.nonparametric.kaplan_meier import kaplan_meier
from lifemix.reading.entry import as_sample
from lifemix.sample import UNLABELLED

UNKNOWN = "(unknown)"


@dataclass(frozen=True)
class AalenJohansen:
    """By mode, the share of units that it has failed just after each failure time."""

    time: Array
    incidence: dict[str, Array]

    def at(self, t: ArrayLike) -> dict[str, Array]:
        return {
            mode: np.r_[0.0, own][np.searchsorted(self.time, t, side="right")] for mode, own in self.incidence.items()
        }


def aalen_johansen(data: Any) -> AalenJohansen:
    """Each fall of the Kaplan-Meier estimate is shared among its modes. Failures without one count apart."""
    sample = as_sample(data, competing=True)
    whole, rows = kaplan_meier(sample), sample.exact & (sample.count > 0)
    fall, place = (
        -np.diff(whole.survival, prepend=1.0) / whole.failures,
        np.searchsorted(whole.time, sample.lower[rows]),
    )
    modes = dict(enumerate(sample.labels)) | (
        {UNLABELLED: UNKNOWN} if (sample.component[rows] == UNLABELLED).any() else {}
    )
    counts = {
        name: np.bincount(place, (sample.mass * (sample.component == at))[rows], len(fall))
        for at, name in modes.items()
    }
    return AalenJohansen(whole.time, {name: np.cumsum(fall * own) for name, own in counts.items()})
