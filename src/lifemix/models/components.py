"""Where a mixture's components and weights lie among its slots."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import cycle, islice, product
from typing import Any, Self

import numpy as np

from lifemix.arrays import Array, log_sum
from lifemix.errors import ModelError
from lifemix.families.base import Family
from lifemix.families.domains import Domain, Share
from lifemix.families.exponential import Exponential
from lifemix.models import guard
from lifemix.models.base import Formula, Limit, Model, Slot
from lifemix.models.parts import Part, check_shared, choose_charts, parameter_names
from lifemix.models.rows import Rows
from lifemix.sample import Sample

_LOG_ODDS = Domain("weight", search=(-40.0, 40.0))


class Components(Model):
    """What a mixture and competing risks have in common."""

    def _begin(
        self,
        parts: tuple[Part, ...],
        cured: float | None,
        shared: str | Sequence[str],
        formulas: Mapping[str, Formula] | None,
    ) -> None:
        check_shared(parts, names := (shared,) if isinstance(shared, str) else tuple(shared))
        self._arrange(parts, cured, names)
        self.formulas = dict(formulas or {})
        for target in self.formulas.keys() - {"time"}:
            if any(self.plain.slots[at].fixed is not None for at in self.plain.direction(target)):
                raise ModelError(f"{target!r} is fixed, so it cannot depend on covariates")

    def _with(self, parts: tuple[Part, ...], cured: float | None, plain: bool = False) -> Self:
        model = object.__new__(type(self))
        owners = Counter(name for part in parts for name in parameter_names(part.family))
        model._arrange(parts, cured, tuple(name for name in self.shared if owners[name] > 1), plain)
        return model

    @cached_property
    def plain(self) -> Self:
        """The same model, with each family's own parameters as its slots. Priors are stated in those."""
        return self._with(self.parts, self._cured, plain=True)

    def bare(self, targets: Sequence[str]) -> Self:
        charted = not targets or (list(targets) == ["time"] and self.charts != self.plain.charts)
        return self._with(self.parts, self._cured) if charted else self.plain

    def _without(self, at: int, description: str, cured: float | None, drops: bool = False) -> Limit:
        rest, renamed = self._with(self.parts[:at] + self.parts[at + 1 :], cured), dict[str, str | None]()
        for old, part in enumerate(self.parts):
            for name in ("weight", *parameter_names(part.family)):
                suffix = f"[{old + (old < at)}]" * (len(rest.parts) > 1 or name == "weight")
                renamed[f"{name}[{old + 1}]"] = None if old == at else name + suffix
        return Limit(description, rest, drops, renamed)

    @abstractmethod
    def _held(self) -> dict[str, float]: ...

    @abstractmethod
    def _options(self) -> dict[str, Any]: ...

    @abstractmethod
    def _memberships(self, rows: Rows, coordinates: Array) -> Array:
        """Each component's share of each row of failures."""

    def __repr__(self) -> str:
        families = ", ".join(part.family.__name__ for part in self.parts)
        options = "".join(f", {name}={value}" for name, value in self._options().items() if value)
        return f"{type(self).__name__.replace('Cure', 'Mixture')}([{families}]{options})"

    def _tail(self) -> str:
        """The end of the title."""
        own = {"same": self.shared, "fixed": list(self._held())}
        constraints = "".join(f", {word} {' and '.join(names)}" for word, names in own.items() if names)
        return constraints + ", with covariates" * bool(self.formulas)

    def _key(self) -> Any:
        return self.parts, self._cured, self.shared, self.charts, self.formulas

    def __hash__(self) -> int:
        return self._hash

    def _arrange(
        self, parts: tuple[Part, ...], cured: float | None, shared: tuple[str, ...], plain: bool = False
    ) -> None:
        """Lay out the slots: each component's parameters, then the log odds of the free shares against the last."""
        self.parts, self._cured, self.shared = parts, cured, shared
        self._hash, self._kinds = hash((parts, cured, shared)), [replace(part, label=0) for part in parts]
        self._limits: dict[tuple[frozenset[int], bool], list[Limit]] = {}
        self.charts = [part.family for part in parts] if plain else choose_charts(parts, shared)
        self._shares = [part.weight for part in parts] + [cured] * (cured != 0)
        self.free_shares = [at for at, share in enumerate(self._shares) if share is None]
        slots: list[Slot] = []
        self.spans = []
        for at, (part, chart) in enumerate(zip(parts, self.charts, strict=True), 1):
            self.spans.append(slice(len(slots), len(slots) + len(chart.domains)))
            for domain in chart.domains:
                name = domain.name if domain.name in shared or len(parts) == 1 else f"{domain.name}[{at}]"
                slots.append(Slot(name, domain, dict(part.fixed).get(domain.name)))
        self.split = len(parts) > 1
        self.odds = slice(len(slots), None)
        self.slots = (*slots, *(Slot(f"weight[{at + 1}]", _LOG_ODDS) for at in self.free_shares[:-1]))

    def values(self, at: int, coordinates: Array) -> list[Array]:
        """Component `at`'s parameters, as columns."""
        return [d.value(coordinates[:, [i]]) for i, d in enumerate(self.charts[at].domains, self.spans[at].start)]

    def log_shares(self, coordinates: Array) -> list[Array]:
        """The log of each weight, and then of the cured share if there is one, as columns."""
        zero = np.zeros((len(coordinates), 1))
        shares = [zero if share is None else zero + np.log(share) for share in self._shares]
        if self.free_shares:
            odds = [*(coordinates[:, [at]] for at in range(self.odds.start, len(self.slots))), zero]
            shift = np.log1p(-sum(share or 0.0 for share in self._shares)) - log_sum(odds)
            for at, value in zip(self.free_shares, odds, strict=True):
                shares[at] = value + shift
        return shares

    def member(self, at: int, coordinates: Array) -> Family:
        own = zip(self.charts[at].domains, coordinates[self.spans[at]].tolist(), strict=True)
        return self.charts[at].member(*(float(domain.value(value)) for domain, value in own))

    def named(self, coordinates: Array) -> dict[str, Array]:
        """Every parameter at each point, under the names that a fitted mixture gives them."""
        shares, k = [np.exp(share[:, 0]) for share in self.log_shares(coordinates)], len(self.parts)
        found: dict[str, Array] = {}
        for at, chart in enumerate(self.charts):
            own = chart.natural(*(value[:, 0] for value in self.values(at, coordinates)))
            found |= (
                own if k == 1 else {f"{key}[{at + 1}]": value for key, value in ({"weight": shares[at]} | own).items()}
            )
        return found | ({"cured": shares[k]} if len(shares) > k else {})

    def domains(self, coordinates: Array) -> dict[str, Domain]:
        own = {slot.name.partition("[")[0]: slot.domain for slot in self.plain.slots[: self.odds.start]}
        known = {"rate": Exponential.domains[0]} | own  # a Pareto family may have become an exponential
        by_name = {slot.name: slot.domain for slot in self.plain.slots[: self.odds.start]}
        return {
            name: by_name.get(name) or known.get(name.partition("[")[0], Share(name))
            for name in self.named(coordinates)
        }

    def _labels(self, sample: Sample) -> list[str | None]:
        return [sample.labels[part.label] if part.label < len(sample.labels) else None for part in self.parts]

    def doubts(self, blocks: Sequence[Rows], coordinates: Array, per_row: Callable[[Rows], Any] | None = None) -> Array:
        failures = [rows for rows in blocks if rows.kind in ("exact", "interval")]
        # A labelled unit ties its component to the population, however few there are.
        claimed = np.array([sum((rows.label == part.label).any(axis=-1) for rows in blocks) for part in self.parts])
        if not self.split or claimed.all():
            return np.zeros(len(coordinates))
        memberships = [self._memberships(rows, per_row(rows) if per_row else coordinates) for rows in failures]
        components = [(chart, self.values(at, coordinates)) for at, chart in enumerate(self.charts)]
        return np.where(claimed == 0, guard.doubts(failures, memberships, components), 0.0).sum(axis=0)

    def tilt(self, sample: Sample) -> Array:
        found = np.zeros(len(self.slots))
        for part, span in zip(self.parts, self.spans, strict=True):
            if (not self.split or part.label in sample.claimed) and not part.fixed:
                found[span] = [-part.family.precision.get(slot.domain.name, 0) for slot in self.slots[span]]
        return found

    def restarts(self, best: Array, fresh: Array) -> Array:
        """Each component in turn is taken from a fresh start, as a small part of the population and as a large one."""
        found, k = np.tile(best, (len(fresh), 1)), len(self.parts)
        for row, (at, other) in enumerate(islice(cycle(product(range(k), repeat=2)), len(fresh))):
            same = self.charts[at] is self.charts[other]
            found[row, self.spans[at]] = fresh[row, self.spans[other if same else at]]
            if at in self.free_shares and len(self.free_shares) > 1:
                logs, own = np.r_[best[self.odds], 0.0], self.free_shares.index(at)
                logs[own] = np.logaddexp.reduce(np.delete(logs, own)) + (-2.5, -0.7)[row // k**2 % 2]
                found[row, self.odds] = logs[:-1] - logs[-1]
        return found

    def check(self, sample: Sample) -> None:
        if len(sample.labels) > len(self.parts):
            raise ModelError(
                f"the data have {len(sample.labels)} component labels but the model has room for {len(self.parts)}; "
                "use as many components as labels, or ignore the labels (sample.unlabelled(), --ignore-labels)"
            )

    def _unclaimed(self, sample: Sample) -> list[int]:
        """The components that no row of the sample is labelled with."""
        return [at for at, part in enumerate(self.parts) if part.label not in sample.claimed]

    def reordering(self, coordinates: Array, sample: Sample) -> Array | None:
        order = list(range(len(self._shares)))
        groups: dict[Part, list[int]] = {}
        for at in self._unclaimed(sample):
            groups.setdefault(self._kinds[at], []).append(at)
        for group in (group for group in groups.values() if len(group) > 1):
            with np.errstate(all="ignore"):  # a component that half of its units outlive has an infinite median
                medians = {at: float(self.member(at, coordinates)._time_at(np.log(2))) for at in group}
            for place, at in zip(group, sorted(group, key=medians.__getitem__), strict=True):
                order[place] = at
        if order == sorted(order):
            return None
        unit = np.eye(len(self.slots))
        odds = dict(zip(self.free_shares, [*unit[self.odds], 0.0], strict=False))
        moved = [odds[order[at]] - odds[order[self.free_shares[-1]]] for at in self.free_shares[:-1]]
        return np.vstack([*(unit[self.spans[at]] for at in order[: len(self.parts)]), *moved])
