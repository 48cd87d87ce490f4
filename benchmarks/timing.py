"""How things are timed."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

Result = TypeVar("Result")
_ALONE = """
import sys, time
{setup}
began = time.perf_counter()
{statement}
seconds = time.perf_counter() - began
print(seconds, next(int(line.split()[1]) / 1024 for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def warm(function: Callable[[], Result], times: int = 3) -> tuple[float, Result]:
    """The median seconds of a few calls, after one that is not counted."""
    result, seconds = function(), []
    for _ in range(times):
        began = perf_counter()
        function()
        seconds.append(perf_counter() - began)
    return statistics.median(seconds), result


def alone(setup: str, statement: str) -> tuple[float, float]:
    """The seconds of a statement in a process of its own, and that process's peak megabytes."""
    code = _ALONE.format(setup=setup, statement=statement)
    seconds, megabytes = subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, check=True).stdout.split()
    return float(seconds), float(megabytes)


def in_their_python(script: str, arguments: list[str], data: Any) -> Any:
    command = [os.environ["PEERS_PYTHON"], "-P", str(Path(__file__).with_name(script)), *arguments]
    done = subprocess.run(command, input=json.dumps(data), stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def by_peers(job: str, samples: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    """By package and setting, each sample's seconds and parameters."""
    return in_their_python("peers.py", [job], samples)


def by_survreg(path: Path, families: list[str]) -> list[list[float]]:
    """For each family: the seconds, the log-likelihood, the coefficients and their standard errors."""
    command = ["Rscript", str(Path(__file__).with_name("survreg.R")), str(path), *families]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    return [list(map(float, line.split()[1:])) for line in lines]


def shown(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
