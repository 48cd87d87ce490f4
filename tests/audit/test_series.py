"""The judge of simulation tables, on mock tables whose making is known. They come from NumPy alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lifemix.audit.averages import Averages
from lifemix.audit.claims import category, read_claims, read_series
from lifemix.audit.joint import LEVEL, Entry, NullDistribution, SimulatedCell
from lifemix.audit.readings import TableReadings
from lifemix.audit.record import Audit
from lifemix.audit.simulated import SimulatedTable
from lifemix.audit.tables import Place, ReplicatedTable
from lifemix.simulation.design import Design
from lifemix.simulation.study import run_design
from lifemix.text.files import write_rows
from tests.support import seeds

SIZES = list(range(20, 140, 10))


def readings(name, rate):
    keys = {"population": [{"family": "exponential", "rate": rate}], "sizes": SIZES, "starts": 1}
    design = Design.from_dict(name, keys)
    places = [Place(f"{name}/{n}/estimate", f"{name}/{n}/variance", "complete", n, "mle", "rate") for n in SIZES]
    return TableReadings(ReplicatedTable(name, design, run_design(design, 1)), places)


@pytest.fixture(scope="module")
def ours():
    return {"one": readings("one", 0.7), "other": readings("other", 0.1)}


@pytest.fixture
def judged(ours, tmp_path):
    def judge(entry, tables=("one",)):
        random = np.random.default_rng(5)
        pairs = {n: entry(n / random.gamma(n, 1 / 0.7, 100), n) for n in SIZES}
        rows = [
            {"id": f"mock/{table}/{n}/{kind}", "source": table, "quantity": kind, "printed": f"{value:.5e}"}
            for table in tables
            for n, pair in pairs.items()
            for kind, value in zip(("estimate", "variance"), pair, strict=True)
        ]
        write_rows(tmp_path / "mock.csv", list(rows[0]), rows)
        audit = Audit(tmp_path / "mock.csv")
        for table in tables:
            whole = SimulatedTable(ours[table], audit.__getitem__)
            for key, finding in whole.findings():
                audit.record(key, {whole.judge.reading: finding})
            audit.record_series(whole.judge, whole.clues())
        audit.write(tmp_path)
        return read_series(tmp_path / "series.csv"), read_claims(tmp_path / "claims.csv")

    return judge


@pytest.mark.parametrize(
    ("entry", "reading"),
    [
        (lambda rates, n: (rates[0], rates[0] ** 2 / n), "one sample"),
        (lambda rates, n: (rates.mean(), rates.var(ddof=1)), "a mean of"),
    ],
)
def test_an_honest_table_passes_under_one_reading(judged, entry, reading):
    series, claims = judged(entry)
    assert "differs" not in [row["verdict"] for row in series]
    assert series[0]["verdict"] == "consistent"
    (used,) = {claim["reading"] for claim in claims}
    assert reading in used


@pytest.mark.parametrize(
    ("variance", "reason", "cause"),
    [
        (lambda v, n: v / 10, "too-low", ""),
        (lambda v, n: v / n, "too-low", "a variance divided by n once more"),
        (lambda v, n: v**0.5, "too-high", "a standard error printed for a variance"),
        (
            lambda v, n: 0.49 * (150 - n) / np.random.default_rng(n).gamma(150 - n) ** 2,
            "too-scattered",
            "rows for another n",
        ),
    ],
)
def test_spoilt_variances_differ_and_a_slip_is_offered_only_if_it_explains_them(judged, variance, reason, cause):
    (estimates, variances), _ = judged(lambda rates, n: (rates[0], variance(rates[0] ** 2 / n, n)))
    assert (estimates["verdict"], variances["verdict"], variances["cause"] or variances["possible_cause"]) == (
        "consistent",
        "differs",
        cause,
    )
    assert variances["reason"] == reason or "rows" in cause


def test_values_that_each_pass_add_up_and_their_factor_is_found(judged):
    (estimates, _), claims = judged(lambda rates, n: (rate := 0.7 * (1 + 2 / n**0.5), rate**2 / n))
    assert (estimates["reason"], float(estimates["low"]) < 1.23 < float(estimates["high"])) == ("too-high", True)
    assert {(claim["verdict"], category(claim)) for claim in claims[::2]} == {("consistent", "series differs")}


def test_estimates_too_close_for_their_variances_have_no_reading(judged):
    series, _ = judged(lambda rates, n: (0.7 + (rates[0] - 0.7) / 1000, 0.49 / n * 30))
    assert "differs" in [row["verdict"] for row in series]


def test_digits_repeated_under_another_design_are_named(judged):
    series, _ = judged(lambda rates, n: (rates[0], rates[0] ** 2 / n), ("one", "other"))
    assert [row["cause"] for row in series] == ["", "", *["digits that recur from one"] * 2]


def test_squared_errors_in_place_of_variances_are_named(judged):
    (_, variances), _ = judged(lambda rates, n: (0.7 + (error := (rates[0] - 0.7) / 10), error**2))
    assert (variances["verdict"], variances["cause"]) == ("differs", "squared errors in place of variances")


def _exact(names, row):
    return {name: Entry(value, value, value) for name, value in zip(names, row, strict=True)}


@pytest.mark.parametrize("kind", ["dependent", "tied", "infinite"])
def test_the_joint_test_keeps_its_level(kind):
    random, names, alarms = np.random.default_rng(1), list("abcde"), 0

    def rows(count):
        values = np.exp(random.normal(size=(count, 1)) + 0.3 * random.normal(size=(count, 5)))
        return {"dependent": values, "tied": np.ceil(values), "infinite": np.where(values > 1.5, np.inf, values)}[kind]

    for _ in range(25):
        law = NullDistribution(
            [SimulatedCell([f"{at}{name}" for name in names], rows(100), at, np.ones(5)) for at in range(3)]
        )
        every = [name for cell in law.cells for name in cell.names]
        alarms += sum(law.test(_exact(every, rows(3).ravel())).fails for _ in range(40))
    assert alarms <= stats.binom.ppf(0.99, 1000, LEVEL)


@pytest.mark.parametrize(("ratio", "departure"), [(0.8, "low"), (0.87, "low"), (1.15, "high"), (1.25, "high")])
def test_the_joint_test_is_stouffers_on_the_exact_distribution(ratio, departure):
    """The oracle: a unit exponential rate is estimated as n / gamma(n). The draws are the quantiles of that."""
    exact = {str(n): stats.invgamma(n, scale=n) for n in (30, 50, 70, 100)}
    shares = (np.arange(20_000)[:, None] + 0.5) / 20_000
    null = NullDistribution(
        [SimulatedCell([name], estimate.ppf(shares), int(name), np.ones(1)) for name, estimate in exact.items()]
    )
    entries = _exact(exact, [ratio * estimate.median() for estimate in exact.values()])
    stouffer = sum(stats.norm.ppf(exact[name].cdf(entry.value)) for name, entry in entries.items()) / 2
    exact_p = 4 * stats.norm.sf(abs(stouffer))
    test = null.test(entries)
    assert (test.p, test.departure) == (pytest.approx(exact_p, rel=0.02), departure)
    assert (null.rejects(entries, 1.05 * exact_p), null.rejects(entries, 0.95 * exact_p)) == (True, False)
    assert null.factor(entries).estimate == pytest.approx(ratio, rel=0.002)


@given(seeds, st.floats(0.01, 100))
def test_the_factor_is_equivariant(seed, factor):
    random = np.random.default_rng(seed)
    law = NullDistribution([SimulatedCell([str(at)], random.lognormal(size=(60, 1)), at) for at in range(6)])
    row = random.lognormal(size=6)
    factors, scaled = (law.factor(_exact("012345", row * times)) for times in (1, factor))
    assert scaled == pytest.approx(np.multiply(factors, factor), rel=0.005)


def test_another_studys_mean_and_variance_lie_in_their_ranges():
    draws, inside = np.random.default_rng(1).lognormal(sigma=0.7, size=(300, 300, 1)), []
    for replicates in draws:
        ours, theirs = Averages(replicates[:200]), replicates[200:]
        for studies, value in ((ours.means(100), theirs.mean()), (ours.variances(100), theirs.var(ddof=1))):
            inside.append(np.quantile(studies, 0.05) < value < np.quantile(studies, 0.95))
    assert 0.87 < np.mean(inside) < 0.96
