"""One paper's claims as files, a table for each of its own tables and sections, and the pictures of its series."""

from pathlib import Path

from lifemix.audit.claims import Claim, category, read_claims, read_series
from lifemix.audit.explanation import LABELS
from lifemix.pipeline.exhibits import Exhibits
from lifemix.pipeline.report import marks
from lifemix.pipeline.report.paper import table_key
from lifemix.pipeline.report.pictures import series_figures
from lifemix.pipeline.step import Json, run
from lifemix.text.files import read_rows


def _row(claim: Claim) -> Json:
    row = {"Quantity": claim["quantity"], "Printed": claim["printed"]}
    row["Ours"] = marks.ours(claim).replace("−", "-").replace("∞", "inf")  # so that a program reads it as a number
    if claim["computed_of"]:
        row["Ours is"] = f"our median {claim['computed_of']}"
    row["Verdict"] = category(claim)
    row["Reason"] = LABELS[claim["reason"]]
    return row


def main(claims: Path, series: Path, ranges: Path, out: Path) -> None:
    tables: dict[str, list[Json]] = {}
    for claim in read_claims(claims):
        tables.setdefault(table_key(claim), []).append(_row(claim))
    exhibits = Exhibits(out)
    for name, rows in tables.items():
        exhibits.table(name, rows)
    series_figures(exhibits, read_series(series), read_rows(ranges))


if __name__ == "__main__":
    run(main)
