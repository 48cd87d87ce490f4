"""A short climb at each of a likelihood's corners, to find the few that deserve a full one.

A finite-range mixture has a local maximum wherever a uniform component ends on a failure. Starts find only some.
"""

import numpy as np

from lifemix.arrays import Array
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import maximise

_STEPS = 20
_MARGIN = 1.0  # of log-likelihood, which a full climb may still gain
_KEPT = 3


def promising_corners(likelihood: Likelihood, best: Array) -> list[tuple[int, Array, Array]]:
    """The corners that may beat each sample's `best` value, as (sample, coordinates, the values to hold)."""
    sets = likelihood.model.all_corners(likelihood.samples)
    if not sets:
        return []
    owner, coordinates, corner = map(
        np.concatenate, zip(*((np.full(len(starts), at), starts, held) for at, starts, held in sets), strict=True)
    )
    x, bounds = likelihood.point(coordinates, owner), likelihood.bounds(corner, owner)
    guess = likelihood.size[owner, None, None] * np.eye(x.shape[1])
    x, value, *_ = maximise(likelihood, x, owner, bounds, guess, newton=False, tolerance=1e-3, steps=_STEPS)
    kept = np.flatnonzero(value > best[owner] - _MARGIN)
    kept = kept[~likelihood.collapsed(x[kept], owner[kept])]
    kept = kept[np.lexsort((-value[kept], owner[kept]))]
    kept = kept[np.arange(len(kept)) - np.searchsorted(owner[kept], owner[kept]) < _KEPT]
    return list(zip(owner[kept].tolist(), likelihood.coordinates(x[kept], owner[kept]), corner[kept], strict=True))
