"""Mock papers whose printed estimate is wrong for a known cause, or for none. This uses NumPy and SciPy alone."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

Numbers = Any
Random = np.random.Generator


class Paper(NamedTuple):
    """The data as described, and what the author got. `groups` are labels, or None."""

    family: str
    components: int
    times: Numbers
    groups: Numbers
    estimate: dict[str, float]


def _as_recorded(times: Numbers) -> Numbers:
    return np.array([float(f"{time:.3g}") for time in times])


def _weibull(times: Numbers, failed: Numbers) -> tuple[float, float]:
    """The scale and shape, from the profile equation of the shape."""
    unit = times.max()
    logs = np.log(times / unit)
    shape = optimize.brentq(
        lambda k: 1 / k + logs[failed].mean() - special.softmax(k * logs) @ logs, 0.02, 80, xtol=1e-13
    )
    return unit * (np.exp(shape * logs).sum() / failed.sum()) ** (1 / shape), shape


def _lognormal(times: Numbers, failed: Numbers) -> tuple[float, float]:
    """By EM, which fills in the first two moments of each censored log time."""
    logs = np.log(times)
    mu, sigma = logs.mean(), logs.std()
    for _ in range(1 if failed.all() else 600):
        z = (logs - mu) / sigma
        hazard = np.exp(-z * z / 2 - special.log_ndtr(-z)) / np.sqrt(2 * np.pi)
        first = np.where(failed, logs, mu + sigma * hazard)
        second = np.where(failed, logs**2, mu**2 + sigma**2 + sigma * (logs + mu) * hazard)
        mu, sigma = first.mean(), np.sqrt(second.mean() - first.mean() ** 2)
    return mu, sigma


def _maximum(paper: Paper, times: Numbers, failed: Numbers, groups: Numbers) -> dict[str, float]:
    """Two Weibulls have every unit's group known, so each is fitted alone."""
    if paper.family == "lognormal":
        return dict(zip(("mu", "sigma"), _lognormal(times, failed), strict=True))
    if paper.components == 1:
        return dict(zip(("scale", "shape"), _weibull(times, failed), strict=True))
    estimate = {"weight[1]": float(np.mean(groups == 1))}
    for j in (1, 2):
        estimate[f"scale[{j}]"], estimate[f"shape[{j}]"] = _weibull(times[groups == j], failed[groups == j])
    return estimate


def honest(random: Random) -> Paper:
    """A Weibull, a lognormal, or two Weibulls with known groups."""
    kind, n, scale = random.integers(3), random.integers(20, 61), 10 ** random.uniform(1, 3.5)
    groups = random.permutation(1 + (np.arange(n) < random.uniform(0.4, 0.6) * n)) if kind == 2 else None
    lives = random.lognormal(0, random.uniform(0.4, 1.2), n) if kind == 1 else random.weibull(random.uniform(0.8, 3), n)
    times = _as_recorded(scale * lives * (1 if groups is None else 1.5**groups))
    paper = Paper("lognormal" if kind == 1 else "weibull", 1 if groups is None else 2, times, groups, {})
    return _analysed(paper, times)


def _analysed(paper: Paper, times: Numbers, stop: float = np.inf, kept: Numbers = slice(None)) -> Paper:
    groups = None if paper.groups is None else paper.groups[kept]
    return paper._replace(estimate=_maximum(paper, np.minimum(times, stop)[kept], (times <= stop)[kept], groups))


def _censored_at_a_time(paper: Paper, random: Random) -> Paper:
    return _analysed(paper, paper.times, float(f"{np.quantile(paper.times, random.uniform(0.65, 0.9)):.2g}"))


def _censored_at_a_count(paper: Paper, random: Random) -> Paper:
    return _analysed(paper, paper.times, np.sort(paper.times)[int(random.uniform(0.65, 0.9) * len(paper.times))])


def _left_out(paper: Paper, random: Random) -> Paper:
    return _analysed(paper, paper.times, kept=np.arange(len(paper.times)) != random.integers(len(paper.times)))


def _mistyped(paper: Paper, random: Random) -> Paper:
    """A wrong first or second digit, the two swapped, or a shifted decimal point."""
    times, row = paper.times.copy(), random.integers(len(paper.times))
    digits, exponent = f"{times[row]:.2e}".replace(".", "").split("e")
    wrong = random.integers(1, 10)
    typos = [f"{wrong}{digits[1:]}", f"{digits[0]}{wrong}{digits[2]}", digits[1] + digits[0] + digits[2], digits + "0"]
    times[row] = float(f"{random.choice(typos)}e{int(exponent) - 2}")
    return _analysed(paper, times)


def _other_unit(paper: Paper, random: Random) -> Paper:
    return _analysed(paper, paper.times * float(random.choice([7, 12, 24, 60, 365])) ** random.choice([-1, 1]))


