"""What a user can say about a file, where a guess would be unsafe."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from lifemix.errors import DataError
from lifemix.reading.durations import unit_named

ABSENT = "none"
"""In place of a column's name: the file has no such column."""
ROLES = ("time", "lower", "upper", "start", "end", "event", "censored", "count", "weight", "entry", "label")
_CHOICES = {"blank": ("running", "failed"), "decimal": ("point", "comma"), "dates": ("day-first", "month-first")}


def _option(explanation: str) -> Any:
    return field(default=None, metadata={"help": explanation})


@dataclass(frozen=True)
class Hints:
    """Each field is a keyword of `read_sample`, a flag of the command line and a key of a config's data set."""

    time: str | None = _option("The column of times.")
    lower: str | None = _option("The column of times at which units were last seen running.")
    upper: str | None = _option("The column of times by which they had failed.")
    start: str | None = _option("The column of start dates.")
    end: str | None = _option("The column of end dates.")
    event: str | None = _option("The column that says which units failed, or 'none' if all did.")
    censored: str | None = _option("The same with the opposite sense: 1 is still running.")
    count: str | None = _option("The column of units per row, or 'none'.")
    weight: str | None = _option("The column of case weights, which need not be whole, or 'none'.")
    entry: str | None = _option("The column of ages at which observation began, or 'none'.")
    label: str | None = _option("The column that names each unit's component or failure mode, or 'none'.")
    failed: str | Sequence[Any] | None = _option("The event codes that mean failed, separated by commas.")
    blank: str | None = _option("What a blank event means: running or failed.")
    as_of: str | None = _option("The date on which units without an end date were still running.")
    first_inspection: float | None = _option("Read a failure at time 0 as one before this time.")
    decimal: str | None = _option("The decimal mark: point or comma.")
    dates: str | None = _option("How to read 01/02/2024: day-first or month-first.")
    encoding: str | None = _option("The code page of a text file, such as cp1250.")
    sheet: str | None = _option("The sheet of a workbook.")
    unit: str | None = _option("The unit to read durations in, such as hours.")
    where: Sequence[str] | None = _option("Keep the rows with COLUMN=VALUE. May be repeated.")
    removed: str | None = _option(
        "The column of working units removed at each time, as in a progressive test; or 'none'."
    )

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise DataError(f"--{name} must be {' or '.join(choices)}, not {getattr(self, name)!r}")
        if self.first_inspection is not None and not 0 < self.first_inspection < float("inf"):
            raise DataError(f"--first-inspection must be a positive time, not {self.first_inspection}")
        if self.unit is not None and not unit_named(self.unit):
            raise DataError(f"--unit must be seconds, minutes, hours, days, weeks or the like, not {self.unit!r}")

    @classmethod
    def of(cls, **options: Any) -> "Hints":
        known = [one.name for one in fields(cls)]
        if strays := [name for name in options if name not in known]:
            raise DataError(f"{strays[0]!r} is not an option for reading data; those are {', '.join(known)}")
        return cls(**options)

    @property
    def times(self) -> bool:
        """Whether the user has said where the times are."""
        return any((self.time, self.lower, self.upper, self.start, self.end))

    @property
    def named(self) -> dict[str, str]:
        """The columns that the user named, by role."""
        return {role: str(name) for role in ROLES if (name := getattr(self, role)) is not None}
