"""`lifemix npmle`."""

from typing import Annotated

import typer

from lifemix.cli.options import AsJson, File, about, print_result


def npmle(
    file: File,
    shape: Annotated[float, typer.Option(help="Mix Weibulls of this shape; 1 is the exponential.")] = 1.0,
    as_json: AsJson = False,
) -> None:
    """Estimate the mixing distribution of exponentials, without choosing a number of components."""
    import lifemix as lm

    sample = lm.read_sample(file)
    with about(file):
        print_result(lm.npmle(sample, shape), as_json)
