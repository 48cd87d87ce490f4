"""The thesis's printed formulas, each tried against numerical integration of its densities.

Our text was extracted from a PDF, so a formula that fails may have been garbled there. A right form is given for
each, and is tried in the same way.

Chapters 2 and 3 run in parallel, so one transcription serves both. With s = 1 for the Pareto and -1 for the beta
mixture, and a and b standing for c and d too, a component of weight w has S = u^(-s b), where u = 1 + s a x. In
Chapter 5, (w, a, b) is a component of the strength and (v, c, d) one of the stress.
"""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import mpmath as mp

from lifemix.pipeline.step import Json, run, write_json
from scripts.nair2007.derived import equations
from scripts.nair2007.derived.equations import RightForm

TOLERANCE = 1e-8
"""A formula holds if its relative error is below this. The integrals are far more exact."""
_DIGITS = 20
"""The working precision of the integrals, in decimal digits."""
_MOMENT_ORDER = 1.5
"""The r at which the r-th moment is tried. It is no whole number, so that the gamma functions are tested."""
gamma = mp.gamma


@dataclass(frozen=True)
class ExactMixture:
    """A Pareto (sign 1) or beta (sign -1) mixture. `a` and `b` stand for c and d too. All else follows from `pdf`."""

    sign: int
    p: float
    a1: float
    a2: float
    b1: float
    b2: float

    @property
    def components(self) -> list[tuple[Any, Any, Any]]:
        """Each component's weight, rate and shape."""
        return [tuple(map(mp.mpf, part)) for part in ((self.p, self.a1, self.b1), (1 - self.p, self.a2, self.b2))]

    def pdf(self, x: Any) -> Any:
        return sum(
            w * a * b * (1 + self.sign * a * x) ** (-self.sign * b - 1)
            for w, a, b in self.components
            if self.sign * a * x > -1
        )

    def integral(self, function: Callable[[Any], Any], low: Any = 0, breaks: tuple[float, ...] = ()) -> Any:
        """The integral of the function times the density, from `low` on. It is split where a range may end."""
        ends = sorted({1 / self.a1, 1 / self.a2, *breaks})
        if self.sign > 0:
            ends.append(mp.inf)
        return mp.quad(lambda x: function(x) * self.pdf(x), [low, *(end for end in ends if end > low)])

    def sf(self, x: Any) -> Any:
        return sum(
            w * (1 + self.sign * a * x) ** (-self.sign * b) for w, a, b in self.components if self.sign * a * x > -1
        )

    def moment(self, r: float) -> Any:
        return self.integral(lambda x: x**r)

    def hazard(self, x: Any) -> Any:
        return self.pdf(x) / self.integral(lambda _: 1, x)

    def mean_residual_life(self, x: Any) -> Any:
        return self.integral(lambda t: t - x, x) / self.integral(lambda _: 1, x)


class PrintedFormula(NamedTuple):
    """A printed formula beside the true value, and any correction that we have.

    The formula is a function, since it may divide by zero.
    """

    equation: str
    what: str
    printed: Callable[[], Any]
    truth: Any
    right: RightForm | None = None


# The formulas are tried at these arbitrary points.
_PARETO = ExactMixture(sign=1, p=0.35, a1=0.4, a2=1.7, b1=4.3, b2=6.6)
_BETA = ExactMixture(sign=-1, p=0.35, a1=0.2, a2=0.7, b1=2.4, b2=3.3)
_TIME, _STRESS_RATE = 0.9, 0.6
_PARETO_STRESS = ExactMixture(sign=1, p=0.6, a1=0.1, a2=2.9, b1=2.2, b2=1.45)
_WHOLE_SHAPE_STRENGTH = replace(_PARETO, b1=1, b2=2)
_WHOLE_SHAPE_STRESS = replace(_PARETO_STRESS, b1=3, b2=5)
_LONG_BETA_STRESS = ExactMixture(sign=-1, p=0.6, a1=0.05, a2=0.15, b1=2.7, b2=1.6)
_SHORT_BETA_STRESS = ExactMixture(sign=-1, p=0.6, a1=1.1, a2=0.15, b1=5, b2=1)


