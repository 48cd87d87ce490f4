"""The column behind a covariate's term, such as `log(load)`, `factor(lot)` or `arrhenius(temp, K)`."""

import re
from collections.abc import Collection
from typing import NamedTuple

_CALL = re.compile(r"(log|arrhenius|factor)\((.+)\)", re.DOTALL)
_COLUMN_AND_UNIT = re.compile(r"""(.+?)\s*,\s*(?:unit\s*=\s*)?["']?([°\w ]+?)["']?\s*""", re.DOTALL)


class Transform(NamedTuple):
    """The parts of a term. The function and the unit are "" where the term has none."""

    function: str
    column: str
    unit: str


def transform_of(term: str, names: Collection[str]) -> Transform:
    """Take a term apart. If one of the columns' `names` is the term itself, such as "log(x)", that column is meant."""
    call = _CALL.fullmatch(term)
    if term in names or not call:
        return Transform("", term, "")
    function, argument = call.groups()
    if function == "arrhenius" and argument not in names and (stated := _COLUMN_AND_UNIT.fullmatch(argument)):
        return Transform(function, stated[1], stated[2])
    return Transform(function, argument, "")


def column_of(term: str, names: Collection[str]) -> str:
    """The column that a term needs: `log(x)` is made from x."""
    return transform_of(term, names).column
