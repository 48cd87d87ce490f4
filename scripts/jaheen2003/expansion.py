"""Eq. 2.16 as printed: the predictive survival function as an alternating sum. Appendix A shows that it is 1 at 0."""

from math import comb

import numpy as np
from scipy.special import beta

from lifemix.arrays import Array
from lifemix.pipeline.step import Json
from lifemix.sample import Sample
from scripts.jaheen2003.symbols import SHIFTS

MOST_FUTURE = 20
"""The sum loses a factor of 3 in precision with each future unit, so for more we try it on this many."""
_NODES = 300  # of one Gauss-Legendre rule for every integral, so that the alternating sum cancels their errors too
_REACH = 60.0  # in prior means: lambda has no posterior mass beyond
_GREATEST_EXPONENT = 600  # exp overflows a little above 709


class Expansion:
    """The paper's sum for one sample and prior. The indices j1, j2, j3, l and delta3 are those of eqs. 2.3 to 2.13."""

    def __init__(self, sample: Sample, prior: Json, support: str) -> None:
        self._prior, self._running = prior, sample.n - sample.failures
        self._stop = float(sample.lower[~sample.failed].max(initial=0))
        self._failures = [np.repeat(sample.lower, sample.count.astype(int) * (sample.component == i)) for i in (0, 1)]
        nodes, self._weights = np.polynomial.legendre.leggauss(_NODES)
        # The squares of the nodes crowd near the lower end, where the mass is.
        shares, self._weights = ((nodes + 1) / 2) ** 2, self._weights * (nodes + 1)
        self._lambdas = [SHIFTS[support] + _REACH * prior[f"gamma{i}"] * shares for i in (1, 2)]

    @np.errstate(over="ignore")  # a hazard that overflows gives a density of 0
    def _integral(self, i: int, survivors: int, beyond: int, nu: float) -> float:
        """The integral over lambda of eq. 2.18, up to a factor that eq. 2.9 has too.

        Component i (from 0) has `survivors` of the test's units and `beyond` future units that outlive nu. The
        function phi is that of eq. 2.4.
        """
        lambdas, failures = self._lambdas[i], self._failures[i]

        def phi(t: Array | float) -> Array:
            return np.expm1(np.minimum(np.multiply.outer(t, lambdas), _GREATEST_EXPONENT))

        cumulative_hazard = (phi(failures).sum(axis=0) + survivors * phi(self._stop) + beyond * phi(nu)) / lambdas
        return float(
            self._weights @ np.exp(lambdas * (failures.sum() - 1 / self._prior[f"gamma{i + 1}"]) - cumulative_hazard)
        )

    def _over_j1(self, delta3: int, j3: int, nu: float) -> float:
        """The sum over j1, the number of the test's survivors that are of the second component."""
        r1, r2 = map(len, self._failures)
        running = self._running
        return sum(
            comb(running, j1)
            * beta(r1 + running - j1 + self._prior["a"] + delta3, r2 + j1 + self._prior["b"] + j3)
            * self._integral(0, running - j1, delta3, nu)
            * self._integral(1, j1, j3, nu)
            for j1 in range(running + 1)
        )

    def survival(self, nu: float, m: int, s: int) -> float:
        """Pr[Y_s >= nu]. The sum over j3 depends on l and j2 only through the power m - l + j2."""
        powers = [sum(comb(k, j3) * self._over_j1(k - j3, j3, nu) for j3 in range(k + 1)) for k in range(m + 1)]
        terms = (
            (-1) ** j2 * comb(m, ell) * comb(ell, j2) * powers[m - ell + j2]
            for ell in range(s, m + 1)
            for j2 in range(ell + 1)
        )
        return 1 - sum(terms) / powers[0]
