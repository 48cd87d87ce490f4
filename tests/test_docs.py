import re

import pandas as pd
import pytest
import yaml

import lifemix as lm
from lifemix.audit.claims import COUNTED, read_claims, tally
from lifemix.pipeline.report.findings import verdict
from lifemix.pipeline.settings import problems
from tests.support import ROOT, lifemix

PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "returns.csv").write_text("time\n" + "\n".join(map(str, lm.Weibull(900, 2).rvs(40, 1))))
    (tmp_path / "loads.csv").write_text("time\n1\n")
    text, names = page.read_text(), {}
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, names)
    for example in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL):
        assert problems(yaml.safe_load(example)) == []
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_readmes_counts_are_the_references():
    claims = read_claims(ROOT / "results" / "reference" / "claims.csv")
    for paper, counts in tally(claims).items():
        row = next(line for line in PAGES[0].read_text().splitlines() if line.startswith(f"| `{paper}`"))
        words = verdict([claim for claim in claims if claim["paper"] == paper])[0]
        assert row.endswith(" | ".join([words, *(str(counts[name]) for name in COUNTED)]) + " |")


def test_every_config_key_and_every_public_name_is_documented():
    config, page = yaml.safe_load((ROOT / "config.yaml").read_text()), (ROOT / "docs" / "config.md").read_text()
    assert [key for key in (*config, *(k for p in config["papers"] for k in config[p])) if f"`{key}`" not in page] == []
    assert [name for name in lm.__all__ if name not in (ROOT / "docs" / "library.md").read_text()] == []


def test_the_commands_for_your_own_data_run(tmp_path):
    times = lm.Weibull(900, 2).rvs(30, 1).tolist()
    pd.DataFrame({"Hours": times}).to_excel(tmp_path / "returns.xlsx", index=False)
    pd.DataFrame({"Hours": times}).to_csv(tmp_path / "returns.csv", index=False)
    commands = re.findall(
        r"^lifemix (fit [^#>\n]*)", PAGES[0].read_text() + (ROOT / "docs" / "data.md").read_text(), re.MULTILINE
    )
    assert [lifemix(*command.split(), cwd=tmp_path).returncode for command in commands] == [0] * 4
