"""One paper's claims as files, a table for each of its own tables and sections."""

from pathlib import Path

from lifemix.audit.claims import category, read_claims
from scripts.exhibits import Exhibits
from scripts.report import marks
from scripts.step import Json, run


def main(claims: Path, out: Path) -> None:
    tables: dict[str, list[Json]] = {}
    for claim in read_claims(claims):
        row = {"Quantity": claim["quantity"], "Printed": claim["printed"]}
        row |= {"Ours": marks.ours(claim).replace("−", "-").replace("∞", "inf"), "Verdict": category(claim)}
        tables.setdefault(claim["id"].split("/")[1], []).append(row | {"Reason": claim["reason"]})
    exhibits = Exhibits(out)
    for name, rows in tables.items():
        exhibits.table(name, rows)


if __name__ == "__main__":
    run(main)
