"""The terms that are known by their names alone, and so never run code: a column, a level, a product, a transform."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.levels import level_of, matching
from lifemix.models.covariates import temperature
from lifemix.reading.terms import transform_of

Units = Mapping[str, str]
"""Of each column of temperatures. A fit that was saved without them took degrees Celsius."""

_INDICATOR = re.compile(
    r"(?:(?:C|factor)\(`?(?P<coded>[^(),]+?)`?\)|(?P<bare>.+?))\[(?:T\.)?(?P<level>.*)\]", re.DOTALL
)


def is_factor(column: Array) -> bool:
    return column.dtype.kind not in "fiub" and not all(isinstance(cell, int | float) for cell in column.tolist())


def numeric(name: str, column: Any) -> Array:
    try:
        values = np.asarray(column, dtype=float)
    except (ValueError, TypeError):
        raise DataError(f"the covariate {name} must be a number") from None
    if not (finite := np.isfinite(values)).all():
        raise DataError(
            f"the covariate {name} is missing or infinite; fill it in or remove the row", int(finite.argmin())
        )
    return values


def temperature_units(terms: Iterable[str], covariates: Mapping[str, Any]) -> dict[str, str]:
    """For each column in an arrhenius(): the unit that the term states, or else the one that the column suggests."""
    units = {}
    for function, name, stated in (transform_of(term, covariates) for term in terms):
        if function == "arrhenius" and name in covariates:
            column = numeric(name, covariates[name])
            units[name] = temperature.unit_named(stated) if stated else temperature.unit_of(name, column)
    return units


def as_levels(name: str, column: Any, levels: Sequence[str]) -> Array:
    """Each cell as the factor's own level: 60, 60.0 and "60" are one."""
    cells = np.asarray(column).tolist()
    known = {cell: matching(cell, levels) for cell in set(cells)}
    if strays := [level_of(cell) for cell, level in known.items() if level is None]:
        raise DataError(f"{name} must be one of {list(levels)}, not {min(strays)!r}")
    return np.array([known[cell] for cell in cells], dtype=object)


def _transformed(function: str, name: str, column: Any, units: Units) -> Array:
    numbers = numeric(name, column)
    if function == "arrhenius":
        return temperature.arrhenius(numbers, units.get(name, temperature.CELSIUS))
    if (numbers <= 0).any():
        raise DataError(f"log({name}) needs {name} above 0", int(np.argmax(numbers <= 0)))
    return np.log(numbers)


def values(term: str, covariates: Mapping[str, Any], levels: Mapping[str, Sequence[str]], units: Units) -> Array | None:
    """None if the covariates lack what it needs, or if only a formula could compute it."""
    if term in covariates:
        return numeric(term, covariates[term])
    function, name, _ = transform_of(term, covariates)
    if function in ("log", "arrhenius") and name in covariates:
        return _transformed(function, name, covariates[name], units)
    if indicator := _INDICATOR.fullmatch(term):
        name = indicator["coded"] or indicator["bare"]
        if name in covariates and (level := matching(indicator["level"], levels.get(name, ()))) is not None:
            return 1.0 * (as_levels(name, covariates[name], levels[name]) == level)
    factors = [values(factor, covariates, levels, units) for factor in term.split(":")] if ":" in term else [None]
    return None if any(factor is None for factor in factors) else np.asarray(math.prod(factors))  # type: ignore[arg-type]


def columns_in(term: str, names: Collection[str], levels: Mapping[str, Sequence[str]]) -> list[str]:
    """The columns that a term's name mentions, outside the levels in its brackets."""
    for level in (level for known in levels.values() for level in known):
        term = term.replace(f"[T.{level}]", "").replace(f"[{level}]", "")
    if (column := transform_of(term, names)[1]) in names:
        return [column]
    return [name for name in names if re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.(])", term)]
