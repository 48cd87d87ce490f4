"""Covariates. Each line of `survreg/*.txt` is what benchmarks/survreg.R printed for the CSV beside it, without the
seconds, under R's survival 3.8."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import lifemix as lm

STORED = Path(__file__).with_name("survreg")
FITS = [(path.stem, *line.split()) for path in sorted(STORED.glob("*.txt")) for line in path.read_text().splitlines()]
DATA = pd.read_csv(STORED / "right.csv")


@pytest.mark.parametrize("stored", FITS, ids=lambda own: "-".join(own[:2]))
def test_survregs_likelihood_coefficients_and_errors(stored):
    name, family, score, *table = stored
    sample = lm.read_sample(
        STORED / f"{name}.csv", ["x", "z", "lot"], **{"weight": "weight"} if name == "weighted" else {}
    )
    fit = lm.fit(sample, lm.Mixture(family, covariates={"time": ["x", "z", "lot"]}))
    values, errors = np.array(table, dtype=float).reshape(2, -1)
    slopes = [f"log time: {term}" for term in ("x", "z", "lot[T.b]", "lot[T.c]")]
    assert fit.log_likelihood == pytest.approx(float(score), abs=1e-6)
    assert [fit.parameters[own] for own in slopes] == pytest.approx(values[1:5], abs=1e-5)
    assert [fit.standard_errors()[own] for own in slopes] == pytest.approx(errors[1:5], rel=1e-3)
    assert abs(next(iter(fit.parameters.values()))) == pytest.approx(values[0], abs=1e-5)


def test_covariates_of_a_mixtures_weight_and_of_one_component():
    random = np.random.default_rng(2)
    x = random.normal(size=300)
    life = np.where(
        random.random(300) < special.expit(x), random.weibull(2, 300), 20 * np.exp(0.3 * x) * random.weibull(4, 300)
    )

    def loss(p):
        share, late = special.expit(p[0] + p[1] * x), stats.weibull_min(p[5], scale=np.exp(p[4] + p[6] * x))
        return -np.log(share * stats.weibull_min(p[3], scale=p[2]).pdf(life) + (1 - share) * late.pdf(life)).sum()

    best = optimize.minimize(loss, [0, 1, 1, 2, 3, 4, 0.3])
    fit = lm.fit(
        lm.Sample(life, covariates={"x": x}), lm.Mixture("weibull", 2, covariates={"weight[1]": "x", "scale[2]": "x"})
    )
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert [fit.parameters["logit weight[1]: x"], fit.parameters["log scale[2]: x"]] == pytest.approx(
        best.x[[1, 6]], abs=1e-3
    )


def fitted(formula, data=DATA):
    return lm.fit(data, lm.Mixture("weibull", covariates={"time": formula}))


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("Treatment", "Treatment"),
        ("C", "C"),
        ("temp.C", "temp.C"),
        ("C", "I(C * 2)"),
        ("x", "scale(x)"),
        ("x", "poly(x, 1)"),
    ],
)
def test_columns_named_like_formulaics_functions_and_its_stateful_ones(name, formula):
    fit, plain = fitted(formula, DATA.rename(columns={"x": name})), fitted("x")
    assert fit.log_likelihood == pytest.approx(plain.log_likelihood)
    assert fit.model.given(**{name: 0.7}).median() == pytest.approx(plain.model.given(x=0.7).median(), rel=1e-5)


@pytest.mark.parametrize("formula", ["lot", "C(lot)", "C(lot) * x"])
def test_an_unseen_level_is_refused(formula):
    with pytest.raises(lm.DataError, match="lot must be one of"):
        fitted(formula).model.given(lot="new", **{"x": 0} if "x" in formula else {})


@pytest.mark.parametrize(
    ("change", "terms", "message"),
    [
        ({"x": 3}, ["x"], "x is constant"),
        ({"z": 2 * DATA.x + 1}, ["x", "z"], "x and z are collinear"),
        ({"failed": DATA.failed * (DATA.lot != "c")}, ["lot"], "level 'c' of lot has no failures"),
        ({"x": DATA.x.where(DATA.index != 4)}, ["x"], "row 5: the covariate x is missing"),
        ({}, ["log(x)"], "needs x above 0"),
        ({}, ["__import__('os').getpid()"], "there is no column"),
    ],
)
def test_covariates_that_cannot_be_fitted_are_named(change, terms, message):
    with pytest.raises(lm.LifemixError, match=message):
        fitted(terms, DATA.assign(**change))


def test_weights_have_no_scale_and_whole_ones_give_the_estimate_of_counts():
    weight = np.arange(len(DATA)) % 3 + 1
    once, tenfold = (lm.fit(lm.Sample(DATA.time, DATA.failed, weight=factor * weight), "weibull") for factor in (1, 10))
    assert once.parameters == pytest.approx(
        lm.fit(lm.Sample(DATA.time, DATA.failed, count=weight), "weibull").parameters
    )
    assert tenfold.life(0.1) == pytest.approx(once.life(0.1), rel=1e-4)
    assert once.life(0.5)[2:] == pytest.approx(once.life(0.5, method="wald")[2:], rel=0.02)


def test_a_whole_row_may_have_other_columns_and_a_misspelt_one_is_refused():
    random = np.random.default_rng(0)
    dose = random.uniform(size=60)
    sample = lm.Sample(random.weibull(2, 60) * np.exp(dose), covariates={"dose": dose})
    fit = lm.fit(sample, lm.Frailty("geometric", zero="truncated", covariates={"scale": "dose"}))
    assert fit.model.given(dose=1, lot="a").sf(1) == fit.model.given(dose=1).sf(1) != fit.model.given(dose=0).sf(1)
    for ask in (lambda: fit.model.given(dos=1), lambda: fit.life(0.1, given={"dose": 1, "lot": "a"})):
        with pytest.raises(lm.ModelError, match="is not a covariate of this model; those are dose"):
            ask()
