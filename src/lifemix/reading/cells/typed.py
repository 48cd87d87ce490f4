"""The columns of a DataFrame or of a Parquet file, which have names and types. Durations are taken in days."""

import base64
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.column import Column, Values, as_text

PARQUET = b"PAR1"


def _as_written(series: Any) -> Array:
    """A float32 of 0.1 is the 0.1 that it prints as, and not 0.10000000149."""
    import pyarrow as pa

    single = pa.array(series.to_numpy(dtype=np.float32, na_value=np.nan))
    return single.cast(pa.string()).cast(pa.float64()).to_numpy()


def _texts(series: Any) -> Array:
    try:
        return series.astype(str).to_numpy(dtype=object, na_value="")
    except UnicodeError:  # bytes that are no text
        return np.array([repr(cell) for cell in series], dtype=object)


def of_series(series: Any, is_factor: bool = False) -> Column:
    import pandas as pd

    if isinstance(series.dtype, pd.CategoricalDtype) or str(series.dtype).startswith("dictionary"):
        return of_series(pd.Series(series.astype(object).where(series.notna(), None).tolist()), True)
    if series.dtype.kind == "m":
        return Values((series / np.timedelta64(1, "D")).to_numpy(dtype=float, na_value=np.nan), "days")
    if series.dtype.kind == "O" and len(known := series.dropna()) and all(isinstance(cell, Decimal) for cell in known):
        series = series.astype(object).where(series.notna(), np.nan).astype(float)
    if series.dtype.kind == "f" and series.dtype.itemsize < 8:
        values = _as_written(series)
    elif series.dtype.kind in "iu" and not series.isna().any():
        values = series.to_numpy(dtype=f"{series.dtype.kind}8")
    elif series.dtype.kind in "fiu":
        values = series.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = np.where(series.isna(), "", _texts(series))
    return Values(values, levels={} if is_factor else None)


def of_frame(frame: Any) -> tuple[list[str], list[Column]]:
    header = ["" if list(frame.columns) == [0] else str(name) for name in frame.columns]
    return header, [of_series(frame.iloc[:, at]) for at in range(len(header))]


def _of_arrow(array: Any, is_factor: bool) -> Column:
    """A column that pandas cannot hold becomes text, so that it stops a fit only if the fit needs it."""
    import pyarrow as pa

    if not pa.types.is_nested(array.type):
        with suppress(pa.ArrowException, ValueError, OverflowError, NotImplementedError):
            return of_series(array.to_pandas(), is_factor)
        with suppress(pa.ArrowException):
            return Values([as_text(cell) for cell in array.cast(pa.string()).to_pylist()])
    return Values([f"a value of the type {array.type}"] * len(array))


def _dictionaries(about: Any) -> set[str]:
    """The columns that were written as categories. Arrow restores that type for text alone, but keeps a note of it."""
    import pyarrow as pa

    if not (stored := (about.metadata or {}).get(b"ARROW:schema")):
        return set()
    schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(stored)))
    return {field.name for field in schema if pa.types.is_dictionary(field.type)}


def of_parquet(raw: bytes) -> tuple[list[str], list[Column]]:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        about = (file := parquet.ParquetFile(pa.BufferReader(raw))).metadata
        if about.num_rows > source.MOST_ROWS:
            raise source.too_many_rows()
        stated = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        source.check_unpacked(max(stated, 8 * about.num_rows * about.num_columns))
        table, factors = file.read(), _dictionaries(about)
        kept = [(at, name) for at, name in enumerate(table.column_names) if not name.startswith("__index_level_")]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError(f"is a damaged Parquet file ({error}); write it again") from error
    return [name for _, name in kept], [_of_arrow(table.column(at), name in factors) for at, name in kept]
