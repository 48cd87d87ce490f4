import shutil

import pytest

from lifemix.audit.claims import COLUMNS, SERIES_COLUMNS, read_claims, read_series
from lifemix.audit.record import Audit
from lifemix.audit.rules import judge_value
from lifemix.errors import DataError
from lifemix.text import markup
from lifemix.text.files import read_rows, write_rows
from tests.support import ROOT, lifemix

REFERENCE = ROOT / "results" / "reference" / "claims.csv"


def test_text_stays_text_in_spreadsheets_and_pages(tmp_path):
    rows = [{"a": text} for text in ("=1+1", "@x", "-1.5", "+cmd", "'=kept", "<b>&")]
    write_rows(tmp_path / "t.csv", ["a"], rows)
    assert (tmp_path / "t.csv").read_text().split() == ["a", "'=1+1", "'@x", "-1.5", "'+cmd", "''=kept", "<b>&"]
    assert read_rows(tmp_path / "t.csv") == rows
    assert "&lt;b&gt;&amp;" in markup.table(rows)


def test_every_ledger_row_is_judged_exactly_once(tmp_path):
    ledger = tmp_path / "paper.csv"
    ledger.write_text("id,source,quantity,printed\npaper/a,Table 1,a,.50\npaper/b,Table 1,b,2\n")
    audit = Audit(ledger)
    audit.record("a", judge_value(audit["a"], 0.5))
    with pytest.raises(DataError, match="twice"):
        audit.record("a", judge_value(audit["a"], 0.5))
    with pytest.raises(DataError, match="no check judges b"):
        audit.write(tmp_path)
    audit.record("b", {"one": judge_value(audit["b"], 7), "other": judge_value(audit["b"], 2.2)})
    audit.write(tmp_path)
    claims = read_claims(tmp_path / "claims.csv")
    assert [(claim["printed"], claim["verdict"], claim["reading"]) for claim in claims] == [
        (".50", "reproduced", ""),
        ("2", "reproduced", "other"),
    ]


@pytest.mark.parametrize(
    ("change", "status", "text"),
    [
        (lambda claim: claim.update(computed=float(claim["computed"]) * (1 + 1e-7)), 0, ": 0 differ"),
        (lambda claim: claim.update(computed=float(claim["computed"]) * 1.001), 1, "x=10: computed"),
        (lambda claim: claim.update(verdict="differs"), 1, "verdict reproduced -> differs"),
        (lambda claim: claim.update(id="other"), 1, "x=10: only in the first"),
        (lambda claim: claim.update(format="3"), 2, "upgrade lifemix"),
        (lambda claim: claim.update(series="new", series_verdict="differs"), 1, "new: only in the second"),
        (lambda claim: claim.update(computed="1,5"), 2, "not a number"),
    ],
)
def test_diff(tmp_path, change, status, text):
    claims = read_claims(REFERENCE)
    change(next(claim for claim in claims if claim["id"] == "nair2007/table-2.9/x=10"))
    write_rows(tmp_path / "changed.csv", COLUMNS, claims)
    done = lifemix("diff", REFERENCE, tmp_path / "changed.csv")
    assert done.returncode == status
    assert text in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("printed", "slip"),
    [("0.1235", "the right value divided by n"), ("1.572", "the square root"), ("7.125", "Table 2"), ("0.777", "")],
)
def test_an_unexplained_value_gets_the_search_for_a_general_slip(tmp_path, printed, slip):
    ledger = tmp_path / "paper.csv"
    ledger.write_text(f"id,source,quantity,printed\npaper/a,Table 1,a,{printed}\npaper/b,Table 2,b,7.125\n")
    audit = Audit(ledger)
    audit.record("a", judge_value(audit["a"], 2.47), n=20)
    audit.record("b", judge_value(audit["b"], 7.125))
    audit.write(tmp_path)
    claim = read_claims(tmp_path / "claims.csv")[0]
    assert (claim["reason"], (slip or "can name none, having tried") in claim["evidence"]) == (
        "misprint" if slip else "unexplained",
        True,
    )


def test_diff_and_explain_know_series(tmp_path):
    series = read_series(stored := REFERENCE.with_name("series.csv"))
    differing = next(differing for differing in series if differing["verdict"] == "differs")
    assert differing["evidence"] in " ".join(lifemix("explain", differing["id"], cwd=tmp_path).stdout.split())
    claim = next(claim for claim in read_claims(REFERENCE) if claim["series"] == differing["id"])
    assert f"Series: {differing['id']}: differs" in lifemix("explain", claim["id"], cwd=tmp_path).stdout
    differing["verdict"] = "consistent"
    write_rows(tmp_path / "series.csv", SERIES_COLUMNS, series)
    shutil.copy(REFERENCE, tmp_path)
    for first in (stored, REFERENCE):
        done = lifemix("diff", first, tmp_path / first.name)
        assert (done.returncode, f"{differing['id']}: verdict differs -> consistent" in done.stdout) == (1, True)
