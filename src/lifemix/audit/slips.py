"""Named slips that turn a right value into a printed one.

With enough kinds of slip, anything explains anything. So there are few, and each needs enough printed digits that a
match by chance is rare.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product

from lifemix.audit.printed import Formula, Printed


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
