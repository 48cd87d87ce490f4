"""A batch of samples laid out for the likelihood, and one row's likelihood under a hazard."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal
from weakref import WeakKeyDictionary

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Hazard
from lifemix.sample import UNLABELLED, Sample

Kind = Literal["exact", "interval", "survivor", "entry"]
Terms = tuple[Array, Sequence[Any]]
"""The log-probability of each row, and its derivative by each coordinate."""


@dataclass(frozen=True)
class Rows:
    """The rows of one kind from each of several samples, as arrays of shape (samples, rows).

    Truncation divides by the survival at entry, so an "entry" row is a survivor with a negative count. Short samples
    are padded with copies of their last row at count 0. `source` is each row's place in its sample.
    """

    kind: Kind
    lower: Array
    upper: Array
    count: Array
    label: Array
    source: Array
    columns: Array
    """The model's own columns, along a third axis."""

    def take(self, samples: Array) -> "Rows":
        if len(self.lower) == 1:
            return self  # one sample broadcasts against any number of parameter sets
        return replace(self, **{name: value[samples] for name, value in vars(self).items() if name != "kind"})


_MEMBERS: WeakKeyDictionary[Sample, dict[Kind, Array]] = WeakKeyDictionary()


def _members(sample: Sample) -> dict[Kind, Array]:
    if sample not in _MEMBERS:
        masks: dict[Kind, Array] = {
            "exact": sample.exact,
            "interval": sample.failed & ~sample.exact,
            "survivor": ~sample.failed & ((sample.lower > 0) | (sample.component != UNLABELLED)),
            "entry": sample.entry > 0,
        }
        _MEMBERS[sample] = {kind: mask.nonzero()[0] for kind, mask in masks.items()}
    return _MEMBERS[sample]


def padded_shape(sample: Sample) -> tuple[int, ...]:
    """Samples of one shape share a batch. It depends on the sample alone, so its sums do too, to the last bit."""
    return tuple(len(rows) if len(rows) < 2 else -(-len(rows) // 16) * 16 for rows in _members(sample).values())


def lay_out(samples: Sequence[Sample], extras: Sequence[Array]) -> list[Rows]:
    """The rows of samples that have one padded shape, by kind. `extras` has each sample's own columns."""
    members, first = [_members(sample) for sample in samples], np.cumsum([0, *map(len, samples[:-1])])[:, None]
    lower, upper, count, label, entry = (
        np.concatenate([getattr(sample, name) for sample in samples])
        for name in ("lower", "upper", "mass", "component", "entry")
    )
    columns, blocks = np.concatenate(extras), []
    for kind, width in zip(members[0], padded_shape(samples[0]), strict=True):
        if not width:
            continue
        place, sizes = np.arange(width), np.array([[len(found[kind])] for found in members])
        starts = np.cumsum(sizes)[:, None] - sizes
        source = np.concatenate([found[kind] for found in members])[starts + np.minimum(place, sizes - 1)]
        rows = first + source
        units = np.where(place < sizes, count[rows], 0.0)
        if kind == "entry":
            own = entry[rows], np.full(rows.shape, np.inf), -units, np.full(rows.shape, UNLABELLED)
        else:
            own = lower[rows], upper[rows], units, label[rows]
        blocks.append(Rows(kind, *own, source, columns[rows]))
    return blocks


def _hazard_from_zero(hazard_at: Callable[[Array], Hazard], t: Array) -> Hazard:
    """H and its slopes where t may be 0, at which the formulas are not defined and both are 0."""
    if t.all():
        return hazard_at(t)
    hazard = hazard_at(np.where(t > 0, t, 1.0))
    slopes = [np.where(t > 0, slope, 0.0) for slope in hazard.cumulative_slopes]
    return Hazard(hazard.log, np.where(t > 0, hazard.cumulative, 0.0), (), slopes)


def row_terms(rows: Rows, hazard_at: Callable[[Array], Hazard]) -> Terms:
    """log f(t), log S(t) or log(S(lower) - S(upper)), by the kind of row. An impossible row gets -inf."""
    start = _hazard_from_zero(hazard_at, rows.lower)
    if rows.kind == "exact":
        value = start.log - start.cumulative
        slopes = [a - b for a, b in zip(start.log_slopes, start.cumulative_slopes, strict=True)]
    elif rows.kind == "interval":
        end = hazard_at(rows.upper)
        gap = end.cumulative - start.cumulative
        odds = 1 / np.expm1(gap)
        value = np.log(-np.expm1(-gap)) - start.cumulative
        slopes = [
            np.where(odds > 0, (b - a) * odds, 0.0) - a
            for a, b in zip(start.cumulative_slopes, end.cumulative_slopes, strict=True)
        ]
    else:
        value, slopes = -start.cumulative, [-slope for slope in start.cumulative_slopes]
    return np.fmax(value, -np.inf), slopes  # inf - inf, past the end of a range, is a probability of 0


def survivors_at(times: Array) -> Rows:
    """Unlabelled rows that are still running at these times, under which a model's terms are log S(t)."""
    lower = np.ravel(times).astype(float)[None]
    rest = np.full(lower.shape, np.inf), np.ones(lower.shape), np.full(lower.shape, UNLABELLED)
    return Rows("survivor", lower, *rest, np.arange(lower.size)[None], np.empty((*lower.shape, 0)))
