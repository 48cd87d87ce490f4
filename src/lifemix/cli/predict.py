"""`lifemix predict`."""

import math
from typing import Annotated, Any

import typer

from lifemix.cli import options
from lifemix.cli.progress import progress


@options.with_model
def predict(
    file: options.File,
    future: Annotated[int, typer.Option(min=1, help="The number of new units.")],
    order: Annotated[int, typer.Option(min=1, help="Which of their failures: 1 is the first.")],
    level: Annotated[float, typer.Option(help="The probability between the bounds.")] = 0.95,
    method: Annotated[
        options.Method | None, typer.Option(help="The estimator. [default: bayes for a plain mixture, or else mle]")
    ] = None,
    as_json: options.AsJson = False,
    **flags: Any,
) -> None:
    """Bounds for one of the failures among new units. The default family is the Weibull."""
    from lifemix.analysis.analyse import analyse
    from lifemix.estimate import finite, tails
    from lifemix.inference.prediction import ranks
    from lifemix.text.blocks import as_text

    ranks(future, order), tails(level)  # refuse these before the work
    plain = not any(flags[key] for key in ("frailty", "covariates", "competing", "threshold", "weight"))
    method = method or ("bayes" if plain and flags["components"] != "auto" else "mle")
    with progress() as doing:
        outcome = analyse(options.request(file, flags, method=method, family=flags["family"] or "weibull"), doing).whole
        result: Any = outcome.result
        doing("predicting", 0, 1)
        fields, text = {"future": future, "order": order, "level": level}, ""
        if outcome.usable or method == "bayes":
            bounds = result.predict(future, order, level, **{"given": outcome.given} if outcome.given else {})
            if math.isinf(bounds.high):
                result.warnings.append("so many of the units may never fail that there is no upper bound")
            fields |= dict(zip(("lower", "median", "upper"), map(finite, bounds), strict=True))  # type: ignore[arg-type]
            text = (
                f"\n\nFailure {order} of {future} new units: median {bounds.median:.4g}, "
                f"{100 * level:g}% bounds {bounds.low:.4g} to {bounds.high:.4g}"
            )
        given = {"given": outcome.given} if outcome.given else {}
        answer = options.written(
            as_json, lambda: result.to_dict() | given | fields, lambda: as_text(result.blocks((), outcome.given)) + text
        )
    options.finish(result.status, answer)
