"""The manual's tables of options, in Markdown."""

import re

from lifemix.errors import DataError
from lifemix.options.declarations import all_options
from lifemix.options.option import REQUIRED, Command, Group, Option

BEGIN = "<!-- Made from src/lifemix/options/declarations.py by: python -m lifemix.options docs/data.md -->"
END = "<!-- End of the tables of options -->"

_COMMANDS = [command for command in Command if command is not Command.DATASET]
_FLAG = re.compile(r"--[a-z][a-z-]*")


def _description(option: Option) -> str:
    text = _FLAG.sub(r"`\g<0>`", option.help)
    if option.default is REQUIRED:
        return f"{text} Required."
    if option.default is None or option.default is False or option.default == ():
        return text
    return f"{text} The default is {option.default}."


def _row(option: Option) -> str:
    commands = [command for command in _COMMANDS if command in option.commands]
    usage = f"{option.flag} {option.metavar}".strip()
    flag = f"`{usage}`" if commands else ""
    key = ""
    if Command.DATASET in option.commands:
        key = f"`{option.name}`: {option.kind.config_form}" if option.kind.config_form else f"`{option.name}`"
    taken_by = "all" if commands == _COMMANDS else ", ".join(commands)
    cells = [flag, _description(option), taken_by, key]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def tables() -> str:
    """A heading and a table for each group of options."""
    sections = []
    for group in Group:
        lines = [f"### {group}", "", "| Flag | Meaning | Commands | Key of a data set |", "|---|---|---|---|"]
        lines += [_row(option) for option in all_options() if option.group is group]
        sections.append("\n".join(lines))
    return "\n\n".join(sections)


def with_current_tables(page: str) -> str:
    """The text of a page, with the tables put between its lines `BEGIN` and `END`."""
    before, _, rest = page.partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        raise DataError(f"the page needs these two lines, between which the tables go:\n{BEGIN}\n{END}")
    return f"{before}{BEGIN}\n\n{tables()}\n\n{END}{after}"
