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
from scripts.jewell1982.check_series import PopulationAtSize, judge_series
from scripts.jewell1982.check_theory import check_theory
from scripts.jewell1982.designs import GLOSSARY, describe, measure, population, summaries, title_of

WORDS = {"mean": "a mean lifetime", "distance": "a distance from the true distribution function"}
COMPUTED = {"mean": "mean lifetime of the whole estimate", "distance": "distance of the whole estimate from the truth"}
"""A printed rate or weight has no counterpart among ours, so this is what stands beside it."""
_GAP_MARGIN, _GAP_FLOOR = 1.1, 1e-16
"""The largest gap is raised by this factor and this amount, so that it is still a bound when shown to two digits."""
_SLOW_POWER = 0.25
"""Convergence is "very slow" if the distance falls more slowly than n to minus this power, half the regular one."""
_EM_SHORTFALL, _EM_MISSES = 0.01, 0.05
"""EM fails if it ends so far below the maximum log-likelihood in over this share of samples. These are conventions."""


def _implied(name: str, truth: Distribution, symbols: Mapping[str, float]) -> float:
    """One summary of the measure that these values of the paper's symbols make."""
    return summaries(*measure(symbols), truth)[name]


def _judge_measure(printed: Mapping[str, Printed], truth: Distribution, table: pd.DataFrame) -> Finding:
    """One verdict for a whole measure: it differs if either summary lies outside the range of our samples.

    The finding carries the numbers of a summary that fails, or else of one that is weak, or else of the mean.
    """
    ranges = {name: sampling_range(table[name].to_numpy()) for name in WORDS}
    ranges["distance"] = ranges["distance"]._replace(high=min(ranges["distance"].high, 1.0))
    spans = {name: span(partial(_implied, name, truth), printed) for name in WORDS}
    outside = [name for name, (low, high) in spans.items() if high < ranges[name].low or low > ranges[name].high]
    implied = {name: _implied(name, truth, values(printed)) for name in WORDS}
    evidence = "the printed estimate as a whole implies " + " and ".join(
        f"{words} of {show(implied[name], 3)} "
        f"(99% of our samples give {show(ranges[name].low, 3)} to {show(ranges[name].high, 3)})"
        for name, words in WORDS.items()
    )
    near = {name: near_an_end(implied[name], ranges[name]) for name in WORDS}
    close_call = all(near[name] for name in outside) if outside else any(near.values())
    verdict: Verdict = "differs" if outside else "consistent"

    def finding_of(name: str) -> Finding:
        ours = ranges[name]
        return Finding(
            verdict,
            "simulation",
            evidence,
            computed=ours.centre,
            low=ours.low,
            high=ours.high,
            reason="outside-sampling-range" if outside else "",
            edge=close_call,
            noise=ours.noise,
            computed_of=COMPUTED[name],
        )

    if outside:
        return finding_of(outside[0])
    return max(map(finding_of, WORDS), key=lambda finding: finding.weak)


def _judge_cell(audit: Audit, key: str, truth: Distribution, table: pd.DataFrame, solvers: list[str]) -> None:
    """Judge what is printed for one population and size: a number of points, or a whole measure."""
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


def _conclude_existence(audit: Audit, exact: pd.DataFrame) -> None:
    audit.conclude(
        "Section 3",
        "The estimate exists, and has at most n points of support.",
        bool((exact.points <= exact.n).all()),
        f"all {len(exact)} samples reached a gap below {exact.gap.max() * _GAP_MARGIN + _GAP_FLOOR:.1e}, with at most "
        f"{exact.points.max()} points",
        gist="the estimate exists with at most n points of support",
    )


