"""Join the papers' claims into the run's claims.csv."""

from pathlib import Path

from lifemix.audit.claims import COLUMNS, read_claims
from lifemix.text.files import write_rows
from scripts.step import run


def main(claims: list[Path], out: list[Path]) -> None:
    rows = [claim for path in claims for claim in read_claims(path)]
    for path in out:
        write_rows(path, COLUMNS, rows)


if __name__ == "__main__":
    run(main)
