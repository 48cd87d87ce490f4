"""A line every so often on how far a run is, and how long it may still take."""

import sys
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

_EVERY = 15  # seconds
_ORDINARY = 4  # the seconds of a job that states none


def line(done: float, total: float, elapsed: float) -> str:
    left = elapsed * (total - done) / done
    return (
        f"About {done / total:.0%} of the work is done, with "
        f"{f'{left / 60:.0f} min' if left > 90 else f'{left:.0f} s'} left."
    )


def watch(dag: Any, guesses: Mapping[str, Callable[[Any], float]]) -> None:
    """Report on Snakemake's graph of jobs until the process ends. `guesses` gives a job's cost, by its rule."""
    costs = {job: guesses.get(job.rule.name, lambda _: _ORDINARY)(job.wildcards) for job in dag.needrun_jobs()}
    began = time.monotonic()
    print(f"Running {len(costs)} jobs.", file=sys.stderr, flush=True)

    def report() -> None:
        while True:
            time.sleep(_EVERY)
            if done := sum(cost for job, cost in costs.items() if dag.finished(job)):
                print(line(done, sum(costs.values()), time.monotonic() - began), file=sys.stderr, flush=True)

    threading.Thread(target=report, daemon=True).start()
