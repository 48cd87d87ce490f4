"""A Weibull regression on five covariates, beside R's survreg and lifelines."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import lifemix as lm
from benchmarks.timing import alone, by_peers, by_survreg, shown, warm

NAMES = list("abcde")
MODEL = lm.Mixture("weibull", covariates={"time": NAMES})


def units(n: int) -> pd.DataFrame:
    random = np.random.default_rng(n)
    x = random.normal(size=(n, len(NAMES)))
    life, end = 100 * random.weibull(1.7, n) * np.exp(x @ [0.5, -0.3, 0.2, 0, 0.1]), random.uniform(0, 400, n)
    return pd.DataFrame(x, columns=NAMES).assign(time=np.minimum(life, end), failed=1 * (life < end))


def fitted(data: pd.DataFrame) -> float:
    """From the table to the standard errors."""
    fit = lm.fit(data, MODEL)
    fit.standard_errors()
    return fit.log_likelihood


def peers() -> Iterator[dict[str, str]]:
    found = {"lifemix": warm(partial(fitted, data := units(100_000)))}
    with TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "units.csv"), index=False)
        runs = by_survreg(path, ["weibull"] * 4)[1:]
    found["survreg"] = float(np.median([own[0] for own in runs])), runs[0][1]
    (theirs,) = by_peers("regression", [data.to_dict("list")])["lifelines"]
    found["lifelines"] = theirs["seconds"], theirs["parts"]
    for name, (seconds, score) in found.items():
        yield {
            "Package": name,
            "Time": shown(seconds),
            "Times ours": f"{seconds / found['lifemix'][0]:.1f}",
            "Log-likelihood": f"{score:.4f}",
        }


def large() -> Iterator[dict[str, str]]:
    for n in (100_000, 300_000, 1_000_000):
        setup = f"from benchmarks.regression import fitted, units; fitted(units(5000)); data = units({n})"
        seconds, megabytes = alone(setup, "fitted(data)")
        yield {"Units": f"{n:,}", "Time": shown(seconds), "Memory": f"{megabytes:.0f} MB"}
