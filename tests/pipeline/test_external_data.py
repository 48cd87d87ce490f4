"""The circuit-board file: downloaded from a server of our own, missing, wrong, and supplied later."""

import hashlib
import socket
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from lifemix.errors import DataError
from scripts.caroni2009.fetch import obtain
from tests.support import ROOT, lifemix

TEXT = b"Lower Upper Count Event RH\n14 18 2 3 80\n30 30 5 0 80\n"
HASH = hashlib.sha256(TEXT).hexdigest()
ROWS = [
    {"lower": "14", "upper": "18", "count": "2", "RH": "80"},
    {"lower": "30", "upper": "", "count": "5", "RH": "80"},
]


class Handler(SimpleHTTPRequestHandler):
    refusals = 0

    def do_GET(self):
        Handler.refusals -= 1
        return self.send_error(503) if Handler.refusals >= 0 else super().do_GET()


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr("scripts.caroni2009.fetch.PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "boards.txt").write_bytes(TEXT)
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield {"file": "boards.txt", "url": f"http://127.0.0.1:{server.server_port}/boards.txt", "sha256": HASH}
        server.shutdown()


def test_download(source):
    assert obtain([], source, download=True) == (ROWS, "")
    assert obtain([], source, download=False) == ([], "downloads are turned off")
    assert obtain([], source | {"url": source["url"] + ".gone"}, download=True) == (
        [],
        "the download failed (HTTPError)",
    )


def test_a_busy_server_is_asked_three_times(source):
    Handler.refusals = 2
    assert obtain([], source, download=True) == (ROWS, "")
    Handler.refusals = 3
    assert obtain([], source, download=True) == ([], "the download failed (HTTPError)")


def test_a_stale_certificate_bundle_does_not_stop_the_run(source, monkeypatch, tmp_path):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "gone.pem"))
    secure = source | {"url": source["url"].replace("http:", "https:")}
    assert obtain([], secure, download=True) == ([], "the download failed (OSError)")


def test_a_wrong_hash_is_an_error(source, tmp_path):
    for copies, origin in (([], source["url"]), ([tmp_path / "boards.txt"], tmp_path / "boards.txt")):
        with pytest.raises(DataError, match=f"{origin} has the SHA-256 {HASH}"):
            obtain(copies, source | {"sha256": "0" * 64}, download=True)


def test_a_server_that_never_answers_is_given_up_on(source, monkeypatch):
    monkeypatch.setattr("scripts.caroni2009.fetch.TIMEOUT", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/boards.txt"
        assert obtain([], source | {"url": url}, download=True) == ([], "the download failed (ReadTimeout)")


def test_a_run_without_the_file_succeeds_says_so_and_picks_it_up_later(fresh, monkeypatch):
    monkeypatch.delenv("LIFEMIX_DATA_DIR", raising=False)
    config = f"{{papers: [caroni2009], caroni2009: {{circuit_boards: {{sha256: '{HASH}'}}}}}}"
    fresh.snakemake(config=config)
    claims = fresh.claims()
    assert claims["caroni2009/table-2/group-1/poisson"]["reason"] == "data-unavailable"
    assert claims["caroni2009/section-4/circuits/lambda"]["verdict"] == "reproduced"
    page = (fresh.results / "report" / "caroni2009.html").read_text()
    assert "Simulated boards" in page
    assert all("LIFEMIX_DATA_DIR" in text for text in (page, (fresh.results / "summary.txt").read_text()))

    lines = (ROOT / "results" / "reference" / "claims.csv").read_text().splitlines(keepends=True)
    (reference := fresh.folder / "reference.csv").write_text(
        "".join(line for line in lines if line.startswith(("id,", "caroni")))
    )
    compared = lifemix("diff", reference, fresh.results / "claims.csv")
    assert (compared.returncode, "58 claims were not compared" in compared.stdout) == (0, True)

    assert fresh.planned(config=config) == set()
    (fresh.folder / "data" / "external").mkdir()
    (fresh.folder / "data" / "external" / "PrintedCircuitBoard.txt").write_bytes(TEXT)
    assert {"circuit_boards", "caroni2009_estimate", "chapter_caroni2009"} <= fresh.planned(config=config)


def test_a_login_page_in_place_of_the_file_is_as_no_network(source, tmp_path):
    (tmp_path / "boards.txt").write_text("\n<!DOCTYPE html><title>Sign in</title>")
    rows, reason = obtain([], source, download=True)
    assert (rows, "a web page came in place of the file" in reason) == ([], True)
