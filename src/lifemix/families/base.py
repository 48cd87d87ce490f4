"""The base class of the parametric families."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.compiled.trace import needs_numbers
from lifemix.distribution import Distribution, Scale
from lifemix.errors import ModelError
from lifemix.families.domains import Domain

Slopes = tuple[Sequence[Any], Sequence[Any]]

FAMILIES: dict[str, type["Family"]] = {}


class Hazard(NamedTuple):
    """log h and H at some times, with their derivatives by each coordinate where those were asked for."""

    log: Array
    cumulative: Array
    log_slopes: Sequence[Any] = ()
    cumulative_slopes: Sequence[Any] = ()


class Family(Distribution):
    """The class is a family, and an instance is one of its members: `Weibull(scale=100, shape=2)`.

    A subclass gives `name`, `domains`, `hazards`, `time_at` and `start`; the rest is optional. Those formulas take
    arrays that broadcast together, with the parameters in the order of `domains`.
    """

    name: ClassVar[str]
    domains: ClassVar[tuple[Domain, ...]]
    survival: ClassVar[str | None] = None
    """S(t) as text, with each parameter's name in braces."""
    multiplier: ClassVar[str | None] = None
    """The parameter, if any, that alone turns a member's hazard into any multiple of it."""
    nests: ClassVar[Mapping[str, Literal["inside", "edge"]]] = {}
    """The families that are special cases of this one, and where they lie."""
    end: ClassVar[str | None] = None
    """The parameter, if any, at which the range ends."""
    precision: ClassVar[Mapping[str, float]] = {}
    """Beside a parameter of location, the power of another to which the precision of log time is proportional."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            FAMILIES[cls.name] = cls

    def __init__(self, *values: float, **named: float) -> None:
        names = [domain.name for domain in self.domains]
        given = dict(zip(names, values, strict=False)) | named
        if set(given) != set(names) or len(values) + len(named) != len(names):
            raise ModelError(f"{type(self).__name__} takes exactly these parameters: {', '.join(names)}")
        self.parameters = {domain.name: domain.check(given[domain.name]) for domain in self.domains}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value:.6g}' for name, value in self.parameters.items())})"

    @staticmethod
    @abstractmethod
    def hazards(t: Array, *parameters: Any, **_: Any) -> tuple[Array, Array]:
        """log h(t) and H(t), for 0 < t < inf."""

    @staticmethod
    @abstractmethod
    def time_at(cumulative: Array, *parameters: Any, **_: Any) -> Array:
        """The inverse of H."""

    @staticmethod
    @abstractmethod
    def start(median: Array, spread: Array, longest: Array) -> tuple[Array, ...]:
        """A member with about this median and standard deviation of log time, under which `longest` is possible."""

    @classmethod
    def slopes(cls, t: Array, hazard: Hazard, *parameters: Any, **_: Any) -> Slopes:
        """Derivatives of log h and of H by each parameter's coordinate.

        This default takes a complex step, which is exact to rounding for formulas that accept complex numbers.
        """
        needs_numbers(*parameters)
        tiny, found = 1e-100, []
        for at, domain in enumerate(cls.domains):
            moved = list(parameters)
            moved[at] = domain.value(domain.coordinate(parameters[at]) + tiny * 1j)
            found.append([part.imag / tiny for part in cls.hazards(t, *moved)])
        return [pair[0] for pair in found], [pair[1] for pair in found]

    @classmethod
    def evaluate(cls, t: Array, parameters: Sequence[Array], gradient: bool) -> Hazard:
        hazard = Hazard(*cls.hazards(t, *parameters))
        return Hazard(*hazard[:2], *cls.slopes(t, hazard, *parameters)) if gradient else hazard

    @classmethod
    def moment_at(cls, order: float, *parameters: Any, **_: Any) -> Array:
        """E[T ** order], and inf where it does not exist. This default integrates over H(T), which is exponential."""
        needs_numbers(*parameters)
        steps = np.arange(-4.5, 6.3, 0.04)
        spent = np.exp(steps - np.exp(-steps))
        times = cls.time_at(spent, *(np.asarray(value)[..., None] for value in parameters))
        return 0.04 * (times**order * np.exp(-spent) * spent * (1 + np.exp(-steps))).sum(axis=-1)

    @classmethod
    def chart(cls) -> type["Family"]:
        """The same family in the coordinates that suit fitting. Parameters that it keeps keep their names."""
        return cls

    @classmethod
    def member(cls, *parameters: float) -> "Family":
        """The distribution at a point of a chart, which on a bound may belong to another family."""
        return cls(*parameters)

    @classmethod
    def natural(cls, *parameters: Array) -> dict[str, Array]:
        """The parameters of `member`, for points that all lie on the same bounds."""
        return {domain.name: value for domain, value in zip(cls.domains, parameters, strict=True)}

    @staticmethod
    def corner(end: Any, shape: float = 1.0) -> tuple[Any, ...] | None:
        """For a family of finite range, the member at which the likelihood peaks when its range ends on a datum."""
        return None

    def _hazards(self, t: Array) -> tuple[Array, Array]:
        return self.hazards(t, *self.parameters.values())

    def _moment(self, order: float) -> float:
        with np.errstate(over="ignore"):
            return float(self.moment_at(order, *self.parameters.values()))

    def _time_at(self, cumulative: Array) -> Array:
        return self.time_at(cumulative, *self.parameters.values())

    def _named(self) -> dict[str, tuple[float, Scale]]:
        return {domain.name: (self.parameters[domain.name], domain.scale) for domain in self.domains}

    def parameter_domains(self) -> dict[str, Domain]:
        return {domain.name: domain for domain in self.domains}

    def formula(self) -> str:
        if self.survival is None:
            return super().formula()
        texts = {name: f"{value:.5g}" if value >= 0 else f"({value:.5g})" for name, value in self.parameters.items()}
        return self.survival.format(**texts)

    def moved(self, values: Mapping[str, float]) -> "Family":
        return type(self)(**self.parameters | dict(values))

    def to_dict(self) -> dict[str, Any]:
        return {"family": self.name, "parameters": dict(self.parameters)}
