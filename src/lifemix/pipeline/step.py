"""What every step shares: its command line, and the files that it passes on."""

import argparse
import inspect
import json
import sys
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, get_args, get_origin

from lifemix.errors import DataError, LifemixError
from lifemix.pipeline.chunks import Json as Json
from lifemix.pipeline.job import recorded_job
from lifemix.text.files import whole

if TYPE_CHECKING:
    import pandas as pd


_CRC_BITS = 32
"""The length of a CRC-32 checksum."""


def _parser_for(main: Callable[..., None]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=sys.modules[main.__module__].__doc__)
    for name, parameter in inspect.signature(main).parameters.items():
        flag = f"--{name.replace('_', '-')}"
        kind = parameter.annotation
        if get_origin(kind) is list:
            parser.add_argument(flag, type=get_args(kind)[0], nargs="*", required=True)
        elif get_origin(kind) is dict:
            parser.add_argument(flag, type=json.loads, required=True)
        else:
            parser.add_argument(flag, type=kind, required=True)
    parser.add_argument(
        "--job-record", nargs="+", metavar=("LOG", "OUTPUT"), help="a rule adds this, to have its outputs recorded"
    )
    return parser


def run(main: Callable[..., None]) -> None:
    """Call `main` with its parameters as options: a list takes several values, and a dict takes JSON text."""
    print("Running with:", *sys.argv[1:], flush=True)
    arguments = vars(_parser_for(main).parse_args())
    job: AbstractContextManager[None] = nullcontext()
    if job_files := arguments.pop("job_record"):
        log, *outputs = job_files
        job = recorded_job(log, outputs)
    try:
        with job:
            main(**arguments)
    except LifemixError as error:
        sys.exit(f"Error: {error}")


def seed_for(seed: int, name: str) -> int:
    """The seed of one named random stream: the run's seed, followed by the bits of the name's checksum.

    Since each analysis has a stream of its own, adding one moves no other.
    """
    return seed << _CRC_BITS | zlib.crc32(name.encode())


def _damaged(path: Path, error: Exception) -> DataError:
    return DataError(f"{path} is damaged ({error}); delete it, and run the command again")


def read_json(path: Path) -> Json:
    """Read what `write_json` wrote. A damaged file is an error that says what to do."""
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise _damaged(path, error) from error


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with whole(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, data: Json) -> None:
    """Write JSON, whole or not at all. NumPy's arrays and numbers become Python's."""
    write_text(path, json.dumps(data, indent=1, default=lambda array: array.tolist()) + "\n")


def read_table(path: Path, file: str = "") -> "pd.DataFrame":
    """Read what `write_table` wrote. With `file`, read only the rows of a chunk that belong in that file."""
    import pandas as pd

    try:
        filters = [("file", "==", file)] if file else None
        return pd.read_parquet(path, filters=filters, use_threads=False, page_checksum_verification=True)
    except (ValueError, OSError) as error:
        raise _damaged(path, error) from error


def write_table(path: Path, table: "pd.DataFrame") -> None:
    """Write Parquet with checksums, whole or not at all."""
    with whole(path) as scratch:
        table.to_parquet(scratch, index=False, write_page_checksum=True)
