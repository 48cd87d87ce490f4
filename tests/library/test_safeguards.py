"""Rules that hold for every model: nesting, saved files, and saying so where an answer is not to be trusted."""

import ctypes
import json
import math
import os
import random
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import lifemix as lm
from lifemix.simulation.design import population
from lifemix.simulation.matching import aligned
from lifemix.simulation.summary import performance
from tests.support import ROOT, lifemix, seeds

ONE, TWO, CURE = lm.Mixture("weibull"), lm.Mixture("weibull", 2), lm.Mixture("weibull", cure=True)
NESTED = {
    "cure": (lm.Mixture("weibull", 2, cure=True), TWO),
    "component": (lm.Mixture("weibull", 2, cure=True), CURE),
    "cure as a component": (TWO, CURE),
    "third component": (lm.Mixture("weibull", 3), TWO),
    "exponentials": (TWO, lm.Mixture("exponential", 2)),
    "threshold": (lm.Mixture("weibull", threshold=True), ONE),
    "covariate": (lm.Mixture("weibull", 2, covariates={"time": ["x"]}), TWO),
    "covariate of the cure": (lm.Mixture("weibull", cure=True, covariates={"cured": ["x"]}), CURE),
    "risk": (lm.Competing("weibull", 2), ONE),
    "frailty": (lm.Frailty("poisson"), ONE),
    "size": (lm.Frailty("negative-binomial"), lm.Frailty("geometric")),
}


def two_weibulls(seed):
    draw = np.random.default_rng(seed)
    n, share = draw.choice([20, 50, 150]), draw.uniform(0.05, 0.6)
    early = draw.random(n) < share
    life = np.where(
        early, draw.weibull(draw.uniform(0.7, 4), n), draw.uniform(1, 10) * draw.weibull(draw.uniform(0.7, 4), n)
    )
    stop = np.quantile(life, draw.uniform(0.5, 1))
    return lm.Sample(np.minimum(life, stop), life <= stop, covariates={"x": draw.normal(size=n)})


@settings(max_examples=60)
@given(seeds, st.sampled_from(list(NESTED)))
@example(14, "threshold")
@example(46, "covariate")
@example(13, "covariate of the cure")
@example(23, "size")
def test_a_model_never_scores_below_one_that_it_contains(seed, pair):
    outer, inner = (lm.fit(two_weibulls(seed), model) for model in NESTED[pair])
    assert "failed" in (outer.status, inner.status) or outer.log_likelihood > inner.log_likelihood - 1e-4


@pytest.mark.parametrize(("seed", "pair"), [(14, "threshold"), (13, "covariate of the cure"), (23, "size")])
def test_a_special_case_that_serves_says_so_and_has_intervals(seed, pair):
    fit = lm.fit(two_weibulls(seed), NESTED[pair][0])
    life = fit.life(0.1)
    assert (fit.status, life.low < life.value < life.high) == ("boundary", True)
    assert fit.to_dict()["limits"] == fit.limits != []


def test_a_small_late_component_is_kept_beside_a_cured_share():
    """Defective units, and a few failures of the others: the second Weibull is small, and gains enough."""
    draw = np.random.default_rng(5)
    life = np.where(draw.random(6000) < 0.12, 157 * draw.weibull(1.4, 6000), 45000 * draw.weibull(1.15, 6000))
    stop = draw.uniform(1, 1139, 6000)
    sample = lm.Sample(np.ceil(np.minimum(life, stop)), life <= stop)
    outer, inner = (lm.fit(sample, model) for model in NESTED["cure"])
    assert outer.log_likelihood >= inner.log_likelihood - 1e-6


def shuffled(value, order):
    if isinstance(value, dict):
        return {key: shuffled(value[key], order) for key in order.sample(sorted(value), len(value))}
    if isinstance(value, list):
        return [shuffled(item, order) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value  # as jq writes it


@pytest.mark.filterwarnings("ignore::lifemix.LifemixWarning")
@pytest.mark.parametrize(
    "name",
    [f"format-1/{name}" for name in ("cure", "frailty", "mixture", "posterior")]
    + [f"format-2/{name}" for name in ("competing", "frailty", "mixture", "posterior", "regression")],
)
@settings(max_examples=5)
@given(seed=seeds)
def test_a_saved_fit_does_not_depend_on_the_order_of_its_keys(tmp_path_factory, name, seed):
    stored = ROOT / "tests" / "compatibility" / f"{name}.json"
    path = tmp_path_factory.mktemp("fit") / "fit.json"
    path.write_text(json.dumps(shuffled(json.loads(stored.read_text()), random.Random(seed))))
    before, after = lm.load_fit(stored), lm.load_fit(path)
    assert after.standard_errors() == pytest.approx(before.standard_errors())
    assert after.intervals() == before.intervals()
    assert after.life(0.05, 0.9) == pytest.approx(before.life(0.05, 0.9), rel=1e-4)


def test_a_covariance_that_no_order_mends_is_refused(tmp_path):
    fields = json.loads((ROOT / "tests" / "compatibility" / "format-2" / "regression.json").read_text())
    fields["covariance"]["shape"][0] *= 2
    (path := tmp_path / "fit.json").write_text(json.dumps(fields))
    with pytest.raises(lm.DataError, match="covariance is not symmetric"):
        lm.load_fit(path)


def test_fits_that_are_saved_from_several_threads_keep_their_own_files(tmp_path):
    fits = [lm.fit([rate, 2 * rate, 3 * rate], "exponential") for rate in range(1, 5)]
    fields = [fit.to_dict() for fit in fits]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda at: [fits[at].save(tmp_path / f"{at}-{turn}.json") for turn in range(50)], range(4)))
    assert [json.loads(path.read_text()) == fields[int(path.name[0])] for path in tmp_path.iterdir()] == [True] * 200


