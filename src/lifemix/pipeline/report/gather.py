"""Join the papers' claims, series and causes into the run's files of them."""

from pathlib import Path

from lifemix.audit.claims import FINDINGS
from lifemix.pipeline.step import run
from lifemix.text.files import read_rows, write_rows


def main(findings: list[Path], out: list[Path]) -> None:
    for path in out:
        rows = [row for own in findings if own.name == path.name for row in read_rows(own)]
        write_rows(path, FINDINGS[path.name], rows)


if __name__ == "__main__":
    run(main)
