"""`lifemix diff`."""

from pathlib import Path
from typing import Annotated

import typer


def diff(
    first: Annotated[Path, typer.Argument(help="One run's claims.csv.")],
    second: Annotated[Path, typer.Argument(help="Another run's.")],
    tolerance: Annotated[
        float | None, typer.Option(min=0, help="The relative difference that counts as none. [default: 1e-05]")
    ] = None,
) -> None:
    """List the claims whose verdict or value differs between two runs. Exits with 1 if there are any."""
    from lifemix.audit.claims import TOLERANCE, compare, read_claims

    tolerance = TOLERANCE if tolerance is None else tolerance
    found = compare(read_claims(first), read_claims(second), tolerance)
    for line in found.differences:
        print(line)
    print(
        f"{found.compared} claims compared at a relative tolerance of {tolerance:g}: {len(found.differences)} differ."
    )
    if found.not_compared:
        print(f"{found.not_compared} claims were not compared: one of the runs did not have their data.")
    if found.differences:
        raise typer.Exit(1)
