"""The paper's groups and symbols. Its tables take time in thousands of hours."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from lifemix.models.frailty.distribution import FrailtyDistribution
from lifemix.models.frailty.model import Frailty
from lifemix.reading.entry import read_sample
from lifemix.sample import Sample

LAWS = ("geometric", "poisson", "negative-binomial")
TABLE_3 = {"log-xi": "scale", "log-tau": "shape", "log-lambda": "mean"}
HOURS = 1000.0
GLOSSARY = {
    "intervals": "the likelihood of the inspection intervals",
    "midpoints": "failures at the midpoints of their intervals",
    "plug-in": "the observed share of sound units",
}


def boards(path: Path) -> Sample:
    hours = read_sample(path, ["RH"])
    return Sample(lower=hours.lower / HOURS, upper=hours.upper / HOURS, count=hours.count, covariates=hours.covariates)


def groups(sample: Sample) -> dict[str, Sample]:
    """By rising humidity."""
    humidity = sample.covariates["RH"]
    return {f"group-{at}": sample.select(humidity == level) for at, level in enumerate(np.unique(humidity), 1)}


def under(likelihood: str, sample: Sample) -> Sample:
    return sample.midpoints() if likelihood == "midpoints" else sample


def poisson_weibull(symbols: Mapping[str, float]) -> FrailtyDistribution:
    return Frailty("poisson").at(**{name: math.exp(symbols[symbol]) for symbol, name in TABLE_3.items()})
