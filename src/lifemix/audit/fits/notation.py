"""The usual ways to write one fit: the order of its components, and each family's other parameters."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from lifemix.distribution import Scale


class Rule(NamedTuple):
    """From our value to the paper's and back, each with the same component's own shape."""

    forward: Callable[[Any, Any], Any]
    back: Callable[[Any, Any], Any]
    scale: Scale = "log"


_INVERSE = Rule(lambda v, _: 1 / v, lambda w, _: 1 / w)
_LOG = Rule(lambda v, _: np.log(v), lambda w, _: np.exp(w), "linear")
_MINUS_LOG = Rule(lambda v, _: -np.log(v), lambda w, _: np.exp(-w), "linear")
_EXP = Rule(lambda v, _: np.exp(v), lambda w, _: np.log(w))
_PER_SHAPE = Rule(lambda v, k: v / k, lambda w, k: w * k)
_LOG_SCALE = {
    "rate for scale": {"scale": _INVERSE},
    "1/shape for shape": {"shape": _INVERSE},
    "location and spread of log time": {"scale": _LOG, "shape": _INVERSE},
    "location and log spread of log time": {"scale": _LOG, "shape": _MINUS_LOG},
    "logs of scale and shape": {"scale": _LOG, "shape": _LOG},
    "scale^-shape for scale": {"scale": Rule(lambda v, k: v**-k, lambda w, k: w ** (-1 / k))},
    "scale^shape for scale": {"scale": Rule(lambda v, k: v**k, lambda w, k: w ** (1 / k))},
}
_TENS = Rule(lambda v, _: v / math.log(10), lambda w, _: w * math.log(10), "linear")
FAMILIES: dict[str, dict[str, dict[str, Rule]]] = {
    "exponential": {
        "mean for rate": {"rate": _INVERSE},
        "log mean for rate": {"rate": _MINUS_LOG},
        "log rate": {"rate": _LOG},
    },
    "weibull": _LOG_SCALE,
    "loglogistic": _LOG_SCALE,
    "gamma": {"rate for scale": {"scale": _INVERSE}},
    "lognormal": {
        "median for mu": {"mu": _EXP},
        "variance for sigma": {"sigma": Rule(lambda v, _: v * v, lambda w, _: np.sqrt(w))},
        "log sigma": {"sigma": _LOG},
        "logs to base 10": {"mu": _TENS, "sigma": _TENS._replace(scale="log")},
    },
    "lomax": {
        "rate for scale": {"scale": _INVERSE},
        "generalized Pareto's parameters": {"scale": _PER_SHAPE, "shape": _INVERSE},
    },
    "finite-range": {"1/upper for upper": {"upper": _INVERSE}},
    "gompertz": {
        "rate/shape for rate": {"rate": _PER_SHAPE},
        "rate/shape and 1/shape": {"rate": _PER_SHAPE, "shape": _INVERSE},
    },
}
_FAILING = {"the share that fails for cured": {"cured": Rule(lambda v, _: 1 - v, lambda w, _: 1 - w, "logit")}}
_HAZARD = Rule(lambda v, k: -v * k, lambda w, k: -w / k, "linear")
_COEFFICIENTS = {"time ratios for coefficients": {"log time": _EXP}}
_PROPORTIONAL = {
    "coefficients of the log hazard": {"log time": _HAZARD, "log scale": _HAZARD},
    "hazard ratios for coefficients": {"log time": Rule(lambda v, k: np.exp(-v * k), lambda w, k: -np.log(w) / k)},
}
_INDEX = re.compile(r"^([^:\[]*)\[(\d+)\]")


class Notation(NamedTuple):
    choices: tuple[str, ...]
    order: tuple[int, ...]
    """Our component for each of the paper's."""
    rules: Sequence[Mapping[str, Rule]]
    """For each of our components."""

    def ours(self, name: str) -> str:
        return _INDEX.sub(lambda found: f"{found[1]}[{self.order[int(found[2]) - 1] + 1}]", name)

    def _rule(self, name: str) -> tuple[Rule | None, str]:
        """From our name. Also the name of the shape that goes with it."""
        index = _INDEX.match(name)
        key = index[1] if index else name.partition(": ")[0]
        return self.rules[int(index[2]) - 1 if index else 0].get(key), "shape" + (f"[{index[2]}]" if index else "")

    def scale(self, name: str, usual: Mapping[str, Scale]) -> Scale:
        rule = self._rule(self.ours(name))[0]
        return rule.scale if rule else usual.get(self.ours(name), "linear")

    @np.errstate(all="ignore")
    def written(self, name: str, values: Mapping[str, float]) -> float:
        """The paper's parameter from all of ours. NaN if we have none such."""
        (rule, shape), value = self._rule(self.ours(name)), np.float64(values.get(self.ours(name), math.nan))
        return float(rule.forward(value, values.get(shape, 1.0)) if rule else value)

    @np.errstate(all="ignore")
    def read(self, printed: Mapping[str, float], others: Mapping[str, float]) -> dict[str, float]:
        """Our parameters from the paper's. A shape that it does not print is taken from the `others`."""
        found: dict[str, float] = {}
        for name in sorted(printed, key=lambda name: not name.startswith("shape")):
            (rule, shape), value = self._rule(own := self.ours(name)), np.float64(printed[name])
            found[own] = float(rule.back(value, {**others, **found}.get(shape, 1.0)) if rule else value)
        return found


def notations(families: Sequence[str], parameters: Sequence[str]) -> Iterator[Notation]:
    """Ours first. Only components of one family trade places, and only up to five."""
    k, regressed = len(families), any(name.startswith("log time: ") for name in parameters)
    orders = [
        o
        for o in (permutations(range(k)) if k < 6 else [tuple(range(k))])
        if [families[j] for j in o] == list(families)
    ]
    names = dict.fromkeys(name for family in families for name in FAMILIES.get(family, ()))
    proportional = list(families) in (["weibull"], ["exponential"])
    others = _FAILING if "cured" in parameters else {}
    slopes = (_COEFFICIENTS | (_PROPORTIONAL if proportional else {})) if regressed else {}
    for name, share, slope, order in product(["", *names], ["", *others], ["", *slopes], orders):
        common = others.get(share, {}) | slopes.get(slope, {})
        rules = [FAMILIES.get(family, {}).get(name, {}) | common for family in families]
        turned = "components in the order " + " ".join(str(j + 1) for j in order)
        found = Notation(tuple(filter(None, (turned * (order != orders[0]), name, share, slope))), order, rules)
        if all(found.ours(own) in parameters for own in parameters):
            yield found
