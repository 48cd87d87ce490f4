"""`lifemix predict`."""

import math
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from lifemix.cli import options
from lifemix.reading.layout import Layout

if TYPE_CHECKING:
    from lifemix.bayes.posterior import Posterior


@options.with_layout
def predict(
    file: options.File,
    future: Annotated[int, typer.Option(min=1, help="The number of new units.")],
    order: Annotated[int, typer.Option(min=1, help="Which of their failures: 1 is the first.")],
    level: Annotated[float, typer.Option(help="The probability between the bounds.")] = 0.95,
    family: options.Families = None,
    components: Annotated[int | None, typer.Option(min=1, help="By default, one per family or per label.")] = None,
    cure: options.Cure = False,
    ignore_labels: options.IgnoreLabels = False,
    priors: options.PriorTexts = None,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    **layout: Any,
) -> None:
    """Bayesian bounds for one of the failures among new units. The default family is the Weibull."""
    from lifemix.analysis.analyse import analyse
    from lifemix.analysis.request import Request
    from lifemix.bayes.prediction import ranks
    from lifemix.estimate import tails

    ranks(future, order), tails(level)  # refuse these before the work
    flags: dict[str, Any] = {"ignore_labels": ignore_labels, "method": "bayes", "priors": priors or (), "seed": seed}
    result = cast("Posterior", analyse(Request(file, Layout(**layout), family, components, cure, **flags)).whole.result)
    bounds = result.predict(future, order, level)
    if math.isinf(bounds.high):
        result.warnings.append("so many of the units may never fail that there is no upper bound")
    ends = {
        name: end if math.isfinite(end) else None
        for name, end in zip(("lower", "median", "upper"), bounds, strict=True)
    }
    answer = (
        f"Failure {order} of {future} new units: median {bounds.median:.4g}, "
        f"{100 * level:g}% bounds {bounds.low:.4g} to {bounds.high:.4g}"
    )
    options.finish(
        result.status,
        as_json,
        lambda: {"future": future, "order": order, "level": level} | ends | result.to_dict(),
        lambda: f"{result.summary()}\n\n{answer}",
    )
