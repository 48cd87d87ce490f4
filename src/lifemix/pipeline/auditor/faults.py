"""The faults that are planted in a mock paper. Each changes what is printed, however slightly."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import pairwise

import numpy as np

from lifemix.pipeline.auditor import mock

Texts = dict[str, str]
"""Printed values by their keys."""
Slip = Callable[[Texts, list[str], np.random.Generator], Texts]
"""From all that is printed, and the keys of the estimates, to the values that it changes."""


def _pick(options: list[str], random: np.random.Generator) -> str:
    return options[random.integers(len(options))]


def _shifted_point(printed: Texts, _: list[str], random: np.random.Generator) -> Texts:
    key = _pick([key for key, text in printed.items() if float(text)], random)
    places = int(random.choice([-1, 1]))
    return {key: f"{Decimal(printed[key]).scaleb(places):f}"}


def _digit_swaps(text: str) -> list[str]:
    """The text with each two neighbouring significant digits exchanged, if they differ."""
    leading = len(text) - len(text.lstrip("-0."))
    positions = [position for position in range(leading, len(text)) if text[position].isdigit()]
    return [
        text[:first] + text[second] + text[first + 1 : second] + text[first] + text[second + 1 :]
        for first, second in pairwise(positions)
        if text[first] != text[second]
    ]


def _swapped_digits(printed: Texts, _: list[str], random: np.random.Generator) -> Texts:
    key = _pick([key for key, text in printed.items() if _digit_swaps(text)], random)
    return {key: _pick(_digit_swaps(printed[key]), random)}


def _swapped_columns(printed: Texts, estimates: list[str], random: np.random.Generator) -> Texts:
    column = int(random.integers(len(estimates) - 1))
    left, right = estimates[column], estimates[column + 1]
    return {left: printed[right], right: printed[left]}


def _small_variance(printed: Texts, _: list[str], random: np.random.Generator) -> Texts:
    variances = [key for key in printed if key.startswith("variance/")]
    if not variances:
        return {}
    key = _pick(variances, random)
    return {key: f"{Decimal(printed[key]).scaleb(-1):f}"}


_SLIPS: dict[str, Slip] = {
    "a shifted decimal point": _shifted_point,
    "swapped digits": _swapped_digits,
    "swapped columns": _swapped_columns,
    "a variance ten times too small": _small_variance,
}


def planted(paper: mock.MockPaper, printed: Texts, random: np.random.Generator) -> Iterator[tuple[str, Texts]]:
    """Each kind of fault, with the values of `printed` as they would then stand."""
    for kind, slip in _SLIPS.items():
        yield kind, printed | slip(printed, list(mock.DESIGNS[paper.design].truth), random)
    early = mock.stopped_early(paper, random).printed
    yield "an optimiser stopped early", {key: text for key, text in early.items() if key in printed}
