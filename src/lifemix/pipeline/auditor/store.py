"""Keep a run's verdicts alone, to compare the reference run's with."""

from pathlib import Path

from lifemix.audit.claims import read_claims, series_beside
from lifemix.pipeline.step import run
from lifemix.text.files import write_rows


def main(claims: Path, out: Path) -> None:
    values = read_claims(claims)
    series = series_beside(claims, values).values()
    write_rows(out, ("id", "verdict"), [*values, *series])


if __name__ == "__main__":
    run(main)
