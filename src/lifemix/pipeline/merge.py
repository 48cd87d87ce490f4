"""Deal the rows of some chunks into their files of replicates, whose bytes do not depend on how they were cut."""

from pathlib import Path

import pandas as pd

from lifemix.pipeline.chunks import ranges
from lifemix.pipeline.step import Json, read_table, run, write_table


def main(counts: Json, size: int, out: list[Path]) -> None:
    """`counts` has the replicates of each part: a list of all chunks could outgrow a command line."""
    chunks = [
        out[0].parent / "chunks" / f"{part}-{first}-{last}.parquet"
        for part, count in counts.items()
        for first, last in ranges(count, size)
    ]
    for path in out:
        rows = pd.concat([own for chunk in chunks if len(own := read_table(chunk, path.stem))], ignore_index=True)
        write_table(path, rows.sort_values(["series", "replicate"], kind="stable").drop(columns=["file", "series"]))


if __name__ == "__main__":
    run(main)
