"""Stress-strength reliability."""

from lifemix.derived.expectation import over_failures
from lifemix.distribution import Distribution, as_distribution


def stress_strength(strength: Distribution, stress: Distribution) -> float:
    """P(stress < strength) = E[S_strength(stress)], for independent variables of any two distributions."""
    strength, stress = as_distribution(strength), as_distribution(stress)
    return min(over_failures(stress, strength.sf, beside=strength), 1.0)
