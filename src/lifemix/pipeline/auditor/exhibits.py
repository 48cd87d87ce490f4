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
_MOST_FALSE_ALARMS = 0.01
"""The aim for honest series that differ. It is the 1% that the rules promise."""
_LEAST_STABLE = 0.99
"""The aim for verdicts that stay under another seed."""
_ALPHA, _CONFIDENCE = 0.05, 0.95
"""For the one-sided bounds on a share."""


def _share(flags: pd.Series) -> str:
    return f"{flags.mean():.1%}" if len(flags) else ""


def _false_alarms(trials: pd.DataFrame) -> Iterator[Json]:
    for basis, marked in trials[trials.fault == ""].groupby("basis", sort=False).marked:
        yield {
            "Values from": basis,
            "Values": len(marked),
            "Marked as differs": int(marked.sum()),
            "Share": _share(marked),
        }


def rates(trials: pd.DataFrame) -> Iterator[Json]:
    """How often each fault was caught in this run's mock papers."""
    for basis, faulty in trials[trials.fault != ""].groupby("basis", sort=False):
        for fault, rows in (*faulty.groupby("fault"), (ALL, faulty)):
            yield {
                "Values from": basis,
                "Fault": fault,
                "Planted": len(rows),
                "Caught": _share(rows.caught),
                "In the faulty value itself": _share(rows.marked),
                "Missed": int((~rows.caught).sum()),
                "Missed and slight": int((~rows.caught & rows.slight).sum()),
            }


def _measure(name: str, rows: pd.DataFrame, hits: pd.Series, target: float) -> Json:
    """A share with Clopper and Pearson's bound. A small one must meet its target by that bound, a large one itself."""
    count, total = int(rows.series[hits].sum()), int(rows.series.sum())
    if target < 0.5:
        high = betaincinv(count + 1, total - count, _CONFIDENCE) if count < total else 1.0
        bound, met = f"at most {high:.2%}", high <= target
    else:
        low = betaincinv(count, total - count + 1, _ALPHA) if count else 0.0
        bound, met = f"at least {low:.1%}", count >= target * total
    return {
        "Measure": name,
        "Series": f"{count} of {total}",
        "Share": f"{count / total:.1%}",
        "95% bound": bound,
        "Target": f"{target:.0%}",
        "Met": "yes" if met else "no",
    }


def targets(counts: pd.DataFrame) -> Iterator[Json]:
    """The stored calibration of the rules for series, against its aims."""
    honest = counts[counts.fault == ""]
    yield _measure("Honest series that differ", honest, honest.verdict == "differs", _MOST_FALSE_ALARMS)
    checked = honest[honest.verdict != "uncheckable"]
    yield _measure("The same, of those that can be checked", checked, checked.verdict == "differs", _MOST_FALSE_ALARMS)
    for fault, target in TARGETS.items():
        faulty = counts[counts.fault == fault]
        for entries, rows in (("all", faulty), *faulty.groupby("entries")):
            yield _measure(f"Caught: {fault} ({entries})", rows, rows.verdict == "differs", target)
    twice = counts[counts["other seed"] != ""]
    yield _measure("Verdicts that stay under another seed", twice, twice.verdict == twice["other seed"], _LEAST_STABLE)


def _some_of(rows: pd.DataFrame, hits: pd.Series) -> str:
    return f"{rows.series[hits].sum()} of {rows.series.sum()}" if len(rows) else ""


def _by_design(counts: pd.DataFrame) -> Iterator[Json]:
    for design, rows in counts.groupby("design"):
        honest = rows[rows.fault == ""]
        line = {"Design": design, "Honest, uncheckable": _some_of(honest, honest.verdict == "uncheckable")}
        for fault in ("", *TARGETS):
            with_fault = rows[rows.fault == fault]
            line[f"Differ: {fault or 'honest'}"] = _some_of(with_fault, with_fault.verdict == "differs")
        yield line


def _slips_named(counts: pd.DataFrame) -> Iterator[Json]:
    for fault, rows in counts.groupby("fault"):
        differing = rows[rows.verdict == "differs"]
        is_ever_named = fault and fault in set(counts.cause)
        yield {
            "Fault": fault or "none",
            "Differ": _some_of(rows, rows.verdict == "differs"),
            "Its own slip named": _some_of(differing, differing.cause == fault) if is_ever_named else "",
            "Another named": _some_of(differing, ~differing.cause.isin(["", fault])),
        }


def _named(rows: pd.DataFrame, outcomes: Sequence[str]) -> str:
    count, total = rows.results[rows.outcome.isin(outcomes)].sum(), rows.results.sum()
    return f"{count} of {total} ({count / total:.1%})" if total else ""


def planted_causes(counts: pd.DataFrame) -> Iterator[Json]:
    """The stored calibration of the search for causes. The mock results with no planted cause come last."""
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
    """How many verdicts of a claims.csv or series.csv change under the second seed, and whether they were marked."""
    second_verdicts = {row["id"]: row["verdict"] for row in read_rows(second, ("id", "verdict"))}
    series = reference.name == "series.csv"
    claims = pd.DataFrame(read_series(reference) if series else read_claims(reference))
    claims = claims.assign(stays=claims.verdict == claims.id.map(second_verdicts))
    close_call = claims.edge == "true"
    groups = {"all": claims, "marked as a close call": claims[close_call], "not so marked": claims[~close_call]}
    for name, rows in groups.items():
        yield {
            "Verdicts of": f"{'series' if series else 'values'}: {name}",
            "Number": len(rows),
            "Changed": int((~rows.stays).sum()),
            "Stayed": _share(rows.stays),
        }


def main(trials: Path, reference: list[Path], second: Path, calibration: Path, causes: Path, out: Path) -> None:
    exhibits, rows = Exhibits(out), read_table(trials)
    exhibits.table("honest", list(_false_alarms(rows)))
    exhibits.table("faults", list(rates(rows)))
    exhibits.table("seeds", [row for path in reference for row in stability(path, second)])
    counts = pd.read_csv(calibration, keep_default_na=False)
    for name, table in (("targets", targets), ("designs", _by_design), ("causes", _slips_named)):
        exhibits.table(name, list(table(counts)))
    exhibits.table("planted", list(planted_causes(pd.read_csv(causes))))


if __name__ == "__main__":
    run(main)
