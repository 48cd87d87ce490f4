"""A fresh `make`, beside that of the first release. It takes a quarter of an hour, and needs the git history."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

FIRST_RELEASE = "6e0bcc4"


def _make(commit: str, folder: Path) -> tuple[float, float]:
    """The seconds of the set-up and of the run, in a new clone with nothing compiled."""
    subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[1], folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTHONPATH"))}
    seconds = []
    for target, own in ((".venv/ready", {}), ("all", {"XDG_CACHE_HOME": str(folder / ".cache")})):
        began = perf_counter()
        (folder / ".cache").mkdir(exist_ok=True)
        subprocess.run(["make", target], cwd=folder, env=variables | own, check=True)
        seconds.append(perf_counter() - began)
    return seconds[0], seconds[1]


def make() -> Iterator[dict[str, str]]:
    """The clones stay if LIFEMIX_CLONES names a folder for them."""
    with TemporaryDirectory() as scratch:
        folder = Path(os.environ.get("LIFEMIX_CLONES", scratch))
        times = {commit: _make(commit, folder / commit) for commit in (FIRST_RELEASE, "HEAD")}
    for commit, (set_up, run) in times.items():
        yield {
            "Commit": "This one" if commit == "HEAD" else commit,
            "Set-up": f"{set_up:.0f} s",
            "Run": f"{run:.0f} s",
            "Share of the first's run": f"{run / times[FIRST_RELEASE][1]:.0%}",
        }
