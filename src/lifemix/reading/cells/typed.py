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
"""The first bytes of a Parquet file."""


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


def _holds_decimals(series: Any) -> bool:
    if series.dtype.kind != "O":
        return False
    known = series.dropna()
    return len(known) > 0 and all(isinstance(cell, Decimal) for cell in known)


def of_series(series: Any, is_factor: bool = False) -> Column:
    """A pandas series as a column of numbers or of text. A categorical is a factor."""
    import pandas as pd

    if isinstance(series.dtype, pd.CategoricalDtype) or str(series.dtype).startswith("dictionary"):
        cells = series.astype(object).where(series.notna(), None).tolist()
        return of_series(pd.Series(cells), is_factor=True)
    if series.dtype.kind == "m":
        return Values((series / np.timedelta64(1, "D")).to_numpy(dtype=float, na_value=np.nan), "days")
    if _holds_decimals(series):
        series = series.astype(object).where(series.notna(), np.nan).astype(float)

    kind = series.dtype.kind
    if kind == "f" and series.dtype.itemsize < np.dtype(float).itemsize:
        values = _as_written(series)
    elif kind in "iu" and not series.isna().any():  # as floats, long serial numbers would lose digits
        values = series.to_numpy(dtype=np.int64 if kind == "i" else np.uint64)
    elif kind in "fiu":
        values = series.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = np.where(series.isna(), "", _texts(series))
    return Values(values, levels={} if is_factor else None)


def of_frame(frame: Any) -> tuple[list[str], list[Column]]:
    """The names and the columns of a DataFrame. The 0 that pandas calls a lone column is no name."""
    names = [""] if list(frame.columns) == [0] else [str(name) for name in frame.columns]
    return names, [of_series(frame.iloc[:, place]) for place in range(len(names))]


def _of_arrow(array: Any, is_factor: bool) -> Column:
    """A column that pandas cannot hold becomes text, so that it stops a fit only if the fit needs it."""
    import pyarrow as pa

    if not pa.types.is_nested(array.type):
        with suppress(pa.ArrowException, ValueError, OverflowError, NotImplementedError):
            return of_series(array.to_pandas(), is_factor)
        with suppress(pa.ArrowException):
            return Values([as_text(cell) for cell in array.cast(pa.string()).to_pylist()])
    return Values([f"a value of the type {array.type}"] * len(array))


def _categorical_columns(metadata: Any) -> set[str]:
    """The columns that were written as categories. Arrow restores that type for text alone, but keeps a note of it."""
    import pyarrow as pa

    if not (stored := (metadata.metadata or {}).get(b"ARROW:schema")):
        return set()
    schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(stored)))
    return {field.name for field in schema if pa.types.is_dictionary(field.type)}


def of_parquet(raw: bytes) -> tuple[list[str], list[Column]]:
    """The names and the columns of a Parquet file, without the unnamed index that pandas may have stored."""
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(raw))
        metadata = file.metadata
        source.check_shape(metadata.num_rows, metadata.num_columns)
        row_groups = map(metadata.row_group, range(metadata.num_row_groups))
        source.check_unpacked(sum(group.total_byte_size for group in row_groups))
        table = file.read()
        factors = _categorical_columns(metadata)
        names = {place: name for place, name in enumerate(table.column_names) if not name.startswith("__index_level_")}
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError(f"is a damaged Parquet file ({error}); write it again") from error
    return list(names.values()), [_of_arrow(table.column(place), name in factors) for place, name in names.items()]
