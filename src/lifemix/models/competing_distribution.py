"""Independent competing risks with known parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array, log_sum, tanh_sinh
from lifemix.distribution import Distribution, Scale, Seed
from lifemix.errors import ModelError
from lifemix.families import member_from
from lifemix.families.domains import Domain
from lifemix.sample import Sample


class CompetingDistribution(Distribution):
    """A unit fails at the first of its risks: S(t) is the product of the components' S_j(t)."""

    def __init__(self, components: Sequence[Distribution], labels: Sequence[str | None] | None = None) -> None:
        self.components = tuple(components)
        self.labels = tuple(labels or [None] * len(self.components))
        if not self.components or not all(isinstance(part, Distribution) for part in self.components):
            raise ModelError("risks must be distributions, such as Weibull(scale=100, shape=2)")
        if len(self.labels) != len(self.components):
            raise ModelError(f"{len(self.components)} risks need as many labels, if any")
        self._suffixes = [f"[{at + 1}]" * (len(self.components) > 1) for at in range(len(self.components))]

    def __repr__(self) -> str:
        return f"the first of {' and '.join(map(repr, self.components))}"

    @property
    def modes(self) -> list[str]:
        return [label or f"risk {at}" for at, label in enumerate(self.labels, 1)]

    def _hazards(self, t: Array) -> tuple[Array, Array]:
        logs, spent = zip(*(part._hazards(t) for part in self.components), strict=True)
        return log_sum(logs), sum(spent[1:], spent[0])

    def _time_at(self, cumulative: Array) -> Array:
        return self.components[0]._time_at(cumulative) if len(self.components) == 1 else super()._time_at(cumulative)

    def _final_hazard(self) -> float:
        return sum(part._final_hazard() for part in self.components)

    def _tail_index(self) -> float:
        return sum(part._tail_index() for part in self.components if part._final_hazard() == np.inf)

    def incidence(self, t: ArrayLike) -> Array:
        """Each mode's cumulative incidence, along the first axis: the share of units that it has failed by t."""
        nodes, weights = tanh_sinh(0.04)
        found = []
        for part in self.components:
            reach = np.asarray(part.cdf(t))
            times = part.ppf(reach[..., None] * nodes)
            others = sum((own.cumulative_hazard(times) for own in self.components if own is not part), 0 * nodes)
            found.append(reach * (np.exp(-others) @ weights))
        total = np.sum(found, axis=0)
        return np.array(found) * np.divide(self.cdf(t), total, out=np.ones_like(total), where=total > 0)

    def shares(self, lower: Array, upper: Array) -> Array:
        """The chance that a failure at each time, or within each interval, was by each mode."""
        found = np.array([part.hazard(lower) for part in self.components])
        if (rough := lower < upper).any():
            found[:, rough] = np.maximum(self.incidence(upper[rough]) - self.incidence(lower[rough]), 0)
        return found / found.sum(axis=0)

    def without(self, mode: str | int) -> "CompetingDistribution":
        """The life if one mode were removed: by its label, or by its number from 1."""
        if (at := self.modes.index(mode) + 1 if mode in self.modes else mode) not in range(1, len(self.modes) + 1):
            raise ModelError(f"{mode!r} is not a mode; those are {', '.join(self.modes)}")
        kept = [
            (part, label)
            for own, (part, label) in enumerate(zip(self.components, self.labels, strict=True), 1)
            if own != at
        ]
        if not kept:
            raise ModelError("without its only mode, a unit never fails")
        return CompetingDistribution(*zip(*kept, strict=True))

    def draw(self, size: int | tuple[int, ...], random_state: Seed = None) -> tuple[Array, Array]:
        """Random lifetimes, and the index of the risk that ended each."""
        random = np.random.default_rng(random_state)
        lives = np.array([part.rvs(size, random) for part in self.components])
        return lives.min(axis=0), lives.argmin(axis=0)

    def rvs(self, size: int | tuple[int, ...] = (), random_state: Seed = None) -> Array:
        return self.draw(size, random_state)[0][()]

    def _named(self) -> dict[str, tuple[float, Scale]]:
        pairs = zip(self.components, self._suffixes, strict=True)
        return {name + suffix: entry for part, suffix in pairs for name, entry in part._named().items()}

    def parameter_domains(self) -> dict[str, Domain]:
        pairs = zip(self.components, self._suffixes, strict=True)
        return {name + suffix: domain for part, suffix in pairs for name, domain in part.parameter_domains().items()}

    def formula(self) -> str:
        return " ".join(part.formula() for part in self.components)

    def moved(self, values: Mapping[str, float]) -> "CompetingDistribution":
        new, pairs = self.parameter_values() | dict(values), zip(self.components, self._suffixes, strict=True)
        parts = [part.moved({name: new[name + suffix] for name in part.parameter_values()}) for part, suffix in pairs]
        return CompetingDistribution(parts, self.labels)

    def to_dict(self) -> dict[str, Any]:
        """A risk's weight is the share of units that it fails in the end."""
        parts = [
            part.to_dict() | {"weight": float(weight)} | ({} if label is None else {"label": label})
            for weight, part, label in zip(self.incidence(np.inf), self.components, self.labels, strict=True)
        ]
        return {"components": parts, "cured": float(self.sf(np.inf)), "competing": True}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "CompetingDistribution":
        return cls(list(map(member_from, data["components"])), [part.get("label") for part in data["components"]])


def incidence_in(model: Distribution, sample: Sample, t: Array) -> Array:
    """Each mode's incidence as this sample shows it: from its first entry on, and averaged over its covariates."""
    whole: Any = model.over(sample)
    parts = (
        [(1.0, whole)]
        if isinstance(whole, CompetingDistribution)
        else zip(whole.weights, whole.components, strict=True)
    )
    if not (entry := sample.entry.min()):
        return np.sum([weight * part.incidence(t) for weight, part in parts], axis=0)
    found = np.sum([weight * part.incidence(np.r_[entry, t]) for weight, part in parts], axis=0)
    return np.maximum(found[:, 1:] - found[:, :1], 0) / whole.sf(entry)
