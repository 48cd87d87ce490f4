"""Named slips that turn a right value into a printed one.

With enough kinds of slip, anything explains anything. So there are few, and each needs enough printed digits that a
match by chance is rare.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from lifemix.audit.printed import Formula, Printed

CHANCE = 0.1
"""A general slip is named only if it would fit at most this share of arbitrary errors."""
_TELLING_DIGITS = 4


def _mended(printed: Printed) -> Iterator[tuple[str, Printed]]:
    if printed.digits < 3 or printed.text.startswith("<"):
        return
    for places in (1, -1, 2, -2, 3, -3):
        yield "a shifted decimal point", Printed(str(printed.decimal.scaleb(places)))
    yield "a changed sign", Printed(str(-printed.decimal))
    sign, digits, exponent = printed.decimal.as_tuple()
    # Swapping the last two digits gives a value that is merely near, as an optimiser stopped early would.
    for at in range(len(digits) - 2 if printed.digits >= 4 else 0):
        swapped = "".join(map(str, (*digits[:at], digits[at + 1], digits[at], *digits[at + 2 :])))
        yield "two swapped digits", Printed(f"{'-' * sign}{swapped}e{exponent}")


def slip(printed: Printed, value: float) -> str | None:
    """The name of a slip of the pen that makes `printed` out of `value`, if there is one."""
    return next((name for name, mended in _mended(printed) if mended.matches(value)), None)


def general_slips(value: float, n: int | None) -> dict[str, float]:
    """What a few slips that are not of the pen would make of the right value, for a sample of size n."""
    slips = {"the square of ours": value**2} | ({"the square root of ours": math.sqrt(value)} if value > 0 else {})
    return slips | ({"ours divided by n": value / n, "ours multiplied by n": value * n} if n else {})


def copies(printed: Printed, others: Mapping[str, Printed]) -> dict[str, float]:
    """The values that could have been repeated in its place, by where they stand."""
    telling = {where: own for where, own in others.items() if min(own.digits, printed.digits) >= _TELLING_DIGITS}
    return {f"that of {where} again": own.value for where, own in telling.items()}


def general_slip(printed: Printed, candidates: Mapping[str, float]) -> tuple[str, float] | None:
    """The first candidate that would print so, and the share of numbers within a factor of 2 that one would match."""
    name = next((name for name, value in candidates.items() if printed.matches(value)), None)
    if name is None or not printed.value:
        return None
    moves = printed.value * (np.geomspace(0.5, 2, 20_001) - 1)
    ordered, (low, high) = np.sort(list(candidates.values())), printed.interval
    return name, float((ordered.searchsorted(high + moves, "right") > ordered.searchsorted(low + moves)).mean())


def shortened_inputs(results: Mapping[Formula, Printed], inputs: Mapping[str, Printed]) -> dict[str, float] | None:
    """Inputs cut to fewer digits that give all the printed results at once, if there are such."""
    choices = [sorted({float(cut) for cut in printed.shortened()}, reverse=True) for printed in inputs.values()]
    tries = math.prod(map(len, choices))
    if tries > 20_000 or tries * 1000 > 10.0 ** sum(printed.digits for printed in results.values()):
        return None
    for point in (dict(zip(inputs, choice, strict=True)) for choice in product(*choices)):
        if all(printed.matches(formula(point)) for formula, printed in results.items()):
            return point
    return None
