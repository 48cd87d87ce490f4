"""The tests of the thesis's remarks on Lorenz curves, at models whose curves are known."""

import pytest

import lifemix as lm
from lifemix.audit.record import Audit
from lifemix.text.files import read_rows
from scripts.nair2007.derived.check import _remark_6_1


@pytest.mark.parametrize(
    ("shapes", "outcome"),
    [((3, 3), "holds"), ((3, 3.01), "holds"), ((3, 1.2), "does not hold"), ((3,), "not testable")],
)
def test_remark_6_1_holds_for_near_and_for_identical_curves(tmp_path, shapes, outcome):
    ledger = tmp_path / "empty.csv"
    ledger.write_text("id,source,quantity,printed\n")
    audit = Audit(ledger)
    _remark_6_1(audit, "housing", [lm.Lomax(1, shape) for shape in shapes])
    audit.write(tmp_path)
    assert [row["outcome"] for row in read_rows(tmp_path / "conclusions.csv", ("outcome",))] == [outcome]
