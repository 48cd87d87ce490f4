import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.stats import CensoredData

import lifemix as lm
from lifemix.errors import LifemixWarning
from lifemix.reading import source

CLEAN = "time,event,count\n3,1,1\n7.5,1,2\n12,1,1\n20,0,4\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN, CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), CLEAN.upper(), CLEAN.replace("\n", "\r\n\r\n")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", " , ", "|", "   ")),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Time to failure, pump 3\nHours run,5000\n,,\n" + CLEAN + ",,\n",
        "Prüfung\nCycles (x1000);Status;Qty\n3;F;1\n7,5;failed;2\n12;F;1\n20;Suspended;4\n".encode("cp1252"),
        "Serial,Miles,Censored,Quantity\nA,3,0,1\nB,7.5,no,2\nC,12,FALSE,1\nD,20,1,4\n",
        "duration,censored,n\n3,F,1\n7.5,F,2\n12,F,1\n20,T,4\n",
        "age,OperatingHours,failed,count\n50,3,yes,1\n60,7.5,yes,2\n70,12,yes,1\n80,20,no,4\n",
        '"time" "status" "n"\n"1" 3 1 1\n"2" 7.5 1 2\n"3" 12 1 1\n"4" 20 0 4\n',
        "Units:,hours,Status:,final\nSerial,TTF (h),Result,n\na,3,Failure,1\nb,7.5,F,2\nc,12,F,1\nd,20,Runout,4\n",
        "time,count\n3,1\n7.5,2\n12,1\n20+,4\n",
        'Installed,Failure date,status,count\n2024-02-27,2024-03-01,F,1\n1 Jan 2024,"Jan 8, 2024 12:00 pm",F,2\n'
        "13/01/2024,25/01/2024,F,1\n01.02.24,21.02.24,S,4\n",
    ],
)
def test_forms_of_one_file(saved, content):
    assert_clean(lm.read_sample(saved(content)))


def assert_clean(sample):
    assert_array_equal(
        [sample.lower, sample.upper, sample.count], [[3, 7.5, 12, 20], [3, 7.5, 12, np.inf], [1, 2, 1, 4]]
    )


def test_intervals_entries_and_labels(saved):
    sample = lm.read_sample(saved("lower,upper,entry,component\n,5,,mode 10\n,5,2,mode 9\n6,,1,\n"))
    assert_array_equal([sample.lower, sample.upper, sample.component], [[0, 2, 6], [5, 5, np.inf], [1, 0, -1]])
    assert sample.labels == ("mode 9", "mode 10")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time\n", "no rows"),
        ("a,b\n1,2\n", "no column is plainly the time, among 'a', 'b'"),
        ("hours,miles\n1,2\n", "which is the time column, of 'hours', 'miles'"),
        ("time,lower,upper\n1,2,3\n", "say which to use"),
        ("12,1\n15,0\n", "has no header"),
        ("time\n12,1\n15,0\n", "every row ends in ,0 or ,1"),
        ("12o\n15\n", "neither a name nor a time"),
        ("n/a\n15\n", "neither a name nor a time"),
        ("lower,upper\n-,-\n1,2\n", "row 2: neither lower nor upper"),
        ("time;event\n1.234;1\n2.500;0\n", "row 2: .*decimal or thousands"),
        ("time;event\n1,5;1\n2.5;0\n", "row 3: .*use one style"),
        ("time,cens\n1,0\n2,1\n", "coded either way round"),
        ("time,ausgefallen\n1,0\n2,1\n", "does the column 'ausgefallen' say which units failed"),
        ("time,weight\n1,5\n", "is 'weight' the count column"),
        ("time,event,censored\n1,1,0\n2,1,1\n", "row 3: event and censored disagree"),
        ("unit,time\na,1\nSubtotal,1\nb,2\n", "row 3: looks like a total"),
        ("time,event\n1,1\ntime,event\n2,1\n", "row 3: "),
        ('time,event,note\n1,1,"5 inch\n2,1,x\n3,1,y\n', "row 2: a quote opens here"),
        ("start,end\n01/02/2024,03/04/2024\n", "row 2: .*--dates"),
        ("start,end\n2024-01-01,\n", "row 2: .*--as-of"),
        ("start,end\n2024-01-02,2024-01-01\n", "row 2: the end is before the start"),
        ("start,end\n2024-01-02,2024-02-30\n", "row 2: .*no date"),
        ("start,end\n1,2\n", "hold numbers, not dates"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
        (b"PK\x03\x04 cut short", "is not an .xlsx workbook"),
        ("time,time\n1,2\n", "appears twice"),
        ("time,failure mode\n1,wear\n", "does the column 'failure mode' say which"),
        ("age,rfstime,status\n61,1838,1\n", "is 'age' the time to failure"),
        ("Last Inspected,State End Time\n0,5\n", "what is 'Last Inspected'"),
        ("time,time2,event\n1,5,1\n", "what is 'time2'"),
        ("Start Time,End Time\n0,5\n", "choose with --time"),
        ("Hours,Mode\n" + "10,Wear\n" * 500 + "30,Suspended\n", "does the column 'Mode' say which"),
        ('Hours,"Status (0=failed, 1=suspended)"\n10,0\n20,1\n', "either way round"),
        ("hours,units\n10,3\n", "is 'units' the count column"),
        ("Hours\n10\n20\nHours,Status\n11,F\n", "row 2: "),
        ("Unit,Hours\na,10\nAverage,10\nStd dev,0\n", "row 3: looks like a total"),
        ("Time,Status\n10,F\nExported 2023,\n", "row 3: .*remove the row if it is no unit"),
        ("time\n1\n\n-2\n", "row 4: time is negative"),
        ("time\n1\n0\n", "row 3: .*left-censor"),
        ("time,event\n1,5,1\n", "row 2: has more values than"),
        ("time\n1_000\n", "row 2: .*not a number"),
        ("time\nnan\n", "row 2: .*not a number"),
        ("time,event\n1,\n", "row 2: event is blank"),
        ("time,event\n1,1\n2,2\n", "row 3: .*'1', '2' mean failed"),
        ("time,component\n1,wear\n2,Wear\n", "row 3: .*one spelling"),
        ("time,count\n1,0.5\n", "row 2: count must be a whole"),
        ("time,entry\n1,1\n", "row 2: entry is not before"),
        ("lower,upper\n3,2\n", "row 2: upper is below lower"),
        ("lower,upper,event\n1,2,0\n", "row 2: event says still running"),
    ],
)
def test_bad_files_name_the_file_the_line_and_the_cause(saved, content, message):
    with pytest.raises(lm.DataError, match=rf"units\.csv: .*{message}"):
        lm.read_sample(saved(content))


