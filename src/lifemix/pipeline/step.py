"""What every step shares: its command line, and the files that it passes on."""

import argparse
import inspect
import json
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, get_args, get_origin

from lifemix.errors import DataError, LifemixError
from lifemix.pipeline.chunks import Json as Json
from lifemix.text.files import whole

if TYPE_CHECKING:
    import pandas as pd


def run(main: Callable[..., None]) -> None:
    """Call `main` with its parameters as options: a list takes several values, and a dict takes JSON text."""
    parser = argparse.ArgumentParser(description=sys.modules[main.__module__].__doc__)
    for name, parameter in inspect.signature(main).parameters.items():
        kind, flag = parameter.annotation, f"--{name.replace('_', '-')}"
        if get_origin(kind) is list:
            parser.add_argument(flag, type=get_args(kind)[0], nargs="*", required=True)
        else:
            parser.add_argument(flag, type=json.loads if get_origin(kind) is dict else kind, required=True)
    print("Running with:", *sys.argv[1:], flush=True)
    try:
        main(**vars(parser.parse_args()))
    except LifemixError as error:
        sys.exit(f"Error: {error}")


def seed_for(seed: int, name: str) -> int:
    """The seed of one named random stream, so that adding an analysis moves no other."""
    return seed << 32 | zlib.crc32(name.encode())


def _damaged(path: Path, error: Exception) -> DataError:
    return DataError(f"{path} is damaged ({error}); delete it, and run the command again")


def read_json(path: Path) -> Json:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise _damaged(path, error) from error


def write_text(path: Path, text: str) -> None:
    with whole(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, data: Json) -> None:
    write_text(path, json.dumps(data, indent=1, default=lambda array: array.tolist()) + "\n")


def read_table(path: Path, file: str = "") -> "pd.DataFrame":
    """Of a chunk, the rows of one `file` alone."""
    import pandas as pd

    try:
        filters = [("file", "==", file)] if file else None
        return pd.read_parquet(path, filters=filters, use_threads=False, page_checksum_verification=True)
    except (ValueError, OSError) as error:
        raise _damaged(path, error) from error


def write_table(path: Path, table: "pd.DataFrame") -> None:
    with whole(path) as scratch:
        table.to_parquet(scratch, index=False, write_page_checksum=True)
