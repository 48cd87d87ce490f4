"""Our compiler beside JAX's and numba's, on the same kernel."""

import math
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import shown


def kernel() -> Iterator[dict[str, str]]:
    totals, peers = [], os.environ["PEERS_PYTHON"]
    for name, python in {"lifemix": sys.executable, "jax": peers, "numba": peers}.items():
        with TemporaryDirectory() as cache:
            caches = dict.fromkeys(("XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "JAX_COMPILATION_CACHE_DIR"), cache)
            command = ["taskset", "-c", "0", python, "-P", str(Path(__file__).with_name("kernel.py")), name]
            cold, cached = (subprocess.check_output(command, env=os.environ | caches).split() for _ in range(2))
        totals.append(float(cold[2]))
        if not math.isclose(totals[0], totals[-1], rel_tol=1e-9):
            raise ArithmeticError(f"{name} computes something else: {totals}")
        times = {"First answer": cold[0], "With its cache on disk": cached[0], "Each later answer": cached[1]}
        yield {"Compiler": name} | {column: shown(float(seconds)) for column, seconds in times.items()}
