"""The judge of simulation tables, on mock tables whose making is known. They come from NumPy alone."""

import numpy as np
import pytest

from lifemix.audit.ledger import Audit
from lifemix.simulation.design import Design
from lifemix.simulation.study import run_design
from lifemix.text.files import read_rows, write_rows
from scripts.nair2007 import check_tables
from scripts.nair2007.tables import Table

SIZES = list(range(20, 140, 10))
KEYS = {
    "population": [{"family": "exponential", "rate": 0.7}],
    "report": {"lambda": "rate"},
    "sizes": SIZES,
    "starts": 1,
}


@pytest.fixture(scope="module")
def table():
    design = Design.from_dict("table-1", KEYS)
    return Table("table-1", design, run_design(design, 1), as_printed=True)


@pytest.fixture
def judged(table, tmp_path, monkeypatch):
    monkeypatch.setattr(check_tables, "RISK_TABLES", {})
    monkeypatch.setattr(check_tables, "CAPTIONS", {})

    def judge(entry):
        random = np.random.default_rng(5)
        rows = [
            {
                "id": f"mock/table-1/complete/n={n}/mle/{kind}/lambda",
                "source": "Table 1",
                "quantity": kind,
                "printed": f"{value:.5e}",
            }
            for n in SIZES
            for kind, value in zip(("estimate", "variance"), entry(n / random.gamma(n, 1 / 0.7, 100), n), strict=True)
        ]
        write_rows(tmp_path / "mock.csv", list(rows[0]), rows)
        audit = Audit(tmp_path / "mock.csv")
        (whole,) = check_tables.check_tables(audit, {"table-1": table})
        audit.write(tmp_path)
        return whole, [claim["reason"] for claim in read_rows(tmp_path / "claims.csv")]

    return judge


def test_single_samples(judged):
    whole, reasons = judged(lambda rates, n: (rates[0], rates[0] ** 2 / n))
    assert (whole["verdict"], reasons.count("") >= 23) == ("single samples", True)


def test_means_of_a_hundred(judged):
    whole, reasons = judged(lambda rates, n: (rates.mean(), rates.var(ddof=1) / 100))
    assert (whole["verdict"], whole["best N"], reasons.count("") >= 23) == ("means of replicates", 100, True)


def test_values_too_good_to_be_either(judged):
    whole, reasons = judged(lambda rates, n: (0.7001, 10.0 ** -(4 + n / 20)))
    assert whole["verdict"] == "too close to the truth for single samples"
    assert reasons[::2] == [""] * len(SIZES)
    assert (all(reasons[1::2]), reasons[-1]) == (True, "below-information-bound")


def test_a_wrong_estimate(judged):
    _, reasons = judged(lambda rates, n: (rates[0] * (10 if n == 50 else 1), rates[0] ** 2 / n))
    assert reasons[2 * SIZES.index(50)] == "outside-sampling-range"
