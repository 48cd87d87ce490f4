"""The thesis's printed formulas, each tried against numerical integration of its densities.

Our text was extracted from a PDF, so a formula that fails may have been garbled there. A right form is given for each,
and is tried in the same way.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import mpmath as mp

from lifemix.pipeline.step import Json, run, write_json
from scripts.nair2007.derived import equations

TOLERANCE = 1e-8
G = mp.gamma


@dataclass(frozen=True)
class Law:
    """A Pareto (sign 1) or beta (sign -1) mixture. `a` and `b` stand for c and d too. All else follows from `pdf`."""

    sign: int
    p: float
    a1: float
    a2: float
    b1: float
    b2: float

    @property
    def parts(self) -> list[tuple[Any, Any, Any]]:
        return [tuple(map(mp.mpf, part)) for part in ((self.p, self.a1, self.b1), (1 - self.p, self.a2, self.b2))]

    def pdf(self, x: Any) -> Any:
        return sum(
            w * a * b * (1 + self.sign * a * x) ** (-self.sign * b - 1)
            for w, a, b in self.parts
            if self.sign * a * x > -1
        )

    def integral(self, function: Callable[[Any], Any], low: Any = 0, breaks: tuple[float, ...] = ()) -> Any:
        ends = sorted({1 / self.a1, 1 / self.a2, *breaks}) + [mp.inf] * (self.sign > 0)
        return mp.quad(lambda x: function(x) * self.pdf(x), [low, *(end for end in ends if end > low)])

    def sf(self, x: Any) -> Any:
        return sum(w * (1 + self.sign * a * x) ** (-self.sign * b) for w, a, b in self.parts if self.sign * a * x > -1)

    def moment(self, r: float) -> Any:
        return self.integral(lambda x: x**r)

    def hazard(self, x: Any) -> Any:
        return self.pdf(x) / self.integral(lambda _: 1, x)

    def life(self, x: Any) -> Any:
        return self.integral(lambda t: t - x, x) / self.integral(lambda _: 1, x)


class Check(NamedTuple):
    """`right` is the value and the words of the right form, where the printed one is not."""

    equation: str
    what: str
    printed: Callable[[], Any]
    truth: Any
    right: tuple[Any, str] | None = None


def _moments(m: Law, numbers: list[str]) -> Iterator[Check]:
    s, p, a1, a2, b1, b2, r = m.sign, m.p, m.a1, m.a2, m.b1, m.b2, 1.5
    ratio = (lambda b: G(b - r) / G(b)) if s > 0 else (lambda b: G(b + 1) / G(b + r + 1))
    yield Check(
        numbers[0], "r-th moment", lambda: sum(w * G(r + 1) * ratio(b) / a**r for w, a, b in m.parts), m.moment(r)
    )
    yield Check(numbers[1], "mean", lambda: sum(w / (a * (b - s)) for w, a, b in m.parts), m.moment(1))
    second = sum(2 * w / (a**2 * (b - s) * (b - 2 * s)) for w, a, b in m.parts)
    yield Check(f"after {numbers[1]}", "second moment", lambda: second, m.moment(2))
    first = p * (2 * b1 - 2 * s + 2 * s * p - b1 * p) / (a1**2 * (b1 - s) ** 2 * (b1 - 2 * s))
    cross = 2 * p * (1 - p) / (a1 * a2 * (b1 - s) * (b2 - s))

    def variance(middle: float) -> Any:
        return first + (1 - p) * middle / (a2**2 * (b2 - s) ** 2 * (b2 - 2 * s)) - cross

    right = variance(b2 + (b2 - 2 * s) * p), "the second numerator is (1 − p1)(d2 + (d2 + 2) p1)"
    yield Check(numbers[2], "variance", lambda: variance(b2 + s * (b2 - 2) * p), m.moment(2) - m.moment(1) ** 2, right)


def _ageing(m: Law, numbers: list[str], x: float) -> Iterator[Check]:
    s, p, a1, a2, b1, b2 = m.sign, m.p, m.a1, m.a2, m.b1, m.b2
    u1, u2, k1, k2, h, life = 1 + s * a1 * x, 1 + s * a2 * x, b1 - s, b2 - s, m.hazard(x), m.life(x)
    yield Check(numbers[0], "hazard", lambda: m.pdf(x) / m.sf(x), h)
    core = (p * a2 * k2 * u1 ** (1 - s * b1) + (1 - p) * a1 * k1 * u2 ** (1 - s * b2)) / (a1 * a2 * m.sf(x))
    factors = "(b1 − 1)(b2 − 1)" if s > 0 else "(d1 + 1)(d2 + 1)"
    yield Check(
        numbers[1],
        "mean residual life",
        lambda: core * k1 * k2,
        life,
        (core / (k1 * k2), f"{factors} belongs in the denominator"),
    )
    below = a1 * b1 - a2 * b2 - s * a1 * a2 * (b2 - b1) * x
    one = h * u1 * u2 / (a1 * a2 * k1 * k2) * (a2 * k2 - a1 * k1 + s * a1 * a2 * (b2 - b1) * x) / below
    two = (a1**2 * b1 * k1 * u2**2 - a2**2 * b2 * k2 * u1**2) / (a1 * a2 * k1 * k2 * below)
    right = one + two, "the two lines are added: the second '=' is a '+'"
    yield Check(numbers[2], "mean residual life from the hazard", lambda: one, life, right)

    shape = Law(s, p, a1, a2, b1, b1)
    left = a1 * a2 * b1 * k1 * shape.life(x) + shape.hazard(x) * u1 * u2
    yield Check(numbers[3], "identity for a common shape", lambda: b1 * (a1 * u2 + a2 * u1), left)
    scale = Law(s, p, a1, a1, b1, b2)
    yield Check(
        numbers[4],
        "identity for a common scale",
        lambda: a1 * (b1 + b2 - s) * u1,
        a1**2 * k1 * k2 * scale.life(x) + scale.hazard(x) * u1**2,
    )

    def equation(lowest: int) -> Any:  # its last term, from the other two
        f0, f1 = (mp.diff(shape.pdf, x, lowest + order) for order in (0, 1))
        return (
            -(a1 * a2 * (b1 + s) * (b1 + 2 * s) * f0 + (b1 + 2 * s) * f1 * (a1 * u2 + a2 * u1))
            / (u1 * u2)
            / mp.diff(shape.pdf, x, lowest + 2)
        )

    right = equation(0), "each term has one derivative fewer: f, f′ and f″"
    yield Check(numbers[5], "differential equation of the characterisation", lambda: equation(int(s > 0)), 1, right)


def _lorenz(m: Law, number: str, x: float) -> Check:
    weights = [m.p * m.a2 * (m.b2 - m.sign), (1 - m.p) * m.a1 * (m.b1 - m.sign)]
    shares = [1 - (1 + m.sign * a * x) ** (-m.sign * b) * (1 + a * b * x) for _, a, b in m.parts]
    return Check(
        number,
        "Lorenz curve",
        lambda: mp.fdot(weights, shares) / sum(weights),
        1 - m.integral(lambda t: t, x) / m.moment(1),
    )


def _reliability(strength: Law, stress: Law) -> Any:
    return strength.integral(lambda x: 1 - stress.sf(x), breaks=(1 / stress.a1, 1 / stress.a2))


def _pareto_stress(m: Law, stress: Law, case: str) -> Iterator[Check]:
    def right(y: Law) -> tuple[Any, str]:
        terms = (
            w * v * b / (b + d) * mp.hyp2f1(1, d, b + d + 1, 1 - c / a) for w, a, b in m.parts for v, c, d in y.parts
        )
        return 1 - sum(
            terms
        ), "each pair takes off b_i / (b + b_i) ₂F₁(1, b; b + b_i + 1; 1 − a / a_i), which is never singular"

    def first(a: Any, b: Any, c: Any, d: Any) -> Any:
        pole = -mp.pi / mp.sinpi(b) * G(b + d) / (G(d) * G(1 + b)) * a**-b * (1 - c / a) ** -(b + d) * c**b
        return b * (pole + mp.hyp2f1(1, d, 1 - b, c / a) / b)

    def second(a: Any, b: Any, c: Any, d: Any) -> Any:
        pole = mp.pi / mp.sinpi(d) * G(b + d) / (G(d) * G(1 + b)) * a ** (d - 1) * (1 - a / c) ** -(b + d) * c**-d
        return a * b * (pole + mp.hyp2f1(1, 1 + b, 2 - d, a / c) / (c * (d - 1)))

    one = Law(1, 1, stress.a1, stress.a1, stress.b1, stress.b1)
    for number, y, term in (("5.4", one, first), ("5.6", stress, second)):

        def printed(y: Law = y, term: Any = term) -> Any:
            return 1 - sum(w * v * term(a, b, c, d) for w, a, b in m.parts for v, c, d in y.parts if v)

        yield Check(number, f"reliability under Pareto stress, {case}", printed, _reliability(m, y), right(y))


def _beta_stress(m: Law, stress: Law, case: str) -> Iterator[Check]:
    def beaten(a: Any, b: Any, c: Any, d: Any) -> Any:
        return mp.hyp2f1(1, -d, 1 + b, c / a)

    words = "where the stress's range is the shorter, its pair takes off 1 − ₂F₁(1, −d_i; 1 + d; c_i / c)"
    for number, y in (("5.19", Law(-1, 1, stress.a1, stress.a1, stress.b1, stress.b1)), ("5.21", stress)):
        pairs = [(w * v, (a, b, c, d)) for w, a, b in m.parts for v, c, d in y.parts if v]
        right = 1 - sum(w * (beaten(a, b, c, d) if c <= a else 1 - beaten(c, d, a, b)) for w, (a, b, c, d) in pairs)
        printed = 1 - sum(w * beaten(*values) for w, values in pairs)
        yield Check(
            number,
            f"reliability under beta stress, {case}",
            partial(mp.mpmathify, printed),
            _reliability(m, y),
            (right, words),
        )


def _exponential_stress(pareto: Law, beta: Law, rate: float) -> Iterator[Check]:
    first = 1 - sum(w * b * (rate / a) ** b * mp.exp(rate / a) * mp.gammainc(-b, rate / a) for w, a, b in pareto.parts)
    lower = [(w * d * mp.exp(-rate / c) * (c / rate) ** d, d, c) for w, c, d in beta.parts]
    second = 1 - sum(k * mp.mpf(-1) ** -d * (G(d) - mp.gammainc(d, -rate / c)) for k, d, c in lower)
    for number, m, value in (("5.2", pareto, first), ("5.17", beta, second)):
        truth = m.integral(lambda x: -mp.expm1(-rate * x))
        yield Check(number, "reliability under exponential stress", partial(mp.mpmathify, value), truth)


def _others(m: Law) -> Iterator[Check]:
    def mass(factor: float) -> Any:
        return m.p + (1 - m.p) * mp.quad(lambda y: factor * (1 + m.a2 * y) ** -(m.b2 + 1), [0, 1, mp.inf])

    yield Check(
        "5.5",
        "density of the stress, which must integrate to 1",
        lambda: mass(1),
        1,
        (mass(m.a2 * m.b2), "the second term has the factor a4 b4"),
    )
    # Two estimates that are z and 2 z for one standard normal z, so that their sum has a known variance.
    truth = mp.quad(lambda z: (3 * z) ** 2 * mp.npdf(z), [-mp.inf, 0, mp.inf])
    yield Check(
        "6.4", "delta-method variance", lambda: 1 + 4 + 2, truth, (1 + 4 + 2 * 2, "each covariance counts twice")
    )


def checks() -> Iterator[Check]:
    pareto, beta, x = Law(1, 0.35, 0.4, 1.7, 4.3, 6.6), Law(-1, 0.35, 0.2, 0.7, 2.4, 3.3), 0.9
    yield from _moments(pareto, ["2.3", "2.4", "2.5"])
    yield from _ageing(pareto, ["2.7", "2.8", "2.9", "2.10", "2.11", "2.14"], x)
    yield from _moments(beta, ["3.2", "3.3", "3.4"])
    yield from _ageing(beta, ["3.6", "3.7", "3.8", "3.9", "3.10", "3.13"], x)
    yield from _exponential_stress(pareto, beta, 0.6)
    yield from _pareto_stress(pareto, Law(1, 0.6, 0.1, 2.9, 2.2, 1.45), "shapes not whole")
    yield from _pareto_stress(
        Law(1, 0.35, 0.4, 1.7, 1, 2), Law(1, 0.6, 0.1, 2.9, 3, 5), "whole shapes as in the designs"
    )
    yield from _beta_stress(beta, Law(-1, 0.6, 0.05, 0.15, 2.7, 1.6), "its range the longer")
    yield from _beta_stress(beta, Law(-1, 0.6, 1.1, 0.15, 5, 1), "its range the shorter as in the designs")
    yield from _others(pareto)
    yield from (_lorenz(pareto, "6.2", x), _lorenz(beta, "6.5", x))


def _error(value: Any, truth: Any) -> float:
    return float(abs(value / truth - 1))


def _result(check: Check) -> Json:
    try:
        error = _error(check.printed(), check.truth)
    except ZeroDivisionError:  # a pole
        error = float("inf")
    holds = error < TOLERANCE
    if not holds and (check.right is None or _error(check.right[0], check.truth) > TOLERANCE):
        raise AssertionError(f"eq. {check.equation} is off by {error:.2g}, and we have no right form of it")
    return {
        "equation": check.equation,
        "what": check.what,
        "holds": holds,
        "error": error,
        "right": "" if holds or not check.right else check.right[1],
    }


def main(out: Path) -> None:
    with mp.workdps(20):
        write_json(out, {"formulas": [_result(check) for check in checks()], "equations": list(equations.results())})


if __name__ == "__main__":
    run(main)
