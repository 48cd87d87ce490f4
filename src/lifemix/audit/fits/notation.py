"""In which usual ways can one fit be written? A notation is an order of the components, and a parameterisation."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from lifemix.distribution import Scale
from lifemix.parameters import CURED, TIME, Key

_MOST_PERMUTED = 5
"""More components keep our order, since six have 720 orders to try."""


class Reparameterisation(NamedTuple):
    """From our value of a parameter to the paper's, and back. Both also take the same component's shape."""

    to_paper: Callable[[Any, Any], Any]
    to_ours: Callable[[Any, Any], Any]
    scale: Scale = "log"
    """The scale on which the paper's parameter is unbounded."""


Transforms = dict[Key, Reparameterisation]
"""By a key without a component or a term."""

_INVERSE = Reparameterisation(lambda ours, _: 1 / ours, lambda theirs, _: 1 / theirs)
_LOG = Reparameterisation(lambda ours, _: np.log(ours), lambda theirs, _: np.exp(theirs), "linear")
_MINUS_LOG = Reparameterisation(lambda ours, _: -np.log(ours), lambda theirs, _: np.exp(-theirs), "linear")
_EXP = Reparameterisation(lambda ours, _: np.exp(ours), lambda theirs, _: np.log(theirs))
_SQUARE = Reparameterisation(lambda ours, _: ours * ours, lambda theirs, _: np.sqrt(theirs))
_BASE_TEN = Reparameterisation(lambda ours, _: ours / math.log(10), lambda theirs, _: theirs * math.log(10), "linear")
_COMPLEMENT = Reparameterisation(lambda ours, _: 1 - ours, lambda theirs, _: 1 - theirs, "logit")
_OVER_SHAPE = Reparameterisation(lambda ours, shape: ours / shape, lambda theirs, shape: theirs * shape)
_TO_THE_SHAPE = Reparameterisation(lambda ours, shape: ours**shape, lambda theirs, shape: theirs ** (1 / shape))
_TO_MINUS_THE_SHAPE = Reparameterisation(lambda ours, shape: ours**-shape, lambda theirs, shape: theirs ** (-1 / shape))
_LOG_HAZARD = Reparameterisation(lambda ours, shape: -ours * shape, lambda theirs, shape: -theirs / shape, "linear")
_HAZARD_RATIO = Reparameterisation(
    lambda ours, shape: np.exp(-ours * shape), lambda theirs, shape: -np.log(theirs) / shape
)

_SCALE, _SHAPE, _RATE, _MU, _SIGMA = map(Key, ("scale", "shape", "rate", "mu", "sigma"))
_LOG_TIME, _LOG_SCALE = Key(TIME, link="log"), Key("scale", link="log")

_OF_SCALE_AND_SHAPE: dict[str, Transforms] = {
    "rate for scale": {_SCALE: _INVERSE},
    "1/shape for shape": {_SHAPE: _INVERSE},
    "location and spread of log time": {_SCALE: _LOG, _SHAPE: _INVERSE},
    "location and log spread of log time": {_SCALE: _LOG, _SHAPE: _MINUS_LOG},
    "logs of scale and shape": {_SCALE: _LOG, _SHAPE: _LOG},
    "scale^-shape for scale": {_SCALE: _TO_MINUS_THE_SHAPE},
    "scale^shape for scale": {_SCALE: _TO_THE_SHAPE},
}
FAMILIES: dict[str, dict[str, Transforms]] = {
    "exponential": {
        "mean for rate": {_RATE: _INVERSE},
        "log mean for rate": {_RATE: _MINUS_LOG},
        "log rate": {_RATE: _LOG},
    },
    "weibull": _OF_SCALE_AND_SHAPE,
    "loglogistic": _OF_SCALE_AND_SHAPE,
    "gamma": {"rate for scale": {_SCALE: _INVERSE}},
    "lognormal": {
        "median for mu": {_MU: _EXP},
        "variance for sigma": {_SIGMA: _SQUARE},
        "log sigma": {_SIGMA: _LOG},
        "logs to base 10": {_MU: _BASE_TEN, _SIGMA: _BASE_TEN._replace(scale="log")},
    },
    "lomax": {
        "rate for scale": {_SCALE: _INVERSE},
        "generalized Pareto's parameters": {_SCALE: _OVER_SHAPE, _SHAPE: _INVERSE},
    },
    "finite-range": {"1/upper for upper": {Key("upper"): _INVERSE}},
    "gompertz": {
        "rate/shape for rate": {_RATE: _OVER_SHAPE},
        "rate/shape and 1/shape": {_RATE: _OVER_SHAPE, _SHAPE: _INVERSE},
    },
}
"""By family, its other parameterisations, each under the words that name it in a reading."""
_OF_THE_CURED_SHARE: dict[str, Transforms] = {"the share that fails for cured": {Key(CURED): _COMPLEMENT}}
_OF_COEFFICIENTS: dict[str, Transforms] = {"time ratios for coefficients": {_LOG_TIME: _EXP}}
_OF_PROPORTIONAL_HAZARDS: dict[str, Transforms] = {
    "coefficients of the log hazard": {_LOG_TIME: _LOG_HAZARD, _LOG_SCALE: _LOG_HAZARD},
    "hazard ratios for coefficients": {_LOG_TIME: _HAZARD_RATIO},
}
"""Only in a Weibull or an exponential does a factor on the time act as a factor on the hazard."""


