"""A table's header: the names of its columns, each classified once. A "place" is a column's index, from 0."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from lifemix.errors import DataError
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import Cue, Heading, Role, classify
from lifemix.reading.spelling import plain_words, quoted_list

_SPELLINGS: tuple[Callable[[str], str], ...] = (str.strip, lambda name: name.strip().casefold(), plain_words)
"""The forms in which a name that the user typed is compared with the header's, from the strictest."""


@dataclass(frozen=True)
class Header:
    """Answers which columns could play a role. `roles.assign_roles` decides which of them does."""

    headings: tuple[Heading, ...]

    @classmethod
    def of(cls, names: Iterable[str]) -> "Header":
        """The header with these names."""
        return cls(tuple(map(classify, names)))

    @cached_property
    def names(self) -> list[str]:
        """The names as they are written."""
        return [heading.name for heading in self.headings]

    @property
    def places(self) -> range:
        """The place of every column."""
        return range(len(self.headings))

    def candidates(self, role: Role, among: Iterable[int] | None = None) -> list[int]:
        """The columns whose names suggest the role most surely: beside "time", "age" is no candidate for the time."""
        places = self.places if among is None else among
        ranks = {place: self.headings[place].ranks[role] for place in places if role in self.headings[place].ranks}
        surest = min(ranks.values(), default=0)
        return [place for place, rank in ranks.items() if rank == surest]

    def with_cue(self, *cues: Cue) -> list[int]:
        """The columns whose names give any of these cues."""
        return [place for place, heading in enumerate(self.headings) if not heading.cues.isdisjoint(cues)]

    def place_of(self, name: str) -> int:
        """The column with this name: as written, or else in any letter case, or else with the same words."""
        for spelling in _SPELLINGS:
            wanted = spelling(name)
            places = [place for place, written in enumerate(self.names) if wanted and spelling(written) == wanted]
            if len(places) > 1:
                raise DataError(f"the column {name!r} appears twice; remove one")
            if places:
                return places[0]
        raise DataError(f"there is no column {name!r}; the columns are {quoted_list(self.names)}")

    def named_by(self, hints: Hints) -> dict[Role, int]:
        """The columns to which the user has given roles."""
        return {Role(role): self.place_of(name) for role, name in hints.named.items() if name != ABSENT}
