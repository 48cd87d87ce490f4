"""The paper's model and prior, in its symbols.

Component i = 1, 2 has the weight p or 1 - p, and the reliability exp(-(exp(lambda_i t) - 1) / lambda_i). That is
the library's Gompertz of rate 1 and shape lambda_i. In the prior (eq. 2.6), p is beta(a, b), and lambda_i - 1 is
exponential with the mean gamma_i. A test of n units stops at t0, and the s-th of m future failures is predicted.
"""

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.wording import in_words
from lifemix.bayes.priors import Beta, ShiftedExponential
from lifemix.distribution import Distribution
from lifemix.families.gompertz import Gompertz
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.parameters import Key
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
"""The paper predicts the first and the last failure of the future sample."""
_NODES = 192
"""The number of quadrature nodes that `posterior_of` asks for."""
_LOWER_TAILS = 2000
"""The number of ways to divide the probability between the tails, of which `narrowest` takes the best."""


def order_of(end: str, m: int) -> int:
    """The paper's s for the first or the last of m future failures."""
    return 1 if end == "first" else m


def study_in_words(name: str) -> str:
    """The report's words for the name of one of our simulation studies."""
    if name.startswith("prior_"):
        return f"the {name.removeprefix('prior_')} prior"
    return in_words(name.replace("_", ", "), GLOSSARY)


def population(p: float, lambda1: float, lambda2: float) -> MixtureDistribution:
    """The mixture of eq. 2.2 at these parameters."""
    return MixtureDistribution([Gompertz(1, lambda1), Gompertz(1, lambda2)], [p, 1 - p], labels=LABELS)


def posterior_of(sample: Sample, prior: Json, support: str, nodes: int = _NODES) -> Posterior:
    """The posterior of eq. 2.7, under one reading of where the prior of lambda begins."""
    shapes = {str(Key("shape", j)): ShiftedExponential(prior[f"gamma{j}"], SHIFTS[support]) for j in (1, 2)}
    return posterior(sample, MODEL, {"weight": Beta(prior["a"], prior["b"]), **shapes}, nodes=nodes)


def describe(settings: Json, simulated: bool = True) -> str:
    """The design in the ledger's words, so that a changed one is noticed. The example's is only its prior."""
    values = dict(settings["prior"])
    if simulated:
        values |= settings["parameters"] | {"t0": settings["censoring_time"]}
    return " ".join(f"{name}={values[name]:g}" for name in sorted(values))


def narrowest(truth: Distribution, future: int, order: int, level: float) -> float:
    """The width of the shortest interval that holds `level` of an order statistic, with the parameters known."""
    from scipy.special import betaincinv

    below: Array = np.linspace(0, 1 - level, _LOWER_TAILS + 1)[:-1]
    low, high = (truth.ppf(betaincinv(order, future - order + 1, share)) for share in (below, below + level))
    return float((high - low).min())