def _moments(mixture: ExactMixture, numbers: list[str]) -> Iterator[PrintedFormula]:
    """The moments and the variance. `numbers` are those of the three equations in this mixture's chapter."""
    moment_eq, mean_eq, variance_eq = numbers
    s, p, a1, a2, b1, b2 = astuple(mixture)
    r, components = _MOMENT_ORDER, mixture.components

    def gamma_ratio(b: Any) -> Any:
        return gamma(b - r) / gamma(b) if s > 0 else gamma(b + 1) / gamma(b + r + 1)

    moment = sum(w * gamma(r + 1) * gamma_ratio(b) / a**r for w, a, b in components)
    yield PrintedFormula(moment_eq, "r-th moment", lambda: moment, mixture.moment(r))

    mean = sum(w / (a * (b - s)) for w, a, b in components)
    yield PrintedFormula(mean_eq, "mean", lambda: mean, mixture.moment(1))

    second_moment = sum(2 * w / (a**2 * (b - s) * (b - 2 * s)) for w, a, b in components)
    yield PrintedFormula(f"after {mean_eq}", "second moment", lambda: second_moment, mixture.moment(2))

    first_term = p * (2 * b1 - 2 * s + 2 * s * p - b1 * p) / (a1**2 * (b1 - s) ** 2 * (b1 - 2 * s))
    cross_term = 2 * p * (1 - p) / (a1 * a2 * (b1 - s) * (b2 - s))

    def variance(second_numerator: float) -> Any:
        return first_term + (1 - p) * second_numerator / (a2**2 * (b2 - s) ** 2 * (b2 - 2 * s)) - cross_term

    truth = mixture.moment(2) - mixture.moment(1) ** 2
    right = RightForm(variance(b2 + (b2 - 2 * s) * p), "the second numerator is (1 − p1)(d2 + (d2 + 2) p1)")
    yield PrintedFormula(variance_eq, "variance", lambda: variance(b2 + s * (b2 - 2) * p), truth, right)


def _ageing(mixture: ExactMixture, numbers: list[str], x: float) -> Iterator[PrintedFormula]:
    """The hazard, the mean residual life and the identities between them, at the age x."""
    hazard_eq, life_eq, life_from_hazard_eq, common_shape_eq, common_scale_eq, differential_eq = numbers
    s, p, a1, a2, b1, b2 = astuple(mixture)
    u1, u2 = 1 + s * a1 * x, 1 + s * a2 * x
    k1, k2 = b1 - s, b2 - s
    hazard, life = mixture.hazard(x), mixture.mean_residual_life(x)
    yield PrintedFormula(hazard_eq, "hazard", lambda: mixture.pdf(x) / mixture.sf(x), hazard)

    quotient = (p * a2 * k2 * u1 ** (1 - s * b1) + (1 - p) * a1 * k1 * u2 ** (1 - s * b2)) / (a1 * a2 * mixture.sf(x))
    factors = "(b1 − 1)(b2 − 1)" if s > 0 else "(d1 + 1)(d2 + 1)"
    right = RightForm(quotient / (k1 * k2), f"{factors} belongs in the denominator")
    yield PrintedFormula(life_eq, "mean residual life", lambda: quotient * k1 * k2, life, right)

    divisor = a1 * b1 - a2 * b2 - s * a1 * a2 * (b2 - b1) * x
    first_line = hazard * u1 * u2 / (a1 * a2 * k1 * k2) * (a2 * k2 - a1 * k1 + s * a1 * a2 * (b2 - b1) * x) / divisor
    second_line = (a1**2 * b1 * k1 * u2**2 - a2**2 * b2 * k2 * u1**2) / (a1 * a2 * k1 * k2 * divisor)
    right = RightForm(first_line + second_line, "the two lines are added: the second '=' is a '+'")
    yield PrintedFormula(life_from_hazard_eq, "mean residual life from the hazard", lambda: first_line, life, right)

    common_shape = replace(mixture, b2=b1)
    left_side = a1 * a2 * b1 * k1 * common_shape.mean_residual_life(x) + common_shape.hazard(x) * u1 * u2
    yield PrintedFormula(common_shape_eq, "identity for a common shape", lambda: b1 * (a1 * u2 + a2 * u1), left_side)

    common_scale = replace(mixture, a2=a1)
    left_side = a1**2 * k1 * k2 * common_scale.mean_residual_life(x) + common_scale.hazard(x) * u1**2
    yield PrintedFormula(common_scale_eq, "identity for a common scale", lambda: a1 * (b1 + b2 - s) * u1, left_side)

    def balance(lowest_order: int) -> Any:
        """The highest derivative of f as the equation implies it, over the true one. This should be 1."""
        f0, f1, f2 = (mp.diff(common_shape.pdf, x, lowest_order + order) for order in (0, 1, 2))
        return -(a1 * a2 * (b1 + s) * (b1 + 2 * s) * f0 + (b1 + 2 * s) * f1 * (a1 * u2 + a2 * u1)) / (u1 * u2) / f2

    printed_order = 1 if s > 0 else 0
    right = RightForm(balance(0), "each term has one derivative fewer: f, f′ and f″")
    what = "differential equation of the characterisation"
    yield PrintedFormula(differential_eq, what, lambda: balance(printed_order), 1, right)


