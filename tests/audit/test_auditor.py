"""The mock papers, what the audit makes of them, and how the report words its findings."""

import numpy as np
import pandas as pd
import pytest

from lifemix.audit.claims import read_claims
from lifemix.audit.printed import Printed
from lifemix.audit.sampling import Range, judge_simulated
from lifemix.pipeline.auditor import calibrate, faults, mock
from lifemix.pipeline.auditor.exhibits import stability, targets
from lifemix.pipeline.auditor.simulate import audit
from lifemix.pipeline.papers import default_config
from lifemix.pipeline.sources import sources
from lifemix.text import latex
from scripts.nair2007.simulations.designs import thesis_designs
from tests.support import ROOT, lifemix

REFERENCE = ROOT / "results" / "reference"


def test_the_mock_papers_share_no_code_with_the_library():
    assert {
        path.parent.name
        for path in (*sources("lifemix.pipeline.auditor.faults"), *sources("lifemix.pipeline.auditor.mock_tables"))
    } == {"auditor"}


def test_each_fault_is_what_its_name_says():
    random = np.random.default_rng(1)
    paper = mock.honest("exponentials", random)
    changes = {
        kind: [(paper.printed[key], text) for key, text in texts.items() if text != paper.printed[key]]
        for kind, texts in faults.planted(paper, paper.printed, random)
    }
    ((old, new),) = changes["swapped digits"]
    assert sorted(old) == sorted(new)
    for kind, ratios in {"a shifted decimal point": (0.1, 10), "a variance ten times too small": (0.1,)}.items():
        ((old, new),) = changes[kind]
        assert round(float(new) / float(old), 9) in ratios
    assert changes["swapped columns"][0] == changes["swapped columns"][1][::-1]


def test_the_audit_passes_honest_papers_and_catches_gross_faults():
    trials = pd.DataFrame([row for index in range(8) for row in audit(index, seed=5, replicates=200)])
    assert trials[trials.fault == ""].marked.mean() <= 0.02
    gross = trials[(trials.basis == "real data") & trials.fault.str.contains("decimal|columns|variance")]
    assert len(gross) > 20
    assert gross.caught.all()


def test_the_docs_say_how_many_stored_verdicts_change_under_a_second_seed():
    values, series = (
        next(stability(REFERENCE / f"{n}.csv", REFERENCE / "second-seed.csv")) for n in ("claims", "series")
    )
    said = f"changes {series['Changed']} of the {series['Number']} series verdicts, and {values['Changed']} of the"
    assert said in (ROOT / "docs" / "verdicts.md").read_text()


@pytest.mark.parametrize(
    ("text", "near"), [("10.0", False), ("30.0", False), ("90.0", True), ("120", True), ("9000", False)]
)
def test_a_value_near_an_end_is_marked_on_either_side(text, near):
    assert judge_simulated(Printed(text), Range(10, 1, 100)).edge == near


def test_the_docs_give_the_stored_calibration():
    page = (ROOT / "docs" / "verdicts.md").read_text()
    found = list(targets(pd.read_csv(REFERENCE / "calibration.csv", keep_default_na=False)))
    assert (found[0]["Measure"], found[0]["Met"]) == ("Honest series that differ", "yes")
    assert [row["Measure"] for row in found if row["Series"] not in page] == []


def test_mock_tables_are_judged_under_the_real_tables_truncations():
    real = thesis_designs(default_config()["nair2007"], {})["table-2.2"]
    assert {key: real[key] for key in calibrate.TRUNCATIONS} == calibrate.TRUNCATIONS


def test_the_series_rules_pass_honest_mock_tables_and_catch_spoilt_ones():
    rows = pd.DataFrame(
        list(calibrate.trials(3, "exponential, type I", 8, 8).elements()), columns=calibrate.COLUMNS[:-1]
    )
    assert (rows[rows.fault == ""].verdict == "differs").sum() <= 1
    caught = (rows.verdict == "differs").groupby(rows.fault.str.extract("(shifted|10 times)")[0]).mean()
    assert caught.min() >= 0.7  # docs/verdicts.md has the shares on many more tables


def test_explain_shows_a_claim_and_suggests_near_ids(tmp_path):
    claim = next(claim for claim in read_claims(REFERENCE / "claims.csv") if claim["reason"] == "misprint")
    text = " ".join(lifemix("explain", claim["id"], cwd=tmp_path).stdout.split())
    assert all(claim[key] in text for key in ("printed", "computed", "evidence"))
    wrong = lifemix("explain", "nair2007/tabel-2.7/mle/a1", cwd=tmp_path)
    assert (wrong.returncode, "did you mean nair2007/table-2.7/mle/a1" in wrong.stderr) == (2, True)


def test_text_stays_text_in_latex():
    assert r"\textbackslash{}input\{x\} \& 5\% & $-$1.5 \\" in latex.table(
        ["a", "b"], [{"a": r"\input{x} & 5%", "b": -1.5}]
    )
