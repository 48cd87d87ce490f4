"""How the commands print their answers, and the check of the files that they are to write."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import typer

from lifemix.errors import DataError


def check_outputs(inputs: Sequence[Path], *outputs: Path | None) -> None:
    """Refuse, before the work, an output that cannot be written or that would replace an input or another output."""
    taken = [path.resolve() for path in inputs]
    for path in outputs:
        if path is None:
            continue
        if path.resolve() in taken:
            raise DataError(f"{path}: is the data or another output; choose a new name")
        if path.is_dir() or not path.parent.is_dir():
            raise DataError(f"{path}: must name a file in a folder that exists")
        taken.append(path.resolve())


def json_text(fields: dict[str, Any]) -> str:
    """Strict JSON, which has no NaN or infinity."""
    return json.dumps(fields, allow_nan=False)


def finish(status: str, answer: str) -> None:
    """Print a result, and exit with 1 if it failed."""
    print(answer)
    if status == "failed":
        raise typer.Exit(1)
