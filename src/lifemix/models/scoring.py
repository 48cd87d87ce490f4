"""The log-likelihood of one given distribution."""

from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution, as_distribution, log_density
from lifemix.models.competing_distribution import CompetingDistribution
from lifemix.models.covariates.conditional import Conditional
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.reading.entry import as_sample
from lifemix.sample import Sample


def log_probability(distribution: Any, sample: Sample) -> Array:
    if isinstance(distribution, Distribution):  # one evaluation gives both
        log_hazard, spent = distribution._evaluate(sample.lower)
        density = log_density(log_hazard, spent)
    else:
        density, spent = distribution.logpdf(sample.lower), -distribution.logsf(sample.lower)
    terms = np.where(sample.exact, density, -spent)
    if (between := sample.failed & ~sample.exact).any():
        with np.errstate(all="ignore"):  # an impossible row is -inf
            share = -np.expm1(spent + distribution.logsf(sample.upper))
            terms = np.where(between, np.fmax(np.log(share) - spent, -np.inf), terms)
    return terms


def log_likelihood(distribution: Any, data: Any) -> float:
    """The log-likelihood of a distribution, a fit, or anything with SciPy's `logpdf` and `logsf`. It may be -inf.

    A labelled row counts for its component alone: the one with that label, or else the one in the label's place.
    """
    sample = as_sample(data)
    distribution = distribution if hasattr(distribution, "logsf") else as_distribution(distribution)
    if isinstance(distribution, Conditional):
        groups = distribution.by_covariates(sample, np.flatnonzero(sample.count))
        return sum(log_likelihood(own, sample.select(rows)) for own, rows in groups)
    terms = log_probability(distribution, sample)
    if isinstance(distribution, CompetingDistribution):
        with np.errstate(divide="ignore", invalid="ignore"):  # an impossible row is -inf
            for at in sorted(sample.claimed):
                name, rows = sample.labels[at], (sample.component == at) & sample.failed
                own = distribution.labels.index(name) if name in distribution.labels else at
                shares = distribution.shares(sample.lower[rows], sample.upper[rows])
                terms[rows] = np.fmax(terms[rows] + np.log(shares[own] if own < len(shares) else 0), -np.inf)
    if isinstance(distribution, MixtureDistribution):
        for at in sorted(sample.claimed):
            name, rows = sample.labels[at], sample.component == at
            own = distribution.labels.index(name) if name in distribution.labels else at
            if own >= len(distribution.components) or not distribution.weights[own]:
                return -np.inf
            terms[rows] = (
                np.log(distribution.weights[own]) + log_probability(distribution.components[own], sample)[rows]
            )
    units = sample.count > 0
    if np.isneginf(terms[units]).any():
        return -np.inf
    if sample.entry.any():
        terms -= distribution.logsf(sample.entry)
    return float((sample.count * sample.weight)[units] @ terms[units])