def _lorenz(mixture: ExactMixture, number: str, x: float) -> PrintedFormula:
    """The share of the total income that incomes below x hold."""
    s, p, a1, a2, b1, b2 = astuple(mixture)
    weights = [p * a2 * (b2 - s), (1 - p) * a1 * (b1 - s)]  # in proportion to each component's part of the mean
    shares = [1 - (1 + s * a * x) ** (-s * b) * (1 + a * b * x) for _, a, b in mixture.components]
    truth = 1 - mixture.integral(lambda t: t, x) / mixture.moment(1)
    return PrintedFormula(number, "Lorenz curve", lambda: mp.fdot(weights, shares) / sum(weights), truth)


def _reliability(strength: ExactMixture, stress: ExactMixture) -> Any:
    """P(stress < strength), by numerical integration."""
    return strength.integral(lambda x: 1 - stress.sf(x), breaks=(1 / stress.a1, 1 / stress.a2))


def _first_component(mixture: ExactMixture) -> ExactMixture:
    """The first component alone, for the formulas whose stress is no mixture."""
    return replace(mixture, p=1, a2=mixture.a1, b2=mixture.b1)


def _reliability_by_pairs(strength: ExactMixture, stress: ExactMixture, term: Callable[..., Any]) -> Any:
    """One less the weighted sum of P(strength < stress), which `term(a, b, c, d)` gives for a pair of components."""
    pairs = product(strength.components, stress.components)
    return 1 - sum(w * v * term(a, b, c, d) for (w, a, b), (v, c, d) in pairs if v)


def _gamma_factor(b: Any, d: Any, sine: Any) -> Any:
    return mp.pi / sine * gamma(b + d) / (gamma(d) * gamma(1 + b))


def _term_of_eq_5_4(a: Any, b: Any, c: Any, d: Any) -> Any:
    pole = -_gamma_factor(b, d, mp.sinpi(b)) * a**-b * (1 - c / a) ** -(b + d) * c**b
    return b * (pole + mp.hyp2f1(1, d, 1 - b, c / a) / b)


def _term_of_eq_5_6(a: Any, b: Any, c: Any, d: Any) -> Any:
    pole = _gamma_factor(b, d, mp.sinpi(d)) * a ** (d - 1) * (1 - a / c) ** -(b + d) * c**-d
    return a * b * (pole + mp.hyp2f1(1, 1 + b, 2 - d, a / c) / (c * (d - 1)))


def _right_pareto_term(a: Any, b: Any, c: Any, d: Any) -> Any:
    return b / (b + d) * mp.hyp2f1(1, d, b + d + 1, 1 - c / a)


def _pareto_stress(strength: ExactMixture, mixed_stress: ExactMixture, case: str) -> Iterator[PrintedFormula]:
    """Eqs. 5.4 and 5.6, whose terms have poles at whole shapes."""
    words = "each pair takes off b_i / (b + b_i) ₂F₁(1, b; b + b_i + 1; 1 − a / a_i), which is never singular"
    for number, stress, term in (
        ("5.4", _first_component(mixed_stress), _term_of_eq_5_4),
        ("5.6", mixed_stress, _term_of_eq_5_6),
    ):
        yield PrintedFormula(
            number,
            f"reliability under Pareto stress, {case}",
            partial(_reliability_by_pairs, strength, stress, term),
            _reliability(strength, stress),
            RightForm(_reliability_by_pairs(strength, stress, _right_pareto_term), words),
        )


def _printed_beta_term(a: Any, b: Any, c: Any, d: Any) -> Any:
    return mp.hyp2f1(1, -d, 1 + b, c / a)


