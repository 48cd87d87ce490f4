"""`npmle`, and what it returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.errors import DataError, ModelError
from lifemix.estimate import Estimate, census, heading, scores, tails
from lifemix.families.exponential import Exponential
from lifemix.families.weibull import Weibull
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.nonparametric.npmle import em, newton
from lifemix.nonparametric.npmle.problem import Measure, Problem
from lifemix.reading.entry import fittable
from lifemix.sample import Sample
from lifemix.text import blocks
from lifemix.text.blocks import Block, Described, figure

GAP = 1e-8
"""A measure is the maximum if its gap is below this. Its log-likelihood is then within n * GAP of any other's."""


@dataclass(frozen=True)
class MixingFit(Described):
    """The mixing distribution: `model` has its points as components, fastest first, and its mass at rate 0 as `cured`.

    `gap` is the largest value of the gradient function, minus 1. The status is "converged" if that is below 1e-8, and
    "failed" if not, though `model` is still the best that the solver found.
    """

    sample: Sample
    shape: float
    model: MixtureDistribution
    log_likelihood: float
    gap: float
    iterations: int
    warnings: list[str]
    _problem: Problem = field(repr=False)
    _measure: Measure = field(repr=False)
    _unit: float = field(repr=False)

    @property
    def status(self) -> Literal["converged", "failed"]:
        return "converged" if self.gap < GAP else "failed"

    @property
    def rates(self) -> Array:
        """The components' rates: each has S(t) = exp(-rate t ** shape)."""
        points = self._measure.points[np.isfinite(self._measure.points)]
        return np.exp(points[::-1] - self.shape * math.log(self._unit))

    def gradient(self, rates: ArrayLike) -> Array:
        """The left side of Jewell's condition (3): at most 1 at the maximum, and 1 on its support."""
        with np.errstate(divide="ignore"):
            points = np.log(np.ravel(rates).astype(float)) + self.shape * math.log(self._unit)
        return self._problem.gradient(points, self._problem.density(self._measure))[0].reshape(np.shape(rates))

    def band(
        self,
        t: ArrayLike,
        level: float = 0.95,
        *,
        replicates: int = 399,
        seed: int = 0,
        progress: Callable[[str, int, int], None] = lambda *_: None,
    ) -> Estimate:
        """The survival at these times with a pointwise band: the percentiles of fits to resampled units."""
        if (rank := int((replicates + 1) * tails(level)[0] + 1e-9)) < 1:
            raise ModelError(f"{replicates} replicates are too few for a band at the level {level:g}")
        sample, curves = self.sample.unlabelled().collapsed(), []
        for at in range(replicates):
            progress("resampling", at, replicates)
            drawn = sample.recounted(np.random.default_rng([seed, at]).multinomial(sample.n, sample.count / sample.n))
            curves.append(
                npmle(drawn, self.shape, tolerance=1e-6).model.sf(t) if drawn.failures else np.ones(np.shape(t))
            )
        value, ordered = self.model.sf(t), np.sort(curves, axis=0)
        return Estimate(
            value, ordered.std(axis=0), np.minimum(ordered[rank - 1], value), np.maximum(ordered[-rank], value)
        )

    def to_dict(self) -> dict[str, Any]:
        """The fields of a fit, and the gap. AIC and BIC count the points and weights as if they had been asked for."""
        free = 2 * len(self.model.components) - 1 + (self.model.cured > 0)
        return {
            **heading(self.sample, self.status),
            **scores(self.log_likelihood, free, self.sample),
            **self.model.to_dict(),
            **{"gap": self.gap, "iterations": self.iterations, "warnings": self.warnings},
        }

    def blocks(self, times: Sequence[float] = ()) -> list[Block]:
        parts = [*zip(self.model.weights, map(repr, self.model.components), strict=True), (self.model.cured, "cured")]
        return [
            Block("text", f"Nonparametric mixing distribution: {self.status}, with a gap of {self.gap:.1e}"),
            census(self.sample.n, self.sample.failures),
            Block("text", f"log-likelihood {self.log_likelihood:.5f}"),
            Block("table", "", [{"weight": f"{weight:.6f}", "component": part} for weight, part in parts if weight]),
            *(Block("text", f"Reliability at {t:g}: {figure(float(self.model.sf(t)))}") for t in times),
            *blocks.warnings(self.warnings),
        ]


def npmle(
    data: Any, shape: float = 1.0, *, solver: Literal["newton", "em"] = "newton", tolerance: float | None = None
) -> MixingFit:
    """The best of all mixtures of exponentials, or of Weibulls of one given shape. It has finitely many points.

    For "newton", `tolerance` is the gap to reach: 1e-9. For "em", which is Jewell's algorithm and is there for
    comparison, it is the change of a weight or a log rate at which to stop: 1e-4.
    """
    if not 0 < shape < math.inf:
        raise ModelError(f"shape must be a positive, finite number, not {shape}")
    if solver not in ("newton", "em") or not (tolerance is None or tolerance > 0):
        raise ModelError('solver must be "newton" or "em", and tolerance must be positive')
    sample = fittable(data)
    if sample.entry.any():
        raise DataError(
            "with late entry this likelihood is not concave; fit a finite mixture", int(sample.entry.argmax())
        )
    rows = sample.unlabelled().collapsed()
    rows, unit = rows.select(rows.failed | (rows.lower > 0)), rows.typical_time
    ends = np.r_[rows.lower[rows.lower > 0], rows.upper[rows.failed]]
    if shape * math.log(ends.max() / ends.min()) > 300:
        raise ModelError(f"at shape {shape:g} these times span more than numbers can hold; choose a smaller shape")
    problem = Problem((rows.lower / unit) ** shape, (rows.upper / unit) ** shape, rows.mass)
    solve, default = (newton.solve, GAP / 10) if solver == "newton" else (em.solve, 1e-4)
    measure, iterations, gap = solve(problem, tolerance or default)

    failing = np.flatnonzero(np.isfinite(measure.points))[::-1]
    scales = unit * np.exp(-measure.points[failing] / shape)
    parts = [Exponential(1 / scale) if shape == 1 else Weibull(scale, shape) for scale in scales]
    model = MixtureDistribution(parts, measure.weights[failing], measure.weights[np.isinf(measure.points)].sum())
    times, count = rows.lower[rows.exact], rows.mass[rows.exact]
    jacobian = count @ (math.log(shape / unit) + (shape - 1) * np.log(times / unit))
    warnings = ["a mixing distribution has no named components, so the labels were not used"] * bool(sample.labels)
    if gap >= GAP:
        warnings.append(f"the solver stopped at a gap of {gap:.1e}, so this is not the maximum")
    if solver == "em" and len(measure.points) == em.MOST_POINTS:
        warnings.append(f"EM adds no more than {em.MOST_POINTS} points, and the likelihood was still rising")
    if measure.points[-1] >= problem.ceiling - 1:
        warnings.append("the fastest component fails before the first inspection, so any higher rate fits as well")
    score = (problem.log_likelihood(problem.density(measure)) + float(jacobian)) * rows.weight_unit
    return MixingFit(sample, shape, model, score, gap, iterations, warnings, problem, measure, unit)
