import json

import numpy as np
import pytest
from hypothesis import given, settings
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifemix as lm
from lifemix.fitting.solution import FailureCause
from lifemix.results.entry import fit_many
from tests.support import FAMILIES, every_kind, seeds

TWO = lm.MixtureDistribution([lm.Weibull(10, 0.9), lm.Weibull(100, 4)], [0.35, 0.65])
TWO_WEIBULLS = lm.Mixture(lm.Weibull, 2)


def test_exponential_rate_has_its_closed_form_under_censoring_and_truncation():
    fit = lm.fit(lm.Sample([2, 5, 9, 12], [1, 1, 1, 0], count=[2, 1, 1, 3], entry=[0, 1, 4, 2]), lm.Exponential)
    rate = 4 / (4 + 4 + 5 + 30)
    assert fit.parameters == pytest.approx({"rate": rate})
    assert fit.standard_errors() == pytest.approx({"rate": rate / 2})
    scores = np.array([1, 1, 1, 1, 0, 0, 0]) / rate - np.array([2, 2, 4, 5, 10, 10, 10])
    assert fit.standard_errors("outer-product") == pytest.approx({"rate": (scores @ scores) ** -0.5})
    mean = fit.interval(lambda model: model.mean(), scale="log", method="wald")
    assert_allclose(mean, np.array([1, 0.5, np.exp(-1.959964 / 2), np.exp(1.959964 / 2)]) / rate, rtol=1e-6)


def test_censored_weibull_agrees_with_scipy():
    data = stats.CensoredData([3, 7, 12, 20], left=[2, 6], right=[15, 40], interval=[[4, 9], [10, 30]])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    sample = lm.Sample(lower=[3, 7, 12, 20, 0, 0, 15, 40, 4, 10], upper=[3, 7, 12, 20, 2, 6, np.inf, np.inf, 9, 30])
    assert lm.fit(sample, lm.Weibull).parameters == pytest.approx({"scale": scale, "shape": shape}, rel=1e-4)


def test_mixture_agrees_with_scipys_global_search_and_a_numerical_hessian():
    sample = lm.Sample(TWO.rvs(150, 5)).censored_at(120)
    fit = lm.fit(sample, TWO_WEIBULLS)

    def loss(p):
        parts = [(p[0], p[2], p[1]), (1 - p[0], p[4], p[3])]
        density = sum(w * stats.weibull_min.pdf(sample.time[sample.failed], c, scale=s) for w, c, s in parts)
        survival = sum(w * stats.weibull_min.sf(120, c, scale=s) for w, c, s in parts)
        return -np.log(density + 1e-300).sum() - (~sample.failed).sum() * np.log(survival + 1e-300)

    box = [(0.05, 0.95), (1, 50), (0.3, 10), (50, 200), (0.3, 10)]
    best = optimize.differential_evolution(loss, box, seed=1, popsize=6, tol=1e-4)
    best = optimize.minimize(loss, best.x, method="Nelder-Mead", options={"fatol": 1e-9})
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    names = ["weight[1]", "scale[1]", "shape[1]", "scale[2]", "shape[2]"]
    p = np.array([fit.parameters[name] for name in names])
    h = np.diag(p * 1e-4)
    hessian = [[loss(p + a + b) - loss(p + a - b) - loss(p - a + b) + loss(p - a - b) for a in h] for b in h]
    errors = np.sqrt(np.diag(np.linalg.inv(hessian / (4e-8 * np.outer(p, p)))))
    assert_allclose([fit.standard_errors()[name] for name in names], errors, rtol=1e-3)


def test_wald_intervals_cover():
    fits = fit_many([lm.Sample(TWO.rvs(300, seed)).censored_at(130) for seed in range(200)], TWO_WEIBULLS, starts=4)
    intervals = [fit.interval(lambda model: model.sf(60), scale="logit", method="wald") for fit in fits]
    assert 0.91 < np.mean([interval.low < TWO.sf(60) < interval.high for interval in intervals]) < 0.99


def test_a_large_sample_gives_back_mixed_families_and_a_cured_share():
    truth = lm.MixtureDistribution([lm.Exponential(0.5), lm.Lognormal(3, 0.3)], [0.3, 0.5], cured=0.2)
    lower = np.minimum(truth.rvs(20_000, 1), 80)
    fit = lm.fit(lm.Sample(lower, lower < 80), lm.Mixture(["exponential", "lognormal"], cure=True))
    errors = fit.standard_errors()
    assert fit.status == "converged"
    assert all(abs(fit.parameters[name] - true) < 3.5 * errors[name] for name, true in truth.parameter_values().items())


