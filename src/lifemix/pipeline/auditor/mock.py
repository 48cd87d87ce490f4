"""Honest mock papers, from designs like the real ones. This uses NumPy and SciPy alone, and nothing of lifemix.

A mock author draws one censored sample, maximises its likelihood, and prints the results. The constants are that
author's habits: they are plausible choices, and no rule of the audit depends on them.
"""

from collections.abc import Callable
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Decimal
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

Numbers = Any
Curves = Callable[[Numbers, Numbers], tuple[Numbers, Numbers]]
"""From times and parameters to the density and the survival, with a row per group, each multiplied by its weight."""

_GRID_START, _GRID_POINTS = 1e-9, 20_001
"""Lifetimes are drawn on a logarithmic grid from this share of the censoring time, in steps of 0.1%."""
_IMPOSSIBLE = 1e10
"""The loss where the data are impossible, since the optimisers need a finite one."""
_SECOND_DIFFERENCE, _FIRST_DIFFERENCE = 1e-3, 1e-6
"""The steps of central differences, on the unbounded scale."""
_POLISH = {"xatol": 1e-7, "fatol": 1e-11, "maxfev": 600}
"""For Nelder-Mead after BFGS, so that an honest estimate is right to well beyond its printed digits."""
_START_ERROR, _EARLY_STEPS = 0.3, (10, 61)
"""A careless search starts with this standard deviation about the truth, and stops after 10 to 60 steps."""
_SURVIVAL_QUANTILES = (0.25, 0.5, 0.75)
"""The survival is printed at these quantiles of the failure times."""


def _two_weights(first: float) -> Numbers:
    return np.array([[first], [1 - first]])


def _pareto(t: Numbers, parameters: Numbers) -> tuple[Numbers, Numbers]:
    """S(t) = (1 + a t) ** -b in each group."""
    a, b = parameters[0:4:2, None], parameters[1:4:2, None]
    survival = _two_weights(parameters[4]) * np.exp(-b * np.log1p(a * t))
    return survival * a * b / (1 + a * t), survival


def _weibulls(t: Numbers, parameters: Numbers) -> tuple[Numbers, Numbers]:
    scale, shape = parameters[0:4:2, None], parameters[1:4:2, None]
    survival = _two_weights(parameters[4]) * np.exp(-((t / scale) ** shape))
    return survival * shape / scale * (t / scale) ** (shape - 1), survival


def _exponentials(t: Numbers, parameters: Numbers) -> tuple[Numbers, Numbers]:
    rate = parameters[:2, None]
    survival = _two_weights(parameters[2]) * np.exp(-rate * t)
    return survival * rate, survival


def _poisson_frailty(t: Numbers, parameters: Numbers) -> tuple[Numbers, Numbers]:
    """One group, in which a unit has a Poisson number of flaws, each with a Weibull life."""
    mean, scale, shape = parameters
    cumulative_hazard = (t / scale) ** shape
    survival = np.exp(mean * np.expm1(-cumulative_hazard))
    density = survival * mean * np.exp(-cumulative_hazard) * cumulative_hazard * shape / t
    return density[None], survival[None]


class PaperDesign(NamedTuple):
    curves: Curves
    truth: dict[str, float]
    """In the order in which `curves` takes them. The weight is "p", and all others are positive."""
    n: int
    stop: float
    """The censoring time."""
    labelled: bool
    """Whether the group of each failure is known."""


DESIGNS = {
    "pareto": PaperDesign(_pareto, {"a1": 0.03, "b1": 1.5, "a2": 3, "b2": 2, "p": 0.5}, 50, 100, True),
    "weibulls": PaperDesign(
        _weibulls, {"eta1": 40, "beta1": 1.2, "eta2": 230, "beta2": 5, "p": 0.35}, 100, 1000, False
    ),
    "exponentials": PaperDesign(_exponentials, {"rate1": 0.7, "rate2": 0.06, "p": 0.4}, 40, 30, True),
    "frailty": PaperDesign(_poisson_frailty, {"mean": 0.9, "scale": 1.1, "shape": 1.6}, 70, 3, False),
}


class MockSample(NamedTuple):
    time: Numbers
    failed: Numbers
    group: Numbers
    """From 0."""


class MockPaper(NamedTuple):
    design: str
    data: MockSample
    printed: dict[str, str]
    """The estimates by name, and "log-likelihood", "variance/NAME" and "survival/TIME"."""
    truncates: bool
    """Whether the author cuts digits off, and does not round."""


def _draw(design: PaperDesign, random: np.random.Generator) -> MockSample:
    """One sample, by inverting each group's survival on a fine grid."""
    grid = np.geomspace(design.stop * _GRID_START, design.stop, _GRID_POINTS)
    _, survival = design.curves(grid, np.array(list(design.truth.values())))
    groups = random.choice(len(survival), design.n, p=survival[:, 0] / survival[:, 0].sum())
    levels = random.random(design.n) * survival[groups, 0]
    times = [np.interp(-level, -survival[group], grid) for level, group in zip(levels, groups, strict=True)]
    return MockSample(np.array(times), levels > survival[groups, -1], groups)


