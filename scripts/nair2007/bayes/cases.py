"""The thesis's Bayesian data analyses, and its prior under a truncation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lifemix.bayes.priors import LogUniform
from lifemix.pipeline.step import Json
from lifemix.results.posterior import Posterior
from scripts.nair2007.symbols import Case, Law, read_groups, thesis_law


@dataclass(frozen=True)
class Prediction:
    """What Chapter 4 predicts from a case: the first and last of `future` failures, and the reliability at `time`."""

    section: str
    future: int
    time: float


def truncated(law: Law, rates: Sequence[float]) -> dict[str, LogUniform]:
    """The prior 1 / (a1 a2 b1 b2), with each a (or c) kept between two ends."""
    return {law.family.domains[0].name: LogUniform(1 / rates[1], 1 / rates[0]), "shape": LogUniform()}


def estimates(law: Law, posterior: Posterior) -> dict[str, tuple[float, float]]:
    """The posterior mean and risk of each of the thesis's symbols."""
    return {
        symbol: (posterior.mean(name, function), posterior.risk(name, function))
        for symbol, (name, function) in law.parameters().items()
    }


def bayes_cases(files: Sequence[Path], predictions: Mapping[str, Json]) -> Iterator[tuple[Case, Prediction | None]]:
    for name, complete, censored, section in (("leukaemia", "2.7", "4.1", "4.5"), ("cancer", "3.7", "4.2", "4.7")):
        data, asked = read_groups(files)[name], predictions[name]
        yield Case(name, f"table-{complete}/bayes", thesis_law(name), data), None
        case = Case(name, f"table-{censored}/bayes", thesis_law(name), data, asked["censoring_time"])
        yield case, Prediction(f"section-{section}", asked["future"], asked["time"])
