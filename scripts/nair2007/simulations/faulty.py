"""What the thesis's faulty formulas for the reliability give at a design, as possible causes of its tables."""

from scipy.integrate import quad
from scipy.special import hyp2f1

from lifemix.audit.causes.series import Formula
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.simulation.design import RELIABILITY, Design

Part = tuple[float, float, float]


def _parts(model: MixtureDistribution, family: str) -> list[Part]:
    """Each component's weight, rate and shape, if all are of this family."""
    components = model.to_dict()["components"]
    if any(component["family"] != family for component in components):
        return []
    scales_and_shapes = (component["parameters"].values() for component in components)
    return [(weight, 1 / scale, shape) for weight, (scale, shape) in zip(model.weights, scales_and_shapes, strict=True)]


def _as_if_the_stress_ranged_further(strength: list[Part], stress: list[Part]) -> float:
    """Eqs. 5.19 and 5.21, which integrate over the strength's range even where the stress's has ended."""
    return 1 - sum(p * q * hyp2f1(1, -e, 1 + d, b / c) for p, c, d in strength for q, b, e in stress)


def _without_the_factor(strength: MixtureDistribution, stress: list[Part]) -> float:
    """Under eq. 5.5, whose second term lacks the factor a4 b4."""
    (p3, a3, b3), (p4, a4, b4) = stress

    def integrand(y: float) -> float:
        return (p3 * a3 * b3 * (1 + a3 * y) ** -(b3 + 1) + p4 * (1 + a4 * y) ** -(b4 + 1)) * float(strength.sf(y))

    return float(quad(integrand, 0, float("inf"))[0])


def faulty_reliabilities(design: Design) -> dict[str, Formula]:
    """Those that give another value than the right one at this design. Eqs. 5.4 and 5.6 have poles there."""
    if design.stress is None:
        return {}
    values = {}
    if (strength := _parts(design.truth, "finite-range")) and (stress := _parts(design.stress, "finite-range")):
        values["eq. 5.19" if len(stress) == 1 else "eq. 5.21"] = _as_if_the_stress_ranged_further(strength, stress)
    if len(stress := _parts(design.stress, "lomax")) == 2:
        values["eq. 5.5"] = _without_the_factor(design.truth, stress)
    right = design.true_values()[RELIABILITY]
    return {name: Formula(float(value), right) for name, value in values.items() if abs(value - right) > 1e-6}
