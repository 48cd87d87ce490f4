"""How often the 95% bounds of a forecast hold the count that then comes, and those of a prediction their failure."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import lifemix as lm
from benchmarks.coverage import SAMPLES
from benchmarks.designs import ONE, SEED, TWO, W, in_parallel, mixed

FLEETS = {  # the truth, the model, the units, the oldest one's age and the horizon
    "Weibull, 5,000 units, 1% failed": (W(150, 1.5), ONE, 5000, 12, 12),
    "Weibull, 40 units, 10 failures": (W(100, 2.5), ONE, 40, 100, 40),
    "A weak 5% and wear-out, 2,000 units": (mixed((0.05, W(3, 1)), (0.95, W(60, 4))), TWO, 2000, 48, 12),
    "10% can fail, 1,500 units": (mixed((0.1, W(10, 1.5))), lm.Mixture(W, cure=True), 1500, 18, 12),
}


def _trial(name: str, at: int) -> list[float]:
    """Units are shipped evenly. The prediction is for the third failure among 200 new ones."""
    (truth, model, n, oldest, horizon), random = FLEETS[name], np.random.default_rng([SEED, len(name), at])
    ages, life = oldest * (1 + np.arange(n) % 12) / 12, np.full(n, np.inf)
    while (life <= ages).sum() < 2:
        life = truth.rvs(n, random)
    fit = lm.fit(lm.Sample(np.minimum(life, ages), life <= ages), model)
    ahead, bounds = fit.forecast(horizon), fit.predict(200, 3)
    count, third = int(((life > ages) & (life <= ages + horizon)).sum()), np.sort(truth.rvs(200, random))[2]
    naive = 1.96 * np.sqrt(ahead.expected)
    return [ahead.low <= count <= ahead.high, abs(count - ahead.expected) <= naive, bounds.low <= third <= bounds.high]


def coverage() -> Iterator[dict[str, str]]:
    for name in FLEETS:
        shares = in_parallel(partial(_trial, name), count := min(SAMPLES, 250)).mean(axis=0)
        columns = "Forecast", "With the fit taken as known", "Prediction"
        yield {"Fleet": name, "Samples": str(count)} | {
            key: f"{share:.1%}" for key, share in zip(columns, shares, strict=True)
        }
