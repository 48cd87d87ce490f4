"""Every slip and cause that the reference run names, replayed with NumPy and SciPy alone.

An accusation shows the right value, the cause and the printed value. The cause must give the printed value, and the
right value must not.
"""

import csv
import json
from decimal import Decimal

import numpy as np
import pytest
from scipy import integrate, optimize, special

from tests.support import ROOT, raw


def _rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


REFERENCE = ROOT / "results" / "reference"
CLAIMS = {row["id"]: row for row in _rows(REFERENCE / "claims.csv")}
SERIES = {row["id"]: row for row in _rows(REFERENCE / "series.csv")}
CAUSES = _rows(REFERENCE / "causes.csv")
HOUSEHOLD = {"table-6.8": "housing", "table-6.9": "food", "table-6.10": "other", "table-6.11": "service"}


def prints_as(value, text, slack=0.0):
    """By rounding or by truncation."""
    step = 10.0 ** Decimal(text).as_tuple().exponent
    return -0.5000001 * step - slack <= np.sign(float(text)) * (value - float(text)) <= step + slack


def siblings(claim):
    """The printed values beside it, by their symbols."""
    prefix = claim.rpartition("/")[0]
    return {
        name.rpartition("/")[2]: row["printed"] for name, row in CLAIMS.items() if name.rpartition("/")[0] == prefix
    }


def thesis_data(claim):
    """Times, groups from 0, and the censoring time, as the thesis describes them."""
    table, cell = claim.split("/")[1:3]
    if table in HOUSEHOLD:
        rows = raw("household")
        names = sorted({row["group"] for row in rows})
        times = np.array([float(row[HOUSEHOLD[table]]) for row in rows])
        return times, np.array([names.index(row["group"]) for row in rows]), float(cell.removeprefix("N="))
    rows = raw({"table-2.7": "leukaemia", "table-4.1": "leukaemia", "table-3.7": "cancer"}[table])
    units = [(float(row[name]), at) for at, name in enumerate(rows[0]) for row in rows if row[name]]
    return *np.array(units).T, np.inf


def log_likelihood(point, times, groups, stop, censored_known=False):
    """Of the Pareto mixture, or of the beta mixture if its symbols are c and d."""
    sign, rate, shape = (-1, "c", "d") if "c1" in point else (1, "a", "b")
    a = np.array([[point[f"{rate}1"]], [point[f"{rate}2"]]])
    b = np.array([[point.get(f"{shape}{j}", point.get(shape))] for j in (1, 2)])
    base = np.maximum(1 + sign * a * np.minimum(times, stop), 1e-300)
    survival = np.array([[point["p1"]], [1 - point["p1"]]]) * base ** (-sign * b)
    own_group = groups.astype(int), np.arange(len(times))
    running = survival[own_group] if censored_known else survival.sum(axis=0)
    return np.log(np.where(times <= stop, (survival * a * b / base)[own_group], running)).sum()


def maximise(start, held, *data):
    """The maximum near a start, over the symbols that are not held."""
    free = [name for name in start if name not in held]

    def point(logs):
        return start | {name: start[name] * np.exp(log) for name, log in zip(free, logs, strict=True)}

    options = {
        "xatol": 1e-9,
        "fatol": 1e-13,
        "maxfev": 20_000,
        "initial_simplex": np.vstack([np.zeros(len(free)), -0.02 * np.eye(len(free))]),
    }
    end = optimize.minimize(
        lambda z: -log_likelihood(point(z), *data), np.zeros(len(free)), method="Nelder-Mead", options=options
    )
    return point(end.x), -end.fun


def as_numbers(printed):
    return {name: float(text) for name, text in printed.items()}


def check_right_value(row):
    """The value that the accusation calls right is the maximum, or the twin cell, by our own account too."""
    detail, right = json.loads(row["detail"]), float(row["right"])
    if "right_from" in detail:
        assert right == float(CLAIMS[f"nair2007/{detail['right_from']}"]["printed"])
        return
    symbol, printed = row["claim"].rpartition("/")[2], siblings(row["claim"])
    maximum, _ = maximise(as_numbers(printed) | {symbol: right}, (), *thesis_data(row["claim"]))
    assert maximum[symbol] == pytest.approx(right, rel=1e-4)
    assert all(prints_as(maximum[name], text, 1e-5 * maximum[name]) for name, text in printed.items() if name != symbol)


