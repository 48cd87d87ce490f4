"""Bayes' rule for each row of a sample: which component is it from?"""

import numpy as np

from lifemix.arrays import Array, log_sum
from lifemix.distribution import Distribution
from lifemix.errors import FitError
from lifemix.models.competing_distribution import CompetingDistribution
from lifemix.models.covariates.conditional import Conditional
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_probability
from lifemix.sample import UNLABELLED, Sample


def _name(at: int, label: str | None) -> str:
    return f"component {at}" + f" ({label})" * bool(label)


def _of_mixture(model: MixtureDistribution, sample: Sample) -> dict[str, Array]:
    joint = {}
    with np.errstate(divide="ignore"):
        for at, (weight, part, label) in enumerate(zip(model.weights, model.components, model.labels, strict=True), 1):
            own = sample.labels.index(label) if label in sample.labels else UNLABELLED
            possible = np.isin(sample.component, (UNLABELLED, own))
            joint[_name(at, label)] = np.log(weight * possible) + log_probability(part, sample)
        if model.cured:
            joint["cured"] = np.log(model.cured * (~sample.failed & (sample.component == UNLABELLED)))
    total = log_sum(list(joint.values()))
    if np.isinf(total).any():
        raise FitError(f"the model cannot give row {np.isinf(total).argmax() + 1}, so that has no component")
    return {name: np.exp(value - total) for name, value in joint.items()}


def _of_risks(model: CompetingDistribution, sample: Sample) -> dict[str, Array]:
    """A unit still running has the chance that each mode will be the one to fail it."""
    shares = model.shares(sample.lower, sample.upper)
    for at, label in enumerate(model.labels):
        if label in sample.labels:
            known = sample.failed & (sample.component == sample.labels.index(label))
            shares[:, known] = np.eye(len(shares))[:, [at]]
    return {_name(at, label): own for at, (label, own) in enumerate(zip(model.labels, shares, strict=True), 1)}


def membership(model: Distribution, sample: Sample) -> dict[str, Array]:
    """A model without components has two kinds of unit: those that fail in the end, and the cured."""
    if isinstance(model, Conditional):
        found: dict[str, Array] = {}
        for own, rows in model.by_covariates(sample, np.flatnonzero(sample.count)):
            for name, shares in membership(own, sample.select(rows)).items():
                found.setdefault(name, np.zeros(len(sample)))[rows] = shares
        return found
    if isinstance(model, MixtureDistribution):
        return _of_mixture(model, sample)
    if isinstance(model, CompetingDistribution):
        return _of_risks(model, sample)
    cured = np.where(sample.failed, 0.0, np.exp(model.logsf(np.inf) - model.logsf(sample.lower)))
    return {"component 1": 1 - cured, "cured": cured}
