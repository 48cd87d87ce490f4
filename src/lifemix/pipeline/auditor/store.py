"""Keep a run's verdicts alone, to compare the reference run's with."""

from pathlib import Path

from lifemix.audit.claims import read_claims, series_beside
from lifemix.pipeline.step import run
from lifemix.text.files import write_rows


def main(claims: Path, out: Path) -> None:
    write_rows(out, ("id", "verdict"), [*(own := read_claims(claims)), *series_beside(claims, own).values()])


if __name__ == "__main__":
    run(main)
