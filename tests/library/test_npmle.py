import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifemix as lm
from lifemix.simulation.replicates import stream
from scripts.jewell1982.designs import mixing_distance, true_mixing_cdf
from tests.support import every_kind, lifemix, seeds

THREE = lm.MixtureDistribution([lm.Exponential(1), lm.Exponential(2), lm.Exponential(5)], [0.5, 0.4, 0.1])
HALF = lm.Weibull(1, 0.5)


def brute_gap(sample, model):
    """Condition (3) on a fine grid, from SciPy's exponential and nothing of the solver's."""

    def chance(distribution):
        # A survivor may be cured, so nothing is taken off at infinity.
        between = distribution.sf(sample.lower) - distribution.sf(sample.upper) * np.isfinite(sample.upper)
        return np.where(sample.exact, distribution.pdf(sample.lower), between)

    rates = np.geomspace(1e-7 / sample.time.max(), 100 / sample.time.min(), 8000)[:, None]
    return (chance(stats.expon(scale=1 / rates)) / chance(model) @ sample.count).max() / sample.n - 1


@given(seed=seeds, n=st.integers(1, 150), truth=st.sampled_from([THREE, HALF, lm.Weibull(1, 2)]))
def test_complete_samples_obey_the_theorems_of_section_3(seed, n, truth):
    times = truth.rvs(n, seed)
    fit = lm.npmle(sample := lm.Sample(times))
    assert brute_gap(sample, fit.model) <= fit.gap + 1e-11 < 1e-8
    assert len(fit.rates) <= n
    assert fit.model.cured == 0
    assert (1 - 1e-6) / times.max() <= fit.rates.min() <= fit.rates.max() <= (1 + 1e-6) / times.min()
    assert_allclose(fit.gradient(fit.rates), 1, atol=1e-8)
    assert fit.model.mean() == pytest.approx(times.mean(), rel=1e-6)


@given(seed=seeds)
@example(seed=4)  # it has a cured share
def test_censored_and_counted_samples_reach_the_maximum(seed):
    random = np.random.default_rng(seed)
    rows = every_kind(HALF.rvs(40, random), random)
    sample = lm.Sample(lower=rows.lower, upper=rows.upper, count=rows.count)
    fit = lm.npmle(sample)
    assert brute_gap(sample, fit.model) <= fit.gap + 1e-9 < 1e-8
    assert fit.log_likelihood == pytest.approx(lm.log_likelihood(fit.model, sample))
    assert (np.diff(np.log(fit.rates)) < -1e-3).all()


def test_a_long_censored_sample_has_a_true_gap():
    sample = lm.Sample(HALF.rvs(3000, 1)).censored_at(np.random.default_rng(2).uniform(0.5, 5, 3000))
    fit = lm.npmle(sample)
    assert brute_gap(sample, fit.model) < 1e-8
    assert fit.log_likelihood >= lm.fit(sample, lm.Mixture(lm.Exponential, 2)).log_likelihood


def test_long_survivors_put_mass_at_rate_zero():
    fit = lm.npmle(lm.Sample([1, 2, 3, 1000], [1, 1, 1, 0], count=[1, 1, 1, 7]))
    assert (fit.model.cured, *fit.rates) == pytest.approx((0.7, 0.5))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_weibull_mixture_is_an_exponential_one_in_a_power_of_time(unit):
    times = THREE.rvs(80, 1)
    plain, powered = lm.npmle(lm.Sample(times)), lm.npmle(sample := lm.Sample(unit * times ** (1 / 3)), shape=3)
    assert_allclose(powered.rates * unit**3, plain.rates, rtol=1e-6)
    assert powered.log_likelihood == pytest.approx(lm.log_likelihood(powered.model, sample))


@pytest.mark.parametrize("sample", [lm.Sample([0.01, 0.02, 0.03, 1, 2]), lm.Sample([1, 2, 3, 30], [1, 1, 1, 0])])
def test_em_reaches_the_same_estimate_where_it_is_easy(sample):
    slow, fast = lm.npmle(sample, solver="em", tolerance=1e-9), lm.npmle(sample)
    assert slow.log_likelihood == pytest.approx(fast.log_likelihood, abs=1e-6)
    assert (slow.model.cured, *slow.rates) == pytest.approx((fast.model.cured, *fast.rates), rel=1e-4)


