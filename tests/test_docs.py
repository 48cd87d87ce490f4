import re
import shlex

import pytest
import yaml

import lifemix as lm
from lifemix.audit.claims import OUTCOMES, read_claims, results
from lifemix.options.manual import with_current_tables
from lifemix.pipeline.papers import heading, papers
from lifemix.pipeline.settings import problems
from lifemix.version import __version__
from tests.support import ROOT, lifemix

PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    text, names = page.read_text(), {}
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, names)
    for example in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL):
        assert problems(yaml.safe_load(example)) == []
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_readmes_counts_are_the_references():
    claims = read_claims(ROOT / "results" / "reference" / "claims.csv")
    for paper in papers():
        row = next(line for line in PAGES[0].read_text().splitlines() if line.startswith(f"| {heading(paper).name}"))
        outcomes = list(results(claim for claim in claims if claim["paper"] == paper).values())
        assert " | ".join(["", *(str(outcomes.count(outcome)) for outcome in OUTCOMES), ""]) in row


def test_every_config_key_and_every_public_name_is_documented():
    config, page = yaml.safe_load((ROOT / "config.yaml").read_text()), (ROOT / "docs" / "config.md").read_text()
    assert [key for key in (*config, *(k for p in config["papers"] for k in config[p])) if f"`{key}`" not in page] == []
    assert [name for name in lm.__all__ if name not in (ROOT / "docs" / "library.md").read_text()] == []


def test_the_tables_of_options_are_those_that_the_declarations_give():
    page = (ROOT / "docs" / "data.md").read_text()
    assert page == with_current_tables(page), "run: python -m lifemix.options docs/data.md"


def test_the_command_and_the_citation_give_the_same_version():
    assert lifemix("--version").stdout == f"lifemix {__version__}\n"
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__


def _pieces(text):
    """Its words, with each number apart."""
    return [float(piece) if piece[0].isdigit() else piece for piece in re.findall(r"\d+(?:\.\d+)?|[^\d\s]+", text)]


SESSIONS = [
    session
    for page in PAGES
    for session in re.findall(r"```console\n\$ lifemix (.*?)\n(.*?)```", page.read_text(), re.DOTALL)
]


@pytest.mark.parametrize(("command", "shown"), SESSIONS, ids=[command for command, _ in SESSIONS])
def test_commands_print_what_the_docs_show(command, shown, tmp_path):
    for name in ("examples", "results"):
        (tmp_path / name).symlink_to(ROOT / name)
    done = lifemix(*shlex.split(command), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    lines = map(_pieces, done.stdout.splitlines())
    for line in filter(None, map(_pieces, shown.replace("...\n", "").splitlines())):
        near = [piece if isinstance(piece, str) else pytest.approx(piece, rel=0.01) for piece in line]
        assert any(printed == near for printed in lines), line


def test_the_audits_page_shows_the_files_that_ship():
    page = (ROOT / "docs" / "audit.md").read_text()
    assert all((ROOT / "examples" / name).read_text() in page for name in ("pumps-printed.csv", "audit.yaml"))