def _unbounded(point: dict[str, float]) -> Numbers:
    """The point `z` at which the author searches: the logit of the weight, and the logs of the others."""
    return np.array([special.logit(value) if name == "p" else np.log(value) for name, value in point.items()])


def _natural(design: PaperDesign, z: Numbers) -> Numbers:
    return np.where([name == "p" for name in design.truth], special.expit(z), np.exp(z))


def _loss(z: Numbers, design: PaperDesign, data: MockSample) -> float:
    """Minus the log-likelihood."""
    density, survival = design.curves(data.time, _natural(design, z))
    if_failed = density[data.group, np.arange(design.n)] if design.labelled else density.sum(axis=0)
    loss = -np.log(np.where(data.failed, if_failed, survival.sum(axis=0))).sum()
    return float(loss) if np.isfinite(loss) else _IMPOSSIBLE


def _variances(z: Numbers, design: PaperDesign, data: MockSample) -> dict[str, float]:
    """From the observed information. An honest author prints none if a standard error is above 1 in logs."""

    def second_derivative(first: Numbers, second: Numbers) -> float:
        signs = ((1, 1), (1, -1), (-1, 1), (-1, -1))
        difference = sum(a * b * _loss(z + a * first + b * second, design, data) for a, b in signs)
        return difference / (2 * _SECOND_DIFFERENCE) ** 2

    steps = _SECOND_DIFFERENCE * np.eye(len(z))
    hessian = [[second_derivative(first, second) for first in steps] for second in steps]
    if np.linalg.eigvalsh(hessian)[0] < 1:
        return {}
    step = _FIRST_DIFFERENCE
    slopes = (_natural(design, z + step) - _natural(design, z - step)) / (2 * step)
    return dict(zip(design.truth, np.diag(np.linalg.inv(hessian)) * slopes**2, strict=True))


def as_text(value: float, places: int | None, truncates: bool, digits: int = 4) -> str:
    """A value to so many decimal `places`, or else to so many significant `digits`."""
    exact = Decimal(float(value))
    step = Decimal(1).scaleb(-places if places else exact.adjusted() - digits + 1)
    return f"{exact.quantize(step, ROUND_DOWN if truncates else ROUND_HALF_EVEN):f}"


def _written_up(name: str, data: MockSample, z: Numbers, truncates: bool) -> MockPaper:
    """The paper of an author whose search ended at `z`."""
    design = DESIGNS[name]
    estimate = _natural(design, z)
    printed = {key: as_text(value, None, truncates) for key, value in zip(design.truth, estimate, strict=True)}
    printed["log-likelihood"] = as_text(-_loss(z, design, data), 2, truncates)
    for key, variance in _variances(z, design, data).items():
        printed[f"variance/{key}"] = as_text(variance, None, truncates, digits=3)
    times = np.quantile(data.time[data.failed], _SURVIVAL_QUANTILES).round(4)
    _, survival_by_group = design.curves(times, estimate)
    for time, survival in zip(times, survival_by_group.sum(axis=0), strict=True):
        printed[f"survival/{time}"] = as_text(survival, 4, truncates)
    return MockPaper(name, data, printed, truncates)


@np.errstate(all="ignore")  # a search may try parameters that overflow
def honest(name: str, random: np.random.Generator) -> MockPaper:
    """One sample, and the maximum that a careful author reaches from the true values."""
    design = DESIGNS[name]
    data = _draw(design, random)
    z = optimize.minimize(_loss, _unbounded(design.truth), (design, data), method="BFGS").x
    z = optimize.minimize(_loss, z, (design, data), method="Nelder-Mead", options=_POLISH).x
    return _written_up(name, data, z, truncates=bool(random.integers(2)))


@np.errstate(all="ignore")
def stopped_early(paper: MockPaper, random: np.random.Generator) -> MockPaper:
    """The same paper, had its search begun a little way off and been given 10 to 60 steps of Nelder-Mead.

    All that it prints, variances too, is then taken at the point where the search stopped.
    """
    design = DESIGNS[paper.design]
    start = _unbounded(design.truth) + random.normal(0, _START_ERROR, len(design.truth))
    options = {"maxiter": random.integers(*_EARLY_STEPS)}
    z = optimize.minimize(_loss, start, (design, paper.data), method="Nelder-Mead", options=options).x
    return _written_up(paper.design, paper.data, z, paper.truncates)


@np.errstate(all="ignore")
def shortfall(paper: MockPaper, printed: dict[str, str]) -> float:
    """How much lower the log-likelihood is at these printed estimates than at the paper's own."""
    design = DESIGNS[paper.design]

    def loss_at(texts: dict[str, str]) -> float:
        return _loss(_unbounded({name: float(texts[name]) for name in design.truth}), design, paper.data)

    return loss_at(printed) - loss_at(paper.printed)
