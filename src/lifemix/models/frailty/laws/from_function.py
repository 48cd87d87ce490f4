"""A law of the number of flaws that the user gives as a generating function."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lifemix.compiled.trace import SpecialFunctionError, UntraceableError
from lifemix.errors import ModelError
from lifemix.families.domains import Shape, Share
from lifemix.models.frailty.laws.base import FrailtyLaw

_PROBES = np.linspace(0, 1, 11)  # the values of s at which the function is checked
_ROUNDING = 1e-9
_START_RANGE = 4  # in logs or log odds: starts lie within half of this from the typical values


class FlawLaw(FrailtyLaw):
    """Your own law of the number of flaws, from its probability generating function.

    Parameters
    ----------
    name : str
        For titles and messages.
    pgf : callable
        `pgf(s, **parameters)` is G(s) = E[s ** Z]. It may use arithmetic and NumPy's exp, log, expm1, log1p and sqrt,
        and its derivatives are taken exactly.
    positive : mapping, optional
        The parameters that are positive, each with a typical value to start from.
    shares : mapping, optional
        The same for those that lie between 0 and 1.
    log_pmf : callable, optional
        `log_pmf(k, **parameters)` is log P(Z = k). It is needed only for units whose flaws were counted.

    Examples
    --------
    >>> binomial = lm.FlawLaw("binomial", lambda s, chance: (1 - chance + chance * s) ** 2, shares={"chance": 0.3})
    >>> round(lm.Frailty(binomial, lm.Exponential).at(chance=0.5, rate=1).flawless, 6)
    0.25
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
        positive, shares = positive or {}, shares or {}
        self.name, self._pgf, self._log_pmf = name, pgf, log_pmf
        self.domains = (*map(Shape, positive), *map(Share, shares))
        self._typical = (*positive.values(), *shares.values())
        for domain, value in zip(self.domains, self._typical, strict=True):
            domain.check(value)
        values = np.asarray(pgf(_PROBES, **self._by_name(self._typical)))
        if not (abs(values[-1] - 1) < _ROUNDING and values[0] >= 0 and (np.diff(values) > 0).all()):
            raise ModelError(f"{name} is not a generating function: it must rise on [0, 1], and be 1 at s = 1")

    def _by_name(self, parameters: tuple[Any, ...]) -> dict[str, Any]:
        return {domain.name: value for domain, value in zip(self.domains, parameters, strict=True)}

    def exponent(self, failed: Any, *parameters: Any) -> Any:
        return -np.log(self._pgf(1 - failed, **self._by_name(parameters)))

    def start(self, mean: Any, dispersion: Any) -> tuple[Any, ...]:
        shift = _START_RANGE * (dispersion - 0.5)
        pairs = zip(self.domains, self._typical, strict=True)
        return tuple(domain.value(domain.coordinate(typical) + shift) for domain, typical in pairs)

    def log_pmf(self, flaws: Any, *parameters: Any) -> Any:
        if self._log_pmf is None:
            return super().log_pmf(flaws, *parameters)
        try:
            return self._log_pmf(flaws, **self._by_name(parameters))
        except UntraceableError as error:  # it may well call one of SciPy's distributions
            raise SpecialFunctionError(str(error)) from error
