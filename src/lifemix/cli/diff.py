"""`lifemix diff`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer


def diff(
    first: Annotated[Path, typer.Argument(help="One run's claims.csv, or its series.csv alone.")],
    second: Annotated[Path, typer.Argument(help="Another run's.")],
    tolerance: Annotated[
        float | None, typer.Option(min=0, help="The relative difference that counts as none. [default: 1e-05]")
    ] = None,
) -> None:
    """List the claims and series whose verdict or value differs between two runs. Exits with 1 if there are any."""
    from lifemix.audit.claims import TOLERANCE, Claim, compare, compare_series, read_claims, read_series, series_beside

    tolerance = TOLERANCE if tolerance is None else tolerance
    paths, lines, differences = (first, second), [], []
    if first.name == "series.csv":
        series: list[Mapping[str, Claim]] = [{row["id"]: row for row in read_series(path)} for path in paths]
    else:
        old, new = map(read_claims, paths)
        found, series = compare(old, new, tolerance), [series_beside(first, old), series_beside(second, new)]
        differences += found.differences
        lines += [
            f"{found.compared} claims compared at a relative tolerance of {tolerance:g}: {len(differences)} differ."
        ]
        if found.not_compared:
            lines += [f"{found.not_compared} claims were not compared: one of the runs did not have their data."]
    if all(series):
        whole = compare_series(*series)
        differences += whole.differences
        lines += [f"{whole.compared} series compared: {len(whole.differences)} differ."]
    elif any(series):
        lines += ["No series were compared: one of the runs has none, as in format 1."]
    print(*differences, *lines, sep="\n")
    if differences:
        raise typer.Exit(1)
