"""`lifemix predict`."""

import json
import math
from typing import Annotated

import typer

from lifemix.cli import options


def predict(
    file: options.File,
    future: Annotated[int, typer.Option(min=1, help="The number of new units.")],
    order: Annotated[int, typer.Option(min=1, help="Which of their failures: 1 is the first.")],
    level: Annotated[float, typer.Option(help="The probability between the bounds.")] = 0.95,
    family: options.Families = "weibull",
    components: options.Components = None,
    cure: options.Cure = False,
    ignore_labels: options.IgnoreLabels = False,
    prior: options.PriorTexts = None,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Bayesian bounds for one of the failures among new units."""
    from lifemix.estimators.bayes.prediction import ranks
    from lifemix.estimators.uncertainty import tails

    ranks(future, order), tails(level)  # refuse these before the work
    result = options.posterior(
        file, options.request(file, family, components, cure, ignore_labels, None, None), prior, seed
    )
    bounds = result.predict(future, order, level)
    if math.isinf(bounds.high):
        result.warnings.append("so many of the units may never fail that there is no upper bound")
    if as_json:
        ends = {
            name: end if math.isfinite(end) else None
            for name, end in zip(("lower", "median", "upper"), bounds, strict=True)
        }
        print(json.dumps({"future": future, "order": order, "level": level} | ends | result.to_dict(), allow_nan=False))
    else:
        print(result.summary())
        print(
            f"\nFailure {order} of {future} new units: median {bounds.median:.4g}, {100 * level:g}% bounds "
            f"{bounds.low:.4g} to {bounds.high:.4g}"
        )
    if result.status == "failed":
        raise typer.Exit(1)
