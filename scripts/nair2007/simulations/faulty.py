"""What the thesis's faulty formulas for the reliability give at a design, as possible causes of its tables."""

from typing import NamedTuple

from scipy.integrate import quad
from scipy.special import hyp2f1

from lifemix.audit.causes.series import FaultyFormula
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.simulation.design import RELIABILITY, Design

_SAME_RELIABILITY = 1e-6
"""A formula that comes this near to the right value is taken to be right, given the error of integration."""


class ThesisComponent(NamedTuple):
    """A component's p, a and b, or in the beta mixture its p, c and d."""

    weight: float
    rate: float
    shape: float


def _components(model: MixtureDistribution, family: str) -> list[ThesisComponent]:
    """The model's components if all are of this family, and otherwise none."""
    components = []
    for weight, component in zip(model.weights, model.to_dict()["components"], strict=True):
        if component["family"] != family:
            return []
        scale, shape = component["parameters"].values()
        components.append(ThesisComponent(weight, 1 / scale, shape))
    return components


def _as_if_the_stress_ranged_further(strength: list[ThesisComponent], stress: list[ThesisComponent]) -> float:
    """Eqs. 5.19 and 5.21, which integrate over the strength's range even where the stress's has ended."""
    return 1 - sum(p * q * hyp2f1(1, -e, 1 + d, b / c) for p, c, d in strength for q, b, e in stress)


def _without_the_factor(strength: MixtureDistribution, stress: list[ThesisComponent]) -> float:
    """Under eq. 5.5, whose second term lacks the factor a4 b4."""
    (p3, a3, b3), (p4, a4, b4) = stress

    def integrand(y: float) -> float:
        return (p3 * a3 * b3 * (1 + a3 * y) ** -(b3 + 1) + p4 * (1 + a4 * y) ** -(b4 + 1)) * float(strength.sf(y))

    return float(quad(integrand, 0, float("inf"))[0])


def faulty_reliabilities(design: Design) -> dict[str, FaultyFormula]:
    """The formulas that give a wrong reliability at this design. Eqs. 5.4 and 5.6 are left out: they have poles."""
    if design.stress is None:
        return {}
    values = {}
    beta_strength, beta_stress = _components(design.truth, "finite-range"), _components(design.stress, "finite-range")
    if beta_strength and beta_stress:
        equation = "eq. 5.19" if len(beta_stress) == 1 else "eq. 5.21"
        values[equation] = _as_if_the_stress_ranged_further(beta_strength, beta_stress)
    pareto_stress = _components(design.stress, "lomax")
    if len(pareto_stress) == 2:
        values["eq. 5.5"] = _without_the_factor(design.truth, pareto_stress)
    right = design.true_values()[RELIABILITY]
    return {
        name: FaultyFormula(float(value), right)
        for name, value in values.items()
        if abs(value - right) > _SAME_RELIABILITY
    }
