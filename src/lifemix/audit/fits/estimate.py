"""A printed estimate: which estimator and notation suit it best, and the verdict on each of its parameters."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from lifemix.arrays import Array
from lifemix.audit.causes.equations import PrintedEstimate
from lifemix.audit.causes.estimates import search_estimate
from lifemix.audit.fits.notation import Notation, notations
from lifemix.audit.printed import Printed, greatest, values
from lifemix.audit.rules import SAME_LIKELIHOOD, Finding, judge_estimate, judge_value
from lifemix.audit.surface import Surface
from lifemix.distribution import Distribution
from lifemix.errors import LifemixError
from lifemix.fitting.ranks import LINEAR, POSITIONS, rank_regression
from lifemix.models.mixture import Mixture
from lifemix.results.entry import fit as fitted
from lifemix.results.fit import Fit

LIKELIHOOD = "maximum likelihood"
NARROW = "maximum likelihood with a narrow component that chance could give"
SPIKE = (
    "the printed estimate lies on the slope of a spike: a component narrows onto a few points, "
    "with no bound to the likelihood"
)
_TRIED = 3
_NEAR = 0.05  # of log-likelihood: so close to a lower maximum, an estimate is that maximum
_ORDINALS = {2: "second", 3: "third", 4: "fourth"}


@dataclass(frozen=True, eq=False)
class Estimate:
    """One reading of it."""

    surface: Surface
    printed: Mapping[str, Printed]
    estimator: str
    fit: Fit
    notation: Notation

    @property
    def maximises(self) -> bool:
        return self.estimator.startswith(LIKELIHOOD)

    @cached_property
    def ours(self) -> dict[str, float]:
        found = {name: self.notation.written(name, self.fit.parameters) for name in self.printed}
        return {name: value for name, value in found.items() if not math.isnan(value)}

    def natural(self, point: Mapping[str, float]) -> dict[str, float]:
        return self.notation.read(point, self.fit.parameters)

    @cached_property
    def _placed(self) -> tuple[Array, Callable[[Mapping[str, float]], Array]]:
        return self.surface.place(self.natural(values(self.printed)))

    def point(self, near: Mapping[str, float] | None = None) -> Array:
        """Where the printed estimate lies, or one within its precision."""
        return self._placed[1](self.natural(near)) if near else self._placed[0]

    @cached_property
    def height(self) -> float:
        return self.surface.height(self.point())

    @cached_property
    def misses(self) -> tuple[int, float]:
        """A quick measure of how badly the reading suits."""
        gaps = [
            abs(own.value - self.ours.get(name, math.inf)) / max(abs(own.value), 1e-300)
            for name, own in self.printed.items()
        ]
        return sum(not own.matches(self.ours.get(name, math.nan)) for name, own in self.printed.items()), sum(
            min(gap, 1) for gap in gaps
        )

    @cached_property
    def findings(self) -> dict[str, Finding]:
        if not self.maximises:
            return {name: judge_value(own, self.ours.get(name, math.inf)) for name, own in self.printed.items()}
        if not self.printed:
            return {}
        return judge_estimate(
            self.printed, self.ours, self.fit.log_likelihood, lambda at: self.surface.height(self.point(at))
        )

    @property
    def agrees(self) -> bool:
        return all(found.verdict != "differs" for found in self.findings.values())

    @property
    def complete(self) -> bool:
        return len(set(self.surface.scales) - set(self.printed)) <= any(
            n.startswith("weight") and n not in self.printed for n in self.surface.scales
        )

    @cached_property
    def elsewhere(self) -> str:
        """If the printed estimate belongs to a lower maximum, a clause that says which."""
        if (
            self.agrees
            or not self.maximises
            or not self.surface.model.split
            or math.isinf(self.surface.height(self.point()))
        ):
            return ""
        peak = self.surface.climbed(self.point())
        endless = not (peak and all(peak.ends.values()))
        if endless and (self.surface.spiked(self.point()) or self.height > self.fit.log_likelihood):
            return SPIKE
        if not peak or (height := peak.value * self.fit.sample.weight_unit) > self.fit.log_likelihood - SAME_LIKELIHOOD:
            return ""
        rank = max(self.surface.rank(peak), 2)
        which = (
            "a spike on a few points"
            if peak.collapsed
            else f"the {_ORDINALS.get(rank, f'{rank}th')} highest that we find"
        )
        there = greatest(lambda at: self.surface.height(self.point(at)), self.printed) > height - _NEAR
        lead = "the printed estimate is" if there else "a climb from the printed estimate ends on"
        return (
            f"{lead} a lower local maximum, {which}, with a log-likelihood of {height:.4f} "
            f"at {self.surface.build(peak.ordered().x)!r}"
        )

    def for_causes(self) -> PrintedEstimate:
        def symbols(model: Distribution) -> dict[str, float]:
            parameters = model.parameter_values()
            return {name: self.notation.written(name, parameters) for name in self.printed}

        point, at_limit = self.point(), bool(self.fit.limits)
        return PrintedEstimate(self.surface, point, self.printed, self.ours, symbols, self.fit.log_likelihood, at_limit)

    def named(self) -> dict[str, Finding]:
        """Its findings, with any lower maximum or spike that it lies on."""
        if not self.elsewhere:
            return self.findings
        reason = "no-finite-maximum" if self.elsewhere == SPIKE else "not-the-maximum"
        return {
            name: replace(found, reason=reason, evidence=f"{found.evidence}; {self.elsewhere}")
            if found.verdict == "differs"
            else found
            for name, found in self.findings.items()
        }


def _estimators(fit: Fit, surface: Surface) -> Iterator[tuple[str, Fit]]:
    model = fit.specification
    if fit.method in ("mle", "em"):
        yield LIKELIHOOD, fit
    else:
        yield (
            fit.method,
            surface.fit_at(surface.place(fit.parameters)[0]) if set(fit.parameters) == set(surface.scales) else fit,
        )
    if model.split and fit.method == "mle":
        highest = fitted(fit.sample, model, starts=fit.search.starts, spikes="keep")
        yield from [(NARROW, highest)] * (
            highest.status != "failed" and highest.log_likelihood > fit.log_likelihood + 1e-3
        )
    if (
        isinstance(model, Mixture)
        and model.title in LINEAR
        and not fit.sample.weighted
        and fit.method in ("mle", "least-squares")
    ):
        for positions, errors in product(POSITIONS, "yx"):
            try:
                line = rank_regression(fit.sample, model.parts[0].family, errors, positions)
            except LifemixError:  # intervals, late entry or one failure time: no author can have drawn it
                return
            yield (
                f"rank regression on {errors.upper()} with {positions}",
                surface.fit_at(surface.place(line.parameters)[0]),
            )


def _higher(reading: Estimate) -> Iterator[Estimate]:
    """If a climb from the printed estimate ends on a maximum above ours, the paper may mean that one."""
    surface = reading.surface
    peak = surface.climbed(reading.point()) if surface.model.split and math.isfinite(reading.height) else None
    if peak and all(peak.ends.values()) and peak.value * surface.sample.weight_unit > reading.fit.log_likelihood + 1e-3:
        name, found = NARROW if peak.doubt else f"{LIKELIHOOD} from the printed start", surface.fit_at(peak.x)
        each = (replace(reading, estimator=name, fit=found, notation=own) for own in _notations(surface))
        yield min((one for one in each if one.notation.rules == reading.notation.rules), key=lambda one: one.misses)


def _notations(surface: Surface) -> list[Notation]:
    start = surface.build(surface.place({})[0]).typical().to_dict()["components"]
    return list(notations([part["family"] for part in start], list(surface.scales)))


def _has_a_cause(reading: Estimate) -> bool:
    """The estimate differs either way, but a notation that only comes nearer must not hide an exact account of it."""
    cause = search_estimate(reading.for_causes()).search.cause if reading.maximises else None
    return bool(cause and cause.named)


def candidates(fit: Fit, surface: Surface, printed: Mapping[str, Printed]) -> list[Estimate]:
    """The readings under which the estimate agrees, the most natural first. If there is none, the fairest."""
    ways = _notations(surface)
    every = [Estimate(surface, printed, *own, way) for own in _estimators(fit, surface) for way in ways]
    if not printed:
        return every[:: len(ways)]
    if matching := [one for one in every if not one.misses[0]]:
        return matching[:8]
    # Of each estimator and parameterisation, the order of components that comes nearest.
    nearest = {(one.estimator, str(one.notation.rules)): one for one in sorted(every, key=lambda one: one.misses)[::-1]}
    likeliest = sorted(
        (one for one in every if one in nearest.values() and one.maximises), key=lambda one: -round(one.height, 3)
    )[:_TRIED]
    if agreeing := [one for one in likeliest if one.agrees]:
        return agreeing
    if higher := [own for one in likeliest[:1] for own in _higher(one) if own.agrees]:
        return higher
    # To show what differs, an unusual reading must match more values than ours, or be plainly the likelier.
    kept = [one for one in every if one in nearest.values()]
    least, usual = min(kept, key=lambda one: one.misses[0]), next(one for one in kept if not any(one.notation.rules))
    if least.misses[0] < len(printed):
        return [usual if usual.misses[0] == least.misses[0] else least]
    near = likeliest and likeliest[0].height > (usual.height + 10 if surface.model.split else fit.log_likelihood - 2)
    unusual = near and likeliest[0].height > usual.height and not _has_a_cause(usual)
    return likeliest[:1] if unusual else [usual]
