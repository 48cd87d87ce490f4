"""Which code a run used."""

import hashlib
import json
import shutil
import subprocess
from importlib.metadata import distribution

from lifemix.pipeline.sources import HOMES, ROOT, digest

_SUFFIXES = (".py", ".smk", ".css", ".j2", ".js", ".yaml", ".csv")


def code_digest() -> str:
    """One SHA-256 of the library, the steps and the workflow, by name and content, wherever they are installed."""
    files = {"Snakefile": ROOT / "Snakefile"}
    for name, home in (HOMES | {"workflow": ROOT / "workflow"}).items():
        own = (path.relative_to(home) for path in home.rglob("*") if path.suffix in _SUFFIXES)
        files |= {f"{name}/{path.as_posix()}": home / path for path in own if path.parts[0] != "_pipeline"}
    return hashlib.sha256("".join(f"{digest(files[name])}  {name}\n" for name in sorted(files)).encode()).hexdigest()


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(ROOT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def commit() -> str:
    """The checkout's commit, the one that the package was installed from, or else the code's hash."""
    hashed = f"(code hash {code_digest()[:16]})"
    if (ROOT / ".git").exists() and shutil.which("git") and (name := _git("rev-parse", "--verify", "--quiet", "HEAD")):
        changed = _git("status", "--porcelain", "--untracked-files=no") or _git(
            "status", "--porcelain", "src", "scripts"
        )
        return f"commit {name}" + f" with uncommitted changes {hashed}" * bool(changed)
    origin = json.loads(distribution("lifemix").read_text("direct_url.json") or "{}")
    if "vcs_info" in origin:
        return f"commit {origin['vcs_info']['commit_id']}"
    return f"from a copy without its commit {hashed}"
