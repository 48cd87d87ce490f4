"""Finite-range mixtures peak wherever a uniform component ends on a failure. SciPy tries each failure in turn."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifemix as lm
from lifemix.results.entry import fit_many

TRUTH = lm.MixtureDistribution([lm.FiniteRange(2, 2), lm.FiniteRange(8, 1.5)], [0.5, 0.5])
SAMPLES = [lm.Sample(np.sort(TRUTH.rvs(40, seed))) for seed in range(12)]


def best_of_two_uniforms(times):
    """The longer range ends on the last failure. The guard wants 2.5 failures in each component."""
    values = [-len(times) * np.log(times[-1])]
    for end in times[:-1]:
        short, long = stats.uniform(0, end * (1 + 1e-12)).pdf(times), 1 / times[-1]
        found = optimize.minimize_scalar(
            lambda w, short=short, long=long: -np.log(w * short + (1 - w) * long).sum(), bounds=(0, 1)
        )
        if 2.5 <= found.x * len(times) <= len(times) - 2.5:
            values.append(-found.fun)
    return max(values)


@pytest.mark.parametrize("method", ["mle", "em"])
def test_two_uniforms_end_on_the_best_pair_of_failures(method):
    fits = fit_many(SAMPLES, lm.Mixture(lm.FiniteRange, 2, fixed={"shape": 1}), method=method, starts=2)
    expected = [best_of_two_uniforms(sample.lower) for sample in SAMPLES]
    assert [fit.log_likelihood for fit in fits] == pytest.approx(expected, abs=1e-5)


def test_free_shapes_score_no_less_than_two_uniforms():
    for sample, fit in zip(SAMPLES, fit_many(SAMPLES, lm.Mixture(lm.FiniteRange, 2), starts=2), strict=True):
        assert fit.log_likelihood >= best_of_two_uniforms(sample.lower) - 1e-6


def test_a_sample_is_fitted_alike_alone_and_in_a_batch():
    model = lm.Mixture([lm.Weibull, lm.FiniteRange], cure=True)
    samples = [lm.Sample(np.minimum(sample.lower, 5), sample.lower < 5) for sample in SAMPLES[:4]]
    for sample, fit in zip(samples, fit_many(samples, model), strict=True):
        assert lm.fit(sample, model).parameters == fit.parameters


@pytest.mark.parametrize("fixed", [{"shape": 2}, {"upper[1]": 3}, {"weight[1]": 0.3}])
def test_a_corner_never_moves_a_fixed_parameter(fixed):
    ((name, value),) = fixed.items()
    fit = lm.fit(SAMPLES[0], lm.Mixture(lm.FiniteRange, 2, fixed=fixed))
    assert fit.parameters[name if "[" in name else f"{name}[1]"] == pytest.approx(value)
    assert lm.log_likelihood(fit.model, SAMPLES[0]) == pytest.approx(fit.log_likelihood)
