"""The columns of a Stata, SPSS or SAS file, by pyreadstat. One whose values all have labels is a factor of those."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from lifemix.errors import DataError
from lifemix.reading import source, words
from lifemix.reading.cells import typed
from lifemix.reading.column import Column, Values, as_text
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


def kind_of(raw: bytes) -> str:
    """Or nothing, if the file is none of these."""
    return next((kind for kind, signature in _SIGNATURES.items() if signature.match(raw)), "")


def _column(series: Any, labels: dict[Any, str], storage: str) -> Column:
    codes = series.dropna().unique().tolist()
    states = [labels[code] for code in codes if code in labels and words.is_state(labels[code])]
    if len(codes) == 2 and len(states) == 1:  # a status of which one code has a label: the other is its opposite
        labels = dict.fromkeys(codes, "censored" if words.means_failed(states[0]) else "failed") | labels
    if not all(code in labels for code in codes):
        series = series.mask(series.isin([code for code, label in labels.items() if _NO_VALUE.search(label)]))
    if not codes or not all(code in labels for code in codes):
        return typed.of_series(series.astype(np.float32) if storage == "float" and series.dtype.kind == "f" else series)
    texts = series.map(labels).astype(object).where(series.notna(), "").to_numpy()
    return Values(texts, levels={labels[code].strip(): as_text(code) for code in codes})


def columns(raw: bytes, hints: Hints) -> tuple[list[str], list[Column]]:
    import pyreadstat

    kind = kind_of(raw)
    reader = getattr(pyreadstat, f"read_{kind}")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"data.{kind}")).write_bytes(raw)
        try:
            about = reader(str(path), metadataonly=True, encoding=hints.encoding)[1]
            if (rows := about.number_rows or 0) > source.MOST_ROWS:
                raise source.too_many_rows()
            source.check_unpacked(8 * rows * about.number_columns)
            frame, about = reader(str(path), encoding=hints.encoding)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError, OverflowError) as error:
            remedy = "save it again, or give its code page with --encoding"
            raise DataError(f"is a {_PROGRAMS[kind]} file that cannot be read ({error}); {remedy}") from error
    labels, storage = about.variable_value_labels, about.readstat_variable_types
    return list(frame.columns), [_column(frame[name], labels.get(name, {}), storage[name]) for name in frame.columns]
