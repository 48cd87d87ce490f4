"""The paper's groups and symbols. Its tables take time in thousands of hours.

A unit has k flaws with the probability q_k, and then survives with the probability S_b(t)^k. The baseline is the
Weibull S_b(t) = exp(-(t / xi)^tau). With Poisson flaws, lambda is their mean number.
"""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from lifemix.models.frailty.distribution import FrailtyDistribution
from lifemix.models.frailty.model import Frailty
from lifemix.reading.entry import read_sample
from lifemix.sample import Sample

LAWS = ("geometric", "poisson", "negative-binomial")
"""The three distributions of the number of flaws that Table 2 compares."""
TABLE_3 = {"log-xi": "scale", "log-tau": "shape", "log-lambda": "mean"}
"""Each column of Table 3, and the library's parameter whose logarithm it is."""
HOURS = 1000.0
"""The hours in one unit of the paper's time."""
GLOSSARY = {
    "intervals": "the likelihood of the inspection intervals",
    "midpoints": "failures at the midpoints of their intervals",
    "plug-in": "the observed share of sound units",
}


def boards(path: Path) -> Sample:
    """All the circuit boards, in the paper's unit of time, with their relative humidity RH."""
    hours = read_sample(path, ["RH"])
    return Sample(lower=hours.lower / HOURS, upper=hours.upper / HOURS, count=hours.count, covariates=hours.covariates)


def groups(sample: Sample) -> dict[str, Sample]:
    """The four groups of Table 1, by rising humidity."""
    humidity = sample.covariates["RH"]
    return {f"group-{at}": sample.select(humidity == level) for at, level in enumerate(np.unique(humidity), 1)}


def under(likelihood: str, sample: Sample) -> Sample:
    """The sample as a reading of the likelihood takes it: by inspection intervals, or at their midpoints."""
    return sample.midpoints() if likelihood == "midpoints" else sample


def poisson_weibull(symbols: Mapping[str, float]) -> FrailtyDistribution:
    """The Poisson frailty model at these values of Table 3's symbols."""
    return Frailty("poisson").at(**{name: math.exp(symbols[symbol]) for symbol, name in TABLE_3.items()})
