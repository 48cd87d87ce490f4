"""The guard against components that describe a few data points.

A mixture's likelihood is unbounded: a component can narrow onto one failure. Near such spikes lie local maxima on two
or three close failures, which often outscore the maximum that describes the population. A large sample also has chance
clusters of ten failures or more, so a narrow or small component must gain more than those do.
"""

from collections.abc import Sequence

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.models.rows import Rows

LEAST_FAILURES = 2.5
"""A component must account for about three failures."""
NARROW = 0.1
"""A component is narrow below this share of the widest one's interquartile range of log time."""
HANDFUL = 10.0
"""A narrow one needs this many failures or a quarter of all, and they must lie in about three distinct rows."""
SLIM, SMALL = 0.25, 0.05
"""A component is suspect too if both its width and its share of the failures are slim, or if that share is small."""
_SMALL_GAIN = 4.5


def chance_gain(failures: Array | float) -> Array:
    """What a narrow component gains in log-likelihood in about one sample in fifty from one smooth population."""
    return 2.0 + 0.9 * np.log(np.maximum(failures, 1))


def doubts(
    blocks: Sequence[Rows], memberships: Sequence[Array], components: Sequence[tuple[type[Family], list[Array]]]
) -> Array:
    """What each component must gain to count, as (components, parameter sets): mostly 0, and for a spike infinite.

    `memberships` has, for each block of failures, each component's share of each row. Each component is a family
    with its parameters, as columns.
    """
    quartiles = [family.time_at(-np.log([0.75, 0.25]), *values) for family, values in components]
    widths = np.array([np.log(pair[:, 1] / pair[:, 0]) for pair in quartiles])
    distinct = failures = np.zeros(widths.shape)
    for rows, membership in zip(blocks, memberships, strict=True):
        units = membership * rows.count
        distinct, failures = distinct + np.minimum(units, 1.0).sum(axis=-1), failures + units.sum(axis=-1)
    widest, total = np.where(np.isfinite(widths), widths, 0.0).max(axis=0), failures.sum(axis=0)
    narrow = widths < NARROW * widest
    few = (failures < np.minimum(HANDFUL, total / 4)) | (distinct < LEAST_FAILURES)
    suspect = narrow | ((widths < SLIM * widest) & (failures < SLIM * total))
    gain = np.where(suspect, chance_gain(total), _SMALL_GAIN * (failures < SMALL * total))
    return np.where(~(failures >= LEAST_FAILURES) | (narrow & few), np.inf, gain)
