"""Why a printed estimate is not the maximum: other data, another root of the likelihood equations, or one slip."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from lifemix.audit.cause import Cause, Replay, Search, match_chance
from lifemix.audit.causes import alterations
from lifemix.audit.causes.alterations import Alteration
from lifemix.audit.causes.equations import Equations, Held, PrintedEstimate, Root, nearest_first
from lifemix.audit.rules import SAME_LIKELIHOOD, show
from lifemix.audit.slips import pen_slip
from lifemix.errors import LifemixError
from lifemix.models.mixture import Mixture
from lifemix.results.entry import fit
from lifemix.sample import Sample
from lifemix.text.words import by_number, count_of

_SOLVED = 6  # altered samples of each kind whose equations are solved, after the screening of all
_VANISHING_SCORE = 1e-8  # below this, a root finder takes a likelihood equation as solved
_HUGE = 1e5  # the score of a smaller parameter vanishes only where the likelihood is in truth level
_LIKELIHOOD_ROUNDING = 1e-12  # relative: how near two computed log-likelihoods can be told apart
_FARTHEST = math.e  # a parameter that is off by a greater factor counts as off by this


class EstimateSearch(NamedTuple):
    search: Search
    alteration: Alteration | None
    """The change of the data, if that is the named cause."""


class _Attempts:
    def __init__(self, estimate: PrintedEstimate) -> None:
        self.estimate, self.sample = estimate, estimate.surface.sample
        self.differing = [name for name in estimate.printed if not estimate.printed[name].matches(self._ours(name))]

    def _ours(self, name: str) -> float:
        return self.estimate.ours.get(name, math.nan)

    @cached_property
    def _described(self) -> Equations:
        return Equations(self.estimate, self.sample)

    @np.errstate(all="ignore")
    def _dependence(self, names: Sequence[str]) -> float:
        """How much likelier these symbols are to match together than apart: 1 / sqrt(det) of their correlations."""
        equations, rows = self._described, [list(self.estimate.printed).index(name) for name in names]
        information, jacobian = equations.information(equations.start), equations.jacobian(equations.start)[rows]
        if len(names) < 2 or not (np.isfinite(information).all() and np.isfinite(jacobian).all()):
            return 1.0
        sizes, axes = np.linalg.eigh(information)
        covariance = (jacobian @ axes / np.abs(sizes)) @ (jacobian @ axes).T
        errors = np.sqrt(np.diag(covariance))
        determinant = np.linalg.det(covariance / np.outer(errors, errors))
        return float(determinant**-0.5) if determinant > 0 else math.inf

    def _digits_chance(self, held: str | None = None) -> float:
        """That one arbitrary estimate has the printed digits in every symbol that differs."""
        names = [name for name in self.differing if name != held]
        chances = []
        for name in names:
            printed, ours = self.estimate.printed[name], self._ours(name)
            far = ours * printed.value > 0 and not 1 / _FARTHEST < ours / printed.value < _FARTHEST
            chances.append(match_chance(printed, math.inf if far else ours))
        return min([math.prod(chances) * self._dependence(names), *chances])

    def _has_the_digits(self, root: Root | None) -> bool:
        return root is not None and all(self.estimate.printed[name].matches(v) for name, v in root.symbols.items())

    def _replays(self, root: Root) -> dict[str, Replay]:
        return {name: Replay(self.estimate.ours.get(name), root.symbols[name]) for name in self.differing}

    def _subject(self) -> str:
        count = len(self.estimate.printed)
        return by_number(count, "the printed estimate is", f"the {count} printed values are")

    def other_data(self, tries: Sequence[Alteration]) -> tuple[Cause, Alteration] | None:
        """The first alteration of the data under which the printed estimate is a maximum."""
        samples = {at: sample for at, each in enumerate(tries) if (sample := self._altered(each))}
        places = list(samples)
        nearest = nearest_first(self.estimate, list(samples.values()))[:_SOLVED] if samples else ()
        for at in sorted(places[rank] for rank in nearest):
            root = Equations(self.estimate, samples[at]).root()
            if root and root.is_maximum and self._has_the_digits(root):
                alteration, best = tries[at], fit(samples[at], self.estimate.surface.model, spikes="keep")
                highest = best.status == "failed" or best.log_likelihood < root.log_likelihood + SAME_LIKELIHOOD
                which = "the maximum" if highest else "a local maximum"
                statement = f"{self._subject()} {which} of the likelihood, to every digit, if {alteration.condition}"
                cause = Cause(
                    alteration.kind,
                    alteration.name,
                    statement,
                    self._digits_chance(),
                    self._replays(root),
                    alteration.detail,
                )
                return cause.among(len(samples)), alteration
        return None

    def _altered(self, alteration: Alteration) -> Sample | None:
        sample = alterations.altered(self.sample, alteration)
        try:
            if sample:
                self.estimate.surface.model.check(sample)
        except LifemixError:  # as when a labelled group has lost its only failure
            return None
        return sample

    def other_root(self) -> Cause | None:
        root = self._described.root()
        if root is None or not self._has_the_digits(root):
            return None
        name = "a lower local maximum" if root.is_maximum else "a stationary point that is no maximum"
        if root.is_maximum and root.log_likelihood > self.estimate.maximum:
            name = "a maximum at which a component narrows onto a few points"
        statement = (
            f"{self._subject()} a solution of the likelihood equations, to every digit, but that solution is {name}, "
            f"with a log-likelihood of {root.log_likelihood:.4f}"
        )
        return Cause("stationary", name, statement, self._digits_chance(), self._replays(root))

    def false_root(self, groupings: Sequence[Alteration]) -> Cause | None:
        """One symbol is so large that its score vanishes, though the likelihood still changes with its logarithm."""
        huge = [name for name in self.differing if abs(self.estimate.printed[name].value) >= _HUGE]
        tries = [(grouping, held) for grouping in (None, *groupings) for held in huge]
        for grouping, held in tries:
            equations = Equations(self.estimate, grouping.apply(self.sample) if grouping else self.sample)
            root = equations.root(Held(held, self.estimate.printed[held].value))
            if root and self._has_the_digits(root) and abs(root.held_score) < _VANISHING_SCORE:
                condition = f"if {grouping.condition}, " if grouping else ""
                statement = (
                    f"{condition}the printed estimate is a false root of the likelihood equations: {held} is so large "
                    f"that its score is {show(root.held_score, 2)} without being at a maximum, and the other equations "
                    "then give the other printed values to every digit"
                )
                detail = {"held": held, **(grouping.detail if grouping else {})}
                name, chance = "a false root of the likelihood equations", self._digits_chance(held)
                return Cause("false-root", name, statement, chance, self._replays(root), detail).among(len(tries))
        return None

    def _ridge_digits_chance(self, held: str) -> float:
        """Whether the stretch of the ridge within the held symbol's rounding has the other digits: 1 if not."""
        printed = self.estimate.printed
        first, last = (self._described.root(Held(held, end)) for end in printed[held].interval)
        if first is None or last is None:
            return 1.0
        stretches = {name: sorted((first.symbols[name], last.symbols[name])) for name in printed if name != held}
        if not all(printed[name].meets(*stretch) for name, stretch in stretches.items()):
            return 1.0
        widenings = (1 + (high - low) / np.ptp(printed[name].interval) for name, (low, high) in stretches.items())
        return min(self._digits_chance(held) * float(math.prod(widenings)), 1.0)

    def _on_ridge(self, held: str) -> Cause | None:
        """In a random direction from the supremum, the share of the shortfall that lies across the ridge is beta."""
        root, surface = self._described.root(Held(held, self.estimate.printed[held].value)), self.estimate.surface
        height = surface.height(self.estimate.point)
        if root is None or not height <= root.log_likelihood + abs(height) * _LIKELIHOOD_ROUNDING:
            return None
        if (shortfall := self.estimate.maximum - height) <= 0 or root.log_likelihood >= self.estimate.maximum:
            return None
        across = max(root.log_likelihood - height, abs(height) * _LIKELIHOOD_ROUNDING)
        chance = float(betainc((len(self.estimate.point) - 1) / 2, 0.5, min(across / shortfall, 1)))
        agreement = f"the best values of the others gain only {show(across, 2)} in log-likelihood"
        if (by_digits := self._ridge_digits_chance(held)) < 1:
            chance, agreement = min(chance, by_digits), "the others are at their best, to within the rounding"
        statement = (
            f"the printed estimate lies on the ridge that rises to the limit, as where an iteration stopped: with "
            f"{held} held at {self.estimate.printed[held]}, {agreement}, and the limit is {show(shortfall, 2)} higher"
        )
        name = "an iteration stopped on the ridge to a limit"
        return Cause("ridge", name, statement, chance, self._replays(root), {"held": held, "across": across})

    def ridge(self) -> Cause | None:
        running = [name for name in self.differing if self._ours(name) == 0 or not math.isfinite(self._ours(name))]
        causes = [cause for held in running if len(self.estimate.point) > 1 and (cause := self._on_ridge(held))]
        return min(causes, key=lambda cause: cause.chance).among(len(running)) if causes else None

    def one_slip(self) -> Cause | None:
        """All values but one are exact, which they would not be at any other point than the maximum."""
        if len(self.differing) != 1 or not 0 < abs(right := self._ours(name := self.differing[0])) < math.inf:
            return None
        printed = self.estimate.printed[name]
        others = [value for other, value in self.estimate.printed.items() if other != name]
        error = min(abs(printed.value / right - 1), _FARTHEST - 1)
        # An arbitrary estimate is off in each value by about as much as this one is.
        by_luck = math.prod(match_chance(other, other.value * (1 + error)) for other in others) * (len(others) + 1)
        exact = f"the other {by_number(len(others), 'value is', count_of(len(others), 'value') + ' are')} exact"
        slip = pen_slip(printed, right, name)
        if slip and slip.named:
            statement = f"{slip.statement}, and {exact}" if others else slip.statement
            return replace(slip, statement=statement, chance=slip.chance * min(by_luck, 1))
        statement = f"{exact}, so this one alone has a slip: the maximum has {show(right, printed.digits + 1)}"
        lone = Cause("one-value", "a slip in one value", statement, by_luck, {name: Replay(right, None)}, misprint=True)
        return lone if others else slip


