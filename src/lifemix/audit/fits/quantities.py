"""The names of what a paper may print about a fit. They are matched against a fixed list, and never run."""

import math
import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from lifemix.audit.sheet import unknown
from lifemix.errors import DataError
from lifemix.parameters import Key

SCORES = ("log_likelihood", "aic", "bic")
ERRORS = ("se", "low", "high")
_CALL = re.compile(r"(\w+) ?\((.+)\)")
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?")


class PrintedQuantity(NamedTuple):
    name: str
    """A parameter, one of `SCORES`, or one of life, reliability, mean and ks."""
    argument: float = 0.0
    """The share of a life, or the time of a reliability."""
    error: str = ""
    """One of `ERRORS`, if it is not the value itself that is printed."""


def _names(parameters: Collection[str]) -> dict[str, str]:
    """What each accepted name stands for. A coefficient also goes by its term, if no other has that.

    Later entries prevail, so a frailty's parameter `mean` goes before the mean life.
    """
    terms = {name: Key.parse(name).term for name in parameters}
    uses = Counter(terms.values())
    names = {name: name for name in (*SCORES, "mean", "ks")}
    names |= {term: name for name, term in terms.items() if term and uses[term] == 1}
    return names | {name: name for name in parameters}


def _without_case_or_spaces(text: str) -> str:
    return re.sub(r"\s", "", text).casefold()


def parse(text: str, parameters: Collection[str]) -> PrintedQuantity:
    """The quantity that a text such as "se(life(0.1))" names. Raises `DataError` if it names none."""
    names = _names(parameters)
    loosely = {_without_case_or_spaces(spelling): name for spelling, name in names.items()}
    if name := names.get(text) or loosely.get(_without_case_or_spaces(text)):
        return PrintedQuantity(name)
    if text.casefold() == "median":
        return PrintedQuantity("life", 0.5)
    if call := _CALL.fullmatch(text):
        function, argument = call[1].casefold(), call[2].strip()
        inner_function = argument.partition("(")[0].strip().casefold()
        if function in ERRORS and inner_function not in ERRORS:
            quantity = parse(argument, parameters)
            if quantity.name in (*SCORES, "ks"):
                raise DataError(f"{quantity.name} has no standard error or interval")
            return quantity._replace(error=function)
        if function in ("life", "reliability") and _NUMBER.fullmatch(argument):
            if not 0 < float(argument) < (1 if function == "life" else math.inf):
                raise DataError(f"{text!r}: life takes a share between 0 and 1, and reliability a positive time")
            return PrintedQuantity(function, float(argument))
    of_parameters = [f"{error}({name})" for error in ERRORS for name in parameters]
    raise unknown(text, [*names, "median", "life(0.1)", "reliability(500)", *of_parameters])
