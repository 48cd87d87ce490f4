import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lifemix.audit import noise


@pytest.mark.parametrize(
    ("p", "replicates", "holds"), [(0.05, 39, None), (0.025, 39, None), (0.02, 999, False), (0.3, 39, True)]
)
def test_a_p_value_within_its_noise_of_the_level_decides_nothing(p, replicates, holds):
    assert noise.p_above(p, replicates, 0.05) is holds


@given(st.integers(0, 60), st.integers(1, 60), st.floats(0.02, 0.98))
def test_a_share_is_decided_when_scipys_exact_interval_leaves_out_the_limit(hits, misses, limit):
    low, high = stats.binomtest(hits, hits + misses).proportion_ci(0.99)
    assert noise.share_above(hits, hits + misses, limit) is (True if low > limit else False if high < limit else None)


@pytest.mark.parametrize("size", [5, 20, 200])
def test_the_medians_interval_covers(size):
    ends = np.array([noise.median_interval(row) for row in stats.cauchy.rvs(size=(1000, size), random_state=1)])
    assert ((ends[:, 0] < 0) & (ends[:, 1] > 0)).mean() > 0.985
    assert np.isfinite(ends).all() == (size > 7)


@pytest.mark.parametrize(
    ("outcomes", "some", "every"),
    [
        ([True, None], True, None),
        ([False, None], None, False),
        ([False], False, False),
        ([True], True, True),
        ([], None, None),
    ],
)
def test_an_undecided_part_leaves_the_whole_undecided_only_if_it_matters(outcomes, some, every):
    assert (noise.some(outcomes), noise.every(outcomes)) == (some, every)
