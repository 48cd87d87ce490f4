"""The paper maximises eq. 27 by "an iterative procedure" that it does not name. These are the usual ones."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from lifemix.arrays import Array
from lifemix.errors import FitError, ModelError
from lifemix.families.weibull import Weibull
from lifemix.fitting.least_squares import Positions, probability_plots
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.step import Json
from lifemix.sample import Sample

METHODS = ("Nelder-Mead", "Powell", "CG", "BFGS", "L-BFGS-B", "TNC", "SLSQP")
"""SciPy's local searches that need no derivatives from us. Each keeps its default tolerance."""


def _mixture(logs: Array) -> MixtureDistribution:
    """From the log scales, the log shapes, and the log odds of each weight against the last."""
    count = (len(logs) + 1) // 3
    components = [Weibull(scale, shape) for scale, shape in np.exp(logs[: 2 * count]).reshape(2, count).T.tolist()]
    return MixtureDistribution(components, softmax(np.r_[logs[2 * count :], 0]))


def searches(sample: Sample, start: MixtureDistribution, positions: Positions) -> Iterator[Json]:
    """Where each search stops, from the paper's start, and whether it reports success."""

    @np.errstate(over="ignore")  # a trial step may overflow, and then scores worst
    def loss(logs: Array) -> float:
        try:
            return -probability_plots(sample, _mixture(logs), positions).criterion
        except (FitError, ModelError):
            return 0.0

    scales, shapes = np.array([list(component.parameter_values().values()) for component in start.components]).T
    origin = np.log(np.r_[scales, shapes, start.weights[:-1] / start.weights[-1]])
    for method in METHODS:
        result = minimize(loss, origin, method=method)
        yield {
            "method": method,
            "success": bool(result.success),
            "criterion": -float(result.fun),
            "maximiser": _mixture(result.x).to_dict(),
            "least-squares": probability_plots(sample, _mixture(result.x), positions).model().to_dict(),
        }
