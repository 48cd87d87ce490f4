"""The paper's symbols: weight p, shape beta and scale eta, numbered by subpopulation."""

from collections.abc import Mapping

from lifemix.families.weibull import Weibull
from lifemix.models.mixture_distribution import MixtureDistribution

GLOSSARY = {"least-squares": "the fitted lines as the estimate", "maximiser": "the maximiser of eq. 27 as the estimate"}


def model(symbols: Mapping[str, float]) -> MixtureDistribution:
    parts = [Weibull(scale=symbols[f"eta{j}"], shape=symbols[f"beta{j}"]) for j in (1, 2)]
    return MixtureDistribution(parts, [symbols["p1"], 1 - symbols["p1"]])


def symbols(mixture: MixtureDistribution) -> dict[str, float]:
    found = {f"p{j}": float(weight) for j, weight in enumerate(mixture.weights[:-1], 1)}
    for j, part in enumerate(mixture.components, 1):
        found |= {f"beta{j}": part.parameter_values()["shape"], f"eta{j}": part.parameter_values()["scale"]}
    return found
