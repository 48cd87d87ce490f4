"""The expected information of a design, and the least variance that it allows an unbiased estimate."""

import numpy as np

from lifemix.arrays import Array
from lifemix.derived.expectation import failure_rule
from lifemix.errors import FitError, ModelError
from lifemix.fitting.likelihood import Likelihood
from lifemix.inference.information import flat_direction
from lifemix.models.mixture import Mixture
from lifemix.sample import Sample
from lifemix.simulation.design import Cell, Design


def _stop(design: Design, cell: Cell) -> float:
    """A test that stops at the r-th of n failures is taken to stop at that quantile, which is right for large n."""
    scheme = cell.scheme
    if np.any(scheme.withdraw) or cell.labels == "fixed-groups" or design.stress:
        raise ModelError("the expected information is for one random sample without withdrawals")
    if not isinstance(design.model, Mixture) or design.conditions or design.model.delayed:
        raise ModelError("the expected information is for a mixture without covariates or a threshold")
    if any(part.family.end for part in design.model.parts):
        raise ModelError("a range whose end is unknown is not a regular model, and has no information bound")
    rules = [scheme.time] * bool(scheme.time) + (
        [float(design.truth.ppf(scheme.failures / cell.n))] if scheme.failures else []
    )
    return float((min if scheme.stop == "first" else max)(filter(None, rules), default=np.inf))


def _outcomes(design: Design, cell: Cell) -> tuple[Sample, Array]:
    """All that one unit can show, as rows, with their probabilities."""
    stop, truth = _stop(design, cell), design.truth
    if np.isinf(stop) and truth.cured:
        raise ModelError("some units never fail, so the scheme needs a time at which the test stops")
    rows = [(stop, 0, "", truth.cured)] * bool(truth.cured)
    for at, (weight, part) in enumerate(zip(truth.weights, truth.components, strict=True), 1):
        label = str(at) * (cell.labels != "unlabelled")
        rows += [
            (t, 1, label, weight * chance) for t, chance in zip(*failure_rule(part, truth, stop), strict=True) if t > 0
        ]
        rows += [(stop, 0, label * (cell.labels == "all-labelled"), weight * float(part.sf(stop)))] * bool(
            np.isfinite(stop)
        )
    time, event, labels, chances = zip(*rows, strict=True)
    return Sample(time, event, component=labels), np.array(chances)


def expected_information(design: Design, cell: Cell) -> tuple[Array, Array]:
    """n E[score score'] in the model's free coordinates, and the slopes of the design's quantities by those."""
    (sample, chances), model, first = _outcomes(design, cell), design.model.plain, np.zeros(1, dtype=int)
    likelihood, truth = Likelihood(model, [sample]), design.truth
    shares = np.log([*truth.weights, *[truth.cured] * bool(truth.cured)])
    values = [value for part in truth.components for value in part.parameter_values().values()]
    own = [slot.domain.coordinate(value) for slot, value in zip(model.slots, values, strict=False)]
    x = likelihood.point(np.r_[own, shares[:-1] - shares[-1]][None], first)[0]

    def quantities(point: Array) -> Array:
        found = model.build(likelihood.coordinates(point[None], first)[0], sample).parameter_values()
        return np.array([quantity.of(found[quantity.parameter]) for quantity in design.quantities.values()])

    scores = likelihood.scores(x)
    slopes = np.array([(quantities(x + step) - quantities(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))])
    return cell.n * (scores.T * chances) @ scores, slopes


def least_variances(design: Design, cell: Cell) -> dict[str, float]:
    """The Cramer-Rao bound of each quantity."""
    matrix, slopes = expected_information(design, cell)
    if flat_direction(matrix) is not None:
        raise FitError("the expected information is singular, so the design cannot tell its parameters apart")
    return dict(zip(design.quantities, (slopes * np.linalg.solve(matrix, slopes)).sum(axis=0).tolist(), strict=True))
