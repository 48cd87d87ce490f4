"""Files that could be misread in silence. Each is read rightly, or refused with its cause."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet
from scipy import optimize, stats

import lifemix as lm
from lifemix.audit.sheet import table_ids
from tests.support import ROOT, seeds


def rows(sample):
    return sorted(zip(sample.lower.tolist(), sample.upper.tolist(), sample.count.tolist(), strict=True))


@pytest.mark.parametrize("mark", ["NA", "NaN", "NULL", ".", "#N/A", "n/a", "<NA>", "-", "?", r"\N", "#VALUE!", ".a"])
def test_a_mark_for_a_missing_level_is_refused_by_row(saved, command, mark):
    path = saved(f"time,supplier\n1,A\n2,B\n3,{mark}\n4,A\n5,B\n")
    for flag in ("--covariate", "--by"):
        status, text = command("fit", path, flag, "supplier")
        assert (status, f"row 4: supplier is {mark!r}, which marks a missing value" in text) == (2, True)


def test_a_minus_beside_a_plus_is_a_level(saved):
    assert lm.read_sample(saved("time,ag\n1,+\n2,-\n"), ["ag"]).covariates["ag"].tolist() == ["+", "-"]


def test_a_factor_on_the_command_line_has_the_exponentials_closed_form(saved, command):
    path = saved("time,lot\n1,2\n3,2\n10,10\n14,10\n5,3\n7,3\n")
    _, fit = command(
        "fit", path, "--family", "exponential", "--covariate", "factor(lot)", "--given", "lot=10", "--json"
    )
    assert fit["reference_levels"] == {"lot": "2"}
    assert [fit["coefficients"][f"log time: lot[T.{lot}]"] for lot in (3, 10)] == pytest.approx(np.log([3, 6]))
    assert fit["median"]["value"] == pytest.approx(12 * np.log(2))
    assert "The reference level of lot is '2'." in command("fit", path, "--covariate", "factor(lot)")[1]


STSET = pd.DataFrame(
    {"id": range(7), "_st": [1] * 6 + [0], "_d": [1, 0, 1, 1, 0, 1, None], "_t": [2.7, 7.76, 5, 3, 9, 6.1, None]}
).assign(_t0=[0.3, 1.76, 4, 0, 3, 2, None])


@pytest.mark.parametrize("form", ["csv", "R", "dta", "old dta", "asked"])
def test_statas_late_entry_is_read(tmp_path, form):
    path, kept = tmp_path / "units", STSET[:6]
    if "dta" in form:
        STSET.astype({"_t": "float32"}).to_stata(path, write_index=False, version=114 if "old" in form else 118)
    else:
        STSET.rename(columns=lambda name: f"X{name}" if form == "R" else name).to_csv(path, index=False)
    sample = lm.read_sample(path, **{"event": "_d", "time": "_t"} if form == "asked" else {})
    assert (sample.time.tolist(), sample.entry.tolist()) == (kept._t.tolist(), kept._t0.tolist())
    assert lm.fit(sample, "exponential").parameters["rate"] == pytest.approx(4 / (kept._t - kept._t0).sum())


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_say_what_the_codes_mean(tmp_path, kind):
    frame = pd.DataFrame({"time": [1.0, 2, 3, 4], "status": [0, 1, 0, 0], "arm": [1, 1, 2, 2]})
    labels = {"status": {0: "died", 1: "censored"}, "arm": {1: "placebo", 2: "drug"}}
    getattr(pyreadstat, f"write_{kind}")(frame, str(path := tmp_path / "trial"), variable_value_labels=labels)
    sample = lm.read_sample(path, ["arm"])
    assert sample.failed.tolist() == [True, False, True, True] == lm.read_sample(path, failed=0).failed.tolist()
    assert sample.covariates["arm"].tolist() == ["placebo", "placebo", "drug", "drug"]
    assert [lm.read_sample(path, where=f"arm={arm}").time.tolist() for arm in (2, "drug")] == [[3, 4]] * 2


def test_a_label_of_one_code_alone_counts_too(tmp_path):
    frame, path = pd.DataFrame({"time": [1.0, 2, 999], "status": [0, 1, 0]}), str(tmp_path / "trial.sav")
    for labels in ({1: "Censored"}, {0: "Dead"}):
        pyreadstat.write_sav(frame, path, variable_value_labels={"status": labels})
        assert lm.read_sample(path).failed.tolist() == [True, False, True]
    pyreadstat.write_sav(frame, path, variable_value_labels={"time": {999: "unknown"}})
    with pytest.raises(lm.DataError, match="row 3: time is blank"):
        lm.read_sample(path)


def test_a_sas_transport_file_is_read_and_a_damaged_file_is_named(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"AVAL": [5.0, 8], "CNSR": [0.0, 1]}), str(path := tmp_path / "adtte.xpt"))
    assert rows(lm.read_sample(path)) == [(5, 5, 1), (8, np.inf, 1)]
    for start, program in ((b"$FL2", "SPSS"), (b"<stata_dta>", "Stata"), (bytes(12) + b"\xc2\xea\x81\x60", "SAS")):
        path.write_bytes(start + bytes(40))
        with pytest.raises(lm.DataError, match=f"is a {program} file that cannot be read"):
            lm.read_sample(path)


@given(seeds, st.sampled_from(["R", "R_i", "removed", "Withdrawn", "Number removed", "removals"]))
def test_a_progressive_scheme_has_the_exponentials_closed_form(seed, name):
    draw = np.random.default_rng(seed)
    times, removed = np.sort(draw.exponential(size=8)), np.r_[draw.integers(0, 4, 7), 5]
    fit = lm.fit(pd.DataFrame({"i": range(8), "time": times, name: removed}), "exponential")
    assert (fit.n, fit.parameters["rate"]) == (8 + removed.sum(), pytest.approx(8 / (times @ (1 + removed))))


def test_a_progressive_weibull_is_scipys(saved):
    """Viveros and Balakrishnan's (1994) sample from Nelson's insulating fluid."""
    times, removed = np.array([0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.5, 7.35]), np.array([0, 0, 3, 0, 3, 0, 0, 5])

    def loss(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return -(law.logpdf(times) + removed * law.logsf(times)).sum()

    path = saved("time,R\n" + "".join(f"{time},{count}\n" for time, count in zip(times, removed, strict=True)))
    assert lm.fit(path, "weibull").log_likelihood == pytest.approx(-optimize.minimize(loss, [0, 1]).fun)


@pytest.mark.parametrize(
    ("text", "options", "wanted"),
    [
        ("time,failures,withdrawn\n1,2,0\n2,1,3\n", {}, [(1, 1, 2), (2, 2, 1), (2, np.inf, 3)]),
        ("lower,upper,failures,removed\n0,1,2,1\n1,2,3,0\n", {}, [(0, 1, 2), (1, 2, 3), (1, np.inf, 1)]),
        ("time,status,R\n1,1,2\n2,1,0\n", {}, [(1, 1, 1), (1, np.inf, 2), (2, 2, 1)]),
        ("time,status,withdrawn\n1,1,0\n2,0,1\n3,0,0\n", {}, [(1, 1, 1), (2, np.inf, 1), (3, np.inf, 1)]),
        ("time,failed,withdrawn\n1,1,3\n2,0,4\n", {}, [(1, 1, 1), (1, np.inf, 3), (2, np.inf, 0), (2, np.inf, 4)]),
        ("time,R\n1,100\n2,220\n", {}, "Then say --removed R"),
        ("time,gone\n1,1\n2,0\n", {"removed": "gone"}, [(1, 1, 1), (1, np.inf, 1), (2, 2, 1)]),
        ("time,R\n2,1\n1,3\n", {"covariates": ["R"]}, [(1, 1, 1), (2, 2, 1)]),
        ("time,R\n2,1\n1,3\n", {"removed": "none"}, [(1, 1, 1), (2, 2, 1)]),
        ("time,R\n2,1\n1,3\n", {}, "Then say --removed R"),
        ("time,removed\n1,1\n2,0\n", {}, "say --censored removed"),
        ("time,gone\n1,1\n2,x\n", {"removed": "gone"}, "row 3: gone is 'x'"),
    ],
)
def test_removals_in_other_tables(saved, text, options, wanted):
    if isinstance(wanted, str):
        with pytest.raises(lm.DataError, match=wanted):
            lm.read_sample(saved(text), **options)
    else:
        assert rows(lm.read_sample(saved(text), **options)) == wanted


@pytest.mark.filterwarnings("ignore:the file was read as one list")
@given(seeds, st.sampled_from([", ", ",", " ", "; ", "\t", "  "]), st.integers(4, 12), st.sampled_from(["", ","]))
def test_a_printed_list_is_read_whole(tmp_path_factory, seed, separator, width, ending):
    times = (np.random.default_rng(seed).weibull(1.5, 37) * 50 + 0.1).round(2).tolist()
    lines = [separator.join(map(str, times[at : at + width])) for at in range(0, 37, width)]
    (path := tmp_path_factory.mktemp("list") / "times.txt").write_text(f"{ending}\n".join(lines) + ".\n")
    assert lm.read_sample(path).time.tolist() == times


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("c(5, 8, 12)", [5, 8, 12]),
        ("Failure times:\n1,5 2,25 3 4,5\n7,5", [1.5, 2.25, 3, 4.5, 7.5]),
        ("1 2 3 4\n5 6 7 8\n", range(1, 9)),
        ("6, 6+, 7, 9+,\n10 and 13.", [6, 6, 7, 9, 10, 13]),
        ("Table 1. Hours\n1 200, 1 350, 800,\n2 400", [1200, 1350, 800, 2400]),
        ("1 200  1 350  1 800  1 900\n2 400", [1200, 1350, 1800, 1900, 2400]),
        ("  7  98 100 105\n110 120", [7, 98, 100, 105, 110, 120]),
        ("6, 6*, 7, 9", r"write 6\+"),
        ("12,1\n15,0\n19,1\n", "has no header"),
        ("1 12.5 1 60\n2 15.1 0 45\n3 9.7 1 71\n", "has no header"),
        ("".join(f"{100 + 7 * at % 5} {at % 3 + 2} {60 - at} {at + 0.5}\n" for at in range(9)), "has no header"),
        ("12,15, 18, 20, 31,\n40", "a comma may be part of a number"),
    ],
)
def test_a_list_is_read_only_where_it_can_be_nothing_else(saved, text, wanted):
    if isinstance(wanted, str):
        with pytest.raises(lm.DataError, match=wanted):
            lm.read_sample(saved(text))
    else:
        assert lm.read_sample(saved(text)).time.tolist() == list(wanted)


@pytest.mark.parametrize("name", ["survival", "S(t)", "Reliability %", "cum_prob", "Arm 1"])
@pytest.mark.parametrize("rising", [False, True])
def test_points_of_a_curve_are_refused_and_plotting_positions_are_not(name, rising):
    times = np.array([2, 3, 7, 8, 12, 17, 20, 31, 40.0])
    curve, ranks = np.exp(-times / 60), 1 - (np.arange(1, 10) - 0.3) / 9.4
    frames = [
        pd.DataFrame({"time": times, name: (1 - shares if rising else shares) * (100 if "%" in name else 1)})
        for shares in (curve, ranks)
    ]
    with pytest.raises(lm.DataError, match="points of a survival curve"):
        lm.read_sample(frames[0])
    assert lm.read_sample(frames[0], event="none").n == lm.read_sample(frames[1]).n == 9


def test_rows_in_mixed_units_are_refused_by_row(saved):
    for header in ("AVAL,CNSR,AVALU", "time,censored,unit", "time,censored,Time Units"):
        with pytest.raises(lm.DataError, match=r"row 4: the units are mixed: .* is 'MONTHS', against 'DAYS'"):
            lm.read_sample(saved(f"{header}\n10,0,DAYS\n20,1,Days\n2,0,MONTHS\n"))
    assert lm.read_sample(saved("time,unit\n1,A\n2,H\n3,S\n")).n == 3


def test_an_event_column_that_is_named_for_censoring_is_refused_or_warned_of(saved):
    with pytest.raises(lm.DataError, match="would turn the events round"):
        lm.read_sample(saved("AVAL,CNSR\n1,0\n2,1\n"), event="CNSR")
    assert lm.read_sample(saved("AVAL,CNSR\n1,0\n2,1\n"), event="CNSR", failed=0).failed.tolist() == [True, False]
    for name, role in (("CNSR", "event"), ("is_censored", "event"), ("failed", "censored")):
        with pytest.warns(lm.LifemixWarning, match="usually means the opposite"):
            lm.read_sample(saved(f"time,{name}\n1,0\n2,1\n"), **{role: name})


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("shown", ["h:mm", "d hh:mm", "[h]:mm"])
def test_a_workbooks_durations_do_not_depend_on_its_calendar(tmp_path, from_1904, shown):
    import openpyxl

    hours, book = [5, 24, 30, 43.5, 1416, 1430, 1440, 1450, 1470, 2000], openpyxl.Workbook()
    if from_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.append(["time"])
    for row, value in enumerate(hours, 2):
        book.active.cell(row, 1, value / 24).number_format = shown
    book.save(path := tmp_path / "durations.xlsx")
    assert lm.read_sample(path, unit="hours").time.tolist() == pytest.approx(hours)


def test_parquet_columns_of_any_type(tmp_path):
    columns = [
        ("time", pa.array([Decimal("1.250"), Decimal("12.500"), Decimal("3.000")])),
        ("load", pa.array([0.1, 0.1, 0.3], pa.float32())),
        ("line", pa.array([10, 2, 2]).dictionary_encode()),
        ("hash", pa.array([b"\xff\xfe", b"\x80", None])),
        ("until", pa.array([datetime.datetime(9999, 12, 31, 23, 59)] * 3, pa.timestamp("us", "Asia/Tokyo"))),
        ("note", pa.array([[1], [], None])),
        ("note", pa.array([{"a": 1}] * 3)),
    ]
    names, arrays = zip(*columns, strict=True)
    parquet.write_table(pa.Table.from_arrays(list(arrays), list(names)), path := tmp_path / "units.parquet")
    sample = lm.read_sample(path, ["line", "load"], where="load=0.1")
    assert (sample.time.tolist(), sample.covariates["load"].tolist()) == ([1.25, 12.5], [0.1, 0.1])
    assert sorted(sample.covariates["line"]) == ["2", "10"]
    with pytest.raises(lm.DataError, match="row 1: hash is"):
        lm.read_sample(path, time="hash")


@given(st.lists(st.text("абТ表αβ1 .*'-", min_size=1, max_size=70), max_size=6))
def test_distinct_sources_get_distinct_ids(sources):
    ids = table_ids([*sources, "Table 1"])
    distinct = {" ".join(source.casefold().split()).rstrip(".") for source in ids}
    assert len(set(ids.values())) == len(distinct)
    assert not any("/" in name or len(name.encode()) > 200 for name in ids.values())


def test_sources_in_cyrillic_stay_two_tables(saved, command):
    printed = saved("source,quantity,printed\nТаблица А,scale,1400\nТаблица Б,scale,1401\n", "printed.csv")
    _, audit = command("audit", ROOT / "examples" / "pumps.csv", printed, "--family", "weibull", "--json")
    assert [claim["id"] for claim in audit["claims"]] == ["printed/таблица-а/scale", "printed/таблица-б/scale"]
