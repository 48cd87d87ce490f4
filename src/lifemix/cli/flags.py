"""The flags of the commands that analyse a file, made from the declarations in `lifemix.options`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifemix.options.declarations import AnalysisOptions, ReadingOptions, options_taken_by
from lifemix.options.option import REQUIRED, Command, Option, options_of

if TYPE_CHECKING:
    from lifemix.analysis.request import Request

File = Annotated[
    Path, typer.Argument(help="The lifetimes: CSV or other text, a workbook, Parquet, Stata, SPSS or SAS.")
]
Function = Callable[..., None]


@dataclass(frozen=True)
class Flags:
    """The values of one command's flags, by the names of their options."""

    command: Command
    values: dict[str, Any]

    def keywords(self, declarations: type) -> dict[str, Any]:
        """The values of the options that one class declares."""
        return {
            option.name: self.values[option.name]
            for option in options_of(declarations)
            if self.command in option.commands and option.name in self.values
        }

    def request(self, file: Path, **overrides: Any) -> "Request":
        """The analysis of the file that the flags ask for."""
        from lifemix.analysis.request import Request
        from lifemix.reading.hints import Hints

        hints = Hints(**self.keywords(ReadingOptions))
        return Request(file, hints, **(self.keywords(AnalysisOptions) | overrides))


def _parameter(option: Option) -> inspect.Parameter:
    """The option as Typer expects it: an annotated parameter of the command's function."""
    flag = typer.Option(
        option.flag,
        help=option.help,
        metavar=option.metavar or None,
        min=option.kind.minimum,
        rich_help_panel=option.group,
    )
    flag_type, default = option.kind.flag_type, option.default
    if default is REQUIRED:
        default = inspect.Parameter.empty
    elif default is None or default == ():
        flag_type, default = flag_type | None, None
    annotation = Annotated[flag_type, flag]  # type: ignore[valid-type]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def with_flags(command: Command) -> Callable[[Function], Function]:
    """Give a function every flag that is declared for this command. It receives their values as `flags`.

    Typer reads a command's flags from its signature, so the parameter `flags` is replaced there by one for each option.
    """
    options = options_taken_by(command)

    def decorate(function: Function) -> Function:
        @wraps(function)
        def run(**parsed: Any) -> None:
            values = {}
            for option in options:
                value = parsed.pop(option.name)
                if value is not None:
                    values[option.name] = option.kind.from_flag(value, option.flag)
            function(**parsed, flags=Flags(command, values))

        parameters = [argument for name, argument in inspect.signature(function).parameters.items() if name != "flags"]
        parameters += [_parameter(option) for option in options]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