def test_three_components_come_in_the_order_of_their_medians():
    truth = lm.MixtureDistribution([lm.Weibull(1, 2), lm.Weibull(10, 5), lm.Weibull(40, 6)], [0.2, 0.5, 0.3])
    fit = lm.fit(lm.Sample(truth.rvs(800, 2)), lm.Mixture(lm.Weibull, 3))
    assert fit.parameters == pytest.approx(truth.parameter_values(), rel=0.2)
    assert fit.standard_errors()["weight[2]"] == pytest.approx(np.sqrt(0.25 / 800), rel=0.05)


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=2)
@given(seed=seeds)
def test_a_fit_ignores_the_time_unit_the_row_order_and_the_use_of_counts(family, seed):
    random = np.random.default_rng(seed)
    sample = every_kind(TWO.rvs(40, random), random)
    model, t = lm.Mixture(family, 2), np.array([5.0, 50, 90])
    fit = lm.fit(sample, model)
    rows = random.permutation(np.repeat(np.arange(len(sample)), sample.count.astype(int)))
    columns = {"lower": sample.lower[rows], "upper": sample.upper[rows], "entry": sample.entry[rows]}
    assert lm.fit(lm.Sample(**columns), model).parameters == fit.parameters
    for unit in (1e-9, 1e9):
        other = lm.fit(lm.Sample(**{name: unit * column for name, column in columns.items()}), model)
        jacobian = sample.count[sample.exact].sum() * np.log(unit)
        assert other.status == fit.status
        assert other.log_likelihood + jacobian == pytest.approx(fit.log_likelihood, abs=1e-6)
        assert_allclose(other.model.sf(unit * t), fit.model.sf(t), atol=1e-5)


def test_a_batch_gives_each_sample_its_own_fit_to_the_last_bit():
    samples = [lm.Sample(TWO.rvs(30 + 3 * seed, seed)).censored_at(110) for seed in range(6)]
    together = [fit.parameters for fit in fit_many(samples, TWO_WEIBULLS)]
    assert together == [lm.fit(sample, TWO_WEIBULLS).parameters for sample in samples]


def test_fixed_and_shared_parameters():
    times, source = TWO.draw(60, 1)
    sample = lm.Sample(times, component=source)
    fit = lm.fit(sample, lm.Mixture(lm.Lomax, 2, fixed={"scale": 20, "weight[1]": 0.5}))
    shapes = [1 / np.log1p(times[source == j] / 20).mean() for j in (0, 1)]
    assert list(fit.parameters.values()) == pytest.approx([0.5, 20, shapes[0], 0.5, 20, shapes[1]])
    assert (fit.free_parameters, set(fit.standard_errors())) == (2, {"shape[1]", "shape[2]"})
    shared = lm.fit(sample, lm.Mixture(lm.Lognormal, 2, shared="sigma"))
    residuals = np.concatenate([np.log(times[source == j]) - np.log(times[source == j]).mean() for j in (0, 1)])
    assert shared.parameters["sigma[1]"] == shared.parameters["sigma[2]"] == pytest.approx(residuals.std())


def test_a_model_with_nothing_free_is_just_scored():
    fit = lm.fit(lm.Sample([1, 2, 3]), lm.Mixture(lm.Exponential, fixed={"rate": 1}))
    assert (fit.status, fit.log_likelihood, fit.standard_errors()) == ("converged", -6, {})


def test_lomax_runs_to_the_exponential():
    fit = lm.fit(lm.Sample([1, 2, 3, 4]), lm.Lomax)
    assert fit.status == "boundary"
    assert "exponential" in fit.limits[0]
    assert fit.parameters == pytest.approx({"rate": 0.4})


def test_finite_range_runs_to_the_uniform_on_the_last_failure():
    fit = lm.fit(lm.Sample([3, 6, 8, 9, 10]), lm.FiniteRange)
    assert fit.parameters == pytest.approx({"upper": 10, "shape": 1})
    assert fit.log_likelihood == pytest.approx(-5 * np.log(10))
    assert "a range ends on a failure time" in fit.limits
    assert fit.standard_errors() == {}


def test_weights_run_to_zero():
    fit = lm.fit(lm.Sample(np.arange(1, 21)), lm.Mixture(lm.Exponential, 2, cure=True))
    assert fit.limits == ["the cured share is 0", "the weight of one exponential component is 0"]
    assert fit.parameters == pytest.approx({"rate": 1 / 10.5})


def test_a_component_runs_to_a_cured_share():
    fit = lm.fit(lm.Sample([1, 2, 4, 9, 20, 1000], [1] * 5 + [0], count=[1] * 5 + [5000]), TWO_WEIBULLS)
    assert "cured share" in fit.limits[0]
    assert fit.log_likelihood == pytest.approx(-54.40807, abs=1e-5)


def test_a_spike_on_ties_is_not_a_solution():
    fit = lm.fit(lm.Sample([3, 6, 12, 12], [1, 1, 1, 0], count=[1, 8, 6, 50]), TWO_WEIBULLS)
    assert fit.log_likelihood == pytest.approx(-68.98838, abs=1e-5)
    assert "collapses" in fit.warnings[0]


@pytest.mark.parametrize(
    "sample",
    [
        lm.Sample(lower=range(6), upper=[1, 2, 3, 4, 5, np.inf], count=[366, 61, 55, 49, 45, 424]),
        lm.Sample(np.r_[[1] * 40, np.arange(10, 610, 10)]),
    ],
)
def test_a_large_component_in_one_interval_or_on_ties_is_no_spike(sample):
    fit = lm.fit(sample, lm.Mixture(lm.Exponential, 2))
    assert 0.25 < fit.parameters["weight[1]"] < 0.45
    assert fit.warnings == []


