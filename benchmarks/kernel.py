"""Two Weibulls' log-likelihood and its five slopes, by one compiler: python kernel.py COMPILER.

It prints the seconds to the first answer, the seconds of a later one, and a sum by which to compare the answers.
"""

import math
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

POINTS, ROWS = 3200, 48  # as in a simulation: 200 samples with 16 starts each
RANDOM = np.random.default_rng(1)
X, LOGS = RANDOM.uniform(-0.5, 0.5, (POINTS, 5)), np.log(RANDOM.weibull(2, ROWS))
LOGS -= LOGS.mean()


def lifemix() -> Callable[[], Any]:
    import lifemix as lm
    from lifemix.fitting.likelihood import Likelihood

    likelihood = Likelihood(lm.Mixture("weibull", 2), [lm.Sample(np.exp(LOGS))])
    return lambda: likelihood(X, np.zeros(POINTS, dtype=int))


def jax() -> Callable[[], Any]:
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)

    def score(x: Any) -> Any:
        z = jnp.exp(x[1:4:2, None]) * (LOGS - x[0:4:2, None])
        joint = jnp.array([x[4], 0.0])[:, None] + x[1:4:2, None] + z - jnp.exp(z)
        return (jnp.logaddexp(*joint) - LOGS - jnp.logaddexp(x[4], 0)).sum()

    compiled = jax.jit(jax.vmap(jax.value_and_grad(score)))
    return lambda: jax.block_until_ready(compiled(X))


def _loops(x: Any, logs: Any) -> Any:
    found = np.zeros((6, len(x)))
    for at in range(len(x)):
        first, second, weight = math.exp(x[at, 1]), math.exp(x[at, 3]), 1 / (1 + math.exp(-x[at, 4]))
        for log in logs:
            y, z = first * (log - x[at, 0]), second * (log - x[at, 2])
            u, v = math.exp(y), math.exp(z)
            a, b = x[at, 4] + x[at, 1] + y - u, x[at, 3] + z - v
            ratio = math.exp(-abs(a - b))
            share = (1 if a > b else ratio) / (1 + ratio)
            found[0, at] += max(a, b) + math.log1p(ratio) - log
            found[1, at] += share * first * (u - 1)
            found[2, at] += share * (1 + y * (1 - u))
            found[3, at] += (1 - share) * second * (v - 1)
            found[4, at] += (1 - share) * (1 + z * (1 - v))
            found[5, at] += share - weight
        found[0, at] += len(logs) * math.log(1 - weight)
    return found[0], found[1:]


def numba() -> Callable[[], Any]:
    import numba

    compiled = numba.njit(_loops, cache=True, fastmath=True)
    return lambda: compiled(X, LOGS)


if __name__ == "__main__":
    began = perf_counter()
    kernel = globals()[sys.argv[1]]()
    total = sum(float(own.sum()) for own in kernel())
    first = perf_counter()
    for _ in range(50):
        kernel()
    print(first - began, (perf_counter() - first) / 50, total)
