"""Judge Jewell's examples against what their designs give, and test the paper's conclusions."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from lifemix.audit import noise
from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import Printed, span, values
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, Verdict, changed_design, show
from lifemix.audit.sampling import judge_simulated, near_an_end, sampling_range
from lifemix.distribution import Distribution
from lifemix.pipeline.step import Json, read_json, read_table, run
from scripts.jewell1982.check_series import judge_series
from scripts.jewell1982.check_theory import check_theory
from scripts.jewell1982.designs import GLOSSARY, describe, measure, population, summaries, title_of

WORDS = {"mean": "a mean lifetime", "distance": "a distance from the true distribution function"}
COMPUTED = {"mean": "mean lifetime of the whole estimate", "distance": "distance of the whole estimate from the truth"}
"""A printed rate or weight has no counterpart among ours, so this is what stands beside it."""


def _implied(name: str, truth: Distribution, symbols: Mapping[str, float]) -> float:
    return summaries(*measure(symbols), truth)[name]


def _judge_measure(printed: Mapping[str, Printed], truth: Distribution, table: pd.DataFrame) -> Finding:
    """One verdict for a whole measure, with the numbers of a summary that fails or is weak, or else of the mean."""
    ranges = {name: sampling_range(table[name].to_numpy()) for name in WORDS}
    ranges["distance"] = ranges["distance"]._replace(high=min(ranges["distance"].high, 1.0))
    spans = {name: span(partial(_implied, name, truth), printed) for name in WORDS}
    outside = [name for name, (low, high) in spans.items() if high < ranges[name].low or low > ranges[name].high]
    evidence = "the printed estimate as a whole implies " + " and ".join(
        f"{words} of {show(_implied(name, truth, values(printed)), 3)} "
        f"(99% of our samples give {show(ranges[name].low, 3)} to {show(ranges[name].high, 3)})"
        for name, words in WORDS.items()
    )
    near = {name: near_an_end(_implied(name, truth, values(printed)), ranges[name]) for name in WORDS}

    def finding(name: str) -> Finding:
        own, edge = ranges[name], all(near[other] for other in outside) if outside else any(near.values())
        reason = "outside-sampling-range" * bool(outside)
        verdict: Verdict = "differs" if outside else "consistent"
        return Finding(verdict, "simulation", evidence, *own[:3], reason, edge, own.noise, COMPUTED[name])

    return finding(outside[0]) if outside else max(map(finding, WORDS), key=lambda found: found.weak)


def _judge_cell(audit: Audit, key: str, truth: Distribution, table: pd.DataFrame, solvers: list[str]) -> None:
    by_solver = {solver: table[table.solver == solver] for solver in solvers}
    if "points" in audit.under(key):
        printed, readings = audit[f"{key}/points"], {}
        for solver, rows in by_solver.items():
            finding = judge_simulated(printed, sampling_range(rows.points.to_numpy(), discrete=True))
            as_many = f"{(rows.points == printed.value).sum()} of our {len(rows):,} samples had that many points"
            readings[solver] = replace(finding, evidence=f"{finding.evidence}; {as_many}")
        audit.record(f"{key}/points", readings)
        return
    readings = {solver: _judge_measure(audit.under(key), truth, rows) for solver, rows in by_solver.items()}
    for name in audit.under(key):
        audit.record(f"{key}/{name}", readings)


def _conclusions(audit: Audit, table: pd.DataFrame, settings: Json) -> None:
    exact, em = table[table.solver == "newton"], table[table.solver == "em"]
    audit.conclude(
        "Section 3",
        "The estimate exists, and has at most n points of support.",
        bool((exact.points <= exact.n).all()),
        f"all {len(exact)} samples reached a gap below {exact.gap.max() * 1.1 + 1e-16:.1e}, with at most "
        f"{exact.points.max()} points",
        gist="the estimate exists with at most n points of support",
    )
    distances = (
        exact[exact.n.isin(settings["convergence"]["sizes"])]
        .groupby(["population", "n"])
        .mixing_distance.median()
        .dropna()
    )
    if len(distances):
        first, last = (distances.groupby("population").agg(end) for end in ("first", "last"))
        sizes = sorted(settings["convergence"]["sizes"])
        by_cell = dict(list(exact.groupby(["population", "n"]).mixing_distance))
        ends = [[by_cell[name, n].to_numpy() for n in (sizes[0], sizes[-1])] for name in first.index]
        falls = ", ".join(f"{first[name]:.2f} to {last[name]:.2f} ({title_of(name)})" for name in first.index)
        audit.conclude(
            "Section 3",
            "The estimate converges weakly to the true mixing distribution.",
            noise.every(noise.greater(own[0], own[1]) for own in ends),
            f"from n = {sizes[0]} to {sizes[-1]} the median Lévy distance goes from {falls}",
            gist="the estimate converges to the true mixing distribution",
        )
        powers = np.log(first / last) / np.log(sizes[-1] / sizes[0])
        audit.conclude(
            "Section 4",
            "That convergence can be very slow.",
            noise.some(noise.greater(own[1] * (sizes[-1] / sizes[0]) ** 0.25, own[0]) for own in ends),
            f"the distance falls as n to the power -{powers.min():.2f} to -{powers.max():.2f}, against "
            f"-0.5 in a regular problem",
            gist="the convergence can be very slow",
        )
    audit.conclude(
        "Section 4",
        "EM typically needs more than 100 iterations.",
        noise.share_above(int((em.iterations > 100).sum()), len(em), 0.5),
        f"to a tolerance of {settings['em_tolerance']:g} it takes a median of {em.iterations.median():.0f} "
        f"over all numbers of points",
        gist="EM typically needs over 100 iterations",
    )
    pairs = em.merge(exact, on=["design", "replicate"], suffixes=("_em", ""))
    short = (pairs.log_likelihood - pairs.log_likelihood_em > 0.01).groupby(pairs.population)
    audit.conclude(
        "Section 4",
        "EM from equally spaced rates, with points added while the likelihood rises, finds the estimate.",
        noise.opposite(noise.some(noise.share_above(int(own.sum()), len(own), 0.05) for _, own in short)),
        f"stopped at our tolerance of {settings['em_tolerance']:g}, it ends more than 0.01 below the maximum "
        "log-likelihood in "
        + ", ".join(f"{share:.0%} of samples ({title_of(name)})" for name, share in short.mean().items()),
        gist="EM from equally spaced rates reaches the maximum",
    )


def read_replicates(files: list[Path]) -> pd.DataFrame:
    return pd.concat([read_table(path).assign(population=path.stem) for path in files], ignore_index=True)


def as_printed(audit: Ledger, key: str, design: Json | None) -> bool:
    """Whether the paper has this cell, and drew it from this population."""
    return design is not None and audit.designs(key) == {describe(design)}


def main(replicates: list[Path], theory: Path, ledger: Path, settings: Json, out: Path) -> None:
    audit, table = Audit(ledger), read_replicates(replicates)
    audit.glossary |= GLOSSARY
    cells: dict[str, tuple[Distribution, pd.DataFrame]] = {}
    for name in audit.branches():
        design = settings["populations"].get(name)
        for size in audit.branches(name):
            key = f"{name}/{size}"
            if as_printed(audit, key, design) and int(size.removeprefix("n=")) in design["sizes"]:
                cells[key] = population(design), table[table.design == key]
                _judge_cell(audit, key, *cells[key], settings["solvers"])
            else:
                audit.record_all(key, changed_design("population and sample size", "simulation"))
    audit.record_series(judge_series(audit, cells, settings["solvers"]))
    _conclusions(audit, table, settings)
    check_theory(audit, read_json(theory))
    stake = "The examples illustrate the paper's theorems, and none of those rests on them."
    audit.topic("The simulated examples", "example-|weibull/", "samples", stake=stake)
    audit.write(out)


if __name__ == "__main__":
    run(main)
