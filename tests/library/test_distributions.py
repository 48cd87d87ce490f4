import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifemix as lm
from lifemix.families import FAMILIES as REGISTERED
from tests.support import FAMILIES, members, twin

SHARES = np.array([1e-4, 0.1, 0.5, 0.9, 0.99])
MIXED = lm.MixtureDistribution([lm.Weibull(2, 3), lm.Lomax(4, 5), lm.FiniteRange(3, 2)], [0.5, 0.3, 0.2])
CURED = lm.MixtureDistribution([lm.Weibull(2, 3)], [0.6], cured=0.4)


def test_every_family_has_an_oracle():
    assert {family for family in REGISTERED.values() if family.__module__.startswith("lifemix")} == set(FAMILIES)


@pytest.mark.parametrize("family", FAMILIES)
@given(data=st.data())
def test_family_agrees_with_scipy(family, data):
    member = data.draw(members(family))
    oracle = twin(member)
    t = oracle.ppf(SHARES)
    for method in ("pdf", "logpdf", "sf", "logsf", "cdf"):
        assert_allclose(getattr(member, method)(t), getattr(oracle, method)(t), rtol=1e-8, atol=1e-13)
    assert_allclose(member.hazard(t), oracle.pdf(t) / oracle.sf(t), rtol=1e-8)
    assert_allclose(member.ppf(SHARES), t, rtol=1e-8)
    assert_allclose(member.isf(1 - SHARES), t, rtol=1e-8)


EXAMPLES = [
    *(lm.Exponential(2), lm.Weibull(3, 0.6), lm.Weibull(3, 8), lm.Lomax(2, 4.5), lm.FiniteRange(5, 2.5)),
    *(lm.Gompertz(0.1, 2), lm.Lognormal(1, 0.7), lm.LogLogistic(2, 5)),
]


@pytest.mark.parametrize("member", EXAMPLES, ids=repr)
def test_moments_residual_life_and_draws_agree_with_scipy(member):
    oracle = twin(member)
    assert_allclose([member.mean(), member.var()], oracle.stats(), rtol=1e-7)
    for age in oracle.ppf([0, 0.5, 0.99]):
        area = integrate.quad(oracle.sf, age, min(oracle.support()[1], oracle.isf(1e-14)), limit=200)[0]
        assert member.mean_residual_life(age) == pytest.approx(area / oracle.sf(age), rel=1e-6)
    assert stats.kstest(member.rvs(4000, 1), oracle.cdf).pvalue > 0.01


@pytest.mark.parametrize("age", [30.0, 3000.0, 1e6])
def test_residual_life_far_in_the_tail_agrees_with_mpmath(age):
    with mpmath.workdps(50):
        exact = mpmath.gammainc(0.5, mpmath.mpf(age) ** 2) * mpmath.exp(mpmath.mpf(age) ** 2) / 2
    assert lm.Weibull(1, 2).mean_residual_life(age) == pytest.approx(float(exact), rel=1e-6)


def test_moments_that_do_not_exist_are_infinite():
    for model in (lm.Lomax(1, 0.99), lm.LogLogistic(1, 1), lm.Gompertz(1, -1), CURED):
        assert model.mean() == model.var() == model.mean_residual_life(1) == np.inf
    assert (lm.Lomax(1, 2).mean(), lm.Lomax(1, 2).var()) == (1, np.inf)


def test_a_falling_gompertz_hazard_leaves_a_plateau():
    model = lm.Gompertz(1, -2)
    assert model.sf(np.inf) == pytest.approx(np.exp(-0.5))
    assert model.ppf(0.5) == np.inf
    assert lm.Gompertz(2, 0).sf(1) == pytest.approx(np.exp(-2))


@pytest.mark.parametrize("model", [*EXAMPLES, MIXED], ids=repr)
def test_the_ends_of_the_time_axis(model):
    assert_allclose(model.sf([-1, 0, 1e200, np.inf]), [1, 1, 0, 0], atol=1e-100)
    assert_allclose(model.pdf([-1, 1e200, np.inf]), 0, atol=1e-100)
    assert model.ppf(0) == 0
    assert model.ppf(1) == (5 if isinstance(model, lm.FiniteRange) else np.inf)


def test_mixture_is_the_weighted_sum_of_scipy_components():
    t = np.array([1e-12, 0.5, 2, 2.9, 7])
    parts = [twin(part) for part in MIXED.components]
    for method in ("pdf", "cdf", "sf"):
        assert_allclose(getattr(MIXED, method)(t), MIXED.weights @ [getattr(part, method)(t) for part in parts])
    assert_allclose(MIXED.ppf(MIXED.cdf(t)), t, rtol=1e-10)
    assert MIXED.moment(2) == pytest.approx(MIXED.weights @ [part.moment(2) for part in parts])
    assert MIXED.mean_residual_life(4) == pytest.approx(integrate.quad(MIXED.sf, 4, np.inf)[0] / MIXED.sf(4))
    assert_allclose(MIXED.membership(t).sum(axis=0), 1)
    assert stats.kstest(MIXED.rvs(4000, 1), MIXED.cdf).pvalue > 0.01


def test_cured_units_never_fail():
    assert CURED.sf(np.inf) == pytest.approx(0.4)
    assert_allclose(CURED.ppf([0.3, 0.7]), [CURED.components[0].median(), np.inf])
    assert np.isinf(CURED.rvs(10_000, 1)).mean() == pytest.approx(0.4, abs=0.015)


def test_a_mixture_survives_json():
    assert lm.MixtureDistribution.from_dict(MIXED.to_dict()).parameter_values() == MIXED.parameter_values()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lm.Weibull(1), "scale, shape"),
        (lambda: lm.Weibull(1, -2), "shape must be a positive"),
        (lambda: lm.Lognormal(np.nan, 1), "mu must be a finite"),
        (lambda: lm.Weibull(1, 2).ppf(1.5), "between 0 and 1"),
        (lambda: lm.Weibull(1, 2).sf(np.nan), "NaN"),
        (lambda: lm.MixtureDistribution([lm.Weibull(1, 2)], [0.5]), "sum to 1"),
        (lambda: lm.Mixture("weibul", 2), "not a family"),
        (lambda: lm.Mixture(lm.Weibull, 0), "1 or more"),
        (lambda: lm.Mixture([lm.Weibull, lm.Lomax], 3), "2 families were named for 3"),
        (lambda: lm.Mixture(lm.Weibull, 2, fixed={"shape[3]": 1}), "cannot fix"),
        (lambda: lm.Mixture(lm.Weibull, 2, fixed={"weight": 0.6}), "sum to 1"),
        (lambda: lm.Mixture([lm.Weibull, lm.Gompertz], shared="shape"), "different things"),
    ],
)
def test_nonsense_is_refused_by_name(make, message):
    with pytest.raises(lm.ModelError, match=message):
        make()
