"""The test of a series in words. Nothing here bears on a verdict."""

import math
from collections.abc import Mapping

from lifemix.audit.joint import JointTest, RatioEstimate
from lifemix.audit.rules import LONGEST_WHOLE, show
from lifemix.text.words import by_number, listed

_DEPARTURES = {"low": "too small", "high": "too large", "scattered": "too scattered"}
_LEAST_SHOWN_P = 1e-9
"""A smaller p-value claims more than the normal approximation can bear."""
_FRACTIONS = 1e-12, 0.1
"""Between these a factor reads better as a fraction, such as 1/14."""
_NEAR_ONE = 0.2
"""A factor this near 1 needs a third digit to show its size."""


def p_in_words(p: float) -> str:
    return "p < 1e-9" if p < _LEAST_SHOWN_P else f"p = {p:.2g}"


def _two_digits(value: float) -> str:
    """As in "1,400"."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}"


def ratio(factor: float) -> str:
    """A factor for a sentence, to two digits, or to three if it is near 1."""
    if _FRACTIONS[0] < factor < _FRACTIONS[1]:
        return f"1/{_two_digits(1 / factor)}"
    if 10 < factor < LONGEST_WHOLE:
        return _two_digits(factor)
    return show(factor, 2 if abs(factor - 1) > _NEAR_ONE else 3)


def _factor_in_words(factor: RatioEstimate) -> str:
    """As in "1/14 of what it gives, with a 99% interval of 1/20 to 1/10"."""
    if not 0 < factor.estimate < math.inf:
        side = "below" if factor.estimate == 0 else "above"
        return f"{side} anything that it gives"
    size = ratio(factor.estimate)
    link = "of" if "/" in size else "times"
    interval = f"{ratio(factor.low)} to {ratio(factor.high).replace('infinite', 'infinity')}"
    return f"{size} {link} what it gives, with a 99% interval of {interval}"


def joint_test_in_words(subject: str, test: JointTest, factor: RatioEstimate, has_truths: bool) -> str:
    """A clause on the values that `subject` names."""
    source, size = "the simulation described", _factor_in_words(factor)
    if not test.fails:
        return f"{subject} fit {source}: they are {size}"
    if test.departure == "close":
        centres = "the true values" if has_truths else "their expected values"
        return f"{subject} are too near {centres} to come from {source}: their errors are {size}"
    if test.departure == "scattered":
        if test.outside:
            alone = by_number(test.outside, "1 lies outside its range", f"{test.outside} lie outside their ranges")
        else:
            alone = "no one of them lies outside its range"
        return f"{subject} are too scattered to come from {source}: {alone}, and together they are {size}"
    return f"{subject} are, as a whole, {_DEPARTURES[test.departure]} to come from {source}: they are {size}"


def truncated_tests_in_words(subject: str, tests: Mapping[str, JointTest]) -> str:
    """The same for values from an improper posterior, whose `tests` are by parameter."""
    by_departure: dict[str, list[str]] = {}
    for parameter, test in tests.items():
        if test.fails:
            by_departure.setdefault(_DEPARTURES[test.departure], []).append(parameter)
    if not by_departure:
        return f"some way of cutting off the improper prior could give {subject}, which does not confirm them"
    failing = listed([f"those of {listed(names)} are {departure}" for departure, names in by_departure.items()])
    return f"no way of cutting off the improper prior gives {subject}: under the kindest, {failing}"
