"""Where a run's numbers come from (code, config, data, packages, rules), and whether the stored run has the same."""

import platform
from importlib.metadata import distributions
from pathlib import Path

from lifemix.audit.claims import RunComparison, compare, compare_series, read_claims, series_beside
from lifemix.pipeline.config_file import to_save
from lifemix.pipeline.exhibits import Exhibits
from lifemix.pipeline.papers import default_config
from lifemix.pipeline.records import Records
from lifemix.pipeline.report.counts import verdict_counts
from lifemix.pipeline.report.rule_graph import draw_graph, rule_times, upstream
from lifemix.pipeline.sources import ROOT, digest
from lifemix.pipeline.step import Json, read_json, run, write_json, write_text
from lifemix.pipeline.version import code_digest
from lifemix.text.words import count_of

_KEYS_WITHOUT_EFFECT = {
    "name",
    "output",
    "papers",
    "mock_papers",
    "data_dir",
    "download",
    "chunk",
    "designs",
    "datasets",
}
"""Config keys that change none of a paper's claims."""


def _file_hashes(settings: Json, statuses: list[Path]) -> dict[str, str]:
    """The SHA-256 of the shipped data, the pins, the code, the user's files and any downloaded ones."""
    shipped = [
        *sorted((ROOT / "data" / "raw").glob("*.csv")),
        *sorted((ROOT / "data" / "published").glob("*.csv")),
        ROOT / "requirements" / "lock.txt",
    ]
    hashes = {path.relative_to(ROOT).as_posix(): digest(path) for path in shipped}
    hashes["The library, the steps and the workflow together"] = code_digest()
    for dataset in settings["datasets"].values():
        hashes[dataset["file"]] = digest(dataset["file"])
    for entry in (*settings["datasets"].values(), *settings["designs"].values()):
        if "printed" in entry:
            hashes[entry["printed"]] = digest(entry["printed"])
    for status in statuses:
        hashes |= read_json(status)["hashes"]
    return hashes


def _against_reference(claims: Path, reference: Path, papers: list[str]) -> tuple[RunComparison, int]:
    """How these papers' claims and series differ from the stored run's, and how many differ in their verdict."""
    stored = [claim for claim in read_claims(reference) if claim["paper"] in papers]
    ours = [claim for claim in read_claims(claims) if claim["paper"] in papers]
    stored_series, our_series = series_beside(reference, stored), series_beside(claims, ours)
    comparison = compare(stored, ours)
    comparison.differences.extend(compare_series(stored_series, our_series).differences)

    stored_rows = {row["id"]: row for row in (*stored, *stored_series.values())}
    our_rows = {row["id"]: row for row in (*ours, *our_series.values())}
    changed_verdicts = 0
    for name in stored_rows.keys() & our_rows.keys():
        before, after = stored_rows[name], our_rows[name]
        if "data-unavailable" not in (before["reason"], after["reason"]) and before["verdict"] != after["verdict"]:
            changed_verdicts += 1
    return comparison, changed_verdicts


def _has_default_settings(settings: Json) -> bool:
    return all(settings[key] == value for key, value in default_config().items() if key not in _KEYS_WITHOUT_EFFECT)


def _agreement(settings: Json, comparison: RunComparison, changed_verdicts: int) -> str:
    """Whether this run agrees with the stored one, in words. Empty if its settings give no reason to expect that."""
    if not comparison.compared or not _has_default_settings(settings):
        return ""
    skipped = ""
    if comparison.not_compared:
        skipped = f" {comparison.not_compared} more were not compared, for lack of their data."
    if not comparison.differences:
        return (
            f"A check of this installation, not of the papers: it computed the same {comparison.compared:,} values and "
            f"verdicts as the reference run that is stored with the code.{skipped}"
        )
    affected = count_of(len(comparison.differences), "value or series", "values or series")
    return (
        "A check of this installation, not of the papers: it does not compute the same as the reference run that is "
        f"stored with the code. That affects {affected}, and the verdict of {changed_verdicts}. The page on provenance "
        f"lists them. Unless you changed the code, rely on the reference run for those.{skipped}"
    )


def main(
    settings: Json,
    commit: str,
    claims: Path,
    reference: Path,
    statuses: list[Path],
    config: Path,
    counts: Path,
    out: Path,
) -> None:
    """Save the settings as `config`, the first page's table of verdicts in `counts`, and all the rest in `out`."""
    write_text(config, to_save(settings))
    verdict_counts(Exhibits(counts), read_claims(claims))

    exhibits = Exhibits(out)
    hashes = _file_hashes(settings, statuses)
    exhibits.table("hashes", [{"File": name, "SHA-256": checksum} for name, checksum in hashes.items()])
    versions = {package.name: package.version for package in distributions()}
    exhibits.table(
        "packages", [{"Package": name, "Version": f"v{versions[name]}"} for name in sorted(versions, key=str.lower)]
    )

    records = Records(config.parents[1])  # the config is saved in <results>/report/
    graph = upstream(records.rule_graph(), "provenance")
    exhibits.table("times", rule_times(records, graph))
    with exhibits.figure("rules", height=5.6, width=12) as (ax,):
        draw_graph(ax, graph)

    comparison, changed_verdicts = _against_reference(claims, reference, settings["papers"])
    changes = []
    for line in comparison.differences:
        name, change = line.split(": ", 1)
        changes.append({"Claim": name, "Reference -> this run": change})
    exhibits.table("changes", changes)

    facts = {
        "commit": commit,
        "agreement": _agreement(settings, comparison, changed_verdicts),
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        "version": versions["lifemix"],
        "compared": comparison.compared,
        "differences": len(comparison.differences),
        "changed verdicts": changed_verdicts,
        "not compared": comparison.not_compared,
    }
    write_json(out / "run.json", facts)


if __name__ == "__main__":
    run(main)
