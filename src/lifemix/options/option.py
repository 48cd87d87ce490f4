"""What the declaration of an option holds, and how to list the declarations of a class."""

from collections.abc import Collection
from dataclasses import MISSING, dataclass, field, fields
from enum import StrEnum
from functools import cache
from typing import Any

from lifemix.options.kinds import Kind

REQUIRED: Any = MISSING
"""In place of a default: the option must be given."""


class Command(StrEnum):
    """Where an option can be given: to a command, or to a data set of the pipeline's config."""

    FIT = "fit"
    AUDIT = "audit"
    PREDICT = "predict"
    NPMLE = "npmle"
    DATASET = "dataset"


class Group(StrEnum):
    """The headings under which the help and the manual list the options, in this order."""

    MODEL = "The model"
    ANSWERS = "The answers"
    READING = "Reading the file"
    OUTPUT = "Output"


@dataclass(frozen=True)
class Option:
    """One option. Its `name` is its keyword in Python and its key in a config."""

    name: str
    default: Any
    kind: Kind
    help: str
    group: Group
    commands: Collection[Command]
    flag: str
    metavar: str


def option(
    kind: Kind,
    help: str,
    group: Group,
    commands: Collection[Command],
    *,
    default: Any = None,
    flag: str = "",
    metavar: str = "",
) -> Any:
    """Declare a field of a dataclass to be an option.

    The flag is the field's name with hyphens, and the help shows the kind's `metavar`, unless others are given here.
    """
    declared = {"kind": kind, "help": help, "group": group, "commands": commands, "metavar": metavar or kind.metavar}
    return field(default=default, metadata={"option": declared, "flag": flag})


@cache
def options_of(declarations: type) -> list[Option]:
    """The options that a dataclass declares or inherits, in their order."""
    options = []
    for member in fields(declarations):
        if "option" in member.metadata:
            flag = member.metadata["flag"] or "--" + member.name.replace("_", "-")
            options.append(Option(member.name, member.default, flag=flag, **member.metadata["option"]))
    return options
