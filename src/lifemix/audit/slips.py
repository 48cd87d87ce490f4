"""Slips of the pen: what a hand or a typesetter can make of a right value."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import pairwise, product
from typing import NamedTuple

from lifemix.audit.cause import Cause, Replay, match_chance
from lifemix.audit.printed import Formula, Printed

_LEAST_DIGITS = 3  # with fewer, some slip gives nearly any number
_SHIFTS = (1, -1, 2, -2, 3, -3)
_MOST_CUTS = 20_000  # sets of shortened inputs, each of which evaluates a whole table


class Slip(NamedTuple):
    name: str
    value: float


def _in_digits(value: float, count: int) -> Iterator[Slip]:
    """Slips among the first `count` significant digits."""
    text = format(Decimal(repr(value)), "f")
    significant = [at for at, character in enumerate(text) if character.isdigit() and text[: at + 1].strip("-0.")]
    # A slip in the last digits gives a value that is merely near, as an iteration that stopped early would.
    for at, following in pairwise(significant[: count - 1]):
        if text[at] != text[following]:
            swapped = text[:at] + text[following] + text[at + 1 : following] + text[at] + text[following + 1 :]
            yield Slip("two swapped digits", float(swapped))
    for at in significant[: count - 1] if len(significant) > 1 else ():
        yield Slip("a dropped digit", float(text[:at] + text[at + 1 :]))
        yield Slip("a doubled digit", float(text[:at] + text[at] + text[at:]))


def pen_slips(value: float, printed: Printed) -> list[Slip]:
    """What each slip makes of a right value, if it then has as many digits as `printed`."""
    if printed.digits < _LEAST_DIGITS or printed.is_bound or value == 0 or not math.isfinite(value):
        return []
    shifted = [Slip("a shifted decimal point", value * 10.0**places) for places in _SHIFTS]
    return [*shifted, Slip("a changed sign", -value), *_in_digits(float(value), printed.digits)]


def pen_slip(printed: Printed, right: float, key: str = "") -> Cause | None:
    """The slip that makes `printed` out of a right value. A value that is right as printed has none."""
    slips = pen_slips(right, printed)
    matching = [slip for slip in slips if printed.matches(slip.value)]
    if not matching or printed.matches(right):
        return None
    name, replayed = matching[0]
    statement = f"{name} would turn {right:.{printed.digits + 2}g} into the printed {printed}"
    chance = match_chance(printed, right, [slip.value for slip in slips])
    return Cause("pen", name, statement, chance, {key: Replay(right, replayed)}, misprint=True)


def slip(printed: Printed, value: float) -> str | None:
    """The name of a slip of the pen that makes `printed` out of `value`, if one can be named."""
    cause = pen_slip(printed, value)
    return cause.name if cause and cause.named else None


def shortened_inputs(
    results: Mapping[Formula, Printed], inputs: Mapping[str, Printed]
) -> tuple[dict[str, float], int] | None:
    """Inputs cut to fewer digits that give all the printed results at once, and the number of such cuts tried."""
    choices = [sorted({float(cut) for cut in printed.shortened()}, reverse=True) for printed in inputs.values()]
    tries = math.prod(map(len, choices))
    if tries > _MOST_CUTS:
        return None
    for point in (dict(zip(inputs, choice, strict=True)) for choice in product(*choices)):
        if all(printed.matches(formula(point)) for formula, printed in results.items()):
            return point, tries
    return None
