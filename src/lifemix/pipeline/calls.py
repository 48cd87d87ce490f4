"""A rule's step as a command line. The Snakefile reads this, so it imports nothing heavy."""

import hashlib
import json
import shlex
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from lifemix.pipeline.sources import ROOT, digest, sources

_digest = cache(digest)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def options(values: Mapping[str, Any]) -> str:
    """As `step.run` reads them: a list is several values, and a dict is JSON."""
    words = []
    for name, value in values.items():
        own = [json.dumps(one) if isinstance(one, dict) else str(one) for one in _listed(value)]
        flag = f"--{name.replace('_', '-')}"
        words += [flag, *own] if isinstance(value, list | tuple) else [f"{flag}={own[0]}"]
    return shlex.join(words)


def content(module: str, values: Mapping[str, Any], reads: Iterable[Path]) -> str:
    """One hash of the step's code, the pins, each `Path` among its options, and what else it `reads`.

    Snakemake looks at an input's content only if it is newer than the output, and `mv` or `cp -p` can make it older.
    """
    given = [one for value in values.values() for one in _listed(value) if isinstance(one, Path)]
    files = [*sources(module), ROOT / "requirements" / "lock.txt", *given, *reads]
    return hashlib.sha256("".join(map(_digest, files)).encode()).hexdigest()


def description(results: Path, inputs: Iterable[str], outputs: Iterable[str]) -> str:
    """For the job's record. Of chunks, the first stands for the rest: all could outgrow a command line."""
    needs = [path for path in map(str, inputs) if "/chunks/" not in path or "-0-" in Path(path).name]
    return json.dumps({"results": str(results), "needs": needs, "outputs": list(map(str, outputs))})
