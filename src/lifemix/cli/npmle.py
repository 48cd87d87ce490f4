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
    from lifemix.errors import ModelError
    from lifemix.inference.confidence import BOOTSTRAP, RANGES, Confidence
    from lifemix.nonparametric.npmle.estimate import npmle as estimate
    from lifemix.reading.entry import read
    from lifemix.reading.hints import Hints
    from lifemix.text.blocks import Block, as_text, figure

    asked = AnalysisOptions(**flags.keywords(AnalysisOptions))
    settings = NpmleOptions(**flags.keywords(NpmleOptions))
    output = OutputOptions(**flags.keywords(OutputOptions))
    if not asked.at and not Confidence(level=asked.level, bound=asked.bound).is_usual_level:
        raise ModelError("--level and --bound are for the band at the times of --at; give some")
    confidence = Confidence(BOOTSTRAP, asked.level, asked.bound, settings.replicates, asked.seed)
    reliabilities = []
    with progress() as doing:
        reading = read(file, Hints(**flags.keywords(ReadingOptions)))
        doing("fitting", 0, 1)
        with reading.naming(file):
            result = estimate(reading.sample, settings.shape)
        if asked.at:
            band = result.band(
                asked.at, confidence.two_sided_level, replicates=settings.replicates, seed=asked.seed, progress=doing
            )
            band = confidence.sided(band, RANGES["logit"])
            columns = zip(asked.at, band.value.tolist(), band.low.tolist(), band.high.tolist(), strict=True)
            for time, value, low, high in columns:
                reliabilities.append({"time": time, "value": value, "low": low, "high": high})
    result.warnings.extend(reading.warnings)

    if output.as_json:
        fields = result.to_dict() | {"reliability": reliabilities, "read": reading.notes}
        if reliabilities:
            fields |= confidence.to_dict() | {"bootstrap": {"replicates": settings.replicates, "seed": asked.seed}}
        answer = json_text(fields)
    else:
        blocks = [reading.block(file), *result.blocks()]
        if reliabilities:
            rows = [{name: figure(value) for name, value in row.items()} for row in reliabilities]
            blocks.append(Block("table", f"The reliability, with a {confidence.in_words('band', 'bound')}.", rows))
        answer = as_text(blocks)
    finish(result.status, answer)
