"""Where a run's numbers come from: code, config, data and packages; its rules and times; and what is new in it."""

import platform
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import yaml

from lifemix.audit.claims import compare, compare_series, read_claims, series_beside
from lifemix.plots import style
from scripts.exhibits import Exhibits
from scripts.sources import ROOT, digest
from scripts.step import Json, read_json, run, write_json, write_text
from scripts.version import code_digest


def _times(jobs: Json) -> Iterator[Json]:
    """From each job's own log, so a job that an earlier run finished counts with the time that it took then."""
    for rule, own in jobs.items():
        texts = (Path(log).read_text(encoding="utf-8", errors="replace") for log in own["logs"] if Path(log).is_file())
        seconds = [float(found[1]) for text in texts if (found := re.search(r"^Took (\S+) s\.$", text, re.MULTILINE))]
        if seconds and rule not in ("provenance", "overview", "summary"):
            yield {"Rule": rule, "Jobs": len(seconds), "Seconds": round(sum(seconds), 1), "Longest": max(seconds)}


def _graph(ax: Any, needs: dict[str, list[str]]) -> None:
    """Each rule stands one column to the right of the last that it needs. A line that others imply is left out."""

    @cache
    def behind(rule: str) -> frozenset[str]:
        return frozenset(name for other in needs[rule] for name in (other, *behind(other)))

    @cache
    def depth(rule: str) -> int:
        return max((1 + depth(other) for other in needs[rule]), default=0)

    columns: dict[int, list[str]] = defaultdict(list)
    for rule in sorted(needs):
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


def main(settings: Json, commit: str, claims: Path, reference: Path, jobs: Path, config: Path, out: Path) -> None:
    exhibits, rules = Exhibits(out), {name: own for name, own in read_json(jobs).items() if name != "all"}
    write_text(config, yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, allow_unicode=True))
    shipped = [path for folder in ("raw", "published") for path in sorted((ROOT / "data" / folder).glob("*.csv"))]
    hashes = {
        path.relative_to(ROOT).as_posix(): digest(path) for path in (*shipped, ROOT / "requirements" / "lock.txt")
    }
    hashes["The library, the steps and the workflow together"] = code_digest()
    hashes |= {own["file"]: digest(own["file"]) for own in settings["datasets"].values()}
    boards = settings["caroni2009"]["circuit_boards"]
    hashes[f"{boards['file']}, if this run had it"] = boards["sha256"]
    exhibits.table("hashes", [{"File": name, "SHA-256": value} for name, value in hashes.items()])
    versions = {found.name: found.version for found in distributions()}
    exhibits.table(
        "packages", [{"Package": name, "Version": f"v{versions[name]}"} for name in sorted(versions, key=str.lower)]
    )
    exhibits.table("times", sorted(_times(rules), key=lambda row: -row["Seconds"]))
    with exhibits.figure("rules", height=4.6, width=10.5) as (ax,):
        _graph(ax, {name: own["needs"] for name, own in rules.items()})
    stored = [claim for claim in read_claims(reference) if claim["paper"] in settings["papers"]]
    found = compare(stored, ours := read_claims(claims))
    found.differences.extend(compare_series(series_beside(reference, stored), series_beside(claims, ours)).differences)
    changes = [
        dict(zip(("Claim", "Reference -> this run"), line.split(": ", 1), strict=True)) for line in found.differences
    ]
    exhibits.table("changes", changes)
    facts = {
        "commit": commit,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    }
    write_json(
        out / "run.json",
        facts | {"version": versions["lifemix"], "compared": found.compared, "not compared": found.not_compared},
    )


if __name__ == "__main__":
    run(main)
