"""The sentences that are made from counts and findings."""

import pytest

from lifemix.audit.printed import Printed
from lifemix.audit.record import Audit
from lifemix.audit.rules import judge_value
from lifemix.pipeline.report import summary
from lifemix.pipeline.report.paper import Findings
from lifemix.text.files import write_rows
from lifemix.text.words import count_of, listed, some_of


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (count_of(1, "value"), "1 value"),
        (count_of(2217, "series", "series"), "2,217 series"),
        (some_of(0, 2, "reading"), "neither of the two readings"),
        (some_of(2, 2, "reading"), "both readings"),
        (some_of(0, 3, "reading"), "none of the 3 readings"),
        (some_of(1, 3, "reading"), "1 of the 3 readings"),
        (listed(["a"]), "a"),
        (listed(["a", "b", "c"], "or"), "a, b or c"),
        (listed(["a and b", "c"]), "a and b, and c"),
    ],
)
def test_grammar(words, expected):
    assert words == expected


def test_a_number_is_shown_as_the_paper_prints_it():
    assert "prints 990 " in judge_value(Printed("99e1", shown="990"), 5.0).evidence


@pytest.fixture
def paragraph(tmp_path):
    def written(computed, conclusions):
        printed = {"fit/a": "1.2345", "fit/b": "2.3456", "fit/c": "3.4567", "other": "4.5678"}
        rows = [
            {"id": f"data-x/{key}", "source": "Table 1", "quantity": key, "printed": text}
            for key, text in printed.items()
        ]
        write_rows(tmp_path / "data-x.csv", list(rows[0]), rows)
        audit = Audit(tmp_path / "data-x.csv")
        for key, value in zip(printed, computed, strict=True):
            audit.record(key, judge_value(audit[key], value))
        audit.count_as_one("fit")
        audit.assume("the unit is <days>", "other")
        audit.topic("The fit", "fit/")
        for gist, holds in conclusions.items():
            audit.conclude("Section 1", gist, holds, "so we find", gist=gist)
        audit.write(tmp_path / "data-x")
        findings = Findings(str(tmp_path), "data-x")
        assert "We assume that the unit is <days>." in findings.claims["other"]["evidence"]
        return summary.paragraph(findings).striptags()

    return written


def test_three_wrong_values_of_one_estimate_are_one_finding(paragraph):
    text = paragraph([1.9, 2.9, 3.9, 4.5678], {"it fits [pumps]": True, "it fits [seals]": True, "it is fast": False})
    assert "1 of the 2 printed results that can be checked differs from ours" in text
    assert "✓ It holds that it fits pumps and seals. ✗ It does not hold that it is fast." in text
    assert "The results that differ: the fit." in text


def test_conclusions_that_hold_beside_numbers_that_differ_are_reconciled(paragraph):
    text = paragraph([1.9, 2.9, 3.9, 45.678], {"it works": True})
    assert "All of its printed results differ from ours, but the one testable conclusion holds." in text
    assert "since we test it on our own recomputation" in text
    assert "Cause found for 1 of the 2: a shifted decimal point (Table 1)." in text


def test_a_paper_that_agrees_is_told_of_no_difference(paragraph):
    assert paragraph([1.2345, 2.3456, 3.4567, 4.5678], {}) == "Its printed results agree with ours."
