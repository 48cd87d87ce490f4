"""Stress-strength reliability."""

from lifemix.derived.expectation import over_failures
from lifemix.distribution import Distribution, as_distribution


def stress_strength(strength: Distribution, stress: Distribution) -> float:
    """Compute P(stress < strength), for an independent stress and strength.

    It is the expectation of the strength's survival function at the stress, and is found by quadrature.

    Parameters
    ----------
    strength, stress : Distribution or Fit
        Any two distributions, in the same unit.

    Returns
    -------
    float
        The reliability. `interval` gives it an interval.

    Examples
    --------
    >>> round(lm.stress_strength(strength=lm.Exponential(1), stress=lm.Exponential(3)), 6)
    0.75
    """
    strength, stress = as_distribution(strength), as_distribution(stress)
    return min(over_failures(stress, strength.sf, beside=strength), 1.0)
