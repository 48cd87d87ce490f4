"""The source files that a step depends on. By their hash, an edit reruns what it affects and no more."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

LIBRARY = Path(__file__).resolve().parents[1]
ROOT = LIBRARY / "_pipeline" if (LIBRARY / "_pipeline").is_dir() else LIBRARY.parents[1]
"""The folder with the Snakefile: the package's own copy, or the checkout in an editable install."""
HOMES = {"scripts": ROOT / "scripts", "lifemix": LIBRARY}


@cache
def _file(module: str) -> Path | None:
    top, *rest = module.split(".")
    if top not in HOMES:
        return None
    stem = HOMES[top].joinpath(*rest)
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _imported(path: Path) -> Iterator[str]:
    waiting: list[ast.AST] = [ast.parse(path.read_bytes(), path)]
    while waiting:
        if isinstance(node := waiting.pop(), ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        else:  # no expression holds an import
            waiting += (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))


@cache
def _needs(path: Path) -> list[Path]:
    if path == LIBRARY / "__init__.py":  # it imports any public name on first use
        return sorted(set(LIBRARY.rglob("*.py")) - set(LIBRARY.glob("_pipeline/**/*.py")))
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
