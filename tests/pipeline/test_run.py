import re
import shutil
from collections import Counter

import pytest

from lifemix.audit.claims import compare, read_claims, read_series
from lifemix.pipeline.sources import sources
from lifemix.text.files import read_rows
from tests.support import ROOT

pytestmark = pytest.mark.xdist_group("pipeline")

BLIND = ("estimate", "simulate", "theory", "variants")
REPORTING = {"claims", "chapter_claims", "provenance", "chapter_provenance", "finish", "all"}


def test_there_is_one_claim_per_ledger_row(project):
    ledger = {
        row["id"]: row["printed"] for path in (ROOT / "data" / "published").glob("*.csv") for row in read_rows(path)
    }
    assert {name: claim["printed"] for name, claim in project.claims().items()} == ledger
    assert all(
        claim["evidence"] and bool(claim["reason"]) == (claim["verdict"] in ("differs", "uncheckable"))
        for claim in project.claims().values()
    )


def test_the_reference_is_current(project):
    reference = read_claims(ROOT / "results" / "reference" / "claims.csv")
    assert {claim["id"] for claim in reference} == set(ours := project.claims())
    exact = [claim for claim in reference if claim["basis"] != "simulation"]
    assert compare(exact, [ours[claim["id"]] for claim in exact]).differences == []
    assert {row["id"] for row in read_rows(ROOT / "results" / "reference" / "second-seed.csv")} == {
        *project.claims(),
        *(claim["series"] for claim in reference if claim["series"]),
    }


def test_verdicts_that_a_separate_implementation_reached(project):
    claims = project.claims()
    for name, verdict, reason in [
        ("relays2007/example/distance/graphical", "consistent", ""),
        ("relays2007/example/distance/proposed", "consistent", ""),
        ("nair2007/table-2.7/mle/b1", "differs", "no-finite-maximum"),
        ("nair2007/table-2.9/x=75", "reproduced", ""),
        ("nair2007/table-3.9/x=20", "differs", "misprint"),
        ("nair2007/table-6.10/N=6500/b", "reproduced", ""),
        ("nair2007/table-6.10/N=1000/b", "differs", "misprint"),
        ("nair2007/table-6.8/N=2000/p1", "reproduced", ""),
        ("nair2007/table-3.4/r=100/n=100/bayes/estimate/d1", "uncheckable", "improper-posterior"),
        ("relays2007/example/proposed/eta1", "uncheckable", "not-determined"),
    ]:
        assert (name, claims[name]["verdict"], claims[name]["reason"]) == (name, verdict, reason)
    assert re.search(r"-174\.608.*-172\.1709", claims["nair2007/table-2.7/mle/a2"]["evidence"])


def test_the_report_is_whole_and_needs_no_network(project):
    report = project.results / "report"
    assert str(report / "index.html") in (project.results / "summary.txt").read_text()
    pages = {path.stem: path.read_text() for path in report.glob("*.html")}
    for text in pages.values():
        assert "stderr" not in text
        for target in re.findall(r'(?:href|src)="(?!data:|#)([^"#?]+)', text):
            assert (report / target).is_file(), target
    assert "<math" in pages["relays2007"]
    for name, claim in project.claims().items():
        assert any(f'id="{name}"' in text for page, text in pages.items() if page.startswith(claim["paper"]))
    assert max(len(text) for page, text in pages.items() if page.startswith("nair2007")) < 1.2e6


def test_each_table_has_one_reading_and_each_simulated_value_a_series(project):
    simulated = [claim for claim in project.claims().values() if claim["basis"] == "simulation"]
    series = {row["id"]: row for row in read_series(project.results / "series.csv")}
    assert Counter(claim["series"] for claim in simulated) == {name: int(row["values"]) for name, row in series.items()}
    readings = {(claim["paper"], claim["source"], claim["reading"]) for claim in simulated}
    assert len(readings) == len({(paper, source) for paper, source, _ in readings})


def test_a_quick_run_says_so_and_no_conclusion_falls_on_its_noise(project):
    assert "fewer replicates than the default" in (page := (project.results / "report" / "index.html").read_text())
    assert "The leukaemia fit" in page
    tests = [row for row in read_rows(project.results / "nair2007" / "conclusions.csv") if "p-value" in row["evidence"]]
    assert tests
    assert "does not hold" not in [row["outcome"] for row in tests]


def test_each_table_of_claims_comes_as_csv_and_latex(project):
    folder = project.results / "report" / "exhibits" / "nair2007-claims"
    printed = [claim["printed"] for name, claim in project.claims().items() if name.startswith("nair2007/table-2.7/")]
    assert [row["Printed"] for row in read_rows(folder / "table-2.7.csv")] == printed
    assert all(f"& {text} &" in (folder / "table-2.7.tex").read_text() for text in printed)


def test_a_grids_latex_is_the_grid(project):
    lines = (project.results / "report" / "exhibits" / "nair2007-grids" / "table-6.1.tex").read_text().splitlines()
    printed = [project.claims()[f"nair2007/table-6.1/complete/n={n}/mle/estimate/p1"]["printed"] for n in (30, 50, 100)]
    row = next(line for line in lines if line.startswith("likelihood, p1"))
    assert [cell.split()[-1] for cell in row.split(" & ")[1::2]] == printed


