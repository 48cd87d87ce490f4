"""Run the pipeline, and print its summary. Arguments go to Snakemake. `make` and `lifemix reproduce` both come here.

Snakemake runs in a session of its own, with a pipe from here as its input. However this process ends, the pipe closes,
and Snakemake and its jobs get one Ctrl-C. That is the signal on which it cancels its jobs, on a cluster too.
"""

import atexit
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from lifemix.interrupts import end_now
from lifemix.pipeline import folder
from lifemix.pipeline.records import Records
from lifemix.pipeline.sources import ROOT

_NOTE = "LIFEMIX_LAUNCHER"
"""In Snakemake's environment: the file in which it tells us its results folder."""
# Snakemake's own lock outlives a killed run. The results folder has one that does not.
_OPTIONS = ["--nolock", "--rerun-incomplete", "--scheduler", "greedy", "--cores", "all"]


def _prefix(note: str) -> str:
    return "lifemix-" + Path(note).name


def _cancel_strays(prefix: str) -> None:
    """The Slurm executor cancels the jobs that it knows of, and misses those that it was still submitting."""
    if shutil.which("squeue"):
        queue = subprocess.run(["squeue", "--me", "--noheader", "--format=%i %j"], capture_output=True, text=True)
        if own := [line.split()[0] for line in queue.stdout.splitlines() if f" {prefix}_" in line]:
            subprocess.run(["scancel", *own])


def join_launcher(results: folder.Results) -> None:
    """For the Snakefile. It does nothing under plain Snakemake, or in a cluster's job."""
    if not (note := os.environ.pop(_NOTE, "")):
        return

    def follow() -> None:
        os.read(0, 1)
        sys.excepthook = lambda *_: None  # until its first job, Snakemake lets a Ctrl-C out as a traceback
        atexit.register(_cancel_strays, _prefix(note))
        os.killpg(0, signal.SIGINT)

    threading.Thread(target=follow, daemon=True).start()
    results.lock(os.getppid())
    Records(results.folder).mend()
    with suppress(FileNotFoundError):  # the launcher has gone, and this run is about to follow
        Path(note).write_bytes(os.fsencode(results.folder.absolute()))


def _wait(snakemake: "subprocess.Popen[bytes]") -> int:
    parent = os.getppid()

    def stop(*_: Any) -> None:
        if snakemake.stdin:
            snakemake.stdin.close()

    def pause(*_: Any) -> None:
        """A shell wakes Snakemake when its input closes: once we go on, or if we are killed while we stand still."""
        wake = f"read line; kill -s CONT -- -{snakemake.pid}"
        with subprocess.Popen(["/bin/sh", "-c", wake], stdin=subprocess.PIPE, start_new_session=True):
            os.killpg(snakemake.pid, signal.SIGSTOP)
            signal.raise_signal(signal.SIGSTOP)

    for number, handler in {signal.SIGINT: stop, signal.SIGTERM: stop, signal.SIGTSTP: pause}.items():
        signal.signal(number, handler)
    while True:
        with suppress(subprocess.TimeoutExpired):
            return snakemake.wait(0.2)
        if "MAKELEVEL" in os.environ and os.getppid() != parent:  # make was killed
            stop()


def main(arguments: list[str]) -> int:
    if problem := folder.obstacle(Path(".snakemake")):
        print(problem, file=sys.stderr)
        return 2
    if not os.access(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~"), os.W_OK):  # noqa: PTH111
        (home := Path(".snakemake", "home").absolute()).mkdir(parents=True, exist_ok=True)
        os.environ.update(HOME=str(home), XDG_CACHE_HOME=str(home / ".cache"), XDG_CONFIG_HOME=str(home / ".config"))
    brief = ["--logger", "lifemix"] * (not {"-n", "--dry-run", "--dryrun", "--verbose"} & set(arguments))
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile"), *brief, *_OPTIONS]
    signal.signal(signal.SIGINT, end_now)  # if we inherited "ignore", Snakemake must not
    with tempfile.NamedTemporaryFile() as note:
        variables = os.environ | {_NOTE: note.name}
        command += ["--slurm-jobname-prefix", _prefix(note.name)]
        with subprocess.Popen(
            [*command, *arguments], stdin=subprocess.PIPE, env=variables, start_new_session=True
        ) as run:
            status = _wait(run)
        results = os.fsdecode(note.read())
    if results and status == 0 and (summary := Path(results, "summary.txt")).is_file():
        print(summary.read_text(encoding="utf-8"), end="")
    elif results and status:
        places = (Path(results), Path(".snakemake"), Path(tempfile.gettempdir()))
        cause = next(filter(None, map(folder.obstacle, places)), "Run the command again to go on")
        print(f"The run did not finish. Its finished jobs are kept. {cause}.", file=sys.stderr)
    return status if status >= 0 else 128 - status
