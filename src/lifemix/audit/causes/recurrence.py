"""Do the digits of a simulated series also stand in another table, more often than chance would put them there?

Values from different samples should share digits only by luck. Each value of the series gets the probability that some
value of the other table lands on it, from how densely those lie around it. The test statistic is the sum of minus the
logs of those probabilities over the values that do recur, and its p-value is Chernoff's bound. That is multiplied by
the number of tables, and by 2 since the whole number and the part after the point are both compared.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.cause import Cause, Replay
from lifemix.audit.printed import Printed
from lifemix.text.words import count_of, listed

_LEAST_DIGITS = 2
"""A number of one digit stands in most tables."""
_LEAST_DECIMALS = 4
"""By convention, the digits after the point count without those before it only if they are so many."""
_LEAST_MATCHES = 2
"""One value may well stand twice by a slip in copying, and explains no series."""
_EXAMPLES = 3
"""The values that the statement quotes."""
_CHERNOFF_EXPONENTS = np.linspace(0, 1, 101)
"""The bound holds for every exponent, so a coarse grid only makes it cautious."""


class SimulatedValue(NamedTuple):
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
    """The chance that one of the other table's values is this number, from how densely they lie around it.

    The density is the greatest over windows of 10, 100, ... last digits, so that estimates which crowd around one true
    value do not seem copied. Within a factor of 2 there is taken to be one more value than there is.
    """
    value, step = float(number), 10.0 ** int(number.as_tuple().exponent)
    others = others[others != value]
    low, high = value / 2, 2 * value
    densities = [(np.count_nonzero((others > low) & (others < high)) + 1) / ((high - low) / step)]
    for reach in 10.0 ** np.arange(1, len(number.as_tuple().digits)):
        densities.append(np.count_nonzero(np.abs(others - value) <= reach * step) / (2 * reach))
    return float(min(max(densities), 1))


def _chernoff_bound(chances: Array, matched: Array) -> float:
    """A bound on the probability that independent matches with these chances p are as rare as the `matched` ones.

    If R is the sum of -log p over the matches, P(R >= r) <= exp(-t r) * prod(1 - p + p ** (1 - t)) for every t >= 0.
    """
    rarity = -np.log(chances[matched]).sum()
    log_moments = np.log(1 - chances + chances ** (1 - _CHERNOFF_EXPONENTS[:, None])).sum(axis=1)
    return float(np.exp((log_moments - _CHERNOFF_EXPONENTS * rarity).min()))


def _spelling(number: Decimal) -> tuple[Decimal, int]:
    """It tells 0.5 from 0.50, which are equal as numbers."""
    return number, len(number.as_tuple().digits)


class _Recurrences(NamedTuple):
    twins: dict[str, SimulatedValue]
    """The other table's value, by the key of each value of the series that recurs."""
    chance: float


def _recurrences(
    series: Sequence[SimulatedValue], table: Sequence[SimulatedValue], digits: Digits
) -> _Recurrences | None:
    table_numbers = []
    by_spelling: dict[tuple[Decimal, int], list[SimulatedValue]] = {}
    for other in table:
        if number := digits(other.printed):
            table_numbers.append(float(number))
            by_spelling.setdefault(_spelling(number), []).append(other)
    # A number that the series prints twice is one piece of evidence.
    by_number = {number: value for value in series if (number := digits(value.printed))}
    twins = {}
    for number, value in by_number.items():
        for other in by_spelling.get(_spelling(number), ()):
            if other.origin != value.origin:
                twins[value.key] = other
    if len(twins) < _LEAST_MATCHES:
        return None
    others = np.array(table_numbers)
    chances = np.array([_landing_chance(number, others) for number in by_number])
    matched = np.array([value.key in twins for value in by_number.values()])
    return _Recurrences(twins, _chernoff_bound(chances, matched))


_PARTS: dict[str, Digits] = {"digits": _whole_number, "digits after the point": _after_the_point}


def _cause(series: Sequence[SimulatedValue], table_name: str, part: str, recurrences: _Recurrences) -> Cause:
    twins, printed = recurrences.twins, {value.key: value.printed for value in series}
    longest = sorted(twins, key=lambda key: -printed[key].digits)[:_EXAMPLES]
    if part == "digits":
        examples = listed([str(printed[key]) for key in longest])
    else:
        examples = listed([f"{printed[key]} against {twins[key].printed}" for key in longest])
    if len(twins) > _EXAMPLES:
        examples += ", for example"
    statement = (
        f"the {part} of {count_of(len(twins), 'value')} ({examples}) also stand in {table_name}, "
        "for another population, sample size or estimator"
    )
    replays = {key: Replay(None, twin.printed.value) for key, twin in twins.items()}
    detail = {"part": part, "twins": {key: twin.key for key, twin in twins.items()}}
    return Cause("recurring", f"digits that recur from {table_name}", statement, recurrences.chance, replays, detail)


def recurrence(series: Sequence[SimulatedValue], tables: Mapping[str, Sequence[SimulatedValue]]) -> Cause | None:
    """The table, of these by name, whose digits recur in the series the most plainly."""
    causes = []
    for name, table in tables.items():
        for part, digits in _PARTS.items():
            if recurrences := _recurrences(series, table, digits):
                causes.append(_cause(series, name, part, recurrences))
    if not causes:
        return None
    return min(causes, key=lambda cause: cause.chance).among(len(_PARTS) * len(tables))
