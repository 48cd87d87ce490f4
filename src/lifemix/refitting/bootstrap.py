"""The parametric bootstrap: samples drawn from a fit, and fitted again."""

from collections.abc import Iterator, Sequence

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import ModelError
from lifemix.models.composite import Composite
from lifemix.models.membership import membership
from lifemix.nonparametric.kaplan_meier import kaplan_meier
from lifemix.results.entry import fit_many
from lifemix.results.fit import Fit
from lifemix.sample import UNLABELLED, Sample


class Resampler:
    """Samples from a fitted model, censored and labelled as the data were.

    This is the conditional bootstrap: a censored unit keeps its censoring time, and a failed one draws a later time
    from the Kaplan-Meier estimate of the censoring distribution. A unit that entered late is drawn given that it
    survived to its entry.
    """

    def __init__(self, sample: Sample, model: Distribution, resolution: float = 0.0) -> None:
        if sample.weighted:
            raise ModelError("the bootstrap takes no weights; give whole counts")
        self.model, self.sample, self.resolution = model, sample, resolution
        units = np.repeat(np.arange(len(sample)), sample.count.astype(int))
        self.failed, self.entry = sample.failed[units], sample.entry[units]
        self.time = np.where(self.failed, sample.upper[units], sample.lower[units])
        self.labelled = sample.component[units] != UNLABELLED
        # A failure that ties with a censoring time came first.
        earlier = np.where(self.failed, np.nextafter(self.time, 0), np.maximum(self.time, 1e-300))
        self.censoring = kaplan_meier(Sample(earlier, ~self.failed))
        self.uncensored = self.censoring.sf(earlier)

    def _inspected(self, life: Array, stop: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """Intervals for as many failures as had them, from the inspection times of the data.

        If those are one schedule, each interval is one step of it. If not, a unit skips inspections at random, so
        that intervals span as many as in the data.
        """
        sample = self.sample
        rough = sample.failed & ~sample.exact
        grid = np.unique(np.r_[0, sample.lower[rough], sample.upper[rough], np.inf])
        steps = np.searchsorted(grid, sample.upper[rough]) - np.searchsorted(grid, sample.lower[rough])
        skips = random.geometric(2 / (np.average(steps, weights=sample.count[rough]) + 1), (2, len(life)))
        cell = np.searchsorted(grid, life)
        lower, upper = grid[np.maximum(cell - skips[0], 0)], grid[np.minimum(cell + skips[1] - 1, len(grid) - 1)]
        exact = random.random(len(life)) * sample.failures >= sample.count[rough].sum()
        return np.where(exact, life, np.maximum(lower, self.entry)), np.where(exact, life, np.minimum(upper, stop))

    def _lives(self, random: np.random.Generator) -> tuple[Array, Array | None]:
        """Lifetimes, and the components that they came from if the data have labels."""
        model, size = self.model, len(self.time)
        labelled = isinstance(model, Composite) and self.labelled.any()
        if self.entry.any():
            life = model.isf(model.sf(self.entry) * (1 - random.random(size)))
            if not labelled:
                return life, None
            shares = np.cumsum(
                list(membership(model, Sample(np.where(life < np.inf, life, 1e300), life < np.inf)).values()), axis=0
            )
            return life, np.minimum((shares < random.random(size)).sum(axis=0), len(shares) - 1)
        return model.draw(size, random) if labelled else (model.rvs(size, random), None)  # type: ignore[attr-defined]

    def __call__(self, random: np.random.Generator) -> Sample:
        size = len(self.time)
        level = self.uncensored * (1 - random.random(size))
        stop = np.r_[self.censoring.time, np.inf][np.searchsorted(-self.censoring.survival, -level, side="right")]
        stop = np.where(self.failed, stop, self.time)
        names: Array | None = None
        life, source = self._lives(random)
        if source is not None:
            known = [self.labelled[rows].mean() if rows.any() else 0.0 for rows in (self.failed, ~self.failed)]
            seen = random.random(size) < np.where(life <= stop, *known)
            names = np.where(seen, np.array([*getattr(self.model, "labels", ()), None])[source], "")
        if self.resolution:
            life = np.maximum(np.round(life / self.resolution), 0.5) * self.resolution
        life = np.maximum(life, np.nextafter(self.entry, np.inf))
        stop = np.where(np.isinf(life) & np.isinf(stop), self.time.max(), stop)  # no test waits for a cured unit
        lower, upper = (
            self._inspected(life, stop, random) if (self.sample.failed & ~self.sample.exact).any() else (life, life)
        )
        lower, upper = np.where(life <= stop, lower, stop), np.where(life <= stop, upper, np.inf)
        return Sample(lower=lower, upper=upper, entry=self.entry, component=names, labels=self.sample.labels)


def refits(
    fit: Fit, replicates: int, seed: Sequence[int], resolution: float = 0.0, starts: int | None = None
) -> Iterator[Fit]:
    """One fit per replicate, by the same method, failed or not."""
    if replicates < 1:
        raise ModelError(f"replicates must be 1 or more, not {replicates}")
    draw, batch = Resampler(fit.sample.collapsed(), fit.model, resolution), max(1, 200_000 // fit.sample.n)
    for first in range(0, replicates, batch):
        samples = [draw(np.random.default_rng([*seed, at])) for at in range(first, min(first + batch, replicates))]
        yield from fit_many(
            samples,
            fit.specification,
            method=fit.method,
            starts=starts,
            spikes="test" if fit.search.penalised else "keep",
        )
