"""A model, a sample and a prior for each parameter: what both ways of computing a posterior start from."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.bayes import HUGE, TINY
from lifemix.bayes.priors import Dirichlet, LogNormal, Normal, Prior, parse
from lifemix.errors import DataError, ImproperPosteriorError, ModelError
from lifemix.families.base import Family
from lifemix.families.domains import Domain, LogTime, Positive
from lifemix.models.mixture import Mixture
from lifemix.parameters import WEIGHT
from lifemix.sample import Sample

Priors = Mapping[str, Prior | Dirichlet | str]

# The default priors are our conventions: wide, proper, and free of the time unit.
_SHAPE_PRIOR = LogNormal(1.5, 1.0)  # its central 95% runs from 0.2 to 11
_LOG_SCALE_SD = 2.0  # the central 95% then spans a factor of 50 either way
_REAL_SD = 3  # of a parameter of either sign, in the unit of the typical time
_BELOW_ONE = 1 - 1e-16  # the greatest double below 1


@dataclass(frozen=True)
class Unknown:
    """A free parameter other than a weight. It fills several slots if the components share it."""

    name: str
    domain: Domain
    prior: Prior
    slots: tuple[int, ...]


def dirichlet_log_odds(concentrations: Array, uniforms: Array) -> Array:
    """A Dirichlet's log odds against its last share, one draw for each row of uniform variables.

    By stick-breaking: share j takes a beta(alpha_j, the sum of the later alphas) fraction of what is left.
    """
    from scipy.special import betaincinv

    log_shares, log_left = np.empty(uniforms.shape), np.zeros(len(uniforms))
    for at, uniform in enumerate(uniforms.T):
        a, b = concentrations[..., at], concentrations[..., at + 1 :].sum(axis=-1)
        is_flat = np.all(a == 1) and np.all(b == 1)
        fraction = np.clip(uniform if is_flat else betaincinv(a, b, uniform), TINY, _BELOW_ONE)
        log_shares[:, at] = log_left + np.log(fraction)
        log_left = log_left + np.log1p(-fraction)
    return log_shares - log_left[:, None]


def _default_prior(domain: Domain, sample: Sample) -> Prior:
    """A wide prior around the geometric mean of the failure times.

    Under heavy censoring, lifetimes may lie far beyond those seen. So the centre moves halfway, in logs, to the
    exposure per failure, and the spread grows by as much.
    """
    if not sample.failures:
        raise DataError("there are no failures to scale a default prior by; state a prior for every parameter")
    typical = sample.typical_time
    shift = math.log(max(sample.count @ sample.time / sample.failures / typical, 1.0)) / 2
    centre, sd = typical * math.exp(shift), _LOG_SCALE_SD + shift
    if isinstance(domain, Positive):
        return LogNormal(centre**domain.power, sd) if domain.power else _SHAPE_PRIOR
    if isinstance(domain, LogTime):
        return Normal(domain.power * math.log(centre), sd)
    return Normal(0.0, _REAL_SD * typical**domain.power)


class _ComponentAtPoints(NamedTuple):
    """A component at many points of the posterior, of which several may give it the same parameters."""

    family: type[Family]
    distinct_parameters: list[Array]
    place: Array
    """For each point, the index of its parameters among the distinct ones."""
    weight: Array


class PosteriorProblem:
    """It refuses priors that do not suit the model, and posteriors that the labels alone show to be improper."""

    weight_prior: Dirichlet
    concentrations: Array
    """The weights' prior has one for each free share."""
    unknowns: list[Unknown]
    known_coordinates: Array
    """One point, with the fixed parameters in their slots and 0 in the others."""

    def __init__(self, sample: Sample, model: Mixture, priors: Priors) -> None:
        model.check(sample)
        self.model, self.sample = model.plain, sample.collapsed()
        stated = {name: parse(prior) if isinstance(prior, str) else prior for name, prior in priors.items()}

        free_shares = len(model.free_shares)
        weight_prior = stated.pop(WEIGHT, Dirichlet(*[1.0] * max(free_shares, 1)))
        if not isinstance(weight_prior, Dirichlet) or len(weight_prior.concentrations) != max(free_shares, 1):
            raise ModelError(f"the prior of 'weight' must be a beta or Dirichlet for {free_shares} free shares")
        self.weight_prior = weight_prior
        self.concentrations = np.array(weight_prior.concentrations)[:free_shares]

        self.unknowns = self._unknowns(stated)
        self.known_coordinates = np.array(
            [0.0 if slot.fixed is None else slot.domain.coordinate(slot.fixed) for slot in self.model.slots]
        )
        self._refuse_empty_components()
        self._refuse_too_few_failures()

    def _unknowns(self, stated: Mapping[str, Prior | Dirichlet]) -> list[Unknown]:
        """A prior for `shape[2]` comes before one for `shape`, and that before the default."""
        slots = self.model.slots[: self.model.odds.start]
        unknowns = []
        for name, domain in {slot.name: slot.domain for slot in slots if slot.fixed is None}.items():
            prior = stated.get(name) or stated.get(domain.name) or _default_prior(domain, self.sample)
            if not isinstance(prior, Prior) or (isinstance(domain, Positive) and prior.support[0] < 0):
                raise ModelError(f"{prior!r} cannot be the prior of {name}, which must be {domain.requirement}")
            filled = tuple(at for at, slot in enumerate(slots) if slot.name == name)
            unknowns.append(Unknown(name, domain, prior, filled))

        valid = {name for unknown in unknowns for name in (unknown.name, unknown.domain.name)}
        for name in stated:
            if name not in valid:
                raise ModelError(f"{name!r} is not a free parameter; those are {', '.join([WEIGHT, *sorted(valid)])}")
        return unknowns

    @property
    def share_count(self) -> int:
        """The number of components, and one more if there is a cured share."""
        return len(self.model.parts) + int(self.model.has_cured_share)

    @property
    def free_log_odds(self) -> int:
        """The number of parameters that the free shares have."""
        return max(len(self.concentrations) - 1, 0)

    @property
    def has_proper_prior(self) -> bool:
        return all(unknown.prior.proper for unknown in self.unknowns)

    def unknowns_of(self, component: int) -> list[Unknown]:
        span = self.model.spans[component]
        return [unknown for unknown in self.unknowns if any(span.start <= at < span.stop for at in unknown.slots)]

    def rows_known_from(self, component: int) -> Array:
        """Which rows are known to come from this component: by their label, or since there is no other."""
        if self.share_count == 1:
            return np.ones(len(self.sample), dtype=bool)
        labelled = self.sample.component == component
        return labelled | self.sample.failed if len(self.model.parts) == 1 else labelled

    def _refuse_empty_components(self) -> None:
        for at in range(len(self.model.parts)):
            for unknown in self.unknowns_of(at):
                if not unknown.prior.proper and not (self.rows_known_from(at) & self.sample.failed).any():
                    raise ImproperPosteriorError(
                        f"the posterior is improper: no failure is known to come from component {at + 1}, so it may be "
                        f"empty, and {unknown.name} then keeps its improper prior; give that prior finite ends"
                    )

    def _refuse_too_few_failures(self) -> None:
        for at in range(len(self.model.parts)):
            unshared = [unknown for unknown in self.unknowns_of(at) if len(unknown.slots) == 1]
            improper = [unknown.name for unknown in unshared if not unknown.prior.proper]
            if not improper:
                continue
            failure_times = np.unique(self.sample.time[self.rows_known_from(at) & self.sample.failed])
            if len(improper) > len(failure_times):
                raise ImproperPosteriorError(
                    f"the posterior is improper: one failure time cannot fix both {' and '.join(improper)}, whose "
                    "priors are improper; give one of them finite ends"
                )

    def interchangeable(self) -> list[list[int]]:
        """Groups of components that neither the model, the labels nor the priors tell apart."""
        groups: dict[object, list[int]] = {}
        concentration = dict(zip(self.model.free_shares, self.concentrations, strict=True))
        for at, part in enumerate(self.model.parts):
            if not self.rows_known_from(at).any():
                priors = [unknown.prior for unknown in self.unknowns_of(at)]
                groups.setdefault((part.kind, concentration.get(at), *priors), []).append(at)
        return [group for group in groups.values() if len(group) > 1]

    def _component_at(self, at: int, coordinates: Array, log_weight: Array) -> _ComponentAtPoints:
        """Where one parameter alone varies, as on a product of rules, each of its values is evaluated once."""
        columns = coordinates[:, self.model.spans[at]]
        varying = columns[:, (columns != columns[0]).any(axis=0)]
        identity = varying[:, 0] if varying.shape[1] == 1 else np.arange(len(columns))
        _, distinct, place = np.unique(identity, return_index=True, return_inverse=True)
        parameters = [column.T for column in self.model.values(at, coordinates[distinct])]
        return _ComponentAtPoints(self.model.parts[at].family, parameters, place, np.exp(log_weight.T))

    def cdf_at(self, coordinates: Array) -> Callable[[Array], Array]:
        """The function from times to the mixture's F at each row of coordinates, as (points, times)."""
        log_shares = self.model.log_shares(coordinates)
        components = [self._component_at(at, coordinates, log_shares[at]) for at in range(len(self.model.parts))]

        @np.errstate(all="ignore")  # far in a tail the hazard overflows, and F is 1
        def cdf(times: Array) -> Array:
            t, total = np.clip(times, TINY, HUGE)[:, None], np.zeros((len(times), len(coordinates)))
            for family, parameters, place, weight in components:
                _, cumulative_hazard = family.hazards(t, *parameters)
                failed = -np.expm1(-cumulative_hazard) * (times[:, None] > 0)
                total += weight * failed.take(place, axis=1)
            return np.minimum(total, 1.0, out=total).T

        return cdf
