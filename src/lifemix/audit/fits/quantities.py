"""The names of what a paper may print about a fit. They are matched against a fixed list, and never run."""

import re
from collections.abc import Collection
from typing import NamedTuple

from lifemix.audit.sheet import unknown
from lifemix.errors import DataError

SCORES = ("log_likelihood", "aic", "bic")
ERRORS = ("se", "low", "high")
_CALL = re.compile(r"(\w+) ?\((.+)\)")


class Quantity(NamedTuple):
    name: str
    """A parameter, a score, or one of life, reliability, mean and ks."""
    at: float = 0.0
    error: str = ""


def _aliases(parameters: Collection[str]) -> dict[str, str]:
    """A coefficient also goes by its term, if no other has that."""
    terms = [name.partition(": ")[2] for name in parameters]
    short = {term: name for term, name in zip(terms, parameters, strict=True) if term and terms.count(term) == 1}
    return short | {name: name for name in parameters}


def parse(text: str, parameters: Collection[str]) -> Quantity:
    """A frailty has a parameter `mean`, which then goes before the mean life."""
    names = {name: name for name in (*SCORES, "mean", "ks")} | _aliases(parameters)
    folded = {re.sub(r"\s", "", name).casefold(): own for name, own in names.items()}
    if name := names.get(text) or folded.get(re.sub(r"\s", "", text).casefold()):
        return Quantity(name)
    if text.casefold() == "median":
        return Quantity("life", 0.5)
    function, inner = (call[1].casefold(), call[2].strip()) if (call := _CALL.fullmatch(text)) else ("", "")
    if function in ERRORS and inner.partition("(")[0].strip().casefold() not in ERRORS:
        if (found := parse(inner, parameters)).name in (*SCORES, "ks"):
            raise DataError(f"{found.name} has no standard error or interval")
        return found._replace(error=function)
    if function in ("life", "reliability") and re.fullmatch(r"(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", inner):
        if not 0 < float(inner) < (1 if function == "life" else float("inf")):
            raise DataError(f"{text!r}: life takes a share between 0 and 1, and reliability a positive time")
        return Quantity(function, float(inner))
    raise unknown(
        text,
        [*names, "median", "life(0.1)", "reliability(500)", *(f"{e}({name})" for e in ERRORS for name in parameters)],
    )
