"""The thesis's estimating equations and second derivatives, each against numerical derivatives of our likelihood.

Chapters 2 and 3 run in parallel, so one transcription serves both. With s = 1 for the Pareto and -1 for the beta
mixture, and with a and b standing for c and d too, a component has S = u^(-s b), where u = 1 + s a x. Where the two
chapters part, the transcription follows each. Each equation is tried on two samples, away from its root. It holds if
its left side is the derivative times a factor that does not depend on the sample, since it then has the same roots.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import quad

from lifemix.arrays import Array
from lifemix.families.exponential import Exponential
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.pipeline.step import Json
from lifemix.results.entry import fit
from lifemix.sample import Sample
from scripts.nair2007.symbols import BETA, PARETO

TOLERANCE = 1e-6
"""Relative. The numerical derivatives are good to about 1e-8."""
_STEP = 1e-3  # of a five-point derivative, relative to the parameter
_POINT = {"a1": 0.11, "a2": 0.23, "b1": 7.3, "b2": 8.6, "p1": 0.35}  # shapes above 5, so that five moments exist
_SYMBOLS = tuple(_POINT)
_STOP = 1.0  # so that the thesis's a T and x / T, in which it writes the labelled censored case, are a and x
_INTEGRATION = {"epsrel": 1e-10, "limit": 200}  # far more exact than `TOLERANCE`
_SAMPLES = (
    ([0.07, 0.31, 0.52, 0.95, 1.4, 2.6], [0.12, 0.2, 0.66, 1.2]),
    ([0.25, 0.44, 1.7], [0.03, 0.18, 0.39, 0.58, 0.81, 1.1, 1.9]),
)
"""Each has the times of its two groups. They are arbitrary, but lie within the ranges of `_POINT`."""

_STRESS_EQUATIONS = {
    "I": {"exponential": 8, "pareto": 12, "beta": 23},
    "II": {"exponential": 10, "pareto": 15, "beta": 26},
}
"""By the type of censoring and the family of the stress, the number of its first equation in Chapter 5."""

Point = Mapping[str, float]


class RightForm(NamedTuple):
    """Our correction of a printed formula: its value, and what it changes."""

    value: Any
    words: str


class PrintedEquation(NamedTuple):
    """The value of a printed expression at `_POINT`, beside the true one, and any correction that we have."""

    equation: str
    what: str
    printed: float
    truth: float
    right: RightForm | None = None
    scalable: bool = True
    """Whether it is set to 0, so that a constant factor does no harm."""


@dataclass(frozen=True)
class ComponentAtPoint:
    """Component j at `_POINT`, of the Pareto (s = 1) or the beta (s = -1) mixture."""

    s: int
    j: int

    @property
    def a(self) -> float:
        return _POINT[f"a{self.j}"]

    @property
    def b(self) -> float:
        return _POINT[f"b{self.j}"]

    @property
    def p(self) -> float:
        return _POINT["p1"] if self.j == 1 else 1 - _POINT["p1"]

    def u(self, x: Array | float) -> Array:
        return 1 + self.s * self.a * np.asarray(x)

    def power(self, x: Array | float, more: int = 0) -> Array:
        """u to the power -(s b + more): the survival function, if `more` is 0."""
        return self.u(x) ** -(self.s * self.b + more)

    def density(self, x: Array) -> Array:
        return self.a * self.b * self.power(x, 1)


def _derivative(function: Callable[[Point], float], symbol: str) -> Callable[[Point], float]:
    """The partial derivative by one symbol, by the five-point central difference."""

    def derivative(point: Point) -> float:
        step = _STEP * point[symbol]
        values = [function({**point, symbol: point[symbol] + k * step}) for k in (-2, -1, 1, 2)]
        return float(np.dot([1, -8, 8, -1], values)) / (12 * step)

    return derivative


class ChapterEquations:
    """The equations of Chapter 2 (s = 1) or 3 (s = -1), and of the stress in Chapter 5, on one sample."""

    def __init__(self, s: int, groups: tuple[list[float], list[float]]) -> None:
        self.s = s
        self.mixture = PARETO if s > 0 else BETA
        self.number = 2 if s > 0 else 3
        self.components = ComponentAtPoint(s, 1), ComponentAtPoint(s, 2)
        self.groups = [np.array(times) for times in groups]
        self.times = np.sort(np.concatenate(self.groups))
        self.labelled = Sample(np.concatenate(groups), component=["1"] * len(groups[0]) + ["2"] * len(groups[1]))

    def _in_chapter_symbols(self, symbol: str) -> str:
        return symbol.replace("a", self.mixture.rate).replace("b", self.mixture.shape)

    def _model(self, point: Point) -> MixtureDistribution:
        return self.mixture.model({self._in_chapter_symbols(symbol): value for symbol, value in point.items()})

    def _log_likelihood(self, sample: Sample) -> Callable[[Point], float]:
        return lambda point: log_likelihood(self._model(point), sample)

    def _equation_number(self, first: tuple[int, int], offset: int) -> str:
        """The number of an equation in a run that begins at eq. 2.`first[0]` and at eq. 3.`first[1]`."""
        in_chapter_2, in_chapter_3 = first
        start = in_chapter_2 if self.number == 2 else in_chapter_3
        return f"{self.number}.{start + offset}"

    def _five_equations(
        self, first: tuple[int, int], what: str, objective: Callable[[Point], float], left_sides: Point
    ) -> Iterator[PrintedEquation]:
        """An equation for each of `_SYMBOLS`, whose left side should be the derivative of the objective."""
        for offset, symbol in enumerate(_SYMBOLS):
            yield PrintedEquation(
                self._equation_number(first, offset),
                f"{what}, for {self._in_chapter_symbols(symbol)}",
                printed=left_sides[symbol],
                truth=_derivative(objective, symbol)(_POINT),
            )

    def _density(self, x: Array) -> Array:
        return sum(component.p * component.density(x) for component in self.components)  # type: ignore[return-value]

    def _survivors(self, count: int, stop: float) -> dict[str, float]:
        """What so many units of unknown group, still running at `stop`, add to each equation."""
        first, second = self.components
        count_over_survival = count / sum(float(component.p * component.power(stop)) for component in self.components)
        terms = {"p1": count_over_survival * float(first.power(stop) - second.power(stop))}
        for component in self.components:
            j, b, p = component.j, component.b, component.p
            u, survival = component.u(stop), component.power(stop)
            terms[f"a{j}"] = -count_over_survival * p * b * stop * float(component.power(stop, 1))
            terms[f"b{j}"] = -self.s * count_over_survival * p * float(survival * np.log(u))
        return terms

    def _labelled_failures(self, groups: list[Array]) -> dict[str, float]:
        """What failures of known group add to each equation."""
        s = self.s
        left_sides = {"p1": len(groups[0]) / _POINT["p1"] - len(groups[1]) / (1 - _POINT["p1"])}
        for component, x in zip(self.components, groups, strict=True):
            a, b = component.a, component.b
            left_sides[f"a{component.j}"] = len(x) / a - s * (b + s) / a * np.sum(1 / (1 + s / (a * x)))
            left_sides[f"b{component.j}"] = len(x) / b - s * np.log(component.u(x)).sum()
        return left_sides

    def _unlabelled_failures(self, x: Array, shape_in_bracket: bool = True) -> dict[str, float]:
        """What failures of unknown group add. Chapter 3 prints one bracket without its shape."""
        density = self._density(x)
        left_sides = {"p1": float(np.sum((self.components[0].density(x) - self.components[1].density(x)) / density))}
        for component in self.components:
            a, b, p = component.a, component.b, component.p
            bracket = 1 - a * b * x if shape_in_bracket else 1 - a * x
            left_sides[f"a{component.j}"] = np.sum(p * b * bracket * component.power(x, 2) / density)
            by_shape = p * a * (1 - self.s * b * np.log(component.u(x))) * component.power(x, 1)
            left_sides[f"b{component.j}"] = np.sum(by_shape / density)
        return left_sides

    def _complete(self) -> Iterator[PrintedEquation]:
        """The likelihood equations of a complete sample: eqs. 2.17 and 2.41 on, or 3.18 and 3.42 on."""
        left_sides, objective = self._labelled_failures(self.groups), self._log_likelihood(self.labelled)
        yield from self._five_equations((17, 18), "likelihood equation with groups known", objective, left_sides)
        printed = self._unlabelled_failures(self.times, shape_in_bracket=self.s > 0)
        right = self._unlabelled_failures(self.times)
        checks = self._five_equations(
            (41, 42), "likelihood equation with groups unknown", self._log_likelihood(Sample(self.times)), printed
        )
        for symbol, check in zip(_SYMBOLS, checks, strict=True):
            j = symbol[1]
            yield check._replace(right=RightForm(right[symbol], f"the first bracket is (1 − c{j} d{j} x)"))

    def _censored(self) -> Iterator[PrintedEquation]:
        """The likelihood equations under censoring: eqs. 2.71, 2.91 and 2.110 on, or 3.75, 3.98 and 3.120 on."""

        def added(of_failures: Point, of_survivors: Point) -> dict[str, float]:
            return {symbol: of_failures[symbol] + of_survivors[symbol] for symbol in _SYMBOLS}

        x = self.times[self.times <= _STOP]
        running = len(self.times) - len(x)
        sample, survivors = self.labelled.censored_at(_STOP), self._survivors(running, _STOP)

        failures = self._labelled_failures([times[times <= _STOP] for times in self.groups])
        what, objective = "type I censoring with groups known", self._log_likelihood(sample)
        yield from self._five_equations((71, 75), what, objective, added(failures, survivors))

        failures = self._unlabelled_failures(x)
        for component in self.components:  # these two are printed with their bracket multiplied out
            a, b, p = component.a, component.b, component.p
            numerator = p * b * component.power(x, 1) - p * b * a * (b + self.s) * component.power(x, 2) * x
            failures[f"a{component.j}"] = np.sum(numerator / self._density(x))
        what, objective = "type I censoring with groups unknown", self._log_likelihood(sample.unlabelled())
        yield from self._five_equations((91, 98), what, objective, added(failures, survivors))

        last_failure = x[-1]
        failures, survivors = self._unlabelled_failures(x), self._survivors(running, last_failure)
        objective = self._log_likelihood(Sample(self.times).censored_at(last_failure))
        yield from self._five_equations((110, 120), "type II censoring", objective, added(failures, survivors))

    def _spacings(self) -> Iterator[PrintedEquation]:
        """The equations of the maximum product of spacings: eqs. 2.64 on, or 3.69 on."""
        x = np.r_[0, self.times]
        first, second = self.components
        spacings = -sum(component.p * np.diff(component.power(x)) for component in self.components)
        slopes = {"p1": np.diff(second.power(x) - first.power(x))}  # of each spacing, by each parameter
        for component in self.components:
            j, p = component.j, component.p
            factor = component.a if self.s < 0 and j == 2 else component.b  # eq. 3.70 has c2 for d2
            slopes[f"a{j}"] = p * factor * np.diff(component.power(x, 1) * x)
            slopes[f"b{j}"] = self.s * p * np.diff(component.power(x) * np.log(component.u(x)))
        left_sides = {symbol: float(np.mean(slope / spacings)) for symbol, slope in slopes.items()}

        def mean_log_spacing(point: Point) -> float:
            return float(np.log(np.diff(self._model(point).cdf(x))).mean())

        yield from self._five_equations((64, 69), "equation of the product of spacings", mean_log_spacing, left_sides)

    def _moments(self) -> Iterator[PrintedEquation]:
        """The first five moments, against numerical integration: eqs. 2.58 on, or 3.63 on."""
        model, end = self._model(_POINT), math.inf if self.s > 0 else 1 / _POINT["a1"]
        for r in range(1, 6):
            printed = sum(
                math.factorial(r)
                * component.p
                / component.a**r
                / math.prod(component.b - self.s * k for k in range(1, r + 1))
                for component in self.components
            )
            truth = quad(lambda x, r: x**r * float(model.pdf(x)), 0, end, args=(r,), **_INTEGRATION)[0]
            yield PrintedEquation(
                self._equation_number((58, 63), r - 1), f"moment equation {r}", printed, truth, scalable=False
            )

    def _second_derivatives(self) -> Iterator[PrintedEquation]:
        """The second derivatives of the log-likelihood with groups known, in Section 2.6.1 or 3.6.1."""
        s, objective = self.s, self._log_likelihood(self.labelled)

        def check(first: str, second: str, printed: float, right: RightForm | None = None) -> PrintedEquation:
            denominator = f"∂{first}²" if first == second else f"∂{first} ∂{second}"
            name = f"∂²/{self._in_chapter_symbols(denominator)} in Section {self.number}.6.1"
            truth = _derivative(_derivative(objective, first), second)(_POINT)
            return PrintedEquation(name, "second derivative", printed, truth, right, scalable=False)

        for component, x in zip(self.components, self.groups, strict=True):
            a, b = component.a, component.b
            rate, shape = f"a{component.j}", f"b{component.j}"
            w = 1 + s / (a * x)
            # The printed bracket has three terms, and the faults are all in the middle one.
            outer = len(x) / a**2 - s * (b + s) / a**2 * np.sum(1 / w)
            middle = (b + s) / a * np.sum(1 / (x * a**2 * w**2))
            if s < 0:
                printed_middle = -middle
                words = "the middle term in the bracket has a plus sign"
            else:
                printed_middle = middle * a if component.j == 2 else middle
                words = "the first sum has 1 / (x a2²), as it has for a1"
            yield check(rate, rate, -(outer + printed_middle), RightForm(-(outer + middle), words))
            yield check(rate, shape, -s / a * np.sum(1 / w))
            yield check(shape, shape, -len(x) / b**2)
        n1, n2 = map(len, self.groups)
        p = _POINT["p1"]
        right = RightForm(-n1 / p**2 - n2 / (1 - p) ** 2, "it is −n1 / p1² − n2 / (1 − p1)²")
        yield check("p1", "p1", -(n1 + n2) / p**2, right)

    def _stress(self, kind: str) -> Iterator[PrintedEquation]:
        """Chapter 5's likelihood equations for a stress of one component, under type I or type II censoring."""
        s, component = self.s, self.components[0]
        a, b, u = component.a, component.b, component.u
        x = self.times[self.times <= _STOP]
        r, running = len(x), len(self.times) - len(x)
        stop = _STOP if kind == "I" else float(x[-1])
        sample = Sample(self.times).censored_at(stop)
        number = _STRESS_EQUATIONS[kind]["pareto" if s > 0 else "beta"]
        what = f"likelihood equation of the stress under type {kind} censoring, for "

        def objective(point: Point) -> float:
            return log_likelihood(self.mixture.family(1 / point["a1"], point["b1"]), sample)

        printed = r / a - (b + s) * np.sum(x / u(x)) - b * running * stop / float(u(stop))
        yield PrintedEquation(f"5.{number}", what + self.mixture.rate, printed, _derivative(objective, "a1")(_POINT))

        sum_of_logs = float(np.log(u(x)).sum() + running * np.log(u(stop)))
        truth = _derivative(objective, "b1")(_POINT)
        right = RightForm(r / b - s * sum_of_logs, "the right side has a minus sign; as printed there is no root")
        yield PrintedEquation(f"5.{number + 1}", what + self.mixture.shape, r / b - sum_of_logs, truth, right)

        if s > 0:  # the exponential stress is tried once, along with the Pareto
            printed = r / (x.sum() + running * stop)
            truth = fit(sample, Exponential).parameters["rate"]
            number = _STRESS_EQUATIONS[kind]["exponential"]
            what = f"exponential rate under type {kind} censoring"
            yield PrintedEquation(f"5.{number}", what, printed, truth, scalable=False)

    def checks(self) -> Iterator[PrintedEquation]:
        yield from self._complete()
        yield from self._second_derivatives()
        yield from self._moments()
        yield from self._spacings()
        yield from self._censored()
        yield from self._stress("I")
        yield from self._stress("II")


def _result(first: PrintedEquation, second: PrintedEquation) -> Json:
    """Whether an equation holds, from its values on the two samples. If it fails, our right form must hold."""
    ratios = [float(check.printed / check.truth) for check in (first, second)]
    error = max(abs(ratio - 1) for ratio in ratios)
    holds = error < TOLERANCE or (first.scalable and abs(ratios[0] / ratios[1] - 1) < TOLERANCE)
    mended = all(check.right and abs(check.right.value / check.truth - 1) < TOLERANCE for check in (first, second))
    if not holds and not mended:
        raise AssertionError(f"{first.equation} is off by {error:.2g}, and we have no right form of it")
    right = first.right.words if first.right and not holds else ""
    return {"equation": first.equation, "what": first.what, "holds": holds, "error": error, "right": right}


def results() -> Iterator[Json]:
    """A row for each printed equation, with its chapter."""
    for s in (1, -1):
        on_first, on_second = (ChapterEquations(s, groups) for groups in _SAMPLES)
        for first, second in zip(on_first.checks(), on_second.checks(), strict=True):
            chapter = 5 if first.equation.startswith("5.") else on_first.number
            yield _result(first, second) | {"chapter": chapter}
