"""Files as other programs export them. The right values of `cases/` are from `survreg` in R's survival 3.8-12."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lifemix as lm
from lifemix.reading.cells import text
from lifemix.reading.entry import read
from lifemix.reading.hints import Hints

CASES = Path(__file__).with_name("cases")
PLAIN = -48.26664, 2.41368, 124.818


@pytest.mark.parametrize(
    ("arguments", "right", "said"),
    [
        ("plain.csv", PLAIN, "time from 'time'"),
        ("with-units.csv", PLAIN, "times in hours"),
        ("trial-export.csv", PLAIN, "ADaM"),
        ("with-a-total.csv", PLAIN, "is a total, and was left out"),
        ("below-a-limit.csv", (-54.31492, 1.52563, 112.170), "marked with <"),
        ("inspections.csv", (-32.99413, 1.19637, 268.069), "between 'Last Inspected' and"),
        ("start-and-end.csv", (-32.20100, 1.34908, 237.644), "may be open"),
        ("two-columns.csv", (-25.23289, 2.97271, 85.3139), "from 'Suspensions'"),
        ("weighted.csv --weight weight", (-69.16107, 2.22023, 113.234), "weight from"),
        ("shipments-and-returns.csv", (-318.20883, 2.37168, 10.8209), "ages in months"),
        ("merged-cells.xlsx", (-7.29598, 1.84415, 147.950), "merged"),
        ("minutes.xlsx", (-21.63391, 2.20047, 131.794), "times in minutes"),
    ],
)
def test_each_case_gives_survregs_fit_and_says_how_it_was_read(command, arguments, right, said):
    name, *flags = arguments.split()
    answer = command("fit", CASES / name, *flags, "--family", "weibull", "--json")[1]
    parameters = answer["components"][0]["parameters"]
    assert (answer["log_likelihood"], parameters["shape"], parameters["scale"]) == pytest.approx(right, rel=1e-5)
    assert said in str(answer["read"])


@pytest.mark.parametrize(("name", "unit", "hours"), [("clock-times", "hours", 1), ("durations", "days", 24)])
def test_durations_name_their_unit(name, unit, hours):
    sample = lm.read_sample(CASES / f"{name}.csv")
    assert_allclose(sample.lower * hours, lm.read_sample(CASES / "plain.csv").lower, atol=0.02)
    assert f"times in {unit}" in sample.notes


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("uncalculated-formula.xlsx", "B3 holds a formula .* recalculate and save"),
        ("bad-first-row.csv", "row 2: hours is 'n/a'"),
        ("weighted.csv", "--weight"),
        ("coded-modes.csv", "--competing --label status"),
    ],
)
def test_cases_that_are_refused(name, message):
    with pytest.raises(lm.DataError, match=message):
        lm.read_sample(CASES / name)


def units(sample):
    merged = sample.collapsed()
    return sorted(
        zip(merged.lower.round(6).tolist(), merged.upper.round(6).tolist(), merged.count.tolist(), strict=True)
    )


INF = np.inf
TWO = [(1.5, 1.5, 1), (36, INF, 1)]
INSPECTED = [(0, 40, 2), (40, 80, 3), (80, INF, 5)]
NEVADA = sorted([(1, 1, 7), (2, 2, 13), (2, INF, 41), (3, 3, 9), (3, INF, 80)])


def nevada(rows, columns, mark=","):
    lines = [["Month", "Shipped", *columns], [rows[0], 100, 4, 7, 9], [rows[1], 50, "", 3, 6]]
    return "\n".join(mark.join(map(str, line)) for line in lines)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Zeit;Zustand\n1,5 Std.;ausgefallen\n36 Std.;läuft\n", TWO),
        ("time,event\n1.5hrs,1\n36 Hours,0\n", TWO),
        ("time\n1.5 km\n>36 km\n", TWO),
        ("time\n1.5 h\n36+ h\n", TWO),
        ("time\tevent\n1:30\t1\n36:00\t0\n", TWO),
        ("time,event\n1:30:00.0,1\n36:00:00,0\n", TWO),
        ("time,event\n1h 30m,1\n35 h 60 min,0\n", TWO),
        ("time,event\nPT1H30M,1\nPT36H,0\n", TWO),
        ('time,event\n"1 day, 12:00:00",1\n"36 days, 0:00:00",0\n', TWO),
        ("time,event\n1.12:00:00,1\n36.00:00:00,0\n", TWO),
        ("time,event\nh,-\n1.5,1\n36,0\n", TWO),
        ("Zeit;Status\n[h];[-]\n1,5;1\n36;0\n", TWO),
        ("time\nhours\n1.5\n36+\n", TWO),
        ("unit,life,status\n,(hours),\na,1.5,F\nb,36,S\n", TWO),
        ("Gerät;Stunden;Status\na;1,5;1\nb;36;0\nSumme;37,5;1\n", TWO),
        ("id,time,event\na,1.5,1\nb,36,0\n\nGrand Total:,37.5,\n", TWO),
        ("usubjid;aval;cnsr;startdt\na;1,5;0;2020-01-01\nb;36;2;2020-01-01\n", TWO),
        ("Failure times\tSuspension times\n1.5\t36\n", TWO),
        ("Suspended (h),Failed (h)\n36,\n,1.5\n", TWO),
        ("time,event\n,-\n1.5 h,1E+00\n36 h,0E+00\n", TWO),
        ("Mar 2025,Feb 2025,Jan 2025,Shipped,Month\n9.0,7.0,4.0,1E+02,Dec 2024\n6.0,3.0,,50.0,Jan 2025\n", NEVADA),
        ("Failures,Suspensions,Remarks\n1.5,36,rig A\n2,,\n", sorted([*TWO, (2, 2, 1)])),
        ("Ausfälle;Suspensionen\n1,5;36\n", TWO),
        ("Time to failure,Censored\n1.5,0\n36,1\n", TWO),
        ("time;event\n≤ 5;1\n< 2,5;1\n7;0\n", [(0, 2.5, 1), (0, 5, 1), (7, INF, 1)]),
        ("Anzahl im Zustand;Zuletzt geprüft;Zustand F oder S;Endzeit\n2;0;F;40\n3;40;F;80\n5;;S;80\n", INSPECTED),
        (
            "State F or S\tLast Inspected (hr)\tState End Time (hr)\tNumber in State\n"
            "F\t0\t40\t2\nF\t40\t80\t3\nS\t40\t80\t5\n",
            INSPECTED,
        ),
        ("Anfang;Ende;Häufigkeit\n*;40;2\n40;80;3\n80;*;5\n", INSPECTED),
        ("Start Time\tEnd Time\tFreq\n0\t40\t2\n40\t80\t3\n80\t\t5\n", INSPECTED),
        (nevada(["Dec 2024", "Jan 2025"], ["Jan 2025", "Feb 2025", "Mar 2025"]), NEVADA),
        (nevada(["2024-12", "2025-01"], ["2025-01", "2025-02", "2025-03"], "\t"), NEVADA),
        (nevada(["Dec-24", "Jan-25"], ["Jan-25", "Feb-25", "Mar-25"]), NEVADA),
        (nevada(["Dez", "Jan"], ["Jan", "Feb", "Mär"], ";").replace("Month;Shipped", "Monat;Ausgeliefert"), NEVADA),
        (nevada(["déc. 2024", "janv. 2025"], ["janv. 2025", "févr. 2025", "mars 2025"], ";"), NEVADA),
        (nevada(["2024-12-01", "2025-01-01"], ["2025-01-01", "2025-02-01", "2025-03-01"]), NEVADA),
        (nevada(["12/1/2024", "1/1/2025"], ["1/1/2025", "2/1/2025", "3/1/2025"]), NEVADA),
        (nevada(["Q4 2024", "Q1 2025"], ["Q1 2025", "Q2 2025", "Q3 2025"]), NEVADA),
        (nevada(["2024-W52", "2025-W01"], ["2025-W01", "2025-W02", "2025-W03"]), NEVADA),
        (nevada([1, 2], [2, 3, 4]), NEVADA),
        ("Month,Sold,1,2,3,Total\nDec 2024,100,4,7,9,20\nJan 2025,50,3,6,,9\nTotal,150,7,13,9,29\n", NEVADA),
    ],
)
def test_other_spellings_of_each_layout(saved, content, expected):
    assert units(lm.read_sample(saved(content))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time\n90 min\n2 h\n", "row 3: the units are mixed.*--unit"),
        ("time\n90 km\n2\n", "row 3: the units are mixed"),
        ("time\n1:30\n2:00:00\n", "row 3: the units are mixed"),
        ("lower,upper\n1 h,2 days\n", "the units are mixed"),
        ("time\n3 apples\n", "row 2: .*not a number"),
        ("time,Censor\n1,0\n2,1\n", "either way round"),
        ("time,event\n<5,0\n", "row 2: .*event says still running"),
        ("PARAMCD,AVAL,CNSR\nOS,1,0\nPFS,2,1\n", "'OS', 'PFS', which must not be pooled.*--where PARAMCD=OS"),
        ("USUBJID,AVAL,CNSR\na,1,0\na,2,1\n", "row 3: the subject 'a' has a second row"),
        ("start,end\n45000,45100\n45010,\n", "hold numbers, not dates"),
        ("hours,state\noops,failed\n5,failed\n", "row 2: hours is 'oops'"),
        ("id;Zeit;Status\nP1;#N/A;dead\nP2;?;dead\nP3;5;alive\n", "row 2: Zeit is '#N/A'"),
        ("Failures,Suspensions\nn/a,5\n3,6\n", "row 2: Failures is 'n/a'"),
        (nevada(["Jan", "Fbe"], ["Feb", "Mar", "Apr"]), "row 3: .*'Fbe' is not a period"),
        (nevada(["Jan", "Feb"], ["Feb", "Apr", "May"]), "without a gap"),
        (nevada(["Jan", "Feb"], ["Feb", "Mar", "Apr"]).replace("50", "5"), "row 3: there are more returns than units"),
        (nevada(["Jan", "Mar"], ["Feb", "Mar", "Apr"]), "row 3: a failure at time 0"),
    ],
)
def test_what_is_ambiguous_is_refused(saved, content, message):
    with pytest.raises(lm.DataError, match=message):
        lm.read_sample(saved(content))


def test_the_remedies_work(saved):
    assert lm.read_sample(saved("time\n90 min\n2 h\n"), unit="h").lower.tolist() == [1.5, 2]
    assert lm.read_sample(saved("PARAMCD,AVAL,CNSR\nOS,1,0\nPFS,2,0\n"), where=["paramcd=pfs"]).lower.tolist() == [2]
    assert len(lm.read_sample(saved("time,event,damage\n1,1,Total\n2,1,Part\n3,1,Total\n"))) == 3


def test_parquet_and_frames_read_alike(tmp_path):
    frame = pd.DataFrame({"life": pd.to_timedelta([36, 864], "h"), "failed": [True, False]}, index=[7, 3])
    frame.to_parquet(path := tmp_path / "units.parquet")
    for source in (frame, path):
        assert (units(sample := lm.read_sample(source)), "times in days" in sample.notes) == (TWO, True)
    assert lm.read_sample(path, unit="hours").lower.tolist() == [36, 864]
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(lm.DataError, match="damaged Parquet"):
        lm.read_sample(path)


CELLS = st.sampled_from(["1", "2.5", " 3 ", "", "1e2", '"4"', "7,5", "x", "nan", "1.000", "8+", '"a\nb"', "0x10"])
ROWS = st.lists(st.tuples(CELLS, st.sampled_from(["1", "0", "F", " S", ""])), min_size=1, max_size=4)


@settings(max_examples=300)
@given(
    ROWS,
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "\n", "\n \n"]),
)
def test_both_parsers_give_the_same_units_or_the_same_error(tmp_path_factory, rows, mark, end, tail):
    path, outcomes = tmp_path_factory.mktemp("parsers") / "units.csv", []
    path.write_bytes((end.join(["Title", *map(mark.join, [("time", "event"), ("9", "1"), *rows])]) + tail).encode())
    for least in (0, 10**9):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(text, "LONG", least)
            try:
                loaded = read(path, Hints())
                outcomes.append((units(loaded.sample), loaded.rows.tolist(), loaded.notes, loaded.warnings))
            except lm.DataError as error:
                outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]
