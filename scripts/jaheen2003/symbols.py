"""The paper's model and prior. Each component is a Gompertz of rate 1, whose shape is the paper's lambda."""

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.wording import in_words
from lifemix.bayes.priors import Beta, ShiftedExponential
from lifemix.distribution import Distribution
from lifemix.families.gompertz import Gompertz
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.step import Json
from lifemix.results.posterior import Posterior, posterior
from lifemix.sample import Sample

MODEL = Mixture(Gompertz, 2, fixed={"rate": 1})
LABELS = ("1", "2")
SHIFTS = {"above-one": 1.0, "from-zero": 0.0}
"""Where lambda's prior begins: at 1 in eq. 2.5, and at 0 in the integrals. Its density falls at the same rate."""
GLOSSARY = {
    "above-one": "λ above 1",
    "from-zero": "λ from 0",
    "fixed": "the example's parameters in every replicate",
    "drawn": "parameters drawn from the prior",
    "empirical-bayes": "empirical Bayes",
}
ENDS = ("first", "last")


def study_in_words(name: str) -> str:
    if name.startswith("prior_"):
        return f"the {name.removeprefix('prior_')} prior"
    return in_words(name.replace("_", ", "), GLOSSARY)


def population(p: float, lambda1: float, lambda2: float) -> MixtureDistribution:
    return MixtureDistribution([Gompertz(1, lambda1), Gompertz(1, lambda2)], [p, 1 - p], labels=LABELS)


def posterior_of(sample: Sample, prior: Json, support: str, nodes: int = 192) -> Posterior:
    shapes = {f"shape[{j}]": ShiftedExponential(prior[f"gamma{j}"], SHIFTS[support]) for j in (1, 2)}
    return posterior(sample, MODEL, {"weight": Beta(prior["a"], prior["b"]), **shapes}, nodes=nodes)


def describe(settings: Json, stop: bool = True) -> str:
    """The design in the ledger's words, so that a changed one is noticed."""
    parts = settings["prior"] | (settings["parameters"] | {"t0": settings["censoring_time"]} if stop else {})
    return " ".join(f"{name}={parts[name]:g}" for name in sorted(parts))


def narrowest(truth: Distribution, future: int, order: int, level: float) -> float:
    """The width of the shortest interval that holds `level` of an order statistic, with the parameters known."""
    from scipy.special import betaincinv

    below: Array = np.linspace(0, 1 - level, 2001)[:-1]
    low, high = (truth.ppf(betaincinv(order, future - order + 1, share)) for share in (below, below + level))
    return float((high - low).min())
