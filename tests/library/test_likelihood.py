import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import lifemix as lm
from lifemix.families.base import Family
from lifemix.families.domains import Positive
from lifemix.fitting.likelihood import Likelihood
from tests.support import FAMILIES, every_kind, seeds, twin


class Rayleigh(Family):
    """A family with nothing but what a family must have."""

    name = "rayleigh"
    domains = (Positive("scale", power=1),)

    @staticmethod
    def hazards(t, scale):
        return np.log(t / scale**2), (t / scale) ** 2 / 2

    @staticmethod
    def time_at(cumulative, scale):
        return scale * np.sqrt(2 * cumulative)

    @staticmethod
    def start(median, spread, longest):
        return (median,)


MODELS = [
    *(lm.Mixture(family, 2) for family in FAMILIES),
    lm.Mixture([lm.Weibull, lm.Lognormal, Rayleigh], cure=True),
    lm.Mixture(lm.Lomax, 2, shared="shape"),
    lm.Mixture(lm.Lomax, 2, shared="scale"),
    lm.Mixture(lm.FiniteRange, 2, fixed={"upper[1]": 900}),
    lm.Mixture(lm.Weibull, 3, cure=True, fixed={"weight[2]": 0.2, "shape[1]": 1}),
    lm.Mixture(lm.Gompertz, 2, fixed={"rate": 0.1, "cured": 0.1}),
]


def somewhere(model, seed):
    random = np.random.default_rng(seed)
    sample = every_kind(3 * random.weibull(1.5, 40), random, random.choice(["a", "b", "", ""], 40))
    likelihood, first = Likelihood(model, [sample]), np.zeros(1, dtype=int)
    x = likelihood.point(model.starts([sample], 1)[0], first)
    return sample, likelihood, np.maximum(x * random.uniform(0.97, 1, x.shape), likelihood.lower + 1e-4), first


@pytest.mark.parametrize("model", MODELS, ids=repr)
@given(seed=seeds)
def test_gradient_agrees_with_finite_differences(model, seed):
    _, likelihood, x, first = somewhere(model, seed)
    steps = 1e-6 * np.eye(x.shape[1])
    owner = first.repeat(len(steps))
    differences = (likelihood(x + steps, owner)[0] - likelihood(x - steps, owner)[0]) / 2e-6
    assert np.isfinite(differences).all()
    value, gradient = likelihood(x, first)
    rounding = 4 * np.spacing(abs(value[0])) / 1e-6  # of the differences themselves
    assert_allclose(gradient[0], differences, rtol=1e-5, atol=1e-5 + rounding)


@pytest.mark.parametrize("family", [lm.Lomax, lm.FiniteRange, lm.Gompertz])
@pytest.mark.parametrize("index", [0, 1e-12, 1e-6, 5e-4])
def test_gradient_near_the_exponential_limit(family, index):
    likelihood = Likelihood(lm.Mixture(family), [lm.Sample([0.2, 1, 3, 4], [1, 1, 1, 0])])
    value, gradient = likelihood(np.array([[0, index], [0, index + 1e-5], [0, index - 1e-5]]), np.zeros(3, dtype=int))
    assert gradient[0, 1] == pytest.approx((value[1] - value[2]) / 2e-5, rel=1e-7)


@pytest.mark.parametrize("model", [model for model in MODELS if "Rayleigh" not in repr(model)], ids=repr)
def test_value_agrees_with_a_loop_over_scipy(model):
    sample, likelihood, x, first = somewhere(model, 3)
    mixture = model.build(likelihood.coordinates(x, first)[0], sample)
    parts = [(weight, twin(part)) for weight, part in zip(mixture.weights, mixture.components, strict=True)]
    total = 0
    for low, high, count, entry, label in zip(
        sample.lower, sample.upper, sample.count, sample.entry, sample.component, strict=True
    ):
        possible = parts if label < 0 else [parts[label]]
        chance = sum(w * (part.pdf(low) if low == high else part.sf(low) - part.sf(high)) for w, part in possible)
        chance += mixture.cured * (label < 0 and high == np.inf)
        total += count * np.log(chance / (mixture.cured + sum(w * part.sf(entry) for w, part in parts)))
    assert likelihood(x, first)[0][0] == pytest.approx(total, rel=1e-9)
    assert lm.log_likelihood(mixture, sample) == pytest.approx(total, rel=1e-9)


def test_a_family_of_three_formulas_can_be_fitted():
    times = np.array([1.0, 2, 4, 5])
    assert lm.fit(lm.Sample(times), Rayleigh).parameters["scale"] == pytest.approx(np.sqrt((times**2).mean() / 2))


def test_data_past_the_end_of_a_range_are_impossible():
    assert lm.log_likelihood(lm.FiniteRange(2, 3), lm.Sample([1, 5], entry=[0, 3])) == -np.inf
