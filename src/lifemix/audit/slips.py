"""Could a slip of the pen have made the printed value out of the right one?

The slips are a shifted decimal point, a changed sign, and a swapped, dropped or doubled digit. A match is weighed by
`cause.match_chance` against all the slips that were tried.
"""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import pairwise, product
from typing import NamedTuple

from lifemix.audit.cause import Cause, Replay, match_chance
from lifemix.audit.printed import Formula, Printed

_LEAST_DIGITS = 3
"""With fewer digits, some slip gives nearly any number."""
_SHIFTS = (1, -1, 2, -2, 3, -3)
"""The places by which a decimal point may move, the likeliest first."""
_MOST_CUTS = 20_000
"""A bound on the time: each set of shortened inputs evaluates a whole table."""


class Slip(NamedTuple):
    name: str
    value: float


def with_swapped(text: str, first: int, second: int) -> str:
    """The text with the characters at two positions exchanged."""
    characters = list(text)
    characters[first], characters[second] = text[second], text[first]
    return "".join(characters)


def _digit_slips(value: float, printed_digits: int) -> Iterator[Slip]:
    text = format(Decimal(repr(value)), "f")
    leading = len(text) - len(text.lstrip("-0."))
    significant = [position for position in range(leading, len(text)) if text[position].isdigit()]
    # A slip in the last printed digit gives a value that is merely near, as an iteration that stopped early would.
    positions = significant[: printed_digits - 1]
    for position, following in pairwise(positions):
        if text[position] != text[following]:
            yield Slip("two swapped digits", float(with_swapped(text, position, following)))
    if len(significant) > 1:
        for position in positions:
            yield Slip("a dropped digit", float(text[:position] + text[position + 1 :]))
            yield Slip("a doubled digit", float(text[:position] + text[position] + text[position:]))


def pen_slips(value: float, printed: Printed) -> list[Slip]:
    """What each slip makes of a right value, if it then has as many digits as `printed`."""
    if printed.digits < _LEAST_DIGITS or printed.is_bound or value == 0 or not math.isfinite(value):
        return []
    shifted = [Slip("a shifted decimal point", value * 10.0**places) for places in _SHIFTS]
    return [*shifted, Slip("a changed sign", -value), *_digit_slips(float(value), printed.digits)]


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


def has_named_slip(printed: Printed, right: float) -> bool:
    """Whether a slip makes `printed` out of the right value, with a chance small enough to name it."""
    cause = pen_slip(printed, right)
    return cause is not None and cause.named


class Shortening(NamedTuple):
    inputs: dict[str, float]
    tries: int
    """The number of ways to cut the inputs, for which the match must pay."""


def shortened_inputs(results: Mapping[Formula, Printed], inputs: Mapping[str, Printed]) -> Shortening | None:
    """Inputs cut to fewer digits that give all the printed results at once, if there are such."""
    cuts_by_input = [sorted({float(cut) for cut in printed.shortened()}, reverse=True) for printed in inputs.values()]
    tries = math.prod(map(len, cuts_by_input))
    if tries > _MOST_CUTS:
        return None
    for cuts in product(*cuts_by_input):
        point = dict(zip(inputs, cuts, strict=True))
        if all(printed.matches(formula(point)) for formula, printed in results.items()):
            return Shortening(point, tries)
    return None
