"""`lifemix npmle`."""

from typing import Annotated, Any

import typer

from lifemix.cli import options
from lifemix.cli.progress import progress
from lifemix.reading.hints import Hints


@options.with_layout
def npmle(
    file: options.File,
    shape: Annotated[float, typer.Option(help="Mix Weibulls of this shape; 1 is the exponential.")] = 1.0,
    at: options.Times = None,
    replicates: Annotated[int, typer.Option(min=39, help="For the bootstrap band at those times.")] = 399,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    **layout: Any,
) -> None:
    """Estimate the mixing distribution of exponentials, without choosing a number of components."""
    from lifemix.nonparametric.npmle.estimate import npmle as estimate
    from lifemix.reading.entry import read
    from lifemix.text.blocks import Block, as_text, figure

    times, rows = options.times(at), []
    with progress() as report:
        reading = read(file, Hints(**layout))
        report("fitting", 0, 1)
        with reading.naming(file):
            result = estimate(reading.sample, shape)
        if times:
            band = result.band(times, replicates=replicates, seed=seed, progress=report)
            columns = zip(times, band.value.tolist(), band.low.tolist(), band.high.tolist(), strict=True)
            rows = [dict(zip(("time", "value", "low", "high"), row, strict=True)) for row in columns]
    result.warnings.extend(reading.warnings)
    table = [{key: figure(value) for key, value in row.items()} for row in rows]
    blocks = [reading.block(file), *result.blocks()]
    blocks += [Block("table", "The reliability, with a 95% bootstrap band.", table)] * bool(rows)
    fields = result.to_dict() | {"reliability": rows, "read": reading.notes}
    options.finish(result.status, options.written(as_json, lambda: fields, lambda: as_text(blocks)))
