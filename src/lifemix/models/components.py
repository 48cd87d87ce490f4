"""Where a mixture's components and weights lie among its slots."""

from dataclasses import replace

import numpy as np

from lifemix.arrays import Array, log_sum
from lifemix.families.base import Family
from lifemix.families.domains import Domain
from lifemix.models.base import Limit, Model, Slot
from lifemix.models.parts import Part, choose_charts

_LOG_ODDS = Domain("weight", search=(-40.0, 40.0))


class Components(Model):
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
