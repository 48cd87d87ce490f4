"""`lifemix fit`."""

from typing import Annotated, Literal

import typer

from lifemix.cli import options
from lifemix.errors import ModelError


def fit(
    file: options.File,
    family: options.Families = "weibull",
    components: options.Components = None,
    cure: options.Cure = False,
    frailty: options.FrailtyLaw = None,
    zero: options.Zero = None,
    ignore_labels: options.IgnoreLabels = False,
    starts: Annotated[int | None, typer.Option(min=1, help="The number of starting points.")] = None,
    method: Annotated[
        Literal["mle", "em", "spacings", "moments", "bayes"], typer.Option(help="The estimator.")
    ] = "mle",
    prior: options.PriorTexts = None,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Fit a lifetime mixture or a frailty model to your data."""
    import lifemix as lm

    if prior and method != "bayes":
        raise ModelError("--prior goes with --method bayes")
    asked = options.request(file, family, components, cure, ignore_labels, frailty, zero)
    if method == "bayes":
        options.print_result(options.posterior(file, asked, prior, seed), as_json)
        return
    with options.about(file):
        result = lm.fit(asked.sample, asked.model, method=method, starts=starts)
    result.warnings.extend(asked.warnings)
    options.print_result(result, as_json)
