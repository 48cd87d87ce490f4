"""Run one design, and keep every replicate's estimates."""

from functools import partial
from pathlib import Path

from lifemix.simulation.design import Design
from lifemix.simulation.study import run_design
from scripts.step import Json, run


def main(name: str, design: Json, seed: int, out: Path) -> None:
    run_design(Design.from_dict(name, design), seed, report=partial(print, flush=True)).to_parquet(out, index=False)


if __name__ == "__main__":
    run(main)
