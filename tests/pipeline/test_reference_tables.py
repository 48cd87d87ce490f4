"""Whole simulation tables, recomputed with the default run's replicates and held to the stored reference."""

import os
import subprocess
import sys

import yaml

from lifemix.audit.claims import compare, compare_series, read_claims, read_series
from tests.support import ROOT

REFERENCE = ROOT / "results" / "reference"
# Censored Pareto and finite-range fits, a stress-strength table, and Pareto mixtures with and without labels.
THESIS_TABLES = ["table-5.4", "table-5.15", "table-5.9", "table-6.4"]
RECOMPUTED = (*(f"nair2007/{table}/" for table in THESIS_TABLES), "jaheen2003/")


def recomputed(rows):
    return {row["id"]: row for row in rows if row["id"].startswith(RECOMPUTED)}


def test_their_values_and_verdicts_are_the_references(fresh):
    config = yaml.safe_load((fresh.folder / "config.yaml").read_text())
    config |= {"papers": ["jaheen2003", "nair2007"], "download": False}
    thesis = config["nair2007"]
    thesis["tables"] = {table: thesis["tables"][table] for table in THESIS_TABLES}
    thesis |= {"bootstrap": 19, "interval_replicates": 19}  # of the fits to data, which are not compared here
    (fresh.folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", "--cores", "1", "--until", "claims"],
        cwd=fresh.folder,
        env=os.environ | {"PYTHONPATH": str(fresh.folder / "src")},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr

    folders = REFERENCE, fresh.folder / "results" / "default" / "report"
    stored, new = (recomputed(read_claims(folder / "claims.csv")).values() for folder in folders)
    of_claims = compare(stored, new)
    assert of_claims.differences == []
    assert of_claims.compared == len(stored) > 100
    of_series = compare_series(*(recomputed(read_series(folder / "series.csv")) for folder in folders))
    assert of_series.differences == []
    assert of_series.compared >= 10
