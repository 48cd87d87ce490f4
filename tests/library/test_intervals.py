"""The default intervals, against profiles that SciPy finds, and the components that chance gives."""

import json
from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

import lifemix as lm
from lifemix.results.entry import fit_many
from tests.support import lifemix

W, TWO = lm.Weibull, lm.Mixture("weibull", 2)


def adjusted_log_likelihood(sample, scale, shape, cured=0.0):
    """A Weibull's by SciPy, with the adjustment of docs/methods.md: the share that failed, times -log(shape)."""
    law = stats.weibull_min(shape, scale=scale)
    terms = np.where(sample.failed, (1 - cured) * law.pdf(sample.lower), cured + (1 - cured) * law.sf(sample.lower))
    return np.log(terms).sum() - sample.failures / sample.n * np.log(shape)


def critical_value(sample, level=0.95):
    """The chi-square point with Bartlett's factor, as docs/methods.md gives it."""
    return stats.chi2(1).ppf(level) * (1 + 1 / 6 / (sample.failures - sample.failures / sample.n))


def highest(function, *starts):
    """The maximum of a function of positive arguments, by Nelder and Mead's search in their logs."""

    def loss(logs):
        return -function(*np.exp(logs))

    options = {"xatol": 1e-3, "fatol": 1e-5}
    return max(-optimize.minimize(loss, np.log(start), method="Nelder-Mead", options=options).fun for start in starts)


@pytest.mark.parametrize("units", [3000, 12])
def test_each_end_lies_where_scipys_profile_deviance_is_the_critical_value(units):
    sample = lm.Sample(W(100, 2).rvs(units, 1)).censored_at(120)
    fit = lm.fit(sample, W)
    top = highest(lambda scale, shape: adjusted_log_likelihood(sample, scale, shape), [100, 2])

    def deviance(t, survival):
        """Of the best Weibull with S(t) = survival."""

        def with_shape(shape):
            return adjusted_log_likelihood(sample, t / (-np.log(survival)) ** (1 / shape), shape)

        return 2 * (top - highest(with_shape, [2]))

    life, reliability = fit.life(0.1), fit.reliability(50, level=0.9)
    for t in (life.low, life.high):
        assert deviance(t, 0.9) == pytest.approx(critical_value(sample), abs=0.001)
    for survival in (reliability.low, reliability.high):
        assert deviance(50, survival) == pytest.approx(critical_value(sample, 0.9), abs=0.001)


@pytest.mark.parametrize("seed", range(8))
def test_the_ends_are_found_where_a_cure_models_profile_levels_off(seed):
    truth = lm.MixtureDistribution([W(400, 1.5)], [0.3], 0.7)
    sample = lm.Sample(truth.rvs(200, seed).clip(max=1e3)).censored_at(500)
    interval = lm.fit(sample, lm.Cure()).intervals()["scale"]

    def log_likelihood(scale, shape, cured):
        return adjusted_log_likelihood(sample, scale, shape, min(cured, 0.99))

    top = highest(log_likelihood, [interval.value, 1.5, 0.5])
    for scale in (interval.low, interval.high):
        profile = highest(partial(log_likelihood, scale), [1.5, 0.1], [1.5, 0.7])
        assert 2 * (top - profile) == pytest.approx(critical_value(sample), abs=0.001)


def test_six_failures_are_covered_where_walds_intervals_fall_short():
    """The Monte Carlo error of a coverage of 95% is 0.6% here, so the bound is 2.7 of those."""
    samples = [lm.Sample(W(1000, 2).rvs(30, seed)).censored_at(470) for seed in range(1500)]
    fits = fit_many([sample for sample in samples if sample.failures > 1], W)

    def coverage(method):
        intervals = [fit.intervals(method=method)["scale"] for fit in fits]
        return np.mean([interval.low <= 1000 <= interval.high for interval in intervals])

    assert coverage("adjusted-profile") == pytest.approx(0.95, abs=0.015)
    assert coverage("wald") < 0.89


def test_an_undetermined_split_is_said_first_and_its_intervals_are_open():
    fit = lm.fit(
        lm.Sample(lm.MixtureDistribution([W(300, 1.5), W(800, 3)], [0.4, 0.6]).rvs(100, 1)).censored_at(1000), TWO
    )
    assert fit.summary().startswith("The data do not determine the split")
    assert "median life" in fit.undetermined
    assert fit.intervals()["weight[1]"][2:] == (0, 1)
    assert fit.life(0.5).high < 1.6 * fit.life(0.5).low


def test_a_cured_share_of_0_has_an_interval():
    sample = lm.Sample(np.arange(1, 21)).censored_at(19.5)
    fit = lm.fit(sample, lm.Cure())
    cured = fit.intervals()["cured"]
    assert (fit.status, cured.low) == ("boundary", 0)
    top, at_end = (highest(partial(adjusted_log_likelihood, sample, cured=share), [10, 2]) for share in (0, cured.high))
    assert 2 * (top - at_end) == pytest.approx(critical_value(sample), abs=0.001)


def narrowest(fit):
    return max(part["parameters"]["shape"] for part in fit.model.to_dict()["components"])


def test_chance_clusters_are_listed_and_not_chosen_but_a_real_one_is_found():
    fits = [lm.fit(W(500, 1.5).rvs(1000, seed), TWO) for seed in range(10)]
    assert sum(narrowest(fit) > 10 for fit in fits) <= 1
    higher = [maximum for fit in fits for maximum in fit.maxima if maximum.log_likelihood > fit.log_likelihood]
    assert len(higher) > 3
    for fields in (maximum.to_dict() for maximum in higher):
        assert fields["components"]
        assert "chance" in fields["reason"] or "collapses" in fields["reason"]
    real = lm.fit(lm.MixtureDistribution([W(500, 1.5), W(400, 60)], [0.95, 0.05]).rvs(1000, 1), TWO)
    assert narrowest(real) == pytest.approx(60, rel=0.2)
    assert real.parameters["scale[2]"] == pytest.approx(400, rel=0.01)


def test_the_npmles_band_is_near_the_binomials_and_reaches_the_command_line(tmp_path):
    times = lm.MixtureDistribution([lm.Exponential(1), lm.Exponential(0.05)], [0.5, 0.5]).rvs(200, 1)
    band = lm.npmle(times).band([5.0], replicates=399)
    binomial_error = np.sqrt(band.value * (1 - band.value) / 200)
    assert band.standard_error == pytest.approx(binomial_error, rel=0.12)
    assert band.high - band.low == pytest.approx(2 * 1.96 * binomial_error, rel=0.12)
    assert band.low < 0.5 * np.exp(-0.25) < band.high
    np.savetxt(tmp_path / "t.csv", times)
    printed = json.loads(lifemix("npmle", tmp_path / "t.csv", "--at", 5, "--replicates", 399, "--json").stdout)
    assert printed["reliability"][0]["high"] == pytest.approx(band.high[0], rel=1e-4)
