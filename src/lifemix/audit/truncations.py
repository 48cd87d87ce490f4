"""Could any truncation of an improper prior give a series of printed Bayes estimates, or of their risks?

An improper posterior has no moments, so the author's program must have cut the prior off somewhere. A truncation is a
box, with ends for each parameter that serve the whole table. This test can refute a series, and never confirm one.

1. We simulate each cell under a ladder of boxes, from the tightest to the widest.
2. A parameter's ends may lie in any bracket: between two neighbouring rungs, or beyond the last. In each bracket every
   value gets the kindest normal score that a box there could give it.
3. The ladder is centred on the truth. All brackets are tried again with it moved to the printed estimates.
4. Each parameter is tested alone, since its values come from different samples and are independent. The sum of their
   scores is tested on each side as a normal variable, and the sum of their squares as a chi-squared one. Bonferroni's
   bound covers those three tests of all parameters.
5. A parameter fails only if its p-value is below `joint.LEVEL` in every bracket, and the series fails if one does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.joint import (
    LEVEL,
    Departure,
    Entries,
    JointTest,
    SimulatedCell,
    p_value,
    sd_if_samples_shared,
    sd_of_sum,
)
from lifemix.audit.ranks import RankedDraws
from lifemix.audit.sampling import NORMAL_EDGE

Ladder = Sequence[SimulatedCell]
"""One cell under each truncation, the tightest first."""
_TESTS_PER_PARAMETER = 3
"""Too low, too high and too scattered. A tight box may rightly bring estimates close to the truth."""


class _Stack(NamedTuple):
    """Columns from many cells and rungs that have equally many draws, side by side to be ranked at once."""

    draws: RankedDraws
    rungs: Array
    """Each column's rung."""
    positions: Array
    """Each column's position among the values of the series."""


class _ParameterScores(NamedTuple):
    parameter: str
    scores: Array
    """As (brackets, cells)."""
    cells: list[SimulatedCell]


def _bracket_tests(scores: Array, cells: Sequence[SimulatedCell], comparisons: int) -> Iterator[JointTest]:
    """The test of one parameter in each bracket, as one of so many `comparisons`."""
    from scipy.special import chdtrc

    sums_of_squares = (scores**2).sum(axis=1)
    sizes = [cell.size for cell in cells]

    def scatter_p_values(degrees_of_freedom: float) -> list[float]:
        """Correlated cells count as fewer, by a scaled chi-squared distribution with the sum's mean and variance."""
        scaled = sums_of_squares * degrees_of_freedom / len(cells)
        return np.minimum(comparisons * chdtrc(degrees_of_freedom, scaled), 1).tolist()

    scatter_ps = scatter_p_values((len(cells) / sd_of_sum(cells, 2)) ** 2)
    shared_scatter_ps = scatter_p_values(len(set(sizes)))
    sd, shared_sd = sd_of_sum(cells), sd_if_samples_shared(sizes)
    for bracket, scatter_p, shared_scatter_p in zip(scores, scatter_ps, shared_scatter_ps, strict=True):
        total = float(bracket.sum())
        level_p = p_value(abs(total) / sd, comparisons)
        shared_level_p = p_value(abs(total) / shared_sd, comparisons)
        departure: Departure = "low" if total < 0 else "high"
        if level_p >= LEVEL > scatter_p:
            departure = "scattered"
        outside = int((np.abs(bracket) > NORMAL_EDGE).sum())
        yield JointTest(min(level_p, scatter_p), departure, outside, min(shared_level_p, shared_scatter_p))


