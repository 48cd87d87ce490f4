"""The paper's numerical example, under each reading of the prior."""

from pathlib import Path

import numpy as np

from lifemix.pipeline.step import Json, run, write_json
from lifemix.reading.entry import read_sample
from lifemix.results.posterior import Posterior
from scripts.jaheen2003.expansion import MOST_FUTURE, Expansion
from scripts.jaheen2003.symbols import ENDS, posterior_of


def _sums(expansion: Expansion, posterior: Posterior, future: int, level: float) -> dict[str, list[float]]:
    """Eq. 2.16 at time 0 and at our two bounds, for the first and the last failure."""
    sums = {}
    for end, s in zip(ENDS, (1, future), strict=True):
        bounds = posterior.predict(future, s, level)
        sums[end] = [expansion.survival(nu, future, s) for nu in (0, bounds.low, bounds.high)]
    return sums


def main(data: Path, settings: Json, out: Path) -> None:
    sample, future, results = read_sample(data), settings["example"]["future"], {}
    for support in settings["supports"]:
        found = posterior_of(sample, settings["prior"], support)
        bounds = {
            end: found.predict(future, s, settings["example"]["level"])
            for end, s in zip(ENDS, (1, future), strict=True)
        }
        times = np.linspace(0, 1.25 * bounds["last"].high, 401)
        results[support] = found.to_dict() | {
            "bounds": {end: one._asdict() for end, one in bounds.items()},
            "expansion": _sums(
                Expansion(sample, settings["prior"], support),
                found,
                min(future, MOST_FUTURE),
                settings["example"]["level"],
            ),
            "times": times,
            "cdf": {end: found.predictive_cdf(times, future, s) for end, s in zip(ENDS, (1, future), strict=True)},
        }
    write_json(out, results)


if __name__ == "__main__":
    run(main)
