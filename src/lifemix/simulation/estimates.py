"""What each estimator makes of a batch of simulated samples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lifemix.bayes.problem import PosteriorProblem
from lifemix.bayes.quadrature import Quadrature, obstacle
from lifemix.bayes.sampler import ImportanceSampler
from lifemix.distribution import Distribution
from lifemix.errors import DataError, FitError, ImproperPosteriorError
from lifemix.fitting.solution import Method
from lifemix.models.base import Model
from lifemix.models.mixture import Mixture
from lifemix.results.entry import fit_many
from lifemix.results.posterior import Posterior
from lifemix.simulation.boxes import box_posteriors
from lifemix.simulation.design import Design, Quantity
from lifemix.simulation.matching import aligned, renumbered
from lifemix.simulation.sources import Drawn

NODES, DRAWS, ROUNDS = 80, 2000, 12  # docs/simulation.md has the errors that these leave


class Estimated(NamedTuple):
    """`values` has an estimate and its stated variance for each quantity, unless the estimator failed."""

    status: str
    values: Mapping[Quantity, tuple[float, float]] = {}
    model: Distribution | None = None


def by_fits(
    truth: Any, model: Model, method: Method, starts: int | None, batch: Sequence[Drawn]
) -> Iterator[Estimated]:
    """Of every parameter and its reciprocal. Without information about one, its stated variance is infinite."""
    plain = isinstance(model, Mixture) and not model.formulas
    for fit in fit_many([one.sample for one in batch], model, method=method, starts=starts, spikes="keep"):
        if fit.status == "failed":
            yield Estimated("failed")
            continue
        try:
            errors = fit.standard_errors()
        except FitError:
            errors = {}
        values, parameters = {}, fit.parameters
        for name, source in (aligned if plain else renumbered)(truth, fit.model).items():
            value, error = parameters[source] if isinstance(source, str) else source, errors.get(str(source), math.inf)
            inverse = Quantity(name, True).of(value)
            values[Quantity(name, False)] = value, error * error
            relative = error * inverse * inverse if error < math.inf else error
            values[Quantity(name, True)] = inverse, relative * relative
        yield Estimated(fit.status, values, fit.model)


def by_posteriors(design: Design, prior: str, batch: Sequence[Drawn]) -> Iterator[Estimated]:
    for sample, seed in batch:
        try:
            problem, random = PosteriorProblem(sample, design.model, design.priors[prior]), np.random.default_rng(seed)
            engine = (
                ImportanceSampler(problem, DRAWS, random, ROUNDS) if obstacle(problem) else Quadrature(problem, NODES)
            )
            found = Posterior(sample, design.model, engine)
        except (DataError, ImproperPosteriorError):
            yield Estimated("failed")
            continue
        # Labels leave no doubt about which component is which.
        names = {} if len(sample.claimed) == len(design.model.parts) else aligned(design.truth, found.model)
        own = {one: str(names.get(one.parameter, one.parameter)) for one in design.quantities.values()}
        values = {one: (found.mean(name, one.function), found.risk(name, one.function)) for one, name in own.items()}
        yield Estimated(found.status if found.status == "converged" else "unconverged", values)


def by_boxes(design: Design, batch: Sequence[Drawn]) -> Iterator[list[Estimated]]:
    """For each sample, under each of the design's boxes."""
    for sample, seed in batch:
        found = []
        for points, weights in box_posteriors(
            sample, design.model, design.truth, design.boxes, np.random.default_rng(seed)
        ):
            values = {}
            for one in design.quantities.values() if weights.any() else ():
                mean = float(weights @ (own := one.function(points[one.parameter])))
                values[one] = mean, float(weights @ (own - mean) ** 2)
            found.append(Estimated("converged" if values else "failed", values))
        yield found
