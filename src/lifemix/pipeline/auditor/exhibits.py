"""How the audit fared on the mock papers, and how the reference run's verdicts fare under a second seed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from scipy.special import betaincinv

from lifemix.audit.claims import read_claims, read_series
from lifemix.pipeline.auditor.mock_tables import TARGETS
from lifemix.pipeline.exhibits import Exhibits
from lifemix.pipeline.step import Json, read_table, run
from lifemix.text.files import read_rows

ALL = "all kinds"


def _share(flags: pd.Series) -> str:
    return f"{flags.mean():.1%}" if len(flags) else ""


def rates(trials: pd.DataFrame) -> Iterator[Json]:
    for basis, own in trials[trials.fault != ""].groupby("basis", sort=False):
        for kind, rows in (*own.groupby("fault"), (ALL, own)):
            yield {"Values from": basis, "Fault": kind, "Planted": len(rows)} | {
                "Caught": _share(rows.caught),
                "In the faulty value itself": _share(rows.marked),
                "Missed": int((~rows.caught).sum()),
                "Missed and slight": int((~rows.caught & rows.slight).sum()),
            }


def _measure(name: str, rows: pd.DataFrame, hits: pd.Series, target: float) -> Json:
    """A small share must meet its target by its upper 95% bound (Clopper and Pearson's)."""
    count, total = int(rows.series[hits].sum()), int(rows.series.sum())
    low = betaincinv(count, total - count + 1, 0.05) if count else 0.0
    high = betaincinv(count + 1, total - count, 0.95) if count < total else 1.0
    small = target < 0.5
    return {"Measure": name, "Series": f"{count} of {total}", "Share": f"{count / total:.1%}"} | {
        "95% bound": f"at most {high:.2%}" if small else f"at least {low:.1%}",
        "Target": f"{target:.0%}",
        "Met": "yes" if (high <= target if small else count >= target * total) else "no",
    }


def targets(counts: pd.DataFrame) -> Iterator[Json]:
    honest, twice = counts[counts.fault == ""], counts[counts["other seed"] != ""]
    yield _measure("Honest series that differ", honest, honest.verdict == "differs", 0.01)
    checked = honest[honest.verdict != "uncheckable"]
    yield _measure("The same, of those that can be checked", checked, checked.verdict == "differs", 0.01)
    for fault, target in TARGETS.items():
        rows = counts[counts.fault == fault]
        for entries, own in (("all", rows), *rows.groupby("entries")):
            yield _measure(f"Caught: {fault} ({entries})", own, own.verdict == "differs", target)
    yield _measure("Verdicts that stay under another seed", twice, twice.verdict == twice["other seed"], 0.99)


def _part(rows: pd.DataFrame, hits: pd.Series) -> str:
    return f"{rows.series[hits].sum()} of {rows.series.sum()}" if len(rows) else ""


def _by_design(counts: pd.DataFrame) -> Iterator[Json]:
    for design, rows in counts.groupby("design"):
        own = {fault: rows[rows.fault == fault] for fault in ("", *TARGETS)}
        yield (
            {"Design": design, "Honest, uncheckable": _part(own[""], own[""].verdict == "uncheckable")}
            | {f"Differ: {fault or 'honest'}": _part(some, some.verdict == "differs") for fault, some in own.items()}
        )


def _causes(counts: pd.DataFrame) -> Iterator[Json]:
    for fault, rows in counts.groupby("fault"):
        failing = rows[rows.verdict == "differs"]
        yield {"Fault": fault or "none", "Differ": _part(rows, rows.verdict == "differs")} | {
            "Its own slip named": _part(failing, failing.cause == fault)
            if fault and fault in set(counts.cause)
            else "",
            "Another named": _part(failing, ~failing.cause.isin(["", fault])),
        }


def _named(rows: pd.DataFrame, outcomes: Sequence[str]) -> str:
    count, total = rows.results[rows.outcome.isin(outcomes)].sum(), rows.results.sum()
    return f"{count} of {total} ({count / total:.1%})" if total else ""


def planted_causes(counts: pd.DataFrame) -> Iterator[Json]:
    """Of the mock results that differ. Those with no planted cause come last."""
    planted, arbitrary = counts[counts.has_cause], counts[~counts.has_cause]
    for name, rows in (*planted.groupby("planted"), ("all planted causes", planted)):
        yield {
            "Planted": name,
            "Named, where the digits allow": _named(rows[rows.digits_allow], ["named"]),
            "Named, of all": _named(rows, ["named"]),
            "Named or given as possible": _named(rows, ["named", "possible"]),
            "Another cause named": _named(rows, ["another"]),
        }
    for name, rows in (*arbitrary.groupby("planted"), ("all without a cause", arbitrary)):
        yield {"Planted": name, "Another cause named": _named(rows, ["another"])}


def stability(reference: Path, second: Path) -> Iterator[Json]:
    other = {row["id"]: row["verdict"] for row in read_rows(second, ("id", "verdict"))}
    series = reference.name == "series.csv"
    claims = pd.DataFrame((read_series if series else read_claims)(reference))
    claims = claims.assign(stays=claims.verdict == claims.id.map(other), near=claims.edge == "true")
    groups = {"all": claims, "marked as a close call": claims[claims.near], "not so marked": claims[~claims.near]}
    for name, rows in groups.items():
        yield {
            "Verdicts of": f"{'series' if series else 'values'}: {name}",
            "Number": len(rows),
            "Changed": int((~rows.stays).sum()),
            "Stayed": _share(rows.stays),
        }


def main(trials: Path, reference: list[Path], second: Path, calibration: Path, causes: Path, out: Path) -> None:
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
    exhibits.table("seeds", [row for path in reference for row in stability(path, second)])
    counts = pd.read_csv(calibration, keep_default_na=False)
    for name, table in (("targets", targets), ("designs", _by_design), ("causes", _causes)):
        exhibits.table(name, list(table(counts)))
    exhibits.table("planted", list(planted_causes(pd.read_csv(causes))))


if __name__ == "__main__":
    run(main)
