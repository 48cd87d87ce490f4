"""Join the papers' claims, series and causes into the run's files of them."""

from pathlib import Path

from lifemix.audit.claims import FINDINGS
from lifemix.pipeline.step import run
from lifemix.text.files import read_rows, write_rows


def main(findings: list[Path], out: list[Path]) -> None:
    """Each file of `out` gets the rows of all the `findings` that have its name."""
    for path in out:
        rows = []
        for papers_file in findings:
            if papers_file.name == path.name:
                rows += read_rows(papers_file)
        write_rows(path, FINDINGS[path.name], rows)


if __name__ == "__main__":
    run(main)
