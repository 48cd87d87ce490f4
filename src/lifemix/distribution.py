"""What every lifetime distribution offers, derived from its hazard. Methods take SciPy's names."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array, invert_increasing
from lifemix.errors import ModelError

Seed = int | np.random.Generator | np.random.SeedSequence | None
Scale = Literal["linear", "log", "logit"]
"""Where a quantity is unbounded: "log" for a positive one, "logit" for a share."""


class Distribution(ABC):
    """A distribution on (0, inf]. Mass at infinity is the cured share: units that never fail."""

    @abstractmethod
    def _hazards(self, t: Array) -> tuple[Array, Array]:
        """log h(t) and H(t), for 0 < t < inf."""

    @abstractmethod
    def _named(self) -> dict[str, tuple[float, Scale]]:
        """Every parameter's value and scale, by name."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The distribution as plain data, for JSON."""

    def parameter_values(self) -> dict[str, float]:
        return {name: value for name, (value, _) in self._named().items()}

    def parameter_scales(self) -> dict[str, Scale]:
        return {name: scale for name, (_, scale) in self._named().items()}

    def parameter_domains(self) -> dict[str, Any]:
        """Each parameter's `Domain`, by name."""
        raise NotImplementedError

    def formula(self) -> str:
        """S(t), written out."""
        return f"the survival of {self!r}"

    def moved(self, values: Mapping[str, float]) -> "Distribution":
        """The same kind of distribution, with these of its parameters changed."""
        raise NotImplementedError

    def typical(self) -> "Distribution":
        """Itself, or with covariates the distribution at their means."""
        return self

    def over(self, sample: Any) -> "Distribution":
        """Itself, or with covariates the average over a sample's units."""
        return self

    def _final_hazard(self) -> float:
        """H(inf), which is finite when some units never fail."""
        return np.inf

    def _tail_index(self) -> float:
        """Moments of this order and above are infinite."""
        return np.inf

    def _time_at(self, cumulative: Array) -> Array:
        """The inverse of H."""
        return invert_increasing(lambda t: self._evaluate(t)[1], cumulative)

    def _evaluate(self, time: ArrayLike) -> tuple[Array, Array]:
        t = np.asarray(time, dtype=float)
        inside = np.minimum(np.maximum(t, 1e-300), 1e300)
        if not (plain := (inside == t).all()) and np.isnan(t).any():
            raise ModelError("a time is NaN")
        with np.errstate(all="ignore"):  # a hazard beyond the range of doubles is inf, and that is the answer
            log_hazard, cumulative = self._hazards(inside)
        if plain:
            return log_hazard + np.zeros(t.shape), np.asarray(cumulative)
        cumulative = np.where(t <= 0, 0.0, np.where(np.isinf(t), self._final_hazard(), cumulative))
        return np.where(t < 0, -np.inf, log_hazard), cumulative

    def cumulative_hazard(self, t: ArrayLike) -> Array:
        return self._evaluate(t)[1][()]

    def hazard(self, t: ArrayLike) -> Array:
        """f(t) / S(t), per unit of time."""
        with np.errstate(over="ignore"):
            return np.exp(self._evaluate(t)[0])

    def logsf(self, t: ArrayLike) -> Array:
        return -self.cumulative_hazard(t)

    def sf(self, t: ArrayLike) -> Array:
        """The survival function S(t) = exp(-H(t)), also called the reliability."""
        return np.exp(self.logsf(t))

    def cdf(self, t: ArrayLike) -> Array:
        return -np.expm1(self.logsf(t))

    def logpdf(self, t: ArrayLike) -> Array:
        return log_density(*self._evaluate(t))[()]

    def pdf(self, t: ArrayLike) -> Array:
        return np.exp(self.logpdf(t))

    def _quantile(self, cumulative: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(cumulative > self._final_hazard(), np.inf, self._time_at(np.asarray(cumulative)))[()]

    def ppf(self, q: ArrayLike) -> Array:
        """The time by which a share q has failed; inf if so many never do."""
        with np.errstate(divide="ignore"):
            return self._quantile(-np.log1p(-_probabilities(q)))

    def isf(self, q: ArrayLike) -> Array:
        """The time that a share q survives."""
        with np.errstate(divide="ignore"):
            return self._quantile(-np.log(_probabilities(q)))

    def median(self) -> float:
        return float(self.ppf(0.5))

    def rvs(self, size: int | tuple[int, ...] = (), random_state: Seed = None) -> Array:
        """Random lifetimes; inf for a unit that never fails."""
        return self._quantile(np.random.default_rng(random_state).standard_exponential(size))

    def _has_moment(self, order: float) -> bool:
        return self._final_hazard() == np.inf and order < self._tail_index()

    def moment(self, order: float) -> float:
        """E[T ** order], for order > 0; inf where it does not exist."""
        if not order > 0:
            raise ModelError(f"the order of a moment must be positive, not {order}")
        return float(self._moment(order)) if self._has_moment(order) else np.inf

    def _moment(self, order: float) -> float:
        return self._excess_moment(0.0, order)

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        return self.moment(2) - self.mean() ** 2 if self._has_moment(2) else np.inf

    def std(self) -> float:
        return float(np.sqrt(self.var()))

    def mean_residual_life(self, t: ArrayLike) -> Array:
        """E[T - t | T > t]; 0 past the end of a finite range."""
        time = np.asarray(t, dtype=float)
        if not ((time >= 0) & np.isfinite(time)).all():
            raise ModelError("the mean residual life needs finite times of 0 or more")
        alive = np.isfinite(self.cumulative_hazard(time))
        life = np.zeros(time.shape)
        life[alive] = self._residual_life(time[alive]) if self._has_moment(1) else np.inf
        return life[()]

    def _residual_life(self, t: Array) -> Array:
        return np.array([self._excess_moment(age, 1) for age in t])

    def _excess_moment(self, age: float, order: float) -> float:
        """E[(T - age) ** order | T > age]. Given survival, H(T) - H(age) is standard exponential in any time unit."""
        from scipy.integrate import tanhsinh

        spent = float(self.cumulative_hazard(age))
        if spent > 1e8:  # adding to so large a number loses digits, and over what is left the hazard is constant
            return float(math.gamma(1 + order) * self.hazard(age) ** -order)
        typical = float(self._quantile(np.asarray(spent + 1))) - age

        def integrand(x: Array) -> Array:
            excess = np.maximum(self._quantile(spent + x) - age, 0) / typical
            with np.errstate(divide="ignore"):
                return np.exp(order * np.log(excess) - x)

        pieces = tanhsinh(integrand, [0, 1, 30], [1, 30, 600], atol=1e-11 * (1 + spent), minlevel=5, maxlevel=8)
        return typical**order * float(pieces.integral.sum())


@np.errstate(invalid="ignore")  # past the end of a range both are infinite
def log_density(log_hazard: Array, cumulative: Array) -> Array:
    return np.where(np.isinf(cumulative), -np.inf, log_hazard - cumulative)


def as_distribution(model: Any) -> Distribution:
    """A fit stands for its model."""
    if not isinstance(found := getattr(model, "model", model), Distribution):
        raise ModelError(f"expected a distribution or a fit, not {type(model).__name__}")
    return found


def _probabilities(q: ArrayLike) -> Array:
    share = np.asarray(q, dtype=float)
    if not ((share >= 0) & (share <= 1)).all():
        raise ModelError("probabilities must lie between 0 and 1")
    return share
