"""The terms that are known by their names alone, and so never run code: a column, a level, a product, a transform."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.names import TRANSFORMED

_KELVIN_PER_VOLT, _FREEZING = 11604.518, 273.15


def arrhenius(celsius: Any) -> Array:
    """1 / kT in 1 / eV, so that its coefficient in the log of time is the activation energy."""
    return _KELVIN_PER_VOLT / (np.asarray(celsius, dtype=float) + _FREEZING)


def is_factor(column: Array) -> bool:
    return column.dtype.kind not in "fiub" and not all(isinstance(cell, int | float) for cell in column.tolist())


def numeric(name: str, column: Any) -> Array:
    try:
        values = np.asarray(column, dtype=float)
    except ValueError:
        raise DataError(f"the covariate {name} must be a number") from None
    if not (finite := np.isfinite(values)).all():
        raise DataError(
            f"the covariate {name} is missing or infinite; fill it in or remove the row", int(finite.argmin())
        )
    return values


def level_of(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def values(term: str, covariates: Mapping[str, Any]) -> Array | None:
    """None if the covariates lack what it needs, or if only a formula could compute it."""
    if term in covariates:
        return numeric(term, covariates[term])
    if (found := TRANSFORMED.fullmatch(term)) and (name := found[2]) in covariates:
        own, (function, least) = numeric(name, covariates[name]), _TRANSFORMS[found[1]]
        if (own <= least).any():
            raise DataError(f"{term} needs {name} above {least:g}", int(np.argmax(own <= least)))
        return function(own)
    if found := re.fullmatch(r"(.+?)\[T\.(.*)\]", term):
        name = found[1] if found[1] in covariates else re.sub(r"^C\(`?(.*?)`?\)$", r"\1", found[1])
        if name in covariates and "]:" not in found[2]:
            cells = np.asarray(covariates[name])
            return 1.0 * (
                (cells if cells.dtype.kind == "U" else np.array(list(map(level_of, cells.tolist())))) == found[2]
            )
    factors = [values(factor, covariates) for factor in term.split(":")] if ":" in term else [None]
    return None if any(own is None for own in factors) else np.asarray(math.prod(factors))  # type: ignore[arg-type]


_TRANSFORMS: dict[str, tuple[Any, float]] = {"log": (np.log, 0.0), "arrhenius": (arrhenius, -_FREEZING)}


def check_levels(levels: Mapping[str, Sequence[str]], covariates: Mapping[str, Any]) -> None:
    for name in levels.keys() & covariates.keys():
        if strays := set(map(level_of, np.asarray(covariates[name]).tolist())) - set(levels[name]):
            raise DataError(f"{name} must be one of {list(levels[name])}, not {min(strays)!r}")
