"""The constants of the adjusted profile are those that `benchmarks/calibration.py` derives."""

import re

import numpy as np
import pytest
from scipy import stats

import lifemix as lm
from benchmarks import calibration
from lifemix.fitting.solution import WeakestComponent
from lifemix.inference import critical
from lifemix.results.entry import fit_many
from tests.support import ROOT

W = lm.Weibull


def test_bartletts_factors_are_the_mean_deviances_of_their_models():
    assert calibration.exponential_bartlett() == pytest.approx(critical.EXPONENTIAL_BARTLETT, abs=1e-3)
    for parameters in (2, 5):
        excess = 100 * (critical.bartlett_factor(100, parameters, 0, False) - 1)
        assert calibration.normal_bartlett(parameters) == pytest.approx(excess, rel=0.005)


def test_the_degrees_for_a_weak_component_are_those_that_the_stored_calibration_chose():
    page = (ROOT / "docs" / "benchmarks.md").read_text()
    assert re.findall(r"^\| (\d) \|.*\| yes \|$", page, re.MULTILINE) == [str(critical.UNIDENTIFIED_DEGREES)]


def test_the_critical_value_runs_from_the_unidentified_case_to_the_regular_one():
    def point(gain, of_component):
        return critical.adjusted_point(0.95, np.inf, 5, 0, WeakestComponent(gain, 3), of_component)

    assert [point(0, True), point(0, False)] == pytest.approx(stats.chi2.ppf(0.95, [4, critical.UNIDENTIFIED_DEGREES]))
    assert point(1e4, True) == pytest.approx(stats.chi2.ppf(0.95, 1))
    two_beyond_chance = (np.sqrt(point(0, True)) + 2) ** 2 / 2
    assert point(two_beyond_chance, True) == pytest.approx(3.8415 + (9.4877 - 3.8415) / np.e, abs=1e-3)
    assert point(5, True) > point(10, True) > point(10, False) > point(20, False)


@pytest.mark.filterwarnings("ignore:.*far beyond the data")
def test_overlapping_weibulls_are_covered_within_the_test_and_beyond_it():
    """With 200 samples a coverage of 95% has a Monte Carlo error of 1.5 points, and the bound is two of those."""
    truth, times = lm.MixtureDistribution([W(300, 1.5), W(800, 3)], [0.4, 0.6]), np.array([500, 1500, 2000])
    samples = [lm.Sample(truth.rvs(100, seed)).censored_at(1000) for seed in range(200)]
    intervals = [fit.reliability(times) for fit in fit_many(samples, lm.Mixture(W, 2))]
    low, high = np.array([interval[2:] for interval in intervals]).transpose(1, 0, 2)
    assert ((low <= truth.sf(times)) & (truth.sf(times) <= high)).mean(axis=0).min() >= 0.92

    # Width buys any coverage. Within the test it is near the binomial's, and beyond it the test's end still bounds it.
    binomial = 2 * 1.96 * np.sqrt(truth.sf(500) * truth.cdf(500) / 100)
    assert np.median(high[:, 0] - low[:, 0]) < 1.25 * binomial
    assert np.median(high[:, 1]) < 2 * truth.sf(1000)
