"""Weibull mixtures and the cure model: speed beside the peers, and how often the best maximum is missed."""

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import lifemix as lm
from benchmarks.timing import alone, by_peers, shown, warm
from lifemix.arrays import Array
from lifemix.fitting.likelihood import Likelihood
from lifemix.models.rows import Rows
from lifemix.models.sums import RowSums
from lifemix.pipeline.papers import default_config
from lifemix.results.entry import fit_many
from lifemix.simulation.design import Design
from lifemix.simulation.sources import sources
from scripts.nair2007.simulations.designs import thesis_designs

Row = dict[str, str]
MISS, RANGES = 0.01, 525
SIZES, CENSORED = (50, 200, 1000, 5000), (0.0, 0.4)
DESIGNS = {  # weight, scale and shape
    "separated": [[0.5, 100, 3], [0.5, 500, 5]],
    "unbalanced": [[0.1, 100, 2], [0.9, 600, 4]],
    "early failure with wear-out": [[0.3, 50, 0.7], [0.7, 900, 4]],
    "same scale": [[0.5, 300, 0.9], [0.5, 300, 6]],
}
HARD = {"overlapping": [[0.5, 100, 2], [0.5, 150, 2.5]], "three": [[0.2, 10, 1.2], [0.5, 100, 4], [0.3, 300, 6]]}


def _mixture(parts: list[list[float]]) -> lm.MixtureDistribution:
    weights = [part[0] for part in parts]
    return lm.MixtureDistribution([lm.Weibull(*part[1:]) for part in parts], weights, max(1 - sum(weights), 0))


def _samples(parts: list[list[float]], seeds: range) -> list[lm.Sample]:
    """Each size, complete and with 40% censored at random times that are uniform from 0."""
    truth, found = _mixture(parts), []
    lives = truth.ppf((np.arange(1000) + 0.5) / 1000)
    ends = np.geomspace(lives[100], 20 * lives[-1], 400)
    end = ends[np.abs(np.minimum(lives / ends[:, None], 1).mean(axis=1) - CENSORED[1]).argmin()]
    for seed, n, censored in product(seeds, SIZES, CENSORED):
        random = np.random.default_rng([seed, n, int(100 * censored)])
        found.append(lm.Sample(truth.rvs(n, random)).censored_at(random.uniform(0, end, n) if censored else np.inf))
    return found


def _score(parts: list[list[float]], sample: lm.Sample) -> float:
    """By our one function. No result, or a spike on a handful of points, is no solution."""
    try:
        score = lm.log_likelihood(_mixture(parts), sample)
    except lm.ModelError:
        return -np.inf
    if len(parts) == 2 and min(part[0] for part in parts) > 0:
        likelihood, first = Likelihood(lm.Mixture("weibull", 2), [sample]), np.zeros(1, dtype=int)
        point = np.log([[*parts[0][1:], *parts[1][1:], parts[0][0] / parts[1][0]]])
        return -np.inf if likelihood.collapsed(likelihood.point(point, first), first)[0] else score
    return score


def _columns(sample: lm.Sample) -> dict[str, Any]:
    return {"time": sample.lower.tolist(), "failed": sample.failed.tolist()}


def peers() -> Iterator[Row]:
    samples = [sample for parts in DESIGNS.values() for sample in _samples(parts, range(1))]
    ours = [warm(partial(lm.fit, sample, lm.Mixture("weibull", 2))) for sample in samples]
    found = {"lifemix": [(seconds, lm.log_likelihood(fit.model, fit.sample)) for seconds, fit in ours]}
    for name, fits in by_peers("mixture", list(map(_columns, samples))).items():
        found[name] = [(fit["seconds"], _score(fit["parts"], s)) for fit, s in zip(fits, samples, strict=True)]
    thorough = [lm.fit(sample, lm.Mixture("weibull", 2), starts=500).log_likelihood for sample in samples]
    best = np.max([thorough, *([score for _, score in own] for own in found.values())], axis=0)
    sizes, base = np.array([sample.n for sample in samples]), np.median([seconds for seconds, _ in ours])
    for name, own in found.items():
        seconds, scores = np.array(own).T
        yield (
            {"Package": name, "Median": shown(np.median(seconds)), "Times ours": f"{np.median(seconds) / base:.0f}"}
            | {f"n = {n:,}": shown(np.median(seconds[sizes == n])) for n in SIZES}
            | {f"Misses in {len(samples)}": str((scores < best - MISS).sum())}
        )


def intervals() -> Iterator[Row]:
    """On the samples of `peers`. Intervals are kept with a fit, so each timing makes its own."""

    def fitted(sample: lm.Sample, parameters: bool, answers: bool) -> None:
        fit = lm.fit(sample, lm.Mixture("weibull", 2))
        if parameters:
            fit.intervals()
        if answers:
            fit.life(0.1), fit.life(0.5)

    samples = [sample for parts in DESIGNS.values() for sample in _samples(parts, range(1))]
    stages = (False, False), (True, False), (True, True)
    fit, *totals = np.array([[warm(partial(fitted, sample, *stage))[0] for sample in samples] for stage in stages])
    yield {"Work": "The fit", "Median": shown(np.median(fit)), "Over the fit: median": "", "Greatest": ""}
    for work, total in zip(("Its parameters' intervals", "Those, and the B10 and median lives'"), totals, strict=True):
        ratios = (total - fit) / fit
        row = {"Work": work, "Median": shown(np.median(total - fit))}
        yield row | {"Over the fit: median": f"{np.median(ratios):.1f}", "Greatest": f"{ratios.max():.1f}"}


