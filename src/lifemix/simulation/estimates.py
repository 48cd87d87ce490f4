"""What each estimator makes of a batch of simulated samples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.bayes.engine import Engine
from lifemix.bayes.problem import PosteriorProblem
from lifemix.bayes.quadrature import Quadrature, obstacle
from lifemix.bayes.sampler import ImportanceSampler
from lifemix.distribution import Distribution
from lifemix.errors import DataError, FitError, ImproperPosteriorError
from lifemix.fitting.solution import Method
from lifemix.models.base import Model
from lifemix.results.entry import fit_many
from lifemix.results.posterior import Posterior
from lifemix.simulation.boxes import box_posteriors
from lifemix.simulation.design import Design, Quantity, is_plain_mixture
from lifemix.simulation.matching import aligned, renumbered
from lifemix.simulation.sources import Drawn

NODES, DRAWS, ROUNDS = 80, 2000, 12
"""A study's quadrature has so many nodes, and its sampler takes up to so many rounds of so many draws.

That is coarser than `posterior`, and docs/simulation.md has the errors that it leaves.
"""


class Stated(NamedTuple):
    """An estimate, and the variance that its estimator states: a squared standard error, or a posterior risk."""

    estimate: float
    variance: float


class Estimated(NamedTuple):
    """What an estimator made of one sample. It has no `values` if it failed."""

    status: Literal["converged", "boundary", "unconverged", "failed"]
    values: Mapping[Quantity, Stated] = {}
    model: Distribution | None = None


def by_fits(
    truth: Any, model: Model, method: Method, starts: int | None, batch: Sequence[Drawn]
) -> Iterator[Estimated]:
    """Estimates of every parameter and its reciprocal. Without information about one, its variance is infinite."""
    match = aligned if is_plain_mixture(model) else renumbered
    for fit in fit_many([drawn.sample for drawn in batch], model, method=method, starts=starts, spikes="keep"):
        if fit.status == "failed":
            yield Estimated("failed")
            continue
        try:
            errors = fit.standard_errors()
        except FitError:
            errors = {}
        values, parameters = {}, fit.parameters
        for name, counterpart in match(truth, fit.model).items():
            if isinstance(counterpart, str):
                value, error = parameters[counterpart], errors.get(counterpart, math.inf)
            else:
                value, error = counterpart, math.inf
            values[Quantity(name, False)] = Stated(value, error * error)

            # By the delta method, the reciprocal's error is the error over the squared value.
            reciprocal = Quantity(name, True).of(value)
            reciprocal_error = error * reciprocal * reciprocal if error < math.inf else error
            values[Quantity(name, True)] = Stated(reciprocal, reciprocal_error * reciprocal_error)
        yield Estimated(fit.status, values, fit.model)


def _engine(problem: PosteriorProblem, seed: int) -> Engine:
    if obstacle(problem):
        return ImportanceSampler(problem, DRAWS, np.random.default_rng(seed), ROUNDS)
    return Quadrature(problem, NODES)


def by_posteriors(design: Design, prior: str, batch: Sequence[Drawn]) -> Iterator[Estimated]:
    """Posterior means and risks of the design's quantities, under its priors of this name."""
    for sample, seed in batch:
        try:
            engine = _engine(PosteriorProblem(sample, design.model, design.priors[prior]), seed)
        except (DataError, ImproperPosteriorError):
            yield Estimated("failed")
            continue
        posterior = Posterior(sample, design.model, engine)
        # Where every component has a label, the posterior numbers them as the truth does.
        matches = {} if len(sample.claimed) == len(design.model.parts) else aligned(design.truth, posterior.model)
        values = {}
        for quantity in design.quantities.values():
            name = str(matches.get(quantity.parameter, quantity.parameter))
            values[quantity] = Stated(posterior.mean(name, quantity.function), posterior.risk(name, quantity.function))
        yield Estimated("converged" if engine.converged else "unconverged", values)


def _weighted_moments(design: Design, points: Mapping[str, Array], weights: Array) -> Estimated:
    values = {}
    if weights.any():
        for quantity in design.quantities.values():
            at_points = quantity.function(points[quantity.parameter])
            mean = float(weights @ at_points)
            values[quantity] = Stated(mean, float(weights @ (at_points - mean) ** 2))
    return Estimated("converged" if values else "failed", values)


def by_boxes(design: Design, batch: Sequence[Drawn]) -> Iterator[list[Estimated]]:
    """For each sample, the posterior means and risks under each of the design's boxes."""
    for sample, seed in batch:
        posteriors = box_posteriors(sample, design.model, design.truth, design.boxes, np.random.default_rng(seed))
        yield [_weighted_moments(design, points, weights) for points, weights in posteriors]
