"""Laws of the number of flaws, each given by its probability generating function G."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifemix.compiled.trace import SpecialFunctionError, UntraceableError
from lifemix.dual import value_of
from lifemix.errors import ModelError
from lifemix.families.domains import Domain, Positive, Shape, Share

_LINEAR = 1e-6
_MEAN = Positive("mean", search=(-40.0, 40.0))


class Law(ABC):
    """Formulas take arrays or duals, with the parameters in the order of `domains`."""

    name: str
    domains: tuple[Domain, ...]
    generating = "the law's generating function"
    """G(s) as text, with each parameter's name in braces."""

    @abstractmethod
    def exponent(self, failed: Any, *parameters: Any) -> Any:
        """-log G(1 - failed). The argument is the baseline's F(t), which keeps its digits when it is tiny."""

    @abstractmethod
    def log_pmf(self, flaws: Any, *parameters: Any) -> Any: ...

    @abstractmethod
    def start(self, mean: Any, dispersion: Any) -> tuple[Any, ...]:
        """Parameters near this mean. `dispersion` runs from 0 to 1 across the starts."""

    def log_gain(self, s: Any, *parameters: Any) -> Any:
        """log(G(s) / G(0))."""
        tiny = 1.0 * (value_of(value_of(s)) < _LINEAR)  # there the difference below cancels, and the gain is linear
        gain = self.exponent(1.0, *parameters) - self.exponent(1 - s * (1 - tiny) - _LINEAR * tiny, *parameters)
        return gain * (1 - tiny + tiny * s / _LINEAR)

    def fewest(self, *parameters: float) -> int:
        """The least number of flaws that a unit can have: the power at which G rises from 0."""
        with np.errstate(divide="ignore"):
            if np.isfinite(self.exponent(np.float64(1), *parameters)):
                return 0
        return round((self.exponent(1 - 1e-6, *parameters) - self.exponent(1 - 1e-5, *parameters)) / np.log(10))


@dataclass(frozen=True)
class Poisson(Law):
    """G(s) = exp(-mean (1 - s))."""

    name = "poisson"
    generating = "exp(-{mean} (1 - s))"
    domains = (_MEAN,)

    def exponent(self, failed: Any, *parameters: Any) -> Any:
        return parameters[0] * failed

    def log_gain(self, s: Any, *parameters: Any) -> Any:
        return parameters[0] * s

    def log_pmf(self, flaws: Any, *parameters: Any) -> Any:
        from scipy.special import gammaln

        return flaws * np.log(parameters[0]) - parameters[0] - gammaln(flaws + 1)

    def start(self, mean: Any, dispersion: Any) -> tuple[Any, ...]:
        return (mean,)


@dataclass(frozen=True)
class NegativeBinomial(Law):
    """G(s) = (1 + mean (1 - s) / size) ** -size. Its success probability is pi = mean / (mean + size)."""

    name = "negative-binomial"
    generating = "(1 + {mean} (1 - s)/{size})^-{size}"
    domains = (_MEAN, Shape("size"))

    def _both(self, parameters: tuple[Any, ...]) -> tuple[Any, ...]:
        return parameters

    def exponent(self, failed: Any, *parameters: Any) -> Any:
        mean, size = self._both(parameters)
        return size * np.log1p(mean / size * failed)

    def log_gain(self, s: Any, *parameters: Any) -> Any:
        mean, size = self._both(parameters)
        return size * np.log1p(mean * s / (size + mean * (1 - s)))

    def log_pmf(self, flaws: Any, *parameters: Any) -> Any:
        from scipy.special import gammaln

        mean, size = self._both(parameters)
        ways = gammaln(flaws + size) - gammaln(size) - gammaln(flaws + 1)
        return ways - flaws * np.log1p(size / mean) - size * np.log1p(mean / size)

    def start(self, mean: Any, dispersion: Any) -> tuple[Any, ...]:
        return mean, np.exp(2.5 - 5 * dispersion)


