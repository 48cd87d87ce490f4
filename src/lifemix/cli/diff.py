"""`lifemix diff`: what differs between two runs of the pipeline."""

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
    differences: list[str] = []
    summary: list[str] = []
    compared = without_data = 0
    series: list[Mapping[str, Claim]]
    if first.name == "series.csv":
        series = [{row["id"]: row for row in read_series(path)} for path in (first, second)]
    else:
        first_claims, second_claims = read_claims(first), read_claims(second)
        of_claims = compare(first_claims, second_claims, tolerance)
        series = [series_beside(first, first_claims), series_beside(second, second_claims)]
        differences += of_claims.differences
        compared, without_data = of_claims.compared, of_claims.not_compared
        summary.append(
            f"{compared} claims compared at a relative tolerance of {tolerance:g}: {len(differences)} differ."
        )
        if without_data:
            summary.append(f"{without_data} claims were not compared: one of the runs did not have their data.")

    if all(series):
        of_series = compare_series(*series)
        differences += of_series.differences
        compared += of_series.compared
        summary.append(f"{of_series.compared} series compared: {len(of_series.differences)} differ.")
    elif any(series):
        summary.append("No series were compared: one of the runs has none, as in format 1.")

    if not differences and not compared:
        if without_data:
            raise DataError("nothing was compared: they lack the data for every claim")
        raise DataError(
            "nothing was compared: neither run has printed values to check; "
            "compare their designs' or data sets' files instead"
        )
    print(*differences, *summary, sep="\n")
    if differences:
        raise typer.Exit(1)