def _conclude_convergence(audit: Audit, exact: pd.DataFrame, sizes: list[int]) -> None:
    """Compare the Levy distances from the true mixing distribution at the least and the greatest sample size."""
    medians = exact[exact.n.isin(sizes)].groupby(["population", "n"]).mixing_distance.median().dropna()
    if medians.empty:
        return
    least_n, greatest_n = min(sizes), max(sizes)
    first, last = medians.groupby("population").first(), medians.groupby("population").last()
    by_cell = dict(list(exact.groupby(["population", "n"]).mixing_distance))
    pairs = [(by_cell[name, least_n].to_numpy(), by_cell[name, greatest_n].to_numpy()) for name in first.index]
    falls = ", ".join(f"{first[name]:.2f} to {last[name]:.2f} ({title_of(name)})" for name in first.index)
    audit.conclude(
        "Section 3",
        "The estimate converges weakly to the true mixing distribution.",
        noise.every(noise.greater(at_least_n, at_greatest_n) for at_least_n, at_greatest_n in pairs),
        f"from n = {least_n} to {greatest_n} the median Lévy distance goes from {falls}",
        gist="the estimate converges to the true mixing distribution",
    )
    powers = np.log(first / last) / np.log(greatest_n / least_n)
    slow_fall = (greatest_n / least_n) ** _SLOW_POWER
    audit.conclude(
        "Section 4",
        "That convergence can be very slow.",
        noise.some(noise.greater(at_greatest_n * slow_fall, at_least_n) for at_least_n, at_greatest_n in pairs),
        f"the distance falls as n to the power -{powers.min():.2f} to -{powers.max():.2f}, against "
        f"-0.5 in a regular problem",
        gist="the convergence can be very slow",
    )


def _conclude_em(audit: Audit, em: pd.DataFrame, exact: pd.DataFrame, tolerance: float) -> None:
    """Test how long the paper's EM takes, and whether it reaches the maximum of the same samples."""
    audit.conclude(
        "Section 4",
        "EM typically needs more than 100 iterations.",
        noise.share_above(int((em.iterations > 100).sum()), len(em), 0.5),
        f"to a tolerance of {tolerance:g} it takes a median of {em.iterations.median():.0f} over all numbers of points",
        gist="EM typically needs over 100 iterations",
    )
    pairs = em.merge(exact, on=["design", "replicate"], suffixes=("_em", ""))
    falls_short = (pairs.log_likelihood - pairs.log_likelihood_em > _EM_SHORTFALL).groupby(pairs.population)
    often_short = noise.some(noise.share_above(int(short.sum()), len(short), _EM_MISSES) for _, short in falls_short)
    shares = ", ".join(f"{share:.0%} of samples ({title_of(name)})" for name, share in falls_short.mean().items())
    audit.conclude(
        "Section 4",
        "EM from equally spaced rates, with points added while the likelihood rises, finds the estimate.",
        noise.opposite(often_short),
        f"stopped at our tolerance of {tolerance:g}, it ends more than {_EM_SHORTFALL} below the maximum "
        f"log-likelihood in {shares}",
        gist="EM from equally spaced rates reaches the maximum",
    )


def read_replicates(files: list[Path]) -> pd.DataFrame:
    """The replicates of all populations in one table."""
    return pd.concat([read_table(path).assign(population=path.stem) for path in files], ignore_index=True)


def as_printed(ledger: Ledger, key: str, design: Json | None) -> bool:
    """Whether the paper has this cell, and drew it from this population."""
    return design is not None and ledger.designs(key) == {describe(design)}


def main(replicates: list[Path], theory: Path, ledger: Path, settings: Json, out: Path) -> None:
    audit, table = Audit(ledger), read_replicates(replicates)
    audit.glossary |= GLOSSARY
    cells: dict[str, PopulationAtSize] = {}
    for name in audit.branches():
        design = settings["populations"].get(name)
        for size in audit.branches(name):
            key = f"{name}/{size}"
            if as_printed(audit, key, design) and int(size.removeprefix("n=")) in design["sizes"]:
                cells[key] = PopulationAtSize(population(design), table[table.design == key])
                _judge_cell(audit, key, *cells[key], settings["solvers"])
            else:
                audit.record_all(key, changed_design("population and sample size", "simulation"))
    audit.record_series(judge_series(audit, cells, settings["solvers"]))
    exact, em = table[table.solver == "newton"], table[table.solver == "em"]
    _conclude_existence(audit, exact)
    _conclude_convergence(audit, exact, settings["convergence"]["sizes"])
    _conclude_em(audit, em, exact, settings["em_tolerance"])
    check_theory(audit, read_json(theory))
    stake = "The examples illustrate the paper's theorems, and none of those rests on them."
    audit.topic("The simulated examples", "example-|weibull/", "samples", stake=stake)
    audit.write(out)


if __name__ == "__main__":
    run(main)
