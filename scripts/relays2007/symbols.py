"""The paper's symbols: weight p, shape beta and scale eta, numbered by subpopulation.

Its model (eqs. 1 and 2) has the survival function S(t) = sum over j of p_j exp(-(t / eta_j)^beta_j).
"""

from collections.abc import Mapping

from lifemix.families.weibull import Weibull
from lifemix.models.mixture_distribution import MixtureDistribution

GLOSSARY = {"least-squares": "the fitted lines as the estimate", "maximiser": "the maximiser of eq. 27 as the estimate"}
"""The report's words for the two readings of what the paper's estimate is."""


def model(symbols: Mapping[str, float]) -> MixtureDistribution:
    """The mixture of two Weibulls at these values of the symbols."""
    components = [Weibull(scale=symbols[f"eta{j}"], shape=symbols[f"beta{j}"]) for j in (1, 2)]
    return MixtureDistribution(components, [symbols["p1"], 1 - symbols["p1"]])


def symbols(mixture: MixtureDistribution) -> dict[str, float]:
    """The values of the symbols in a mixture of Weibulls. The last weight follows from the others."""
    values = {f"p{j}": float(weight) for j, weight in enumerate(mixture.weights[:-1], 1)}
    for j, component in enumerate(mixture.components, 1):
        values |= {f"beta{j}": component.parameter_values()["shape"], f"eta{j}": component.parameter_values()["scale"]}
    return values
