"""The report in Chromium, from a file."""

import shutil
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import sync_playwright

pytestmark = pytest.mark.xdist_group("pipeline")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def tab(browser):
    """A phone's width. Any request that leaves the disk, and any complaint, fails the test."""
    page, faults = browser.new_page(viewport={"width": 375, "height": 700}, offline=True), []
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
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
        links |= set(tab.evaluate("[...document.links].map(link => link.href)"))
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


def test_the_filters_work(project, tab):
    def shown():
        return set(tab.evaluate("[...document.querySelectorAll('tbody tr:not([hidden])')].map(row => row.id)"))

    claims, page = project.claims(), (project.results / "report" / "claims.html").as_uri()
    tab.goto(f"{page}?paper=caroni2009")
    assert shown() == {name for name in claims if name.startswith("caroni2009")}
    tab.select_option("[name=verdict]", "differs")
    assert shown() == {
        name for name, claim in claims.items() if (claim["paper"], claim["verdict"]) == ("caroni2009", "differs")
    }
    tab.goto(page)
    tab.fill("[name=search]", "TABLE-2.9/ x=75")
    assert shown() == {"nair2007/table-2.9/x=75"}
    assert tab.inner_text("output") == f"1 of {len(claims)} claims"
