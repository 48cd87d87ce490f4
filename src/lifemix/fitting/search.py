"""The search for the local maxima of one model: many rough climbs, then exact ones from the best of them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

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
_AGREEING, _RESTARTS, _MOST_RESTARTS = 4, 3, 48  # climbs that settle a maximum; further rounds; and the starts of each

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
    doubt: float
    """What it must gain over a peak without suspect components. A spike's is infinite."""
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
    def collapsed(self) -> bool:
        return math.isinf(self.doubt)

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
    doubts = likelihood.doubts(summit.x, owner)
    return [
        Peak(likelihood, int(owner[i]), x, float(value), bool(rise < 1e-8), float(doubts[i]), held[i], matrix)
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


@dataclass(frozen=True)
class Search:
    starts: int | None = None
    wary: bool = True
    """Whether a suspect component must gain more than chance gives. Otherwise only spikes are set aside."""
    method: Climb = climb

    def merit(self, peak: Peak | None) -> float:
        return -math.inf if peak is None else peak.value - (peak.doubt if self.wary else 0.0)


class Ends(NamedTuple):
    """Of rough climbs, as (samples, starts)."""

    coordinates: Array
    value: Array
    doubt: Array

    def merit(self, wary: bool) -> Array:
        return self.value - np.where(wary | np.isinf(self.doubt), self.doubt, 0.0)

    def distinct(self, at: int, scores: Array) -> list[int]:
        """One sample's different ends, best first."""
        own = scores[at].tolist()
        order = sorted((i for i, score in enumerate(own) if math.isfinite(score)), key=own.__getitem__, reverse=True)
        return order[:1] + [i for before, i in pairwise(order) if own[i] - own[before] < -1e-4]


def _climbed(search: Search, likelihood: Likelihood, coordinates: Array, samples: Array) -> Ends:
    shape, owner = coordinates.shape, np.repeat(samples, coordinates.shape[1])
    x = np.nan_to_num(likelihood.point(coordinates.reshape(-1, shape[2]), owner))
    x, value, *_ = search.method(likelihood, x, owner, (likelihood.lower, likelihood.upper), False)
    doubt = likelihood.doubts(x, owner)
    return Ends(likelihood.coordinates(x, owner).reshape(shape), value.reshape(shape[:2]), doubt.reshape(shape[:2]))


@np.errstate(all="ignore")  # a start that overflows scores -inf
def rough_ends(search: Search, likelihood: Likelihood) -> Ends:
    """While few climbs agree on a sample's best end, more begin around it."""
    model, samples = likelihood.model, likelihood.samples
    ends = _climbed(search, likelihood, first := model.starts(samples, search.starts), np.arange(len(samples)))
    each, before = min(first.shape[1], _MOST_RESTARTS), np.full(len(samples), -np.inf)
    for turn in range(_RESTARTS if model.split and search.wary else 0):
        best = (merit := ends.merit(search.wary)).max(axis=1)
        lonely = ((merit > best[:, None] - 1e-3).sum(axis=1) < _AGREEING) & (best > before + 1e-3)
        if not len(doubtful := np.flatnonzero(lonely)):
            break
        fresh = model.starts([samples[at] for at in doubtful.tolist()], 2 * (first.shape[1] + (turn + 1) * each))[
            :, -each:
        ]
        starts = [
            model.restarts(ends.coordinates[at, merit[at].argmax()], own)
            for at, own in zip(doubtful, fresh, strict=True)
        ]
        more = Ends(
            *(np.full((len(samples), each, *own.shape[2:]), -np.inf if own is ends.value else 0.0) for own in ends)
        )
        for whole, own in zip(more, _climbed(search, likelihood, np.array(starts), doubtful), strict=True):
            whole[doubtful] = own
        ends, before = Ends(*(np.concatenate(pair, axis=1) for pair in zip(ends, more, strict=True))), best
    return ends


def is_long(sample: Sample) -> bool:
    return max(padded_shape(sample)) > _THIN_ABOVE


def rough_copy(likelihood: Likelihood, at: int = 0) -> Likelihood:
    sample = likelihood.samples[at]
    return Likelihood(likelihood.model, [sample.thinned(_THIN_ABOVE // 2)]) if is_long(sample) else likelihood


def _candidates(search: Search, likelihood: Likelihood, margin: float) -> list[tuple[list[list[Array]], list[Array]]]:
    """For each sample, its distinct rough maxima in rounds, best first; and the highest end, if that is set aside."""
    ends, found = rough_ends(search, likelihood), []
    merit = ends.merit(search.wary)
    aside = np.where(merit < ends.value, ends.value, -np.inf)
    for at, own in enumerate(ends.coordinates):
        good = ends.distinct(at, merit)
        rounds = [[own[good[i]] for i in group] for group in _rounds(merit[at, good].tolist(), margin)]
        found.append((rounds, [own[i] for i in ends.distinct(at, aside)[:1]]))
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


def _search(search: Search, model: Model, samples: Sequence[Sample]) -> list[list[Peak]]:
    likelihood, method, long = Likelihood(model, samples), search.method, is_long(samples[0])
    if long:  # thinning moves a log-likelihood by far less than this margin, and an exact climb on all rows is dear
        ends = [_candidates(search, rough_copy(likelihood, at), 20 + s.n / 100)[0] for at, s in enumerate(samples)]
    else:
        ends = _candidates(search, likelihood, np.inf)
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
    best = np.array([max((search.merit(peak) for peak in peaks if peak.solution), default=-np.inf) for peaks in found])
    if not long and (tasks := promising_corners(likelihood, best)):
        peaks = _finish(method, likelihood, tasks, rough_first=True)
        for peak in peaks + _corner_peaks(method, likelihood, peaks):
            found[peak.owner].append(peak)
    # The highest of those set aside is kept as it ended, so that the fit can say what the guard did.
    if spikes := [(at, end) for at, (_, collapsed) in enumerate(ends) for end in collapsed]:
        owner, coordinates = (np.array(column) for column in zip(*spikes, strict=True))
        x = likelihood.point(coordinates, owner)
        scored = zip(
            likelihood(x, owner, gradient=False)[0].tolist(), likelihood.doubts(x, owner).tolist(), strict=True
        )
        for at, point, (value, doubt) in zip(owner.tolist(), x, scored, strict=True):
            found[at].append(Peak(likelihood, at, point, value, False, doubt, point != point, np.empty(0)))
    return found


def local_maxima(model: Model, samples: Sequence[Sample], search: Search) -> list[list[Peak]]:
    """The best peaks of each sample's likelihood, solutions or not."""
    found: list[list[Peak]] = [[] for _ in samples]
    for batch in batches(samples):
        for at, peaks in zip(batch, _search(search, model, [samples[at] for at in batch]), strict=True):
            found[at] = peaks
    return found


def all_maxima(model: Model, sample: Sample, search: Search, most: int) -> list[Peak]:
    """Up to so many distinct maxima, spikes among them, with the highest first."""
    likelihood, search = Likelihood(model, [sample]), replace(search, method=climb)
    ends, free = rough_ends(search, rough_copy(likelihood)), np.full(len(model.slots), np.nan)
    chosen = dict.fromkeys([*ends.distinct(0, ends.value)[: most // 2], *ends.distinct(0, ends.merit(search.wary))])
    tasks = [(0, ends.coordinates[0, at], free) for at in list(chosen)[:most]]
    peaks = _finish(climb, likelihood, tasks) if tasks else []
    peaks = [
        peak for peak in peaks + _corner_peaks(climb, likelihood, peaks) if peak.stationary and all(peak.ends.values())
    ]
    peaks.sort(key=lambda peak: -peak.value)
    return [peak.ordered() for at, peak in enumerate(peaks) if not at or peaks[at - 1].value - peak.value > 1e-4][:most]
