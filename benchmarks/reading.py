"""Time and memory of reading a file, beside pandas, each in a process of its own."""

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


def _measure(path: Path, module: str, function: str, options: str = "") -> str:
    seconds, megabytes = alone(f"from {module} import {function}", f"{function}({str(path)!r}, {options})")
    return f"{shown(seconds)}, {megabytes:.0f} MB"


def rows() -> Iterator[dict[str, str]]:
    forms = {"CSV": "", "CSV with decimal commas": "sep=';', decimal=','", "xlsx": ""}
    for kind, options in forms.items():
        for size in (100_000, 1_000_000):
            with TemporaryDirectory() as folder:
                _write(path := Path(folder, "units.xlsx" if kind == "xlsx" else "units.csv"), size, kind)
                yield {
                    "File": kind,
                    "Rows": f"{size:,}",
                    "lifemix": _measure(path, "lifemix", "read_sample"),
                    "pandas, told the format": _measure(
                        path, "pandas", f"read_{path.suffix[1:].replace('xlsx', 'excel')}", options
                    ),
                }
