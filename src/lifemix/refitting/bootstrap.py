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

_EARLIEST, _LATEST = 1e-300, 1e300
"""These stand for 0 and infinity where a `Sample` needs a positive, finite time."""
_UNITS_PER_BATCH = 200_000
"""Replicates are fitted together, up to this many units at once, which bounds the memory that they take."""


class Resampler:
    """Samples from a fitted model, censored and labelled as the data were. Call it with a random generator.

    This is the conditional bootstrap (Davison and Hinkley, 1997, Bootstrap Methods and their Application, section 3.5):
    a censored unit keeps its censoring time, and a failed one draws a later time from the Kaplan-Meier estimate of the
    censoring distribution. A unit that entered late is drawn given that it survived to its entry. Lifetimes are rounded
    to multiples of `resolution`, unless that is 0.
    """

    def __init__(self, sample: Sample, model: Distribution, resolution: float = 0.0) -> None:
        if sample.weighted:
            raise ModelError("the bootstrap takes no weights; give whole counts")
        self.model, self.sample, self.resolution = model, sample, resolution

        # These arrays have an element for each unit, where the sample has one for each row.
        rows = np.repeat(np.arange(len(sample)), sample.count.astype(int))
        self.failed, self.entry = sample.failed[rows], sample.entry[rows]
        self.time = np.where(self.failed, sample.upper[rows], sample.lower[rows])
        self.labelled = sample.component[rows] != UNLABELLED

        # To the censoring distribution, a failure is a censored time. One that ties with a censoring came first.
        followed_until = np.where(self.failed, np.nextafter(self.time, 0), np.maximum(self.time, _EARLIEST))
        self.censoring = kaplan_meier(Sample(followed_until, ~self.failed))
        self.chance_uncensored = self.censoring.sf(followed_until)

    def _censoring_times(self, random: np.random.Generator) -> Array:
        """When each unit's observation would stop. A failed unit's time is drawn by inversion, and may be infinite."""
        survival = self.chance_uncensored * (1 - random.random(len(self.time)))
        step = np.searchsorted(-self.censoring.survival, -survival, side="right")
        return np.where(self.failed, np.r_[self.censoring.time, np.inf][step], self.time)

    def _lives_after_entry(self, random: np.random.Generator) -> Array:
        return self.model.isf(self.model.sf(self.entry) * (1 - random.random(len(self.time))))

    def _lives(self, random: np.random.Generator) -> Array:
        return self._lives_after_entry(random) if self.entry.any() else self.model.rvs(len(self.time), random)

    def _lives_and_components(self, model: Composite, random: np.random.Generator) -> tuple[Array, Array]:
        """Lifetimes, and the index of the component that each came from."""
        if not self.entry.any():
            return model.draw(len(self.time), random)
        # With late entry the lifetime is drawn first, and then the component given that.
        lives = self._lives_after_entry(random)
        fails = lives < np.inf
        chances = membership(model, Sample(np.where(fails, lives, _LATEST), fails))
        cumulative = np.cumsum(list(chances.values()), axis=0)
        components = (cumulative < random.random(len(lives))).sum(axis=0)
        return lives, np.minimum(components, len(cumulative) - 1)

    def _labels(self, model: Composite, components: Array, failed: Array, random: np.random.Generator) -> Array:
        """The components' labels, kept for the same shares of failed and of censored units as in the data."""
        share_of_failed, share_of_censored = (
            self.labelled[units].mean() if units.any() else 0.0 for units in (self.failed, ~self.failed)
        )
        known = random.random(len(components)) < np.where(failed, share_of_failed, share_of_censored)
        return np.where(known, np.array([*model.labels, None])[components], "")  # a cured unit has no label

    def _inspected(self, lives: Array, stops: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The ends of an interval for the same share of the failures as had one, from the data's inspection times.

        If those are one schedule, each interval is one step of it. If not, a unit skips inspections at random, so
        that intervals span as many steps as in the data.
        """
        sample = self.sample
        in_interval = sample.failed & ~sample.exact
        if not in_interval.any():
            return lives, lives
        lower, upper, count = sample.lower[in_interval], sample.upper[in_interval], sample.count[in_interval]
        inspections = np.unique(np.r_[0, lower, upper, np.inf])
        mean_span = np.average(np.searchsorted(inspections, upper) - np.searchsorted(inspections, lower), weights=count)

        # Each inspection is kept with the chance p, so an interval spans 2 / p - 1 steps on average.
        steps_back, steps_on = random.geometric(2 / (mean_span + 1), (2, len(lives)))
        next_inspection = np.searchsorted(inspections, lives)
        last_seen_running = inspections[np.maximum(next_inspection - steps_back, 0)]
        first_seen_failed = inspections[np.minimum(next_inspection + steps_on - 1, len(inspections) - 1)]

        exact = random.random(len(lives)) * sample.failures >= count.sum()
        return (
            np.where(exact, lives, np.maximum(last_seen_running, self.entry)),
            np.where(exact, lives, np.minimum(first_seen_failed, stops)),
        )

    def __call__(self, random: np.random.Generator) -> Sample:
        stops = self._censoring_times(random)
        if isinstance(self.model, Composite) and self.labelled.any():
            lives, components = self._lives_and_components(self.model, random)
            labels = self._labels(self.model, components, lives <= stops, random)
        else:
            lives, labels = self._lives(random), None

        if self.resolution:  # a time that would round to 0 becomes half a step
            lives = np.maximum(np.round(lives / self.resolution), 0.5) * self.resolution
        lives = np.maximum(lives, np.nextafter(self.entry, np.inf))
        stops = np.where(np.isinf(lives) & np.isinf(stops), self.time.max(), stops)  # no test waits for a cured unit

        lower, upper = self._inspected(lives, stops, random)
        failed = lives <= stops
        lower, upper = np.where(failed, lower, stops), np.where(failed, upper, np.inf)
        return Sample(lower=lower, upper=upper, entry=self.entry, component=labels, labels=self.sample.labels)


def refits(
    fit: Fit, replicates: int, seed: Sequence[int], resolution: float = 0.0, starts: int | None = None
) -> Iterator[Fit]:
    """One fit per replicate, by the same method, failed or not. Each replicate has its own stream of random numbers."""
    if replicates < 1:
        raise ModelError(f"replicates must be 1 or more, not {replicates}")
    draw = Resampler(fit.sample.collapsed(), fit.model, resolution)
    batch_size = max(1, _UNITS_PER_BATCH // fit.sample.n)
    for first in range(0, replicates, batch_size):
        batch = range(first, min(first + batch_size, replicates))
        yield from fit_many(
            [draw(np.random.default_rng([*seed, replicate])) for replicate in batch],
            fit.specification,
            method=fit.method,
            starts=starts,
            spikes="test" if fit.search.penalised else "keep",
        )


def monte_carlo_p_value(as_extreme: int, replicates: int) -> float:
    """The data count as one more replicate, so that the p-value is never 0 (Davison and Hinkley, 1997, section 4.2)."""
    return (1 + as_extreme) / (1 + replicates)
