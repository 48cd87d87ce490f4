"""`lifemix explain`."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from lifemix.errors import DataError
from lifemix.pipeline.sources import ROOT


def explain(
    name: Annotated[str, typer.Argument(metavar="ID", help="As in nair2007/table-2.7/mle/a1, or a series' id.")],
    claims: Annotated[
        Path | None, typer.Option(help="A run's claims.csv. [default: the default run's here, or else the reference]")
    ] = None,
) -> None:
    """Show one claim or series: printed, computed, the rule, the evidence, and the command that recomputes it."""
    from lifemix.audit.claims import read_claims, series_beside
    from lifemix.audit.explanation import explanation, not_found, series_explanation
    from lifemix.text.blocks import as_text, printable

    own = Path("results", "default", "claims.csv")
    path = claims or (own if own.is_file() else ROOT / "results" / "reference" / "claims.csv")
    found = {claim["id"]: claim for claim in read_claims(path)}
    series = series_beside(path, found.values())
    if name in series:
        blocks = series_explanation(series[name])
        name = next(key for key, claim in found.items() if claim["series"] == name)  # its table is recomputed whole
    elif name in found:
        blocks = explanation(found[name], series.get(found[name]["series"]))
    else:
        raise DataError(not_found(name, [*found, *series]))
    on_path = shutil.which("lifemix")
    program = (
        ["lifemix"]
        if on_path and Path(on_path).parent == Path(sys.executable).parent
        else [sys.executable, "-m", "lifemix"]
    )
    config = next(
        (p for p in (path.with_name("config.yaml"), path.parent / "report" / "config.yaml") if p.is_file()), None
    )
    shipped = (ROOT / "data" / "published" / f"{name.split('/')[0]}.csv").is_file()
    command = [*program, "reproduce", *["--claim", name] * shipped, *(["--config", str(config)] if config else [])]
    print(as_text(blocks))
    print(printable(f"From: {path}"), "", "To recompute it from the raw data:", f"  {shlex.join(command)}", sep="\n")
