"""Bayes' rule for each row of a sample: which component is it from?"""

import numpy as np

from lifemix.arrays import Array, log_sum
from lifemix.distribution import Distribution
from lifemix.errors import FitError
from lifemix.models.frailty.covariates import Regression
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_probability
from lifemix.sample import UNLABELLED, Sample


def _of_mixture(model: MixtureDistribution, sample: Sample) -> dict[str, Array]:
    joint = {}
    with np.errstate(divide="ignore"):
        for at, (weight, part, label) in enumerate(zip(model.weights, model.components, model.labels, strict=True), 1):
            own = sample.labels.index(label) if label in sample.labels else UNLABELLED
            possible = np.isin(sample.component, (UNLABELLED, own))
            name = f"component {at}" + f" ({label})" * bool(label)
            joint[name] = np.log(weight * possible) + log_probability(part, sample)
        if model.cured:
            joint["cured"] = np.log(model.cured * (~sample.failed & (sample.component == UNLABELLED)))
    total = log_sum(list(joint.values()))
    if np.isinf(total).any():
        raise FitError(f"the model cannot give row {np.isinf(total).argmax() + 1}, so that has no component")
    return {name: np.exp(value - total) for name, value in joint.items()}


def membership(model: Distribution, sample: Sample) -> dict[str, Array]:
    """A model that is not a finite mixture has two kinds of unit: those that fail in the end, and the cured."""
    if isinstance(model, MixtureDistribution):
        return _of_mixture(model, sample)
    cured, running = np.zeros(len(sample)), np.flatnonzero(~sample.failed)
    groups = model.by_covariates(sample, running) if isinstance(model, Regression) else [(model, running)]
    for own, rows in groups:
        cured[rows] = np.exp(own.logsf(np.inf) - own.logsf(sample.lower[rows]))
    return {"component 1": 1 - cured, "cured": cured}
