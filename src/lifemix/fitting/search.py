"""The search for the local maxima of one model: many rough climbs, then exact ones from the best of them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from lifemix.arrays import Array
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import Summit, maximise
from lifemix.fitting.sweep import promising_corners
from lifemix.models.base import Model
from lifemix.models.rows import padded_shape
from lifemix.sample import Sample

_THIN_ABOVE = 1500  # rows; the rough climbs of a longer sample run on a thinned copy
_POLISHED = 3  # climbs per sample and round that are finished exactly

Climb = Callable[[Likelihood, Array, Array, tuple[Array, Array], bool], Summit]
"""(likelihood, starts, their owners, bounds, whether to finish exactly) -> the ends."""


@dataclass(frozen=True)
class Peak:
    """The end of one climb. Arrays follow `likelihood.names`."""

    likelihood: Likelihood
    owner: int
    x: Array
    value: float
    stationary: bool
    collapsed: bool
    held: Array
    """Coordinates held at a corner of the likelihood."""
    curvature: Array

    @cached_property
    def coordinates(self) -> Array:
        return self.likelihood.coordinates(self.x[None], np.array([self.owner]))[0]

    @cached_property
    def ends(self) -> dict[int, str]:
        """For each coordinate on a bound, the text of that limit, or "" for a safety stop."""
        low, high = self.x <= self.likelihood.lower, self.x >= self.likelihood.upper
        return {int(at): self.likelihood.domains[at].limits[int(high[at])] for at in np.flatnonzero(low | high)}

    @cached_property
    def free(self) -> Array:
        """The coordinates that are neither on a bound nor held."""
        return ~self.held & (self.x > self.likelihood.lower) & (self.x < self.likelihood.upper)

    def ordered(self) -> "Peak":
        """The same peak, with the model's interchangeable parts in their stated order."""
        likelihood, size = self.likelihood, len(self.x)
        matrix = likelihood.model.reordering(self.coordinates, likelihood.samples[self.owner])
        if matrix is None:
            return self
        # Parts that trade places have the same domains, so the map is the same for x as for the coordinates.
        matrix = np.array([[matrix[row[0], tie].sum() for tie in likelihood.ties] for row in likelihood.ties])
        inverse = np.linalg.inv(matrix.reshape(size, size))
        return replace(
            self, x=matrix @ self.x, held=np.abs(matrix) @ self.held > 0, curvature=inverse.T @ self.curvature @ inverse
        )

    @property
    def solution(self) -> bool:
        return self.stationary and not self.collapsed and all(self.ends.values())


def batches(samples: Sequence[Sample]) -> Iterator[list[int]]:
    """The indices of the samples that can share a `Likelihood`."""
    groups: dict[tuple[int, ...], list[int]] = {}
    for at, sample in enumerate(samples):
        groups.setdefault(padded_shape(sample), []).append(at)
    return iter(groups.values())


def climb(likelihood: Likelihood, x: Array, owner: Array, bounds: tuple[Array, Array], exact: bool) -> Summit:
    guess = likelihood.size[owner, None, None] * np.eye(x.shape[1])
    tolerance, steps = (1e-14, 60) if exact else (1e-7, 150)
    return maximise(likelihood, x, owner, bounds, guess, newton=exact, tolerance=tolerance, steps=steps)


def _peaks(likelihood: Likelihood, summit: Summit, owner: Array, held: Array) -> list[Peak]:
    collapsed = likelihood.collapsed(summit.x, owner)
    return [
        Peak(likelihood, int(owner[i]), x, float(value), bool(rise < 1e-8), bool(collapsed[i]), held[i], matrix)
        for i, (x, value, rise, matrix) in enumerate(zip(*summit, strict=True))
        if np.isfinite(value)
    ]


def _rounds(values: list[float], margin: float) -> list[list[int]]:
    """Falling values in runs of `_POLISHED`. One that is `margin` below the first of a run waits for the next."""
    rounds: list[list[int]] = []
    for at, value in enumerate(values[: 3 * _POLISHED]):
        if not rounds or len(rounds[-1]) == _POLISHED or value < values[rounds[-1][0]] - margin:
            rounds.append([])
        rounds[-1].append(at)
    return rounds


