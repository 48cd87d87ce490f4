"""Random streams for simulations, and the table that holds one row per replicate."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

Data = TypeVar("Data")
_NAME_BYTES = 16  # of the hash of a design's name: the size of the pool that NumPy's SeedSequence mixes it into


def stream(seed: int, design: str, replicate: int = 0) -> np.random.Generator:
    """Each replicate of each design has its own stream, so no result depends on cores, chunks or order."""
    name = int.from_bytes(hashlib.sha256(design.encode()).digest()[:_NAME_BYTES])
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(name, replicate)))


def replicate(
    seed: int,
    design: str,
    replicates: Sequence[int],
    draw: Callable[[np.random.Generator], Data],
    analyse: Callable[[list[Data]], Iterable[Mapping[str, Any]]],
    batch: int = 100,
) -> "pd.DataFrame":
    """Draw each replicate, and analyse them in batches. `analyse` gives one row for each, failed or not."""
    import pandas as pd

    rows = []
    for first in range(0, len(replicates), batch):
        indices = replicates[first : first + batch]
        results = analyse([draw(stream(seed, design, index)) for index in indices])
        rows += [{"design": design, "replicate": index, **row} for index, row in zip(indices, results, strict=True)]
    return pd.DataFrame(rows)
