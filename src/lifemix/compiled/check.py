"""Whether compiled code may be used: once in each process, it must give what NumPy gives."""

import os
import warnings
from functools import cache
from typing import Any

import numpy as np

from lifemix.compiled.kernels import Sum, Update
from lifemix.compiled.trace import POINT, ROW, Graph
from lifemix.errors import LifemixWarning

_PROBES = np.array([-800, -700, -3.7, -1, -0.3, -1e-9, 0, 1e-300, 1e-9, 0.7, 1, 41.5, 700, 800, np.inf, np.nan])


def _operations(numbers: list[Any]) -> list[Any]:
    x, y = numbers[1:3]
    chosen = np.where((x < y) | ~np.isfinite(x), np.fmax(x, y), np.minimum(x / y, np.sqrt(np.abs(x * y))))
    return [numbers[0], np.exp(x), np.expm1(x), np.log(x), np.log1p(x), np.logaddexp(x, y), chosen]


@np.errstate(all="ignore")
def _agrees() -> bool:
    ours, theirs = (np.array([np.ones(16), _PROBES, np.roll(_PROBES, 3), *np.zeros((4, 16))]) for _ in range(2))
    Update(_operations, 7, True)(ours)
    Update(_operations, 7, False)(theirs)
    graph, points, rows = Graph(), np.linspace(0.1, 2, 16)[None], np.arange(1.0, 13).reshape(2, 6)
    kernel = Sum(graph, [np.exp(-graph.input(POINT, 0) * graph.input(ROW, 0))], graph.input(ROW, 0), False, 2)
    kernel.add(points, sums := np.zeros((1, 16)), owners := np.arange(16, dtype=np.int64) % 2, kernel.table([rows]))
    expected = (np.exp(-points.T * rows[owners]) * rows[owners]).sum(axis=1)
    return np.allclose(np.vstack([ours, sums]), np.vstack([theirs, expected]), 1e-13, 1e-305, equal_nan=True)


def warn_of_numpy(cause: str) -> None:
    advice = "so NumPy is used, which is slower. LIFEMIX_COMPILE=0 chooses that without this warning"
    warnings.warn(f"{cause}, {advice}", LifemixWarning, stacklevel=3)


@cache
def _sound() -> bool:
    try:
        fault = "" if _agrees() else "does not agree with NumPy"
    except (ImportError, OSError, RuntimeError) as error:
        fault = f"cannot be made ({error})"
    if fault:
        warn_of_numpy(f"compiled code {fault} on this machine")
    return not fault


def usable() -> bool:
    return os.environ.get("LIFEMIX_COMPILE") != "0" and _sound()
