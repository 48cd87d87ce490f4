"""How the audit fared on the mock papers, and how the reference run's verdicts fare under a second seed."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from lifemix.audit.claims import read_claims
from lifemix.text.files import read_rows
from scripts.exhibits import Exhibits
from scripts.step import Json, read_table, run

ALL = "all kinds"


def _share(flags: pd.Series) -> str:
    return f"{flags.mean():.1%}"


def rates(trials: pd.DataFrame) -> Iterator[Json]:
    for basis, own in trials[trials.fault != ""].groupby("basis", sort=False):
        for kind, rows in (*own.groupby("fault"), (ALL, own)):
            yield {"Values from": basis, "Fault": kind, "Planted": len(rows)} | {
                "Caught": _share(rows.caught),
                "In the faulty value itself": _share(rows.marked),
                "Missed": int((~rows.caught).sum()),
                "Missed and slight": int((~rows.caught & rows.slight).sum()),
            }


def stability(reference: Path, second: Path) -> Iterator[Json]:
    other = {row["id"]: row["verdict"] for row in read_rows(second, ("id", "verdict"))}
    claims = pd.DataFrame(read_claims(reference))
    claims = claims.assign(stays=claims.verdict == claims.id.map(other), near=claims.edge == "true")
    groups = {"all": claims, "marked as near an edge": claims[claims.near], "not so marked": claims[~claims.near]}
    for name, rows in groups.items():
        yield {"Claims": name, "Number": len(rows), "Changed": int((~rows.stays).sum()), "Stayed": _share(rows.stays)}


def main(trials: Path, reference: Path, second: Path, out: Path) -> None:
    exhibits, rows = Exhibits(out), read_table(trials)
    honest = rows[rows.fault == ""].groupby("basis", sort=False).marked
    exhibits.table(
        "honest",
        [
            {"Values from": basis, "Values": len(own), "Marked as differs": int(own.sum()), "Share": _share(own)}
            for basis, own in honest
        ],
    )
    exhibits.table("faults", list(rates(rows)))
    exhibits.table("seeds", list(stability(reference, second)))


if __name__ == "__main__":
    run(main)