def pen(row):
    check_right_value(row)
    text = format(Decimal(row["right"]), "f")
    slips = {
        "a shifted decimal point": [float(text) * 10.0**places for places in (-3, -2, -1, 1, 2, 3)],
        "a dropped digit": [float(text[:at] + text[at + 1 :]) for at in range(len(text)) if text[at] != "."],
    }
    assert any(prints_as(value, row["printed"]) for value in slips[row["cause"]])


def censoring(row):
    times, groups, _ = thesis_data(row["claim"])
    stop, symbol = json.loads(row["detail"])["time"], row["claim"].rpartition("/")[2]
    if symbol in ("r1", "r2"):
        assert ((times <= stop) & (groups == int(symbol[1]) - 1)).sum() == int(row["printed"])
        return
    start = {name: 1.1 * value for name, value in as_numbers(siblings(row["claim"])).items()}
    maximum, _ = maximise(start, (), times, groups, stop)
    assert prints_as(maximum[symbol], row["printed"], 1e-6 * maximum[symbol])
    assert not prints_as(maximise(start, (), times, groups, stop + 1)[0][symbol], row["printed"])


def false_root(row):
    detail, printed = json.loads(row["detail"]), siblings(row["claim"])
    times = np.array([float(shaft["strength"]) for shaft in raw("shafts")])
    data = times, 1 - np.isin(np.arange(len(times)), detail["first_group"]), np.inf
    root, at_root = maximise(as_numbers(printed), [detail["held"]], *data)
    assert all(prints_as(root[name], text, 1e-6) for name, text in printed.items())
    lower = log_likelihood(root | {detail["held"]: 0.99 * root[detail["held"]]}, *data)
    assert lower > at_root + 1e-3  # so it is no maximum
    assert abs(lower - at_root) / (0.01 * root[detail["held"]]) < 1e-8  # and yet its score vanishes


def ridge(row):
    held, point = json.loads(row["detail"])["held"], as_numbers(siblings(row["claim"]))
    data = *thesis_data(row["claim"]), CLAIMS[row["claim"]]["reading"] == "all-labelled"
    best, on_ridge = maximise(point, [held], *data)
    assert on_ridge - log_likelihood(point, *data) == pytest.approx(json.loads(row["detail"])["across"], abs=1e-6)
    factor = 10.0 if held == "b" else 0.1
    further = {
        name: value * (factor if name == held else 1 if name == "p1" else 10 if name == "b" else 0.1)
        for name, value in best.items()
    }
    assert maximise(further, [held], *data)[1] > on_ridge + 0.1


def shortened_inputs(row):
    cut, x = json.loads(row["detail"])["inputs"], float(row["claim"].rpartition("=")[2])
    printed = siblings("nair2007/table-3.7/mle/c1")
    assert all(
        printed[name].lstrip("0").startswith(f"{Decimal(str(value)):f}".lstrip("0")) for name, value in cut.items()
    )

    def survival(p):
        return p["p1"] * (1 - p["c1"] * x) ** p["d1"] + (1 - p["p1"]) * (1 - p["c2"] * x) ** p["d2"]

    assert prints_as(survival(cut), row["printed"])
    assert survival(as_numbers(printed)) == pytest.approx(float(row["right"]))


def rival(row):
    assert row["cause"] == "exp(−ξ) in place of exp(−λ)"
    estimate = siblings(f"caroni2009/table-3/{row['claim'].rpartition('/')[2]}/estimate/log-xi")
    assert prints_as(np.exp(-np.exp(float(estimate["log-xi"]))), row["printed"])
    assert not prints_as(np.exp(-np.exp(float(estimate["log-lambda"]))), row["printed"])


def recurring(row):
    detail, key = json.loads(row["detail"]), row["claim"].partition("/")[2]
    twin = CLAIMS[f"nair2007/{detail['twins'][key]}"]
    ours, theirs = Decimal(row["printed"]), Decimal(twin["printed"])
    assert ours == theirs if detail["part"] == "digits" else ours % 1 == theirs % 1
    assert row["cause"].endswith(twin["source"])
    designs = {entry["id"]: entry["design"] for entry in _rows(ROOT / "data" / "published" / "nair2007.csv")}
    assert (designs[twin["id"]], twin["id"].split("/")[3:5]) != (designs[row["claim"]], row["claim"].split("/")[3:5])


