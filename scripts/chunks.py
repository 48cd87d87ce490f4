"""Simulations as chunks of replicates, each a job. The Snakefile reads this, so it imports nothing heavy."""

from typing import Any, NamedTuple

Json = dict[str, Any]


class Part(NamedTuple):
    """What a study does with one number of replicates. `study` is all that a chunk needs, and holds no count."""

    module: str
    study: Json
    replicates: int
    cost: float
    """Roughly the seconds per replicate, for the order of jobs and the time left."""


Studies = dict[str, dict[str, Part]]
"""By the name of its file of replicates, each study's parts."""


def ranges(replicates: int, size: int) -> list[tuple[int, int]]:
    """Chunks begin at multiples of their size, so a greater count keeps every full one."""
    return [(first, min(first + size, replicates)) for first in range(0, replicates, size)]
