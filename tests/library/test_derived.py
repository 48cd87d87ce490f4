"""Stress-strength reliability, Lorenz curves, and their intervals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifemix as lm
from lifemix.pipeline.step import read_json
from scripts.nair2007.derived.formulas import main as check_formulas
from scripts.nair2007.symbols import BETA, INCOME, PARETO
from tests.support import FAMILIES, members, raw

STRENGTH = PARETO.model({"p1": 0.5, "a1": 0.03, "a2": 3, "b1": 1, "b2": 2})
any_member = st.sampled_from(FAMILIES).flatmap(members)


@given(first=any_member, second=any_member)
def test_either_the_stress_or_the_strength_is_the_greater(first, second):
    assert lm.stress_strength(first, second) + lm.stress_strength(second, first) == pytest.approx(1, abs=1e-7)


@settings(max_examples=10)
@given(ratio=st.floats(-12, 12), shape=st.floats(0.3, 20), unit=st.sampled_from([1e-9, 1, 1e9]))
def test_reliability_of_two_weibulls_has_its_closed_form(ratio, shape, unit):
    reliability = lm.stress_strength(lm.Weibull(unit * np.exp(ratio / shape), shape), lm.Weibull(unit, shape))
    assert reliability == pytest.approx(1 / (1 + np.exp(-ratio)), rel=1e-8)


def test_reliability_of_a_mixture_agrees_with_scipys_quadrature():
    for stress in (lm.Exponential(0.7), lm.Lomax(1, 4)):
        oracle, _ = integrate.quad(lambda t, stress=stress: STRENGTH.sf(t) * stress.pdf(t), 0, np.inf)
        assert lm.stress_strength(STRENGTH, stress) == pytest.approx(oracle, abs=1e-8)


def test_reliability_agrees_with_a_separate_implementation():
    """The values were computed with NumPy and SciPy, and none of lifemix's code."""
    assert lm.stress_strength(STRENGTH, lm.Exponential(0.7)) == pytest.approx(0.5591109, abs=5e-8)
    assert lm.stress_strength(STRENGTH, lm.Lomax(1, 4)) == pytest.approx(0.7158276, abs=5e-8)
    printed = INCOME.model({"p1": 0.5, "a1": 0.59, "a2": 3.35e12, "b": 0.05})
    assert lm.stress_strength(printed, lm.Exponential(0.87)) == pytest.approx(0.60995, abs=5e-6)
    strength, stress = np.array([[float(row[name]) for row in raw("shafts")] for name in ("strength", "stress")])
    assert (stress[:, None] < strength).mean() == 0.9575
    assert lm.fit(lm.Sample(stress), "exponential").parameters["rate"] == pytest.approx(0.04087, abs=5e-6)


def test_reliability_with_frailty_and_a_cured_share_agrees_with_simulation():
    strength, stress = (
        lm.Frailty("poisson").at(mean=1, scale=2, shape=2),
        lm.MixtureDistribution([lm.Lognormal(0, 1)], [0.8], 0.2),
    )
    assert lm.stress_strength(strength, stress) == pytest.approx(
        (stress.rvs(30_000, 1) < strength.rvs(30_000, 2)).mean(), abs=0.008
    )


@pytest.mark.parametrize(
    ("model", "index"),
    [
        (lm.Exponential(3), 0.5),
        (lm.Weibull(2, 3), 1 - 2 ** (-1 / 3)),
        (lm.Lomax(5, 1.05), 1.05 / 1.1),
        (lm.FiniteRange(7, 1), 1 / 3),
        (lm.LogLogistic(2, 4), 0.25),
        (lm.Lognormal(1, 2), 2 * stats.norm.cdf(np.sqrt(2)) - 1),
    ],
    ids=repr,
)
def test_gini_has_its_closed_form(model, index):
    assert lm.gini(model) == pytest.approx(index, rel=1e-8)


def test_the_lorenz_curve_of_a_mixture_agrees_with_integration():
    model, shares = BETA.model({"p1": 0.5, "c1": 0.1, "c2": 0.6, "d1": 2, "d2": 3}), np.array([0, 0.2, 0.7, 0.95, 1])
    held = [
        integrate.quad(lambda t: t * model.pdf(t), 0, end, points=[min(end, 1 / 0.6)])[0] for end in model.ppf(shares)
    ]
    assert_allclose(lm.lorenz(model, shares), np.array(held) / held[-1], atol=1e-9)
    grid = np.linspace(0, 1, 2001)
    assert lm.gini(model) == pytest.approx(1 - 2 * integrate.simpson(lm.lorenz(model, grid), x=grid), abs=1e-5)


