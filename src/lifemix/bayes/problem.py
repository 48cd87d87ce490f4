"""A model, a sample and a prior for each parameter: what both ways of computing a posterior start from."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lifemix.arrays import Array
from lifemix.bayes import priors as laws
from lifemix.bayes.priors import Dirichlet, Prior
from lifemix.errors import DataError, ImproperPosteriorError, ModelError
from lifemix.families.domains import Domain, LogTime, Positive
from lifemix.models.mixture import Mixture
from lifemix.sample import Sample

Priors = Mapping[str, Prior | Dirichlet | str]


@dataclass(frozen=True)
class Unknown:
    """A free parameter other than a weight, and the slots that it fills."""

    name: str
    domain: Domain
    prior: Prior
    slots: tuple[int, ...]


def log_odds(concentrations: Array, uniform: Array) -> Array:
    """A Dirichlet's log odds against its last share, by breaking the stick at a row of uniform variables."""
    from scipy.special import betaincinv

    found, log_rest = np.empty(uniform.shape), np.zeros(len(uniform))
    for at, share in enumerate(uniform.T):
        a, b = concentrations[..., at], concentrations[..., at + 1 :].sum(axis=-1)
        piece = np.clip(share if np.all(a == 1) and np.all(b == 1) else betaincinv(a, b, share), 1e-300, 1 - 1e-16)
        found[:, at], log_rest = log_rest + np.log(piece), log_rest + np.log1p(-piece)
    return found - log_rest[:, None]


def _default(domain: Domain, sample: Sample) -> Prior:
    """Proper, wide, and in the data's time unit. Under heavy censoring, lifetimes may lie far beyond those seen."""
    if not sample.failures:
        raise DataError("there are no failures to scale a default prior by; state a prior for every parameter")
    seen = sample.typical_time
    beyond = math.log(max(sample.count @ sample.time / sample.failures / seen, 1.0)) / 2
    centre, sd = seen * math.exp(beyond), 2.0 + beyond
    if isinstance(domain, Positive):
        return laws.LogNormal(centre**domain.power, sd) if domain.power else laws.LogNormal(1.5, 1.0)
    if isinstance(domain, LogTime):
        return laws.Normal(domain.power * math.log(centre), sd)
    return laws.Normal(0.0, 3 * seen**domain.power)


class Problem:
    def __init__(self, sample: Sample, model: Mixture, priors: Priors) -> None:
        model.check(sample)
        self.model, self.sample = model.plain, sample.collapsed()
        given = {name: laws.parse(prior) if isinstance(prior, str) else prior for name, prior in priors.items()}
        weights = given.pop("weight", Dirichlet(*[1.0] * max(len(model.free_shares), 1)))
        if not isinstance(weights, Dirichlet) or len(weights.concentrations) != max(len(model.free_shares), 1):
            raise ModelError(
                f"the prior of 'weight' must be a beta or Dirichlet for {len(model.free_shares)} free shares"
            )
        self.weights = weights
        self.concentrations = np.array(weights.concentrations)[: len(model.free_shares)]
        slots = self.model.slots[: self.model.odds.start]
        self.unknowns = []
        for name, domain in {slot.name: slot.domain for slot in slots if slot.fixed is None}.items():
            prior = given.get(name) or given.get(domain.name) or _default(domain, self.sample)
            if not isinstance(prior, Prior) or (isinstance(domain, Positive) and prior.support[0] < 0):
                raise ModelError(f"{prior!r} cannot be the prior of {name}, which must be {domain.requirement}")
            self.unknowns.append(
                Unknown(name, domain, prior, tuple(at for at, s in enumerate(slots) if s.name == name))
            )
        known = {name for unknown in self.unknowns for name in (unknown.name, unknown.domain.name)}
        if strays := [name for name in given if name not in known]:
            raise ModelError(
                f"{strays[0]!r} is not a free parameter; those are {', '.join(['weight', *sorted(known)])}"
            )
        self.base = np.array([0.0 if s.fixed is None else s.domain.coordinate(s.fixed) for s in self.model.slots])
        self._refuse_empty_components()
        self._refuse_too_few_failures()

    def unknowns_of(self, component: int) -> list[Unknown]:
        span = self.model.spans[component]
        return [unknown for unknown in self.unknowns if any(span.start <= at < span.stop for at in unknown.slots)]

    def own_rows(self, component: int) -> Array:
        """The rows that are known to come from this component."""
        if len(self.model.parts) == 1 and len(self.model.log_shares(self.base[None])) == 1:
            return np.ones(len(self.sample), dtype=bool)
        alone = self.sample.failed if len(self.model.parts) == 1 else False
        return (self.sample.component == component) | alone

    def _refuse_empty_components(self) -> None:
        for at in range(len(self.model.parts)):
            for unknown in self.unknowns_of(at):
                if not unknown.prior.proper and not (self.own_rows(at) & self.sample.failed).any():
                    raise ImproperPosteriorError(
                        f"the posterior is improper: no failure is known to come from component {at + 1}, so it may be "
                        f"empty, and {unknown.name} then keeps its improper prior; give that prior finite ends"
                    )

    def _refuse_too_few_failures(self) -> None:
        for at in range(len(self.model.parts)):
            flat = [u.name for u in self.unknowns_of(at) if not u.prior.proper and len(u.slots) == 1]
            if flat and len(flat) > len(np.unique(self.sample.time[self.own_rows(at) & self.sample.failed])):
                raise ImproperPosteriorError(
                    f"the posterior is improper: one failure time cannot fix both {' and '.join(flat)}, whose priors "
                    "are improper; give one of them finite ends"
                )

    def interchangeable(self) -> list[list[int]]:
        """Groups of components that neither the model, the labels nor the priors tell apart."""
        groups: dict[object, list[int]] = {}
        concentration = dict(zip(self.model.free_shares, self.concentrations, strict=True))
        for at, part in enumerate(self.model.parts):
            if not self.own_rows(at).any():
                key = (
                    replace(part, label=0),
                    concentration.get(at),
                    *(unknown.prior for unknown in self.unknowns_of(at)),
                )
                groups.setdefault(key, []).append(at)
        return [group for group in groups.values() if len(group) > 1]

    def cdf_at(self, coordinates: Array) -> Callable[[Array], Array]:
        """The function from times to F, as (points, times). Points on a grid share a component's values."""
        parts = []
        for at, (part, share) in enumerate(zip(self.model.parts, self.model.log_shares(coordinates), strict=False)):
            own = coordinates[:, self.model.spans[at]]
            varying = own[:, (own != own[0]).any(axis=0)]
            _, first, place = np.unique(varying[:, 0] if varying.shape[1] == 1 else np.arange(len(own)), True, True)
            values = [value.T for value in self.model.values(at, coordinates[first])]
            parts.append((part.family, values, place, np.exp(share.T)))

        @np.errstate(all="ignore")  # far in a tail the hazard overflows, and F is 1
        def cdf(times: Array) -> Array:
            t, total = np.clip(times, 1e-300, 1e300)[:, None], np.zeros((len(times), len(coordinates)))
            for family, values, place, share in parts:
                total += share * (-np.expm1(-family.hazards(t, *values)[1]) * (times[:, None] > 0)).take(place, axis=1)
            return np.minimum(total, 1.0, out=total).T

        return cdf
