"""`lifemix npmle`: the nonparametric maximum-likelihood estimate of a mixing distribution."""

from lifemix.cli.flags import File, Flags, with_flags
from lifemix.cli.output import finish, json_text
from lifemix.cli.progress import progress
from lifemix.options.declarations import AnalysisOptions, NpmleOptions, OutputOptions, ReadingOptions
from lifemix.options.option import Command

EXAMPLES = """
Estimate a mixture of exponentials:
  lifemix npmle examples/pumps.csv

Mix Weibulls of shape 2, and give the reliability at 500 with its band:
  lifemix npmle examples/pumps.csv --shape 2 --at 500 --replicates 99
"""


@with_flags(Command.NPMLE)
def npmle(file: File, flags: Flags) -> None:
    """Estimate the mixing distribution of exponentials, without choosing a number of components."""
    from lifemix.nonparametric.npmle.estimate import npmle as estimate
    from lifemix.reading.entry import read
    from lifemix.reading.hints import Hints
    from lifemix.text.blocks import Block, as_text, figure

    asked = AnalysisOptions(**flags.keywords(AnalysisOptions))
    settings = NpmleOptions(**flags.keywords(NpmleOptions))
    output = OutputOptions(**flags.keywords(OutputOptions))
    reliabilities = []
    with progress() as doing:
        reading = read(file, Hints(**flags.keywords(ReadingOptions)))
        doing("fitting", 0, 1)
        with reading.naming(file):
            result = estimate(reading.sample, settings.shape)
        if asked.at:
            band = result.band(asked.at, replicates=settings.replicates, seed=asked.seed, progress=doing)
            columns = zip(asked.at, band.value.tolist(), band.low.tolist(), band.high.tolist(), strict=True)
            for time, value, low, high in columns:
                reliabilities.append({"time": time, "value": value, "low": low, "high": high})
    result.warnings.extend(reading.warnings)

    if output.as_json:
        answer = json_text(result.to_dict() | {"reliability": reliabilities, "read": reading.notes})
    else:
        blocks = [reading.block(file), *result.blocks()]
        if reliabilities:
            rows = [{name: figure(value) for name, value in row.items()} for row in reliabilities]
            blocks.append(Block("table", "The reliability, with a 95% bootstrap band.", rows))
        answer = as_text(blocks)
    finish(result.status, answer)
