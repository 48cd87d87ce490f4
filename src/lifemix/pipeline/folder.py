"""A run's results folder: it can be written, and one run uses it at a time."""

import fcntl
import os
import re
import shutil
import signal
import socket
import threading
import time
from pathlib import Path

from lifemix.errors import LifemixError
from lifemix.text.files import remedy

OWNER = "LIFEMIX_RUN"
"""In the environment of a job: the host and the lock file of the run that started it."""
_LEAST_FREE = 20e6  # bytes
_HOLDER = re.compile(rb"(process \d+ on \S*)?")  # what a lock file holds
_LONGEST_HOLDER = 1000  # bytes
_STOPPING = 60  # seconds that a run may take to cancel its jobs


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
    def __init__(self, folder: Path) -> None:
        self.folder, self._locked = folder, False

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
                        raise LifemixError(f"Another run ({holder}) is using {path.parent}; {advice}") from None
                    time.sleep(0.1)
        except OSError as error:
            raise LifemixError(f"{self.folder.absolute()} cannot be locked: {remedy(error)}") from error
        if not _HOLDER.fullmatch(os.read(lock, _LONGEST_HOLDER)):
            raise LifemixError(f"This run would replace {path}, which no run wrote. Move it, or use another folder")
        os.lseek(lock, 0, os.SEEK_SET)
        os.ftruncate(lock, 0)
        os.write(lock, f"process {owner} on {socket.gethostname()}".encode())
        os.environ[OWNER] = f"{socket.gethostname()}:{path}"
