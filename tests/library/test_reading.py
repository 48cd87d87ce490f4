import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lifemix as lm
from tests.support import lifemix

CLEAN = "time,event,count\n3,1,1\n7.5,1,2\n12,1,1\n20,0,4\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "units.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN, CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), CLEAN.upper(), CLEAN.replace("\n", "\r\n\r\n")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", " , ")),
    ],
)
def test_forms_of_one_file(saved, content):
    sample = lm.read_sample(saved(content))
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
        ("hours\n1\n", "needs a column 'time'"),
        ("time,time\n1,2\n", "appears twice"),
        ("time,status\n1,0\n", "is 'status' the event column"),
        ("time\n1\n\n-2\n", "line 4: time is negative"),
        ("time\n1\n0\n", "line 3: .*left-censor"),
        ("time\n1,5\n", "line 2: more values than columns"),
        ("time\n1_000\n", "line 2: .*not a number"),
        ("time\nnan\n", "line 2: .*not a number"),
        ("time,event\n1,\n", "line 2: event is blank"),
        ("time,event\n1,1\n2,2\n", "line 3: event is neither"),
        ("time,component\n1,wear\n2,Wear\n", "line 3: .*one spelling"),
        ("time,count\n1,0.5\n", "line 2: count must be a whole"),
        ("time,entry\n1,1\n", "line 2: entry is not before"),
        ("lower,upper\n3,2\n", "line 2: upper is below lower"),
        ("lower,upper,event\n1,2,0\n", "line 2: event says still running"),
        ("time,component\n1,é\n".encode("cp1252"), "not UTF-8"),
    ],
)
def test_bad_files_name_the_file_the_line_and_the_cause(saved, content, message):
    with pytest.raises(lm.DataError, match=rf"units\.csv: .*{message}"):
        lm.read_sample(saved(content))


def test_a_sample_is_read_only_and_leaves_its_input_alone():
    times = np.array([1.0, 2.0])
    sample = lm.Sample(times)
    times[0] = 5
    assert sample.lower[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sample.lower[0] = 3


def test_thinning_keeps_every_unit_and_the_extremes():
    sample = lm.Sample(lm.Weibull(1, 1).rvs(5000, 1)).censored_at(3)
    thin = sample.thinned(200)
    assert len(thin) < 300
    assert (thin.n, thin.failures, thin.time.min()) == (sample.n, sample.failures, sample.time.min())


def test_fit_command_prints_the_contracts_json(saved):
    done = lifemix("fit", saved(CLEAN), "--family", "exponential", "--json")
    found = json.loads(done.stdout, parse_constant=pytest.fail)
    score = 4 * np.log(4 / 110) - 4
    assert found["components"] == [
        {"family": "exponential", "weight": 1, "parameters": {"rate": pytest.approx(4 / 110)}}
    ]
    assert [found[key] for key in ("n", "failures", "status", "cured", "warnings")] == [8, 4, "converged", 0, []]
    assert [found["log_likelihood"], found["aic"], found["bic"]] == pytest.approx(
        [score, 2 - 2 * score, np.log(8) - 2 * score]
    )


def test_fit_command_takes_its_components_from_the_labels(saved):
    path = saved("time,component\n1,b\n3,b\n10,a\n30,a\n")
    parts = json.loads(lifemix("fit", path, "--family", "exponential", "--json").stdout)["components"]
    assert {part["label"]: part["parameters"]["rate"] for part in parts} == pytest.approx({"a": 0.05, "b": 0.5})


@pytest.mark.parametrize(
    ("content", "status", "text"), [("time,event\n1,0\n", 2, "no failures"), ("time\n7\n7\n", 1, "no finite")]
)
def test_fit_command_exits_with_the_cause(saved, content, status, text):
    done = lifemix("fit", saved(content), "--family", "weibull")
    assert done.returncode == status
    assert text in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


def test_every_public_name_exists():
    assert all(getattr(lm, name).__name__ == name for name in lm.__all__)