@pytest.mark.parametrize("method", ["mle", "em"])
def test_a_component_on_a_chance_cluster_is_dropped_or_else_has_a_warning(method):
    times = stats.weibull_min(2, scale=100).rvs(1000, random_state=1)
    of_one_weibull = stats.weibull_min(*stats.weibull_min.fit(times, floc=0)).logpdf(times).sum()
    assert lm.fit(lm.Sample(times), TWO_WEIBULLS, method=method).log_likelihood == pytest.approx(
        of_one_weibull, abs=1e-3
    )
    fit = lm.fit(lm.Sample(times), TWO_WEIBULLS, method=method, spikes="keep")
    assert fit.status == "converged"
    assert (
        f"one component fewer, which lowers the log-likelihood by only {fit.log_likelihood - of_one_weibull:.3g};"
        in str(fit.warnings)
    )


def test_the_warning_of_a_needless_component_agrees_with_bic():
    samples = [lm.Sample(TWO.rvs(25, seed)).censored_at(110) for seed in range(20)]
    pairs = [(lm.fit(sample, TWO_WEIBULLS), lm.fit(sample, lm.Weibull)) for sample in samples]
    outcomes = {
        ("BIC prefers" in str(larger.warnings), smaller.bic < larger.bic)
        for larger, smaller in pairs
        if not larger.limits
    }
    assert outcomes == {(True, True), (False, False)}


def test_a_shared_scale_runs_to_exponentials():
    sample = lm.Sample([1, 2, 3, 10, 20, 30], component=list("aaabbb"))
    fit = lm.fit(sample, lm.Mixture(lm.Lomax, 2, shared="scale"))
    assert (fit.parameters["rate[1]"], fit.parameters["rate[2]"]) == pytest.approx((0.5, 0.05))
    assert lm.fit(lm.Sample(np.arange(1, 21)), lm.Mixture(lm.FiniteRange, 2, shared="upper")).status == "boundary"


def test_units_that_never_fail_are_not_passed_over_in_silence():
    assert "never fails" in lm.fit(lm.Sample([1, 5, 5], [1, 0, 0]), lm.Gompertz).warnings[-1]
    labelled = lm.Sample([1, 2, 3, 30], [1, 1, 1, 0], component=["a"] * 4)
    assert "cannot be cured" in lm.fit(labelled, lm.Mixture(lm.Exponential, cure=True)).warnings[-1]


def test_an_interior_maximum_on_two_close_failures_is_not_a_solution():
    times = np.r_[TWO.rvs(40, 3), 300, 300 + 1e-6]
    fit = lm.fit(lm.Sample(times), TWO_WEIBULLS)
    spike = lm.MixtureDistribution(
        [lm.fit(lm.Sample(times[:40]), lm.Weibull).model, lm.Weibull(300, 1e8)], [0.95, 0.05]
    )
    assert lm.log_likelihood(spike, fit.sample) > fit.log_likelihood
    assert fit.model.membership(times).sum(axis=1).min() > 3


@pytest.mark.parametrize("sample", [lm.Sample([7], count=[4]), lm.Sample([900, 300, 500], [1, 0, 0])])
def test_no_finite_estimate_is_a_failed_fit_that_says_why(sample):
    fit = lm.fit(sample, lm.Weibull)
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["status"] == "failed"
    with pytest.raises(lm.FitError, match=r"no finite estimate.*shape"):
        _ = fit.model


def test_a_flat_likelihood_gives_no_standard_errors():
    fit = lm.fit(lm.Sample(lower=[0, 5], upper=[5, np.inf], count=[3, 7]), lm.Weibull)
    assert (fit.status, fit.model.sf(5)) == ("boundary", pytest.approx(0.7))
    assert "singular" in fit.summary()
    with pytest.raises(lm.FitError, match="singular"):
        fit.standard_errors()


def test_data_that_the_model_cannot_take_are_refused():
    with pytest.raises(lm.DataError, match="no failures"):
        lm.fit(lm.Sample([1, 2], [0, 0]), lm.Weibull)
    with pytest.raises(lm.ModelError, match="3 component labels"):
        lm.fit(lm.Sample([1, 2, 3], component=list("abc")), TWO_WEIBULLS)


def test_a_candidate_that_cannot_take_the_data_is_a_failed_fit_with_a_cause():
    sample = lm.Sample([1, 2, 3, 4, 5, 6], component=list("aabbcc"))
    refused = lm.compare(sample, [lm.Mixture(lm.Exponential, 2), lm.Mixture(lm.Exponential, 3)]).fits[-1]
    assert (refused.status, refused.failure.cause) == ("failed", FailureCause.UNUSABLE_DATA)
    assert refused.warnings == [refused.failure.message]
    assert "3 component labels" in refused.failure.message


def test_the_plot_shows_the_fitted_survival():
    fit = lm.fit(lm.Sample([3, 7, 12, 20], [1, 1, 1, 0]), lm.Weibull)
    t, drawn = fit.plot(Figure().subplots()).lines[-1].get_data()
    assert_allclose(drawn, fit.model.sf(t))
