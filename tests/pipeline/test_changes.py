"""Runs with something changed, in fresh copies."""

import os
import re
import tempfile

import pytest
import yaml

from lifemix.pipeline.report.render import execute
from lifemix.pipeline.settings import problems
from tests.support import ROOT

RELAYS = "results/quick/relays2007/claims.csv"


def test_altering_the_ledger_changes_the_verdict_and_not_our_estimate(fresh):
    name, estimates = "relays2007/example/proposed/eta2", fresh.results / "relays2007" / "estimates.json"
    fresh.snakemake(RELAYS, config="papers: [relays2007]")
    before, ours = fresh.claims("relays2007")[name], estimates.read_bytes()
    with fresh.edited("data/published/relays2007.csv", ",193.1", ",993.1"):
        fresh.snakemake(RELAYS, "--forcerun", "relays2007_estimate", config="papers: [relays2007]")
    after = fresh.claims("relays2007")[name]
    assert (before["verdict"], after["verdict"]) == ("uncheckable", "differs")
    assert estimates.read_bytes() == ours


def test_a_changed_design_gets_tables_and_no_verdict(fresh):
    config = """
    relays2007: {start: [{weight: 0.35, scale: 30, shape: 0.7}, {weight: 0.65, scale: 200, shape: 2}]}
    nair2007: {labels: [failures-labelled], distances: [two-sided], censoring: {food: [1400, 900]}}
    """
    fresh.snakemake(RELAYS, config=config)
    config += "claim: nair2007/table-6.9/N=800/b"  # which needs none of the simulation tables
    fresh.snakemake("results/quick/nair2007/claims.csv", "results/quick/report/exhibits/nair2007", config=config)
    assert fresh.claims("relays2007")["relays2007/example/proposed/p1"]["reason"] == "design-changed"
    thesis = fresh.claims("nair2007")
    assert thesis["nair2007/table-6.9/N=800/b"]["reason"] == "design-changed"
    assert thesis["nair2007/table-6.9/N=1400/p1"]["computed"] == "0.5"
    assert "\n900," in (fresh.results / "report" / "exhibits" / "nair2007" / "food.csv").read_text()


def test_a_bad_config_stops_the_run_before_any_job(fresh):
    done = fresh.snakemake(config="nair2007: {bootstrp: 99}", check=False)
    assert done.returncode != 0
    assert "nair2007.bootstrp: unknown key; did you mean 'bootstrap'?" in done.stderr
    assert not fresh.results.exists()


def test_a_failing_job_shows_its_cause(fresh):
    with fresh.edited("data/raw/relays.csv", "28.5", "-28.5"):
        done = fresh.snakemake(RELAYS, check=False)
    assert "row 3: time is negative" in done.stderr


@pytest.mark.parametrize(
    ("config", "key"),
    [
        ("sead: 1", "sead"),
        ("claim: nair2007/table-2.7/mle/a3", "claim"),
        ("seed: -1", "seed"),
        ("seed: 1.0", "seed"),
        ("name: reference", "name"),
        ("name: ../up", "name"),
        ("output: results/reference", "output"),
        ("papers: [relays]", "papers.0"),
        ("relays2007: {positions: []}", "relays2007.positions"),
        ("relays2007: {start: [{weight: 0.5, scale: 1, shape: 1}]}", "relays2007.start"),
        ("nair2007: {censoring: {food: [.nan]}}", "nair2007.censoring.food.0"),
    ],
)
def test_each_fault_of_a_config_names_its_key(config, key):
    assert [line.split(":")[0] for line in problems(yaml.safe_load(config))] == [key]


@pytest.mark.parametrize(
    "path", [ROOT / "config.yaml", *(ROOT / "workflow" / "configs").glob("*.yaml")], ids=lambda p: p.name
)
def test_shipped_configs_are_valid(path):
    assert problems(yaml.safe_load(path.read_text())) == []


def test_a_misspelt_notebook_parameter_is_an_error(monkeypatch):
    monkeypatch.setattr("os.environ", {})
    with pytest.raises(ValueError, match="no parameter result"):
        execute(ROOT / "workflow" / "notebooks" / "overview.py", {"result": "x"})


def test_a_notebook_runs_under_a_long_temporary_folder(tmp_path, monkeypatch):
    (long := tmp_path / ("x" * 100)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    monkeypatch.setattr("os.environ", os.environ | {"TMPDIR": str(long)})
    (source := tmp_path / "sum.py").write_text('# %% tags=["parameters"]\nx = 0\n\n# %%\nprint(x + 1)\n')
    assert execute(source, {"x": 2}).cells[-1].outputs[0].text == "3\n"


def test_snakemakes_linter_asks_only_for_conda_which_the_rules_do_without(fresh):
    titles = set(re.findall(r"^ +\* (.*):$", fresh.snakemake("--lint", "text", check=False).stderr, re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}
