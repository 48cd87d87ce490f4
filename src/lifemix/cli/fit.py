"""`lifemix fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lifemix.cli import options
from lifemix.cli.progress import progress


@options.with_model
def fit(
    file: options.File,
    at: options.Times = None,
    forecast: Annotated[
        float | None, typer.Option(metavar="H", help="How many of the running units will fail in the next H.")
    ] = None,
    age: Annotated[list[str] | None, typer.Option(metavar="A[,A...]", help="Ages for the remaining life.")] = None,
    by: Annotated[str | None, typer.Option(metavar="COLUMN", help="Fit each group, side by side.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write one self-contained HTML page, with plots.")] = None,
    membership: Annotated[Path | None, typer.Option(help="Write each row's component probabilities as CSV.")] = None,
    as_json: options.AsJson = False,
    method: Annotated[options.Method, typer.Option(help="The estimator.")] = "mle",
    replicates: Annotated[int, typer.Option(min=19, help="For each test of --components auto.")] = 99,
    **flags: Any,
) -> None:
    """Fit lifetime models to your data. With no model flags, the usual candidates are fitted and ranked."""
    from lifemix.analysis.analyse import analyse
    from lifemix.text.blocks import as_text

    asked = {"at": options.times(at), "ages": options.times(age, "--age"), "forecast": forecast, "by": by}
    request = options.request(file, flags, method=method, replicates=replicates, **asked)
    options.check_outputs([file], report, membership)
    with progress() as doing:
        analysis = analyse(request, doing)
        doing("computing intervals", 0, 1)
        answer = options.written(as_json, analysis.to_dict, lambda: as_text(analysis.blocks()))
    try:
        options.finish(analysis.whole.result.status, answer)
    finally:  # the answer comes first, and a failed fit has its page too
        with progress() as doing:
            doing("writing the files", 0, 1)
            if membership:
                analysis.write_membership(membership)
            if report:
                from lifemix.analysis.page import write_page

                write_page(analysis, report)
