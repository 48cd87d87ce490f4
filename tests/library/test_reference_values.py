"""The papers' data sets, against values that were model-computed with NumPy and SciPy alone, and none of our code."""

import numpy as np
import pytest

import lifemix as lm
from lifemix.fitting.least_squares import probability_plots
from scripts.nair2007.symbols import BETA, INCOME, PARETO
from scripts.relays2007.symbols import model, symbols
from tests.support import ROOT, groups, household

RELAYS = lm.read_sample(ROOT / "data" / "raw" / "relays.csv")
GRAPHICAL = model({"p1": 0.3, "beta1": 0.6, "eta1": 39.4, "beta2": 2.3, "eta2": 233.51})
PROPOSED = model({"p1": 0.3, "beta1": 0.5, "eta1": 50.1, "beta2": 1.9, "eta2": 193.1})


@pytest.mark.parametrize(
    ("printed", "score", "distances"),
    [(GRAPHICAL, -59.324, [0.10196, 0.102, 0.0462]), (PROPOSED, -59.477, [0.10784, 0.0436, 0.0483])],
)
def test_relays_at_the_printed_estimates(printed, score, distances):
    assert lm.log_likelihood(printed, RELAYS) == pytest.approx(score, abs=5e-4)
    found = [lm.ks_distance(RELAYS, printed, name) for name in ("two-sided", "upper-step", "median-ranks")]
    assert found == pytest.approx(distances, abs=5e-5)


def test_relays_by_least_squares():
    step = probability_plots(RELAYS, GRAPHICAL).model()
    assert list(symbols(step).values()) == pytest.approx([0.29, 0.494, 22.25, 1.922, 199.7], rel=0.01)
    found = lm.least_squares(RELAYS, GRAPHICAL)
    assert found.criterion == pytest.approx(1.99730, abs=5e-6)
    assert list(symbols(found.model).values()) == pytest.approx([0.287, 0.384, 27.2, 2.04, 188], rel=2e-3)
    assert found.split.weights[0] == pytest.approx(0.927, abs=5e-4)


def test_repeating_the_least_squares_step_merges_the_components():
    current = GRAPHICAL
    for _ in range(500):
        current = probability_plots(RELAYS, current).model()
    assert current.components[0].parameters == pytest.approx(current.components[1].parameters, rel=1e-3)


def test_leukaemia():
    sample = groups("leukaemia")
    printed = PARETO.model({"a1": 0.0213968, "a2": 0.0387068, "b1": 1.14671, "b2": 2.02603, "p1": 0.50137})
    assert lm.log_likelihood(printed, sample) == pytest.approx(-174.608, abs=5e-4)
    assert lm.ks_distance(sample, printed) == pytest.approx(0.13183, abs=5e-6)
    fit = lm.fit(sample, PARETO.specification())
    assert (fit.status, fit.log_likelihood) == ("boundary", pytest.approx(-172.1709, abs=5e-5))
    assert fit.parameters["rate[1]"] == pytest.approx(0.0160075, rel=1e-5)
    expected = {"a1": 0, "b1": np.inf, "a2": 0.0155438, "b2": 4.52156, "p1": 17 / 33}
    assert PARETO.symbols(fit.model) == pytest.approx(expected, rel=1e-5)


def test_cancer():
    printed = BETA.model({"c1": 0.0001758, "c2": 0.00164, "d1": 25.8821, "d2": 12.2915, "p1": 0.5})
    assert lm.log_likelihood(printed, groups("cancer")) == -np.inf
    assert lm.ks_distance(groups("cancer"), printed) == pytest.approx(0.4786, abs=5e-5)


def test_household():
    complete = lm.fit(household("other"), INCOME.specification())
    expected = {"a1": 0.00118813, "a2": 0.0019976, "b": 1.62595, "p1": 0.5}
    assert INCOME.symbols(complete.model) == pytest.approx(expected, rel=2e-5)
    assert complete.log_likelihood == pytest.approx(-331.907, abs=5e-4)
    censored = lm.fit(household("other").censored_at(1000), INCOME.specification()).model
    expected = {"a1": 0.0029181, "a2": 0.0034301, "b": 0.992, "p1": 0.47681}
    assert INCOME.symbols(censored) == pytest.approx(expected, rel=2e-4)
    assert censored.mean() == np.inf
    housing = lm.fit(household("housing"), INCOME.specification())
    assert (housing.status, housing.log_likelihood) == ("boundary", pytest.approx(-335.856, abs=5e-4))
