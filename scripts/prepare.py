"""Turn the raw data sets, which are laid out as their sources print them, into files that `read_sample` takes."""

from collections.abc import Iterator
from pathlib import Path

from lifemix.errors import DataError
from lifemix.reading.units import read_sample
from lifemix.text.files import read_rows, write_rows
from scripts.step import run


def _units(raw: Path, name: str) -> Iterator[dict[str, str]]:
    if raw.stem == "household":  # a row per household, and a column per commodity
        commodity = name.removeprefix("household-")
        yield from ({"time": row[commodity], "component": row["group"]} for row in read_rows(raw, ("group", commodity)))
        return
    rows = read_rows(raw)
    if not rows or {"time", "lower"} & set(rows[0]):
        yield from rows
        return
    for group in rows[0]:  # a column of times per group
        yield from ({"time": row[group], "component": group} for row in rows if row[group])


def main(raw: Path, out: list[Path]) -> None:
    for path in out:
        units = list(_units(raw, path.stem))
        write_rows(path, list(units[0]) if units else [], units)
        try:
            print(path.stem, read_sample(path))
        except DataError as error:
            raise DataError(f"{raw} gives bad data: {error}") from error


if __name__ == "__main__":
    run(main)
