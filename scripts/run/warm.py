"""A process that imports the libraries once, and forks for each local job. Imports would be half of a quick run.

`client` hands it a job. It ends when the run that started it does, and a job ends when its client does.
"""

import gc
import importlib
import marshal
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
import threading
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
_STARTED: list[subprocess.Popen[bytes]] = []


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
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    streams = socket.recv_fds(client, 1, 3)[1]
    with client.makefile("rb") as file:
        folder, arguments, environment = marshal.load(file)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    if job := os.fork():
        _attend(client, job)
    client.close()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.chdir(folder)
    os.environb.clear()
    os.environb.update(environment)
    return [os.fsdecode(argument) for argument in arguments]


def _serve(address: Path) -> list[str]:
    """Returns only in a job's own process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for module in _PRELOADED:
        if not select.select([sys.stdin], [], [], 0)[0]:
            importlib.import_module(module)
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.socket(socket.AF_UNIX) as listener:
        if len(os.fsencode(address)) < 100:  # the system takes no longer one
            listener.bind(str(address))
            listener.listen(1024)
            while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
                client = listener.accept()[0]
                if not os.fork():
                    listener.close()
                    return _become_job(client)
                client.close()
    address.unlink(missing_ok=True)
    address.parent.rmdir()
    os._exit(0)


if __name__ == "__main__":
    sys.argv = _serve(Path(os.environ[ADDRESS]))
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
