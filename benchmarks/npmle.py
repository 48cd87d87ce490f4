"""The two solvers of `npmle`, side by side on one thread: python benchmarks/npmle.py.

Each measurement has a process of its own, so that its peak memory is its own. Times are for a warm call.
"""

import os
import resource
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter
from typing import Any

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import lifemix as lm

POPULATIONS = {
    "Rates 1, 9, 15": lm.MixtureDistribution([lm.Exponential(rate) for rate in (1, 9, 15)], [0.2, 0.1, 0.7]),
    "Weibull, shape 0.5": lm.Weibull(1, 0.5),
}


def measure(population: str, n: int, solver: Any) -> str:
    sample, seconds = lm.Sample(POPULATIONS[population].rvs(n, 1)), []
    lm.npmle(lm.Sample([1, 2, 30]))
    for _ in range(5 if n < 100_000 else 1):
        began = perf_counter()
        fit = lm.npmle(sample, solver=solver)
        seconds.append(perf_counter() - began)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    typical = float(f"{statistics.median(seconds):.2g}")
    numbers = f"{typical:g} | {megabytes:.0f} | {fit.iterations} | {fit.gap:.0e} | {fit.log_likelihood:.2f}"
    return f"| {population} | {n:,} | {solver} | {numbers} |"


if __name__ == "__main__":
    print(
        "| Population | n | Solver | Seconds | Peak MB | Iterations | Gap | Log-likelihood "
        "|\n|---|--:|---|--:|--:|--:|--:|--:|"
    )
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for population in POPULATIONS:
            for n in (10_000, 1_000_000):
                # EM adds points one at a time, and a million Weibull times need over 20: too long to wait for.
                for solver in ("newton", "em")[: 1 if n > 10_000 and "Weibull" in population else 2]:
                    print(pool.submit(measure, population, n, solver).result(), flush=True)
