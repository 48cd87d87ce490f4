"""The parametric bootstrap for tests: a whole fit to each sample that is drawn from a fit."""

from collections.abc import Iterator, Sequence

from lifemix.inference.bootstrap import solutions
from lifemix.results.fit import Fit


def refits(
    fit: Fit, replicates: int, seed: Sequence[int], resolution: float = 0.0, starts: int | None = None
) -> Iterator[Fit]:
    """One fit per replicate, by the same method, failed or not."""
    return map(Fit.of, solutions(fit, replicates, seed, resolution, starts))


def monte_carlo_p_value(as_extreme: int, replicates: int) -> float:
    """The data count as one more replicate, so that the p-value is never 0 (Davison and Hinkley, 1997, section 4.2)."""
    return (1 + as_extreme) / (1 + replicates)
