"""Simulations as chunks of replicates, each a job. The Snakefile reads this, so it imports nothing heavy."""

from collections.abc import Sequence
from typing import Any, NamedTuple

Json = dict[str, Any]


class Part(NamedTuple):
    """Work that has one number of replicates. `study` is all that a chunk needs, and holds no count.

    The module's `main` takes `study`, `seed`, `first`, `last` and `out`. It writes a table with the columns `file`,
    `series` and `replicate`: the file of replicates that each row belongs in, and its order there.
    """

    module: str
    study: Json
    replicates: int
    cost: float
    """Roughly the seconds per replicate, for the order of jobs and the time left."""


class Simulation(NamedTuple):
    files: Sequence[str]
    parts: dict[str, Part]


def ranges(replicates: int, size: int) -> list[tuple[int, int]]:
    """Chunks begin at multiples of their size, so a greater count keeps every full one."""
    return [(first, min(first + size, replicates)) for first in range(0, replicates, size)]
