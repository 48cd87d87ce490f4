"""The first and the last of m future failures, where the posterior of two components factorises.

All m have failed with the chance F ** m, and none has with S ** m. Either power of a mixture expands over the number k
of units from the first component. That number is beta-binomial, and each term needs only one moment per component.
"""

import numpy as np

from lifemix.arrays import Array
from lifemix.bayes.factor import Factor

MOST_UNITS = 64
_MOST_NUMBERS = 1 << 18  # in one table of powers


def splits(concentrations: Array, futures: Array) -> Array:
    """Under each beta law of the weight, the chance that k of m units are the first component's, as (laws, m, k)."""
    from scipy.special import gammaln

    k = np.arange(futures.max() + 1)

    def rising(alpha: Array) -> Array:
        """log of alpha (alpha + 1) ... (alpha + k - 1) / k!, as (laws, k)."""
        return gammaln(alpha[:, None] + k) - gammaln(alpha)[:, None] - gammaln(k + 1)

    rest = futures[:, None] - k
    logs = rising(concentrations[:, 0])[:, None] + rising(concentrations[:, 1])[:, np.maximum(rest, 0)]
    return np.exp(np.where(rest >= 0, logs - rising(concentrations.sum(axis=1))[:, futures, None], -np.inf))


class Extremes:
    def __init__(self, factors: list[Factor], shares: Array, concentrations: Array, most: int) -> None:
        """The posterior's terms have these `shares`, and the weight's beta law in each these `concentrations`."""
        self._factors, self._k = factors, np.arange(most + 1)
        self._rest, self._chances = self._k[:, None] - self._k, shares[:, None, None] * splits(concentrations, self._k)

    def _moments(self, factor: Factor, times: Array, first: Array) -> Array:
        """E[1 - S ** k] for the first failure and E[F ** k] for the last, as (terms, times, k).

        The former is the sum of E[F S ** j] over j < k, which keeps the digits of a small chance.
        """
        spent = factor.cumulative_hazards(times)
        powers, failed = np.empty((len(self._k), *spent.shape)), -np.expm1(-spent)
        powers[0], base = np.where(first[:, None], failed, 1.0), np.where(first[:, None], 1 - failed, failed)
        known = 1
        while more := min(known, len(powers) - known):
            np.multiply(powers[:more], base, out=powers[known : known + more])
            known, base = known + more, base * base
        found = (powers.reshape(-1, spent.shape[1]) @ factor.node_weights.T).reshape(*powers.shape[:2], -1)
        found[1:, first], found[0, first] = found[:-1, first].cumsum(axis=0), 0
        return found.T

    def cdf(self, times: Array, future: Array, order: Array) -> Array:
        """`order` is 1 or `future` throughout."""
        size, found = max(_MOST_NUMBERS // (len(self._k) * self._factors[0].node_weights.shape[1]), 1), []
        for part in (slice(start, start + size) for start in range(0, len(times), size)):
            m, first = future[part].astype(int), order[part] < future[part]
            own, other = (self._moments(factor, times[part], first) for factor in self._factors)
            other = other[:, np.arange(len(m))[:, None], self._rest[m]]
            both = np.where(first[:, None], own + other - own * other, own * other)
            found.append((self._chances[:, m] * both).sum(axis=(0, 2)))
        return np.clip(np.concatenate(found), 0, 1)