def _missed(samples: list[lm.Sample], model: lm.Mixture, **options: Any) -> Row:
    """Against 500 starts. Two fits compare by what they gain beyond what chance gives their narrow components."""
    began, fits = perf_counter(), fit_many(samples, model, **options)
    seconds, options["starts"] = perf_counter() - began, 500
    thorough = fit_many(samples, model, **options)
    gaps = np.array(
        [b.search.merit(b.solution) - a.search.merit(a.solution) for a, b in zip(fits, thorough, strict=True)]
    )
    return {
        "Samples": f"{len(samples):,}",
        "Time each": shown(seconds / len(samples)),
        "Misses": str((gaps > MISS).sum()),
        "By at most": f"{gaps.max():.2f}" * bool(gaps.max() > MISS),
    }


def misses() -> Iterator[Row]:
    for name, parts in (DESIGNS | HARD).items():
        samples = _samples(parts, range(1, 26 if name in HARD else 8))
        yield {"Design": name} | _missed(samples, lm.Mixture("weibull", len(parts)))
    designs, samples = thesis_designs(default_config()["nair2007"], {}), []
    for table in ("3.1", "3.3", "3.4", "6.15"):
        design = Design.from_dict(table, designs[f"table-{table}"])
        own = dict.fromkeys(sources(design, cell._replace(labels="unlabelled"))[0] for cell in design.cells)
        samples += [source.draw(7 + len(samples), at).sample for source in own for at in range(RANGES // len(own))]
    for name, options in {"": {}, ", as simulations fit them": {"starts": 16, "spikes": "keep"}}.items():
        yield {"Design": f"finite ranges{name}"} | _missed(samples, lm.Mixture("finite-range", 2), **options)


def cure() -> Iterator[Row]:
    sample = lm.read_sample(Path(__file__).parents[1] / "data" / "raw" / "integrated-circuits.csv")
    base, fit = warm(partial(lm.fit, sample, lm.Mixture("weibull", cure=True)), 9)
    found = {"lifemix": (base, fit.log_likelihood)}
    for name, fits in by_peers("cure", [_columns(sample) | {"count": sample.count.astype(int).tolist()}] * 9).items():
        found[name] = statistics.median(one["seconds"] for one in fits), _score(fits[0]["parts"], sample)
    for name, (seconds, score) in found.items():
        yield {
            "Package": name,
            "Time": shown(seconds),
            "Times ours": f"{seconds / base:.0f}",
            "Log-likelihood": f"{score:.5f}",
        }


def large() -> Iterator[Row]:
    setup = """
import lifemix as lm, numpy as np
from benchmarks.mixtures import DESIGNS, _mixture
random, model = np.random.default_rng(1), lm.Mixture("weibull", 2)
sample = lm.Sample(_mixture(DESIGNS["early failure with wear-out"]).rvs({n}, random))
sample = sample.censored_at(random.uniform(0, 1600, {n}) if {censored} else np.inf)
lm.fit(sample.select(np.arange(100)), model)
"""
    for censored in (False, True):
        small, big = (alone(setup.format(n=n, censored=censored), "lm.fit(sample, model)") for n in (10**5, 10**6))
        yield {
            "Sample": "censored" if censored else "complete",
            "n = 100,000": f"{shown(small[0])}, {small[1]:.0f} MB",
            "n = 1,000,000": f"{shown(big[0])}, {big[1]:.0f} MB",
            "Ratio": f"{big[0] / small[0]:.1f}",
        }


def one_pass() -> Iterator[Row]:
    """Two Weibulls need three exps and one log per observation: log t is taken once for all passes."""
    sample, points = lm.Sample(_mixture(DESIGNS["separated"]).rvs(4096, 1)), 256
    likelihood, x = Likelihood(lm.Mixture("weibull", 2), [sample]), np.random.default_rng(1).random((points, 5))
    small, out = sample.lower / 1000, np.empty(len(sample))

    def bare() -> None:
        for _ in range(points):
            for function in (np.exp, np.exp, np.exp, np.log):
                function(small, out=out)

    def calls(rows: Rows, at: Array) -> list[Array]:
        return [np.log(sum(np.exp(-at[:, [column]] * rows.lower) for column in range(3)))]

    compiled = RowSums(calls, calls, 5, 1, likelihood.blocks)
    passes: dict[str, Callable[[], object]] = {
        "Log-likelihood and its five slopes": partial(likelihood, x, np.zeros(points, dtype=int)),
        "Its three exps and one log alone, compiled the same way": partial(compiled, x.T / 1000),
        "Those four calls in NumPy": bare,
    }
    for name, function in passes.items():
        yield {"Work": name, "Per observation": f"{warm(function, 21)[0] / points / len(sample) * 1e9:.1f} ns"}
