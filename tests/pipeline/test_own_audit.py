"""The example of docs/audit.md, from its YAML and two CSV files to the report."""

import shutil

from lifemix.audit.claims import read_series
from tests.support import ROOT, lifemix


def test_printed_values_in_a_config_get_claims_series_chapters_and_rows_on_the_first_page(fresh):
    shutil.copytree(ROOT / "examples", fresh.folder / "examples")
    config = (ROOT / "examples" / "audit.yaml").read_text().replace("manuscript", "quick")
    fresh.snakemake(config=config)
    claims = fresh.claims()
    assert [name for name, claim in claims.items() if claim["paper"] == "data-pumps" and claim["reason"]] == [
        "data-pumps/abstract/median"
    ]
    series = {row["kind"]: row for row in read_series(fresh.results / "series.csv")}
    assert (series["estimates"]["verdict"], series["variances"]["verdict"]) == ("consistent", "differs")
    first = (fresh.results / "report" / "index.html").read_text()
    for page in ("data-pumps", "design-study"):
        assert f'href="{page}.html"' in first
        text = (fresh.results / "report" / f"{page}.html").read_text()
        assert all(f'id="{name}"' in text for name, claim in claims.items() if claim["paper"] == page)
    assert (
        "reproduce --config"
        in lifemix("explain", "data-pumps/abstract/median", "--claims", fresh.results / "claims.csv").stdout
    )
    with fresh.edited("examples/study-printed.csv", "2.156", "2.157"):
        planned = fresh.planned(config=config)
    assert ("design_audit_study" in planned, any(name.startswith("simulate") for name in planned)) == (True, False)
