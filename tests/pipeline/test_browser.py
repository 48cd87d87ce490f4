"""The report in Chromium, from a file."""

import re
import shutil
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import sync_playwright

from lifemix.audit.claims import read_claims

pytestmark = pytest.mark.xdist_group("pipeline")

PHONE, DESK = 375, 1280
both_widths = pytest.mark.parametrize("tab", [PHONE, DESK], indirect=True)
KEYS = re.compile(
    r"\b(relays2007|jewell1982|caroni2009|jaheen2003|nair2007|drop-last|median-ranks|upper-step|above-one|from-zero"
    r"|failures-labelled|all-labelled|fixed-groups|example-\d|table-\d|too-low|too-close|not-the-maximum|mle)\b"
)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def tab(browser, request):
    """By default a phone's width. Any request that leaves the disk, and any complaint, fails the test."""
    viewport = {"width": getattr(request, "param", PHONE), "height": 700}
    page, faults = browser.new_page(viewport=viewport, offline=True), []
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
    )
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("requestfailed", lambda request: faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def test_every_page_loads_offline_fits_a_phone_and_has_no_dead_link(project, tab):
    report, anchors, links = project.results / "report", {}, set()
    for path in report.glob("*.html"):
        tab.goto(path.as_uri())
        assert tab.evaluate("document.documentElement.scrollWidth") <= 375, path.name
        assert tab.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)"), path.name
        anchors[str(path)] = set(tab.evaluate("[...document.querySelectorAll('[id]')].map(one => one.id)"))
        links |= set(tab.evaluate("[...document.links].map(link => link.href).filter(to => !to.startsWith('blob:'))"))
    assert len(anchors) == 14
    for link in map(urlsplit, links):
        assert (report / unquote(link.path)).is_file(), link
        assert not link.fragment or unquote(link.fragment) in anchors[unquote(link.path)], link


def test_print_opens_the_short_folds_and_leaves_out_the_long(project, tab):
    tab.goto((project.results / "report" / "jaheen2003.html").as_uri())
    entry, readings = tab.locator("tr[id^='jaheen2003/table-1/n=']").first, tab.locator("details.long").first
    assert (entry.evaluate("row => row.checkVisibility()"), readings.is_visible()) == (False, True)
    tab.emulate_media(media="print")
    assert (entry.evaluate("row => row.checkVisibility()"), readings.is_visible()) == (True, False)


def visible(tab):
    return set(
        tab.evaluate(
            "[...document.querySelectorAll('#claims tbody tr')].filter(row => row.checkVisibility()).map(row => row.id)"
        )
    )


def where(project, **columns):
    return {name for name, claim in project.claims().items() if columns.items() <= claim.items()}


def address(project, page):
    return (project.results / "report" / page).as_uri()


@both_widths
def test_the_filters_hide_rows_stay_in_the_address_and_survive_back(project, tab):
    tab.goto(address(project, "claims.html") + "?paper=nair2007")
    assert visible(tab) == where(project, paper="nair2007")
    tab.select_option("[name=verdict]", "does not follow")
    wanted = where(project, paper="nair2007", report_verdict="does not follow")
    assert visible(tab) == wanted != set()
    assert tab.inner_text("output") == f"{len(wanted)} of {len(project.claims())} claims"
    assert urlsplit(tab.url).query == "paper=nair2007&verdict=does+not+follow"
    for link in (1, 0):  # to the chapter, and to the claim itself
        tab.locator(f"tr[id='{min(wanted)}'] a").nth(link).click()
        tab.wait_for_selector("tr:target")
        assert link or visible(tab) == wanted
        tab.go_back()
        tab.wait_for_load_state()
        assert visible(tab) == wanted


@both_widths
def test_a_claims_link_shows_it_whatever_the_filters(project, tab):
    name = "nair2007/table-2.7/mle/b1"
    tab.goto(address(project, "claims.html") + "?paper=jewell1982")
    tab.select_option("[name=paper]", "nair2007")
    link = tab.locator(f"tr[id='{name}'] a").first.evaluate("link => link.href")
    assert urlsplit(link).query == ""
    for target in (link, address(project, "claims.html") + f"?paper=jewell1982#{name}"):
        tab.goto("about:blank")
        tab.goto(target)
        assert name in visible(tab)