def test_an_infinite_mean_is_refused():
    for function in (lm.gini, lambda model: lm.lorenz(model, 0.5)):
        with pytest.raises(lm.ModelError, match="infinite mean"):
            function(STRENGTH)


def test_the_three_intervals_of_a_reliability_agree_with_the_f_distribution():
    samples = [lm.Sample(lm.Exponential(rate).rvs(40, seed)) for seed, rate in enumerate((1, 3))]
    exact = 1 / (1 + samples[1].time.mean() / samples[0].time.mean() * stats.f(80, 80).ppf([0.975, 0.025]))
    fits = [lm.fit(sample, "exponential") for sample in samples]
    posteriors = [lm.posterior(sample, "exponential", {"rate": "log-uniform()"}) for sample in samples]
    for estimates, method in ((fits, "wald"), (fits, "bootstrap"), (posteriors, "wald")):
        interval = lm.interval(lm.stress_strength, *estimates, method=method, scale="logit", starts=1)
        assert interval[2:] == pytest.approx(exact, abs=0.008)


def test_delta_is_the_old_spelling_of_wald():
    fit = lm.fit([3, 7, 12, 20, 31], "weibull")
    assert lm.interval(lm.gini, fit, method="delta") == lm.interval(lm.gini, fit, method="wald")
    assert lm.interval(lm.gini, fit, method="delta") != lm.interval(lm.gini, fit)
    assert fit.life(0.5, method="delta") == fit.life(0.5, method="wald")
    with pytest.raises(lm.ModelError, match='"profile", "wald" or "bootstrap"'):
        lm.interval(lm.gini, fit, method="normal")


def test_a_lorenz_curve_has_a_band():
    fit, shares = lm.fit(lm.Sample(lm.Weibull(1, 1.5).rvs(200, 1)), "weibull"), [0.3, 0.8]
    wald, bootstrap = (
        lm.interval(lambda m: lm.lorenz(m, shares), fit, method=method, replicates=199, starts=1)
        for method in ("wald", "bootstrap")
    )
    assert_allclose(wald.standard_error, bootstrap.standard_error, rtol=0.15)


def test_draws_without_a_mean_widen_the_interval_and_are_reported():
    fit = lm.fit(lm.Sample(lm.Lomax(1, 1.3).ppf((np.arange(40) + 0.5) / 40)), "lomax")
    with pytest.warns(UserWarning, match="of 99 draws had no fit or no finite mean"):
        assert lm.interval(lm.gini, fit, method="bootstrap", scale="logit", replicates=99).high == 1


def test_the_thesis_formulas_that_a_separate_implementation_faults(tmp_path):
    check_formulas(tmp_path / "formulas.json")
    formulas = read_json(tmp_path / "formulas.json")["formulas"]
    assert {row["equation"] for row in formulas if not row["holds"]} >= {"2.8", "3.7", "5.4", "5.6", "6.4"}
    assert {row["equation"] for row in formulas if row["holds"]} >= {"2.3", "2.10", "5.2", "6.2"}


def test_a_fit_a_saved_fit_and_scipys_law_stand_for_a_distribution(tmp_path):
    sample = lm.Sample(lower=[1, 2, 4, 6], upper=[1, 3, 4, np.inf])
    (fit := lm.fit(sample, "exponential")).save(tmp_path / "fit.json")
    saved, theirs = lm.load_fit(tmp_path / "fit.json"), stats.expon(scale=fit.model.mean())
    assert [lm.log_likelihood(model, sample) for model in (fit, saved, theirs)] == pytest.approx(
        [fit.log_likelihood] * 3
    )
    assert lm.ks_distance([1, 2, 9], fit) == pytest.approx(stats.kstest([1, 2, 9], theirs.cdf).statistic)
    wald = fit.interval(lambda model: model.sf(2), method="wald")
    assert lm.interval(lambda model: model.sf(2), saved, method="wald") == pytest.approx(wald, rel=1e-5)
    with pytest.raises(lm.ModelError, match="no data to resample"):
        lm.interval(lm.gini, saved, method="bootstrap")
