"""Run some designs, and keep every replicate's estimates."""

from pathlib import Path

import pandas as pd

from lifemix.pipeline.step import Json, run, write_table
from lifemix.simulation.design import Design
from lifemix.simulation.study import Study


def main(study: Json, seed: int, first: int, last: int, out: Path) -> None:
    """Replicates `first` to `last` - 1 of the study's designs: their slow tasks if `sampler` is set, else the rest."""
    runner = Study(seed)  # one for all the designs, so that they share the fits that they have in common
    chunk = (study["sampler"], range(first, last))
    tables = []
    for name, keys in study["designs"].items():
        print(name, flush=True)
        tables.append(runner.run(Design.from_dict(name, keys), chunk).assign(file=name))
    write_table(out, pd.concat(tables))


if __name__ == "__main__":
    run(main)
