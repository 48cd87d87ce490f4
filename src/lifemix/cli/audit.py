"""`lifemix audit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lifemix.cli import options
from lifemix.cli.progress import progress


@options.with_model
def audit(
    data: options.File,
    printed: Annotated[Path, typer.Argument(help="Text or a workbook, with the columns quantity and printed.")],
    level: Annotated[float, typer.Option(help="Of the printed intervals.")] = 0.95,
    method: Annotated[options.Method, typer.Option(help="The paper's estimator.")] = "mle",
    at: options.Times = None,
    report: Annotated[Path | None, typer.Option(help="Write one self-contained HTML page, with plots.")] = None,
    as_json: options.AsJson = False,
    replicates: Annotated[int, typer.Option(min=19, help="For each test of --components auto.")] = 99,
    **flags: Any,
) -> None:
    """Check the numbers that a paper prints about its fit to these data. The exit status is 0 whatever the verdicts."""
    from lifemix.analysis.review import review
    from lifemix.text.blocks import as_text

    request = options.request(data, flags, method=method, replicates=replicates, at=options.times(at))
    options.check_outputs([data, printed], report)
    with progress() as doing:
        found = review(request, printed, level, progress=doing)
        answer = options.written(as_json, found.to_dict, lambda: as_text(found.blocks() + found.analysis.blocks()))
    print(answer)
    if report:
        from lifemix.analysis.page import write_page

        write_page(found.analysis, report, found.blocks())
