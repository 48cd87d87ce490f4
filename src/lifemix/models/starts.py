"""Deterministic starting points: each component begins on a window of the sorted failure times."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, islice, permutations
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.models.parts import Part
from lifemix.sample import Sample

_GRID = 100
_LEVELS = (np.arange(_GRID) + 0.5) / _GRID


class Window(NamedTuple):
    """What `Family.start` needs, as arrays of shape (samples, starts)."""

    median: Array
    spread: Array
    longest: Array


def scattered(count: int, dimensions: int) -> Array:
    """Evenly scattered points of the unit cube, from its centre on, by the additive recurrence on a golden ratio."""
    ratio = 2.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return (0.5 + np.arange(count)[:, None] * ratio ** -np.arange(1.0, dimensions + 1)) % 1


@cache
def windows(components: int, count: int, interchangeable: bool) -> Array:
    """Ranges of failure quantiles, of shape (count, components, 2).

    First comes the whole range for all, which suits labelled data. Up to half are then splits into consecutive
    runs, for separated components. The rest are scattered, most with one wide component under narrower ones.
    """
    chosen = [np.tile([0.0, 1.0], (components, 1))]
    orders = [tuple(range(components))] if interchangeable else list(islice(permutations(range(components)), 24))
    cuts = combinations((0.5, 0.25, 0.75, 0.1, 0.9, 0.04, 0.96, 0.38, 0.62), components - 1)
    splits = (np.c_[[0, *sorted(cut)], [*sorted(cut), 1]][list(order)] for cut in cuts for order in orders)
    if components > 1:
        chosen += islice(splits, count // 2)
    for at, point in enumerate(scattered(count, 2 * components).reshape(count, components, 2)):
        width = 0.06 + 0.74 * point[:, 1] ** 2
        low = np.clip(point[:, 0] - width / 2, 0, 1 - width)
        chosen.append(np.c_[low, low + width])
        if at % 4 and components > 1:
            chosen[-1][at % components] = (0, 1)
    return np.array(chosen[:count])


def _log_quantiles(sample: Sample, label: int | None) -> Array:
    rows = sample.failed & (sample.component == label) if label in sample.claimed else sample.failed
    rows = (rows if np.count_nonzero(rows) else sample.failed).nonzero()[0]
    rows = rows[sample.time[rows].argsort(kind="stable")]
    total = (count := sample.count[rows]).cumsum()
    return np.interp(_LEVELS, (total - count / 2) / total[-1], np.log(sample.time[rows]))


def summarise(samples: Sequence[Sample], ranges: Array, label: int | None = None) -> Window:
    """The failures within each of `ranges` (starts, 2): those of `label` in a sample that has any, or else all."""
    logs = np.array([_log_quantiles(sample, label) for sample in samples])
    first = np.floor(ranges[:, 0] * _GRID + 1e-9).astype(int)
    last = np.ceil(ranges[:, 1] * _GRID - 1e-9).astype(int)
    inside = [logs[:, a:b] for a, b in zip(first, last, strict=True)]
    whole = logs.std(axis=1, keepdims=True)
    spread = np.maximum(np.array([part.std(axis=1) for part in inside]).T, np.where(whole > 1e-9, whole / 20, 1.0))
    return Window(np.exp(logs[:, (first + last) // 2]), spread, np.exp(logs[:, last - 1]))


def longest_time(samples: Sequence[Sample]) -> Array:
    """The greatest time that each sample mentions, of shape (samples, 1)."""
    return np.array([[np.where(sample.failed, sample.upper, sample.lower).max()] for sample in samples])


def mixture_starts(
    parts: Sequence[Part],
    charts: Sequence[type[Family]],
    free: Sequence[int],
    cure: bool,
    samples: Sequence[Sample],
    count: int | None,
) -> Array:
    """A mixture's coordinates, as (samples, starts, slots). `free` lists the shares that are not fixed."""
    k = len(parts)
    count = count or (6 if k == 1 else 12 * k * k)
    ranges = windows(k, count, len({replace(part, label=0) for part in parts}) == 1)
    failed = np.array([[sample.failures / sample.n] for sample in samples])
    longest = longest_time(samples)
    shares = ranges[:, :, 1] - ranges[:, :, 0]
    shares = failed[:, :, None] * shares / shares.sum(axis=1, keepdims=True)
    # The survivors go to the component that ends last, which is stretched to reach them, or half of the time
    # to the cured share if there is one.
    last = k - 1 - np.argmax(ranges[:, ::-1, 1], axis=1)
    cured = (1 - failed) * np.where(np.arange(count) % 2, 0.3, 0.98) * cure
    columns = []
    for at, (part, chart) in enumerate(zip(parts, charts, strict=True)):
        window = summarise(samples, ranges[:, at], part.label)
        extra = (1 - failed - cured) * (last == at)
        shares[:, :, at] += extra
        reach = extra / shares[:, :, at]
        median = window.median ** (1 - reach) * (2 * longest) ** reach
        spread = window.spread + reach * np.log(2 * longest / window.median) / 2
        labelled = np.array([[part.label in sample.claimed] for sample in samples])
        values = chart.start(median, spread, np.where(labelled | (last == at), longest, window.longest))
        columns += [domain.coordinate(value) for domain, value in zip(chart.domains, values, strict=True)]
    logs = np.log([*np.moveaxis(shares, 2, 0), np.maximum(cured, 0.01)])
    return np.stack(columns + [logs[at] - logs[free[-1]] for at in free[:-1]], axis=-1)


def competing_starts(
    parts: Sequence[Part], charts: Sequence[type[Family]], samples: Sequence[Sample], count: int | None
) -> Array:
    """A risk that fails only a share of the units has its median later than its failures'."""
    k, longest, columns = len(parts), longest_time(samples), []
    ranges = windows(k, count or (6 if k == 1 else 12 * k * k), len({replace(part, label=0) for part in parts}) == 1)
    widths = ranges[:, :, 1] - ranges[:, :, 0]
    failed = np.array([[sample.failures / sample.n] for sample in samples])
    for at, (part, chart) in enumerate(zip(parts, charts, strict=True)):
        window, share = summarise(samples, ranges[:, at], part.label), failed * widths[:, at] / widths.sum(axis=1)
        # Every unit is exposed to every risk, so one that begins early must be wide enough to let the last survive.
        spread = np.maximum(window.spread, np.log(longest / window.median) / 2.5)
        values = chart.start(window.median / share ** (spread / 1.28), spread, longest)
        columns += [domain.coordinate(value) for domain, value in zip(chart.domains, values, strict=True)]
    return np.stack(columns, axis=-1)
