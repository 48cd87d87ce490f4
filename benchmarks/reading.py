"""Time and memory of reading a file, beside pandas and calamine, each in a process of its own."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import alone, shown


def _write(path: Path, size: int, kind: str) -> None:
    random = np.random.default_rng(size)
    rows = zip(
        (1000 * random.weibull(2, size) + 1).round(2).tolist(), random.choice(["F", "S"], size).tolist(), strict=True
    )
    if kind == "xlsx":
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in (("Hours", "Status"), *rows):
            sheet.append(row)
        book.save(path)
        return
    text = "Hours,Status\n" + "".join(f"{hours},{status}\n" for hours, status in rows)
    path.write_text(text if kind == "CSV" else text.translate(str.maketrans(",.", ";,")))


def _measure(path: Path, setup: str, statement: str) -> tuple[float, float]:
    """The least of a few runs. Each has first read a small file, so that no import counts."""
    first = f"{setup}; path = {str(path.with_stem('small'))!r}; {statement}; path = {str(path)!r}"
    return min(alone(first, statement) for _ in range(1 if path.suffix == ".xlsx" else 5))


def rows() -> Iterator[dict[str, str]]:
    forms = {
        "CSV": ("pandas", "import pandas", "pandas.read_csv(path)"),
        "CSV with decimal commas": ("pandas", "import pandas", "pandas.read_csv(path, sep=';', decimal=',')"),
        "xlsx": (
            "calamine",
            "from python_calamine import load_workbook",
            "load_workbook(path).get_sheet_by_index(0).to_python()",
        ),
    }
    for kind, (peer, *code) in forms.items():
        with TemporaryDirectory() as folder:
            _write(path := Path(folder, "units.xlsx" if kind == "xlsx" else "units.csv"), 1_000_000, kind)
            _write(path.with_stem("small"), 20_000, kind)
            ours, theirs = _measure(path, "import lifemix", "lifemix.read_sample(path)"), _measure(path, *code)
        shown_as = [f"{shown(seconds)}, {megabytes:.0f} MB" for seconds, megabytes in (ours, theirs)]
        yield {
            "File": kind,
            "lifemix": shown_as[0],
            "Peer": f"{peer}: {shown_as[1]}",
            "Ratio": f"{ours[0] / theirs[0]:.1f}",
        }
