"""The default intervals, against profiles that SciPy finds, and the components that chance gives."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize, stats

import lifemix as lm
from tests.support import lifemix, seeds

W, TWO = lm.Weibull, lm.Mixture("weibull", 2)


def deviance(fit, score, start):
    best = optimize.minimize(lambda x: -score(x), start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-8})
    return 2 * (fit.log_likelihood + best.fun)


def weibull_score(sample, scale, shape, cured=0.0):
    law = stats.weibull_min(shape, scale=scale)
    return np.log(
        np.where(sample.failed, (1 - cured) * law.pdf(sample.lower), cured + (1 - cured) * law.sf(sample.lower))
    ).sum()


def test_with_many_failures_each_end_lies_where_the_deviance_is_chi_squares():
    fit = lm.fit(sample := lm.Sample(W(100, 2).rvs(3000, 1)).censored_at(120), W)
    for t in fit.life(0.1)[2:]:
        found = deviance(fit, lambda x, t=t: weibull_score(sample, t / (-np.log(0.9)) ** (1 / x[0]), x[0]), [2])
        assert found == pytest.approx(3.84, abs=0.2)
    for share in fit.reliability(50, level=0.9)[2:]:
        found = deviance(fit, lambda x, s=share: weibull_score(sample, 50 / (-np.log(s)) ** (1 / x[0]), x[0]), [2])
        assert found == pytest.approx(2.71, abs=0.2)


@pytest.mark.parametrize("seed", range(8))
def test_the_ends_are_found_where_a_cure_models_profile_levels_off(seed):
    fit = lm.fit(
        sample := lm.Sample(lm.MixtureDistribution([W(400, 1.5)], [0.3], 0.7).rvs(200, seed).clip(max=1e3)).censored_at(
            500
        ),
        lm.Cure(),
    )
    for scale in fit.intervals()["scale"][2:]:
        found = min(
            deviance(fit, lambda x, s=scale: weibull_score(sample, s, x[0], np.clip(x[1], 0, 0.99)), [1.5, c])
            for c in (0.1, 0.7)
        )
        assert found == pytest.approx(3.9, abs=0.7)


def test_six_failures_are_covered_where_walds_intervals_fall_short():
    samples = (lm.Sample(W(1000, 2).rvs(30, seed)).censored_at(470) for seed in range(200))
    fits = [lm.fit(sample, W) for sample in samples if sample.failures > 1]
    ours, wald = (
        np.mean([(own := fit.intervals(method=m)["scale"]).low <= 1000 <= own.high for fit in fits])
        for m in ("profile", "wald")
    )
    assert wald < 0.92 <= ours < 0.99


@settings(max_examples=5)
@given(seeds)
def test_intervals_hold_the_estimate_grow_with_the_level_and_ignore_the_time_unit(seed):
    sample = lm.Sample(W(3, 1.5).rvs(25, seed)).censored_at(4)
    narrow, wide, scaled = (
        lm.fit(own, W).life(0.1, level) for own, level in ((sample, 0.8), (sample, 0.95), (sample.rescaled(1e6), 0.95))
    )
    assert wide.low < narrow.low < narrow.value < narrow.high < wide.high
    assert np.array(scaled) == pytest.approx(np.array(wide) * 1e6, rel=1e-3)


def test_an_undetermined_split_is_said_first_and_its_intervals_are_open():
    fit = lm.fit(
        lm.Sample(lm.MixtureDistribution([W(300, 1.5), W(800, 3)], [0.4, 0.6]).rvs(100, 1)).censored_at(1000), TWO
    )
    assert fit.summary().startswith("The data do not determine the split")
    assert "median life" in fit.undetermined
    assert fit.intervals()["weight[1]"][2:] == (0, 1)
    assert fit.life(0.5).high < 1.5 * fit.life(0.5).low


def test_a_cured_share_of_0_has_an_interval():
    fit = lm.fit(lm.Sample(np.arange(1, 21)).censored_at(19.5), lm.Cure())
    assert (fit.status, fit.intervals()["cured"].low) == ("boundary", 0)
    assert 0.02 < fit.intervals()["cured"].high < 0.3


def narrowest(fit):
    return max(part["parameters"]["shape"] for part in fit.model.to_dict()["components"])


def test_chance_clusters_are_listed_and_not_chosen_but_a_real_one_is_found():
    fits = [lm.fit(W(500, 1.5).rvs(1000, seed), TWO) for seed in range(10)]
    assert sum(narrowest(fit) > 10 for fit in fits) <= 1
    higher = [own for fit in fits for own in fit.to_dict()["maxima"] if own["log_likelihood"] > fit.log_likelihood]
    assert len(higher) > 3
    assert all(own["components"] and ("chance" in own["reason"] or "collapses" in own["reason"]) for own in higher)
    real = lm.fit(lm.MixtureDistribution([W(500, 1.5), W(400, 60)], [0.95, 0.05]).rvs(1000, 1), TWO)
    assert narrowest(real) == pytest.approx(60, rel=0.4)


def test_the_npmles_band_is_near_the_binomials_and_reaches_the_command_line(tmp_path):
    times = lm.MixtureDistribution([lm.Exponential(1), lm.Exponential(0.05)], [0.5, 0.5]).rvs(200, 1)
    band = lm.npmle(times).band([5.0], replicates=79)
    assert band.standard_error == pytest.approx(np.sqrt(band.value * (1 - band.value) / 200), rel=0.3)
    assert band.low < 0.5 * np.exp(-0.25) < band.high
    np.savetxt(tmp_path / "t.csv", times)
    found = json.loads(lifemix("npmle", tmp_path / "t.csv", "--at", 5, "--replicates", 79, "--json").stdout)
    assert found["reliability"][0]["high"] == pytest.approx(band.high[0], rel=1e-4)
