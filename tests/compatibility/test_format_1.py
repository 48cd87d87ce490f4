"""Files that the release 6e0bcc4 wrote, and what it answered from them."""

import json
from pathlib import Path

import pytest
import yaml

import lifemix as lm
from lifemix.audit.claims import read_claims
from lifemix.pipeline.settings import problems
from lifemix.text.files import read_rows
from tests.support import ROOT, lifemix

FOLDER = Path(__file__).with_name("format-1")


def test_its_config_is_valid():
    assert problems(yaml.safe_load((FOLDER / "config.yaml").read_text())) == []


def test_its_claims_open_whole_in_explain_and_diff():
    path = FOLDER / "claims.csv"
    assert all(old.items() <= new.items() for old, new in zip(read_rows(path), read_claims(path), strict=True))
    assert "Verdict: differs" in lifemix("explain", "jaheen2003/example/last/high", "--claims", path).stdout
    assert lifemix("diff", path, path).returncode == 0
    against = lifemix("diff", path, ROOT / "results" / "reference" / "claims.csv")
    assert (against.returncode, "No series were compared" in against.stdout) == (1, True)


@pytest.mark.parametrize(("name", "then"), json.loads((FOLDER / "answers.json").read_text()).items())
def test_its_saved_fits_open_whole_and_answer_as_they_did(name, then):
    fit = lm.load_fit(FOLDER / name)
    assert fit.to_dict() == json.loads((FOLDER / name).read_text())
    now = {key: list(own) for key, own in fit.intervals().items()} | {"sf": [fit.model.typical().sf(60)]}
    assert now == {key: pytest.approx(own) for key, own in then.items()}


def test_its_public_names_stay():
    assert set((FOLDER / "names.txt").read_text().split()) <= set(lm.__all__)
