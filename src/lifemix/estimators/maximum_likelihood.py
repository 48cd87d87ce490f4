"""Maximum likelihood: the best solution of a model or of one of its limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifemix.errors import DataError, ModelError
from lifemix.estimators.result import Fit
from lifemix.estimators.search import Peak, local_maxima
from lifemix.families.base import Family
from lifemix.models.base import Model
from lifemix.models.mixture import Mixture
from lifemix.sample import Sample

_TIE = 1e-6  # a model must beat its own limit by this much log-likelihood to be told apart from it


@dataclass(frozen=True)
class _Outcome:
    """The best solution, the limits passed on the way to it, and the highest climb that was not a solution."""

    best: Peak | None
    limits: tuple[str, ...]
    rejected: Peak | None


def _value(peak: Peak | None) -> float:
    return -np.inf if peak is None else peak.value


class _Solver:
    """Solves each model once per sample, however many chains of limits lead to it."""

    def __init__(self, samples: Sequence[Sample], starts: int | None) -> None:
        self.samples, self.starts = samples, starts
        self.known: dict[tuple[Model, int], _Outcome] = {}

    def solve(self, model: Model, wanted: Sequence[int]) -> None:
        wanted = [at for at in wanted if (model, at) not in self.known]
        limits = {at: model.limits(self.samples[at]) for at in wanted}
        users: dict[Model, list[int]] = {}
        for at in wanted:
            for limit in limits[at]:
                users.setdefault(limit.model, []).append(at)
        for simpler, samples in users.items():
            self.solve(simpler, samples)
        for at, peaks in zip(
            wanted, local_maxima(model, [self.samples[at] for at in wanted], self.starts), strict=True
        ):
            inner = [(limit.description, self.known[limit.model, at]) for limit in limits[at]]
            options = [replace(outcome, limits=(text, *outcome.limits)) for text, outcome in inner]
            options.append(_Outcome(max((p for p in peaks if p.solution), key=_value, default=None), (), None))
            top = max(_value(option.best) for option in options)
            chosen = next(option for option in options if _value(option.best) >= top - _TIE)
            rejected = max((peak for peak in peaks if not peak.solution), key=_value, default=None)
            self.known[model, at] = replace(chosen, rejected=rejected)


def _runaway(peak: Peak | None) -> str:
    if peak is None or not len(peak.x):
        return "the data are impossible at every start; check that the fixed parameters allow them"
    at = int(np.argmax(np.abs(peak.x)))
    if peak.collapsed:
        return "a component collapses onto a point or two from every start; fit fewer components"
    return (
        f"there is no finite estimate: the likelihood keeps rising as {peak.likelihood.names[at]} runs off. "
        "The failures are too few or too alike to fix it; fix that parameter, or choose a simpler family"
    )


def _report(model: Model, sample: Sample, outcome: _Outcome) -> Fit:
    best, rejected = outcome.best, outcome.rejected
    if best is None:
        return Fit(sample, model, None, warnings=[_runaway(rejected)])
    warnings, limits = [], outcome.limits
    if rejected is not None and rejected.value > best.value + 1e-3:
        what = "where a component collapses onto a few points" if rejected.collapsed else "on a climb with no end"
        warnings.append(f"a higher log-likelihood ({rejected.value:.3f}) was found {what}; it is not a solution")
        limits = tuple(f"with what is not a solution set aside, {text}" for text in limits[:1]) + limits[1:]
    if sample.failures < 3:
        warnings.append(f"{('one failure says', 'two failures say')[sample.failures - 1]} little about any model")
    return Fit(sample, model, best, limits, warnings)


def as_model(model: Model | type[Family] | str) -> Model:
    """A family alone stands for the mixture of one component."""
    return model if isinstance(model, Model) else Mixture(model)


def fit_many(samples: Sequence[Sample], model: Model | type[Family] | str, *, starts: int | None = None) -> list[Fit]:
    """`fit` for each sample, in one batch. A sample without failures gives a failed fit, so that none is lost."""
    model = as_model(model).bound_to(samples[0]) if samples else as_model(model)
    if starts is not None and starts < 1:
        raise ModelError(f"starts must be 1 or more, not {starts}")
    for sample in samples:
        model.check(sample)
    solver = _Solver([sample.collapsed() for sample in samples], starts)
    solver.solve(model, [at for at, sample in enumerate(samples) if sample.failures])
    return [
        _report(model, sample, solver.known[model, at])
        if sample.failures
        else Fit(sample, model, None, warnings=["there are no failures"])
        for at, sample in enumerate(samples)
    ]


def fit(sample: Sample, model: Model | type[Family] | str, *, starts: int | None = None) -> Fit:
    """The maximum-likelihood fit of a model, such as `Mixture(Weibull, 2)` or just `Weibull`.

    `starts` is the number of deterministic starting points: by default 6 for one component and 12 k^2 for k.
    """
    if not isinstance(sample, Sample):
        raise DataError(f"expected a Sample, not {type(sample).__name__}; make one with Sample(time, event)")
    if not sample.failures:
        raise DataError("there are no failures, so no lifetime can be estimated; check how events are coded (1 failed)")
    return fit_many([sample], model, starts=starts)[0]
