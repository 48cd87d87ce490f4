"""What every step shares: its command line, and the JSON that it passes on."""

import argparse
import inspect
import json
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args, get_origin

from lifemix.errors import LifemixError

Json = dict[str, Any]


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
    print("Done.")


def stream(seed: int, name: str) -> int:
    """The seed of one named random stream, so that adding an analysis moves no other."""
    return seed << 32 | zlib.crc32(name.encode())


def read_json(path: Path) -> Json:
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path: Path, data: Json) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(data, indent=1, default=lambda array: array.tolist()) + "\n", encoding="utf-8")
