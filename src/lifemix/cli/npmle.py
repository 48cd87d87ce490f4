"""`lifemix npmle`."""

from typing import Annotated, Any

import typer

from lifemix.cli import options
from lifemix.reading.layout import Layout


@options.with_layout
def npmle(
    file: options.File,
    shape: Annotated[float, typer.Option(help="Mix Weibulls of this shape; 1 is the exponential.")] = 1.0,
    as_json: options.AsJson = False,
    **layout: Any,
) -> None:
    """Estimate the mixing distribution of exponentials, without choosing a number of components."""
    from lifemix.nonparametric.npmle.estimate import npmle as estimate
    from lifemix.reading.units import read

    reading = read(file, Layout(**layout))
    with reading.naming(file):
        result = estimate(reading.sample, shape)
    result.warnings.extend(reading.warnings)
    options.finish(result.status, as_json, result.to_dict, result.summary)
