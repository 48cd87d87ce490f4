"""Turn the raw data sets, which are laid out as their sources print them, into files that `read_sample` takes."""

from pathlib import Path

from lifemix.errors import DataError
from lifemix.pipeline.step import run
from lifemix.reading.entry import read_sample
from lifemix.text.files import read_rows, write_rows


def _units(raw: Path) -> list[dict[str, str]]:
    """A raw file as a row per unit."""
    rows = read_rows(raw)
    if not rows or "time" in rows[0] or "lower" in rows[0]:
        return rows
    # Each column is a group's times, and the shorter columns end in empty cells.
    units = []
    for group in rows[0]:
        units += [{"time": row[group], "component": group} for row in rows if row[group]]
    return units


def keep(units: list[dict[str, str]], raw: Path, path: Path) -> None:
    """Write the units to `path`, and read them back as a sample, so that a fault is blamed on the `raw` file."""
    write_rows(path, list(units[0]) if units else [], units)
    try:
        print(path.stem, read_sample(path))
    except DataError as error:
        raise DataError(f"{raw} gives bad data: {error}") from error


def main(raw: list[Path], out: list[Path]) -> None:
    """A raw file has a row per unit, or a column of times per group."""
    for source, path in zip(raw, out, strict=True):
        keep(_units(source), source, path)


if __name__ == "__main__":
    run(main)
