"""`lifemix fit`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from lifemix.errors import DataError


def fit(
    file: Annotated[Path, typer.Argument(help="A CSV file with a 'time' column, or 'lower' and 'upper'.")],
    family: Annotated[str, typer.Option(help="One family, or one per component, separated by commas.")] = "weibull",
    components: Annotated[
        int | None, typer.Option(min=1, help="How many. By default, one per family named or per label in the file.")
    ] = None,
    cure: Annotated[bool, typer.Option("--cure", help="Add a share of units that never fail.")] = False,
    ignore_labels: Annotated[bool, typer.Option("--ignore-labels", help="Leave out the 'component' column.")] = False,
    starts: Annotated[int | None, typer.Option(min=1, help="The number of starting points.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Fit a lifetime mixture to your data by maximum likelihood."""
    import lifemix as lm

    sample, families = lm.read_sample(file), family.split(",")
    k = components or (len(families) if len(families) > 1 else 1 if ignore_labels else max(len(sample.labels), 1))
    unused = len(sample.labels) > 1 and k == 1 and not ignore_labels
    try:
        result = lm.fit(
            sample.unlabelled() if ignore_labels or unused else sample,
            lm.Mixture(families, k, cure=cure),
            starts=starts,
        )
    except DataError as error:
        raise DataError(f"{file}: {error}") from error
    if unused:
        result.warnings.append("the model has one component, so the 'component' column was not used")
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result.summary())
    if result.status == "failed":
        raise typer.Exit(1)
