"""Priors, each on one parameter in its natural units."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass
from functools import lru_cache

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import ModelError


class Prior(ABC):
    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def proper(self) -> bool:
        return True

    @abstractmethod
    def logpdf(self, value: Array) -> Array:
        """Within the support. An improper prior has no constant."""

    @abstractmethod
    def ppf(self, share: Array) -> Array: ...

    def _require(self, holds: bool, what: str) -> None:
        if not holds:
            raise ModelError(f"{self!r} is not a prior: {what}")


def _positive(*values: float) -> bool:
    return all(0 < value < math.inf for value in values)


@dataclass(frozen=True)
class Gamma(Prior):
    """Density proportional to x ** (shape - 1) exp(-rate x)."""

    shape: float
    rate: float

    def __post_init__(self) -> None:
        self._require(_positive(self.shape, self.rate), "its shape and rate must be positive")

    def logpdf(self, value: Array) -> Array:
        constant = self.shape * math.log(self.rate) - math.lgamma(self.shape)
        return constant + (self.shape - 1) * np.log(value) - self.rate * value

    def ppf(self, share: Array) -> Array:
        from scipy.special import gammaincinv

        return gammaincinv(self.shape, share) / self.rate


@dataclass(frozen=True)
class InverseGamma(Gamma):
    """1 / x has the gamma prior. For a scale, it is the conjugate prior on the rate."""

    def logpdf(self, value: Array) -> Array:
        return super().logpdf(1 / value) - 2 * np.log(value)

    def ppf(self, share: Array) -> Array:
        return 1 / super().ppf(1 - share)


@dataclass(frozen=True)
class ShiftedExponential(Prior):
    """x - shift is exponential, with mean `scale`."""

    scale: float
    shift: float = 0.0

    def __post_init__(self) -> None:
        self._require(_positive(self.scale) and math.isfinite(self.shift), "its scale must be positive")

    @property
    def support(self) -> tuple[float, float]:
        return self.shift, math.inf

    def logpdf(self, value: Array) -> Array:
        return (self.shift - value) / self.scale - math.log(self.scale)

    def ppf(self, share: Array) -> Array:
        return self.shift - self.scale * np.log1p(-share)


@dataclass(frozen=True)
class LogUniform(Prior):
    """Density proportional to 1 / x between two ends. With an end at 0 or infinity it is Jeffreys's, and improper."""

    low: float = 0.0
    high: float = math.inf

    def __post_init__(self) -> None:
        self._require(0 <= self.low < self.high, "it needs 0 <= low < high")

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def proper(self) -> bool:
        return _positive(self.low, self.high)

    def logpdf(self, value: Array) -> Array:
        return -np.log(value) - (math.log(math.log(self.high / self.low)) if self.proper else 0.0)

    def ppf(self, share: Array) -> Array:
        return self.low * np.exp(share * math.log(self.high / self.low))


@dataclass(frozen=True)
class Normal(Prior):
    mean: float
    sd: float

    def __post_init__(self) -> None:
        self._require(math.isfinite(self.mean) and _positive(self.sd), "its sd must be positive")

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def logpdf(self, value: Array) -> Array:
        return -(((value - self.mean) / self.sd) ** 2) / 2 - math.log(self.sd * math.sqrt(2 * math.pi))

    def ppf(self, share: Array) -> Array:
        from scipy.special import ndtri

        return self.mean + self.sd * ndtri(share)


@dataclass(frozen=True)
class LogNormal(Prior):
    """log x is normal around log `median`."""

    median: float
    sd: float

    def __post_init__(self) -> None:
        self._require(_positive(self.median, self.sd), "its median and sd must be positive")

    def logpdf(self, value: Array) -> Array:
        return Normal(math.log(self.median), self.sd).logpdf(np.log(value)) - np.log(value)

    def ppf(self, share: Array) -> Array:
        return np.exp(Normal(math.log(self.median), self.sd).ppf(share))


class Dirichlet:
    """For the key "weight": one concentration per free weight, and then one for a cured share."""

    def __init__(self, *concentrations: float) -> None:
        if not concentrations or not _positive(*concentrations):
            raise ModelError(f"the concentrations of the weights' prior must be positive, not {concentrations}")
        self.concentrations = tuple(map(float, concentrations))

    def __repr__(self) -> str:
        return f"Dirichlet{self.concentrations}"


class Beta(Dirichlet):
    """The first of two weights."""

    def __init__(self, a: float, b: float) -> None:
        super().__init__(a, b)


_NAMED: dict[str, type] = {
    re.sub("(?<!^)([A-Z])", r"-\1", kind.__name__).lower(): kind
    for kind in (Beta, Dirichlet, Gamma, InverseGamma, LogNormal, LogUniform, Normal, ShiftedExponential)
}


@lru_cache(256)  # a study states the same priors for every replicate
def parse(text: str) -> Prior | Dirichlet:
    """A prior as the command line and the config write it: "gamma(2, 0.5)" or "log-uniform(1, 1000)"."""
    found = re.fullmatch(r"\s*([a-z-]+)\s*\((.*)\)\s*", text.lower())
    if not found or found[1] not in _NAMED:
        raise ModelError(f"{text!r} is not a prior; write it as in gamma(2, 0.5), with one of {', '.join(_NAMED)}")
    try:
        return _NAMED[found[1]](*(float(number) for number in found[2].split(",") if found[2].strip()))
    except ModelError:
        raise
    except (TypeError, ValueError) as error:
        raise ModelError(f"{text!r} has the wrong numbers for a {found[1]} prior") from error


def describe(prior: Prior | Dirichlet) -> str:
    """The text that `parse` reads, to six digits."""
    numbers = prior.concentrations if isinstance(prior, Dirichlet) else astuple(prior)  # type: ignore[call-overload]
    name = next((name for name, kind in _NAMED.items() if kind is type(prior)), type(prior).__name__)
    return f"{name}({', '.join(f'{number:g}' for number in numbers)})"
