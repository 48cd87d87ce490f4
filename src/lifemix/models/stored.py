"""A distribution from the plain data of a saved fit."""

from collections.abc import Callable, Mapping
from typing import Any

from lifemix.distribution import Distribution
from lifemix.models.competing_distribution import CompetingDistribution
from lifemix.models.covariates.conditional import DESCRIBED, Conditional
from lifemix.models.frailty.distribution import FrailtyDistribution
from lifemix.models.mixture_distribution import MixtureDistribution

READERS: dict[str, Callable[[Mapping[str, Any]], Distribution]] = {
    "competing": CompetingDistribution.from_dict,
    "frailty": FrailtyDistribution.from_dict,
}
"""Each kind of distribution, by the field with which its `to_dict` marks it. One without a mark is a mixture."""


def distribution_from(data: Mapping[str, Any]) -> Distribution:
    """The inverse of any fitted distribution's `to_dict`."""
    read = next((reader for mark, reader in READERS.items() if data.get(mark)), MixtureDistribution.from_dict)
    if "coefficients" not in data:
        return read(data)
    described = {field: data[field] for field in DESCRIBED if field in data}
    return Conditional(read(data), data["coefficients"], data["term_means"], described)
