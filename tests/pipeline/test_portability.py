"""The library, `lifemix fit` and the lock work in a Python that lacks what Windows or macOS lacks."""

import os
import subprocess
import sys

from lifemix.pipeline import lock
from tests.support import ROOT

# The standard library is imported first where it picks its own implementation by the system that it really is on.
WITHOUT_LINUX = """
import asyncio, os, signal, subprocess, sys

for module in ("fcntl", "resource", "pwd", "grp", "termios", "tty", "pty"):
    sys.modules[module] = None
for name in ("getuid", "geteuid", "getgid", "fork", "sched_getaffinity", "killpg", "setsid", "getpgid", "mkfifo"):
    if hasattr(os, name):
        delattr(os, name)
for name in ("SIGHUP", "SIGPIPE", "SIGTSTP", "SIGSTOP", "SIGCONT", "SIGKILL", "SIGALRM", "SIGUSR1", "alarm"):
    delattr(signal, name)

def hide_proc(event, arguments):
    if event == "open" and str(arguments[0]).startswith("/proc/"):
        raise FileNotFoundError(arguments[0])

sys.addaudithook(hide_proc)
"""


def without_linux(program):
    return [sys.executable, "-W", "error", "-c", WITHOUT_LINUX + program]


def test_lifemix_fit_compiles_caches_and_fits(tmp_path):
    command = [*without_linux("from lifemix.__main__ import main; main()"), "fit", ROOT / "examples" / "pumps.csv"]
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "LIFEMIX_COMPILE": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all("fitting the candidates" in line for line in done.stderr.splitlines()), done.stderr  # no warning
    assert "weibull" in done.stdout.lower()
    assert list(tmp_path.glob("lifemix*/*.bin"))


def test_every_public_name_and_the_launcher_can_be_imported():
    program = "from lifemix import *\nimport lifemix.cli.reproduce, lifemix.pipeline.launch, lifemix.pipeline.step"
    done = subprocess.run(without_linux(program), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_lock_keeps_others_out_until_its_holder_is_killed(tmp_path):
    path = tmp_path / "lock"
    program = """
from pathlib import Path
from lifemix.pipeline import lock
print(lock.acquire(Path(sys.argv[1]), seconds=0), flush=True)
input()
"""
    command = [*without_linux(program), path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "True\n"
        assert lock.is_held(path, seconds=0)
        assert not lock.acquire(path, seconds=0)
        holder.kill()
    assert not lock.is_held(path, seconds=0)
    assert subprocess.run(command, input="\n", capture_output=True, text=True).stdout == "True\n"
    assert [file.name for file in tmp_path.iterdir()] == ["lock"]
