"""Which means and variances could another study of the same design report, given our replicates?

The studies are drawn from a predictive distribution, so they carry our Monte Carlo error as well as their own:

1. Our R replicates cut the sampling distribution into R + 1 parts. The probabilities of those parts have a flat
   Dirichlet distribution (Hill, 1968), and each study draws its own set of them.
2. The first R parts are represented by our replicates. The last lies beyond all that we saw. The mean of a
   heavy-tailed estimate depends on it, so it is a Pareto tail, whose index is estimated from our greatest replicates
   and is uncertain too.
3. The study draws its replicates from the parts, with those probabilities, and averages them.
"""

from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array

STUDIES = 400
"""The studies that are drawn by default: twice the 200 that it takes to expect one beyond each end of a 99% range."""
_TAIL_STEPS = 10
"""The unseen tail is cut into so many steps, each half as likely as the one before. The last takes what is left."""
_TAIL_DIVISOR = 10
"""The tail index is estimated from the greatest tenth of the replicates, which is a convention."""
_MAX_LOG_GROWTH = 100
"""No step of the tail exceeds our greatest replicate by more than exp of this, which keeps its square finite."""


@lru_cache(4096)
def _counts(our_replicates: int, their_replicates: int, studies: int) -> Array:
    """How often each study (a row) takes each of our replicates, and then each step of the tail beyond them."""
    random = np.random.default_rng([our_replicates, their_replicates])
    dirichlet_weights = random.standard_exponential((studies, our_replicates + 1))
    step_shares = 0.5 ** np.minimum(np.arange(1, _TAIL_STEPS + 1), _TAIL_STEPS - 1)
    weights = np.hstack([dirichlet_weights[:, :-1], dirichlet_weights[:, -1:] * step_shares])
    return random.multinomial(their_replicates, weights / weights.sum(axis=1, keepdims=True)).astype(np.uint16)


class _Terms(NamedTuple):
    """What a study averages. The last axis has the values, and then their squared distances from the medians."""

    medians: Array
    seen: Array
    unseen: Array


class Averages:
    """Other studies' averages, from finite `draws` with a row per replicate and a column per quantity.

    A study averages whole rows, so its quantities stay as dependent as ours are.
    """

    def __init__(self, draws: Array, studies: int = STUDIES) -> None:
        self._draws = draws
        self._studies = studies
        self._moments = cache(self._two_moments)

    @cached_property
    def _unseen(self) -> Array:
        """The values at the steps of the Pareto tail, as (studies, steps, columns).

        Given k log excesses over a threshold, the index is their sum divided by a gamma(k) variable. Step j lies at the
        greatest replicate times 2 ** (index * (j + 1/2)).
        """
        tail_size = max(len(self._draws) // _TAIL_DIVISOR, 2)
        tail = np.sort(self._draws, axis=0)[-tail_size - 1 :]
        positive_tail = np.where(tail[0] > 0, tail, 1.0)  # a tail that is not positive gets the index 0
        log_excess = np.log(positive_tail / positive_tail[0]).sum(axis=0)
        index = log_excess / np.random.default_rng(0).gamma(tail_size, size=(self._studies, 1))
        log_growth = index[:, None, :] * np.log(2) * (np.arange(_TAIL_STEPS) + 0.5)[:, None]
        return tail[-1] * np.exp(np.minimum(log_growth, _MAX_LOG_GROWTH))

    @cached_property
    @np.errstate(over="ignore")  # the square of a stated variance may overflow, and is never used
    def _terms(self) -> _Terms:
        medians = np.median(self._draws, axis=0)

        def with_squares(values: Array) -> Array:
            return np.concatenate([values, (values - medians) ** 2], axis=-1)

        return _Terms(medians, with_squares(self._draws), with_squares(self._unseen))

    @np.errstate(over="ignore", invalid="ignore")
    def _two_moments(self, replicates: int) -> list[Array]:
        """Each study's means, and its mean squared distances from our medians."""
        _, seen, unseen = self._terms
        counts = _counts(len(seen), replicates, self._studies).astype(float)
        seen_sums = counts[:, : len(seen)] @ seen
        unseen_sums = (counts[:, None, len(seen) :] @ unseen)[:, 0]
        return np.hsplit((seen_sums + unseen_sums) / replicates, 2)

    def means(self, replicates: int) -> Array:
        """The means of studies of so many replicates, with a row per study."""
        means, _ = self._moments(replicates)
        return means

    def variances(self, replicates: int) -> Array:
        """The same studies' sample variances."""
        means, mean_squares = self._moments(replicates)
        return np.maximum(mean_squares - (means - self._terms.medians) ** 2, 0) * replicates / (replicates - 1)
