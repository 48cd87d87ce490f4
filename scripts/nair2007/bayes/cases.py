"""The thesis's Bayesian data analyses, and its prior under a truncation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lifemix.bayes.priors import LogUniform
from lifemix.pipeline.step import Json
from lifemix.results.posterior import Posterior
from scripts.nair2007.symbols import Case, ThesisMixture, mixture_for, read_groups


@dataclass(frozen=True)
class PredictionTask:
    """What Chapter 4 predicts from a case: the first and last of `future` failures, and the reliability at `time`."""

    section: str
    future: int
    time: float


def truncated(mixture: ThesisMixture, rates: Sequence[float]) -> dict[str, LogUniform]:
    """The prior 1 / (a1 a2 b1 b2), with each a (or c) kept between two ends."""
    return {mixture.family.domains[0].name: LogUniform(1 / rates[1], 1 / rates[0]), "shape": LogUniform()}


def posterior_means(mixture: ThesisMixture, posterior: Posterior) -> dict[str, float]:
    """The Bayes estimate of each of the thesis's symbols, under squared-error loss."""
    return {
        symbol: posterior.mean(source.parameter, source.function) for symbol, source in mixture.parameters().items()
    }


def bayes_cases(files: Sequence[Path], predictions: Mapping[str, Json]) -> Iterator[tuple[Case, PredictionTask | None]]:
    """Each data set complete (Tables 2.7 and 3.7), and censored with what is to be predicted (Chapter 4)."""
    for name, complete, censored, section in (("leukaemia", "2.7", "4.1", "4.5"), ("cancer", "3.7", "4.2", "4.7")):
        data, task = read_groups(files)[name], predictions[name]
        yield Case(name, f"table-{complete}/bayes", mixture_for(name), data), None
        case = Case(name, f"table-{censored}/bayes", mixture_for(name), data, task["censoring_time"])
        yield case, PredictionTask(f"section-{section}", task["future"], task["time"])
