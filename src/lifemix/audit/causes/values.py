"""Why does a single value differ?

The candidates are the slips of the pen, the value's square and root, a factor of n, the paper's other values, and rival
quantities that the paper's script offers. A candidate must give the printed digits, and its chance is that of
`cause.match_chance` over all of them.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from lifemix.audit.cause import Cause, CauseSearch, Replay, match_chance
from lifemix.audit.printed import Printed
from lifemix.audit.slips import pen_slip, pen_slips
from lifemix.text.words import count_of

_TELLING_DIGITS = 4
"""A value counts as copied from elsewhere only with so many digits, since fewer stand twice in most papers."""


class DifferingValue(NamedTuple):
    """A value that differs from the `right` one."""

    printed: Printed
    right: float
    sample_size: int | None
    rivals: Mapping[str, float]
    """Other quantities that could have been printed in its place, by a noun phrase for each."""
    elsewhere: Mapping[str, Printed]
    """The paper's other values, by where they stand."""

    def candidates(self) -> dict[str, float]:
        """By a noun phrase, each number that is tried, apart from the slips of the pen."""
        slips = {"the square of the right value": self.right**2}
        if self.right > 0:
            slips["the square root of the right value"] = math.sqrt(self.right)
        if self.sample_size:
            slips["the right value divided by n"] = self.right / self.sample_size
            slips["the right value multiplied by n"] = self.right * self.sample_size
        copies = {
            f"that of {place} again": other.value
            for place, other in self.elsewhere.items()
            if min(other.digits, self.printed.digits) >= _TELLING_DIGITS
        }
        return {**self.rivals, **slips, **copies}

    def chance(self) -> float:
        """The chance that any candidate, or any slip of the pen, matches an arbitrary wrong number."""
        tried = [*self.candidates().values(), *(slip.value for slip in pen_slips(self.right, self.printed))]
        return match_chance(self.printed, self.right, tried)


def _tried(value: DifferingValue) -> list[str]:
    by_size = ["a factor of n"] if value.sample_size else []
    rivals = [count_of(len(value.rivals), "related quantity", "related quantities")] if value.rivals else []
    return [*rivals, "slips of the pen", "its square and its root", *by_size, "the paper's other values"]


def _first_match(key: str, value: DifferingValue) -> Cause | None:
    if slip := pen_slip(value.printed, value.right, key):
        return replace(slip, chance=value.chance())
    for name, candidate in value.candidates().items():
        if value.printed.matches(candidate):
            statement, replay = f"the printed value is {name}", {key: Replay(value.right, candidate)}
            return Cause("rival", name, statement, value.chance(), replay, misprint=True)
    return None


def _shared_rival(values: Mapping[str, DifferingValue]) -> Cause | None:
    """One rival that gives every differing value of a result. The chances of its matches multiply."""
    if len(values) < 2:
        return None
    names = list(next(iter(values.values())).rivals)
    for name in names:
        if all(value.printed.matches(value.rivals.get(name, math.nan)) for value in values.values()):
            chance = math.prod(match_chance(value.printed, value.right) for value in values.values())
            replays = {key: Replay(value.right, value.rivals[name]) for key, value in values.items()}
            statement = f"each of the {len(values)} values that differ here is {name}"
            # The 2 pays for this search beside that for each value alone.
            return Cause("rival", name, statement, chance, replays, misprint=True).among(2 * len(names))
    return None


def search_values(values: Mapping[str, DifferingValue]) -> dict[str, CauseSearch]:
    """Seek the causes of the differing values of one result, by key."""
    shared = _shared_rival(values)
    searches = {}
    for key, value in values.items():
        match = _first_match(key, value)
        searches[key] = CauseSearch.best([shared, match], _tried(value))
        if match and match.name in value.rivals:  # a paper's script offers a rival because a reader would ask
            searches[key] = searches[key]._replace(remark=f"{match.statement}, but so near a match could well be luck")
    return searches
