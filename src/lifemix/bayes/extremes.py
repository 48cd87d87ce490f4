"""The first and the last of m future failures, where the posterior of two components factorises.

Given the parameters, all m units have failed with the chance F^m, and none has with S^m. Let k of them come from the
first component. Within one term of the posterior, k is beta-binomial and the components are independent, so

    P(last <= t)  = sum over terms and k of P(term, k) E[F1^k] E[F2^(m - k)],
    P(first <= t) = sum over terms and k of P(term, k) (1 - E[S1^k] E[S2^(m - k)]).
"""

import numpy as np

from lifemix.arrays import Array
from lifemix.bayes.factor import ComponentFactor

MOST_UNITS = 64
"""The table of P(term, m, k) grows with the square of the number of future units, so this bounds its size."""
_MOST_NUMBERS = 1 << 18  # in one table of powers, which is then 2 MB


def splits(concentrations: Array, futures: Array) -> Array:
    """Under each beta law of the weight, the chance that k of m units are the first component's, as (laws, m, k)."""
    from scipy.special import gammaln

    k = np.arange(futures.max() + 1)

    def log_rising(alpha: Array) -> Array:
        """log of alpha (alpha + 1) ... (alpha + k - 1) / k!, as (laws, k)."""
        return gammaln(alpha[:, None] + k) - gammaln(alpha)[:, None] - gammaln(k + 1)

    rest = futures[:, None] - k
    numerator = log_rising(concentrations[:, 0])[:, None] + log_rising(concentrations[:, 1])[:, np.maximum(rest, 0)]
    denominator = log_rising(concentrations.sum(axis=1))[:, futures, None]
    return np.exp(np.where(rest >= 0, numerator - denominator, -np.inf))


def _geometric_sequence(start: Array, ratio: Array, count: int) -> Array:
    """start * ratio^j for j below `count`, along a new first axis. Each step doubles the part that is filled."""
    sequence = np.empty((count, *start.shape))
    sequence[0] = start
    filled = 1
    while filled < count:
        more = min(filled, count - filled)
        np.multiply(sequence[:more], ratio, out=sequence[filled : filled + more])
        filled += more
        ratio = ratio * ratio
    return sequence


class Extremes:
    """The posterior's terms have the chances `term_chances`, and in each the weight is beta(`concentrations`)."""

    def __init__(
        self, factors: list[ComponentFactor], term_chances: Array, concentrations: Array, most_units: int
    ) -> None:
        self._factors = factors
        self._k = np.arange(most_units + 1)
        self._rest = self._k[:, None] - self._k  # m - k, which is negative only where the chance is 0
        self._chances = term_chances[:, None, None] * splits(concentrations, self._k)

    def _moments(self, factor: ComponentFactor, times: Array, is_first: Array) -> Array:
        """E[1 - S^k] for the first failure and E[F^k] for the last, as (terms, times, k).

        The former is taken as the sum of E[F S^j] over j < k, which keeps the digits of a small chance.
        """
        failed = -np.expm1(-factor.cumulative_hazards(times))
        start = np.where(is_first[:, None], failed, 1.0)
        ratio = np.where(is_first[:, None], 1 - failed, failed)
        powers = _geometric_sequence(start, ratio, len(self._k))
        moments = (powers.reshape(-1, failed.shape[1]) @ factor.node_weights.T).reshape(*powers.shape[:2], -1)
        moments[1:, is_first] = moments[:-1, is_first].cumsum(axis=0)
        moments[0, is_first] = 0
        return moments.T

    def cdf(self, times: Array, future: Array, order: Array) -> Array:
        """The chance that the `order`-th of `future` failures comes by each time. Each order is 1 or its `future`."""
        nodes = self._factors[0].node_weights.shape[1]
        size = max(_MOST_NUMBERS // (len(self._k) * nodes), 1)
        chances = []
        for start in range(0, len(times), size):
            batch = slice(start, start + size)
            m, is_first = future[batch].astype(int), order[batch] < future[batch]
            of_k, second_moments = (self._moments(factor, times[batch], is_first) for factor in self._factors)
            of_rest = second_moments[:, np.arange(len(m))[:, None], self._rest[m]]
            # The first has come if any unit of either component has failed, and the last if all of both have.
            given_k = np.where(is_first[:, None], of_k + of_rest - of_k * of_rest, of_k * of_rest)
            chances.append((self._chances[:, m] * given_k).sum(axis=(0, 2)))
        return np.clip(np.concatenate(chances), 0, 1)