@given(st.lists(st.integers(1, 10**9), min_size=1, max_size=5), st.sampled_from([",.", ".,", " ,", "\u00a0,", "'."]))
def test_any_thousands_and_decimal_marks(tmp_path_factory, cents, marks):
    path = tmp_path_factory.mktemp("marks") / "units.csv"
    texts = (f"{value / 100:,.2f}".translate(str.maketrans(",.", marks)) for value in cents)
    path.write_text("time;event\n" + "".join(f"{text};1\n" for text in texts), encoding="utf-8")
    assert_array_equal(lm.read_sample(path).lower, np.array(cents) / 100)


@pytest.mark.parametrize(
    ("content", "options", "lower", "upper"),
    [
        ("3\n7.5\n", {}, [3, 7.5], [3, 7.5]),
        ("３\n７.５\n", {}, [3, 7.5], [3, 7.5]),
        ('"x"\n"1" 150\n"2" 200\n', {"time": "x"}, [150, 200], [150, 200]),
        ("Hours,Mode\n10,Wear\n30,\n", {"event": "mode", "failed": "wear", "blank": "running"}, [10, 30], [10, np.inf]),
        ("start,end\n01JAN2020,20200105\n", {}, [4], [4]),
        ("Widget\n3\n7,5\n", {}, [3, 7.5], [3, 7.5]),
        ("3,1\n7,5\n", {"decimal": "comma"}, [3.1, 7.5], [3.1, 7.5]),
        ("time;event\n1.234;1\n", {"decimal": "comma"}, [1234], [1234]),
        ("a,b\n1,2\n5,1\n", {"time": "A", "event": "b", "failed": 2}, [1, 5], [1, np.inf]),
        ("time,sex\n1,0\n2,1\n", {"event": "none"}, [1, 2], [1, 2]),
        ("time,event\n0,1\n0,0\n4,1\n", {"first_inspection": 2}, [0, 0, 4], [2, np.inf, 4]),
        ("start,end\n01/02/2024,01/03/2024\n", {"dates": "day-first"}, [29], [29]),
        ("start,end\n2024-01-01,\n2024-01-01,2024-01-03\n", {"as_of": "2024-01-31"}, [30, 2], [np.inf, 2]),
    ],
)
def test_bare_columns_and_options(saved, content, options, lower, upper):
    sample = lm.read_sample(saved(content), **options)
    assert_array_equal([sample.lower, sample.upper], [lower, upper])


