"""The decision which column plays which role. What the user said comes first, and the columns' names do the rest."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lifemix.errors import DataError
from lifemix.reading.header import Header
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import Role
from lifemix.reading.numbers import MISSING
from lifemix.reading.spelling import quoted_list
from lifemix.reading.table import Table
from lifemix.reading.terms import Transform

_SINGLE_TIME = (Role.TIME,)
_INTERVAL = (Role.LOWER, Role.UPPER)
_DATES = (Role.START, Role.END)
_TIME_FORMS = (_SINGLE_TIME, _INTERVAL, _DATES)
"""The ways in which a table can give its times. It must use exactly one."""

_BAD_VALUE = re.compile(r"[-+.,]?\d|#.*[!?]$|inf(inity)?$")
"""A mistyped number, a spreadsheet's error or infinity."""


@dataclass(frozen=True)
class Covariates:
    """The columns that the model needs beside the lifetimes. They get no role by guess."""

    places: Mapping[str, int]
    """By the name that the user gave."""
    factors: frozenset[str]
    """Those that stay text even if they look like numbers."""

    @classmethod
    def locate(cls, header: Header, terms: Sequence[Transform], groups: Sequence[str]) -> "Covariates":
        """Find the columns of a model's `terms`, and those that divide the units into `groups`."""
        places = {name: header.place_of(name) for name in (*(term.column for term in terms), *groups)}
        may_be_numbers = {term.column for term in terms if term.function != "factor"} - set(groups)
        return cls(places, frozenset(places.keys() - may_be_numbers))


@dataclass(frozen=True)
class Roles:
    """What each column of a table is used for."""

    places: Mapping[Role, int]
    covariates: Covariates
    competing: bool
    """Whether the labels are failure modes."""

    @property
    def used(self) -> list[int]:
        """The columns that have a role or are covariates."""
        return [*self.places.values(), *self.covariates.places.values()]

    @property
    def risks(self) -> Role | None:
        """The role of the column that names the competing risks, if there are any."""
        if not self.competing:
            return None
        return next((role for role in (Role.LABEL, Role.MODE) if role in self.places), None)


class _Assignment:
    """Roles in the course of being given. `free` holds the columns that have none yet."""

    def __init__(self, header: Header, hints: Hints, covariates: Covariates) -> None:
        self.header = header
        self.named = hints.named
        self.places = header.named_by(hints)
        if len(set(self.places.values())) < len(self.places) or {Role.EVENT, Role.CENSORED} <= self.places.keys():
            raise DataError("one column is named for two roles, or two for the event; name each once")
        taken = {*self.places.values(), *covariates.places.values()}
        self.free = [place for place in header.places if place not in taken]

    def _candidates(self, role: Role) -> list[int]:
        """There are none for a role whose column the user has named, or has said to be absent."""
        return [] if role in self.named else self.header.candidates(role, self.free)

    def _quoted(self, places: Sequence[int]) -> str:
        return quoted_list(self.header.names[place] for place in places)

    def guess(self, role: Role) -> None:
        """Give the role to its only candidate, if it has one. Two candidates are refused."""
        candidates = self._candidates(role)
        if len(candidates) > 1:
            first, second = (self.header.headings[place] for place in candidates[:2])
            if first.words == second.words and first.name.lower() == second.name.lower():
                raise DataError(f"the column {first.name!r} appears twice; remove one")
            raise DataError(f"which is the {role} column, of {self._quoted(candidates)}? Say --{role} NAME")
        if candidates:
            self.places[role] = candidates[0]
            self.free.remove(candidates[0])

    def guess_modes(self, competing: bool) -> None:
        """Two columns of failure modes are refused only if the model needs one."""
        candidates = self._candidates(Role.MODE)
        if len(candidates) > 1 and competing:
            raise DataError(f"which has the failure modes, of {self._quoted(candidates)}? Say --label NAME")
        if candidates:
            self.places[Role.MODE] = candidates[0]

    def time_form(self) -> tuple[Role, ...]:
        """The roles that give the times: those that the user began to name, or else those that have columns."""
        asked = [form for form in _TIME_FORMS if not self.places.keys().isdisjoint(form)]
        if len(asked) > 1:
            raise DataError("name either --time, or --lower and --upper, or --start and --end")
        complete = [
            form for form in asked or _TIME_FORMS if all(role in self.places or self._candidates(role) for role in form)
        ]
        if not complete:
            raise DataError(
                f"no column is plainly the time, among {quoted_list(self.header.names)}; name it with --time, "
                "or name --lower and --upper, or --start and --end"
            )
        if _SINGLE_TIME in complete and _INTERVAL in complete:
            raise DataError("there is a time column, and also lower and upper; say which to use with --time or --lower")
        if _SINGLE_TIME in complete and _DATES in complete:
            time_names = [self.header.headings[place].words for place in self._candidates(Role.TIME)]
            if time_names == ["age"]:  # beside two dates, this is a patient's age and not the time to the event
                return _DATES
            if time_names != ["time"]:
                raise DataError(
                    "there is a column of times, and also a start and an end; choose with --time, with --start and "
                    "--end for dates, or with --lower and --upper for intervals"
                )
        return complete[0]


def _lone_column(table: Table, hints: Hints) -> int | None:
    """The table's only column, which is the time whatever its name. None if there are more, or the user named any."""
    filled = [place for place, column in enumerate(table.columns) if any(column.cells())]
    names = [name for name in table.header.names if name]
    if len(filled) != 1 or len(names) > 1 or set(hints.named.values()) - {ABSENT}:
        return None
    name = table.header.names[filled[0]]
    if _BAD_VALUE.match(name.lower()) or (name and name.lower() in MISSING):
        raise DataError(f"the first row is {name!r}, which is neither a name nor a time; mend it")
    return filled[0]


def assign_roles(table: Table, hints: Hints, covariates: Covariates, competing: bool) -> Roles:
    """Decide the role of every column. The times choose first, and a column that has a role is no candidate again."""
    if (lone := _lone_column(table, hints)) is not None:
        return Roles({Role.TIME: lone}, covariates, competing)
    assignment = _Assignment(table.header, hints, covariates)
    for role in (*assignment.time_form(), Role.COUNT, Role.ENTRY, Role.LABEL):
        assignment.guess(role)
    if Role.EVENT not in hints.named and Role.CENSORED not in hints.named:
        assignment.guess(Role.EVENT)
        assignment.guess(Role.CENSORED)
    if Role.LABEL not in assignment.places and Role.LABEL not in hints.named:
        assignment.guess_modes(competing)
    return Roles(assignment.places, covariates, competing)
