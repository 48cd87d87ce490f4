"""Honest mock papers, from designs like the real ones. This uses NumPy and SciPy alone, and nothing of lifemix.

Every model is two components with parameters (a, b) each and a weight p, or one component.
"""

from collections.abc import Callable
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Decimal
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

Numbers = Any
Law = Callable[[Numbers, Numbers], tuple[Numbers, Numbers]]
"""(times, parameters) -> density and survival, with a row per group."""


def _pareto(t: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
    a, b, p = x[0:4:2, None], x[1:4:2, None], np.array([[x[4]], [1 - x[4]]])
    survival = p * np.exp(-b * np.log1p(a * t))
    return survival * a * b / (1 + a * t), survival


def _weibulls(t: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
    scale, shape, p = x[0:4:2, None], x[1:4:2, None], np.array([[x[4]], [1 - x[4]]])
    survival = p * np.exp(-((t / scale) ** shape))
    return survival * shape / scale * (t / scale) ** (shape - 1), survival


def _exponentials(t: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
    survival = np.array([[x[2]], [1 - x[2]]]) * np.exp(-x[:2, None] * t)
    return survival * x[:2, None], survival


def _poisson_frailty(t: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
    spent = (t / x[1]) ** x[2]
    survival = np.exp(x[0] * np.expm1(-spent))
    return (survival * x[0] * np.exp(-spent) * spent * x[2] / t)[None], survival[None]


class Design(NamedTuple):
    law: Law
    truth: dict[str, float]
    n: int
    stop: float
    labelled: bool


DESIGNS = {
    "pareto": Design(_pareto, {"a1": 0.03, "b1": 1.5, "a2": 3, "b2": 2, "p": 0.5}, 50, 100, True),
    "weibulls": Design(_weibulls, {"eta1": 40, "beta1": 1.2, "eta2": 230, "beta2": 5, "p": 0.35}, 100, 1000, False),
    "exponentials": Design(_exponentials, {"rate1": 0.7, "rate2": 0.06, "p": 0.4}, 40, 30, True),
    "frailty": Design(_poisson_frailty, {"mean": 0.9, "scale": 1.1, "shape": 1.6}, 70, 3, False),
}


class Data(NamedTuple):
    time: Numbers
    failed: Numbers
    group: Numbers


class Paper(NamedTuple):
    """`printed` has the estimates by name, and "log-likelihood", "variance/NAME" and "survival/TIME"."""

    design: str
    data: Data
    printed: dict[str, str]
    truncates: bool


def _draw(design: Design, random: np.random.Generator) -> Data:
    """By inverting each group's survival on a fine grid."""
    grid = np.geomspace(design.stop * 1e-9, design.stop, 20_001)
    survival = design.law(grid, np.array(list(design.truth.values())))[1]
    group = random.choice(len(survival), design.n, p=survival[:, 0] / survival[:, 0].sum())
    level = random.random(design.n) * survival[group, 0]
    time = np.array([np.interp(-u, -survival[j], grid) for u, j in zip(level, group, strict=True)])
    return Data(time, level > survival[group, -1], group)


def _natural(design: Design, z: Numbers) -> Numbers:
    return np.where([name == "p" for name in design.truth], special.expit(z), np.exp(z))


def _loss(z: Numbers, design: Design, data: Data) -> float:
    density, survival = design.law(data.time, _natural(design, z))
    own = density[data.group, np.arange(design.n)] if design.labelled else density.sum(axis=0)
    value = -np.log(np.where(data.failed, own, survival.sum(axis=0))).sum()
    return float(value) if np.isfinite(value) else 1e10


def _unbounded(point: dict[str, float]) -> Numbers:
    return np.array([special.logit(x) if name == "p" else np.log(x) for name, x in point.items()])


def _variances(z: Numbers, design: Design, data: Data) -> dict[str, float]:
    """None where the likelihood is too flat for an honest author to print them: a standard error above 1 in logs."""
    moves = 1e-3 * np.eye(len(z))
    signs = ((1, 1), (1, -1), (-1, 1), (-1, -1))
    hessian = [
        [sum(s * t * _loss(z + s * u + t * v, design, data) for s, t in signs) / 4e-6 for u in moves] for v in moves
    ]
    if np.linalg.eigvalsh(hessian)[0] < 1:
        return {}
    slopes = (_natural(design, z + 1e-6) - _natural(design, z - 1e-6)) / 2e-6
    return dict(zip(design.truth, np.diag(np.linalg.inv(hessian)) * slopes**2, strict=True))


def as_text(value: float, places: int | None, truncates: bool, digits: int = 4) -> str:
    exact = Decimal(float(value))
    step = Decimal(1).scaleb(-places if places else exact.adjusted() - digits + 1)
    return f"{exact.quantize(step, ROUND_DOWN if truncates else ROUND_HALF_EVEN):f}"


def _write(name: str, data: Data, z: Numbers, truncates: bool, variances: dict[str, float]) -> Paper:
    design, times = DESIGNS[name], np.quantile(data.time[data.failed], [0.25, 0.5, 0.75]).round(4)
    x = _natural(design, z)
    printed = {key: as_text(value, None, truncates) for key, value in zip(design.truth, x, strict=True)}
    printed["log-likelihood"] = as_text(-_loss(z, design, data), 2, truncates)
    printed |= {f"variance/{key}": as_text(value, None, truncates, 3) for key, value in variances.items()}
    survival = design.law(times, x)[1].sum(axis=0)
    printed |= {f"survival/{t}": as_text(value, 4, truncates) for t, value in zip(times, survival, strict=True)}
    return Paper(name, data, printed, truncates)


@np.errstate(all="ignore")  # a search may try parameters that overflow
def honest(name: str, random: np.random.Generator) -> Paper:
    """One sample, and the maximum that a careful author reaches from the true values."""
    design = DESIGNS[name]
    data, z = _draw(design, random), _unbounded(design.truth)
    for method, options in (("BFGS", {}), ("Nelder-Mead", {"xatol": 1e-7, "fatol": 1e-11, "maxfev": 600})):
        z = optimize.minimize(_loss, z, (design, data), method=method, options=options).x
    return _write(name, data, z, bool(random.integers(2)), _variances(z, design, data))


@np.errstate(all="ignore")
def stopped_early(paper: Paper, random: np.random.Generator) -> Paper:
    """The same paper, had its search begun a little way off and been given 10 to 60 steps of Nelder-Mead.

    All that it prints, variances too, is then taken at the point where the search stopped.
    """
    design = DESIGNS[paper.design]
    start, options = (
        _unbounded(design.truth) + random.normal(0, 0.3, len(design.truth)),
        {"maxiter": random.integers(10, 61)},
    )
    z = optimize.minimize(_loss, start, (design, paper.data), method="Nelder-Mead", options=options).x
    return _write(paper.design, paper.data, z, paper.truncates, _variances(z, design, paper.data))


@np.errstate(all="ignore")
def shortfall(paper: Paper, printed: dict[str, str]) -> float:
    """How much lower the log-likelihood is at these printed estimates than at the paper's own."""
    design = DESIGNS[paper.design]
    points = (_unbounded({name: float(own[name]) for name in design.truth}) for own in (printed, paper.printed))
    faulty, own = (_loss(z, design, paper.data) for z in points)
    return faulty - own
