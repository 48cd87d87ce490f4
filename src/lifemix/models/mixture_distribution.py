"""A finite mixture with known parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array, log_sum, pick
from lifemix.distribution import Distribution, Scale, Seed, log_density
from lifemix.errors import ModelError
from lifemix.families import member_from
from lifemix.families.domains import Domain, Share
from lifemix.text.blocks import figure


class MixtureDistribution(Distribution):
    """S(t) = cured + sum of weights[j] * components[j].sf(t). The weights and `cured` sum to 1."""

    def __init__(
        self,
        components: Sequence[Distribution],
        weights: ArrayLike,
        cured: float = 0.0,
        labels: Sequence[str | None] | None = None,
    ) -> None:
        self.components = tuple(components)
        self.weights = np.array(weights, dtype=float)
        self.cured = float(cured)
        self.labels = tuple(labels or [None] * len(self.components))
        if not self.components or not all(isinstance(part, Distribution) for part in self.components):
            raise ModelError("components must be distributions, such as Weibull(scale=100, shape=2)")
        if self.weights.shape != (len(self.components),) or len(self.labels) != len(self.components):
            raise ModelError(f"{len(self.components)} components need as many weights, and labels if any")
        total = self.weights.sum() + self.cured
        if not (self.weights.min() >= 0 and self.weights.any() and self.cured >= 0 and abs(total - 1) < 1e-9):
            raise ModelError(f"weights {self.weights} and cured {self.cured} must be shares that sum to 1")
        self._present = [(w, part) for w, part in zip(self.weights, self.components, strict=True) if w > 0]

    def __repr__(self) -> str:
        terms = [f"{weight:.6g} {part!r}" for weight, part in zip(self.weights, self.components, strict=True)]
        return " + ".join(terms + [f"{self.cured:.6g} cured"] * (self.cured > 0))

    def _hazards(self, t: Array) -> tuple[Array, Array]:
        own = [(weight, *part._hazards(t)) for weight, part in self._present]
        density = log_sum([np.log(weight) + log_density(log, spent) for weight, log, spent in own])
        failed = -sum(weight * np.expm1(-spent) for weight, _, spent in own)
        logs = [np.log(weight) - spent for weight, _, spent in own]
        log_survival = log_sum([*logs, np.log(self.cured)] if self.cured else logs)
        log_survival = np.where(failed < 0.5, np.log1p(-failed), log_survival)  # keeps a tiny F(t) exact
        return np.where(np.isinf(log_survival), np.inf, density - log_survival), -log_survival

    def _final_hazard(self) -> float:
        never = self.cured + sum(weight * np.exp(-part._final_hazard()) for weight, part in self._present)
        return -np.log(never) if never else np.inf

    def _tail_index(self) -> float:
        return min(part._tail_index() for _, part in self._present)

    def _time_at(self, cumulative: Array) -> Array:
        if len(self._present) == 1 and not self.cured:
            return self._present[0][1]._time_at(cumulative)
        end = np.inf if self.cured else max(float(part.ppf(1)) for _, part in self._present)
        return np.where(np.isinf(cumulative), end, super()._time_at(cumulative))

    def _moment(self, order: float) -> float:
        return sum(weight * part.moment(order) for weight, part in self._present)

    def _residual_life(self, t: Array) -> Array:
        total = self.logsf(t)
        return np.sum([w * np.exp(part.logsf(t) - total) * part.mean_residual_life(t) for w, part in self._present], 0)

    def draw(self, size: int | tuple[int, ...], random_state: Seed = None) -> tuple[Array, Array]:
        """Random lifetimes, and the index of the component that each came from. Cured units have the index k."""
        random = np.random.default_rng(random_state)
        source = pick(np.array([*self.weights, self.cured]), random.random(size))
        times = np.full(source.shape, np.inf)
        for at, part in enumerate(self.components):
            own = source == at
            times[own] = part.rvs(int(own.sum()), random)
        return times, source

    def rvs(self, size: int | tuple[int, ...] = (), random_state: Seed = None) -> Array:
        return self.draw(size, random_state)[0][()]

    def membership(self, t: ArrayLike) -> Array:
        """Bayes' rule: the probability that a failure at t came from each component, along the first axis."""
        total = self.logpdf(t)
        if np.isinf(total).any():
            raise ModelError("no component can fail at one of these times")
        return np.array(
            [w * np.exp(part.logpdf(t) - total) for w, part in zip(self.weights, self.components, strict=True)]
        )

    def _named(self) -> dict[str, tuple[float, Scale]]:
        """Named as in `scale[2]`, counting from 1; a lone component's parameters have no index."""
        named = self.components[0]._named() if len(self.components) == 1 else {}
        for at, part in enumerate(self.components if len(self.components) > 1 else (), 1):
            named[f"weight[{at}]"] = float(self.weights[at - 1]), "logit"
            named |= {f"{name}[{at}]": entry for name, entry in part._named().items()}
        if self.cured:
            named["cured"] = self.cured, "logit"
        return named

    def parameter_domains(self) -> dict[str, Domain]:
        own = {
            name + f"[{at}]" * (len(self.components) > 1): domain
            for at, part in enumerate(self.components, 1)
            for name, domain in part.parameter_domains().items()
        }
        return {name: own.get(name, Share(name)) for name in self._named()}

    def formula(self) -> str:
        terms = [f"{weight:.5g} " * bool(weight != 1) + part.formula() for weight, part in self._present]
        return " + ".join([figure(self.cured, 5)] * (self.cured > 0) + terms)

    def moved(self, values: Mapping[str, float]) -> "MixtureDistribution":
        new, cured = self.parameter_values() | dict(values), values.get("cured", self.cured)
        suffixes = [f"[{at + 1}]" * (len(self.components) > 1) for at in range(len(self.components))]
        parts = [
            part.moved({name: new[name + suffix] for name in part.parameter_values()})
            for part, suffix in zip(self.components, suffixes, strict=True)
        ]
        weights = np.array([new.get(f"weight{suffix}", 1.0) for suffix in suffixes])
        return MixtureDistribution(parts, weights / weights.sum() * (1 - cured), cured, self.labels)

    def to_dict(self) -> dict[str, Any]:
        parts = [
            part.to_dict() | {"weight": float(weight)} | ({} if label is None else {"label": label})
            for weight, part, label in zip(self.weights, self.components, self.labels, strict=True)
        ]
        return {"components": parts, "cured": self.cured}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "MixtureDistribution":
        """The inverse of `to_dict`. It also takes the JSON of a fit."""
        parts = data["components"]
        members = list(map(member_from, parts))
        return cls(members, [part["weight"] for part in parts], data["cured"], [part.get("label") for part in parts])