def test_em_that_stops_short_says_so():
    fit = lm.npmle(sample := lm.Sample(HALF.rvs(100, 1)), solver="em")
    assert fit.status == "failed"
    assert fit.gap == pytest.approx(brute_gap(sample, fit.model), rel=1e-4)
    assert "not the maximum" in fit.warnings[0]


@pytest.mark.parametrize("t", [0.01, 1, 9])
def test_the_weibull_is_the_laplace_transform_of_the_stable_law(t):
    def mixing(rate):
        return true_mixing_cdf({"weibull_shape": 0.5}, np.array(rate))

    assert mixing(t) == pytest.approx(stats.levy.cdf(t, scale=0.5))
    assert integrate.quad(lambda rate: t * np.exp(-rate * t) * mixing(rate), 0, np.inf)[0] == pytest.approx(HALF.sf(t))


def test_a_weibull_is_a_mixture_of_weibulls_of_a_greater_shape_only():
    sample = lm.Sample(lm.Weibull(1, 1.5).ppf((np.arange(500) + 0.5) / 500))
    assert lm.ks_distance(sample, lm.npmle(sample, shape=2.5).model) < 0.003
    assert lm.ks_distance(sample, lm.npmle(sample, shape=1).model) > 0.1


def test_the_levy_distance_of_a_shifted_point_is_the_shift():
    assert mixing_distance({"rates": [1], "weights": [1]}, np.exp([0.3]), np.ones(1)) == pytest.approx(0.3, abs=0.02)


def test_npmle_command(tmp_path):
    (path := tmp_path / "t.csv").write_text("time,event,count\n1,1,1\n2,1,1\n3,1,1\n1000,0,7\n")
    fields = json.loads(lifemix("npmle", path, "--json").stdout, parse_constant=pytest.fail)
    assert fields["gap"] < 1e-8
    assert fields["cured"] == pytest.approx(0.7)
    assert fields["components"] == [
        {"family": "exponential", "weight": pytest.approx(0.3), "parameters": {"rate": pytest.approx(0.5)}}
    ]
    assert lifemix("npmle", path, "--shape", "0").returncode == 2


def test_em_on_a_condensed_copy_takes_the_steps_of_the_whole_sample(monkeypatch):
    sample = lm.Sample(THREE.rvs(4000, 1))
    quick = lm.npmle(sample, solver="em", tolerance=5e-4)
    monkeypatch.setattr("lifemix.nonparametric.npmle.problem._CONDENSE_ABOVE", np.inf)
    plain = lm.npmle(sample, solver="em", tolerance=5e-4)
    assert quick.iterations == plain.iterations
    assert_allclose(quick.rates, plain.rates, rtol=1e-7)


@pytest.mark.parametrize("compiled", ["0", "1"])
@pytest.mark.parametrize("n", [5, 16, 203])
def test_em_takes_the_textbook_steps(n, compiled, monkeypatch):
    monkeypatch.setenv("LIFEMIX_COMPILE", compiled)
    t = np.r_[THREE.rvs(n - 2, 2), 0.001, 5.0]
    fit = lm.npmle(lm.Sample(t), solver="em", tolerance=1e-3)
    size = len(fit.rates)
    rates, weights, moved = np.linspace(1 / t.min(), 1 / t.max(), size), np.full(size, 1 / size), np.inf
    while moved >= 1e-3:
        joint = weights * stats.expon.pdf(t[:, None], scale=1 / rates)
        member = joint / joint.sum(axis=1, keepdims=True)
        before, rates, weights = (rates, weights), member.sum(axis=0) / (t @ member), member.mean(axis=0)
        moved = np.abs([np.log(rates / before[0]), weights - before[1]]).max()
    assert size > 1
    assert_allclose([fit.rates, fit.model.weights], [rates, weights], rtol=1e-8)


def test_em_that_would_add_points_without_end_stops_and_says_so(monkeypatch):
    truth = lm.MixtureDistribution([lm.Exponential(1), lm.Exponential(9), lm.Exponential(15)], [0.2, 0.1, 0.7])
    sample = lm.Sample(truth.rvs(10_000, stream(1, "example-3/n=10000", 549)))
    monkeypatch.setattr("lifemix.nonparametric.npmle.em.MOST_POINTS", 12)
    fit, best = lm.npmle(sample, solver="em", tolerance=5e-4), lm.npmle(sample)
    assert len(best.rates) < 8 < len(fit.rates) == 12
    assert "no more than 12 points" in fit.warnings[-1]
    assert 0 < best.log_likelihood - fit.log_likelihood < 5
