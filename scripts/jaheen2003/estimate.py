"""The paper's numerical example, under each reading of the prior."""

from pathlib import Path

import numpy as np

from lifemix.pipeline.step import Json, run, write_json
from lifemix.reading.entry import read_sample
from lifemix.results.posterior import Posterior
from scripts.jaheen2003.expansion import MOST_FUTURE, Expansion
from scripts.jaheen2003.symbols import ENDS, order_of, posterior_of

_CURVE_POINTS, _CURVE_REACH = 401, 1.25
"""The predictive distributions are tabulated at so many times, up to this multiple of the highest bound."""


def _sums(expansion: Expansion, posterior: Posterior, future: int, level: float) -> dict[str, list[float]]:
    """Eq. 2.16 at time 0 and at our two bounds, for the first and the last failure."""
    sums = {}
    for end in ENDS:
        s = order_of(end, future)
        bounds = posterior.predict(future, s, level)
        sums[end] = [expansion.survival(nu, future, s) for nu in (0, bounds.low, bounds.high)]
    return sums


def main(data: Path, settings: Json, out: Path) -> None:
    sample = read_sample(data)
    future, level = settings["example"]["future"], settings["example"]["level"]
    results = {}
    for support in settings["supports"]:
        posterior = posterior_of(sample, settings["prior"], support)
        expansion = Expansion(sample, settings["prior"], support)
        bounds = {end: posterior.predict(future, order_of(end, future), level) for end in ENDS}
        times = np.linspace(0, _CURVE_REACH * bounds["last"].high, _CURVE_POINTS)
        results[support] = posterior.to_dict() | {
            "bounds": {end: interval._asdict() for end, interval in bounds.items()},
            "expansion": _sums(expansion, posterior, min(future, MOST_FUTURE), level),
            "times": times,
            "cdf": {end: posterior.predictive_cdf(times, future, order_of(end, future)) for end in ENDS},
        }
    write_json(out, results)


if __name__ == "__main__":
    run(main)
