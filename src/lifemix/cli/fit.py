"""`lifemix fit`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from lifemix.cli import options
from lifemix.errors import DataError, ModelError
from lifemix.reading.layout import Layout


@contextmanager
def _progress(wanted: bool) -> Iterator[Callable[[str, int, int], None]]:
    """A bar on standard error, which leaves standard output to the answer."""
    if not wanted:
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), redirect_stdout=False) as bars:

        def report(what: str, done: int, total: int) -> None:
            bars.update(bars.task_ids[-1] if done else bars.add_task(what, total=total), completed=done)

        yield report


def _times(texts: list[str]) -> list[float]:
    try:
        return [float(part) for text in texts for part in text.split(",")]
    except ValueError:
        raise ModelError(f"--at takes times separated by commas, as in 500,1000, not {' '.join(texts)!r}") from None


def _check_outputs(file: Path, *outputs: Path | None) -> None:
    """Before the work, and so that the data are never written over."""
    taken = [file.resolve()]
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise DataError(f"{path}: is the data or another output; choose a new name")
        if path.is_dir() or not path.parent.is_dir():
            raise DataError(f"{path}: must name a file in a folder that exists")
        taken.append(path.resolve())


@options.with_layout
def fit(
    file: options.File,
    family: options.Families = None,
    components: Annotated[
        str | None, typer.Option(metavar="K|auto", help="How many; auto picks by a bootstrap test.")
    ] = None,
    cure: options.Cure = False,
    frailty: Annotated[
        str | None, typer.Option(help="A discrete frailty over the family: poisson, geometric or negative-binomial.")
    ] = None,
    zero: Annotated[
        str | None,
        typer.Option(
            help="With --frailty, units without flaws: cure, shifted, truncated, free, competing or separate."
        ),
    ] = None,
    covariate: Annotated[
        list[str] | None,
        typer.Option(metavar="[PARAMETER=]COLUMN", help="With --cure or --frailty. May be repeated."),
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="COLUMN", help="Fit each group, side by side.")] = None,
    at: Annotated[list[str] | None, typer.Option(metavar="T[,T...]", help="Times for the reliability.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write one self-contained HTML page, with plots.")] = None,
    membership: Annotated[Path | None, typer.Option(help="Write each row's component probabilities as CSV.")] = None,
    as_json: options.AsJson = False,
    ignore_labels: options.IgnoreLabels = False,
    method: Annotated[
        Literal["mle", "em", "spacings", "moments", "bayes"], typer.Option(help="The estimator.")
    ] = "mle",
    priors: options.PriorTexts = None,
    starts: Annotated[int | None, typer.Option(min=1, help="The number of starting points.")] = None,
    replicates: Annotated[int, typer.Option(min=19, help="For each test of --components auto.")] = 99,
    seed: options.Seed = 0,
    **layout: Any,
) -> None:
    """Fit lifetime models to your data. With no model flags, the usual candidates are fitted and ranked."""
    from lifemix.analysis.analyse import analyse
    from lifemix.analysis.request import Request
    from lifemix.text.blocks import as_text

    k = int(components) if components and components.isdecimal() else components
    model = family, k, cure, frailty, zero, covariate or (), ignore_labels
    request = Request(
        file, Layout(**layout), *model, method, priors or (), starts, seed, replicates, by, _times(at or [])
    )
    _check_outputs(file, report, membership)
    with _progress(k == "auto") as progress:
        analysis = analyse(request, progress)
    try:
        options.finish(analysis.whole.result.status, as_json, analysis.to_dict, lambda: as_text(analysis.blocks()))
    finally:  # the answer comes first, and a failed fit has its page too
        if membership:
            analysis.write_membership(membership)
        if report:
            from lifemix.analysis.page import write_page

            write_page(analysis, report)