def squared_errors(row):
    estimate = float(CLAIMS[row["claim"].replace("/variance/", "/estimate/")]["printed"])
    truth = json.loads(row["detail"])["truths"][row["claim"].partition("/")[2]]
    assert (estimate - truth) ** 2 == pytest.approx(float(row["printed"]), rel=0.05)


def formula(row):
    assert row["cause"] == "the faulty eq. 5.21"
    strength, stress = [(0.5, 0.1, 2), (0.5, 0.6, 3)], [(0.7, 0.1, 3), (0.3, 0.9, 1)]
    faulty = 1 - sum(p * q * special.hyp2f1(1, -e, 1 + d, b / c) for p, c, d in strength for q, b, e in stress)

    def integrand(y):
        survival = sum(p * max(1 - c * y, 0) ** d for p, c, d in strength)
        return survival * sum(q * b * e * (1 - b * y) ** (e - 1) for q, b, e in stress if b * y < 1)

    right = integrate.quad(integrand, 0, 10, points=[1 / 0.9, 1 / 0.6])[0]
    assert (faulty, right) == pytest.approx((float(row["replayed"]), float(row["right"])))
    assert abs(float(row["printed"]) - faulty) < abs(float(row["printed"]) - right) / 5


def scale(row):
    """A slip of scale holds only within the sampling error, so the mended value need only come near ours."""
    n, printed, right = (
        int(row["claim"].partition("/n=")[2].partition("/")[0]),
        float(row["printed"]),
        float(row["right"]),
    )
    if row["cause"] == "the miss rates doubled":
        assert (1 - printed) / 2 == pytest.approx(1 - right, abs=3 * (0.01 / 1000) ** 0.5)
    else:
        assert (row["cause"], right / n) == ("a variance divided by n once more", pytest.approx(printed))


REPLAYS = {
    "pen": pen,
    "one-value": check_right_value,
    "censoring": censoring,
    "false-root": false_root,
    "ridge": ridge,
    "shortened-inputs": shortened_inputs,
    "rival": rival,
    "recurring": recurring,
    "squared-errors": squared_errors,
    "formula": formula,
    "scale": scale,
}


@pytest.mark.parametrize("row", CAUSES, ids=lambda row: f"{row['kind']}: {row['claim']}")
def test_the_cause_gives_the_printed_value_and_the_right_value_does_not(row):
    with np.errstate(all="ignore"):  # a simplex may step outside the parameters' range
        REPLAYS[row["kind"]](row)
    assert not row["right"] or not prints_as(float(row["right"]), row["printed"])
    assert (float(row["chance"]) <= 0.01) == (row["named"] == "true")


def test_nothing_is_called_a_misprint_or_given_a_cause_without_a_row_to_replay():
    named = {(row[key], row["cause"]) for row in CAUSES if row["named"] == "true" for key in ("claim", "result")}
    accused = [row for row in (*CLAIMS.values(), *SERIES.values()) if row["cause"] or row["reason"] == "misprint"]
    assert len(accused) > 20
    assert [row["id"] for row in accused if (row["id"], row["cause"]) not in named] == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("table-2.7/mle/b1", "unstated censoring at 120"),
        ("table-4.1/failures/r1", "unstated censoring at 120"),
        ("table-6.10/N=5000/b", "a dropped digit"),
        ("table-6.10/N=1000/b", "a slip in one value"),
        ("section-5.7/strength/a2", "a false root of the likelihood equations"),
        ("table-5.19/mle/estimates", "the faulty eq. 5.21"),
        ("table-3.1/spacings/variances", "digits that recur from Table 2.1"),
        ("table-5.5/mle/variances", "digits that recur from Table 2.1"),
        ("table-6.1/mle/variances", "squared errors in place of variances"),
    ],
)
def test_the_reference_run_keeps_the_causes_that_are_replayed_here(name, cause):
    row = (CLAIMS | SERIES)[f"nair2007/{name}"]
    assert (row["verdict"], row["cause"] or row["possible_cause"]) == ("differs", cause)


def test_no_value_differs_from_itself():
    from_data = [claim for claim in CLAIMS.values() if claim["basis"] != "simulation" and claim["computed"]]
    wrong = [claim for claim in from_data if claim["verdict"] == "differs"]
    assert len(wrong) > 100
    assert [claim["id"] for claim in wrong if prints_as(float(claim["computed"]), claim["printed"])] == []
