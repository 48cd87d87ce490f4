"""The columns of a Stata, SPSS or SAS file, read by pyreadstat.

These programs store codes with value labels. A column whose codes all have labels becomes a factor of those labels.
"""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.cells import typed
from lifemix.reading.column import Column, Values, as_text
from lifemix.reading.events import is_state, means_failed
from lifemix.reading.hints import Hints

_SIGNATURES = {
    "dta": re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00"),  # from release 117, and before it
    "sav": re.compile(rb"\$FL[23]"),
    "sas7bdat": re.compile(rb"\x00{12}\xc2\xea\x81\x60"),
    "xport": re.compile(rb"HEADER RECORD\*{7}LIB"),
}
_NO_VALUE = re.compile(r"unknown|missing|refused|n.t know|not (known|app|rec|avail)|^n/?a$", re.IGNORECASE)
"""The label of a code such as 999, among true numbers."""
_PROGRAMS = {"dta": "Stata", "sav": "SPSS", "sas7bdat": "SAS", "xport": "SAS transport"}


def format_of(raw: bytes) -> str:
    """The name that pyreadstat has for the file's format, or "" if it is none of these."""
    return next((name for name, signature in _SIGNATURES.items() if signature.match(raw)), "")


def _with_opposite_state(labels: dict[Any, str], codes: list[Any]) -> dict[Any, str]:
    """In a status of two codes of which only one has a label, the other code means the opposite."""
    states = [labels[code] for code in codes if code in labels and is_state(labels[code])]
    if len(codes) != 2 or len(states) != 1:
        return labels
    return dict.fromkeys(codes, "censored" if means_failed(states[0]) else "failed") | labels


def _column(series: Any, labels: dict[Any, str], storage_type: str) -> Column:
    codes = series.dropna().unique().tolist()
    labels = _with_opposite_state(labels, codes)
    if codes and all(code in labels for code in codes):
        texts = series.map(labels).astype(object).where(series.notna(), "").to_numpy()
        return Values(texts, levels={labels[code].strip(): as_text(code) for code in codes})
    if codes:
        series = series.mask(series.isin([code for code, label in labels.items() if _NO_VALUE.search(label)]))
    if storage_type == "float" and series.dtype.kind == "f":  # pyreadstat has widened it to double precision
        series = series.astype(np.float32)
    return typed.of_series(series)


def columns(raw: bytes, hints: Hints) -> tuple[list[str], list[Column]]:
    """The names and the columns of a file whose `format_of` is known."""
    import pyreadstat

    file_format = format_of(raw)
    reader = getattr(pyreadstat, f"read_{file_format}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data.{file_format}")
        path.write_bytes(raw)
        try:
            _, metadata = reader(str(path), metadataonly=True, encoding=hints.encoding)
            source.check_shape(metadata.number_rows or 0, metadata.number_columns)
            frame, metadata = reader(str(path), encoding=hints.encoding)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError, OverflowError) as error:
            remedy = "save it again, or give its code page with --encoding"
            raise DataError(f"is a {_PROGRAMS[file_format]} file that cannot be read ({error}); {remedy}") from error
    labels, storage_types = metadata.variable_value_labels, metadata.readstat_variable_types
    names = list(frame.columns)
    return names, [_column(frame[name], labels.get(name, {}), storage_types[name]) for name in names]