def test_a_cured_share_stands_for_the_component_that_it_replaces():
    parts = [(0.4, 1, 1.5), (0.6, 5, 4)]
    truth = population([{"family": "weibull", "weight": w, "scale": a, "shape": b} for w, a, b in parts])
    for scale in (1, 4):
        fitted = lm.MixtureDistribution([lm.Weibull(scale, 1.5)], [0.45], 0.55)
        names = aligned(truth, fitted)
        assert (names["weight[1]"], names["weight[2]"], names["scale[1]"]) == (0.45, "cured", "scale")


@given(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=9))
def test_a_designs_median_is_the_usual_one(estimates):
    assert performance(np.array(estimates), 0.0)["median"] == pytest.approx(np.median(estimates))


def test_an_answer_far_beyond_the_data_says_so_live_and_saved(tmp_path):
    fit = lm.fit(lm.Sample([30, 50, 80, 100], [1, 1, 1, 0], count=[1, 1, 1, 50]), "exponential")
    fit.save(tmp_path / "fit.json")
    for answer in (fit, lm.load_fit(tmp_path / "fit.json")):
        assert "the median life lies far beyond the data, which end at 100" in answer.to_dict()["extrapolations"][0]
        assert "extrapolates" in answer.summary()
        with pytest.warns(lm.LifemixWarning, match="extrapolates"):
            assert answer.life(0.5).value == pytest.approx(math.log(2) * 5160 / 3)
        with pytest.warns(lm.LifemixWarning, match="extrapolates"):
            answer.reliability([50, 201], method="wald")
        assert answer.reliability(200, method="wald").value == pytest.approx(math.exp(-200 * 3 / 5160))


def test_a_forecast_of_no_failures_is_0():
    sample = lm.Sample([9, 10, 11, 12, 500], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 20])
    forecast = lm.fit(sample, CURE).forecast(3)
    assert [forecast.expected, *(period.expected for period in forecast.periods)] == [0, 0, 0, 0]


def test_too_many_starts_are_refused():
    with pytest.raises(lm.ModelError, match="at most 100,000, not 10,000,000"):
        lm.fit([1, 2, 3], "weibull", starts=10_000_000)


def test_a_long_label_is_shortened_and_leaves_the_axes_their_room():
    sample = lm.Sample([1, 2, 3, 4, 10, 12, 15, 19], component=["W" * 400 + "$end"] * 4 + ["b"] * 4)
    figure = Figure(figsize=(5, 3.6), layout="constrained")
    ax = lm.fit(sample, TWO).plot(figure.subplots(), "hazard")
    figure.draw_without_rendering()
    assert ax.get_position().width > 0.7
    assert any("…" in label.get_text() and r"\$end" in label.get_text() for label in ax.get_legend().get_texts())


def test_a_family_that_cannot_be_compiled_is_fitted_with_a_warning():
    class Curious(lm.Exponential):
        name = "curious"

        @classmethod
        def evaluate(cls, t, parameters, gradient):
            return super().evaluate(t.copy(), parameters, gradient)

    with pytest.warns(lm.LifemixWarning, match="cannot be compiled .AttributeError.*copy"):
        assert lm.fit([1, 2, 3], Curious).parameters == pytest.approx({"rate": 0.5})
    with warnings.catch_warnings(action="error"):
        lm.fit([1, 2, 3, 5], "gamma")


@pytest.mark.skipif(sys.platform != "linux", reason="prctl is Linux's")
def test_where_executable_memory_is_denied_numpy_serves():
    def deny():
        set_mdwe, refuse_exec_gain = 65, 1
        if ctypes.CDLL(None).prctl(set_mdwe, refuse_exec_gain, 0, 0, 0):
            os._exit(77)

    arguments = "fit", ROOT / "examples" / "pumps.csv", "--family", "weibull", "--json"
    if (denied := lifemix(*arguments, preexec_fn=deny)).returncode == 77:
        pytest.skip("this kernel cannot deny it")
    assert (denied.returncode, "so NumPy is used" in denied.stderr) == (0, True), denied.stderr
    scores = [json.loads(run.stdout)["log_likelihood"] for run in (denied, lifemix(*arguments))]
    assert scores[0] == pytest.approx(scores[1])
