"""What must hold of the likelihood-ratio intervals under every kind of model."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lifemix as lm
from lifemix.families.threshold import delayed
from lifemix.inference.targets import unbounded

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the data")
W = lm.Weibull
APART = lm.MixtureDistribution([W(20, 2), W(200, 4)], [0.4, 0.6])
CURED = lm.MixtureDistribution([W(100, 2)], [0.6], 0.4)
KINDS = {  # the truth, the model, the units and the end of the test
    "weibull": (W(100, 2), lm.Mixture(W), 15, 100),
    "lognormal": (lm.Lognormal(4, 1), lm.Mixture("lognormal"), 20, 100),
    "gamma": (lm.Gamma(40, 2), lm.Mixture("gamma"), 20, 150),
    "gompertz": (lm.Gompertz(0.005, 0.01), lm.Mixture("gompertz"), 30, 150),
    "lomax": (lm.Lomax(60, 1.5), lm.Mixture("lomax"), 60, 400),
    "finite range": (lm.FiniteRange(200, 3), lm.Mixture("finite-range"), 60, 120),
    "threshold": (delayed(W)(100, 3, 50), lm.Mixture(W, threshold=True), 30, 250),
    "cure": (CURED, lm.Cure(), 80, 200),
    "mixture": (APART, lm.Mixture(W, 2), 80, 250),
    "competing": (lm.CompetingDistribution([W(600, 0.8), W(150, 4)]), lm.Competing(W, 2), 80, 200),
    "frailty": (lm.Frailty("poisson").at(mean=1.5, scale=100, shape=2), lm.Frailty("poisson"), 120, 250),
    "regression": (W(100, 2), lm.Mixture(W, covariates={"time": ["x"]}), 40, 200),
    "cure with covariates": (CURED, lm.Cure(covariates={"cured": ["x"]}), 120, 250),
}
every_kind = pytest.mark.parametrize("kind", KINDS)
both_methods = pytest.mark.parametrize("method", ["profile", "adjusted-profile"])
seeds = st.integers(0, 2)


@cache
def fitted(kind, seed, unit=1.0, covariate_unit=1.0):
    truth, model, n, end = KINDS[kind]
    random = np.random.default_rng(seed)
    life, mode = truth.draw(n, random) if model.labels_are_modes else (truth.rvs(n, random), None)
    x = random.normal(size=n) * covariate_unit
    sample = lm.Sample(np.minimum(life, end) * unit, life < end, component=mode, covariates={"x": x})
    return lm.fit(sample, model)


def answers(fit, kind, unit=1.0, **options):
    """The lives, back in the first unit, and the reliabilities, as (quantities, (estimate, low, high))."""
    lives = [np.array(fit.life(share, **options)) / unit for share in (0.1, 0.5)]
    times = np.array([0.5, 1, 2]) * KINDS[kind][3] * unit
    return np.vstack([lives, np.transpose(fit.reliability(times, **options))])[:, [0, 2, 3]]


@every_kind
@settings(max_examples=2)
@given(seed=seeds, exponent=st.sampled_from([12, -12, 5, -7]))
def test_ends_follow_a_change_of_unit(kind, seed, exponent):
    unit = 10.0**exponent
    fit, rescaled = fitted(kind, seed), fitted(kind, seed, unit)
    assert_allclose(answers(rescaled, kind, unit), answers(fit, kind), 1e-4, 1e-9)
    domains, intervals = fit.model.typical().parameter_domains(), rescaled.intervals()
    assert list(intervals) == list(fit.intervals())
    for name, interval in fit.intervals().items():
        ends, power = np.array(interval[2:]), domains[name].power if name in domains else 0
        in_logs = name == "mu" or name == "log scale: Intercept"
        assert_allclose(intervals[name][2:], ends + np.log(unit) if in_logs else ends * unit**power, 1e-4)


@pytest.mark.parametrize("kind", ["regression", "cure with covariates"])
@pytest.mark.parametrize("unit", [1e-12, 1e-4, 1e14])
def test_a_slopes_ends_follow_its_covariates_unit(kind, unit):
    slope = next(name for name in fitted(kind, 0).parameters if name.endswith(": x"))
    ends = np.array(fitted(kind, 0).intervals()[slope][2:])
    assert np.isfinite(ends).all()
    assert_allclose(fitted(kind, 0, 1.0, unit).intervals()[slope][2:], ends / unit, 1e-5)


@every_kind
@both_methods
@settings(max_examples=2)
@given(seed=seeds)
def test_ends_lie_in_the_range_hold_the_estimate_and_nest(kind, method, seed):
    fit, narrower = fitted(kind, seed), None
    for level in (0.5, 0.9, 0.99):
        intervals = fit.intervals(level, method=method)
        derived = answers(fit, kind, level=level, method=method)
        estimate, low, high = np.vstack([derived, np.array(list(intervals.values()))[:, [0, 2, 3]]]).T
        assert ((low <= estimate) & (estimate <= high)).all()
        assert derived.min() >= 0
        assert derived[2:].max() <= 1
        for name, scale in fit.model.parameter_scales().items():
            assert scale == "linear" or 0 <= intervals[name].low <= intervals[name].high <= (1, np.inf)[scale == "log"]
        if narrower is not None:
            assert ((low <= narrower[0]) | np.isclose(low, narrower[0], 1e-6, 0)).all()
            assert ((high >= narrower[1]) | np.isclose(high, narrower[1], 1e-6, 0)).all()
            assert low[0] < narrower[0][0]  # the B10 life's does move
        narrower = low, high


@every_kind
@settings(max_examples=1)
@given(seed=seeds)
def test_a_monotone_function_of_a_quantity_gets_that_function_of_its_ends(kind, seed):
    fit, t = fitted(kind, seed), KINDS[kind][3] / 2
    low, high = fit.reliability(t)[2:]

    def transformed(model):
        survival = model.typical().sf(t)
        return np.array([survival, -np.log(survival), 1e9 * survival**3])

    ends = fit.interval(transformed)
    assert_allclose(ends.low, [low, -np.log(high), 1e9 * low**3], 1e-4)
    assert_allclose(ends.high, [high, -np.log(low), 1e9 * high**3], 1e-4)


@every_kind
def test_a_life_and_the_reliability_at_its_ends_agree(kind):
    fit = fitted(kind, 0)
    life = fit.life(0.2)
    assert [fit.reliability(life.low).low, fit.reliability(life.high).high] == pytest.approx([0.8, 0.8], abs=1e-5)


@every_kind
def test_a_parameter_as_a_function_of_the_model_has_its_own_textbook_interval(kind):
    fit = fitted(kind, 1)
    name, scale = list(fit.model.parameter_scales().items())[-1]
    as_function = fit.interval(lambda model: model.parameter_values().get(name, np.inf), scale=scale, method="profile")
    expected = fit.intervals(method="profile")[name]
    assert_allclose(unbounded(np.array(as_function[2:]), scale), unbounded(np.array(expected[2:]), scale), 1e-4, 1e-4)


@both_methods
@pytest.mark.parametrize("shape", [1.5, 3])
def test_a_threshold_lies_between_0_and_the_first_failure(shape, method):
    for seed in range(15):
        times = 100 + W(100, shape).rvs(30, seed)
        threshold = lm.fit(times, lm.Mixture(W, threshold=True)).intervals(method=method)["threshold"]
        assert 0 <= threshold.low < threshold.high < times.min()


def test_a_median_that_no_allowed_model_reaches_is_never():
    lives = lm.MixtureDistribution([W(100, 2)], [0.2], 0.8).rvs(500, 1)
    fit = lm.fit(lm.Sample(np.minimum(lives, 400), lives < 400), lm.Cure())
    assert fit.life(0.5)[2:] == (np.inf, np.inf)

    # Just above the estimated share that fails, some allowed models get there, and the first of them is the lower end.
    share = 1 - fit.parameters["cured"] + 0.01
    life = fit.life(share)
    assert (life.value, life.high) == (np.inf, np.inf)
    assert fit.reliability(life.low).low == pytest.approx(1 - share, abs=1e-5)


@both_methods
def test_one_failure_gives_ends_that_agree(method):
    fit = lm.fit(lm.Sample([800, 1000], [1, 0], count=[1, 9]), W)
    scale, life = fit.intervals(method=method)["scale"], fit.life(-np.expm1(-1), method=method)
    assert np.isfinite(scale.high)
    assert life[2:] == pytest.approx(scale[2:], rel=1e-4)
    assert fit.life(0.5, method=method).high < scale.high


def test_an_end_that_a_safety_stop_cuts_short_is_not_found():
    """At this level the shape's lower end lies at a scale beyond the range of a double."""
    fit = lm.fit(lm.Sample([50, 100], [1, 0], count=[1, 9]), W)
    with pytest.warns(lm.LifemixWarning, match="found"):
        assert np.isnan(fit.intervals(0.999, method="profile")["shape"].low)