def _saddle(_: Paper, random: Random) -> Paper:
    """An author solves the likelihood equations of two lognormals from a random start, and gets no maximum."""
    while True:
        n = random.integers(30, 61)
        times = _as_recorded(np.exp(random.normal(3 + 2 * random.integers(3, size=n), 0.5)))
        logs = np.log(times)

        def score(z: Numbers, logs: Numbers = logs) -> Numbers:
            weight, sigmas = special.expit(z[4]), np.exp(z[2:4, None])
            residuals = (logs - z[:2, None]) / sigmas
            shares = special.softmax(np.log([[weight], [1 - weight]]) - residuals**2 / 2 - z[2:4, None], axis=0)
            by_mu, by_sigma = shares * residuals / sigmas, shares * (residuals**2 - 1)
            return np.r_[by_mu.sum(axis=1), by_sigma.sum(axis=1), (shares[0] - weight).sum()]

        start = np.r_[np.sort(random.choice(logs, 2)), np.log(logs.std() * random.uniform(0.3, 1, 2)), random.normal()]
        z = optimize.root(score, start, tol=1e-12).x
        distinct = z[1] - z[0] > 0.2 and abs(z[4]) < 2 and z[2:4].min() > -1.5
        if distinct and np.abs(score(z)).max() < 1e-9:
            hessian = optimize.approx_fprime(z, score, 1e-6)
            if np.linalg.eigvalsh(hessian + hessian.T)[-1] > 0.01:
                values = np.r_[z[:2], np.exp(z[2:4]), special.expit(z[4])]
                names = "mu[1]", "mu[2]", "sigma[1]", "sigma[2]", "weight[1]"
                return Paper("lognormal", 2, times, None, dict(zip(names, values, strict=True)))


def _on_the_ridge(_: Paper, random: Random) -> Paper:
    """A Lomax for light-tailed data has no maximum. The author solves its two equations in turn, and gives up."""
    times = _as_recorded(10 ** random.uniform(1, 3) * random.weibull(random.uniform(1.3, 2.5), random.integers(20, 61)))
    n, scale = len(times), times.mean()
    for _step in range(random.integers(3, 200)):
        shape = n / np.log1p(times / scale).sum()
        scale = optimize.brentq(lambda s, b=shape: (b + 1) * np.mean(times / (s + times)) - 1, 1e-3, 1e12, xtol=1e-12)
    return Paper("lomax", 1, times, None, {"scale": scale, "shape": shape})


def _arbitrary(paper: Paper, random: Random) -> Paper:
    size = np.exp(random.uniform(np.log(0.02), np.log(0.5)))
    wrong = {name: value * np.exp(size * random.normal()) for name, value in paper.estimate.items()}
    return paper._replace(estimate={name: min(v, 0.95) if "weight" in name else v for name, v in wrong.items()})


def _other_sample(paper: Paper, random: Random) -> Paper:
    return _analysed(paper, _as_recorded(paper.times * random.lognormal(0, 0.3, len(paper.times))))


def _several_mistyped(paper: Paper, random: Random) -> Paper:
    """The nearest thing to a cause that we search for."""
    times = paper.times.copy()
    times[random.choice(len(times), 3, replace=False)] *= random.uniform(0.3, 3, 3)
    return _analysed(paper, _as_recorded(times))


def _off_the_ridge(paper: Paper, random: Random) -> Paper:
    return _arbitrary(_on_the_ridge(paper, random), random)


def _by_moments(_: Paper, random: Random) -> Paper:
    times = _as_recorded(
        stats.gamma.rvs(random.uniform(1, 5), scale=50, size=random.integers(20, 61), random_state=random)
    )
    return Paper(
        "gamma", 1, times, None, {"scale": times.var() / times.mean(), "shape": times.mean() ** 2 / times.var()}
    )


Plant = Callable[[Paper, Random], Paper]
CAUSES: dict[str, tuple[str, Plant]] = {
    "censoring at a time": ("censoring", _censored_at_a_time),
    "censoring at a count": ("censoring", _censored_at_a_count),
    "one datum left out": ("left-out", _left_out),
    "one datum mistyped": ("mistyped", _mistyped),
    "another time unit": ("time-unit", _other_unit),
    "a stationary point that is no maximum": ("stationary", _saddle),
    "a stop on the ridge to a limit": ("ridge", _on_the_ridge),
    "an arbitrary error in each value": ("", _arbitrary),
    "an arbitrary error near a ridge": ("", _off_the_ridge),
    "the estimate from other data": ("", _other_sample),
    "three data changed": ("", _several_mistyped),
    "the moment estimate": ("", _by_moments),
}
"""By name, the kind of cause that should be found, if any, and how it is planted in an honest paper."""
