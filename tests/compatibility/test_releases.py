"""Files that the releases wrote, and what they answered from them: format 1 by 6e0bcc4, and format 2 by 95b7d81."""

import json
from pathlib import Path

import pytest
import yaml

import lifemix as lm
from lifemix.audit.claims import read_claims, read_series
from lifemix.pipeline.settings import problems
from lifemix.text.files import read_rows
from tests.support import ROOT, lifemix

FIRST, SECOND = RELEASES = [Path(__file__).with_name(name) for name in ("format-1", "format-2")]
REFERENCE = ROOT / "results" / "reference" / "claims.csv"
every_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
SAVED_FITS = [
    pytest.param(folder / name, answers, id=f"{folder.name}/{name}")
    for folder in RELEASES
    for name, answers in json.loads((folder / "answers.json").read_text()).items()
]


@every_release
def test_its_config_is_valid(folder):
    assert problems(yaml.safe_load((folder / "config.yaml").read_text())) == []


@every_release
def test_its_claims_open_whole_in_explain_and_diff(folder):
    path = folder / "claims.csv"
    assert all(old.items() <= new.items() for old, new in zip(read_rows(path), read_claims(path), strict=True))
    assert "Verdict: differs" in lifemix("explain", "jaheen2003/example/last/high", "--claims", path).stdout
    assert lifemix("diff", path, path).returncode == 0


def test_claims_without_series_are_compared_without_them():
    against = lifemix("diff", FIRST / "claims.csv", REFERENCE)
    assert (against.returncode, "No series were compared" in against.stdout) == (1, True)


def test_series_of_format_2_open_whole():
    path = SECOND / "series.csv"
    assert all(old.items() <= new.items() for old, new in zip(read_rows(path), read_series(path), strict=True))
    first = read_series(path)[0]
    assert first["evidence"] in lifemix("explain", first["id"], "--claims", SECOND / "claims.csv").stdout.replace(
        "\n", " "
    )
    assert "series compared" in lifemix("diff", SECOND / "claims.csv", REFERENCE).stdout


@pytest.mark.parametrize(("path", "then"), SAVED_FITS)
def test_its_saved_fits_open_whole_and_answer_as_they_did(path, then):
    fit = lm.load_fit(path)
    assert fit.to_dict() == json.loads(path.read_text())
    now = {key: list(ends) for key, ends in fit.intervals().items()} | {"sf": [fit.model.typical().sf(60)]}
    assert now == {key: pytest.approx(values) for key, values in then.items()}


@every_release
def test_its_public_names_stay(folder):
    assert set((folder / "names.txt").read_text().split()) <= set(lm.__all__)
