"""Test the paper's bounds and its corollary on our examples of them, which `theory.py` computes."""

from lifemix.audit.record import Audit
from lifemix.pipeline.step import Json

_SLACK = 1e-6  # relative: a point may lie on its bound, where the solver leaves it within this
_NEAR_DISTANCE = 0.02  # a distance between distribution functions that 10,000 units exceed once in a thousand samples


def _within_bounds(measure: Json) -> bool:
    low, high = measure["bounds"]
    return not measure["at_zero"] and all(
        low * (1 - _SLACK) <= rate <= high * (1 + _SLACK) for rate in measure["rates"]
    )


def _points_below_bound(measure: Json) -> int:
    """The Remark's bound, the integral part of n - k/2, less the number of positive rates.

    The Remark leaves open whether mass at 0 counts as a point. It is right if that does not count, so we read it so.
    """
    return int(measure["n"] - measure["censored"] / 2) - len(measure["rates"])


def check_theory(audit: Audit, theory: Json) -> None:
    """Test the two bounds of Section 3, and the corollary and Comment 3 of Section 2."""
    complete, censored = theory["complete"], theory["censored"]
    inside = sum(map(_within_bounds, complete))
    audit.conclude(
        "Section 3",
        "Every point of support lies between 1/t(n) and 1/t(1).",
        inside == len(complete),
        f"so it does in {inside} of our {len(complete)} complete samples, of 2 to 50 units",
        gist="its bounds on the support hold for [complete] samples",
    )
    margins = [_points_below_bound(measure) for measure in censored]
    audit.conclude(
        "Section 3",
        "With k units censored there are at most n − k/2 points, and there may be mass at 0.",
        min(margins) >= 0 and any(measure["at_zero"] for measure in censored),
        f"{sum(count >= 0 for count in margins)} of our {len(censored)} censored samples keep to that bound, "
        f"{margins.count(0)} reach it, and {sum(measure['at_zero'] > 0 for measure in censored)} have mass at 0, "
        "which we do not count as one of those points",
        gist="its bounds on the support hold for [censored] samples",
    )
    largest = max(example["n"] for example in theory["weibull"])
    # The true shape is smaller than the mixed one in the first example, and larger in the second.
    smaller, larger = (example for example in theory["weibull"] if example["n"] == largest)
    audit.conclude(
        "Section 2",
        "A Weibull is a mixture of Weibulls of any fixed, larger shape.",
        smaller["distance"] < _NEAR_DISTANCE or None,  # one sample can illustrate a theorem, and never refute it
        f"from {largest:,} units, a mixture of shape {smaller['mixed_shape']:g} comes within {smaller['distance']:.3f} "
        f"of the Weibull of shape {smaller['true_shape']:g}; with the shapes the other way round it stays "
        f"{larger['distance']:.3f} away",
        gist="a Weibull is a mixture of Weibulls of a larger shape",
    )
    audit.conclude(
        "Section 2",
        "The stable law of Comment 3 mixes exponentials to a Weibull of shape 1/2.",
        theory["stable_law_error"] < _SLACK,
        f"integrated numerically, it gives that survival function to a relative {theory['stable_law_error']:.0e}",
        kind="check",
    )
