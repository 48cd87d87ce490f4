"""Which fitted parameter stands for which true one."""

import math
import re
from functools import lru_cache
from itertools import permutations
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.families.exponential import Exponential


def _suffix(at: int, k: int) -> str:
    return f"[{at + 1}]" * (k > 1)


@lru_cache(4)  # the truth is asked for at every replicate
def _log_medians(model: Any) -> Array:
    return np.log(np.minimum([part.median() for part in model.components], 1e300))


def _never_failing(truth: Any, fitted: Any) -> int | None:
    """The true component that a cured share stands for, where a limit has made one of it: the longest-lived."""
    if getattr(truth, "cured", 0) or not getattr(fitted, "cured", 0) or len(fitted.components) >= len(truth.components):
        return None
    labelled = {int(str(label)) - 1 for label in fitted.labels if label}
    return max(set(range(len(truth.components))) - labelled, key=lambda at: (_log_medians(truth)[at], at))


def _places(truth: Any, fitted: Any) -> tuple[int, ...]:
    """Which true component each fitted one stands for: by its label, or else by the nearest medians in one family."""
    if all(fitted.labels):
        return tuple(int(str(label)) - 1 for label in fitted.labels)
    if len(truth.components) == 1:
        return (0,)
    true, found = _log_medians(truth), _log_medians(fitted)

    def cost(places: tuple[int, ...]) -> tuple[int, float]:
        pairs = zip(fitted.components, places, strict=True)
        strangers = sum(not isinstance(part, type(truth.components[at]) | Exponential) for part, at in pairs)
        return strangers, float(((found - true[list(places)]) ** 2).sum())

    free = [at for at in range(len(true)) if at != _never_failing(truth, fitted)]
    return min(permutations(free, len(found)), key=cost)


def aligned(truth: Any, fitted: Any) -> dict[str, str | float]:
    """For each true parameter, the fitted one's name, or else its value in the limit. NaN is a lost component's."""
    k = len(truth.components)
    found: dict[str, str | float] = {
        name: 0.0 if name.startswith("weight") else math.nan for name in truth.parameter_values()
    }
    found["cured"] = "cured" if fitted.cured else 0.0
    if (lost := _never_failing(truth, fitted)) is not None:
        found[f"weight{_suffix(lost, k)}"] = "cured"
    for own, (at, part) in enumerate(zip(_places(truth, fitted), fitted.components, strict=True)):
        mine, theirs = _suffix(own, len(fitted.components)), _suffix(at, k)
        found[f"weight{theirs}"] = f"weight{mine}" if mine else float(fitted.weights[0])
        same = type(part) is type(truth.components[at])  # if not, a Pareto family has become an exponential
        found |= {name + theirs: name + mine if same else math.inf for name in truth.components[at].parameter_values()}
    return found


def renumbered(truth: Any, fitted: Any) -> dict[str, str | float]:
    """The same for competing risks and for covariates. What a limit has lost is left out."""
    places, k = _places(truth, own := fitted.typical()), len(truth.components)
    if len(own.components) == k:
        return {
            re.sub(r"\[(\d+)\]", lambda j: f"[{places[int(j[1]) - 1] + 1}]", name): name
            for name in fitted.parameter_values()
        }
    lone = _suffix(places[0], k) * (len(own.components) == 1)
    names = fitted.parameter_values() if lone else ()
    return {
        re.sub(r"(?<!time)(: |$)", rf"{lone}\1", name, count=1) if "time:" not in name else name: name for name in names
    }
