"""Downloads, against a server on loopback."""

import gzip
import os
import socket
import threading
import time
from base64 import b64encode
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from degreeprior import InputError, show_progress
from degreeprior.io import fetch_geo, read_table

BODY = gzip.compress(b"^DATASET = GDS1429\nID_REF\tIDENTIFIER\tGSM1\tGSM2\np\tA\t1\t2\n", mtime=0)
DATASET = "/datasets/GDS1nnn/GDS1429/soft/GDS1429.soft.gz"
SERIES = "/series/GSEnnn/GSE781/matrix/"


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    return waits


@pytest.fixture(autouse=True)
def replies(cache, monkeypatch):
    """Serve path → (status, body, stated length, Retry-After), or a list of them in turn.

    The last request's headers are kept under "headers". A redirection's body is its target.
    """
    replies = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            replies["headers"] = self.headers
            reply = replies.get(self.path, (404, b"", 0))
            status, body, length, *retry = reply.pop(0) if isinstance(reply, list) else reply
            self.send_response(status)
            if status == 302:
                self.send_header("Location", body.decode())
            for after in retry:
                self.send_header("Retry-After", after)
            if length is not None:
                self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("DEGREEPRIOR_GEO_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("DEGREEPRIOR_CACHE", str(cache))
        monkeypatch.setenv("no_proxy", "*")
        yield replies
        server.shutdown()


def test_accession_is_downloaded_once(replies, cache):
    replies[DATASET] = (200, BODY, len(BODY))
    assert read_table("gds1429").data["A"].tolist() == [1, 2]
    replies.clear()
    assert list(cache.iterdir()) == [fetch_geo("GDS1429")]


def test_existing_file_wins_over_an_accession(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "GDS1429").write_text("a,b\n1,2\n")
    assert list(read_table("GDS1429").data) == ["a", "b"]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((404, b"", 0), "no such file"),
        ((503, b"", 0), "HTTP 503"),
        ((200, BODY[:30], len(BODY)), "cut off at 30 of"),
        ((200, BODY[:30], None), "not a whole gzip"),
        ((200, b"<html>", 6), "not a whole gzip"),
        ((200, b"", 0), "not a whole gzip"),
    ],
)
def test_failed_download_is_explained_and_leaves_nothing(replies, cache, reply, message):
    replies[DATASET] = reply
    with pytest.raises(InputError, match=f"{message}.*by hand.*{DATASET}"):
        fetch_geo("GDS1429")
    assert not list(cache.iterdir())


def test_series_on_several_platforms_lists_them(replies):
    listing = b"GSE781-GPL96_series_matrix.txt.gz GSE781-GPL97_series_matrix.txt.gz"
    replies[SERIES] = (200, listing, None)
    replies[SERIES + "GSE781-GPL96_series_matrix.txt.gz"] = (200, BODY, None)
    with pytest.raises(InputError, match="GSE781-GPL96, GSE781-GPL97"):
        fetch_geo("GSE781")
    assert fetch_geo("GSE781-GPL96").read_bytes() == BODY


def test_being_offline_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    with pytest.raises(InputError, match=r"offline.*by hand"):
        fetch_geo("GDS1429", base_url=f"http://127.0.0.1:{port}")


def test_a_redirection_is_followed_and_progress_is_shown(replies, capsys):
    replies |= {DATASET: (302, b"/moved", None), "/moved": (200, BODY, len(BODY))}
    with show_progress(delay=0):
        assert fetch_geo("GDS1429").read_bytes() == BODY
    assert f"/{len(BODY)}" in capsys.readouterr().err


@pytest.mark.parametrize("scheme", ["http://", ""])
def test_the_environments_proxy_is_used_unless_the_host_is_exempt(replies, monkeypatch, scheme):
    root = os.environ["DEGREEPRIOR_GEO_URL"]
    # The server stands in for the proxy too, which is asked for the whole address.
    monkeypatch.setenv("http_proxy", root.replace("http://", f"{scheme}me:p%40ss@"))
    replies[root + DATASET] = (200, BODY, None)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with pytest.raises(InputError, match="no such file"):
        fetch_geo("GDS1429")
    monkeypatch.setenv("no_proxy", "")
    assert fetch_geo("GDS1429").read_bytes() == BODY
    assert replies["headers"]["Proxy-Authorization"] == f"Basic {b64encode(b'me:p@ss').decode()}"


def test_bad_accession_and_unwritable_cache_are_explained(cache):
    with pytest.raises(InputError, match="not a GEO accession"):
        fetch_geo("GPL96")
    cache.write_text("a file")
    with pytest.raises(InputError, match="DEGREEPRIOR_CACHE"):
        fetch_geo("GDS1429")


def test_busy_server_is_tried_again_after_growing_waits_or_when_it_says(replies, waits):
    soon = formatdate(time.time() + 40, usegmt=True)
    busy = [(503, b"", 0), (429, b"", 0, "soon"), (429, b"", 0, "7"), (503, b"", 0, soon)]
    replies[DATASET] = [*busy, (200, BODY, None)]
    assert fetch_geo("GDS1429").read_bytes() == BODY
    *growing, stated, dated = waits
    assert 0 < sum(growing) < stated == 7
    assert 10 < dated <= 40


@pytest.mark.parametrize(
    ("reply", "message", "tries"),
    [
        ((429, b"", 0), "still busy .HTTP 429", 5),
        ((503, b"", 0, "3600"), "Try again in 3600 s", 1),
        ((403, b"", 0), "access was refused", 1),
    ],
)
def test_waiting_is_bounded(replies, waits, reply, message, tries):
    replies[DATASET] = [reply] * 9
    with pytest.raises(InputError, match=message):
        fetch_geo("GDS1429")
    assert len(replies[DATASET]) == 9 - tries
    assert sum(waits) < 60


@pytest.mark.parametrize(
    ("accession", "listing", "message"),
    [
        ("GSE781", (403, b"", 0), "could not be read .HTTP 403.*GSE781-GPL… if it has several"),
        (
            "GSE781-GPL96",
            (200, b"GSE781_series_matrix.txt.gz", None),
            "only one platform.*Give GSE781\\.",
        ),
        ("GSE781-GPL1", (200, b"GSE781-GPL96_series_matrix", None), "none for GPL1.*GSE781-GPL96"),
        ("GSE781", (404, b"", 0), "Check the accession"),
    ],
)
def test_missing_matrix_gets_its_own_explanation(replies, accession, listing, message):
    replies[SERIES] = listing
    with pytest.raises(InputError, match=message):
        fetch_geo(accession)