@dataclass(frozen=True)
class Geometric(NegativeBinomial):
    """The negative binomial of size 1: G(s) = 1 / (1 + mean (1 - s))."""

    name = "geometric"
    generating = "1/(1 + {mean} (1 - s))"
    domains = (_MEAN,)  # type: ignore[assignment]

    def _both(self, parameters: tuple[Any, ...]) -> tuple[Any, ...]:
        return parameters[0], 1.0

    def start(self, mean: Any, dispersion: Any) -> tuple[Any, ...]:
        return (mean,)


@dataclass(frozen=True)
class Logarithmic(Law):
    """G(s) = 1 - log(1 + odds (1 - s)) / log(1 + odds): the truncated negative binomial of size 0."""

    name = "logarithmic"
    generating = "1 - log(1 + {odds} (1 - s))/log(1 + {odds})"
    domains = (Positive("odds", search=(-40.0, 40.0)),)

    def exponent(self, failed: Any, *parameters: Any) -> Any:
        return -np.log1p(-np.log1p(parameters[0] * failed) / np.log1p(parameters[0]))

    def log_pmf(self, flaws: Any, *parameters: Any) -> Any:
        return -flaws * np.log1p(1 / parameters[0]) - np.log(flaws) - np.log(np.log1p(parameters[0]))

    def start(self, mean: Any, dispersion: Any) -> tuple[Any, ...]:
        return (mean,)


class FlawLaw(Law):
    """Your own law of the number of flaws, from its generating function.

    >>> FlawLaw("binomial", lambda s, chance: (1 - chance + chance * s) ** 5, shares={"chance": 0.3})

    `positive` and `shares` name the parameters that are positive or lie in (0, 1), each with a typical value to start
    from. The function may use arithmetic and NumPy's exp, log, expm1, log1p and sqrt; its derivatives are taken
    exactly. `log_pmf(k, **parameters)` is needed only for units whose flaws were counted.
    """

    def __init__(
        self,
        name: str,
        pgf: Callable[..., Any],
        *,
        positive: Mapping[str, float] | None = None,
        shares: Mapping[str, float] | None = None,
        log_pmf: Callable[..., Any] | None = None,
    ) -> None:
        self.name, self._pgf, self._log_pmf = name, pgf, log_pmf
        self.domains = (*map(Shape, positive or {}), *map(Share, shares or {}))
        self._typical = (*(positive or {}).values(), *(shares or {}).values())
        for domain, value in zip(self.domains, self._typical, strict=True):
            domain.check(value)
        levels = np.asarray(pgf(np.linspace(0, 1, 11), **self._named(self._typical)))
        if not (abs(levels[-1] - 1) < 1e-9 and levels[0] >= 0 and (np.diff(levels) > 0).all()):
            raise ModelError(f"{name} is not a generating function: it must rise on [0, 1], and be 1 at s = 1")

    def _named(self, parameters: tuple[Any, ...]) -> dict[str, Any]:
        return {domain.name: value for domain, value in zip(self.domains, parameters, strict=True)}

    def exponent(self, failed: Any, *parameters: Any) -> Any:
        return -np.log(self._pgf(1 - failed, **self._named(parameters)))

    def log_pmf(self, flaws: Any, *parameters: Any) -> Any:
        if self._log_pmf is None:
            raise ModelError(f"units with counted flaws need the log_pmf of {self.name}")
        try:
            return self._log_pmf(flaws, **self._named(parameters))
        except UntraceableError as error:  # it may well call one of SciPy's distributions
            raise SpecialFunctionError(str(error)) from error

    def start(self, mean: Any, dispersion: Any) -> tuple[Any, ...]:
        shift = 4 * (dispersion - 0.5)
        return tuple(d.value(d.coordinate(value) + shift) for d, value in zip(self.domains, self._typical, strict=True))


LAWS: dict[str, Law] = {law.name: law for law in (Geometric(), Poisson(), NegativeBinomial())}


def law_named(law: str | Law) -> Law:
    if isinstance(law, Law):
        return law
    if law not in LAWS:
        raise ModelError(f"{law!r} is not a frailty; choose from {', '.join(LAWS)}")
    return LAWS[law]
