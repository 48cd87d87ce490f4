"""A process that imports the libraries once, and forks for each local job. Imports would be half of a quick run.

`client` hands it a job. It ends when the run that started it does, and a job ends when its client does.
"""

import gc
import importlib
import marshal
import os
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import NoReturn

from scripts.run.client import ADDRESS

_PRELOADED = (
    *("pandas", "pyarrow.parquet", "pyarrow.dataset", "pyarrow.pandas_compat", "scipy.stats", "arviz_stats.base"),
    *("matplotlib.figure", "matplotlib.backends.backend_svg", "papermill", "nbconvert", "jupytext"),
    *("llvmlite.binding", "lifemix.simulation.study", "scripts.step"),
)
_OURS = ("lifemix", "scripts")
_IGNORED = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGCHLD)  # it ends with its run, and waits for no job
_STARTED: list[subprocess.Popen[bytes]] = []  # keeps each one's input open


def start(environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """Closing its input ends it. Jobs do not wait for it: until it listens, each imports for itself."""
    os.environ[ADDRESS] = str(Path(mkdtemp(prefix="lifemix-"), "jobs"))
    command = [sys.executable, "-P", "-m", __name__]
    _STARTED.append(subprocess.Popen(command, stdin=subprocess.PIPE, env={**os.environ, **environment}))
    return _STARTED[-1]


def _attend(client: socket.socket, job: int) -> NoReturn:
    """Tell the client how its job ended, as a shell would."""

    def follow() -> None:
        with suppress(ConnectionError):
            client.recv(1)
        with suppress(ProcessLookupError):
            os.kill(job, signal.SIGKILL)

    threading.Thread(target=follow, daemon=True).start()
    status = os.waitstatus_to_exitcode(os.waitpid(job, 0)[1])
    with suppress(ConnectionError):
        client.send(bytes([status if status >= 0 else 128 - status]))
    os._exit(0)


def _become_job(client: socket.socket) -> list[str]:
    """Take on the client's streams, folder and environment. Returns its module and arguments."""
    for number in _IGNORED:
        signal.signal(number, signal.SIG_DFL)
    client.send(b".")
    streams = socket.recv_fds(client, 1, 3)[1]
    with client.makefile("rb") as file:
        folder, arguments, environment = marshal.load(file)
    for place, stream in enumerate(streams):
        os.dup2(stream, place)
        os.close(stream)
    if job := os.fork():
        _attend(client, job)
    client.close()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.chdir(folder)
    os.environb.clear()
    os.environb.update(environment)
    return [os.fsdecode(argument) for argument in arguments]


def _edited(since: float) -> bool:
    """Whether one of our own modules has changed, so that a job would run what is no longer there."""
    files = (getattr(module, "__file__", None) for name, module in sys.modules.items() if name.startswith(_OURS))
    return any(not Path(file).exists() or Path(file).stat().st_mtime > since for file in files if file)


def _serve(address: Path) -> socket.socket | None:
    """Returns a client in a process of its own, or None once the run has ended."""
    began = time.time()
    for module in _PRELOADED:
        if select.select([sys.stdin], [], [], 0)[0]:
            return None
        importlib.import_module(module)
    gc.freeze()
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(early := address.with_name("new")))
        listener.listen(1024)
        early.rename(address)  # whoever sees the address can connect
        while sys.stdin not in select.select([sys.stdin, listener], [], [])[0] and not _edited(began):
            client = listener.accept()[0]
            if not os.fork():
                return client
            client.close()
    return None


def main() -> None:
    address, client = Path(os.environ[ADDRESS]), None
    for number in _IGNORED:
        signal.signal(number, signal.SIG_IGN)
    try:
        if len(os.fsencode(address)) < 100:  # the system takes no longer one
            client = _serve(address)
    finally:
        if not client:
            shutil.rmtree(address.parent)
    if not client:
        os._exit(0)
    sys.argv = _become_job(client)
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
