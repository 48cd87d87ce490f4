"""How often 95% intervals hold the truth, and how often a fit to one population has a spike.

Every method and package is scored by one rule. Where it gives no interval, or no end, that counts as the end of the
quantity's range. An interval that is the whole range holds the truth, and *says nothing*, and their share is given too.
"""

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import lifemix as lm
from benchmarks.designs import DESIGNS, LIVES, SEED, TIMES, TWO, CoverageDesign, W, in_parallel, mixed, sample_of
from benchmarks.timing import by_peers
from lifemix.arrays import LARGEST_LOG, Array
from lifemix.inference.targets import unbounded

SAMPLES, PEER_SAMPLES = int(os.environ.get("COVERAGE_SAMPLES", 500)), 100
METHODS = ("adjusted-profile", "profile", "wald")
Row = dict[str, str]


def _ends(name: str, index: int) -> Array:
    """As (methods, quantities, ends), with NaN where there is none."""
    design = DESIGNS[name]
    fit, by_method = lm.fit(sample_of(design, index), design.model), []
    for method in METHODS:
        options: dict[str, Any] = {"given": design.given, "method": method}
        ends: dict[str, Any] = {}
        with warnings.catch_warnings(action="ignore", category=lm.LifemixWarning):  # we ask beyond the data on purpose
            with suppress(lm.FitError):
                ends |= {parameter: interval[2:] for parameter, interval in fit.intervals(method=method).items()}  # type: ignore[arg-type]
            for life, share in LIVES.items():
                with suppress(lm.FitError):
                    ends[life] = fit.life(share, **options)[2:]
            with suppress(lm.FitError):
                ends |= zip(TIMES, np.transpose(fit.reliability(design.times, **options)[2:]), strict=True)
        by_method.append([ends.get(quantity, (np.nan, np.nan)) for quantity in design.truths])
    return np.array(by_method, dtype=float)


@cache
def _results(name: str) -> Array:
    return in_parallel(partial(_ends, name), SAMPLES)


class Scores(NamedTuple):
    """Each is (samples, quantities)."""

    covered: Array
    says_nothing: Array
    width: Array
    """On the log or logit scale, or for a real quantity on its own."""

    @classmethod
    @np.errstate(invalid="ignore")
    def of(cls, design: CoverageDesign, ends: Array) -> "Scores":
        """From ends as (samples, quantities, 2), for the design's first so many quantities."""
        count = ends.shape[1]
        truths, scales = np.array(list(design.truths.values())[:count]), design.scales[:count]
        covered = ~(ends[..., 0] > truths) & ~(ends[..., 1] < truths)
        stretched = np.stack([unbounded(ends[:, at], scale) for at, scale in enumerate(scales)], axis=1)
        limit = np.array([np.inf if scale == "linear" else LARGEST_LOG for scale in scales])
        low, high = stretched[..., 0], stretched[..., 1]
        open_below, open_above = ~(low > -limit), ~(high < limit)
        width = np.where(low == high, 0.0, np.where(open_below | open_above, np.inf, high - low))
        return cls(covered, open_below & open_above, width)

    def of_quantities(self, chosen: slice) -> "Scores":
        return Scores(*(array[:, chosen] for array in self))

    def by_sample(self) -> Array:
        """The intervals of one sample are not independent, so Monte Carlo errors come from these shares."""
        return self.covered.mean(axis=1)


def _row(scores: list[Scores]) -> Row:
    """Over designs, which count equally."""
    coverage = np.mean([of_design.by_sample().mean() for of_design in scores])
    variance = np.mean([of_design.by_sample().var(ddof=1) / len(of_design.covered) for of_design in scores]) / len(
        scores
    )
    width = np.median(np.concatenate([of_design.width.ravel() for of_design in scores]))
    return {
        "Coverage": f"{coverage:.1%} ± {100 * np.sqrt(variance):.1f}",
        "Least": f"{min(of_design.covered.mean(axis=0).min() for of_design in scores):.1%}",
        "Say nothing": f"{np.mean([of_design.says_nothing.mean() for of_design in scores]):.1%}",
        "Median width": f"{width:.2f}",
    }


def _scores(name: str, method: str, group: str) -> Scores:
    design = DESIGNS[name]
    edge = len(design.parameters)
    chosen = {"All": slice(None), "Parameters": slice(edge), "Lives and reliabilities": slice(edge, None)}[group]
    return Scores.of(design, _results(name)[:, METHODS.index(method)]).of_quantities(chosen)


def overall() -> Iterator[Row]:
    for group, method in product(("All", "Parameters", "Lives and reliabilities"), METHODS):
        yield {"Quantities": group, "Method": f"`{method}`"} | _row([_scores(name, method, group) for name in DESIGNS])


