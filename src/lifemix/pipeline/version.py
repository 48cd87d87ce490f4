"""Identify the code that a run used, by its commit or by a hash of its files."""

import hashlib
import json
import shutil
import subprocess
from importlib.metadata import distribution

from lifemix.pipeline.sources import HOMES, ROOT, digest

_SUFFIXES = (".py", ".smk", ".css", ".j2", ".js", ".yaml", ".csv")
_SHORT_HASH = 16
"""The hexadecimal digits of the code's hash that the report shows."""


def code_digest() -> str:
    """One SHA-256 of the library, the steps and the workflow, by name and content, wherever they are installed."""
    files = {"Snakefile": ROOT / "Snakefile"}
    for name, home in (HOMES | {"workflow": ROOT / "workflow"}).items():
        for path in home.rglob("*"):
            relative = path.relative_to(home)
            # A wheel's copy of the pipeline lies inside the library, and is counted under its own names.
            if path.suffix in _SUFFIXES and relative.parts[0] != "_pipeline":
                files[f"{name}/{relative.as_posix()}"] = path
    listing = "".join(f"{digest(files[name])}  {name}\n" for name in sorted(files))
    return hashlib.sha256(listing.encode()).hexdigest()


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(ROOT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def _checked_out_commit() -> str:
    """The commit of the checkout that this code lies in, or nothing if it lies in none."""
    if (ROOT / ".git").exists() and shutil.which("git"):
        return _git("rev-parse", "--verify", "--quiet", "HEAD")
    return ""


def _has_uncommitted_changes() -> bool:
    """Whether a tracked file has changed, or the code has a new file."""
    return bool(
        _git("status", "--porcelain", "--untracked-files=no") or _git("status", "--porcelain", "src", "scripts")
    )


def commit() -> str:
    """The checkout's commit, the one that the package was installed from, or else the code's hash."""
    hashed = f"(code hash {code_digest()[:_SHORT_HASH]})"
    if name := _checked_out_commit():
        return f"commit {name} with uncommitted changes {hashed}" if _has_uncommitted_changes() else f"commit {name}"
    origin = json.loads(distribution("lifemix").read_text("direct_url.json") or "{}")
    if "vcs_info" in origin:
        return f"commit {origin['vcs_info']['commit_id']}"
    return f"from a copy without its commit {hashed}"