def test_a_scale_that_grows_along_a_ridge_has_no_upper_end():
    """Ever more flaws, each ever slower, are a plain Weibull, and these data allow that."""
    lives = lm.Frailty("poisson").at(mean=1, scale=300, shape=2).rvs(100, 1)
    sample = lm.Sample(np.minimum(lives, 300), lives < 300)
    fit = lm.fit(sample, lm.Frailty("poisson"))
    assert 0 < 2 * (fit.log_likelihood - lm.fit(sample, W).log_likelihood) < 3.84
    intervals = fit.intervals(method="profile")
    assert (intervals["mean"].high, intervals["scale"].high) == (np.inf, np.inf)
    assert intervals["shape"].high < 4


@both_methods
def test_failures_in_one_interval_leave_the_shape_open(method):
    fit = lm.fit(lm.Sample(lower=[100, 200], upper=[200, np.inf], count=[3, 9]), W)
    assert fit.intervals(method=method)["shape"].high == np.inf


def test_walds_interval_keeps_its_width_where_the_reliability_is_tiny():
    fit = lm.fit(lm.Exponential(1).rvs(400, 1), "exponential")
    t = 600 / fit.parameters["rate"]
    assert np.log(fit.reliability(t, method="wald")[2:]) == pytest.approx([-600 - 58.799, -600 + 58.799], abs=0.01)


def test_a_quantity_with_a_peak_inside_the_region_ends_at_that_peak():
    """An exponential's chance to fail between t and 2 t is S(t) - S(t)^2, which is at most 1/4."""
    fit = lm.fit([3, 8, 14, 25], "exponential")
    assert fit.interval(lambda model: model.sf(10) - model.sf(20)).high == pytest.approx(0.25, abs=1e-5)