def _alterations(estimate: PrintedEstimate, lone: bool) -> Mapping[str, list[Alteration]]:
    """By what was tried, in words."""
    sample, model = estimate.surface.sample, estimate.surface.model
    tries = {
        "other time units": list(alterations.time_units(lone)),
        "censoring at a round time or a count": list(alterations.censorings(sample)),
    }
    if len(sample) <= alterations.MOST_ROWS:
        tries["each datum left out"] = list(alterations.omissions(sample))
        tries["each datum mistyped"] = list(alterations.mistypings(sample))
    if isinstance(model, Mixture) and len(model.parts) == 2 and not (sample.claimed or sample.weighted):
        tries[_GROUPINGS] = list(alterations.groupings(sample))
    return tries


_GROUPINGS = "groups taken from the layout of the data"
_ROOTS = ("other roots of the likelihood equations", "a point on the ridge to a limit", "a slip in one value")


def _matches(
    attempts: _Attempts, tries: Mapping[str, list[Alteration]]
) -> Iterator[tuple[Cause | None, Alteration | None]]:
    """Those that account for the most with the least come first."""
    if np.isfinite(attempts.estimate.point).all():
        yield attempts.other_root(), None
        for alterations_of_a_kind in tries.values():
            yield attempts.other_data(alterations_of_a_kind) or (None, None)
        yield attempts.false_root(tries.get(_GROUPINGS, ())), None
        yield attempts.ridge() if attempts.estimate.at_limit else None, None
    yield attempts.one_slip(), None


def search_estimate(estimate: PrintedEstimate) -> EstimateSearch:
    """The cause's values are keyed by their symbols."""
    attempts = _Attempts(estimate)
    tries = _alterations(estimate, len(attempts.differing) == 1)
    kinds = len(tries) + len(_ROOTS) + 1  # stationary points and false roots are two searches
    tried = [*tries, *(kind for kind in _ROOTS if estimate.at_limit or "ridge" not in kind)]
    matches: list[Cause | None] = []
    for cause, alteration in _matches(attempts, tries):
        if cause and cause.kind == "one-value" and any(match and match.kind == "time-unit" for match in matches):
            continue  # another unit changes one value alone too, so it is no slip for being alone
        matches.append(cause and cause.among(kinds))
        if matches[-1] and matches[-1].named:
            return EstimateSearch(Search(matches[-1], tried), alteration)
    return EstimateSearch(Search.best(matches, tried), None)
