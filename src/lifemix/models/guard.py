"""The guard against components that describe a few data points.

A mixture's likelihood is unbounded: a component can narrow onto one failure. Near such spikes lie local maxima on two
or three close failures, which often outscore the maximum that describes the population. A large sample also has chance
clusters of ten failures or more, so a narrow or small component must gain more than those do.

So each component has a penalty, which is taken from the log-likelihood when maxima are compared: infinite for a spike,
what chance could give for a suspect component, and 0 for any other. A component's width is the interquartile range of
its log time, and its failures are the sum of its shares of the rows. The thresholds are our own conventions, and
`benchmarks/mixtures.py` measures what they do.
"""

from collections.abc import Sequence

import numpy as np

from lifemix.arrays import Array
from lifemix.families.base import Family
from lifemix.models.rows import Rows

LEAST_FAILURES = 2.5
"""A component must account for about three failures."""
NARROW = 0.1
"""A component is narrow below this share of the widest one's width."""
HANDFUL = 10.0
"""A narrow one needs this many failures or a quarter of all, and they must lie in about three distinct rows."""
SLIM = 0.25
"""A component is suspect if it is narrow, or if both its width and its share of the failures are below this."""
SMALL, SMALL_GAIN = 0.05, 4.5
"""Any other component with less than this share of the failures must gain this much."""
CHANCE_INTERCEPT, CHANCE_SLOPE = 2.0, 0.9
"""A narrow component gains intercept + slope log(failures) in about one sample in fifty from one smooth population."""

_SURVIVAL_AT_QUARTILES = [0.75, 0.25]


def chance_gain(failures: Array | float) -> Array:
    """What a suspect component must add to the log-likelihood."""
    return CHANCE_INTERCEPT + CHANCE_SLOPE * np.log(np.maximum(failures, 1))


def penalties(
    blocks: Sequence[Rows], memberships: Sequence[Array], components: Sequence[tuple[type[Family], list[Array]]]
) -> Array:
    """Each component's penalty under each parameter set, as (components, parameter sets).

    `memberships` has, for each block of failures, each component's share of each row. Each component is a family
    with its parameters, as columns.
    """
    quartiles = [family.time_at(-np.log(_SURVIVAL_AT_QUARTILES), *values) for family, values in components]
    widths = np.array([np.log(pair[:, 1] / pair[:, 0]) for pair in quartiles])
    widest = np.where(np.isfinite(widths), widths, 0.0).max(axis=0)

    failures, distinct_rows = np.zeros(widths.shape), np.zeros(widths.shape)
    for rows, membership in zip(blocks, memberships, strict=True):
        units = membership * rows.count
        failures = failures + units.sum(axis=-1)
        distinct_rows = distinct_rows + np.minimum(units, 1.0).sum(axis=-1)
    all_failures = failures.sum(axis=0)

    narrow = widths < NARROW * widest
    on_few_points = (failures < np.minimum(HANDFUL, all_failures / 4)) | (distinct_rows < LEAST_FAILURES)
    spike = ~(failures >= LEAST_FAILURES) | (narrow & on_few_points)  # written so that NaN counts as too few
    suspect = narrow | ((widths < SLIM * widest) & (failures < SLIM * all_failures))
    small = failures < SMALL * all_failures
    return np.select([spike, suspect, small], [np.inf, chance_gain(all_failures), SMALL_GAIN], 0.0)
