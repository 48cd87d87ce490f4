"""The nonparametric mixing distribution, beside Jewell's EM and R's mixsqp."""

import shutil
import subprocess
from collections.abc import Iterator
from functools import partial

import numpy as np

import lifemix as lm
from benchmarks.timing import alone, shown, warm

TRUTH = lm.MixtureDistribution([lm.Exponential(rate) for rate in (1, 9, 15)], [0.2, 0.1, 0.7])
_MIXSQP = """
t <- scan(input <- file("stdin"), quiet = TRUE)
close(input)
library(mixsqp)
rates <- exp(seq(-log(max(t)), -log(min(t)), length.out = 200))
seconds <- system.time(fit <- mixsqp(t(rates * exp(-outer(rates, t))), control = list(verbose = FALSE)))[["elapsed"]]
cat(format(c(seconds, rates, fit$x), digits = 17))
"""


def _row(name: str, seconds: float, model: lm.MixtureDistribution, sample: lm.Sample) -> dict[str, str]:
    """Every solver's gap is taken in one way: the greatest gradient over 2,000 rates and its own support."""
    t, own = sample.lower, [part.parameter_values()["rate"] for part in model.components]
    density, rates = model.pdf(t), np.r_[np.geomspace(1 / t.max(), 1 / t.min(), 2000), own]
    gap = max(np.mean(rate * np.exp(-rate * t) / density) for rate in rates) - 1
    score = f"{lm.log_likelihood(model, sample):.3f}"
    return {
        "n": f"{sample.n:,}",
        "Solver": name,
        "Time": shown(seconds),
        "Gap": f"{max(gap, 0):.0e}",
        "Log-likelihood": score,
    }


def solvers() -> Iterator[dict[str, str]]:
    for n in (10_000, 100_000):
        sample = lm.Sample(TRUTH.rvs(n, 1))
        for name, solve in {"lifemix": partial(lm.npmle), "Jewell's EM": partial(lm.npmle, solver="em")}.items():
            seconds, fit = warm(partial(solve, sample), 3 if name == "lifemix" else 1)
            yield _row(name, seconds, fit.model, sample)
        if not shutil.which("Rscript"):
            raise SystemExit("mixsqp is missing; on Debian: apt-get install r-cran-mixsqp")
        times = "\n".join(map(repr, sample.lower.tolist()))
        printed = subprocess.run(["Rscript", "-e", _MIXSQP], input=times, stdout=subprocess.PIPE, text=True, check=True)
        seconds, *numbers = map(float, printed.stdout.split())
        rates, weights = np.reshape(numbers, (2, -1))
        model = lm.MixtureDistribution(list(map(lm.Exponential, rates)), weights / weights.sum())
        yield _row("mixsqp, 200 rates", seconds, model, sample)


def large() -> Iterator[dict[str, str]]:
    setup = "import lifemix as lm; from benchmarks.npmle import TRUTH; lm.npmle([1, 2, 30]); t = {}.rvs(10**6, 1)"
    for name, truth in {"Rates 1, 9, 15": "TRUTH", "Weibull of shape 0.5": "lm.Weibull(1, 0.5)"}.items():
        seconds, megabytes = alone(setup.format(truth), "assert lm.npmle(t).gap < 1e-8")
        yield {"Population": name, "n = 1,000,000": f"{shown(seconds)}, {megabytes:.0f} MB"}
