"""The columns of a DataFrame or of a Parquet file, which have names and types. Durations are taken in days."""

from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.column import Column, Values

PARQUET = b"PAR1"


def _column(series: Any) -> Column:
    values: Array
    if series.dtype.kind == "m":
        return Values((series / np.timedelta64(1, "D")).to_numpy(dtype=float, na_value=np.nan), "days")
    if series.dtype.kind in "fiu":
        whole = series.dtype.kind != "f" and not series.isna().any()
        values = (
            series.to_numpy(dtype=f"{series.dtype.kind}8") if whole else series.to_numpy(dtype=float, na_value=np.nan)
        )
        return Values(values)
    return Values(np.where(series.isna(), "", series.astype(str).to_numpy(dtype=object, na_value="")))


def of_frame(frame: Any) -> tuple[list[str], list[Column]]:
    header = ["" if list(frame.columns) == [0] else str(name) for name in frame.columns]
    return header, [_column(frame.iloc[:, at]) for at in range(len(header))]


def of_parquet(raw: bytes) -> tuple[list[str], list[Column]]:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        about = (file := parquet.ParquetFile(pa.BufferReader(raw))).metadata
        if about.num_rows > source.MOST_ROWS:
            raise source.too_many_rows()
        stated = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        source.check_unpacked(max(stated, 8 * about.num_rows * about.num_columns))
        table = file.read()
        kept = [name for name in table.column_names if not name.startswith("__index_level_")]
        return of_frame(table.select(kept).to_pandas(ignore_metadata=True))
    except (pa.ArrowException, OSError) as error:
        raise DataError(f"is a damaged Parquet file ({error}); write it again") from error
