"""Where a cell's samples come from. Cells with one source, in any designs, have the same samples and fits."""

import json
from dataclasses import dataclass, field
from typing import NamedTuple

from lifemix.sample import Sample
from lifemix.simulation.conditions import Conditions
from lifemix.simulation.design import Cell, Design
from lifemix.simulation.replicates import stream
from lifemix.simulation.schemes import Population, Scheme, draw_sample

_NEVER = 2.0**-53  # the least chance that a uniform number can give


class Drawn(NamedTuple):
    sample: Sample
    seed: int
    """For what an estimator draws itself."""


@dataclass(frozen=True)
class Source:
    name: str
    truth: Population = field(compare=False)
    cell: Cell = field(compare=False)
    conditions: Conditions | None = field(compare=False)

    def draw(self, seed: int, replicate: int) -> Drawn:
        random, (scheme, n, labels) = stream(seed, self.name, replicate), self.cell
        return Drawn(draw_sample(self.truth, n, scheme, labels, random, self.conditions), int(random.integers(2**62)))


def _source(truth: Population, cell: Cell, conditions: Conditions | None = None, role: str = "") -> Source:
    """A test that ends at its last failure, or that nothing outlives, is one of a complete sample."""
    scheme = cell.scheme
    endless = not scheme.time or (not conditions and cell.n * truth.sf(scheme.time) < _NEVER)
    if endless and scheme.failures in (None, cell.n) and not scheme.withdraws:
        cell = cell._replace(scheme=Scheme())
    if conditions:
        role += json.dumps([conditions.table, conditions.effects], default=list)
    return Source(f"{json.dumps(truth.to_dict(), sort_keys=True)}/{cell.name}{role}", truth, cell, conditions)


def sources(design: Design, cell: Cell) -> list[Source]:
    """Of the population, and of the stress if there is one. The two are independent even if their laws are the same."""
    found = [_source(one, cell, design.conditions) for one in (design.truth, design.stress) if one]
    return [found[0], _source(design.truth, cell, role="/stress")] if found[1:] == found[:1] else found
