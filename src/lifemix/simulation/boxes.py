"""Bayes estimates under flat priors that are cut off near the truth, as by a numerical integration over a small box."""

from collections.abc import Iterator, Sequence

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import ModelError
from lifemix.families.domains import Positive
from lifemix.fitting.likelihood import Likelihood
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import Sample

POINTS = 768
_TEMPER = 4  # the weights are proposed as if from a sample this many times smaller


def box_name(factor: float) -> str:
    return f"within {factor:g}"


def centre(model: Mixture, truth: MixtureDistribution) -> Array:
    """The truth's parameters, other than its weights, in the order of the plain model's slots."""
    if not all(isinstance(slot.domain, Positive) for slot in model.plain.slots[: model.odds.start]):
        raise ModelError("boxes are for families whose parameters are all positive")
    return np.array([value for part in truth.components for value in part.parameter_values().values()])


def box_posteriors(
    sample: Sample, model: Mixture, truth: MixtureDistribution, factors: Sequence[float], random: np.random.Generator
) -> Iterator[tuple[dict[str, Array], Array]]:
    """For each factor, an importance sample of the posterior. The weights are 0 if no point allows the data.

    The prior is flat in the weights, and in the log of every other parameter within that factor of its true value.
    """
    model, names = model.plain, [slot.name for slot in model.plain.slots[: model.odds.start]]
    offsets = random.uniform(-1, 1, (POINTS, len(names)))[:, [names.index(name) for name in names]]
    alphas = 1 + sample.n / _TEMPER * np.array([*truth.weights, *[truth.cured] * bool(truth.cured)])
    log_shares = np.log(random.dirichlet(alphas, POINTS))
    likelihood, middle = Likelihood(model, [sample]), np.log(centre(model, truth))
    for factor in factors:
        points = np.hstack([middle + np.log(factor) * offsets, log_shares[:, :-1] - log_shares[:, -1:]])
        logs = likelihood.at(points) - log_shares @ (alphas - 1)
        weights = np.exp(logs - logs.max()) if np.isfinite(logs.max()) else np.zeros(POINTS)
        yield model.named(points), weights / max(weights.sum(), 1)
