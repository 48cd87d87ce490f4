"""What `call` and `STEP` in workflow/rules/common/compatibility.smk need: the form of a rule in earlier releases.

`python -m lifemix.pipeline.calls MODULE OPTIONS` runs the module's `main`, which such a step need not call itself.
"""

import json
import shlex
import sys
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from lifemix.pipeline.step import run


def _as_word(value: Any) -> str:
    return json.dumps(value) if isinstance(value, dict) else str(value)


def options(values: Mapping[str, Any]) -> str:
    """A command line as `step.run` reads it: a list is several values, and a dict is JSON."""
    words = []
    for name, value in values.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, list | tuple):
            words += [flag, *map(_as_word, value)]
        else:
            words.append(f"{flag}={_as_word(value)}")
    return shlex.join(words)


def paths_among(values: Mapping[str, Any]) -> list[Path]:
    """Each `Path` that is one of the values, or is in a list that is."""
    paths = []
    for value in values.values():
        members = value if isinstance(value, list | tuple) else [value]
        paths += [member for member in members if isinstance(member, Path)]
    return paths


if __name__ == "__main__":
    run(import_module(sys.argv.pop(1)).main)
