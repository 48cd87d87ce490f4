"""`lifemix explain`: the evidence for one verdict of a run."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from lifemix.errors import DataError
from lifemix.pipeline.sources import ROOT


def _default_claims() -> Path:
    """The claims of the default run in the working folder, or else those of the reference run."""
    local = Path("results", "default", "claims.csv")
    return local if local.is_file() else ROOT / "results" / "reference" / "claims.csv"


def _program() -> list[str]:
    """How to start this installation: as `lifemix`, unless that name is missing or leads to another one."""
    on_path = shutil.which("lifemix")
    if on_path and Path(on_path).parent == Path(sys.executable).parent:
        return ["lifemix"]
    return [sys.executable, "-m", "lifemix"]


def _recomputing_command(claim_id: str, claims: Path) -> str:
    """The command that recomputes a claim, with the config that its run saved."""
    command = [*_program(), "reproduce"]
    paper = claim_id.split("/")[0]
    if (ROOT / "data" / "published" / f"{paper}.csv").is_file():  # a user's claims cannot be recomputed singly
        command += ["--claim", claim_id]
    for config in (claims.with_name("config.yaml"), claims.parent / "report" / "config.yaml"):
        if config.is_file():
            command += ["--config", str(config)]
            break
    return shlex.join(command)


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

    path = claims or _default_claims()
    claims_by_id = {claim["id"]: claim for claim in read_claims(path)}
    series = series_beside(path, claims_by_id.values())
    if name in series:
        blocks = series_explanation(series[name])
        # Any claim of the series serves, since its whole table is recomputed.
        claim_id = next(claim["id"] for claim in claims_by_id.values() if claim["series"] == name)
    elif name in claims_by_id:
        claim = claims_by_id[name]
        blocks = explanation(claim, series.get(claim["series"]))
        claim_id = name
    else:
        raise DataError(not_found(name, [*claims_by_id, *series]))
    print(as_text(blocks))
    print(printable(f"From: {path}"))
    print(f"\nTo recompute it from the raw data:\n  {_recomputing_command(claim_id, path)}")