def _right_beta_term(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Where the stress's range is the shorter, the two change roles."""
    return _printed_beta_term(a, b, c, d) if c <= a else 1 - _printed_beta_term(c, d, a, b)


def _beta_stress(strength: ExactMixture, mixed_stress: ExactMixture, case: str) -> Iterator[PrintedFormula]:
    """Eqs. 5.19 and 5.21, which hold only where the stress's range is the longer."""
    words = "where the stress's range is the shorter, its pair takes off 1 − ₂F₁(1, −d_i; 1 + d; c_i / c)"
    for number, stress in (("5.19", _first_component(mixed_stress)), ("5.21", mixed_stress)):
        yield PrintedFormula(
            number,
            f"reliability under beta stress, {case}",
            partial(_reliability_by_pairs, strength, stress, _printed_beta_term),
            _reliability(strength, stress),
            RightForm(_reliability_by_pairs(strength, stress, _right_beta_term), words),
        )


def _exponential_stress(pareto: ExactMixture, beta: ExactMixture, rate: float) -> Iterator[PrintedFormula]:
    """Eqs. 5.2 and 5.17, in terms of the incomplete gamma function."""

    def eq_5_2() -> Any:
        return 1 - sum(
            w * b * (rate / a) ** b * mp.exp(rate / a) * mp.gammainc(-b, rate / a) for w, a, b in pareto.components
        )

    def eq_5_17() -> Any:
        total = 0
        for w, c, d in beta.components:
            lower_gamma = gamma(d) - mp.gammainc(d, -rate / c)
            total += w * d * mp.exp(-rate / c) * (c / rate) ** d * mp.mpf(-1) ** -d * lower_gamma
        return 1 - total

    for number, strength, printed in (("5.2", pareto, eq_5_2), ("5.17", beta, eq_5_17)):
        truth = strength.integral(lambda x: -mp.expm1(-rate * x))
        yield PrintedFormula(number, "reliability under exponential stress", printed, truth)


def _stress_density(stress: ExactMixture) -> PrintedFormula:
    """Eq. 5.5, whose second term lacks its constant factor."""
    p, a, b = stress.p, stress.a2, stress.b2

    def mass(factor: float) -> Any:
        return p + (1 - p) * mp.quad(lambda y: factor * (1 + a * y) ** -(b + 1), [0, 1, mp.inf])

    right = RightForm(mass(a * b), "the second term has the factor a4 b4")
    return PrintedFormula("5.5", "density of the stress, which must integrate to 1", lambda: mass(1), 1, right)


def _delta_method() -> PrintedFormula:
    """Eq. 6.4, tried on the sum of two estimates that are z and 2 z for one standard normal z."""
    variances, covariance = (1, 4), 2
    truth = mp.quad(lambda z: (3 * z) ** 2 * mp.npdf(z), [-mp.inf, 0, mp.inf])
    right = RightForm(sum(variances) + 2 * covariance, "each covariance counts twice")
    return PrintedFormula("6.4", "delta-method variance", lambda: sum(variances) + covariance, truth, right)


def checks() -> Iterator[PrintedFormula]:
    """Every formula that we try, in the order of the thesis."""
    yield from _moments(_PARETO, ["2.3", "2.4", "2.5"])
    yield from _ageing(_PARETO, ["2.7", "2.8", "2.9", "2.10", "2.11", "2.14"], _TIME)
    yield from _moments(_BETA, ["3.2", "3.3", "3.4"])
    yield from _ageing(_BETA, ["3.6", "3.7", "3.8", "3.9", "3.10", "3.13"], _TIME)
    yield from _exponential_stress(_PARETO, _BETA, _STRESS_RATE)
    yield from _pareto_stress(_PARETO, _PARETO_STRESS, "shapes not whole")
    yield from _pareto_stress(_WHOLE_SHAPE_STRENGTH, _WHOLE_SHAPE_STRESS, "whole shapes as in the designs")
    yield from _beta_stress(_BETA, _LONG_BETA_STRESS, "its range the longer")
    yield from _beta_stress(_BETA, _SHORT_BETA_STRESS, "its range the shorter as in the designs")
    yield _stress_density(_PARETO)
    yield _delta_method()
    yield _lorenz(_PARETO, "6.2", _TIME)
    yield _lorenz(_BETA, "6.5", _TIME)


def _error(value: Any, truth: Any) -> float:
    return float(abs(value / truth - 1))


def _result(check: PrintedFormula) -> Json:
    """Whether a formula holds. If it fails, our right form must hold."""
    try:
        error = _error(check.printed(), check.truth)
    except ZeroDivisionError:  # a pole
        error = float("inf")
    holds = error < TOLERANCE
    if not holds and (check.right is None or _error(check.right.value, check.truth) > TOLERANCE):
        raise AssertionError(f"eq. {check.equation} is off by {error:.2g}, and we have no right form of it")
    return {
        "equation": check.equation,
        "what": check.what,
        "holds": holds,
        "error": error,
        "right": "" if holds or not check.right else check.right.words,
    }


def main(out: Path) -> None:
    with mp.workdps(_DIGITS):
        write_json(out, {"formulas": [_result(check) for check in checks()], "equations": list(equations.results())})


if __name__ == "__main__":
    run(main)
