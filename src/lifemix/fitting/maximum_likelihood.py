"""Maximum likelihood: the best solution of a model or of one of its limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifemix.errors import ModelError
from lifemix.estimate import scores
from lifemix.fitting import em
from lifemix.fitting.search import Peak, Search, climb, local_maxima
from lifemix.fitting.solution import Failure, FailureCause, Method, Solution, WeakestComponent
from lifemix.models.base import Limit, Model
from lifemix.sample import Sample

_TIE = 1e-6  # a model must beat its own limit by this much log-likelihood to be told apart from it
MOST_STARTS = 100_000
"""All climbs are held in memory at once, and this many already take minutes."""


def check_starts(starts: int | None) -> None:
    if starts is not None and not 1 <= starts <= MOST_STARTS:
        raise ModelError(f"starts must be 1 or more, and at most {MOST_STARTS:,}, not {starts:,}")


@dataclass(frozen=True)
class _Outcome:
    """The best solution, the limits passed on the way to it, and the highest climb that was not a solution."""

    best: Peak | None
    limits: tuple[str, ...]
    rejected: Peak | None
    spare: WeakestComponent | None = None


def _value(peak: Peak | None) -> float:
    return -np.inf if peak is None else peak.value


class Solver:
    """Fits to each of `samples`, at the maximum of the likelihood of its counterpart in `scored`.

    A model is solved once per sample, however many models or chains of limits lead to it.
    """

    def __init__(
        self,
        samples: Sequence[Sample],
        scored: Sequence[Sample],
        starts: int | None,
        method: Method = "mle",
        wary: bool = True,
    ) -> None:
        check_starts(starts)
        self._given, self.samples = samples, [sample.collapsed() for sample in scored]
        self.method, self._search = method, Search(starts, wary, em.climb if method == "em" else climb)
        self.known: dict[tuple[Model, int], _Outcome] = {}

    def solutions(self, model: Model) -> list[Solution]:
        self._solve(model, range(len(self.samples)))
        return [
            _report(model, sample, self.known[model, at], self.method, self._search)
            for at, sample in enumerate(self._given)
        ]

    def _solve(self, model: Model, wanted: Sequence[int]) -> None:
        wanted = [at for at in wanted if (model, at) not in self.known]
        limits, merit = {at: model.limits(self.samples[at]) for at in wanted}, self._search.merit
        users: dict[Model, list[int]] = {}
        for at in wanted:
            for limit in limits[at]:
                users.setdefault(limit.model, []).append(at)
        for simpler, samples in users.items():
            self._solve(simpler, samples)
        for at, peaks in zip(
            wanted, local_maxima(model, [self.samples[at] for at in wanted], self._search), strict=True
        ):
            inner = [(limit.description, self.known[limit.model, at]) for limit in limits[at]]
            options = [replace(outcome, limits=(text, *outcome.limits)) for text, outcome in inner]
            # A model never scores below one that it contains, whatever the doubt about a small component.
            floor = max((_value(option.best) for option in options), default=-np.inf) - _TIE
            solutions = [peak for peak in peaks if peak.solution]
            own = max(solutions, key=lambda peak: (peak.value >= floor, merit(peak)), default=None)
            options.append(_Outcome(own, (), None, self._spare(model, at, _value(own), limits[at])))
            options = [option for option in options if _value(option.best) >= floor]
            top = max(merit(option.best) for option in options)
            chosen = next(option for option in options if merit(option.best) >= top - _TIE)
            rejected = max(
                (peak for peak in peaks if not peak.solution or merit(peak) < peak.value), key=_value, default=None
            )
            self.known[model, at] = replace(chosen, rejected=rejected)
        self._fall_back(model, wanted)

    def _fall_back(self, model: Model, wanted: Sequence[int]) -> None:
        """Where a higher climb was set aside, a special case may score above what is left. Then it serves."""
        outcomes = {at: self.known[model, at] for at in wanted}
        blocked = [
            at for at, outcome in outcomes.items() if outcome.best and _value(outcome.rejected) > outcome.best.value
        ]
        for case in model.special_cases() if blocked else ():
            self._solve(case.model, blocked)
            for at in blocked:
                inner, outer = self.known[case.model, at], self.known[model, at]
                if _value(inner.best) > _value(outer.best) + _TIE:
                    limits = (case.description, *inner.limits)
                    self.known[model, at] = replace(inner, limits=limits, rejected=outer.rejected)

    def _spare(self, model: Model, at: int, value: float, limits: Sequence[Limit]) -> WeakestComponent | None:
        fewer = (limit.model for limit in limits if limit.drops_component)
        each = (
            WeakestComponent(value - _value(self.known[own, at].best), model.free_parameters - own.free_parameters)
            for own in fewer
        )
        return min(each, default=None)


def _failure(rejected: Peak | None) -> Failure:
    """From the highest point that the search reached."""
    if rejected is None or not len(rejected.x):
        message = "the data are impossible at every start; check that the fixed parameters allow them"
        return Failure(FailureCause.IMPOSSIBLE_DATA, message)
    if rejected.collapsed:
        message = "a component collapses onto a point or two from every start; fit fewer components"
        return Failure(FailureCause.COLLAPSE, message)
    runaway = rejected.likelihood.names[int(np.argmax(np.abs(rejected.x)))]
    return Failure(
        FailureCause.NO_FINITE_ESTIMATE,
        f"there is no finite estimate: the likelihood keeps rising as {runaway} runs off. "
        "The failures are too few or too alike to fix it; fix that parameter, or choose a simpler family",
    )


def _report(model: Model, sample: Sample, outcome: _Outcome, method: Method, search: Search) -> Solution:
    best, rejected = outcome.best, outcome.rejected
    if best is None:
        return Solution(sample, model, method, failure=_failure(rejected))
    warnings, limits = [], outcome.limits
    if rejected is not None and rejected.value > best.value + 1e-3:
        what = "where a component collapses onto a few points" if rejected.collapsed else "on a climb with no end"
        if 0 < rejected.doubt < np.inf:
            what = "with a narrow or small component that gains no more than chance gives"
        warnings.append(
            f"a higher log-likelihood ({rejected.value * sample.weight_unit:.3f}) was found {what}; "
            "it is not a solution"
        )
        limits = tuple(f"among the admissible fits, {text}" for text in limits[:1]) + limits[1:]
    # A product of spacings has no BIC.
    if (spare := outcome.spare) and method in ("mle", "em") and (scores(*spare, sample)["bic"] or 0) > 0:
        warnings.append(
            f"BIC prefers one component fewer, which lowers the log-likelihood by only {spare.gain:.3g}; "
            "the extra one may describe chance"
        )
    if sample.failures < 3:
        warnings.append(f"{('one failure says', 'two failures say')[sample.failures - 1]} little about any model")
    return Solution(sample, model, method, best, None, limits, warnings, search, outcome.spare)
