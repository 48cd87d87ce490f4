"""A fit: a point estimate, with what is known of its uncertainty."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import FitError
from lifemix.estimators.likelihood import log_likelihood
from lifemix.estimators.search import Peak
from lifemix.estimators.uncertainty import Estimate, Information, Neighbourhood, flat_direction, wald
from lifemix.models.base import Model
from lifemix.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1
Method = Literal["mle", "em", "spacings", "moments"]


def heading(sample: Sample, status: str) -> dict[str, Any]:
    """The fields that every estimate's JSON begins with."""
    return {"format": FORMAT, "n": sample.n, "failures": sample.failures, "status": status}


def scores(log_likelihood: float, free: int, sample: Sample) -> dict[str, Any]:
    """The log-likelihood, AIC and BIC, or None for each if the data are impossible. BIC's n is the number of units."""
    values = log_likelihood, 2 * free - 2 * log_likelihood, math.log(sample.n) * free - 2 * log_likelihood
    return dict(
        zip(("log_likelihood", "aic", "bic"), values if math.isfinite(log_likelihood) else [None] * 3, strict=True)
    )


class Fit:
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
        self.limits, self.warnings = list(limits), list(warnings)
        self._peak = None if peak is None else peak.ordered()
        if self._peak is not None:
            self.limits += _own_limits(self._peak)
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
        return len({slot.name for slot in self.specification.slots if slot.fixed is None})

    @property
    def aic(self) -> float:
        return scores(self.log_likelihood, self.free_parameters, self.sample)["aic"] or math.inf

    @property
    def bic(self) -> float:
        """With n the number of units, failed or not."""
        return scores(self.log_likelihood, self.free_parameters, self.sample)["bic"] or math.inf

    @property
    def parameters(self) -> dict[str, float]:
        return self.model.parameter_values()

    @cached_property
    def _near(self) -> Neighbourhood:
        return Neighbourhood(self._solution, self.method in ("mle", "em"))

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
        value, covariance = self._near.delta(function, information)
        return wald(value, np.sqrt(np.maximum(np.diag(covariance), 0)).reshape(value.shape), level, scale)

    def covariance(self, information: Information = "observed") -> Array:
        """The covariance matrix of `parameters`, in their order. A fixed parameter, or one on a bound, has zeros."""
        return self._near.delta(lambda model: list(model.parameter_values().values()), information)[1]

    def standard_errors(self, information: Information = "observed") -> dict[str, float]:
        """By parameter, from the observed information or the outer product of the units' scores.

        A parameter that is fixed or lies on a bound has none, and is left out.
        """
        variances = np.diag(self.covariance(information))
        errors = dict(zip(self.parameters, np.sqrt(np.maximum(variances, 0)).tolist(), strict=True))
        return {name: error for name, error in errors.items() if error > 1e-9 * abs(self.parameters[name])}

    def intervals(self, level: float = 0.95, information: Information = "observed") -> dict[str, Estimate]:
        """Wald intervals of the parameters that have standard errors, each within its parameter's range."""
        values, scales = self.parameters, self.model.parameter_scales()
        return {
            name: wald(np.asarray(values[name]), np.asarray(error), level, scales[name])
            for name, error in self.standard_errors(information).items()
        }

    def _intervals_and_warnings(self) -> tuple[dict[str, Estimate], list[str]]:
        try:
            return self.intervals(), self.warnings
        except FitError as error:
            return {}, [*self.warnings, str(error)]

    def to_dict(self) -> dict[str, Any]:
        """Plain data that is strict JSON. A failed fit has null in place of its numbers."""
        head = heading(self.sample, self.status) | {"method": self.method}
        if self._peak is None:
            numbers = dict.fromkeys(("log_likelihood", "aic", "bic", "cured"))
            return head | numbers | {"components": [], "standard_errors": {}, "limits": [], "warnings": self.warnings}
        intervals, warnings = self._intervals_and_warnings()
        errors = {name: float(estimate.standard_error) for name, estimate in intervals.items()}
        return (
            head
            | scores(self.log_likelihood, self.free_parameters, self.sample)
            | self.model.to_dict()
            | {"standard_errors": errors, "limits": self.limits, "warnings": warnings}
        )

    def summary(self) -> str:
        """A table of the estimates, with standard errors and 95% intervals."""
        sample = self.sample
        lines = [
            f"{self.specification!r} by {self.method}: {self.status}",
            f"{sample.n} units: {sample.failures} failed, {sample.n - sample.failures} still running",
        ]
        if self._peak is None:
            return "\n".join(lines + [f"Warning: {text}." for text in self.warnings])
        intervals, warnings = self._intervals_and_warnings()
        width = max(len(name) for name in ("parameter", *self.parameters))
        lines += [
            f"log-likelihood {self.log_likelihood:.5f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}",
            repr(self.model),
            "",
        ]
        lines.append(f"{'parameter':{width}} {'estimate':>12} {'std. error':>12}   95% interval")
        for name, value in self.parameters.items():
            found = intervals.get(name)
            spread = f" {found.standard_error:12.4g}   {found.low:.4g} to {found.high:.4g}" if found else ""
            lines.append(f"{name:{width}} {value:12.6g}{spread}")
        return "\n".join(
            lines + [f"Limit: {text}." for text in self.limits] + [f"Warning: {text}." for text in warnings]
        )

    def __repr__(self) -> str:
        return f"<Fit, {self.status}: {self.warnings[0] if self._peak is None else self.model}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The fitted survival function, over the Kaplan-Meier estimate and its band where the data have one."""
        from lifemix.plots.fits import survival

        return survival(self.sample, {"Fit": self.model}, ax)


def _own_limits(peak: Peak) -> list[str]:
    """The limits that the peak's own coordinates have reached."""
    names = peak.likelihood.names
    found = [f"{names[at]} {text}" for at, text in peak.ends.items()]
    if peak.held.any():
        found.append("a range ends on a failure time")
    if (direction := flat_direction(peak.curvature[np.ix_(peak.free, peak.free)])) is not None:
        along = np.array(names)[peak.free][np.abs(direction) > 0.2 * np.abs(direction).max()]
        found.append(f"the likelihood is flat along {' and '.join(along)}, so this is one of many equal fits")
    return found
