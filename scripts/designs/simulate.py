"""Run one design, and keep every replicate's estimates."""

from functools import partial
from pathlib import Path

from lifemix.simulation.design import Design
from lifemix.simulation.study import run_design
from scripts.step import Json, run, write_table


def main(study: Json, seed: int, first: int, last: int, out: Path) -> None:
    design, chunk = Design.from_dict(study["name"], study["design"]), (study["sampler"], range(first, last))
    write_table(out, run_design(design, seed, report=partial(print, flush=True), chunk=chunk))


if __name__ == "__main__":
    run(main)
