"""A fit: a point estimate, with what is known of its uncertainty."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lifemix.answer import Answer, Fitted
from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import FitError
from lifemix.estimate import Estimate, census, heading, scores, wald
from lifemix.fitting.information import Information, Neighbourhood
from lifemix.fitting.search import Peak
from lifemix.models.base import Model
from lifemix.models.scoring import log_likelihood
from lifemix.sample import Sample
from lifemix.text import blocks
from lifemix.text.blocks import Block

Method = Literal["mle", "em", "spacings", "moments"]
_METHODS = {"mle": "maximum likelihood", "em": "EM", "spacings": "maximum product of spacings"}


class PointEstimate(Answer):
    """An estimate whose intervals come by the delta method."""

    status: Any
    method: Any
    title: Any
    n: Any
    failures: Any
    log_likelihood: Any
    aic: Any
    bic: Any
    limits: list[str]
    warnings: list[str]

    @abstractmethod
    def _delta(self, function: Callable[[Any], Any] | None, information: Information) -> tuple[Array, Array]:
        """A function's value at the estimate, and the covariance of its flattened elements. None is the parameters."""

    @property
    def parameters(self) -> dict[str, float]:
        return self.model.parameter_values()

    def interval(
        self,
        function: Callable[[Any], Any],
        level: float = 0.95,
        *,
        scale: Scale = "linear",
        information: Information = "observed",
    ) -> Estimate:
        """The delta-method interval of any function of the fitted distribution, with a number or an array as its value.

        >>> fit.interval(lambda model: model.sf(1000), scale="logit")

        In a "boundary" fit the limit is taken as known, so the interval is narrower than it should be.
        """
        value, covariance = self._delta(function, information)
        return wald(value, np.sqrt(np.maximum(np.diag(covariance), 0)).reshape(value.shape), level, scale)

    def covariance(self, information: Information = "observed") -> Array:
        """The covariance matrix of `parameters`, in their order. A fixed parameter, or one on a bound, has zeros."""
        return self._delta(None, information)[1]

    def standard_errors(self, information: Information = "observed") -> dict[str, float]:
        """By parameter, from the observed information or the outer product of the units' scores.

        A parameter that is fixed or lies on a bound has none, and is left out.
        """
        variances = np.diag(self.covariance(information))
        errors = zip(self.parameters.items(), np.sqrt(np.maximum(variances, 0)).tolist(), strict=True)
        return {name: error for (name, value), error in errors if error > 1e-9 * abs(value)}

    def intervals(self, level: float = 0.95, information: Information = "observed") -> dict[str, Estimate]:
        """Wald intervals of the parameters that have standard errors, each within its parameter's range."""
        values, scales = self.parameters, self.model.parameter_scales()
        return {
            name: wald(np.asarray(values[name]), np.asarray(error), level, scales[name])
            for name, error in self.standard_errors(information).items()
        }

    def _intervals_and_warnings(self) -> tuple[dict[str, Estimate], Sequence[str]]:
        try:
            return self.intervals(), self.warnings
        except FitError as error:
            return {}, [*self.warnings, str(error)]

    def intervals_if_any(self) -> dict[str, Estimate]:
        return self._intervals_and_warnings()[0]

    def life(self, share: float, level: float = 0.95) -> Estimate:
        found = self.interval(lambda model: np.log(model.typical().ppf(share)), level)
        with np.errstate(over="ignore"):  # data that say next to nothing have an infinite bound
            value, low, high = np.exp([found.value, found.low, found.high])
            return Estimate(value, value * found.standard_error, low, high)

    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        def survival(model: Distribution) -> Array:
            logs = model.over(sample).logsf(np.r_[sample.entry.min(), t])
            return np.exp(np.minimum(logs[1:] - logs[0], 0))

        return self.interval(survival, scale="logit")

    def reliability(self, t: ArrayLike, level: float = 0.95) -> Estimate:
        return self.interval(lambda model: model.typical().sf(t), level, scale="logit")

    def blocks(self, times: Sequence[float] = ()) -> list[Block]:
        head = [Block("text", f"{self.title}, by {_METHODS.get(self.method, self.method)}: {self.status}")]
        head.append(census(self.n, self.failures))
        if self.status == "failed":
            return head + blocks.warnings(self.warnings)
        if self.log_likelihood is not None:
            head.append(
                Block("text", f"log-likelihood {self.log_likelihood:.5f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}")
            )
        intervals, warnings = self._intervals_and_warnings()
        limits = [Block("warning", f"Limit: {text}.") for text in self.limits]
        return head + self._estimates(intervals, times) + limits + blocks.warnings(warnings)

    def __repr__(self) -> str:
        return f"<Fit, {self.status}: {self.warnings[0] if self.status == 'failed' else self.model}>"