def test_a_life_table(saved):
    sample = lm.read_sample(saved("Hours,Failures,Suspensions\n10,2,0\n20,1,3\n30,,5\n")).collapsed()
    assert_array_equal([sample.lower, sample.failed, sample.count], [[10, 20, 20, 30], [1, 1, 0, 0], [2, 1, 3, 5]])


def test_a_guess_that_could_be_wrong_is_said(saved):
    with pytest.warns(LifemixWarning, match="1,200 was read as 1200"):
        assert lm.read_sample(saved('time,event\n"1,200",1\n')).lower[0] == 1200
    path = saved("time,component\n1,č\n".encode("cp1250"))
    with pytest.warns(LifemixWarning, match="--encoding"):
        lm.read_sample(path)
    assert lm.read_sample(path, encoding="cp1250").labels == ("č",)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


ROWS = [
    ["Returns"],
    [],
    [None, "Hours", "Failed", "Qty"],
    *([None, *row] for row in [(3, True, 1), (7.5, True, 2), ("12", True, 1), (20, False, 4)]),
]


def test_workbooks(tmp_path):
    assert_clean(lm.read_sample(workbook(tmp_path / "a.xlsx", Notes=[["From the lab"]], Data=ROWS)))
    both = workbook(tmp_path / "b.xlsx", Old=ROWS[:4], New=ROWS)
    with pytest.raises(lm.DataError, match="'Old', 'New'; choose with --sheet"):
        lm.read_sample(both)
    assert_clean(lm.read_sample(both, sheet="new"))
    with pytest.raises(lm.DataError, match="row 8: the cell B8 holds a formula"):
        lm.read_sample(workbook(tmp_path / "c.xlsx", Data=[*ROWS, [None, "=B4*2", True, 1]]))


def test_a_column_of_events_is_not_hidden_by_another_of_its_name(saved):
    with pytest.raises(lm.DataError, match="does the column 'note' say which units failed"):
        lm.read_sample(saved("hours,note,note\n3,broken,a\n7,suspended,b\n"))


def test_a_bad_number_of_removals_is_named_and_not_a_dash_above_it(saved):
    with pytest.raises(lm.DataError, match="row 3: R is 'two'"):
        lm.read_sample(saved("time,R\n3,-\n7,two\n"), removed="R")


def test_limits_refuse_before_reading(saved, tmp_path, monkeypatch):
    with (path := saved("")).open("wb") as file:
        file.truncate(source.MOST_BYTES + 1)
    with pytest.raises(lm.DataError, match="larger than 2 GB"):
        lm.read_sample(path)
    with pytest.raises(lm.DataError, match="more than 10,000,000 rows"):
        lm.read_sample(saved("1\n" * (source.MOST_ROWS + 1000)))
    monkeypatch.setattr(source, "MOST_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 200_000)
    with pytest.raises(lm.DataError, match="unpacks to more than"):
        lm.read_sample(tmp_path / "big.xlsx")


def test_frames_arrays_and_censored_data_give_the_same_fit():
    times, running = np.array([3, 7.5, 7.5, 12, 20, 20]), np.arange(6) > 3
    expected = lm.fit(lm.Sample(times, ~running), "weibull").parameters
    for data in (pd.DataFrame({"Hours": times, "censored": running}), CensoredData.right_censored(times, running)):
        assert lm.fit(data, "weibull").parameters == expected
    assert lm.fit(list(times), "exponential").parameters["rate"] == pytest.approx(1 / times.mean())
    mixed = lm.fit(CensoredData(uncensored=[2], left=[1], right=[5], interval=[[3, 4]]), "weibull").sample
    assert_array_equal([mixed.lower, mixed.upper], [[2, 0, 5, 3], [2, 1, np.inf, 4]])
    frame = pd.DataFrame({"hours": times, "failed": ~running, "lot": [*"abbaab"]})
    assert "Read: time from 'hours'" in lm.fit(frame, lm.Cure(covariates={"scale": "lot"})).summary()
    assert lm.kaplan_meier(frame).survival[0] == pytest.approx(5 / 6)
    with pytest.raises(lm.DataError, match="row 2: time is blank"):
        lm.read_sample(pd.DataFrame({"time": [1, None]}))