def test_the_report_finds_the_references_causes_from_data(project):
    def named(folder):
        rows = read_rows(folder / "causes.csv")
        from_data = (row for row in rows if claims[row["claim"]]["basis"] != "simulation")
        # Without the circuit boards, their paper has no causes.
        return {(row["claim"], row["cause"]) for row in from_data if not row["claim"].startswith("caroni")}

    claims = project.claims()
    assert named(project.results) == named(ROOT / "results" / "reference") != set()


def test_an_assumption_stands_beside_each_verdict_that_rests_on_it(project):
    claims = [
        claim for claim in project.claims().values() if claim["source"] in ("Table 5.17", "Table 5.18", "Table 5.19")
    ]
    series = [row for row in read_series(project.results / "series.csv") if row["id"] in {c["series"] for c in claims}]
    assert len(claims + series) == 12
    assert all("never states its population" in row["evidence"] for row in claims + series)


def test_an_edit_of_the_library_reruns_the_chunks_that_import_it(project):
    with project.edited("src/lifemix/nonparametric/npmle/em.py", "= 10_000", "= 20_000"):
        plan = project.snakemake("--dry-run")
    assert set(re.findall(r"output: results/quick/(\w+)/chunks", plan.stdout + plan.stderr)) == {"jewell1982"}


def test_without_snakemakes_records_nothing_is_taken_for_current(project):
    records, aside = project.folder / ".snakemake", project.folder / "aside"
    records.rename(aside)
    planned = project.planned()
    shutil.rmtree(records)
    aside.rename(records)
    assert {"relays2007_prepare", "simulate_jewell1982_em", "nair2007_formulas", "chapter_auditor"} <= planned


def test_every_job_leaves_a_log_without_warnings(project):
    logs = {path.name: path.read_text() for path in (project.results / "logs").glob("*.log")}
    assert "relays2007-estimate.log" in logs
    for name, text in logs.items():
        assert text.endswith("Done.\n"), name
        assert "Warning" not in text, text


def test_no_rule_leaves_a_shipped_file_to_snakemakes_timestamps(project):
    """Each input that no rule makes is in its job's list of checksums."""
    plan = project.snakemake("--dry-run", "--forceall")
    covered = set()
    for line in re.findall(r"^ +input: (.*)\n +output: ", plan.stdout + plan.stderr, re.MULTILINE):
        inputs = [path for path in line.split(", ") if not path.startswith("results/quick/")]
        (listing,) = [path for path in inputs if path.startswith(".snakemake/checksums/")]
        listed = {row.split("  ", 1)[1] for row in (project.folder / listing).read_text().splitlines()}
        assert set(inputs) - {listing} <= listed
        covered |= set(inputs)
    assert str(project.folder / "data" / "published" / "nair2007.csv") in covered


def test_a_new_date_on_a_shipped_file_reruns_nothing(project):
    for name in ("data/published/nair2007.csv", "data/raw/relays.csv", "results/reference/claims.csv"):
        (project.folder / name).touch()
    assert project.planned() == set()


def test_a_second_run_does_nothing(project):
    assert project.planned() == set()


def test_a_config_value_reruns_what_depends_on_it(project):
    assert (
        project.planned(config="nair2007: {critical_values: [exact]}")
        == {"nair2007_check", "nair2007_tables", "nair2007_grids", "chapter_nair2007"} | REPORTING
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "also"),
    [
        ("data/raw/relays.csv", "3.0", "3.5", {"relays2007_prepare", "relays2007_estimate"}),
        ("scripts/relays2007/symbols.py", "numbered", "counted", set()),
    ],
)
def test_a_data_file_or_a_module_reruns_what_depends_on_it(project, name, old, new, also):
    with project.edited(name, old, new):
        planned = project.planned()
    assert (
        planned
        == {f"relays2007_{step}" for step in ("check", "exhibits", "tables")}
        | {"chapter_relays2007"}
        | REPORTING
        | also
    )


def test_a_ledger_with_an_older_date_reruns_its_check_and_no_estimate(project):
    with project.edited("data/published/relays2007.csv", ",193.1", ",188.1"):
        planned = project.planned()
    assert planned - REPORTING == {"relays2007_check", "relays2007_exhibits", "relays2007_tables", "chapter_relays2007"}


def test_one_papers_settings_rerun_no_other_paper(project):
    plan = project.snakemake("--dry-run", config="jewell1982: {em_tolerance: 0.001}")
    outputs = " ".join(re.findall(r"^ +output: (.*)", plan.stdout + plan.stderr, re.MULTILINE))
    assert set(re.findall(r"[a-z]+(?:19|20)[0-9]{2}", outputs)) == {"jewell1982"}
    assert set(re.findall(r"(\w+)-0-[0-9]+\.parquet", outputs)) == {"em"}


def test_steps_that_estimate_cannot_read_a_ledger():
    steps = [path for path in (ROOT / "scripts").rglob("*.py") if path.stem.startswith(BLIND)]
    steps.append(ROOT / "src" / "lifemix" / "pipeline" / "designs" / "simulate.py")
    assert len(steps) == 12
    for step in steps:
        assert not [path for path in sources(step) if path.name == "ledger.py" or "published" in path.read_text()]
