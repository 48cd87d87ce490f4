"""The corners of a mixture's likelihood: a component of finite range that ends on a failure.

No gradient vanishes there, so a climb has to be held on one. A corner is a row of coordinates, NaN where they are free.
"""

import math
from itertools import chain, product
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.models.components import Components
from lifemix.sample import UNLABELLED, Sample

_SHARE = 0.4  # of the failures before its end, that a component starts with
_MOST = 300  # failures at which one component is ended; of more, an even spread


def _at(chart: type[Family], end: Any) -> list[Any]:
    """The coordinates of a component that ends on this failure, or on each of these."""
    return [domain.coordinate(value) for domain, value in zip(chart.domains, chart.corner(end) or (), strict=True)]


def nearest(model: Components, sample: Sample, coordinates: Array) -> list[Array]:
    """Each way to end some of the components on the last failure within their ranges."""
    options = []
    for at, (part, chart) in enumerate(zip(model.parts, model.charts, strict=True)):
        options.append([[math.nan] * len(chart.domains)])
        if chart.corner(1.0) is None:
            continue
        member = model.member(at, coordinates)
        own = sample.exact & (sample.lower <= member.parameters.get(member.end or "", math.inf))
        own = own & ((sample.component == UNLABELLED) | (sample.component == part.label)) if sample.claimed else own
        if last := sample.lower.max(where=own, initial=0):
            options[-1].append(_at(chart, last))
    odds = [math.nan] * len(model.free_shares[:-1])
    return list(np.array([[*chain(*choice), *odds] for choice in product(*options)])[1:])


def loosened(model: Components, coordinates: Array, corner: Array) -> tuple[Array, Array]:
    """Starts just off the earliest corner of each row, and the corners that are left.

    A shape a little above 1 has a shallow maximum between any two failures.
    """
    found, left, first = coordinates.copy(), corner.copy(), [span.start for span in model.spans]
    earliest = np.nanargmin(corner[:, first], axis=1)
    for at, (chart, span) in enumerate(zip(model.charts, model.spans, strict=True)):
        if (held := earliest == at).any():
            values = chart.corner(1.025 * chart.domains[0].value(corner[held, span.start]), 1.35) or ()
            own = (domain.coordinate(value) for domain, value in zip(chart.domains, values, strict=True))
            found[held, span], left[held, span] = np.transpose(np.broadcast_arrays(*own)), np.nan
    return found, left


def movable(model: Components, at: int) -> bool:
    """Whether the fixed parameters leave component `at` free to take any corner."""
    corner = model.charts[at].corner(math.nan)  # what depends on the end equals no fixed value
    slots = model.slots[model.spans[at]]
    return corner is not None and all(slot.fixed in (None, value) for slot, value in zip(slots, corner, strict=True))


def every(model: Components, sample: Sample, coordinates: Array, at: int) -> tuple[Array, Array]:
    """Starts with component `at` ending on each failure in turn, the others at `coordinates`; and their corners."""
    ends, place = np.unique(sample.lower[sample.exact], return_inverse=True)
    share = _SHARE * np.bincount(place, sample.count[sample.exact]).cumsum() / sample.n
    chosen = np.linspace(0, len(ends) - 1, min(len(ends), _MOST)).round().astype(int)
    ends, share = ends[chosen], share[chosen]
    corners = np.full((len(ends), len(coordinates)), np.nan)
    corners[:, model.spans[at]] = np.transpose(np.broadcast_arrays(*_at(model.charts[at], ends)))
    # A climb stalls at the edge of a second uniform component, so the longest range is also tried on the last failure.
    others = [other for other in range(len(model.parts)) if other != at and movable(model, other)]
    if others and sample.lower.max() == ends[-1]:
        corners, share = np.tile(corners, (2, 1)), np.tile(share, 2)
        corners[len(ends) :, model.spans[others[-1]]] = _at(model.charts[others[-1]], ends[-1])
    starts = np.where(np.isnan(corners), coordinates, corners)
    if at in model.free_shares and len(model.free_shares) > 1:
        logs = np.tile(np.r_[coordinates[model.odds], 0.0], (len(starts), 1))
        own = model.free_shares.index(at)
        logs[:, own] = np.log(share / (1 - share)) + np.logaddexp.reduce(np.delete(logs[0], own))
        starts[:, model.odds] = logs[:, :-1] - logs[:, -1:]
    return starts, corners
