"""`lifemix fit`."""

from typing import Annotated

import typer

from lifemix.cli import options


def fit(
    file: options.File,
    family: options.Families = "weibull",
    components: options.Components = None,
    cure: options.Cure = False,
    frailty: options.FrailtyLaw = None,
    zero: options.Zero = None,
    ignore_labels: options.IgnoreLabels = False,
    starts: Annotated[int | None, typer.Option(min=1, help="The number of starting points.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit a lifetime mixture or a frailty model to your data."""
    import lifemix as lm

    sample, model, warnings = options.request(file, family, components, cure, ignore_labels, frailty, zero)
    with options.about(file):
        result = lm.fit(sample, model, starts=starts)
    result.warnings.extend(warnings)
    options.print_result(result, as_json)
