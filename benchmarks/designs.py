"""The simulation designs on which intervals are calibrated, and the others on which they are measured."""

import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, cached_property
from multiprocessing import get_context
from typing import Any, Literal
from zlib import crc32

import numpy as np

import lifemix as lm
from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.families.threshold import delayed
from lifemix.models.base import Model

SEED = int(os.environ.get("COVERAGE_SEED", 2026))
LIVES = {"B10": 0.1, "median": 0.5}
TIMES = {"S(end/2)": 0.5, "S(end)": 1.0, "S(1.5 end)": 1.5, "S(2 end)": 2.0}
"""Where reliabilities are asked for, as multiples of the end of the test."""
_INSPECTIONS = 6
_SLOPE = 0.5  # of log time, on the first of three standard normal covariates


@dataclass(frozen=True)
class CoverageDesign:
    """`n` units of the `truth` are tested until `end`, and fitted with the `model`."""

    truth: Distribution
    model: Model
    n: int
    end: float
    seen: Literal["exact", "modes", "intervals", "late", "covariates"] = "exact"

    @cached_property
    def parameters(self) -> dict[str, float]:
        if self.seen == "covariates":
            return {"shape": self.truth.parameter_values()["shape"], "log time: x": _SLOPE}
        return {name: value for name, value in self.truth.parameter_values().items() if name != "weight[2]"}

    @cached_property
    def times(self) -> Array:
        return self.end * np.array(list(TIMES.values()))

    @cached_property
    def truths(self) -> dict[str, float]:
        """The parameters, the lives and the reliabilities, in that order. A life may be infinite."""
        lives = {name: float(self.truth.ppf(share)) for name, share in LIVES.items()}
        return self.parameters | lives | dict(zip(TIMES, self.truth.sf(self.times).tolist(), strict=True))

    @cached_property
    def scales(self) -> list[Scale]:
        known: dict[str, Any] = (
            self.truth.parameter_scales() | dict.fromkeys(LIVES, "log") | dict.fromkeys(TIMES, "logit")
        )
        return [known.get(name, "linear") for name in self.truths]

    @property
    def given(self) -> dict[str, float] | None:
        return dict.fromkeys("xyz", 0.0) if self.seen == "covariates" else None

    def draw(self, random: np.random.Generator) -> lm.Sample:
        if self.seen == "modes":
            life, mode = self.truth.draw(self.n, random)  # type: ignore[attr-defined]
            return lm.Sample(life, component=mode + 1).censored_at(self.end)
        if self.seen == "late":
            entry = random.uniform(0, self.end / 2, self.n)
            life = self.truth.isf(self.truth.sf(entry) * random.random(self.n))
            return lm.Sample(life, entry=entry).censored_at(self.end)
        life = self.truth.rvs(self.n, random)
        if self.seen == "intervals":
            width = self.end / _INSPECTIONS
            lower = np.minimum(life // width, _INSPECTIONS) * width
            return lm.Sample(lower=lower, upper=np.where(life < self.end, lower + width, np.inf))
        covariates = {}
        if self.seen == "covariates":
            covariates = dict(zip("xyz", random.normal(size=(3, self.n)), strict=True))
            life = life * np.exp(_SLOPE * covariates["x"])
        return lm.Sample(np.minimum(life, self.end), life < self.end, covariates=covariates)


def mixed(*parts: tuple[float, Distribution]) -> Distribution:
    """From weights and components. What the weights leave is cured."""
    weights, components = zip(*parts, strict=True)
    return lm.MixtureDistribution(components, weights, round(1 - sum(weights), 9))


W, L, E, Risks = lm.Weibull, lm.Lognormal, lm.Exponential, lm.CompetingDistribution
ONE, TWO, CURE = lm.Mixture(W), lm.Mixture(W, 2), lm.Mixture(W, cure=True)
D = CoverageDesign

FOR_CALIBRATION = {
    "Two Weibulls, overlapping": D(mixed((0.5, W(250, 1.2)), (0.5, W(700, 2.5))), TWO, 120, 800),
    "Two Weibulls, the second late": D(mixed((0.25, W(100, 1)), (0.75, W(1200, 3))), TWO, 100, 900),
    "Competing Weibulls, modes unknown": D(Risks([W(600, 3), W(900, 1)]), lm.Competing(W, 2), 80, 500),
}
"""The constants of the adjusted profile are derived from these, and so their coverage is no evidence."""

DESIGNS = {
    "Weibull, 6 failures": D(W(1000, 2), ONE, 30, 470),
    "Weibull, inspected": D(W(500, 1.3), ONE, 50, 900, "intervals"),
    "Weibull, late entry": D(W(800, 2.5), ONE, 40, 1100, "late"),
    "Weibull, 3 covariates": D(W(300, 2), lm.Mixture(W, covariates={"time": list("xyz")}), 50, 400, "covariates"),
    "Lognormal, 10 failures": D(L(6, 0.8), lm.Mixture(L), 20, 400),
    "Gompertz": D(lm.Gompertz(0.001, 0.004), lm.Mixture("gompertz"), 40, 700),
    "Threshold, shape 3": D(delayed(W)(200, 3, 300), lm.Mixture(W, threshold=True), 40, 550),
    "Threshold, shape 1.5": D(delayed(W)(200, 1.5, 300), lm.Mixture(W, threshold=True), 40, 600),
    "Poisson frailty": D(lm.Frailty("poisson").at(mean=1.2, scale=300, shape=2), lm.Frailty("poisson"), 150, 900),
    "Cure, short test": D(mixed((0.3, W(400, 1.5))), CURE, 200, 500),
    "Cure, most fail": D(mixed((0.75, W(300, 2.2))), CURE, 60, 400),
    "Competing Weibulls": D(Risks([W(1200, 0.8), W(400, 4)]), lm.Competing(W, 2), 60, 450, "modes"),
    "Competing, modes unknown": D(Risks([W(500, 4.5), W(2500, 0.7)]), lm.Competing(W, 2), 100, 450),
    "Two Weibulls, apart": D(mixed((0.3, W(50, 0.8)), (0.7, W(900, 4))), TWO, 60, 1000),
    "Two Weibulls, overlapping": D(mixed((0.4, W(300, 1.5)), (0.6, W(800, 3))), TWO, 100, 1000),
    "Two Weibulls, short test": D(mixed((0.35, W(150, 2)), (0.65, W(600, 1.8))), TWO, 150, 500),
    "Two exponentials": D(mixed((0.4, E(0.05)), (0.6, E(0.002))), lm.Mixture(E, 2), 100, 1500),
    "Two lognormals, overlapping": D(mixed((0.5, L(5, 0.6)), (0.5, L(6.3, 0.3))), lm.Mixture(L, 2), 100, 1200),
}


def sample_of(design: CoverageDesign, index: int) -> lm.Sample:
    """One with fewer than two failures has no estimate, and is drawn again."""
    random = np.random.default_rng([SEED, crc32(f"{design.truth!r} {design.n}".encode()), index])
    sample = design.draw(random)
    while sample.failures < 2:
        sample = design.draw(random)
    return sample


@cache
def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(int(os.environ.get("COVERAGE_CORES", 0)) or None, get_context("spawn"))


def in_parallel(function: Callable[[int], Any], count: int) -> Array:
    return np.array(list(_pool().map(function, range(count), chunksize=10)))
