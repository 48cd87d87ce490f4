"""Split the households' table, which has a column per commodity, into a data set for each."""

from pathlib import Path

from lifemix.pipeline.prepare import keep
from lifemix.pipeline.step import run
from lifemix.text.files import read_rows


def main(raw: Path, out: list[Path]) -> None:
    for path in out:
        commodity = path.stem.removeprefix("household-")
        rows = read_rows(raw, ("group", commodity))
        keep([{"time": row[commodity], "component": row["group"]} for row in rows], raw, path)


if __name__ == "__main__":
    run(main)
