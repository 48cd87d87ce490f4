"""The test of a series from an improper posterior, over a family of truncations of its prior.

A truncation is a box, with ends for each parameter that serve the whole table. We simulate a ladder of boxes, from
the tightest to the widest. A parameter's ends may lie between any two neighbouring rungs, or beyond the last, so each
parameter is tested on its own: its values come from different samples, and are independent. The ladder is centred on
the truth, and is tried again moved to the middle of the printed estimates.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.joint import LEVEL, Cell, Columns, Entries, Test, p_value, shared_spread, spread
from lifemix.audit.sampling import NORMAL_EDGE

Ladder = Sequence[Cell]
"""One cell under each truncation, the tightest first."""


@dataclass(frozen=True, eq=False)
class Truncated:
    """What one reading says that such a series could look like. It can refute a series, and never confirm one."""

    ladders: Sequence[Ladder]
    parameters: dict[str, str]
    """Each value's parameter."""
    proper: frozenset[str]
    """The parameters whose own prior is proper, so that no box cuts it."""
    estimates: "Truncated | None" = None
    """For a series of risks, that of their estimates. A box that gives those must give these too."""

    @property
    def cells(self) -> list[Cell]:
        return [ladder[-1] for ladder in self.ladders]

    def _moved(self, entries: Entries) -> Entries:
        """The entries in units that would bring each free parameter's estimates to its truth."""
        ratios: dict[str, list[float]] = {}
        for cell in (estimates := self.estimates or self).cells:
            for name, truth in zip(cell.names, cell.centres, strict=True):
                ratios.setdefault(estimates.parameters[name], []).append(entries[name].value / truth)
        moves = {
            name: float(np.median(own)) for name, own in ratios.items() if name not in self.proper and min(own) > 0
        }
        power = -2 if self.estimates else -1
        return {name: entries[name].times(moves.get(own, 1.0) ** power) for name, own in self.parameters.items()}

    @cached_property
    def _stacked(self) -> list[tuple[Columns, Array, Array]]:
        """All rungs of all cells that have equally many draws, with each column's rung and value.

        A shorter ladder repeats its last rung.
        """
        groups: dict[int, list[tuple[Array, Array, Array]]] = {}
        rungs, first = max(map(len, self.ladders)), 0
        for ladder in self.ladders:
            values = np.arange(first, first := first + len(ladder[0].names))
            for rung, cell in enumerate([*ladder, *[ladder[-1]] * rungs][:rungs]):
                groups.setdefault(len(cell.draws), []).append((cell.draws, np.full(len(values), rung), values))
        stacks = ([np.hstack(parts) for parts in zip(*group, strict=True)] for group in groups.values())
        return [(Columns(draws), rung, value) for draws, rung, value in stacks]

    @cached_property
    def _beyond(self) -> Array:
        """The score past the last rung: a free parameter's values may go any distance the way that they were going."""
        before, last = (np.hstack([np.median(own[at].draws, axis=0) for own in self.ladders]) for at in (-2, -1))
        free = [self.parameters[name] not in self.proper for cell in self.cells for name in cell.names]
        return np.where(free, np.where(last > before, -np.inf, np.inf), np.nan)

    def _brackets(self, entries: Entries) -> Array:
        """Each value's kindest score between each two neighbouring rungs, and past the last, as (rungs, values).

        A score moves continuously with the box, so it passes 0 between rungs where it changes sign.
        """
        low, high = np.hstack([cell.ends(entries) for cell in self.cells])
        scores = np.tile(self._beyond, (max(map(len, self.ladders)) + 1, 1))
        for columns, rung, value in self._stacked:
            scores[rung, value] = columns.scores(low[value], high[value])
        return np.clip(0, np.fmin(scores[:-1], scores[1:]), np.fmax(scores[:-1], scores[1:]))

    def _columns(self, entries: Entries) -> Iterator[tuple[str, Array, list[Cell]]]:
        """Each parameter, its scores as (brackets, cells), and those cells."""
        scores = np.vstack([self._brackets(each) for each in (entries, self._moved(entries))])
        values = [(self.parameters[name], cell) for cell in self.cells for name in cell.names]
        for name in dict(values):
            own = [at for at, value in enumerate(values) if value[0] == name]
            yield name, scores[:, own], [values[at][1] for at in own]

    def _tests(self, entries: Entries) -> dict[str, list[Test]]:
        """By parameter, the test in each bracket."""
        from scipy.special import chdtrc

        columns, found = list(self._columns(entries)), dict[str, list[Test]]()
        for name, scores, cells in columns:
            tests, squares, sizes = 3 * len(columns), (scores**2).sum(axis=1), [cell.size for cell in cells]
            scattered, together = (
                np.minimum(tests * chdtrc(count, squares * count / len(cells)), 1)
                for count in ((len(cells) / spread(cells, 2)) ** 2, len(set(sizes)))
            )
            units = spread(cells), shared_spread(sizes)
            for row, wide, shared in zip(scores, scattered.tolist(), together.tolist(), strict=True):
                total, outside = float(row.sum()), int((np.abs(row) > NORMAL_EDGE).sum())
                level, shared_level = (p_value(abs(total) / unit, tests) for unit in units)
                departure = "scattered" if level >= LEVEL > wide else "low" if total < 0 else "high"
                found.setdefault(name, []).append(Test(min(level, wide), departure, outside, min(shared_level, shared)))
        return found

    def by_parameter(self, entries: Entries) -> dict[str, Test]:
        """Each parameter's test under its kindest ends."""
        others = self.estimates._tests(entries) if self.estimates else {}
        found = {}
        for name, tests in self._tests(entries).items():
            allowed = [test for test, other in zip(tests, others.get(name, ()), strict=False) if not other.fails]
            found[name] = max(allowed or tests)
        return found

    def test(self, entries: Entries) -> Test:
        tests = self.by_parameter(entries).values()
        return min(tests)._replace(
            outside=sum(test.outside for test in tests), shared_p=min(test.shared_p for test in tests)
        )

    def rejects(self, entries: Entries, level: float = LEVEL) -> bool:
        return self.test(entries).p < level
