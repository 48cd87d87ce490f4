"""What a fit and a saved fit share: a point estimate with its covariance, and Wald's intervals from that."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import FitError, ModelError
from lifemix.estimate import Estimate, census, wald
from lifemix.inference.information import Information
from lifemix.results.answer import Answer, Given, one_unit
from lifemix.sample import Sample
from lifemix.text import blocks
from lifemix.text.blocks import Block

Intervals = Literal["profile", "wald"]
_METHODS = {"mle": "maximum likelihood", "em": "EM", "spacings": "maximum product of spacings"}


def by_profile(method: Intervals | None, information: Information = "observed") -> bool:
    """To name another information than the observed is to ask for Wald's intervals."""
    if method not in (None, *get_args(Intervals)):
        raise ModelError(f'the method of an interval must be "profile" or "wald", not {method!r}')
    return method != "wald" and information == "observed"


class PointEstimate(Answer):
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

    @abstractmethod
    def _shown(self, times: Sequence[float], given: Given) -> tuple[list[Block], list[Block], Sequence[str]]:
        """What a summary says first, its estimates, and its warnings."""

    @abstractmethod
    def _life(self, share: float, level: float, given: Given, method: Intervals | None = None) -> Estimate: ...

    @abstractmethod
    def _reliability(self, t: ArrayLike, level: float, given: Given, method: Intervals | None = None) -> Estimate: ...

    def life(
        self, share: float, level: float = 0.95, *, given: Given = None, method: Intervals | None = None
    ) -> Estimate:
        """The time by which this share has failed, with its interval: 0.1 gives the B10 life."""
        life = self._life(share, level, one_unit(given), method)
        self._warn_if_far("this life", life.value, given)
        return life

    def reliability(
        self, t: ArrayLike, level: float = 0.95, *, given: Given = None, method: Intervals | None = None
    ) -> Estimate:
        """The share that survives to t, with its interval."""
        reliability = self._reliability(t, level, one_unit(given), method)
        self._warn_if_far("this reliability", np.max(t, initial=0), given)
        return reliability

    @property
    def parameters(self) -> dict[str, float]:
        return self.model.parameter_values()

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

    def wald(
        self, function: Callable[[Any], Any], level: float, scale: Scale, information: Information = "observed"
    ) -> Estimate:
        """By the delta method. In a "boundary" fit the limit is taken as known, so it is narrower than it should be."""
        value, covariance = self._delta(function, information)
        return wald(value, np.sqrt(np.maximum(np.diag(covariance), 0)).reshape(value.shape), level, scale)

    def _wald_parameters(self, level: float, information: Information) -> dict[str, Estimate]:
        values, scales = self.parameters, self.model.parameter_scales()
        return {
            name: wald(np.asarray(values[name]), np.asarray(error), level, scales[name])
            for name, error in self.standard_errors(information).items()
        }

    def _wald_life(self, share: float, level: float, given: Given) -> Estimate:
        """A life moves with the cumulative hazard there, over the hazard."""
        if np.isinf(value := (unit := self.unit(self.model, given)).ppf(share)):
            raise FitError(f"a share of {share:g} never fails, so that life has no standard error")
        spent = self.wald(lambda model: self.unit(model, given).cumulative_hazard(value), level, "linear")
        return wald(np.asarray(value), np.asarray(spent.standard_error / unit.hazard(value)), level, "log")

    def _wald_reliability(self, t: ArrayLike, level: float, given: Given) -> Estimate:
        return self.wald(lambda model: self.unit(model, given).sf(t), level, "logit")

    @staticmethod
    def _seen(model: Distribution, sample: Sample, t: ArrayLike) -> Array:
        logs = model.over(sample).logsf(np.r_[sample.entry.min(), t])
        return np.exp(np.minimum(logs[1:] - logs[0], 0))

    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        return self.wald(lambda model: self._seen(model, sample, t), 0.95, "logit")

    def intervals_if_any(self) -> dict[str, Estimate]:
        try:
            return self.intervals()
        except FitError:
            return {}

    def blocks(self, times: Sequence[float] = (), given: Given = None) -> list[Block]:
        head = [Block("text", f"{self.title}, by {_METHODS.get(self.method, self.method)}: {self.status}")]
        head.append(census(self.n, self.failures))
        if self.status == "failed":
            return head + blocks.warnings(self.warnings)
        if self.log_likelihood is not None and math.isfinite(self.log_likelihood):
            head.append(
                Block("text", f"log-likelihood {self.log_likelihood:.5f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}")
            )
        first, estimates, warnings = self._shown(times, given)
        limits = [Block("warning", f"Limit: {text}.") for text in self.limits]
        return first + head + estimates + limits + blocks.warnings(warnings)

    def __repr__(self) -> str:
        return f"<Fit, {self.status}: {self.warnings[0] if self.status == 'failed' else self.model}>"
