"""The ways in which an author may have made a simulation table, and what its series then look like."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cache, partial
from typing import Any, Literal, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.averages import Averages
from lifemix.audit.joint import Cell, Law, Stopped
from lifemix.audit.tables import Block, Draws, Place, Table
from lifemix.audit.truncations import Truncated
from lifemix.simulation.boxes import box_name

AVERAGES = (10, 20, 25, 30, 40, 50, 100, 200, 250, 300, 500, 1000, 2000, 5000, 10_000)
"""No author averages fewer than 10 replicates."""
KINDS = ("estimates", "variances")
_BRACKETS = {
    "across": "their variance",
    "stated": "their mean stated variance",
    "of the mean": "the variance of that mean",
}


class Way(NamedTuple):
    """Each entry is from so many samples, and `bracket` says what its variance is."""

    labels: str
    samples: int = 1
    solved: bool = False
    bracket: Literal["stated", "across", "of the mean"] = "stated"

    def entry(self, kind: str = "estimates") -> str:
        if self.samples == 1:
            one = "one sample with a finite estimate" if self.solved else "one sample"
            return one if kind == "estimates" else f"the variance stated by {one}"
        mean = f"a mean of {self.samples}"
        return mean if kind == "estimates" else f"{mean} with {_BRACKETS[self.bracket]}"

    def name(self, variances: bool) -> str:
        return f"{self.labels}, {self.entry(KINDS[variances and self.samples > 1])}"

    def as_for(self, estimator: str, kind: str) -> "Way":
        """The first way that is the same for this series. A Bayes estimate is always finite, and has its own risk."""
        way = self._replace(bracket="stated") if kind == "estimates" else self
        if estimator == "bayes":
            return way._replace(solved=False, bracket=way.bracket if way.bracket == "of the mean" else "stated")
        return way


def _ways(labels: Sequence[str], variances: bool) -> Iterator[Way]:
    """The most natural first."""
    yield from (Way(own, solved=solved) for solved in (False, True) for own in labels)
    for bracket in ("across", "stated", "of the mean") if variances else ("stated",):
        yield from (Way(own, samples, True, bracket) for own in labels for samples in AVERAGES)


class _Lazy(Mapping[str, Law | Truncated]):
    def __init__(self, makers: Mapping[str, Callable[[], Law | Truncated]]) -> None:
        self._makers = makers

    def __getitem__(self, name: str) -> Law | Truncated:
        return self._makers[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)


class Readings:
    """They depend on where a table has values, and never on the values."""

    def __init__(self, table: Table, places: Sequence[Place]) -> None:
        self.table, self.blocks = table, dict[Block, list[Place]]()
        for place in sorted(places, key=lambda place: place.estimator == "bayes"):  # the slowest to test come last
            self.blocks.setdefault(place.block, []).append(place)
        self._variances = all(place.variance for place in places)
        self.series = {
            f"{table.name}/{block.estimator}/{kind}": (block.estimator, kind)
            for block in self.blocks
            for kind in KINDS[: 1 + self._variances]
        }
        self.draws, self._averages, self.law = cache(self._draws), cache(self._averaged), cache(self._law)
        ways = {way.name(self._variances): way for way in _ways(table.labels, self._variances)}
        # A reading must not be chosen because it leaves a series untested.
        tested = self._tested(next(iter(ways.values())))
        self.ways = {name: way for name, way in ways.items() if tested and set(tested) <= set(self._tested(way))}
        self.laws = {
            name: _Lazy({one: partial(self.law, way.as_for(*self.series[one]), *self.series[one]) for one in tested})
            for name, way in self.ways.items()
        }

    def priors(self, block: Block, labels: str) -> list[str]:
        """The tightest truncation first."""
        design = self.table.design
        names = [*map(box_name, sorted(design.boxes)), *design.priors] if block.estimator == "bayes" else [""]
        return [name for name in names if self.table.has(self.blocks[block][0], name, labels)]

    def _draws(self, block: Block, labels: str, prior: str, solved: bool) -> Draws:
        found = self.table.draws(self.blocks[block], labels, prior)
        return found.solved(self._variances) if solved else found

    def _averaged(self, block: Block, labels: str, prior: str, stated: bool) -> Averages:
        return Averages(self.draws(block, labels, prior, True)[stated])  # type: ignore[arg-type]

    def _usable(self, way: Way, block: Block) -> bool:
        solved = way.solved or way.samples > 1
        return all(self.draws(block, way.labels, prior, solved).enough for prior in self.priors(block, way.labels))

    def testable(self, way: Way, block: Block) -> bool:
        """Where hardly any sample has a maximum, an author's values are wherever a search stopped, and have no law."""
        return self._usable(way._replace(solved=True), block)

    def _tested(self, way: Way) -> list[str]:
        estimators = {block.estimator for block in self.blocks if self.testable(way, block)}
        return [name for name, (estimator, _) in self.series.items() if estimator in estimators]

    def _entries(self, way: Way, block: Block, prior: str, kind: str) -> Array:
        if way.samples == 1:
            return self.draws(block, way.labels, prior, way.solved)[kind == "variances"]  # type: ignore[return-value]
        stated = kind == "variances" and (way.bracket == "stated" or block.estimator == "bayes")
        averages = self._averages(block, way.labels, prior, stated)
        found = averages.means(way.samples) if stated or kind == "estimates" else averages.variances(way.samples)
        return found / (way.samples if way.bracket == "of the mean" else 1)

    def cell(self, way: Way, block: Block, prior: str, kind: str) -> Cell:
        places, estimates = self.blocks[block], kind == "estimates"
        ours = len(self.draws(block, way.labels, prior, True).estimates)
        return Cell(
            [place.key if estimates else str(place.variance) for place in places],
            self._entries(way, block, prior, kind),
            block.n,
            np.array([self.table.truths[place.symbol] for place in places]) if estimates else None,
            sharp=way.samples == 1 or 10 * way.samples <= ours,
            source=self.table.source(block, way.labels),
            echo=way.samples / (way.samples + ours + 1),
        )

    def _tested_cell(self, way: Way, block: Block, kind: str) -> Cell:
        cell = self.cell(way, block, "", kind)
        stopping = np.isinf(self.draws(block, way.labels, "", False).estimates).any(axis=0)
        if not stopping.any() or (way.solved and way.samples == 1):
            return cell
        own, draws = self.cell(Way(way.labels), block, "", "estimates"), cell.draws
        if way.samples == 1:
            draws = Stopped.at_limits(draws, own.draws, own.centres, kind == "variances")
        averaged = np.asarray(stopping) if way.samples > 1 else None
        kept: dict[str, Any] = {one.name: getattr(cell, one.name) for one in fields(cell)} | {"draws": draws}
        return Stopped(**kept, estimates=(own.names, own.centres), averaged=averaged)

    def proper(self, symbol: str) -> bool:
        return self.table.design.quantities[symbol].parameter.startswith(("weight", "cured"))

    def _ladder(self, way: Way, block: Block, kind: str) -> list[Cell]:
        """Its first rung is a box of no width, in which only the weights are unknown."""
        cells = [self.cell(way, block, prior, kind) for prior in self.priors(block, way.labels)]
        proper, first = [self.proper(place.symbol) for place in self.blocks[block]], cells[0]
        return [
            replace(first, draws=np.where(proper, first.draws, 0 if first.truths is None else first.truths)),
            *cells,
        ]

    def _law(self, way: Way, estimator: str, kind: str) -> Law | Truncated:
        blocks = [block for block in self.blocks if block.estimator == estimator and self.testable(way, block)]
        if estimator != "bayes":
            return Law([self._tested_cell(way, block, kind) for block in blocks])
        places = [place for block in blocks for place in self.blocks[block]]
        estimates = kind == "variances" and self.law(way.as_for(estimator, "estimates"), estimator, "estimates")
        return Truncated(
            [self._ladder(way, block, kind) for block in blocks],
            {place.key if kind == "estimates" else str(place.variance): place.symbol for place in places},
            frozenset(place.symbol for place in places if self.proper(place.symbol)),
            estimates if isinstance(estimates, Truncated) else None,
        )
