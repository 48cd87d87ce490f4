"""Between a model's parameters and its regression coefficients.

Covariates shift a parameter's coordinate: log scale = Intercept + slope x, say. Two kinds of target are special.
Covariates of the time multiply every lifetime, so they move each parameter by its power of time. Covariates of a share
multiply it, after which all shares are scaled to sum to 1, as in a multinomial logit.

A *target* is the name of what covariates act on: a parameter, the same parameter of all components, or `TIME`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifemix.arrays import log_sum
from lifemix.families.domains import Domain, LogTime
from lifemix.parameters import CURED, INTERCEPT, TIME, WEIGHT, Key


def _acts_on(target: str, name: str) -> bool:
    return Key.parse(target).covers(Key.parse(name))


def _is_share(name: str) -> bool:
    return Key.parse(name).is_share


def _coefficient(target: str, term: str, domains: Mapping[str, Domain]) -> str:
    """Its name, as in `log scale[1]: humidity`."""
    if target == TIME:
        scale = "log"
    else:
        scale = next(domain.scale for name, domain in domains.items() if _acts_on(target, name))
    return str(Key.parse(target)._replace(link="" if scale == "linear" else scale, term=term))


def _affected(domains: Mapping[str, Domain], targets: Sequence[str]) -> list[str]:
    """The parameters that differ between units. The shares all do if one does."""
    shares_vary = any(map(_is_share, targets))
    return [
        name
        for name, domain in domains.items()
        if (domain.power and TIME in targets)
        or (shares_vary and _is_share(name))
        or any(_acts_on(target, name) for target in targets)
    ]


def shifted(coordinates: Mapping[str, Any], domains: Mapping[str, Domain], shifts: Mapping[str, Any]) -> dict[str, Any]:
    """The coordinates of the affected parameters after each target's shift."""
    moved, log_shares = {}, {}
    for name, coordinate in coordinates.items():
        shift = sum(by for target, by in shifts.items() if _acts_on(target, name))
        log_stretch = domains[name].power * shifts.get(TIME, 0.0)
        if _is_share(name):
            moved[name] = log_shares[name] = -np.logaddexp(0, -coordinate) + shift
        elif isinstance(domains[name], LogTime):
            moved[name] = coordinate + shift + log_stretch
        else:
            moved[name] = (coordinate + shift) * np.exp(log_stretch)

    if list(log_shares) == [CURED]:  # a lone component's weight is no parameter, but is a share all the same
        log_shares[WEIGHT] = -np.logaddexp(0, coordinates[CURED])
    for name in moved.keys() & log_shares:  # back to the log odds of each against all the rest
        moved[name] = log_shares[name] - log_sum([log for other, log in log_shares.items() if other != name])
    return moved


@np.errstate(divide="ignore")  # a share of 0 has infinite log odds
def coefficients(
    typical: Mapping[str, Any],
    domains: Mapping[str, Domain],
    slopes: Mapping[str, Mapping[str, Any]],
    means: Mapping[str, float],
) -> dict[str, Any]:
    """All coefficients by name, from the parameters at the terms' means, and the slopes by target and term.

    A parameter that no covariate affects keeps its own name and value.
    """
    unit_mean = np.ones_like(next(iter(typical.values())))  # the limit of many flaws holds the mean, and leaves it out
    at_means = {name: domains[name].coordinate(typical.get(name, unit_mean)) for name in _affected(domains, [*slopes])}
    to_origin = {
        target: -sum(slope * means[term] for term, slope in by_term.items()) for target, by_term in slopes.items()
    }
    intercepts = shifted(at_means, domains, to_origin)

    named = {}
    for name in sorted(dict.fromkeys([*domains, *slopes]), key=lambda name: name != CURED):
        if name in intercepts:
            named[_coefficient(name, INTERCEPT, domains)] = intercepts[name]
        elif name in typical:
            named[name] = typical[name]
        named |= {_coefficient(name, term, domains): slope for term, slope in slopes.get(name, {}).items()}
    return named
