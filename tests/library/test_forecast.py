"""Forecasts, predictions and remaining lives, against closed forms and exact pivots."""

import numpy as np
import pytest
from scipy import stats

import lifemix as lm


def fleet(n, seed=1):
    ages = np.linspace(0.1, 60, n)
    life = lm.Weibull(100, 2).rvs(n, seed)
    return lm.Sample(np.minimum(life, ages), life < ages)


def test_the_expected_count_sums_each_units_chance_and_the_periods_add_up():
    fit = lm.fit(sample := fleet(3000), "weibull")
    law, ages = stats.weibull_min(fit.parameters["shape"], scale=fit.parameters["scale"]), sample.lower[~sample.failed]
    ahead = fit.forecast(12)
    assert ahead.expected == pytest.approx((1 - law.sf(ages + 12) / law.sf(ages)).sum())
    assert (len(ahead.periods), sum(period.expected for period in ahead.periods)) == (12, pytest.approx(ahead.expected))
    assert fit.remaining_life(30).value == pytest.approx(law.isf(law.sf(30) / 2) - 30)


def test_with_nothing_unknown_the_bounds_are_the_binomials():
    sample = lm.Sample([1, 5], [1, 0], count=[1, 300])
    ahead = lm.fit(sample, lm.Mixture("exponential", fixed={"rate": 0.1})).forecast(2)
    assert (ahead.low, ahead.high) == stats.binom(300, -np.expm1(-0.2)).interval(0.95)


def test_the_bounds_carry_the_fits_uncertainty_as_the_conjugate_posterior_does():
    """Twenty failures in an exposure of 1, and a count that is nearly Poisson: so it is negative binomial."""
    sample = lm.Sample([1e-6, 1e-6], [1, 0], count=[20, 10**6])
    exact = stats.nbinom(20, 1 / 4).interval(0.95)
    for answer in (lm.fit(sample, "exponential"), lm.posterior(sample, "exponential", {"rate": "gamma(0.001, 0.001)"})):
        assert (ahead := answer.forecast(3e-6)).low == pytest.approx(exact[0], abs=2)
        assert ahead.high == pytest.approx(exact[1], abs=3)


def test_a_prediction_is_near_the_exponentials_exact_pivot():
    times = lm.Exponential(1).rvs(20, 1)
    exact = times.mean() / 5 * stats.f(2, 40).ppf([0.025, 0.5, 0.975])
    assert lm.fit(times, "exponential").predict(5, 1) == pytest.approx(exact, rel=0.04)


def test_a_cured_share_leaves_the_last_failure_and_an_old_units_life_without_end():
    fit = lm.fit(
        lm.Sample(lm.MixtureDistribution([lm.Weibull(1, 2)], [0.5], 0.5).rvs(200, 1).clip(max=9)).censored_at(5),
        lm.Cure(),
    )
    assert fit.predict(20, 20).median == fit.remaining_life(2).value == np.inf
    assert fit.forecast(10).high == 0


def test_each_unit_has_its_own_covariates():
    x, random = np.repeat([0.0, 1.0], 200), np.random.default_rng(1)
    life = random.exponential(np.exp(2 * x))
    sample = lm.Sample(np.minimum(life, 1), life < 1, covariates={"x": x})
    apart = sum(lm.fit(sample.select(x == level), "exponential").forecast(1).expected for level in (0, 1))
    assert lm.fit(sample, lm.Mixture("exponential", covariates={"time": "x"})).forecast(1).expected == pytest.approx(
        apart
    )


def test_what_cannot_be_forecast_is_refused():
    with pytest.raises(lm.DataError, match="no unit is still running"):
        lm.fit([1, 2, 3], "weibull").forecast(1)
    with pytest.raises(lm.ModelError, match="positive, finite"):
        lm.fit(fleet(100), "weibull").forecast(0)
