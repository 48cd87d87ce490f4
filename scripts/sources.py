"""The source files that a step depends on. As a rule's inputs, they make an edit rerun what it affects and no more."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

LIBRARY = Path(find_spec("lifemix").origin).parent  # type: ignore[union-attr, arg-type]
ROOT = Path(__file__).resolve().parents[1]
HOMES = {"scripts": ROOT / "scripts", "lifemix": LIBRARY}


def _file(module: str) -> Path | None:
    top, *rest = module.split(".")
    if top not in HOMES:
        return None
    stem = HOMES[top].joinpath(*rest)
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _imported(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes(), path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@cache
def _needs(path: Path) -> list[Path]:
    modules = list(_imported(path))
    found = [file for file in map(_file, modules) if file]
    # A package that discovers its modules depends on them all.
    return found + sorted(path.parent.glob("*.py")) if "pkgutil" in modules else found


def sources(start: str | Path) -> list[Path]:
    """The file of a module, or a file, and every file of ours that it imports, directly or not."""
    first = _file(start) if isinstance(start, str) else start
    if first is None:
        raise ModuleNotFoundError(start)
    found, waiting = set(), [first]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _needs(path)
    return sorted(found)


def digest(path: str | Path) -> str:
    """The SHA-256 of a file."""
    with Path(path).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
