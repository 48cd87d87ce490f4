"""The faults that are planted in a mock paper. Each changes what is printed, however slightly."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import pairwise

import numpy as np

from lifemix.pipeline.auditor import mock

Printed = dict[str, str]


def _pick(options: list[str], random: np.random.Generator) -> str:
    return options[random.integers(len(options))]


def _shifted_point(printed: Printed, _: list[str], random: np.random.Generator) -> Printed:
    key = _pick([key for key, text in printed.items() if float(text)], random)
    return {key: f"{Decimal(printed[key]).scaleb(int(random.choice([-1, 1]))):f}"}


def _swapped_digits(printed: Printed, _: list[str], random: np.random.Generator) -> Printed:
    swaps = {}
    for key, text in printed.items():
        places = [at for at, one in enumerate(text) if one.isdigit() and at >= len(text) - len(text.lstrip("-0."))]
        pairs = [(a, b) for a, b in pairwise(places) if text[a] != text[b]]
        swaps[key] = [text[:a] + text[b] + text[a + 1 : b] + text[a] + text[b + 1 :] for a, b in pairs]
    key = _pick([key for key, own in swaps.items() if own], random)
    return {key: _pick(swaps[key], random)}


def _swapped_columns(printed: Printed, estimates: list[str], random: np.random.Generator) -> Printed:
    at = int(random.integers(len(estimates) - 1))
    return {estimates[at]: printed[estimates[at + 1]], estimates[at + 1]: printed[estimates[at]]}


def _small_variance(printed: Printed, _: list[str], random: np.random.Generator) -> Printed:
    keys = [key for key in printed if key.startswith("variance/")]
    return {(key := _pick(keys, random)): f"{Decimal(printed[key]).scaleb(-1):f}"} if keys else {}


_SLIPS: dict[str, Callable[[Printed, list[str], np.random.Generator], Printed]] = {
    "a shifted decimal point": _shifted_point,
    "swapped digits": _swapped_digits,
    "swapped columns": _swapped_columns,
    "a variance ten times too small": _small_variance,
}


def planted(paper: mock.Paper, printed: Printed, random: np.random.Generator) -> Iterator[tuple[str, Printed]]:
    """Each kind of fault, with the values of `printed` as they would then stand."""
    for kind, slip in _SLIPS.items():
        yield kind, printed | slip(printed, list(mock.DESIGNS[paper.design].truth), random)
    early = mock.stopped_early(paper, random).printed
    yield "an optimiser stopped early", {key: text for key, text in early.items() if key in printed}
