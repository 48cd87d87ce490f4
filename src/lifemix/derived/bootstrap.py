"""The parametric bootstrap: samples drawn from a fit, and fitted again."""

from collections.abc import Iterator, Sequence

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import DataError, ModelError
from lifemix.estimators.fitting import fit_many
from lifemix.estimators.kaplan_meier import kaplan_meier
from lifemix.estimators.result import Fit
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import UNLABELLED, Sample


class Resampler:
    """Samples from a fitted model, censored and labelled as the data were.

    This is the conditional bootstrap: a censored unit keeps its censoring time, and a failed one draws a later time
    from the Kaplan-Meier estimate of the censoring distribution.
    """

    def __init__(self, sample: Sample, model: Distribution, resolution: float = 0.0) -> None:
        if sample.entry.any() or (sample.failed & ~sample.exact).any():
            raise DataError("the bootstrap can redraw exact and right-censored times, but not intervals or late entry")
        self.model, self.sample, self.resolution = model, sample, resolution
        units = np.repeat(np.arange(len(sample)), sample.count.astype(int))
        self.time, self.failed = sample.lower[units], sample.failed[units]
        self.labelled = sample.component[units] != UNLABELLED
        # A failure that ties with a censoring time came first.
        earlier = np.where(self.failed, np.nextafter(self.time, 0), np.maximum(self.time, 1e-300))
        self.censoring = kaplan_meier(Sample(earlier, ~self.failed))
        self.uncensored = self.censoring.sf(earlier)

    def __call__(self, random: np.random.Generator) -> Sample:
        size = len(self.time)
        level = self.uncensored * (1 - random.random(size))
        stop = np.r_[self.censoring.time, np.inf][np.searchsorted(-self.censoring.survival, -level, side="right")]
        stop = np.where(self.failed, stop, self.time)
        names: Array | None = None
        if isinstance(self.model, MixtureDistribution) and self.labelled.any():
            life, source = self.model.draw(size, random)
            known = [self.labelled[rows].mean() if rows.any() else 0.0 for rows in (self.failed, ~self.failed)]
            seen = random.random(size) < np.where(life <= stop, *known)
            names = np.where(seen, np.array([*self.model.labels, None])[source], "")
        else:
            life = self.model.rvs(size, random)
        if self.resolution:
            life = np.maximum(np.round(life / self.resolution), 0.5) * self.resolution
        stop = np.where(np.isinf(life) & np.isinf(stop), self.time.max(), stop)  # no test waits for a cured unit
        return Sample(np.minimum(life, stop), life <= stop, component=names, labels=self.sample.labels)


def refits(
    fit: Fit, replicates: int, seed: Sequence[int], resolution: float = 0.0, starts: int | None = None
) -> Iterator[Fit]:
    """One fit per replicate, by the same method, failed or not."""
    if replicates < 1:
        raise ModelError(f"replicates must be 1 or more, not {replicates}")
    draw, batch = Resampler(fit.sample.collapsed(), fit.model, resolution), max(1, 200_000 // fit.sample.n)
    for first in range(0, replicates, batch):
        samples = [draw(np.random.default_rng([*seed, at])) for at in range(first, min(first + batch, replicates))]
        yield from fit_many(samples, fit.specification, method=fit.method, starts=starts)
