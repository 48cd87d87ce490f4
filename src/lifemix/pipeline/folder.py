"""A run's results folder: whether it can be written, and the lock by which one run uses it at a time.

The lock itself is `.jobs/lock`. The text file `.lock` names the process that took it last, for the message to a second
run, and so that a job can tell its own run from a later one.
"""

import os
import re
import shutil
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from lifemix.errors import LifemixError
from lifemix.pipeline import lock
from lifemix.text.files import remedy

_RUN_VARIABLE = "LIFEMIX_RUN"
"""The environment variable in which a run tells its jobs "<its holder's text>:<its results folder>"."""
_HOLDER = re.compile(r"process (?P<pid>\d+) on (?P<host>\S*)")
_LONGEST_HOLDER = 1000
"""Bytes of `.lock` that are read: more than any holder's text, and little if the file is a large one of the user's."""
_LEAST_FREE = 20e6
"""Free bytes below which we call a disk full. A convention."""
_POLL_SECONDS = 0.1
"""How long one wait for the lock lasts. A convention."""
_PATIENCE_SECONDS = 1
"""How long a run waits for a lock, so that a rival which is just exiting does not get it refused. A convention."""
_CANCELLING_SECONDS = 60
"""How long it waits for a run that has lost its launcher, and may be cancelling jobs on a cluster. A convention."""
_KILLED = 137
"""The exit status by which a shell reports a killed process."""


def obstacle(folder: Path) -> str | None:
    """What would keep a run from writing there, as a sentence with its remedy."""
    lineage = (folder.absolute(), *folder.absolute().parents)
    nearest = next(path for path in lineage if os.path.exists(path))  # noqa: PTH110 (Path raises if access is denied)
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        return f"{nearest} is not a folder that you can write to; change its permissions, or run somewhere else"
    free = shutil.disk_usage(nearest).free
    if free < _LEAST_FREE:
        return f"The disk of {nearest} is full ({free / 1e6:.0f} MB left); free some space, and run the command again"
    return None


def _has_ended(holder: str) -> bool:
    """Whether the launcher that `holder` names is known to be gone, in which case its run is on its way out."""
    import psutil

    named = _HOLDER.fullmatch(holder)
    return named is not None and named["host"] == socket.gethostname() and not psutil.pid_exists(int(named["pid"]))


class Results:
    """The folder that a run writes to."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock_file = folder.absolute() / ".jobs" / "lock"
        self._holder_file = folder.absolute() / ".lock"
        self._locked = False

    def _holder(self) -> str:
        """The text of `.lock`, which is empty if no run has written it."""
        with suppress(FileNotFoundError), self._holder_file.open("rb") as file:
            return file.read(_LONGEST_HOLDER).decode(errors="replace")
        return ""

    def _acquire(self) -> None:
        self._lock_file.parent.mkdir(parents=True, exist_ok=True)
        began = time.monotonic()
        while not lock.acquire(self._lock_file, _POLL_SECONDS):
            holder = self._holder()
            patience = _CANCELLING_SECONDS if _has_ended(holder) else _PATIENCE_SECONDS
            if time.monotonic() - began > patience:
                advice = "wait for it, or give this one another name"
                raise LifemixError(f"Another run ({holder}) is using {self.folder.absolute()}; {advice}")

    def lock(self, owner: int) -> None:
        """Keep other runs out until this process ends. `owner` is the id of the process that they are told about."""
        if self._locked:
            return
        if problem := obstacle(self.folder):
            raise LifemixError(problem)
        holder = f"process {owner} on {socket.gethostname()}"
        try:
            last_holder = self._holder()
            if last_holder and not _HOLDER.fullmatch(last_holder):
                raise LifemixError(
                    f"This run would replace {self._holder_file}, which no run wrote. Move it, or use another folder"
                )
            self._acquire()
            self._holder_file.write_bytes(holder.encode())
        except OSError as error:
            raise LifemixError(f"{self.folder.absolute()} cannot be locked: {remedy(error)}") from error
        self._locked = True
        os.environ[_RUN_VARIABLE] = f"{holder}:{self.folder.absolute()}"

    def wait_for_release(self, holder: str) -> None:
        """Return once the run that `holder` names no longer has the lock."""
        while lock.is_held(self._lock_file, _POLL_SECONDS) and self._holder() == holder:
            continue


def end_with_run() -> None:
    """Have this process end as soon as the run that started it does. On a cluster, the run cancels its jobs instead."""
    holder, _, folder = os.environ.get(_RUN_VARIABLE, "").partition(":")
    named = _HOLDER.fullmatch(holder)
    if named is None or named["host"] != socket.gethostname() or "SLURM_JOB_ID" in os.environ:
        return

    def wait_and_end() -> None:
        Results(Path(folder)).wait_for_release(holder)
        os._exit(_KILLED)

    threading.Thread(target=wait_and_end, daemon=True).start()
