"""Which estimator and notation did a paper use for its printed estimate?

Every pair of the two is a reading. They are sifted in steps, the cheapest first:

1. the readings under which every printed value has our digits;
2. else those, among the likeliest few, under which the estimate is as likely as ours;
3. else a higher maximum than ours, if an optimisation from the printed estimate finds one and it agrees;
4. else the estimate differs, and one reading is chosen to show that fairly.
"""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from lifemix.audit.causes.estimates import search_estimate
from lifemix.audit.fits.estimate import LIKELIHOOD, NARROW, EstimateReading, Estimator
from lifemix.audit.fits.notation import Notation, notations
from lifemix.audit.printed import Printed
from lifemix.audit.surface import DISTINCT_MAXIMA, Surface
from lifemix.errors import LifemixError
from lifemix.fitting.ranks import LINEAR, POSITIONS, rank_regression
from lifemix.models.mixture import Mixture
from lifemix.results.entry import fit as fit_model
from lifemix.results.fit import Fit

_MOST_MATCHING = 8
_MOST_BY_LIKELIHOOD = 3
"""Bounds on the time: so many readings go on from step 1, and so many are judged in step 2."""
_PLAINLY_LIKELIER = 10
"""With several components, an unusual reading is shown only if it gains this much log-likelihood: a convention."""
_NEAR_THE_MAXIMUM = 2
"""With one, it must come this close to the maximum, which is about the edge of a 95% interval."""


def _fit_with(parameters: Mapping[str, float], surface: Surface) -> Fit:
    return surface.fit_at(surface.place(parameters).point)


def _rank_regressions(fit: Fit, model: Mixture, surface: Surface) -> Iterator[Estimator]:
    for positions, axis in product(POSITIONS, "yx"):
        try:
            line = rank_regression(fit.sample, model.parts[0].family, axis, positions)
        except LifemixError:  # intervals, late entry or one failure time: no author can have drawn it
            return
        name = f"rank regression on {axis.upper()} with {positions}"
        yield Estimator(name, _fit_with(line.parameters, surface), maximises=False)


def _estimators(fit: Fit, surface: Surface) -> Iterator[Estimator]:
    """The stated one first."""
    model = fit.specification
    if fit.method in ("mle", "em"):
        yield Estimator(LIKELIHOOD, fit, maximises=True)
    else:
        has_every_parameter = set(fit.parameters) == set(surface.scales)
        yield Estimator(fit.method, _fit_with(fit.parameters, surface) if has_every_parameter else fit, maximises=False)
    if model.split and fit.method == "mle":
        highest = fit_model(fit.sample, model, starts=fit.search.starts, spikes="keep")
        if highest.status != "failed" and highest.log_likelihood > fit.log_likelihood + DISTINCT_MAXIMA:
            yield Estimator(NARROW, highest, maximises=True)
    may_be_a_line = fit.method in ("mle", "least-squares") and not fit.sample.weighted
    if isinstance(model, Mixture) and model.title in LINEAR and may_be_a_line:
        yield from _rank_regressions(fit, model, surface)


def _notations(surface: Surface) -> list[Notation]:
    components = surface.build(surface.place({}).point).typical().to_dict()["components"]
    return list(notations([component["family"] for component in components], list(surface.scales)))


def _in_their_best_order(readings: Sequence[EstimateReading]) -> list[EstimateReading]:
    """For each estimator and parameterisation, the reading whose order of components comes nearest."""
    nearest: dict[Hashable, EstimateReading] = {}
    for reading in sorted(readings, key=lambda reading: reading.mismatch):
        nearest.setdefault((reading.estimator.name, reading.notation.parameterisation), reading)
    return [reading for reading in readings if reading in nearest.values()]


def _at_a_higher_maximum(reading: EstimateReading) -> EstimateReading | None:
    """If an optimisation from the printed estimate ends on a maximum above ours, the paper may mean that one."""
    surface = reading.surface
    if not (surface.model.split and math.isfinite(reading.log_likelihood)):
        return None
    maximum = surface.local_maximum(reading.point())
    if maximum is None or maximum.ran_off:
        return None
    if not maximum.value * surface.sample.weight_unit > reading.fit.log_likelihood + DISTINCT_MAXIMA:
        return None
    name = NARROW if maximum.penalty else f"{LIKELIHOOD} from the printed start"
    estimator = Estimator(name, surface.fit_at(maximum.x), maximises=True)
    in_each_order = [
        replace(reading, estimator=estimator, notation=notation)
        for notation in _notations(surface)
        if notation.parameterisation == reading.notation.parameterisation
    ]
    return min(in_each_order, key=lambda candidate: candidate.mismatch)


def _has_a_named_cause(reading: EstimateReading) -> bool:
    if not reading.estimator.maximises:
        return False
    cause = search_estimate(reading.for_causes()).search.cause
    return cause is not None and cause.named


def _fairest(readings: Sequence[EstimateReading], likeliest: EstimateReading | None, fit: Fit) -> EstimateReading:
    """The reading in which to show an estimate that differs under all.

    That is the usual one, unless another matches more values, or none matches any and another is plainly the likelier.
    """
    usual = next(reading for reading in readings if not any(reading.notation.transforms))
    closest = min(readings, key=lambda reading: reading.mismatch.values)
    if closest.mismatch.values < len(closest.printed):
        return usual if usual.mismatch.values == closest.mismatch.values else closest
    if likeliest is None:
        return usual
    if usual.surface.model.split:
        needed = usual.log_likelihood + _PLAINLY_LIKELIER
    else:
        needed = fit.log_likelihood - _NEAR_THE_MAXIMUM
    is_likelier = likeliest.log_likelihood > needed and likeliest.log_likelihood > usual.log_likelihood
    # A notation that only comes nearer must not hide an exact account of the estimate.
    return likeliest if is_likelier and not _has_a_named_cause(usual) else usual


def candidates(fit: Fit, surface: Surface, printed: Mapping[str, Printed]) -> list[EstimateReading]:
    """The readings under which the estimate agrees, the most natural first. If there is none, the fairest."""
    possible_notations = _notations(surface)
    if not printed:  # there is nothing to tell the notations apart
        possible_notations = possible_notations[:1]
    readings = [
        EstimateReading(surface, printed, estimator, notation)
        for estimator in _estimators(fit, surface)
        for notation in possible_notations
    ]
    if not printed:
        return readings
    if matching := [reading for reading in readings if reading.mismatch.values == 0]:
        return matching[:_MOST_MATCHING]

    readings = _in_their_best_order(readings)
    by_likelihood = [reading for reading in readings if reading.estimator.maximises]
    by_likelihood.sort(key=lambda reading: -round(reading.log_likelihood, 3))  # near ties keep their natural order
    if agreeing := [reading for reading in by_likelihood[:_MOST_BY_LIKELIHOOD] if reading.agrees]:
        return agreeing

    likeliest = by_likelihood[0] if by_likelihood else None
    higher = _at_a_higher_maximum(likeliest) if likeliest else None
    if higher and higher.agrees:
        return [higher]
    return [_fairest(readings, likeliest, fit)]
