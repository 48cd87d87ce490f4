"""The thesis's estimating equations and second derivatives, each against numerical derivatives of our likelihood.

Chapters 2 and 3 run in parallel, so one transcription serves both. With s = 1 for the Pareto and -1 for the beta
mixture, and with a and b standing for c and d too, a component has S = u^(-s b), where u = 1 + s a x. Where the two
chapters part, the transcription follows each. Each equation is tried on two samples, away from its root. It holds if
its left side is the derivative times a factor that does not depend on the sample, since it then has the same roots.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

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
_SAMPLES = (
    ([0.07, 0.31, 0.52, 0.95, 1.4, 2.6], [0.12, 0.2, 0.66, 1.2]),
    ([0.25, 0.44, 1.7], [0.03, 0.18, 0.39, 0.58, 0.81, 1.1, 1.9]),
)
"""Each has the times of its two groups. They are arbitrary, but lie within the ranges of `_POINT`."""

Point = Mapping[str, float]


class Check(NamedTuple):
    """`right` is the value and the words of the right form, where the printed one is not."""

    equation: str
    what: str
    printed: float
    truth: float
    right: tuple[float, str] | None = None
    scalable: bool = True
    """Whether it is set to 0, so that a constant factor does no harm."""


@dataclass(frozen=True)
class Part:
    """One component at `_POINT`."""

    s: int
    j: int

    def __getitem__(self, letter: str) -> float:
        return _POINT[f"{letter}{self.j}"] if letter != "p" else (_POINT["p1"], 1 - _POINT["p1"])[self.j - 1]

    def u(self, x: Array | float) -> Array:
        return 1 + self.s * self["a"] * np.asarray(x)

    def power(self, x: Array | float, more: int = 0) -> Array:
        """u to the power -(s b + more): the survival function, if `more` is 0."""
        return self.u(x) ** -(self.s * self["b"] + more)

    def density(self, x: Array) -> Array:
        return self["a"] * self["b"] * self.power(x, 1)


def _derivative(function: Callable[[Point], float], symbol: str) -> Callable[[Point], float]:
    def derivative(point: Point) -> float:
        step = _STEP * point[symbol]
        values = [function({**point, symbol: point[symbol] + k * step}) for k in (-2, -1, 1, 2)]
        return float(np.dot([1, -8, 8, -1], values)) / (12 * step)

    return derivative


class Chapter:
    """The equations of Chapter 2 (s = 1) or 3 (s = -1), and of the stress in Chapter 5, on one sample."""

    def __init__(self, s: int, groups: tuple[list[float], list[float]]) -> None:
        self.s, self.law, self.number = s, PARETO if s > 0 else BETA, 2 if s > 0 else 3
        self.parts, self.groups = (Part(s, 1), Part(s, 2)), [np.array(times) for times in groups]
        self.times = np.sort(np.concatenate(self.groups))
        self.labelled = Sample(np.concatenate(groups), component=["1"] * len(groups[0]) + ["2"] * len(groups[1]))

    def _name(self, symbol: str) -> str:
        return symbol.replace("a", self.law.rate).replace("b", self.law.shape)

    def _model(self, point: Point) -> MixtureDistribution:
        return self.law.model({self._name(symbol): value for symbol, value in point.items()})

    def _log_likelihood(self, sample: Sample) -> Callable[[Point], float]:
        return lambda point: log_likelihood(self._model(point), sample)

    def _set(
        self, firsts: tuple[int, int], what: str, objective: Callable[[Point], float], sides: Point
    ) -> Iterator[Check]:
        """Five equations in the order of `_SYMBOLS`. `firsts` are the first one's number in each chapter."""
        for at, symbol in enumerate(_SYMBOLS):
            number = f"{self.number}.{firsts[self.number - 2] + at}"
            yield Check(
                number, f"{what}, for {self._name(symbol)}", sides[symbol], _derivative(objective, symbol)(_POINT)
            )

    def _density(self, x: Array) -> Array:
        return sum(part["p"] * part.density(x) for part in self.parts)  # type: ignore[return-value]

    def _survivors(self, count: int, stop: float) -> dict[str, float]:
        """What so many units of unknown group, still running at `stop`, add to each equation."""
        share = count / sum(float(part["p"] * part.power(stop)) for part in self.parts)
        terms = {"p1": share * float(self.parts[0].power(stop) - self.parts[1].power(stop))}
        for part in self.parts:
            terms[f"a{part.j}"] = -share * part["p"] * part["b"] * stop * float(part.power(stop, 1))
            terms[f"b{part.j}"] = -self.s * share * part["p"] * float(part.power(stop) * np.log(part.u(stop)))
        return terms

    def _labelled_failures(self, groups: list[Array]) -> dict[str, float]:
        s, sides = self.s, {"p1": len(groups[0]) / _POINT["p1"] - len(groups[1]) / (1 - _POINT["p1"])}
        for part, x in zip(self.parts, groups, strict=True):
            a, b = part["a"], part["b"]
            sides[f"a{part.j}"] = len(x) / a - s * (b + s) / a * np.sum(1 / (1 + s / (a * x)))
            sides[f"b{part.j}"] = len(x) / b - s * np.log(part.u(x)).sum()
        return sides

    def _unlabelled_failures(self, x: Array, shape_in_bracket: bool = True) -> dict[str, float]:
        density = self._density(x)
        sides = {"p1": float(np.sum((self.parts[0].density(x) - self.parts[1].density(x)) / density))}
        for part in self.parts:
            a, b, p = part["a"], part["b"], part["p"]
            bracket = 1 - a * b * x if shape_in_bracket else 1 - a * x
            sides[f"a{part.j}"] = np.sum(p * b * bracket * part.power(x, 2) / density)
            sides[f"b{part.j}"] = np.sum(p * a * (1 - self.s * b * np.log(part.u(x))) * part.power(x, 1) / density)
        return sides

    def _complete(self) -> Iterator[Check]:
        sides, objective = self._labelled_failures(self.groups), self._log_likelihood(self.labelled)
        yield from self._set((17, 18), "likelihood equation with groups known", objective, sides)
        printed, right = (self._unlabelled_failures(self.times, full) for full in (self.s > 0, True))
        checks = self._set(
            (41, 42), "likelihood equation with groups unknown", self._log_likelihood(Sample(self.times)), printed
        )
        for symbol, check in zip(_SYMBOLS, checks, strict=True):
            yield check._replace(right=(right[symbol], f"the first bracket is (1 − c{symbol[1]} d{symbol[1]} x)"))

    def _censored(self) -> Iterator[Check]:
        def added(*terms: Point) -> dict[str, float]:
            return {symbol: sum(term[symbol] for term in terms) for symbol in _SYMBOLS}

        failed, n = self.times[self.times <= _STOP], len(self.times)
        survivors, sample = self._survivors(n - len(failed), _STOP), self.labelled.censored_at(_STOP)
        sides = added(self._labelled_failures([x[x <= _STOP] for x in self.groups]), survivors)
        yield from self._set((71, 75), "type I censoring with groups known", self._log_likelihood(sample), sides)
        sides = self._unlabelled_failures(failed)
        for part in self.parts:  # these two are printed with their bracket multiplied out
            a, b, p = part["a"], part["b"], part["p"]
            numerator = p * b * part.power(failed, 1) - p * b * a * (b + self.s) * part.power(failed, 2) * failed
            sides[f"a{part.j}"] = np.sum(numerator / self._density(failed))
        objective = self._log_likelihood(sample.unlabelled())
        yield from self._set((91, 98), "type I censoring with groups unknown", objective, added(sides, survivors))
        sides = added(self._unlabelled_failures(failed), self._survivors(n - len(failed), failed[-1]))
        objective = self._log_likelihood(Sample(self.times).censored_at(failed[-1]))
        yield from self._set((110, 120), "type II censoring", objective, sides)

    def _spacings(self) -> Iterator[Check]:
        x = np.r_[0, self.times]
        spacings = -sum(part["p"] * np.diff(part.power(x)) for part in self.parts)
        sides = {"p1": float(np.mean(np.diff(self.parts[1].power(x) - self.parts[0].power(x)) / spacings))}
        for part in self.parts:
            factor = part["a"] if (self.s, part.j) == (-1, 2) else part["b"]  # eq. 3.70 has c2 for d2
            sides[f"a{part.j}"] = float(np.mean(part["p"] * factor * np.diff(part.power(x, 1) * x) / spacings))
            by_shape = self.s * part["p"] * np.diff(part.power(x) * np.log(part.u(x)))
            sides[f"b{part.j}"] = float(np.mean(by_shape / spacings))

        def mean_log_spacing(point: Point) -> float:
            return float(np.log(np.diff(self._model(point).cdf(x))).mean())

        yield from self._set((64, 69), "equation of the product of spacings", mean_log_spacing, sides)

    def _moments(self) -> Iterator[Check]:
        model, end = self._model(_POINT), math.inf if self.s > 0 else 1 / _POINT["a1"]
        for r in range(1, 6):
            printed = sum(
                math.factorial(r)
                * part["p"]
                / part["a"] ** r
                / math.prod(part["b"] - self.s * k for k in range(1, r + 1))
                for part in self.parts
            )
            truth = quad(lambda x, r: x**r * float(model.pdf(x)), 0, end, args=(r,), epsrel=1e-10, limit=200)[0]
            yield Check(
                f"{self.number}.{(57, 62)[self.number - 2] + r}", f"moment equation {r}", printed, truth, None, False
            )

    def _second_derivatives(self) -> Iterator[Check]:
        s, objective, n = self.s, self._log_likelihood(self.labelled), [len(x) for x in self.groups]

        def check(first: str, second: str, printed: float, right: tuple[float, str] | None = None) -> Check:
            by = f"{self._name(first)}²" if first == second else f"{self._name(first)} ∂{self._name(second)}"
            truth = _derivative(_derivative(objective, first), second)(_POINT)
            return Check(f"∂²/∂{by} in Section {self.number}.6.1", "second derivative", printed, truth, right, False)

        for part, x in zip(self.parts, self.groups, strict=True):
            a, b, rate, shape = part["a"], part["b"], f"a{part.j}", f"b{part.j}"
            w = 1 + s / (a * x)
            outer, middle = (
                len(x) / a**2 - s * (b + s) / a**2 * np.sum(1 / w),
                (b + s) / a * np.sum(1 / (x * a**2 * w**2)),
            )
            if s < 0:
                printed, words = -middle, "the middle term in the bracket has a plus sign"
            else:
                printed, words = middle * (a if part.j == 2 else 1), "the first sum has 1 / (x a2²), as it has for a1"
            yield check(rate, rate, -(outer + printed), (-(outer + middle), words))
            yield check(rate, shape, -s / a * np.sum(1 / w))
            yield check(shape, shape, -len(x) / b**2)
        p = _POINT["p1"]
        yield check(
            "p1", "p1", -sum(n) / p**2, (-n[0] / p**2 - n[1] / (1 - p) ** 2, "it is −n1 / p1² − n2 / (1 − p1)²")
        )

    def _stress(self) -> Iterator[Check]:
        """One component alone, under each kind of censoring."""
        part, failed = self.parts[0], self.times[self.times <= _STOP]
        a, b, r, running = part["a"], part["b"], len(failed), len(self.times) - len(failed)
        for kind, stop, numbers in (("I", _STOP, (8, 12, 23)), ("II", float(failed[-1]), (10, 15, 26))):
            sample, number = Sample(self.times).censored_at(stop), numbers[self.number - 1]

            def objective(point: Point, sample: Sample = sample) -> float:
                return log_likelihood(self.law.family(1 / point["a1"], point["b1"]), sample)

            what = f"likelihood equation of the stress under type {kind} censoring, for "
            side = r / a - (b + self.s) * np.sum(failed / part.u(failed)) - b * running * stop / float(part.u(stop))
            yield Check(f"5.{number}", what + self.law.rate, side, _derivative(objective, "a1")(_POINT))
            logs = float(np.log(part.u(failed)).sum() + running * np.log(part.u(stop)))
            right = r / b - self.s * logs, "the right side has a minus sign; as printed there is no root"
            yield Check(
                f"5.{number + 1}", what + self.law.shape, r / b - logs, _derivative(objective, "b1")(_POINT), right
            )
            if self.s > 0:
                rate, ours = r / (failed.sum() + running * stop), fit(sample, Exponential).parameters["rate"]
                yield Check(f"5.{numbers[0]}", f"exponential rate under type {kind} censoring", rate, ours, None, False)

    def checks(self) -> Iterator[Check]:
        for kind in (
            self._complete,
            self._second_derivatives,
            self._moments,
            self._spacings,
            self._censored,
            self._stress,
        ):
            yield from kind()


def _result(first: Check, second: Check) -> Json:
    """From the same equation on the two samples."""
    ratios = [float(check.printed / check.truth) for check in (first, second)]
    error = max(abs(ratio - 1) for ratio in ratios)
    holds = error < TOLERANCE or (first.scalable and abs(ratios[0] / ratios[1] - 1) < TOLERANCE)
    mended = all(check.right and abs(check.right[0] / check.truth - 1) < TOLERANCE for check in (first, second))
    if not holds and not mended:
        raise AssertionError(f"{first.equation} is off by {error:.2g}, and we have no right form of it")
    right = first.right[1] if first.right and not holds else ""
    return {"equation": first.equation, "what": first.what, "holds": holds, "error": error, "right": right}


def results() -> Iterator[Json]:
    for s in (1, -1):
        for pair in zip(*(Chapter(s, groups).checks() for groups in _SAMPLES), strict=True):
            yield _result(*pair) | {"chapter": 5 if pair[0].equation.startswith("5.") else 2 if s > 0 else 3}
