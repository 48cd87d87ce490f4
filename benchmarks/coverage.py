"""How often 95% intervals hold the truth, and how often a fit to one population has a spike."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import product
from multiprocessing import get_context
from typing import Any

import numpy as np

import lifemix as lm
from benchmarks.timing import by_peers
from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.inference.targets import unbounded
from lifemix.models.base import Model

SAMPLES, PEER_SAMPLES = int(os.environ.get("COVERAGE_SAMPLES", 1000)), 100
SEED = int(os.environ.get("COVERAGE_SEED", 2026))
Row = dict[str, str]


@dataclass(frozen=True)
class Design:
    truth: Distribution
    model: Model
    n: int
    end: float
    regular: bool = True
    seen: str = "exact"

    @cached_property
    def time(self) -> float:
        """Where the reliability is asked for: beyond the test, if some units are cured."""
        return (
            2 * self.end if self.truth.sf(np.inf) and not self.regular else min(float(self.truth.ppf(0.35)), self.end)
        )

    @cached_property
    def truths(self) -> dict[str, float]:
        own = {name: value for name, value in self.truth.parameter_values().items() if name != "weight[2]"}
        own = {"shape": own["shape"], "log time: x": 0.5} if self.seen == "covariates" else own
        return own | {"B10": float(self.truth.ppf(0.1)), "reliability": float(self.truth.sf(self.time))}

    def draw(self, random: np.random.Generator) -> lm.Sample:
        if isinstance(self.truth, lm.CompetingDistribution):
            life, mode = self.truth.draw(self.n, random)
            return lm.Sample(life, component=mode + 1).censored_at(self.end)
        if self.seen == "late":
            entry = random.uniform(0, 0.5 * self.end, self.n)
            return lm.Sample(self.truth.isf(self.truth.sf(entry) * random.random(self.n)), entry=entry).censored_at(
                self.end
            )
        life = self.truth.rvs(self.n, random)
        if self.seen == "intervals":
            lower = np.minimum(life // (self.end / 6), 6) * self.end / 6
            return lm.Sample(lower=lower, upper=np.where(life < self.end, lower + self.end / 6, np.inf))
        x = dict(zip("xyz", random.normal(size=(3, self.n)), strict=True)) if self.seen == "covariates" else {}
        life = life * np.exp(0.5 * x.get("x", 0))
        return lm.Sample(np.minimum(life, self.end), life < self.end, covariates=x)


def mixed(*parts: tuple[float, Distribution]) -> Distribution:
    return lm.MixtureDistribution(
        [own for _, own in parts], [w for w, _ in parts], round(1 - sum(w for w, _ in parts), 9)
    )


W, ONE, TWO = lm.Weibull, lm.Mixture("weibull"), lm.Mixture("weibull", 2)
DESIGNS = {
    "Weibull, 6 failures": Design(W(1000, 2), ONE, 30, 470),
    "Weibull, intervals": Design(W(500, 1.3), ONE, 50, 900, seen="intervals"),
    "Weibull, late entry": Design(W(800, 2.5), ONE, 40, 1100, seen="late"),
    "Weibull, 3 covariates": Design(
        W(300, 2), lm.Mixture("weibull", covariates={"time": list("xyz")}), 50, 400, seen="covariates"
    ),
    "Lognormal, 10 failures": Design(lm.Lognormal(6, 0.8), lm.Mixture("lognormal"), 20, 400),
    "Gompertz": Design(lm.Gompertz(0.001, 0.004), lm.Mixture("gompertz"), 40, 700),
    "Competing Weibulls": Design(lm.CompetingDistribution([W(1200, 0.8), W(400, 4)]), lm.Competing(W, 2), 60, 450),
    "Poisson frailty": Design(lm.Frailty("poisson").at(mean=1.2, scale=300, shape=2), lm.Frailty("poisson"), 150, 900),
    "Two Weibulls, apart": Design(mixed((0.3, W(50, 0.8)), (0.7, W(900, 4))), TWO, 60, 1000),
    "Two exponentials": Design(
        mixed((0.4, lm.Exponential(0.05)), (0.6, lm.Exponential(0.002))), lm.Mixture("exponential", 2), 100, 1500
    ),
    "Two Weibulls, overlapping": Design(mixed((0.4, W(300, 1.5)), (0.6, W(800, 3))), TWO, 100, 1000, False),
    "Two lognormals, overlapping": Design(
        mixed((0.5, lm.Lognormal(5, 0.6)), (0.5, lm.Lognormal(6.3, 0.3))), lm.Mixture("lognormal", 2), 100, 1200, False
    ),
    "Cure, short test": Design(mixed((0.3, W(400, 1.5))), lm.Mixture("weibull", cure=True), 200, 500, False),
}


def _sample(name: str, at: int) -> lm.Sample:
    """One with fewer than two failures has no estimate, and is drawn again."""
    random = np.random.default_rng([SEED, list(DESIGNS).index(name), at])
    while (sample := DESIGNS[name].draw(random)).failures < 2:
        pass
    return sample


def _ends(name: str, at: int) -> Array:
    """As (profile and Wald, quantities, ends). NaN is a quantity for which a fit has no interval."""
    design, found = DESIGNS[name], []
    fit, given = (
        lm.fit(_sample(name, at), design.model),
        dict.fromkeys("xyz", 0.0) if design.seen == "covariates" else None,
    )
    for method in ("profile", "wald"):
        own: dict[str, Any] = {}
        asked: dict[str, Callable[..., Any]] = {
            "B10": partial(fit.life, 0.1),
            "reliability": partial(fit.reliability, design.time),
        }
        try:
            own |= fit.intervals(method=method)
            own |= {key: ask(given=given, method=method) for key, ask in asked.items()}
        except lm.FitError:
            pass  # it counts as a miss
        found.append([own[key][2:] if key in own else (np.nan, np.nan) for key in design.truths])
    return np.array(found, dtype=float)


def in_parallel(function: Callable[[int], Any], count: int) -> Array:
    return np.array(list(_pool().map(function, range(count), chunksize=10)))


@cache
def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(int(os.environ.get("COVERAGE_CORES", 0)) or None, get_context("spawn"))


@cache
def _results(name: str) -> Array:
    return in_parallel(partial(_ends, name), SAMPLES)


def _covered(name: str, ends: Array) -> Array:
    truths = np.array(list(DESIGNS[name].truths.values()))
    return np.asarray(((ends[..., 0] <= truths) & (truths <= ends[..., 1])).mean(axis=0))


def _span(values: Array, form: str = "{:.1%}") -> str:
    return " to ".join(form.format(end) for end in (values.min(), values.max()))


def intervals() -> Iterator[Row]:
    for name, design in DESIGNS.items():
        ends = _results(name).copy()
        scales: dict[str, Any] = design.truth.parameter_scales() | {"B10": "log", "reliability": "logit"}
        absent = np.isnan(ends[:, 0, :, 0])
        for at in range(len(design.truths)):  # a parameter that a limit has lost is said to be undetermined
            ends[absent[:, at] & ~absent.all(axis=1), 0, at] = -np.inf, np.inf
        ours, wald = _covered(name, ends)
        with np.errstate(invalid="ignore", divide="ignore"):
            widths = [
                np.diff(unbounded(ends[:, :, at], scales.get(key, "linear")))[..., 0]
                for at, key in enumerate(design.truths)
            ]
            ratios = np.array([np.nanmedian(own[:, 0] / own[:, 1]) for own in widths])
        yield {
            "Design": name + " *" * (not design.regular),
            "Coverage": _span(ours),
            "Least for": list(design.truths)[ours.argmin()],
            "Wald's": _span(wald),
            "Width over Wald's": _span(ratios.clip(max=np.inf), "{:.2f}")
            if design.regular
            else f"{_span(ratios[-2:], '{:.2f}')} †",
            "Lost in a limit": f"{absent.any(axis=1).mean():.1%}",
        }


def peers() -> Iterator[Row]:
    jobs = {
        "Weibull, 6 failures": "one",
        "Two Weibulls, apart": "two",
        "Two Weibulls, overlapping": "two",
        "Cure, short test": "cured",
    }
    for name, job in jobs.items():
        count = min(PEER_SAMPLES * (4 if job == "one" else 1), SAMPLES)
        samples = [
            {"time": own.lower.tolist(), "failed": own.failed.tolist()}
            for own in map(partial(_sample, name), range(count))
        ]
        keys = list(DESIGNS[name].truths)[:-2]
        ours = _results(name)[:count, 0]
        found = {"lifemix": np.where(np.isnan(ours), [-np.inf, np.inf], ours)}
        for package, fits in by_peers(f"intervals of {job}", samples).items():
            found[package] = np.array(
                [[(one["parts"] or {}).get(key, [np.nan] * 2) for key in DESIGNS[name].truths] for one in fits],
                dtype=float,
            )
        for package, ends in found.items():
            yield {
                "Design": name,
                "Samples": str(count),
                "Package": package,
                "Parameters' coverage": _span(_covered(name, ends)[: len(keys)]),
            }


def _spike(n: int, real: bool, at: int) -> bool:
    """Whether a component has over five times the population's shape and under a quarter of the units."""
    random = np.random.default_rng([SEED, n, at])
    truth = mixed((0.95, W(500, 1.5)), (0.05, W(400, 60))) if real else W(500, 1.5)
    found = lm.fit(truth.rvs(n, random), TWO).model.to_dict()["components"]
    return any(part["parameters"]["shape"] > 7.5 and part["weight"] < 0.25 for part in found)