def _rough_ends(
    method: Climb, likelihood: Likelihood, starts: int | None, margin: float = np.inf
) -> list[tuple[list[list[Array]], list[Array]]]:
    """For each sample, its distinct rough maxima in rounds, best first, and its best collapsed one."""
    with np.errstate(all="ignore"):  # a start that overflows scores -inf
        coordinates = likelihood.model.starts(likelihood.samples, starts)
    samples, each, slots = coordinates.shape
    owner = np.repeat(np.arange(samples), each)
    x = np.nan_to_num(likelihood.point(coordinates.reshape(-1, slots), owner))
    summit = method(likelihood, x, owner, (likelihood.lower, likelihood.upper), False)
    ends = likelihood.coordinates(summit.x, owner).reshape(samples, each, slots)
    values, collapsed = (
        summit.value.reshape(samples, each),
        likelihood.collapsed(summit.x, owner).reshape(samples, each),
    )
    found = []
    for end, value, spike in zip(ends, values.tolist(), collapsed.tolist(), strict=True):
        order = sorted((at for at in range(each) if math.isfinite(value[at])), key=value.__getitem__, reverse=True)
        good = [at for at in order if not spike[at]]
        good = good[:1] + [at for before, at in pairwise(good) if value[at] - value[before] < -1e-4]
        rounds = [[end[good[at]] for at in own] for own in _rounds([value[at] for at in good], margin)]
        found.append((rounds, [end[at] for at in order if spike[at]][:1]))
    return found


def _finish(
    method: Climb, likelihood: Likelihood, tasks: list[tuple[int, Array, Array]], rough_first: bool = False
) -> list[Peak]:
    """Exact climbs from (sample, coordinates, the slots to hold with NaN elsewhere)."""
    owner, coordinates, corner = (np.array(column) for column in zip(*tasks, strict=True))
    x, bounds = likelihood.point(coordinates, owner), likelihood.bounds(corner, owner)
    if rough_first:
        x = method(likelihood, x, owner, bounds, False).x
    return _peaks(likelihood, method(likelihood, x, owner, bounds, True), owner, bounds[0] == bounds[1])


def _corner_peaks(method: Climb, likelihood: Likelihood, peaks: list[Peak]) -> list[Peak]:
    """The maxima at corners near `peaks`, and then near those: holding one component may push another to its own."""
    model, seen, found = likelihood.model, set(), []
    fixed = np.array([np.nan if s.fixed is None else s.domain.coordinate(s.fixed) for s in model.slots])
    for _ in range(2):
        tasks = []
        for peak in peaks:
            for corner in model.corners(likelihood.samples[peak.owner], peak.coordinates):
                if (peak.owner, corner.tobytes()) not in seen and not (np.abs(corner - fixed) > 0).any():
                    seen.add((peak.owner, corner.tobytes()))
                    tasks.append((peak.owner, peak.coordinates, corner))
        peaks = _finish(method, likelihood, tasks, rough_first=True) if tasks else []
        found += peaks
    return found


def _search(method: Climb, model: Model, samples: Sequence[Sample], starts: int | None) -> list[list[Peak]]:
    likelihood = Likelihood(model, samples)
    long = max(padded_shape(samples[0])) > _THIN_ABOVE
    if long and not samples[0].covariates:
        # Thinning moves a log-likelihood by far less than this margin, and an exact climb on all rows is dear.
        ends = [
            _rough_ends(method, Likelihood(model, [s.thinned(_THIN_ABOVE // 2)]), starts, 20 + s.n / 100)[0]
            for s in samples
        ]
    else:
        ends = _rough_ends(method, likelihood, starts)
    found: list[list[Peak]] = [[] for _ in samples]
    free = np.full(len(model.slots), np.nan)
    for turn in range(max(len(rounds) for rounds, _ in ends)):
        tasks = [
            (at, end, free)
            for at, (rounds, _) in enumerate(ends)
            if turn < len(rounds) and not any(peak.solution for peak in found[at])
            for end in rounds[turn]
        ]
        peaks = _finish(method, likelihood, tasks) if tasks else []
        for peak in peaks + _corner_peaks(method, likelihood, peaks):
            found[peak.owner].append(peak)
    best = np.array([max((peak.value for peak in peaks if peak.solution), default=-np.inf) for peaks in found])
    if not long and (tasks := promising_corners(likelihood, best)):
        peaks = _finish(method, likelihood, tasks, rough_first=True)
        for peak in peaks + _corner_peaks(method, likelihood, peaks):
            found[peak.owner].append(peak)
    # The best collapsed climb is kept as it ended, so that the fit can say what the guard set aside.
    if spikes := [(at, end) for at, (_, collapsed) in enumerate(ends) for end in collapsed]:
        owner, coordinates = (np.array(column) for column in zip(*spikes, strict=True))
        x = likelihood.point(coordinates, owner)
        for at, point, value in zip(owner, x, likelihood(x, owner, gradient=False)[0], strict=True):
            found[at].append(Peak(likelihood, int(at), point, float(value), False, True, point != point, np.empty(0)))
    return found


def local_maxima(
    model: Model, samples: Sequence[Sample], starts: int | None, method: Climb = climb
) -> list[list[Peak]]:
    """The best peaks of each sample's likelihood, solutions or not."""
    found: list[list[Peak]] = [[] for _ in samples]
    for batch in batches(samples):
        for at, peaks in zip(batch, _search(method, model, [samples[at] for at in batch], starts), strict=True):
            found[at] = peaks
    return found
