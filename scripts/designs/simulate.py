"""Run one design, and keep every replicate's estimates."""

from pathlib import Path

from lifemix.simulation.design import Design
from lifemix.simulation.study import Study
from scripts.step import Json, run, write_table


def main(study: Json, seed: int, first: int, last: int, out: Path) -> None:
    design, chunk = Design.from_dict(study["name"], study["design"]), (study["sampler"], range(first, last))
    write_table(out, Study(seed).run(design, chunk))


if __name__ == "__main__":
    run(main)
