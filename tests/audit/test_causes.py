"""The search for causes, on mock papers whose making is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifemix.audit.cause import NAMED, match_chance
from lifemix.audit.causes.recurrence import SimulatedValue, recurrence
from lifemix.audit.printed import Printed
from lifemix.audit.slips import pen_slip, pen_slips
from lifemix.pipeline.auditor import calibrate_causes, mock_estimates
from lifemix.pipeline.auditor.exhibits import planted_causes
from tests.support import ROOT, lifemix


@given(st.floats(1e-4, 1e5), st.integers(3, 8))
def test_a_value_that_is_right_as_printed_has_no_slip(value, digits):
    assert pen_slip(Printed(f"{value:.{digits - 1}e}"), value) is None


@pytest.mark.parametrize(
    ("printed", "right", "name"),
    [
        ("1.4675", 1.146749, "a dropped digit"),
        ("1.11467", 1.146749, "a doubled digit"),
        ("1.41675", 1.146749, "two swapped digits"),
        ("114.67", 1.146749, "a shifted decimal point"),
        ("-1.1467", 1.146749, "a changed sign"),
        ("2.0009", 2.0009, None),
        ("1.1476", 1.146749, None),
        ("15", 1.5, None),
    ],
)
def test_slips_of_the_pen(printed, right, name):
    cause = pen_slip(Printed(printed), right)
    assert (cause and cause.name) == name


def test_the_chance_of_a_match_bounds_the_share_of_arbitrary_errors_that_match():
    right, printed, random = 3.71829, Printed("3.18"), np.random.default_rng(1)
    candidates = np.array([slip.value for slip in pen_slips(right, printed)])
    errors = np.log(printed.value / right) * 3 ** random.uniform(-1, 1, 200_000) * random.choice([-1, 1], 200_000)
    wrong = np.round(right * np.exp(errors), 2)[:, None]
    matched = ((candidates >= wrong - 0.005) & (candidates < wrong + 0.01)).any(axis=1).mean()
    assert matched <= match_chance(printed, right, candidates.tolist()) <= 2 * matched


def _table(values, origin):
    return [SimulatedValue(f"{origin}/{at}", Printed(f"{value:.4f}"), origin) for at, value in enumerate(values)]


def test_estimates_that_crowd_around_one_truth_do_not_seem_copied():
    random, named = np.random.default_rng(2), 0
    for _ in range(300):
        series, other = (_table(random.normal(0.5, 0.002, 15), origin) for origin in "ab")
        cause = recurrence(series, {"Table 1": other})
        named += bool(cause and cause.chance <= NAMED)
    assert named <= 3


def test_copied_digits_are_found_unless_the_two_may_rightly_be_the_same():
    random = np.random.default_rng(3)
    source = random.lognormal(size=15)
    series = _table([*source[:4], *random.lognormal(size=11)], "a")
    assert len(recurrence(series, {"Table 1": _table(source, "b")}).values) == 4
    assert recurrence(series, {"Table 1": _table(source, "a")}) is None


@pytest.mark.parametrize("planted", [*mock_estimates.CAUSES, "squared errors for variances"])
def test_planted_causes_are_named_and_no_others(planted):
    """docs/verdicts.md has the shares on many more papers."""
    trials = list(calibrate_causes.trials(planted, 5, 6))
    assert trials
    assert "another" not in [trial.outcome for trial in trials]
    assert all(trial.outcome == "named" for trial in trials if trial.has_cause and trial.digits_allow)


def test_the_stored_calibration_meets_its_aims_and_the_docs_give_it():
    counts = pd.read_csv(ROOT / "results" / "reference" / "cause-calibration.csv")
    allowed, arbitrary = counts[counts.has_cause & counts.digits_allow], counts[~counts.has_cause]
    assert allowed.results[allowed.outcome == "named"].sum() >= 0.9 * allowed.results.sum()
    assert arbitrary.results[arbitrary.outcome == "another"].sum() <= 0.01 * arbitrary.results.sum()
    page = (ROOT / "docs" / "verdicts.md").read_text()
    totals = [row for row in planted_causes(counts) if row["Planted"].startswith("all ")]
    assert [cell for row in totals for cell in list(row.values())[1:] if cell not in page] == []


def test_lifemix_audit_names_unstated_censoring(tmp_path):
    times = np.round(100 * np.random.default_rng(4).weibull(1.5, 40), 1)
    scale, shape = mock_estimates._weibull(np.minimum(times, 120), times <= 120)
    (tmp_path / "data.csv").write_text("time\n" + "\n".join(map(str, times)))
    (tmp_path / "printed.csv").write_text(f"quantity,printed\nscale,{scale:.4f}\nshape,{shape:.5f}\nmedian,990\n")
    said = " ".join(lifemix("audit", "data.csv", "printed.csv", cwd=tmp_path).stdout.split())
    assert "to every digit, if the times are censored at 120" in said
    assert ("3 different" in said, "99e1" in said) == (True, False)