@both_widths
@pytest.mark.parametrize("page", ["claims.html", "nair2007-2.html"])
def test_an_opened_claim_stands_alone(project, tab, page):
    claim = project.claims()["nair2007/table-2.7/mle/p1"]
    tab.goto(f"{address(project, page)}#{claim['id']}")
    text = tab.inner_text("tr:target")
    assert f"Nair (2007), Table 2.7, prints {claim['printed']}" in text
    assert all(part in text for part in ("We get 0.515", claim["evidence"], f"--claim {claim['id']}"))
    assert "row above" not in text


@both_widths
@pytest.mark.parametrize(
    ("search", "columns"),
    [
        ("Table 2.7", {"source": "Table 2.7"}),
        ("table 6.1", {"source": "Table 6.1"}),
        ("0.0321006", {"printed": ".0321006"}),
        ("0.0000234 table 2.1", {"printed": "2.34E-05", "source": "Table 2.1"}),
        ("TABLE-2.9/ x=75", {"id": "nair2007/table-2.9/x=75"}),
    ],
)
def test_the_search_finds_a_table_or_a_number_however_it_is_written(project, tab, search, columns):
    tab.goto(address(project, "claims.html"))
    tab.fill("[name=search]", search)
    assert visible(tab) == where(project, **columns) != set()


def test_the_search_finds_a_reason_and_a_cited_equation_and_can_be_cleared(project, tab):
    tab.goto(address(project, "claims.html"))
    tab.fill("[name=search]", "misprint")
    assert visible(tab) == where(project, reason="misprint") != set()
    tab.fill("[name=search]", "eq. 27")
    assert visible(tab) == {name for name, claim in project.claims().items() if "eq. 27" in claim["evidence"]} != set()
    tab.click("#clear")
    assert (visible(tab), urlsplit(tab.url).query) == (where(project), "")


def test_the_download_is_the_filtered_list(project, tab):
    tab.goto(address(project, "claims.html") + "?paper=jaheen2003&outcome=differs")
    with tab.expect_download() as download:
        tab.click("#download")
    wanted = where(project, paper="jaheen2003", outcome="differs")
    assert read_claims(download.value.path()) == [claim for name, claim in project.claims().items() if name in wanted]


@both_widths
def test_a_claims_readings_are_readable(project, tab):
    tab.goto(address(project, "nair2007-2.html"))
    row = tab.locator("tr[id='nair2007/table-2.7/mle/a1']")
    row.get_by_text("Both readings").click()
    assert min(line.bounding_box()["width"] for line in row.locator(".readings li").all()) > 250


def test_on_a_phone_figures_keep_their_size_and_tables_their_row_labels(project, tab):
    tab.goto(address(project, "nair2007-2.html"))
    assert tab.evaluate(
        "[...document.images].every(image => !image.checkVisibility() || image.width >= image.naturalWidth)"
    )
    grid = tab.locator(".scroll:has(.entry)").first
    before = grid.locator("td").first.bounding_box()["x"]
    assert grid.evaluate("box => { box.scrollLeft = 200; return box.scrollLeft }") > 100
    assert grid.locator("td").first.bounding_box()["x"] == pytest.approx(before, abs=2)


def test_no_key_is_shown_outside_a_command_and_each_page_names_its_paper(project, tab):
    report = project.results / "report"
    for path in (path for path in report.glob("*.html") if path.stem != "provenance"):
        tab.goto(path.as_uri())
        tab.evaluate("document.querySelectorAll('code, script, style, .note').forEach(part => part.remove())")
        assert KEYS.findall(tab.text_content("body")) == [], path.name
        assert not path.stem.startswith("nair2007-") or "Nair (2007)" in tab.inner_text("h1")
    for path in (path for path in report.glob("exhibits/*/*.svg") if path.parent.name != "provenance"):
        assert KEYS.findall(" ".join(re.findall(r"(?:<!-- |<text[^>]*>)([^<]*)", path.read_text()))) == [], path


def test_a_script_is_shown_as_utf_8(project, tab):
    tab.goto(address(project, "exhibits/relays2007/scripts-relays2007-exhibits.py.txt"))
    assert "ρ²" in tab.inner_text("body")
