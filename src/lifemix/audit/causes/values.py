"""Why single values differ: a slip of the pen, a general slip, a value from elsewhere, or a rival quantity."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from lifemix.audit.cause import Cause, Replay, Search, match_chance
from lifemix.audit.printed import Printed
from lifemix.audit.slips import pen_slip, pen_slips
from lifemix.text.words import count_of

_TELLING_DIGITS = 4  # fewer digits stand twice in most papers


class Suspect(NamedTuple):
    """A value that differs from the `right` one."""

    printed: Printed
    right: float
    sample_size: int | None
    rivals: Mapping[str, float]
    """Other quantities that could have been printed in its place, by a noun phrase for each."""
    elsewhere: Mapping[str, Printed]
    """The paper's other values, by where they stand."""

    def candidates(self) -> dict[str, float]:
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
        """That any candidate, or any slip of the pen, matches an arbitrary wrong number."""
        tried = [*self.candidates().values(), *(slip.value for slip in pen_slips(self.right, self.printed))]
        return match_chance(self.printed, self.right, tried)


def _tried(suspect: Suspect) -> list[str]:
    by_size = ["a factor of n"] if suspect.sample_size else []
    rivals = [count_of(len(suspect.rivals), "related quantity", "related quantities")] if suspect.rivals else []
    return [*rivals, "slips of the pen", "its square and its root", *by_size, "the paper's other values"]


def _alone(key: str, suspect: Suspect) -> Cause | None:
    if slip := pen_slip(suspect.printed, suspect.right, key):
        return replace(slip, chance=suspect.chance())
    for name, value in suspect.candidates().items():
        if suspect.printed.matches(value):
            statement, replay = f"the printed value is {name}", {key: Replay(suspect.right, value)}
            return Cause("rival", name, statement, suspect.chance(), replay, misprint=True)
    return None


def _shared_rival(suspects: Mapping[str, Suspect]) -> Cause | None:
    """One rival that gives every differing value of a result. The chances of its matches multiply."""
    names = [name for name in next(iter(suspects.values())).rivals if len(suspects) > 1]
    for name in names:
        if all(suspect.printed.matches(suspect.rivals.get(name, math.nan)) for suspect in suspects.values()):
            chance = math.prod(match_chance(suspect.printed, suspect.right) for suspect in suspects.values())
            replays = {key: Replay(suspect.right, suspect.rivals[name]) for key, suspect in suspects.items()}
            statement = f"each of the {len(suspects)} values that differ here is {name}"
            # It is one search beside that for each value alone.
            return Cause("rival", name, statement, chance, replays, misprint=True).among(2 * len(names))
    return None


def search_values(suspects: Mapping[str, Suspect]) -> dict[str, Search]:
    """For the values of one result, by key."""
    shared = _shared_rival(suspects) if suspects else None
    searches = {}
    for key, suspect in suspects.items():
        match = _alone(key, suspect)
        searches[key] = Search.best([shared, match], _tried(suspect))
        if match and match.name in suspect.rivals:  # a paper's script offers a rival because a reader would ask
            searches[key] = searches[key]._replace(remark=f"{match.statement}, but so near a match could well be luck")
    return searches
