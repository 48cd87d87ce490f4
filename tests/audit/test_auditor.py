"""The mock papers, what the audit makes of them, and how the report words its findings."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lifemix.audit.claims import read_claims
from lifemix.audit.printed import Printed
from lifemix.audit.sampling import Range, judge_simulated
from lifemix.audit.tables import KINDS
from lifemix.pipeline.auditor import calibrate, faults, mock, mock_tables
from lifemix.pipeline.auditor.exhibits import stability, targets
from lifemix.pipeline.auditor.simulate import audit
from lifemix.pipeline.papers import default_config
from lifemix.pipeline.sources import sources
from lifemix.simulation.replicates import stream
from lifemix.text import latex
from scripts.nair2007.simulations.designs import thesis_designs
from tests.support import ROOT, lifemix

REFERENCE = ROOT / "results" / "reference"
DESIGN = "exponential, type I"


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
    trials = pd.DataFrame([row for index in range(24) for row in audit(index, seed=5, replicates=200)])
    honest = trials[trials.fault == ""]
    # Nothing is random in a value that its data determine, so no false alarm is allowed there.
    assert not honest[honest.basis == "real data"].marked.any()
    assert honest.marked.mean() <= 0.01
    faulty = trials[(trials.basis == "real data") & (trials.fault != "")]
    gross = faulty[faulty.fault.str.contains("decimal|columns|variance")]
    assert len(gross) > 60
    assert gross.caught.all()
    assert faulty[~faulty.slight].caught.all()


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
    measures = list(targets(pd.read_csv(REFERENCE / "calibration.csv", keep_default_na=False)))
    assert (measures[0]["Measure"], measures[0]["Met"]) == ("Honest series that differ", "yes")
    assert [row["Measure"] for row in measures if row["Series"] not in page] == []


def test_mock_tables_are_judged_under_the_real_tables_truncations():
    real = thesis_designs(default_config()["nair2007"], {})["table-2.2"]
    assert {key: real[key] for key in calibrate.TRUNCATIONS} == calibrate.TRUNCATIONS


@pytest.fixture(scope="module")
def our_readings():
    return calibrate.readings(DESIGN, seed=3)


def honest_tables(count, averages):
    """Each with the generator that made it. Three in ten are of means, if there are `averages` to choose from."""
    design = mock_tables.DESIGNS[DESIGN]._replace(averages=averages)
    for index in range(count):
        random = stream(3, DESIGN, index)
        yield mock_tables.honest(design, random), random


def is_caught(fault, table, random, our_readings):
    planted = mock_tables.planted(mock_tables.DESIGNS[DESIGN], table, random)
    faulty = next(faulty for faulty in planted if faulty.fault == fault)
    failing = calibrate.judged(our_readings, faulty.table.printed()).judge.failing
    return f"{DESIGN}/mle/{KINDS[faulty.row]}" in failing


def test_honest_mock_series_differ_no_more_often_than_the_level(our_readings):
    """A rule whose false alarms are at the level of 0.8% passes with a probability of 99%."""
    tables = [table for table, _ in honest_tables(600, averages=(10, 50))]
    false_alarms = sum(len(calibrate.judged(our_readings, table.printed()).judge.failing) for table in tables)
    assert false_alarms <= stats.binom.ppf(0.99, 2 * len(tables), 0.008)


@pytest.mark.parametrize(("fault", "aim"), mock_tables.TARGETS.items())
def test_spoilt_mock_series_of_single_samples_are_caught_as_often_as_we_aim(our_readings, fault, aim):
    """A rule that just meets the aim passes with a probability of 99%."""
    caught = [is_caught(fault, table, random, our_readings) for table, random in honest_tables(200, averages=())]
    assert sum(caught) >= stats.binom.ppf(0.01, len(caught), aim)


def test_shifted_means_are_caught_too(our_readings):
    """Variances beside means have no such bound, for the reason that docs/verdicts.md gives."""
    means = [(table, random) for table, random in honest_tables(150, averages=(10, 50)) if table.replicates > 1]
    caught = [is_caught(mock_tables.SHIFTED, table, random, our_readings) for table, random in means]
    assert sum(caught) >= stats.binom.ppf(0.01, len(caught), mock_tables.TARGETS[mock_tables.SHIFTED])


def test_the_calibration_counts_each_honest_series_and_each_fault_once():
    outcomes = list(calibrate.trials(3, DESIGN, tables=4, faulty=1).elements())
    honest, faulty = [row for row in outcomes if not row.fault], {row.fault: row for row in outcomes if row.fault}
    assert (len(honest), len(faulty), len(outcomes)) == (8, 6, 14)
    assert "differs" not in {verdict for row in honest for verdict in (row.verdict, row.other_seed)}
    assert {fault for fault, row in faulty.items() if row.other_seed} == set(mock_tables.TARGETS)
    assert faulty[mock_tables.TENFOLD].verdict == "differs"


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
