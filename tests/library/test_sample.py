import numpy as np
import pytest

import lifemix as lm


def test_a_sample_is_read_only_and_leaves_its_input_alone():
    times = np.array([1.0, 2.0])
    sample = lm.Sample(times)
    times[0] = 5
    assert sample.lower[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sample.lower[0] = 3


def test_thinning_keeps_every_unit_and_the_extremes():
    sample = lm.Sample(lm.Weibull(1, 1).rvs(5000, 1)).censored_at(3)
    thin = sample.thinned(200)
    assert len(thin) < 300
    assert (thin.n, thin.failures, thin.time.min()) == (sample.n, sample.failures, sample.time.min())


def test_every_public_name_exists():
    assert all(getattr(lm, name).__name__.removeprefix("lifemix.") == name for name in lm.__all__)
