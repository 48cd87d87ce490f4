"""Audit mock papers by the rules that judge the real ones: each as honest, and then once with each fault."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifemix.audit.printed import Printed
from lifemix.audit.readings import Readings
from lifemix.audit.rules import SAME_LIKELIHOOD, Finding, judge_derived, judge_estimate, judge_maximum, judge_value
from lifemix.audit.simulated import SimulatedTable
from lifemix.audit.tables import Place, Table
from lifemix.distribution import Distribution
from lifemix.errors import ModelError
from lifemix.families.exponential import Exponential
from lifemix.families.lomax import Lomax
from lifemix.families.weibull import Weibull
from lifemix.models.base import Model
from lifemix.models.frailty.model import Frailty
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.pipeline.auditor import faults, mock
from lifemix.pipeline.step import Json, run, write_table
from lifemix.results.entry import fit
from lifemix.results.fit import Fit
from lifemix.sample import Sample
from lifemix.simulation.design import Design, Quantity
from lifemix.simulation.replicates import stream
from lifemix.simulation.study import run_design

Point = Mapping[str, float]
Judge = Callable[[Mapping[str, str], list[str]], Iterator[Finding]]
"""(all that a paper prints, the keys to judge) -> their findings."""


class Ours(NamedTuple):
    """A mock design in the library's terms: the model, each symbol's parameter, and the distribution at a point."""

    model: Model
    symbols: dict[str, str]
    at: Callable[[Point], Distribution]


def _two(first: Distribution, second: Distribution, x: Point) -> Distribution:
    return MixtureDistribution([first, second], [x["p"], 1 - x["p"]])


OURS = {
    "pareto": Ours(
        Mixture(Lomax, 2),
        {"a1": "1/scale[1]", "b1": "shape[1]", "a2": "1/scale[2]", "b2": "shape[2]", "p": "weight[1]"},
        lambda x: _two(Lomax(1 / x["a1"], x["b1"]), Lomax(1 / x["a2"], x["b2"]), x),
    ),
    "weibulls": Ours(
        Mixture(Weibull, 2),
        {"eta1": "scale[1]", "beta1": "shape[1]", "eta2": "scale[2]", "beta2": "shape[2]", "p": "weight[1]"},
        lambda x: _two(Weibull(x["eta1"], x["beta1"]), Weibull(x["eta2"], x["beta2"]), x),
    ),
    "exponentials": Ours(
        Mixture(Exponential, 2),
        {"rate1": "rate[1]", "rate2": "rate[2]", "p": "weight[1]"},
        lambda x: _two(Exponential(x["rate1"]), Exponential(x["rate2"]), x),
    ),
    "frailty": Ours(
        Frailty("poisson"), {key: key for key in ("mean", "scale", "shape")}, lambda x: Frailty("poisson").at(**x)
    ),
}


def _or_impossible(function: Callable[[Distribution], float], ours: Ours, point: Point) -> float:
    try:
        return float(function(ours.at(point)))
    except ModelError:  # a fault has put a parameter outside its range
        return -math.inf


def _real_data(ours: Ours, found: Fit, texts: Mapping[str, str], keys: list[str]) -> Iterator[Finding]:
    """The paper prints its data, so every value can be recomputed."""
    inputs, quantities = (
        {s: Printed(texts[s]) for s in ours.symbols},
        {s: Quantity.named(p) for s, p in ours.symbols.items()},
    )
    values = {s: q.of(found.parameters[q.parameter]) for s, q in quantities.items() if q.parameter in found.parameters}
    if set(keys) & set(inputs):
        score = partial(_or_impossible, lambda model: log_likelihood(model, found.sample), ours)
        yield from (one for s, one in judge_estimate(inputs, values, found.log_likelihood, score).items() if s in keys)
    for key in (key for key in keys if key not in inputs):
        kind, _, which = key.partition("/")
        if kind == "variance":
            error = found.estimate_fields()["standard_errors"].get(quantities[which].parameter)
            stretch = values[which] ** 2 if error and quantities[which].reciprocal else 1
            yield judge_value(Printed(texts[key]), (error * stretch) ** 2 if error else math.inf)
        elif kind == "survival":
            survival = partial(_or_impossible, lambda model, t=float(which): model.sf(t), ours)  # type: ignore[misc]
            yield judge_derived(Printed(texts[key]), survival, inputs)
        else:
            yield judge_maximum(Printed(texts[key]), found.log_likelihood, found.limits)


@cache
def _table(name: str, seed: int, replicates: int) -> Table:
    design, ours = mock.DESIGNS[name], OURS[name]
    parts = ours.at(design.truth).to_dict()["components"]
    keys = {"population": [{"family": p["family"], "weight": p["weight"]} | p["parameters"] for p in parts]}
    keys |= {"sizes": [design.n], "schemes": [{"time": design.stop}], "report": ours.symbols, "replicates": replicates}  # type: ignore[dict-item]
    labels = ["failures-labelled" if design.labelled else "unlabelled"]
    ready = Design.from_dict(f"mock-{name}", keys | {"labels": labels})
    return Table(name, ready, run_design(ready, seed))


@cache
def _readings(table: Table, variances: bool) -> Readings:
    (cell,) = table.design.cells
    places = [Place(s, f"variance/{s}" * variances or None, cell.scheme.name, cell.n, "mle", s) for s in table.truths]
    return Readings(table, places)


@lru_cache(1)
def _as_table(table: Table, texts: tuple[tuple[str, str], ...]) -> dict[str, Finding]:
    """A value whose series differs counts as one that does."""
    printed = {key: Printed(text) for key, text in texts}
    whole = SimulatedTable(_readings(table, len(printed) > len(table.truths)), printed.__getitem__)
    found = dict(whole.findings())
    failing = (key for name in whole.judge.failing for key in whole.judge.series[name].keys)
    return found | {key: replace(found[key], verdict="differs") for key in failing}


def _simulated(table: Table, texts: Mapping[str, str], keys: list[str]) -> Iterator[Finding]:
    """The paper prints its design and not its data, as the thesis does: here a table of one cell."""
    return (_as_table(table, tuple(texts.items()))[key] for key in keys)


def _trial(paper: mock.Paper, honest: dict[str, str], judge: Judge, random: np.random.Generator) -> Iterator[Json]:
    """A fault is `marked` if a value that it changed differs, and `caught` if that or any other honest value does.

    It is `slight` if the estimate stays within the log-likelihood that the rules count as the maximum.
    """
    differs = dict(zip(honest, (found.verdict == "differs" for found in judge(honest, list(honest))), strict=True))
    yield from ({"fault": "", "marked": wrong, "caught": wrong, "slight": False} for wrong in differs.values())
    for kind, texts in faults.planted(paper, honest, random):
        if changed := [key for key in texts if texts[key] != honest[key]]:
            marked = any(found.verdict == "differs" for found in judge(texts, changed))
            rest = [key for key in texts if key not in changed and not differs[key]]
            caught = marked or any(found.verdict == "differs" for found in judge(texts, rest))
            estimate = any(key in mock.DESIGNS[paper.design].truth for key in changed)
            slight = estimate and mock.shortfall(paper, texts) <= SAME_LIKELIHOOD
            yield {"fault": kind, "marked": marked, "caught": caught, "slight": slight}


def audit(index: int, seed: int, replicates: int) -> Iterator[Json]:
    name, random = list(mock.DESIGNS)[index % len(mock.DESIGNS)], stream(seed, "mock papers", index)
    paper, ours = mock.honest(name, random), OURS[name]
    time, failed, group = paper.data
    labels = np.where(failed, (group + 1).astype(str), "") if mock.DESIGNS[name].labelled else None
    judges: dict[str, tuple[dict[str, str], Judge]] = {
        "real data": (
            paper.printed,
            partial(_real_data, ours, fit(Sample(time, failed, component=labels), ours.model, spikes="keep")),
        )
    }
    if isinstance(ours.model, Mixture):  # the simulation engine draws from mixtures
        cells = {key: text for key, text in paper.printed.items() if key.removeprefix("variance/") in ours.symbols}
        judges["simulated"] = cells, partial(_simulated, _table(name, seed, replicates))
    for basis, (honest, judge) in judges.items():
        yield from (
            {"replicate": index, "design": name, "basis": basis} | row for row in _trial(paper, honest, judge, random)
        )


def main(study: Json, seed: int, first: int, last: int, out: Path) -> None:
    rows = [row for index in range(first, last) for row in audit(index, seed, study["replicates"])]
    write_table(out, pd.DataFrame(rows).assign(file="trials", series=0))


if __name__ == "__main__":
    run(main)