def _by_design(group: str) -> Iterator[Row]:
    for name in DESIGNS:
        row = {"Design": name}
        for method in METHODS:
            cells = _row([_scores(name, method, group)])
            row[f"`{method}`"] = "{Coverage} ({Least}); {Say nothing}; {Median width}".format_map(cells).replace(
                "%", ""
            )
        yield row


def parameters() -> Iterator[Row]:
    return _by_design("Parameters")


def lives() -> Iterator[Row]:
    return _by_design("Lives and reliabilities")


def peers() -> Iterator[Row]:
    jobs = {
        "Weibull, 6 failures": "one",
        "Two Weibulls, apart": "two",
        "Two Weibulls, overlapping": "two",
        "Cure, short test": "cured",
    }
    for name, job in jobs.items():
        design, count = DESIGNS[name], min(PEER_SAMPLES * (4 if job == "one" else 1), SAMPLES)
        samples = [sample_of(design, index) for index in range(count)]
        columns = [{"time": sample.lower.tolist(), "failed": sample.failed.tolist()} for sample in samples]
        by_package = {"lifemix": _results(name)[:count, 0, : len(design.parameters)]}
        for package, fits in by_peers(f"intervals of {job}", columns).items():
            ends = [[(fit["parts"] or {}).get(key, [np.nan] * 2) for key in design.parameters] for fit in fits]
            by_package[package] = np.array(ends, dtype=float)
        for package, of_package in by_package.items():
            yield {"Design": name, "Samples": str(count), "Package": package} | _row([Scores.of(design, of_package)])


def _spike(n: int, real: bool, index: int) -> bool:
    """Whether a component has over five times the population's shape and under a quarter of the units."""
    random = np.random.default_rng([SEED, n, index])
    truth = mixed((0.95, W(500, 1.5)), (0.05, W(400, 60))) if real else W(500, 1.5)
    components = lm.fit(truth.rvs(n, random), TWO).model.to_dict()["components"]
    return any(part["parameters"]["shape"] > 7.5 and part["weight"] < 0.25 for part in components)


def spikes() -> Iterator[Row]:
    for n, real in [*product((100, 1000, 10_000, 100_000), [False]), (1000, True)]:
        count = min(SAMPLES, 200 if n < 100_000 else 100)
        share = in_parallel(partial(_spike, n, real), count).mean()
        yield {
            "Population": "95% of it, and a tight cluster" if real else "One Weibull",
            "Units": f"{n:,}",
            "Samples": str(count),
            "With a narrow component": f"{share:.1%}",
        }


def _stress_strength(method: Any, index: int) -> Array:
    random, strength, stress = np.random.default_rng([SEED, index]), W(100, 5), lm.Lognormal(3.8, 0.3)
    fits = lm.fit(strength.rvs(20, random), W), lm.fit(stress.rvs(20, random), lm.Lognormal)
    interval = lm.interval(lm.stress_strength, *fits, scale="logit", method=method)
    return np.array([[interval.low, lm.stress_strength(strength, stress), interval.high]])


def _bootstrap(index: int) -> Array:
    design = DESIGNS["Weibull, 6 failures"]
    fit = lm.fit(sample_of(design, index), design.model)
    with warnings.catch_warnings(action="ignore", category=lm.LifemixWarning):  # some replicates have no failures
        interval = fit.reliability(design.times[:2], method="bootstrap", replicates=199, seed=index)
    return np.c_[interval.low, design.truth.sf(design.times[:2]), interval.high]


def _band(index: int) -> Array:
    truth = DESIGNS["Two exponentials"].truth
    times = truth.ppf([0.1, 0.5, 0.9])
    band = lm.npmle(truth.rvs(100, np.random.default_rng([SEED, index]))).band(times, replicates=119, seed=index)
    return np.c_[band.low, truth.sf(times), band.high]


def others() -> Iterator[Row]:
    """All are shares. Each study gives (low, truth, high) for each of its quantities."""
    strength = "Stress-strength of 0.96, from 20 and 20 units, by"
    studies: dict[str, tuple[Any, int]] = {
        f"{strength} `adjusted-profile`": (partial(_stress_strength, "adjusted-profile"), 400),
        f"{strength} `wald`": (partial(_stress_strength, "wald"), 400),
        "Two reliabilities within the test of 6 failures, by `bootstrap`": (_bootstrap, 200),
        "`npmle`'s band at three times, from 100 units": (_band, 120),
    }
    for title, (study, count) in studies.items():
        low, truth, high = in_parallel(study, min(SAMPLES, count)).transpose(2, 0, 1)
        width = np.where((low > 0) & (high < 1), unbounded(high, "logit") - unbounded(low, "logit"), np.inf)
        scores = Scores((low <= truth) & (truth <= high), (low <= 0) & (high >= 1), width)
        yield {"Interval": title, "Samples": str(len(low))} | _row([scores])
