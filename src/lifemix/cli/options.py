"""The options that several commands take."""

import inspect
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from lifemix.errors import DataError, ModelError
from lifemix.reading.hints import Hints

if TYPE_CHECKING:
    from lifemix.analysis.request import Request

File = Annotated[
    Path, typer.Argument(help="The lifetimes: CSV or other text, a workbook, Parquet, Stata, SPSS or SAS.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Families = Annotated[str | None, typer.Option(help="One family, or one per component, separated by commas.")]
Cure = Annotated[bool, typer.Option("--cure", help="Add a share of units that never fail.")]
IgnoreLabels = Annotated[bool, typer.Option("--ignore-labels", help="Leave out the 'component' column.")]
PriorTexts = Annotated[
    list[str] | None, typer.Option("--prior", help="A prior, as in 'shape=gamma(2, 1)'. May be repeated.")
]
Times = Annotated[list[str] | None, typer.Option(metavar="T[,T...]", help="Times for the reliability.")]
Components = Annotated[str | None, typer.Option(metavar="K|auto", help="How many; auto picks by a bootstrap test.")]
Competing = Annotated[bool, typer.Option("--competing", help="Independent risks, of which the first ends a unit.")]
Threshold = Annotated[bool, typer.Option("--threshold", help="Add a time that is free of failures.")]
Frailty = Annotated[
    str | None, typer.Option(help="A discrete frailty over the family: poisson, geometric or negative-binomial.")
]
Zero = Annotated[
    str | None,
    typer.Option(help="With --frailty, units without flaws: cure, shifted, truncated, free, competing or separate."),
]
Covariates = Annotated[
    list[str] | None,
    typer.Option(
        "--covariate",
        metavar="[PARAMETER=]COLUMN",
        help="Or log(COLUMN), factor(COLUMN), or arrhenius(COLUMN, C|K|F). May be repeated.",
    ),
]
Given = Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="A use condition. May be repeated.")]
Starts = Annotated[int | None, typer.Option(min=1, help="The number of starting points.")]
Method = Literal["mle", "em", "spacings", "moments", "least-squares", "bayes"]
Seed = Annotated[int, typer.Option(min=0, help="For the sampler and the bootstrap.")]


def _keyword(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _with(command: Callable[..., None], more: list[inspect.Parameter]) -> Callable[..., None]:
    own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD] + more
    command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return command


def with_layout(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that ends in `**flags` a flag for each field of `Hints`."""
    kinds: dict[Any, Any] = {float | None: float | None, Sequence[str] | None: list[str] | None}
    own = ((one.name, kinds.get(one.type, str | None), one.metadata["help"]) for one in fields(Hints))
    return _with(command, [_keyword(name, Annotated[kind, typer.Option(help=text)]) for name, kind, text in own])


def with_model(command: Callable[..., None]) -> Callable[..., None]:
    """The same for the flags that describe a model, and then for those of `Hints`."""
    plain = {"family": Families, "components": Components, "frailty": Frailty, "zero": Zero, "covariates": Covariates}
    plain |= {"given": Given, "priors": PriorTexts, "starts": Starts}
    switches = {"cure": Cure, "competing": Competing, "threshold": Threshold, "ignore_labels": IgnoreLabels}
    own = [_keyword(*pair) for pair in plain.items()] + [_keyword(*pair, False) for pair in switches.items()]
    return with_layout(_with(command, [*own, _keyword("seed", Seed, 0)]))


def request(file: Path, flags: dict[str, Any], **more: Any) -> "Request":
    from lifemix.analysis.request import Request

    count = flags["components"]
    own = flags | more | {"file": file, "components": int(count) if count and count.isdecimal() else count}
    return Request.of({key: value for key, value in own.items() if value is not None})


def check_outputs(inputs: Sequence[Path], *outputs: Path | None) -> None:
    """Before the work, and so that the data are never written over."""
    taken = [path.resolve() for path in inputs]
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise DataError(f"{path}: is the data or another output; choose a new name")
        if path.is_dir() or not path.parent.is_dir():
            raise DataError(f"{path}: must name a file in a folder that exists")
        taken.append(path.resolve())


def times(texts: list[str] | None, flag: str = "--at") -> list[float]:
    try:
        found = [float(part) for text in texts or () for part in text.split(",")]
    except ValueError:
        raise ModelError(
            f"{flag} takes times separated by commas, as in 500,1000, not {' '.join(texts or ())!r}"
        ) from None
    if not all(0 <= t < math.inf for t in found):
        raise ModelError(f"{flag} takes finite times of 0 or more")
    return found


def written(as_json: bool, fields: Callable[[], dict[str, Any]], text: Callable[[], str]) -> str:
    return json.dumps(fields(), allow_nan=False) if as_json else text()


def finish(status: str, answer: str) -> None:
    """Print a result, and exit with 1 if it failed."""
    print(answer)
    if status == "failed":
        raise typer.Exit(1)
