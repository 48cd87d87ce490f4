"""Join each study's chunks into one file of replicates, whose bytes do not depend on how it was cut."""

from pathlib import Path

import pandas as pd

from scripts.chunks import ranges
from scripts.step import Json, read_table, run, write_table


def main(counts: Json, size: int, out: list[Path]) -> None:
    """`counts` has the replicates of each study's parts: a list of all chunks could outgrow a command line.

    A chunk's `series` column gives the order of its rows.
    """
    for path in out:
        names = [f"{part}-{a}-{b}.parquet" for part, count in counts[path.stem].items() for a, b in ranges(count, size)]
        rows = pd.concat([read_table(path.parent / "chunks" / path.stem / name) for name in names], ignore_index=True)
        write_table(path, rows.sort_values(["series", "replicate"], kind="stable").drop(columns="series"))


if __name__ == "__main__":
    run(main)