@dataclass(frozen=True, eq=False)
class Truncated:
    """The null distributions of a series under one reading of its table, over all truncations of the prior."""

    ladders: Sequence[Ladder]
    parameters: dict[str, str]
    """By the name of each value, its parameter."""
    proper: frozenset[str]
    """The parameters whose own prior is proper, so that no box cuts it."""
    estimates: "Truncated | None" = None
    """For a series of risks, that of their estimates. A box that gives those must give these too."""

    @property
    def cells(self) -> list[SimulatedCell]:
        """Under the widest box."""
        return [ladder[-1] for ladder in self.ladders]

    def _recentred(self, entries: Entries) -> Entries:
        """The entries in units that bring the median ratio of each boxed parameter's estimates to its truth to 1."""
        estimates = self.estimates or self
        ratios_by_parameter: dict[str, list[float]] = {}
        for cell in estimates.cells:
            for name, truth in zip(cell.names, cell.centres, strict=True):
                ratios_by_parameter.setdefault(estimates.parameters[name], []).append(entries[name].value / truth)
        units = {
            parameter: float(np.median(ratios))
            for parameter, ratios in ratios_by_parameter.items()
            if parameter not in self.proper and min(ratios) > 0
        }
        power = -2 if self.estimates else -1  # a risk is in the square of its estimate's unit
        return {
            name: entries[name].times(units.get(parameter, 1.0) ** power) for name, parameter in self.parameters.items()
        }

    @cached_property
    def _rung_count(self) -> int:
        return max(map(len, self.ladders))

    @cached_property
    def _stacks(self) -> list[_Stack]:
        by_draw_count: dict[int, list[tuple[Array, Array, Array]]] = {}
        first_position = 0
        for ladder in self.ladders:
            positions = first_position + np.arange(len(ladder[0].names))
            first_position += len(positions)
            for rung in range(self._rung_count):
                draws = ladder[min(rung, len(ladder) - 1)].draws  # a shorter ladder repeats its last rung
                by_draw_count.setdefault(len(draws), []).append((draws, np.full(len(positions), rung), positions))
        stacks = []
        for group in by_draw_count.values():
            draws, rungs, positions = (np.hstack(arrays) for arrays in zip(*group, strict=True))
            stacks.append(_Stack(RankedDraws(draws), rungs, positions))
        return stacks

    def _medians(self, rung: int) -> Array:
        return np.hstack([np.median(ladder[rung].draws, axis=0) for ladder in self.ladders])

    @cached_property
    def _scores_past_the_ladder(self) -> Array:
        """Past the last rung, a boxed parameter's draws may go any distance the way that they were going."""
        boxed = [self.parameters[name] not in self.proper for cell in self.cells for name in cell.names]
        rising = self._medians(-1) > self._medians(-2)
        return np.where(boxed, np.where(rising, -np.inf, np.inf), np.nan)

    def _kindest_scores(self, entries: Entries) -> Array:
        """Each value's score nearest to 0 in each bracket, as (brackets, values).

        A score moves continuously with the box, so it passes 0 between rungs where it changes sign.
        """
        low, high = np.hstack([cell.ends(entries) for cell in self.cells])
        scores = np.tile(self._scores_past_the_ladder, (self._rung_count + 1, 1))
        for draws, rungs, positions in self._stacks:
            scores[rungs, positions] = draws.scores(low[positions], high[positions])
        return np.clip(0, np.fmin(scores[:-1], scores[1:]), np.fmax(scores[:-1], scores[1:]))

    def _scores_by_parameter(self, entries: Entries) -> Iterator[_ParameterScores]:
        scores = np.vstack([self._kindest_scores(entries), self._kindest_scores(self._recentred(entries))])
        parameters = [self.parameters[name] for cell in self.cells for name in cell.names]
        cells = [cell for cell in self.cells for _ in cell.names]
        for parameter in dict.fromkeys(parameters):
            positions = [position for position, name in enumerate(parameters) if name == parameter]
            yield _ParameterScores(parameter, scores[:, positions], [cells[position] for position in positions])

    def _tests(self, entries: Entries) -> dict[str, list[JointTest]]:
        """By parameter, the test in each bracket."""
        scored = list(self._scores_by_parameter(entries))
        comparisons = _TESTS_PER_PARAMETER * len(scored)
        return {parameter: list(_bracket_tests(scores, cells, comparisons)) for parameter, scores, cells in scored}

    def by_parameter(self, entries: Entries) -> dict[str, JointTest]:
        """Each parameter's test in its kindest bracket. Risks keep to any brackets that give their estimates."""
        estimate_tests = self.estimates._tests(entries) if self.estimates else {}
        kindest = {}
        for parameter, tests in self._tests(entries).items():
            pairs = zip(tests, estimate_tests.get(parameter, ()), strict=False)
            allowed = [test for test, estimate_test in pairs if not estimate_test.fails]
            kindest[parameter] = max(allowed or tests)
        return kindest

    def test(self, entries: Entries) -> JointTest:
        """The test of the parameter that fits worst."""
        tests = self.by_parameter(entries).values()
        outside, shared_p = sum(test.outside for test in tests), min(test.shared_p for test in tests)
        return min(tests)._replace(outside=outside, shared_p=shared_p)

    def rejects(self, entries: Entries, level: float = LEVEL) -> bool:
        return self.test(entries).p < level
