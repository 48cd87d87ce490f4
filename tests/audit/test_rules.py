import math
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifemix.audit.deciding import decided
from lifemix.audit.printed import Printed, span
from lifemix.audit.rules import Finding, judge_derived, judge_estimate, judge_table, judge_value, most_favourable


@given(st.floats(-1e4, 1e4), st.integers(0, 5), st.sampled_from([ROUND_DOWN, ROUND_HALF_UP]))
def test_a_value_matches_its_rounding_and_its_truncation_and_no_farther(value, places, rounding):
    printed = Printed(str(Decimal(value).quantize(Decimal(1).scaleb(-places), rounding)))
    assert printed.matches(value) or abs(abs(value) - printed.interval[1]) < 1e-8
    assert not printed.matches(value + 1.6 * 10.0**-places)
    assert not printed.matches(value - 1.6 * 10.0**-places)


@pytest.mark.parametrize(
    ("printed", "computed", "verdict", "reason"),
    [
        *[("0.3", value, "reproduced", "") for value in (0.25, 0.1 + 0.2, 0.399)],
        *[("0.3", value, "differs", "unexplained") for value in (0.249, 0.4, 0.03)],
        ("0.30", 0.32, "differs", "unexplained"),
        ("-1.5", -1.59, "reproduced", ""),
        ("2e-19", 2.7e-19, "reproduced", ""),
        ("<0.001", 2e-7, "reproduced", ""),
        ("<0.001", 0.002, "differs", "unexplained"),
        ("0.00164", 0.0001646, "differs", "misprint"),
        ("12.345", 13.245, "differs", "misprint"),
        ("12.345", -12.345, "differs", "misprint"),
        ("12.345", 12.354, "differs", "unexplained"),
    ],
)
def test_values(printed, computed, verdict, reason):
    finding = judge_value(Printed(printed), computed)
    assert (finding.verdict, finding.reason) == (verdict, reason)


def test_span_finds_an_extreme_inside_the_precision():
    low, high = span(lambda p: (p["x"] - 0.33) ** 2 + p["y"], {"x": Printed("0.3"), "y": Printed("1.0")})
    assert (low, high) == pytest.approx((0.95, 1.1064), abs=1e-5)


@pytest.mark.parametrize(
    ("printed", "verdict"), [("0.090", "reproduced"), ("0.155", "consistent"), ("0.161", "differs")]
)
def test_derived_values_are_judged_over_their_inputs_precision(printed, verdict):
    assert judge_derived(Printed(printed), lambda p: p["x"] ** 2, {"x": Printed("0.3")}).verdict == verdict


def test_a_table_computed_from_shortened_inputs_is_a_named_slip():
    table = {(lambda p, t=t: math.exp(-t * p["rate"])): Printed(f"{math.exp(-t * 0.01):.5f}") for t in (10, 50)}
    assert [finding.reason for finding in judge_table(table, {"rate": Printed("0.0164")})] == ["misprint"] * 2


@pytest.mark.parametrize(
    ("printed", "ours", "verdict", "reason"),
    [
        ("1.00", 1.0, "reproduced", ""),
        ("1.09", 1.0, "consistent", ""),
        ("1.11", 1.0, "differs", "not-the-maximum"),
        ("10.00", 1.0, "differs", "misprint"),
        ("1.50", math.inf, "differs", "no-finite-maximum"),
        ("-3.2", 1.0, "differs", "impossible"),
    ],
)
def test_estimates(printed, ours, verdict, reason):
    def score(point):
        return -((point["x"] - 1) ** 2) if point["x"] > 0 else -math.inf

    finding = judge_estimate({"x": Printed(printed)}, {"x": ours}, 0.0, score)["x"]
    assert (finding.verdict, finding.reason) == (verdict, reason)


def test_the_most_favourable_reading_decides():
    readings = {"a": Finding("differs", "data", "", reason="impossible")}
    for name, finding in {
        "b": Finding("differs", "data", "", reason="not-the-maximum"),
        "c": Finding("differs", "data", "", reason="misprint"),
        "d": Finding("consistent", "data", "", 1, 0.001, 10),
        "e": Finding("consistent", "data", "", 1, 0.5, 10),
        "f": Finding("reproduced", "data", ""),
    }.items():
        readings |= {name: finding, f"{name} again": finding}
        assert most_favourable({key: [under] for key, under in readings.items()}) == name
    assert [name for name, finding in readings.items() if finding.weak] == ["d", "d again"]


def test_one_reading_decides_all_the_values_that_are_open_to_it():
    good, bad = Finding("reproduced", "data", ""), Finding("differs", "data", "", reason="unexplained")
    values = {
        "estimate": {"a": good, "b": bad},
        "first error": {"a, x": bad, "a, y": bad, "b, x": bad, "b, y": good},
        "second error": {"a, x": bad, "a, y": bad, "b, x": good, "b, y": good},
        "distance": {"c": bad, "d": good},
    }
    assert dict(decided(values)) == {"estimate": "b", "first error": "b, y", "second error": "b, y", "distance": "d"}


@pytest.mark.parametrize(
    ("y", "coupling", "verdict"), [("2.00", 0.5, "reproduced"), ("3.00", 0.5, "uncheckable"), ("3.00", 0, "reproduced")]
)
def test_one_digit_is_judged_with_its_estimate_unless_the_likelihood_separates_it(y, coupling, verdict):
    def score(point):
        x, y = point["x"] - 0.52, point["y"] - 2
        return -(x**2) - y**2 + coupling * x * y

    findings = judge_estimate({"x": Printed("0.5"), "y": Printed(y)}, {"x": 0.52, "y": 2.0}, 0.0, score)
    assert findings["x"].verdict == verdict


def test_a_separate_part_at_its_own_maximum_is_not_blamed_for_the_rest():
    def score(point):
        return -((point["a"] * point["b"] - 2) ** 2) - 1e-3 * (point["a"] - 1) ** 2 - (point["c"] - 5) ** 2

    printed = {"a": Printed("1.250"), "b": Printed("1.600"), "c": Printed("7.00")}
    findings = judge_estimate(printed, {"a": 1.0, "b": 2.0, "c": 5.0}, 0.0, score)
    assert [finding.verdict for finding in findings.values()] == ["consistent", "consistent", "differs"]
