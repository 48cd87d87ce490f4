"""Digits of a simulated series that also stand in another table, more often than chance would put them there."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.cause import Cause, Replay
from lifemix.audit.printed import Printed
from lifemix.text.words import count_of, listed

_LEAST_DIGITS = 2
_LEAST_DECIMALS = 4  # for digits after the point to count without those before it
_LEAST_MATCHES = 2  # one value may well stand twice by a slip in copying, and explains no series
_EXAMPLES = 3


class Simulated(NamedTuple):
    """A printed value from random numbers."""

    key: str
    printed: Printed
    origin: Hashable
    """Its population, sample size and estimator. Values of one origin may rightly be the same."""


Digits = Callable[[Printed], Decimal | None]


def _whole_number(printed: Printed) -> Decimal | None:
    return printed.decimal if printed.digits >= _LEAST_DIGITS and printed.value > 0 else None


def _after_the_point(printed: Printed) -> Decimal | None:
    decimals = printed.decimal % 1 if printed.value > 0 and printed.step < 1 else Decimal(0)
    return decimals if len(decimals.as_tuple().digits) >= _LEAST_DECIMALS else None


def _landing_chance(number: Decimal, others: Array) -> float:
    """That one of the other table's values is this number, from how densely they lie around it.

    The density is the greatest over windows of 10, 100, ... last digits, so that estimates which crowd around one true
    value do not seem copied. Within a factor of 2 there is taken to be one more value than there is.
    """
    value, step = float(number), 10.0 ** int(number.as_tuple().exponent)
    others = others[others != value]
    densities = [(np.count_nonzero((others > value / 2) & (others < 2 * value)) + 1) / (1.5 * value / step)]
    for reach in 10.0 ** np.arange(1, len(number.as_tuple().digits)):
        densities.append(np.count_nonzero(np.abs(others - value) <= reach * step) / (2 * reach))
    return float(min(max(densities), 1))


def _tail_bound(chances: Array, matched: Array) -> float:
    """Chernoff's bound on the chance of matches as rare as these, each weighed by minus the log of its chance."""
    rarity, tilts = -np.log(chances[matched]).sum(), np.linspace(0, 1, 101)[:, None]
    return float(np.exp((np.log(1 - chances + chances ** (1 - tilts)).sum(axis=1) - tilts[:, 0] * rarity).min()))


def _recurring(
    series: Sequence[Simulated], table: Sequence[Simulated], digits: Digits
) -> tuple[float, dict[str, Simulated]]:
    """The chance of the matches, and the other table's value by the key of each that recurs."""
    theirs = [(number, other) for other in table if (number := digits(other.printed))]
    by_digits: dict[tuple[Decimal, int], list[Simulated]] = {}
    for number, other in theirs:
        by_digits.setdefault((number, len(number.as_tuple().digits)), []).append(other)
    # A value that the series prints twice is one piece of evidence.
    numbers = {number: value for value in series if (number := digits(value.printed))}
    twins = {
        value.key: other
        for number, value in numbers.items()
        for other in by_digits.get((number, len(number.as_tuple().digits)), ())
        if other.origin != value.origin
    }
    if len(twins) < _LEAST_MATCHES:
        return 1.0, {}
    others = np.array([float(number) for number, _ in theirs])
    chances = np.array([_landing_chance(number, others) for number in numbers])
    return _tail_bound(chances, np.array([value.key in twins for value in numbers.values()])), twins


def recurrence(series: Sequence[Simulated], tables: Mapping[str, Sequence[Simulated]]) -> Cause | None:
    """The table, of these by name, whose digits recur in the series the most plainly."""
    best, printed = None, {value.key: value.printed for value in series}
    for name, table in tables.items():
        for part, digits in (("digits", _whole_number), ("digits after the point", _after_the_point)):
            chance, twins = _recurring(series, table, digits)
            if twins and chance < (best.chance if best else math.inf):
                longest = sorted(twins, key=lambda key: -printed[key].digits)[:_EXAMPLES]
                examples = [
                    str(printed[key]) + ("" if part == "digits" else f" against {twins[key].printed}")
                    for key in longest
                ]
                statement = (
                    f"the {part} of {count_of(len(twins), 'value')} ({listed(examples)}"
                    f"{', for example' if len(twins) > _EXAMPLES else ''}) also stand in {name}, "
                    "for another population, sample size or estimator"
                )
                replays = {key: Replay(None, twin.printed.value) for key, twin in twins.items()}
                detail = {"part": part, "twins": {key: twin.key for key, twin in twins.items()}}
                best = Cause("recurring", f"digits that recur from {name}", statement, chance, replays, detail)
    return best and best.among(2 * len(tables))
