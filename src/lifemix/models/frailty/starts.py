"""Deterministic starting points for a frailty model, from few flaws to very many."""

from collections.abc import Sequence

import numpy as np

from lifemix.arrays import Array
from lifemix.models import starts
from lifemix.models.frailty.form import BACKGROUND, Form
from lifemix.sample import Sample


def starting_values(
    form: Form, samples: Sequence[Sample], count: int | None, fixed_mean: float | None
) -> dict[str, Array]:
    """Each parameter's values, in arrays that broadcast to (samples, starts)."""
    count = count or (32 if form.background else 4 if form.continuous else 12)
    failed = np.array([[sample.failures / (sample.n + 0.5)] for sample in samples])
    longest, scatter = starts.longest_time(samples), starts.scattered(count, 2)
    ranges = starts.windows(2, count, False) if form.background else np.tile([0.0, 1.0], (count, 2, 1))
    own = starts.summarise(samples, ranges[:, 0])
    share = failed * np.minimum(ranges[:, 0, 1] - ranges[:, 0, 0], 0.6 if form.background else 1)
    # Every other start has just the flaws that its failures need. The rest have up to a thousand times as many.
    surplus = np.exp(7 * scatter[:, 0] * (np.arange(count) % 2))
    needed = -np.log1p(-share) if form.zero in ("cure", "competing", "separate") else 0.2 + 2 * scatter[:, 0] * share
    mean = needed * surplus if fixed_mean is None else np.full(own.median.shape, fixed_mean)
    mean = np.ones_like(mean) if form.continuous else mean
    law = form.law.start(mean, scatter[:, 1])
    # The first of many flaws fails early, so each must be slower by as much.
    many = np.maximum(mean / needed, 1) * np.maximum(mean, 1) ** (surplus == 1)
    median = own.median * np.minimum(many, np.maximum(mean, 1) / share) ** (own.spread / 1.28)
    values = dict(zip((d.name for d in form.law.domains), law, strict=True))
    values |= zip(
        (d.name for d in form.baseline.domains), form.baseline.start(median, own.spread, longest), strict=True
    )
    values["flawless"] = (1 - failed) * (0.3 + 0.7 * scatter[:, 1])
    if form.background:
        other = starts.summarise(samples, ranges[:, 1])
        later = other.median / failed ** (other.spread / 1.28)
        names = (BACKGROUND + domain.name for domain in form.background.domains)
        values |= zip(names, form.background.start(later, other.spread, longest), strict=True)
    return values
