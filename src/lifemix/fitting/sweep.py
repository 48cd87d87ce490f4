"""A short climb at each of a likelihood's corners, to find the few that deserve a full one.

A finite-range mixture has a local maximum wherever a uniform component ends on a failure. Starts find only some.
"""

import numpy as np

from lifemix.arrays import Array
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import maximise

_STEPS = 20
# Of each kind of end: how far below the best log-likelihood it may lie, and how many are kept for one sample.
_HELD, _NEAR, _FREED = (1.0, 3), (4.0, 8), (-1e-3, 2)


def _short(likelihood: Likelihood, start: Array, corner: Array, owner: Array, tolerance: float) -> tuple[Array, Array]:
    x, bounds = likelihood.point(start, owner), likelihood.bounds(corner, owner)
    guess = likelihood.size[owner, None, None] * np.eye(x.shape[1])
    return maximise(likelihood, x, owner, bounds, guess, newton=False, tolerance=tolerance, steps=_STEPS)[:2]


def _best(likelihood: Likelihood, x: Array, value: Array, owner: Array, best: Array, margin: float, most: int) -> Array:
    kept = np.flatnonzero(value > best[owner] - margin)
    kept = kept[~likelihood.collapsed(x[kept], owner[kept])]
    kept = kept[np.lexsort((-value[kept], owner[kept]))]
    return kept[np.arange(len(kept)) - np.searchsorted(owner[kept], owner[kept]) < most]


def promising_corners(likelihood: Likelihood, best: Array) -> list[tuple[int, Array, Array]]:
    """The corners that may beat each sample's `best` value, as (sample, coordinates, the values to hold)."""
    sets = likelihood.model.all_corners(likelihood.samples)
    if not sets:
        return []
    owner, coordinates, corner = map(
        np.concatenate, zip(*((np.full(len(starts), at), starts, held) for at, starts, held in sets), strict=True)
    )
    x, value = _short(likelihood, coordinates, corner, owner, 1e-3)
    kept, near = (_best(likelihood, x, value, owner, best, *own) for own in (_HELD, _NEAR))
    found = list(zip(owner[kept].tolist(), likelihood.coordinates(x[kept], owner[kept]), corner[kept], strict=True))
    if not len(near):
        return found
    owner = owner[near]
    starts, free = likelihood.model.loosened(likelihood.coordinates(x[near], owner), corner[near])
    x, value = _short(likelihood, starts, free, owner, 1e-5)
    kept = _best(likelihood, x, value, owner, best, *_FREED)
    return found + list(
        zip(owner[kept].tolist(), likelihood.coordinates(x[kept], owner[kept]), free[kept], strict=True)
    )
