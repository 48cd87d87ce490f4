"""The papers' own sums, in mpmath, against the library."""

from functools import cache
from itertools import product

import mpmath as mp
import numpy as np
import pytest

import lifemix as lm
from lifemix.priors import Beta, Gamma, LogUniform
from scripts.jaheen2003.symbols import posterior_of
from tests.support import ROOT, groups

EXAMPLE = lm.read_sample(ROOT / "data" / "raw" / "gompertz-example.csv")
PRIOR = {"a": 4.5, "b": 3.2, "gamma1": 3, "gamma2": 2}


def alternating_cdf(term, survivors, m, s):
    """P(Y_s <= y) by eq. 2.16. term(i, j, u, v) integrates i and j survivors, and u and v future units."""
    total = mp.fsum(
        (-1) ** j2 * mp.binomial(m, ell) * mp.binomial(ell, j2) * mp.binomial(m - ell + j2, j3)
        * mp.binomial(survivors, j1) * term(survivors - j1, j1, m - ell + j2 - j3, j3)
        for j1, ell in product(range(survivors + 1), range(s, m + 1))
        for j2 in range(ell + 1)
        for j3 in range(m - ell + j2 + 1)
    )  # fmt: skip
    return total / mp.fsum(mp.binomial(survivors, j) * term(survivors - j, j, 0, 0) for j in range(survivors + 1))


@pytest.mark.parametrize(
    ("support", "start", "m", "s", "y"), [("above-one", 1, 10, 10, 0.9), ("from-zero", 0, 4, 2, 0.3)]
)
def test_jaheens_equation_2_16(support, start, m, s, y):
    @cache
    def component_terms(j, lam):
        times = [mp.mpf(t) for t in EXAMPLE.time[EXAMPLE.component == j]]
        exponent = lam * (sum(times) - mp.mpf(1) / PRIOR[f"gamma{j + 1}"]) - sum(mp.expm1(lam * t) for t in times) / lam
        return mp.exp(exponent), mp.exp(-mp.expm1(lam / 2) / lam), mp.exp(-mp.expm1(lam * y) / lam)

    @cache
    def integral(j, survivors, future):
        def integrand(lam):
            base, stopped, later = component_terms(j, lam)
            return base * stopped**survivors * later**future

        return mp.quad(integrand, [start, 2, 4, 8, 16, 32, 64], method="gauss-legendre", maxdegree=4)

    @cache
    def term(i, j, u, v):
        return mp.beta(4.5 + 7 + i + u, mp.mpf("3.2") + 2 + j + v) * integral(0, i, u) * integral(1, j, v)

    with mp.workdps(22):
        exact = float(alternating_cdf(term, 6, m, s))
    assert posterior_of(EXAMPLE, PRIOR, support).predictive_cdf(y, m, s) == pytest.approx(exact, rel=1e-8)


def test_jaheens_example_agrees_with_a_separate_implementation():
    posterior = posterior_of(EXAMPLE, PRIOR, "above-one")
    assert [posterior.mean(name) for name in ("weight[1]", "shape[1]", "shape[2]")] == pytest.approx(
        [0.674865, 2.638855, 2.457331], abs=1e-6
    )
    assert posterior.predict(10, 1)[::2] == pytest.approx((0.00252389, 0.26418451), abs=5e-9)
    held = np.diff(posterior.predictive_cdf([[0.01349, 0.15271], [0.20183, 0.64319]], 10, [[1], [10]]))
    assert held.ravel() == pytest.approx([0.716, 0.114], abs=5e-4)


@pytest.mark.parametrize(("shapes", "weight"), [((0, 0), (1, 1)), ((2, 0.5), (3, 2))], ids=["Jeffreys", "conjugate"])
@pytest.mark.parametrize(
    ("name", "family", "scales", "stop"),
    [
        ("leukaemia", "lomax", (50, 25), 80),  # type I
        ("leukaemia", "lomax", (50, 25), 56),  # type II: the test stops on a failure
        ("leukaemia", "lomax", (50, 25), 1000),  # complete
        ("cancer", "finite-range", (5000, 2500), 800),
    ],
)
def test_the_thesis_with_known_scales(name, family, scales, stop, shapes, weight):
    sample, sign, y = groups(name).censored_at(stop), 1 if family == "lomax" else -1, 60
    survivors = sample.n - sample.failures

    def exposure(j, t):
        return sign * mp.log1p(sign * mp.mpf(t) / scales[j])

    @cache
    def term(i, j, u, v, shape_power=0, weight_power=0):
        counts = [int((sample.component == c).sum()) for c in (0, 1)]
        total = mp.beta(weight[0] + counts[0] + i + u + weight_power, weight[1] + counts[1] + j + v)
        for c, (stopped, future) in enumerate([(i, u), (j, v)]):
            spent = mp.fsum(exposure(c, t) for t in sample.time[sample.component == c])
            order = counts[c] + shapes[0] + shape_power * (c == 0)
            total *= (
                mp.gamma(order) / (shapes[1] + spent + stopped * exposure(c, stop) + future * exposure(c, y)) ** order
            )
        return total

    def moment(*powers):
        sums = [
            mp.fsum(mp.binomial(survivors, j) * term(survivors - j, j, 0, 0, *p) for j in range(survivors + 1))
            for p in (powers, ())
        ]
        return float(sums[0] / sums[1])

    scale = "scale" if family == "lomax" else "upper"
    model = lm.Mixture(family, 2, fixed={f"{scale}[1]": scales[0], f"{scale}[2]": scales[1]})
    posterior = lm.posterior(
        sample, model, {"weight": Beta(*weight), "shape": Gamma(*shapes) if any(shapes) else LogUniform()}
    )
    with mp.workdps(30):
        expected = [
            moment(1),
            moment(2) - moment(1) ** 2,
            moment(0, 1),
            *(float(alternating_cdf(term, survivors, *r)) for r in ((1, 1), (6, 3))),
        ]
    ours = [
        posterior.mean("shape[1]"),
        posterior.risk("shape[1]"),
        posterior.mean("weight[1]"),
        1 - posterior.sf(y),
        posterior.predictive_cdf(y, 6, 3),
    ]
    assert ours == pytest.approx(expected, rel=1e-8)
