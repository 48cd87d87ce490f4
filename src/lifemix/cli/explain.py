"""`lifemix explain`."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from lifemix.cli.reproduce import pipeline_root
from lifemix.errors import DataError


def explain(
    name: Annotated[str, typer.Argument(metavar="ID", help="As in nair2007/table-2.7/mle/a1.")],
    claims: Annotated[
        Path | None, typer.Option(help="A run's claims.csv. [default: the default run's here, or else the reference]")
    ] = None,
) -> None:
    """Show one claim: printed, computed, the rule, the evidence, and the command that recomputes it."""
    from lifemix.audit.claims import COLUMNS, read_claims
    from lifemix.audit.explanation import explanation, not_found
    from lifemix.text.blocks import as_text, printable

    own = Path("results", "default", "claims.csv")
    path = claims or (own if own.is_file() else pipeline_root() / "results" / "reference" / "claims.csv")
    found = {claim["id"]: dict.fromkeys(COLUMNS, "") | claim for claim in read_claims(path)}
    if name not in found:
        raise DataError(not_found(name, found))
    on_path = shutil.which("lifemix")
    program = (
        ["lifemix"]
        if on_path and Path(on_path).parent == Path(sys.executable).parent
        else [sys.executable, "-m", "lifemix"]
    )
    config = next(
        (p for p in (path.with_name("config.yaml"), path.parent / "report" / "config.yaml") if p.is_file()), None
    )
    command = [*program, "reproduce", "--claim", name, *(["--config", str(config)] if config else [])]
    print(as_text(explanation(found[name])))
    print(printable(f"From: {path}"), "", "To recompute it from the raw data:", f"  {shlex.join(command)}", sep="\n")
