"""Where a run's numbers come from: code, config, data and packages; its rules and times; and what is new in it."""

import os
import platform
from collections import defaultdict
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from lifemix.audit.claims import Comparison, compare, compare_series, read_claims, series_beside
from lifemix.pipeline.config_file import to_save
from lifemix.pipeline.exhibits import Exhibits
from lifemix.pipeline.papers import default_config
from lifemix.pipeline.records import Records
from lifemix.pipeline.report.counts import verdict_counts
from lifemix.pipeline.sources import ROOT, digest
from lifemix.pipeline.step import Json, read_json, run, write_json, write_text
from lifemix.pipeline.version import code_digest
from lifemix.plots import style
from lifemix.text.words import count_of

_HARMLESS = {"name", "output", "papers", "mock_papers", "data_dir", "download", "chunk", "designs", "datasets"}
"""Config keys that change none of a paper's claims."""


def _jobs(results: Records, pages: list[Path]) -> tuple[dict[str, list[str]], list[Json]]:
    """The rules behind these pages with those that each needs, and their times, from the jobs' own records."""
    records = [record for record in results.finished() if (results.folder / record["outputs"][0]).exists()]
    makers = {name: record for record in records for name in record["outputs"]}
    needs, waiting = dict[str, set[str]](), [os.path.relpath(page, results.folder) for page in pages]
    for name in waiting:
        if record := makers.get(name):
            needs.setdefault(record["rule"], set()).update(makers[n]["rule"] for n in record["needs"] if n in makers)
            waiting += [other for other in record["needs"] if other not in waiting]
    seconds = {rule: [record["seconds"] for record in records if record["rule"] == rule] for rule in needs}
    times = [{"Rule": rule, "Jobs": len(own), "Seconds": round(sum(own), 1)} for rule, own in seconds.items()]
    return {rule: sorted(own) for rule, own in needs.items()}, sorted(times, key=lambda row: -row["Seconds"])


def _agreement(settings: Json, found: Comparison, verdicts: int) -> str:
    """Only a run with the default's settings should agree."""
    if not found.compared or any(settings[key] != own for key, own in default_config().items() if key not in _HARMLESS):
        return ""
    missing = f" {found.not_compared} more were not compared, for lack of their data." * bool(found.not_compared)
    if not found.differences:
        return (
            f"A check of this installation, not of the papers: it computed the same {found.compared:,} values and "
            f"verdicts as the reference run that is stored with the code.{missing}"
        )
    affected = count_of(len(found.differences), "value or series", "values or series")
    return (
        "A check of this installation, not of the papers: it does not compute the same as the reference run that is "
        f"stored with the code. That affects {affected}, "
        f"and the verdict of {verdicts}. The page on provenance lists them. Unless you changed the code, rely on the "
        f"reference run for those.{missing}"
    )


def _graph(ax: Any, needs: dict[str, list[str]]) -> None:
    """Each rule stands one column to the right of the last that it needs. A line that others imply is left out."""

    @cache
    def behind(rule: str) -> frozenset[str]:
        return frozenset(name for other in needs[rule] for name in (other, *behind(other)))

    @cache
    def depth(rule: str) -> int:
        return max((1 + depth(other) for other in needs[rule]), default=0)

    columns: dict[int, list[str]] = defaultdict(list)
    for rule in sorted(needs, key=lambda rule: rule.removeprefix("chapter-")):
        columns[depth(rule)].append(rule)
    widths = {x: max(map(len, rules)) + 5 for x, rules in sorted(columns.items())}
    places = {
        rule: (sum(widths[before] for before in widths if before < x), (at + 0.5) / len(rules))
        for x, rules in columns.items()
        for at, rule in enumerate(rules)
    }
    labels = {}
    for rule, (x, y) in places.items():
        box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": style.COLOURS[0], "linewidth": 0.7}
        labels[rule] = ax.text(x, y, rule, fontsize=8, family="monospace", va="center", bbox=box)
    for rule, own in needs.items():
        for other in sorted(set(own).difference(*map(behind, own))):
            ends = {"xycoords": labels[rule], "textcoords": labels[other]}
            ax.annotate(
                "",
                (0, 0.5),
                (1, 0.5),
                arrowprops={"arrowstyle": "-", "color": "0.6", "linewidth": 0.6},
                zorder=1,
                **ends,
            )
    ax.set(xlim=(-1, sum(widths.values()) - 3), ylim=(1, 0))
    ax.axis("off")


def main(
    settings: Json,
    commit: str,
    claims: Path,
    reference: Path,
    pages: list[Path],
    statuses: list[Path],
    config: Path,
    counts: Path,
    out: Path,
) -> None:
    exhibits, (needs, times) = Exhibits(out), _jobs(Records(config.parents[1]), [claims, *pages])
    verdict_counts(Exhibits(counts), ours := read_claims(claims))
    write_text(config, to_save(settings))
    shipped = [path for folder in ("raw", "published") for path in sorted((ROOT / "data" / folder).glob("*.csv"))]
    hashes = {
        path.relative_to(ROOT).as_posix(): digest(path) for path in (*shipped, ROOT / "requirements" / "lock.txt")
    }
    hashes["The library, the steps and the workflow together"] = code_digest()
    hashes |= {own["file"]: digest(own["file"]) for own in settings["datasets"].values()}
    entries = (*settings["datasets"].values(), *settings["designs"].values())
    hashes |= {own["printed"]: digest(own["printed"]) for own in entries if "printed" in own}
    hashes |= {name: value for path in statuses for name, value in read_json(path)["hashes"].items()}
    exhibits.table("hashes", [{"File": name, "SHA-256": value} for name, value in hashes.items()])
    versions = {found.name: found.version for found in distributions()}
    exhibits.table(
        "packages", [{"Package": name, "Version": f"v{versions[name]}"} for name in sorted(versions, key=str.lower)]
    )
    exhibits.table("times", times)
    with exhibits.figure("rules", height=5.6, width=12) as (ax,):
        _graph(ax, needs)
    stored = [claim for claim in read_claims(reference) if claim["paper"] in settings["papers"]]
    ours = [claim for claim in ours if claim["paper"] in settings["papers"]]
    found = compare(stored, ours)
    found.differences.extend(compare_series(series_beside(reference, stored), series_beside(claims, ours)).differences)
    changes = [
        dict(zip(("Claim", "Reference -> this run"), line.split(": ", 1), strict=True)) for line in found.differences
    ]
    exhibits.table("changes", changes)
    facts = {
        "commit": commit,
        "agreement": _agreement(settings, found, sum(": verdict " in line for line in found.differences)),
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    }
    write_json(
        out / "run.json",
        facts | {"version": versions["lifemix"], "compared": found.compared, "not compared": found.not_compared},
    )


if __name__ == "__main__":
    run(main)
