"""`lifemix diff`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from lifemix.errors import DataError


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
    compared = lacking = 0
    if first.name == "series.csv":
        series: list[Mapping[str, Claim]] = [{row["id"]: row for row in read_series(path)} for path in paths]
    else:
        old, new = map(read_claims, paths)
        found, series = compare(old, new, tolerance), [series_beside(first, old), series_beside(second, new)]
        differences += found.differences
        compared, lacking = found.compared, found.not_compared
        lines += [
            f"{found.compared} claims compared at a relative tolerance of {tolerance:g}: {len(differences)} differ."
        ]
        if found.not_compared:
            lines += [f"{found.not_compared} claims were not compared: one of the runs did not have their data."]
    if all(series):
        whole = compare_series(*series)
        differences += whole.differences
        compared += whole.compared
        lines += [f"{whole.compared} series compared: {len(whole.differences)} differ."]
    elif any(series):
        lines += ["No series were compared: one of the runs has none, as in format 1."]
    if not differences and not compared:
        cause = "neither run has printed values to check; compare their designs' or data sets' files instead"
        raise DataError(f"nothing was compared: {'they lack the data for every claim' if lacking else cause}")
    print(*differences, *lines, sep="\n")
    if differences:
        raise typer.Exit(1)
