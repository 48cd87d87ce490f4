"""A short maximisation at each of a likelihood's corners, to find the few that deserve a full one.

A finite-range mixture has a local maximum wherever a uniform component ends on a failure. Starts find only some.
"""

from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import Optima, maximise
from lifemix.models.base import HeldStarts


class Task(NamedTuple):
    """One maximisation to be made."""

    owner: int
    start: Array
    held: Array
    """The coordinates to hold, with NaN for those left free."""


class _Shortlist(NamedTuple):
    margin: float
    """How far below the best log-likelihood a result may lie."""
    most: int
    """How many are kept for one sample."""


# A short run may stop well below its maximum, so the margins are wide.
_TO_FINISH = _Shortlist(1.0, 3)
_TO_FREE = _Shortlist(4.0, 8)  # a smooth maximum beside a corner may be much higher than the corner
_FREED_TO_FINISH = _Shortlist(-1e-3, 2)  # it must beat the best, or it has merely run to that
_STEPS = 20
_HELD_TOLERANCE, _FREED_TOLERANCE = 1e-3, 1e-5


def _short_runs(likelihood: Likelihood, starts: HeldStarts, owner: Array, tolerance: float) -> Optima:
    x, bounds = likelihood.point(starts.starts, owner), likelihood.bounds(starts.held, owner)
    guess = likelihood.rough_information(owner)
    return maximise(likelihood, x, owner, bounds, guess, newton=False, tolerance=tolerance, steps=_STEPS)


def _shortlisted(likelihood: Likelihood, runs: Optima, owner: Array, best: Array, shortlist: _Shortlist) -> Array:
    """The indices of each sample's highest runs, without spikes."""
    kept = np.flatnonzero(runs.value > best[owner] - shortlist.margin)
    kept = kept[~likelihood.collapsed(runs.x[kept], owner[kept])]
    kept = kept[np.lexsort((-runs.value[kept], owner[kept]))]
    rank_in_sample = np.arange(len(kept)) - np.searchsorted(owner[kept], owner[kept])
    return kept[rank_in_sample < shortlist.most]


def _tasks(likelihood: Likelihood, runs: Optima, owner: Array, held: Array, kept: Array) -> list[Task]:
    return list(map(Task, owner[kept].tolist(), likelihood.coordinates(runs.x[kept], owner[kept]), held[kept]))


def promising_corners(likelihood: Likelihood, best: Array) -> list[Task]:
    """The corners, and the points just beside corners, that may beat each sample's `best` value."""
    corners = likelihood.model.corners
    sets = corners.along(likelihood.samples) if corners else []
    if not corners or not sets:
        return []
    owner = np.concatenate([np.full(len(of_sample.starts), at) for at, of_sample in sets])
    on_corners = HeldStarts(*map(np.concatenate, zip(*(of_sample for _, of_sample in sets), strict=True)))
    runs = _short_runs(likelihood, on_corners, owner, _HELD_TOLERANCE)
    tasks = _tasks(likelihood, runs, owner, on_corners.held, _shortlisted(likelihood, runs, owner, best, _TO_FINISH))

    near = _shortlisted(likelihood, runs, owner, best, _TO_FREE)
    if not len(near):
        return tasks
    owner = owner[near]
    freed = corners.beside(likelihood.coordinates(runs.x[near], owner), on_corners.held[near])
    runs = _short_runs(likelihood, freed, owner, _FREED_TOLERANCE)
    kept = _shortlisted(likelihood, runs, owner, best, _FREED_TO_FINISH)
    return tasks + _tasks(likelihood, runs, owner, freed.held, kept)
