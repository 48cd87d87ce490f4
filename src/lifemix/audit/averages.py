"""What another study's averages could be, given our replicates.

Our R replicates cut a law into R + 1 parts of unknown probability, which are Dirichlet (Hill, 1968). Each study here
draws those, and then its own replicates from them, so it carries our Monte Carlo error as well as its own. The last
part lies beyond all that we saw. A mean of many replicates of a heavy-tailed estimate depends on it, so it is a Pareto
tail, whose index is estimated from our greatest draws and is uncertain too.
"""

from functools import cache, cached_property, lru_cache

import numpy as np

from lifemix.arrays import Array

STUDIES = 400
_UNSEEN = 10  # steps of that tail, each half as likely as the one before


@lru_cache(4096)
def _counts(draws: int, replicates: int, studies: int) -> Array:
    """How often each study takes each of our draws, and each step beyond them."""
    random = np.random.default_rng([draws, replicates])
    chances = random.standard_exponential((studies, draws + 1))
    chances = np.hstack([chances[:, :-1], chances[:, -1:] * 0.5 ** np.minimum(np.arange(1, _UNSEEN + 1), _UNSEEN - 1)])
    return random.multinomial(replicates, chances / chances.sum(axis=1, keepdims=True)).astype(np.uint16)


class Averages:
    """From finite draws, with a row per replicate. A study averages whole rows, so its values stay dependent."""

    def __init__(self, draws: Array, studies: int = STUDIES) -> None:
        self._draws, self._studies, self._moments = draws, studies, cache(self._two_moments)

    @cached_property
    def _unseen(self) -> Array:
        """As (studies, steps, columns)."""
        count = max(len(self._draws) // 10, 2)
        top = np.sort(self._draws, axis=0)[-count - 1 :]
        positive = np.where(top[0] > 0, top, 1.0)
        index = np.log(positive / positive[0]).sum(axis=0) / np.random.default_rng(0).gamma(
            count, size=(self._studies, 1)
        )
        growth = np.minimum(index[:, None, :] * np.log(2) * (np.arange(_UNSEEN) + 0.5)[:, None], 100)
        return top[-1] * np.exp(growth)

    @cached_property
    @np.errstate(over="ignore")  # the square of a stated variance may overflow, and is never used
    def _powers(self) -> tuple[Array, Array, Array]:
        """The medians, and what is averaged of the seen and the unseen: the values, and their squares about those."""
        centre = np.median(self._draws, axis=0)
        seen, unseen = (np.concatenate([own, (own - centre) ** 2], axis=-1) for own in (self._draws, self._unseen))
        return centre, seen, unseen

    @np.errstate(over="ignore", invalid="ignore")
    def _two_moments(self, replicates: int) -> list[Array]:
        _, seen, unseen = self._powers
        counts = _counts(len(seen), replicates, self._studies).astype(float)
        return np.hsplit(
            (counts[:, : len(seen)] @ seen + (counts[:, None, len(seen) :] @ unseen)[:, 0]) / replicates, 2
        )

    def means(self, replicates: int) -> Array:
        """A row per study of so many replicates."""
        return self._moments(replicates)[0]

    def variances(self, replicates: int) -> Array:
        """The same studies' sample variances."""
        means, squares = self._moments(replicates)
        return np.maximum(squares - (means - self._powers[0]) ** 2, 0) * replicates / (replicates - 1)