class Fit(PointEstimate, Fitted):
    """What `fit` returns. Its `status` says what kind of answer it is:

    - "converged": an interior maximum.
    - "boundary": the supremum is a limit. `limits` names it, and `model` is the limiting distribution.
    - "failed": there is no estimate, and `warnings` says why. Asking for one raises `FitError`.
    """

    def __init__(
        self,
        sample: Sample,
        specification: Model,
        peak: Peak | None,
        limits: Sequence[str] = (),
        warnings: Sequence[str] = (),
        method: Method = "mle",
    ) -> None:
        self.sample, self.specification, self.method = sample, specification, method
        self.title, self.n, self.failures = specification.title, sample.n, sample.failures
        self.limits, self.warnings = list(limits), list(warnings)
        self._peak = None if peak is None else peak.ordered()
        if self._peak is not None:
            self.limits += _own_limits(self._peak, self._near.flat)
            self.warnings += specification.remarks(sample, self.model)

    @property
    def status(self) -> Literal["converged", "boundary", "failed"]:
        return "failed" if self._peak is None else "boundary" if self.limits else "converged"

    @property
    def _solution(self) -> Peak:
        if self._peak is None:
            raise FitError(f"the fit failed: {self.warnings[0]}")
        return self._peak

    @cached_property
    def model(self) -> Distribution:
        """The fitted distribution."""
        return self._solution.likelihood.model.build(self._solution.coordinates, self.sample)

    @property
    def log_likelihood(self) -> float:
        """In the sample's time unit, without combinatorial constants."""
        return self._solution.value if self.method in ("mle", "em") else log_likelihood(self.model, self.sample)

    @property
    def free_parameters(self) -> int:
        """The number in the model that was asked for, whether or not the fit reached a limit."""
        return self.specification.free_parameters

    @property
    def aic(self) -> float:
        return scores(self.log_likelihood, self.free_parameters, self.sample)["aic"] or math.inf

    @property
    def bic(self) -> float:
        """With n the number of units, failed or not."""
        return scores(self.log_likelihood, self.free_parameters, self.sample)["bic"] or math.inf

    @cached_property
    def _near(self) -> Neighbourhood:
        return Neighbourhood(self._solution, self.method in ("mle", "em"))

    def _delta(self, function: Callable[[Any], Any] | None, information: Information) -> tuple[Array, Array]:
        return self._near.delta(function, information)

    def blocks(self, times: Sequence[float] = ()) -> list[Block]:
        return self._source() + super().blocks(times)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that is strict JSON. A failed fit has null in place of its numbers."""
        head = heading(self.sample, self.status) | {"method": self.method, "model": self.title}
        if self._peak is None:
            numbers = dict.fromkeys(("log_likelihood", "aic", "bic", "cured"))
            return head | numbers | {"components": [], "standard_errors": {}, "limits": [], "warnings": self.warnings}
        intervals, warnings = self._intervals_and_warnings()
        errors = {name: float(estimate.standard_error) for name, estimate in intervals.items()}
        covariance = dict(zip(self.parameters, self.covariance().tolist(), strict=True)) if intervals else None
        return (
            head
            | scores(self.log_likelihood, self.free_parameters, self.sample)
            | self.model.to_dict()
            | {"formula": self.model.typical().formula(), "standard_errors": errors, "covariance": covariance}
            | {"limits": self.limits, "warnings": list(warnings)}
        )


def _own_limits(peak: Peak, flat: Array | None) -> list[str]:
    """The limits that the peak's own coordinates have reached."""
    names = peak.likelihood.names
    found = [f"{names[at]} {text}" for at, text in peak.ends.items()]
    if peak.held.any():
        found.append("a range ends on a failure time")
    if flat is not None:
        along = np.array(names)[peak.free][np.abs(flat) > 0.2 * np.abs(flat).max()]
        found.append(f"the likelihood is flat along {' and '.join(along)}, so this is one of many equal fits")
    return found
