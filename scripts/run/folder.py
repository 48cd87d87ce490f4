"""A run's results folder: one run at a time, nothing stale left on show, and nothing damaged reused."""

import fcntl
import json
import os
import shutil
import socket
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from lifemix.errors import LifemixError
from lifemix.text.files import remedy, whole
from scripts.sources import digest

OWNER = "LIFEMIX_RUN"
"""In the environment of a job: the host and the lock file of the run that started it."""
_LEAST_FREE = 20e6  # bytes
_HELD: list[int] = []


def _remove(path: Path) -> None:
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def obstacle(folder: Path) -> str | None:
    """What would keep a run from writing there."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.exists(path))  # noqa: PTH110
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        return f"{nearest} is not a folder that you can write to; change its permissions, or run somewhere else"
    if (free := shutil.disk_usage(nearest).free) < _LEAST_FREE:
        return f"The disk of {nearest} is full ({free / 1e6:.0f} MB left); free some space, and run the command again"
    return None


def release() -> None:
    """Give up the lock, which ends the run's local jobs."""
    while _HELD:
        os.close(_HELD.pop())


def follow_owner() -> None:
    """End this job when its run ends, however that happens: the system frees a dead process's lock."""
    host, _, lock = os.environ.get(OWNER, "").partition(":")
    if host != socket.gethostname() or "SLURM_JOB_ID" in os.environ:
        return

    def wait() -> None:
        with Path(lock).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder, self._manifest, self.jobs = folder, folder / ".hashes.json", folder / ".jobs.json"

    def lock(self) -> None:
        """Held until this process ends, so there is never anything to unlock."""
        if _HELD:
            return
        if problem := obstacle(self.folder):
            raise LifemixError(problem)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = os.open(path := self.folder.absolute() / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
            for last in (*[False] * 10, True):  # the jobs of a run that was just killed take a moment to let go
                with suppress(*[BlockingIOError] * (not last)):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.1)
        except BlockingIOError:
            raise LifemixError(
                f"Another run ({path.read_text()}) is using {self.folder}; wait for it, or give this one another name"
            ) from None
        except OSError as error:
            raise LifemixError(f"{self.folder} cannot be locked: {remedy(error)}") from error
        _HELD.append(lock)
        os.ftruncate(lock, 0)
        os.write(lock, f"process {os.getpid()} on {socket.gethostname()}".encode())
        os.environ[OWNER] = f"{socket.gethostname()}:{path}"

    def _hashes(self) -> dict[str, str]:
        with suppress(FileNotFoundError, ValueError):  # without a record, the next run that succeeds makes one
            return dict(json.loads(self._manifest.read_bytes()))
        return {}

    def _keep(self, hashes: dict[str, str]) -> None:
        with whole(self._manifest) as scratch:
            scratch.write_text(json.dumps(hashes, indent=0))

    def mend(self) -> None:
        """Remove each output that is not as its job left it. Snakemake makes it again when it is needed."""
        hashes = self._hashes()
        for name, known in list(hashes.items()):
            path, in_exhibits = self.folder / name, name.startswith("report/exhibits/")
            if (path.is_file() and digest(path) != known) or (
                in_exhibits and path.parent.is_dir() and not path.exists()
            ):
                print(f"{path} is damaged, and will be made again when it is needed.", file=sys.stderr)
                _remove(path.parent if in_exhibits else path)
                del hashes[name]
                self._keep(hashes)

    def begin(self, outputs: Iterable[str]) -> None:
        """Remove the outputs that this run will make again, so that none of the old ones passes for its result."""
        paths = [Path(name) for name in outputs]
        for path in (*paths, *self.folder.rglob(".[0-9]*-partial*")):
            _remove(path)
        self._keep({name: known for name, known in self._hashes().items() if (self.folder / name).exists()})

    def describe(self, dag: Any) -> None:
        """Note each rule's logs and the rules that it needs, for the page on provenance."""
        rules: dict[str, dict[str, set[str]]] = {}
        for job in dag.jobs:
            own = rules.setdefault(job.rule.name, {"needs": set(), "logs": set()})
            own["needs"].update(other.rule.name for other in dag.dependencies[job])
            own["logs"].update(map(str, job.log))
        with whole(self.jobs) as scratch:
            scratch.write_text(json.dumps(rules, default=sorted))

    def finish(self, outputs: Iterable[str]) -> None:
        files = [file for name in map(Path, outputs) for file in (name, *name.rglob("[!.]*")) if file.is_file()]
        self._keep(self._hashes() | {file.relative_to(self.folder).as_posix(): digest(file) for file in files})
