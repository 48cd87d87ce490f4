"""The options that several commands take."""

import inspect
import json
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from lifemix.reading.layout import Layout

File = Annotated[Path, typer.Argument(help="A CSV, TSV or xlsx file of lifetimes.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Families = Annotated[str | None, typer.Option(help="One family, or one per component, separated by commas.")]
Cure = Annotated[bool, typer.Option("--cure", help="Add a share of units that never fail.")]
IgnoreLabels = Annotated[bool, typer.Option("--ignore-labels", help="Leave out the 'component' column.")]
PriorTexts = Annotated[
    list[str] | None, typer.Option("--prior", help="A prior, as in 'shape=gamma(2, 1)'. May be repeated.")
]
Seed = Annotated[int, typer.Option(min=0, help="For the sampler and the bootstrap.")]


def with_layout(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that ends in `**layout` a flag for each field of `Layout`."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
    for one in fields(Layout):
        kind: Any = float | None if one.type == float | None else str | None
        option = Annotated[kind, typer.Option(help=one.metadata["help"])]
        own.append(inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option))
    command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return command


def finish(status: str, as_json: bool, fields: Callable[[], dict[str, Any]], text: Callable[[], str]) -> None:
    """Print a result one way or the other, and exit with 1 if it failed."""
    print(json.dumps(fields(), allow_nan=False) if as_json else text())
    if status == "failed":
        raise typer.Exit(1)
