"""Each chapter accounts for all of its paper."""

import re

import pytest

from lifemix.pipeline.papers import papers
from lifemix.text.files import read_rows
from scripts.nair2007.derived import equations
from tests.support import ROOT

_LIST = re.compile(r"(eq|table|figure|section)s?\.? ((?:[\d.]*\d(?: to |, | and )?)+)", re.IGNORECASE)


def listed_parts(paper):
    """The numbers that the table of contents names, with its ranges spelt out."""
    parts = set()
    for row in read_rows(ROOT / "workflow" / "contents" / f"{paper}.csv"):
        for kind, numbers in _LIST.findall(row["part"]):
            for first, last in re.findall(r"([\d.]*\d)(?: to ([\d.]*\d))?", numbers):
                chapter, _, start = first.rpartition(".")
                ends = range(int(start), int((last or first).rpartition(".")[2]) + 1)
                parts |= {(kind.lower(), f"{chapter}.{number}".lstrip(".")) for number in ends}
    return parts


@pytest.mark.parametrize("paper", papers())
def test_no_numbered_equation_or_table_is_skipped(paper):
    parts = listed_parts(paper)
    for kind, number in (part for part in parts if part[0] in ("eq", "table")):
        chapter, _, last = number.rpartition(".")
        assert last == "1" or (kind, f"{chapter}.{int(last) - 1}".lstrip(".")) in parts, (kind, number)
    sources = {row["source"] for row in read_rows(ROOT / "data" / "published" / f"{paper}.csv")}
    numbered = {(kind.lower(), number.strip(", ")) for source in sources for kind, number in _LIST.findall(source)}
    assert numbered
    assert numbered <= parts


def test_the_thesiss_faulty_equations_are_found_and_no_others():
    """Each of these faults also shows on differentiating the thesis's log-likelihood algebraically."""
    failing = [row["equation"] for row in equations.results() if not row["holds"]]
    assert failing == [
        *("∂²/∂a2² in Section 2.6.1", "∂²/∂p1² in Section 2.6.1", "3.42", "3.43"),
        *("∂²/∂c1² in Section 3.6.1", "∂²/∂c2² in Section 3.6.1", "∂²/∂p1² in Section 3.6.1", "5.24", "5.27"),
    ]


@pytest.mark.xdist_group("pipeline")
@pytest.mark.parametrize(
    ("paper", "statement"),
    [
        ("nair2007", "With known scales or conjugate priors"),
        ("jewell1982", "Every point of support lies between"),
        ("jewell1982", "With k units censored"),
        ("jewell1982", "A Weibull is a mixture"),
        ("jewell1982", "The stable law"),
        ("caroni2009", "Our models (3.1) to (3.6)"),
        ("caroni2009", "Our likelihood with counted flaws"),
        ("jaheen2003", "The predictive survival function"),
        ("jaheen2003", "Our bounds for the example"),
    ],
)
def test_the_papers_own_closed_forms_agree_with_the_library(project, paper, statement):
    rows = read_rows(project.results / paper / "conclusions.csv")
    assert [row["outcome"] for row in rows if row["conclusion"].startswith(statement)] == ["holds"]
