"""A run's results folder: one run at a time, nothing stale left on show, and nothing damaged reused."""

import fcntl
import hashlib
import json
import os
import re
import shutil
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from lifemix.errors import LifemixError
from lifemix.pipeline.sources import digest
from lifemix.text.files import remedy, whole

OWNER = "LIFEMIX_RUN"
"""In the environment of a job: the host and the lock file of the run that started it."""
_LEAST_FREE = 20e6  # bytes
_STOPPING = 60  # seconds that a run may take to cancel its jobs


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


def follow_owner() -> None:
    """End this job when its run ends, however that happens: the system frees a dead process's lock."""
    host, _, lock = os.environ.get(OWNER, "").partition(":")
    if host != socket.gethostname() or "SLURM_JOB_ID" in os.environ:
        return

    def wait() -> None:
        with Path(lock).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH)
        signal.raise_signal(signal.SIGKILL)

    threading.Thread(target=wait, daemon=True).start()


def _stopping(holder: str) -> bool:
    """Whether the run that holds a lock has lost its launcher, and so is on its way out."""
    import psutil

    found = re.fullmatch(rf"process (\d+) on {re.escape(socket.gethostname())}", holder)
    return found is not None and not psutil.pid_exists(int(found[1]))


class Results:
    """Each job that finishes leaves a record here: its rule, its time, what it needed, and its outputs' hashes."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._records, self._locked = folder, folder / ".jobs", False

    def lock(self, owner: int) -> None:
        """Held until this process ends, so there is never anything to unlock. `owner` is the process to name."""
        if self._locked:
            return
        if problem := obstacle(self.folder):
            raise LifemixError(problem)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = os.open(path := self.folder.absolute() / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
            began = time.monotonic()
            while not self._locked:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    self._locked = True
                except BlockingIOError:
                    if time.monotonic() - began > (_STOPPING if _stopping(holder := path.read_text()) else 1):
                        advice = "wait for it, or give this one another name"
                        raise LifemixError(f"Another run ({holder}) is using {self.folder}; {advice}") from None
                    time.sleep(0.1)
        except OSError as error:
            raise LifemixError(f"{self.folder} cannot be locked: {remedy(error)}") from error
        os.ftruncate(lock, 0)
        os.write(lock, f"process {owner} on {socket.gethostname()}".encode())
        os.environ[OWNER] = f"{socket.gethostname()}:{path}"

    def _name(self, path: str | Path) -> str:
        return Path(os.path.relpath(path, self.folder)).as_posix()

    def _record_of(self, outputs: Sequence[str]) -> Path:
        return self._records / f"{hashlib.sha256(self._name(outputs[0]).encode()).hexdigest()[:16]}.json"

    def forget(self, outputs: Sequence[str]) -> None:
        self._record_of(outputs).unlink(missing_ok=True)

    def record(self, rule: str, needs: Sequence[str], outputs: Sequence[str], seconds: float) -> None:
        files = [file for name in map(Path, outputs) for file in (name, *name.rglob("[!.]*")) if file.is_file()]
        own = {"rule": rule, "seconds": seconds, "needs": list(map(self._name, needs))}
        own |= {"outputs": list(map(self._name, outputs)), "hashes": {self._name(file): digest(file) for file in files}}
        with whole(self._record_of(outputs)) as scratch:
            scratch.write_text(json.dumps(own))

    def records(self) -> Iterator[tuple[Path, dict[str, Any]]]:
        for path in sorted(self._records.glob("[!.]*.json")):
            with suppress(FileNotFoundError, ValueError):  # a job without a record is taken on trust
                yield path, json.loads(path.read_bytes())

    def mend(self) -> None:
        """Remove each output that is not as its job left it. Snakemake makes it again when it is needed."""
        for _, record in self.records():
            for name, known in record["hashes"].items():
                path = self.folder / name
                output = path if name in record["outputs"] else path.parent
                if output.exists() and (not path.is_file() or digest(path) != known):
                    print(f"{path} is damaged, and will be made again when it is needed.", file=sys.stderr)
                    _remove(output)

    def begin(self, last: Iterable[Path]) -> None:
        """Remove what the last job writes, so that none of it passes for this run's result."""
        for path in (*last, *self.folder.rglob(".[0-9]*-partial*")):
            _remove(path)