def _without_place(key: Key) -> Key:
    return Key(key.symbol, link=key.link)


def _shape_beside(key: Key, parameters: Mapping[str, float]) -> float:
    """The shape of the key's component. An exponential's is 1."""
    return parameters.get(str(_SHAPE.of_component(key.component)), 1.0)


class Notation(NamedTuple):
    """One way to write a fit. The paper's parameters go by our names, with its own numbers for the components."""

    choices: tuple[str, ...]
    """How it differs from ours, in words."""
    order: tuple[int, ...]
    """Our component for each of the paper's, counting from 0."""
    transforms: Sequence[Transforms]
    """For each of our components."""

    @property
    def parameterisation(self) -> Hashable:
        """The same for notations that differ in their order alone."""
        return tuple(tuple(transforms.items()) for transforms in self.transforms)

    def our_key(self, name: str) -> Key:
        """Our parameter for the paper's of this name."""
        key = Key.parse(name)
        return key if key.component is None else key.of_component(self.order[key.component - 1] + 1)

    def _transform(self, our_key: Key) -> Reparameterisation | None:
        return self.transforms[(our_key.component or 1) - 1].get(_without_place(our_key))

    def scale(self, name: str, our_scales: Mapping[str, Scale]) -> Scale:
        """The scale on which the paper's parameter is unbounded."""
        key = self.our_key(name)
        transform = self._transform(key)
        return transform.scale if transform else our_scales.get(str(key), "linear")

    @np.errstate(all="ignore")
    def written(self, name: str, ours: Mapping[str, float]) -> float:
        """The paper's parameter from all of ours; NaN if we have none such."""
        key = self.our_key(name)
        transform, value = self._transform(key), np.float64(ours.get(str(key), math.nan))
        return float(transform.to_paper(value, _shape_beside(key, ours)) if transform else value)

    @np.errstate(all="ignore")
    def read(self, printed: Mapping[str, float], unprinted: Mapping[str, float]) -> dict[str, float]:
        """Our parameters from the paper's. A shape that it does not print is taken from the `unprinted`."""
        ours: dict[str, float] = {}
        shapes_first = sorted(printed, key=lambda name: _without_place(Key.parse(name)) != _SHAPE)
        for name in shapes_first:
            key = self.our_key(name)
            transform, value = self._transform(key), np.float64(printed[name])
            shape = _shape_beside(key, {**unprinted, **ours})
            ours[str(key)] = float(transform.to_ours(value, shape) if transform else value)
        return ours


def _orders(families: Sequence[str]) -> list[tuple[int, ...]]:
    """Ours first. Only components of one family trade places."""
    ours = tuple(range(len(families)))
    if len(families) > _MOST_PERMUTED:
        return [ours]
    return [order for order in permutations(ours) if [families[component] for component in order] == list(families)]


def notations(families: Sequence[str], parameters: Sequence[str]) -> Iterator[Notation]:
    """Every notation of a model with these components and parameters, ours first."""
    of_families = dict.fromkeys(choice for family in families for choice in FAMILIES.get(family, ()))
    of_share = _OF_THE_CURED_SHARE if CURED in parameters else {}
    of_coefficients: dict[str, Transforms] = {}
    if any(_without_place(Key.parse(name)) == _LOG_TIME for name in parameters):
        of_coefficients |= _OF_COEFFICIENTS
        if list(families) in (["weibull"], ["exponential"]):
            of_coefficients |= _OF_PROPORTIONAL_HAZARDS
    orders = _orders(families)
    combinations = product(["", *of_families], ["", *of_share], ["", *of_coefficients], orders)
    for family_choice, share_choice, coefficient_choice, order in combinations:
        common = of_share.get(share_choice, {}) | of_coefficients.get(coefficient_choice, {})
        transforms = [FAMILIES.get(family, {}).get(family_choice, {}) | common for family in families]
        choices = [choice for choice in (family_choice, share_choice, coefficient_choice) if choice]
        if order != orders[0]:
            choices.insert(0, "components in the order " + " ".join(str(component + 1) for component in order))
        notation = Notation(tuple(choices), order, transforms)
        if all(str(notation.our_key(name)) in parameters for name in parameters):
            yield notation