def spikes() -> Iterator[Row]:
    for n, real in [*product((100, 1000, 10_000, 100_000), [False]), (1000, True)]:
        count = min(SAMPLES, 200 if n < 100_000 else 100)
        share = in_parallel(partial(_spike, n, real), count).mean()
        yield {
            "Population": "95% of it, and a tight cluster" if real else "One Weibull",
            "Units": f"{n:,}",
            "Samples": str(count),
            "With a narrow component": f"{share:.1%}",
        }


def _derived(at: int) -> list[bool]:
    random, strength, stress = np.random.default_rng([SEED, at]), W(100, 5), lm.Lognormal(3.8, 0.3)
    fits = lm.fit(strength.rvs(20, random), W), lm.fit(stress.rvs(20, random), lm.Lognormal)
    found = (lm.interval(lm.stress_strength, *fits, scale="logit", method=own) for own in ("profile", "delta"))
    return [own.low <= lm.stress_strength(strength, stress) <= own.high for own in found]


def _band(at: int) -> Array:
    truth = DESIGNS["Two exponentials"].truth
    times = truth.ppf([0.1, 0.5, 0.9])
    band = lm.npmle(truth.rvs(100, np.random.default_rng([SEED, at]))).band(times, replicates=119, seed=at)
    return np.asarray((band.low <= truth.sf(times)) & (truth.sf(times) <= band.high))


def others() -> Iterator[Row]:
    count = min(SAMPLES, 400)
    for method, share in zip(("profile", "delta"), in_parallel(_derived, count).mean(axis=0), strict=True):
        yield {
            "Interval": f"Stress-strength of 0.96, from 20 and 20 units, by `{method}`",
            "Samples": str(count),
            "Coverage": f"{share:.1%}",
        }
    count = min(SAMPLES, 120)
    yield {
        "Interval": "`npmle`'s band at three times, from 100 units",
        "Samples": str(count),
        "Coverage": _span(in_parallel(_band, count).mean(axis=0)),
    }
