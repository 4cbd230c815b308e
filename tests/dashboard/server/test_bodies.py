"""Bodies are refused before they are stored. These tests talk to the real server, byte by byte."""

import base64
import gzip
import json
import shutil
import socket
import ssl
import time
import zlib
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPResponse, HTTPSConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from waitress.buffers import OverflowableBuffer

from dashboard.server import receiving
from dashboard.server.guard import Guard
from model.files import limits
from model.workspace.uploads import Draft
from tests.browser.driving import serve
from tests.nginx import NAME, nginx

MB = 1 << 20
CALLBACK = "POST /_dash-update-component"
UPLOAD = f"PUT /_citytide/data/drafts/{'a' * 24}?name=a.csv&offset=0&size={9 * MB}"
EDITS = f"POST /_citytide/data/drafts/{'a' * 24}/edits"
PASSWORD = {"Authorization": "Basic " + base64.b64encode(b"me:tide").decode()}


@pytest.fixture(scope="module")
def servers(town):
    found = {
        "locked": serve(town, guard=Guard(password="tide")),
        "read-only": serve(town, guard=Guard(names=("maps.example",))),
    }
    yield found
    for server in found.values():
        server.stop()


@pytest.fixture
def stored(monkeypatch):
    """The sizes of what the server adds to the bodies of requests."""
    sizes, append = [], OverflowableBuffer.append

    def counting(buffer, data):
        sizes.append(len(data) * data.startswith(b"x"))
        append(buffer, data)

    monkeypatch.setattr(OverflowableBuffer, "append", counting)
    return sizes


@contextmanager
def sending(server, line, headers):
    with socket.create_connection(("127.0.0.1", urlsplit(server.address).port), 10) as client:
        fields = "".join(f"{k}: {v}\r\n" for k, v in ({"Host": "localhost"} | headers).items())
        client.sendall(f"{line} HTTP/1.1\r\n{fields}\r\n".encode())
        yield client


def answer(client):
    with HTTPResponse(client) as response:
        response.begin()
        return response.status, response.read().decode(), response.headers


@pytest.mark.parametrize("expect", [{}, {"Expect": "100-continue"}])
@pytest.mark.parametrize(
    ("server", "line", "headers", "size", "status", "cause"),
    [
        ("locked", UPLOAD, {}, 8 * MB, 401, "password"),
        ("locked", UPLOAD, {"Authorization": "Basic ?"}, 60 << 30, 401, "password"),
        ("locked", UPLOAD, PASSWORD | {"Host": "elsewhere.example"}, MB, 403, "host name"),
        ("locked", CALLBACK, PASSWORD | {"Origin": "http://elsewhere.example"}, MB, 403, "sites"),
        ("locked", UPLOAD, PASSWORD, 80 * MB + 1, 413, "over 80 MB"),
        ("locked", EDITS, PASSWORD, MB + 1, 413, "over 1 MB"),
        ("read-only", UPLOAD, {}, 8 * MB, 400, "read-only"),
        ("read-only", "POST /_citytide/places/upload", {}, 8 * MB, 400, "read-only"),
        ("read-only", "POST /_citytide/drawing/crossings", {}, 21 * MB, 413, "over 20 MB"),
        ("read-only", CALLBACK, {}, 100 << 30, 413, "over 80 MB"),
        ("read-only", "GET /", {}, MB, 413, "over 500 KB"),
        ("read-only", "POST /nowhere", {}, MB, 413, "over 500 KB"),
    ],
)
def test_a_request_is_refused_before_its_body_is_sent(
    servers, server, line, headers, size, status, cause, expect
):
    with sending(servers[server], line, headers | expect | {"Content-Length": size}) as client:
        assert client.recv(12, socket.MSG_PEEK) == b"HTTP/1.1 %d" % status
        assert cause in answer(client)[1]


def test_a_browser_that_sends_all_of_its_body_gets_the_prompt(servers, stored):
    with sending(servers["locked"], UPLOAD, {"Content-Length": 8 * MB}) as client:
        client.sendall(b"x" * 8 * MB)
        status, _, headers = answer(client)
    assert (status, sum(stored)) == (401, 0)
    assert headers["WWW-Authenticate"].startswith("Basic")


def test_a_refused_client_cannot_hold_its_connection(servers, monkeypatch):
    monkeypatch.setattr(receiving, "_LINGER_SECONDS", 0.01)

    def trickle(client):
        for _ in range(500):
            client.sendall(b"x")
            time.sleep(0.01)

    with sending(servers["locked"], UPLOAD, {"Content-Length": MB}) as client:
        assert answer(client)[0] == 401
        with pytest.raises(ConnectionError):
            trickle(client)


def test_a_released_piece_is_taken_after_100_continue(servers, stored):
    headers = PASSWORD | {"Content-Length": 9 * MB, "Expect": "100-continue"}
    with sending(servers["locked"], UPLOAD, headers) as client:
        assert client.recv(100).startswith(b"HTTP/1.1 100")
        client.sendall(b"x" * 9 * MB)
        assert answer(client)[0] == 204
    assert Draft("a" * 24).files() == {"a.csv": sum(stored)} == {"a.csv": 9 * MB}


@pytest.mark.parametrize(
    ("headers", "start", "status", "most_stored"),
    [
        ({}, b"400000\r\n", 401, 0),
        (PASSWORD, b"400000\r\n", 413, 1.1 * MB),
        (PASSWORD, b"", 400, 0),
    ],
)
def test_chunks_are_stored_only_up_to_the_limit(
    servers, stored, headers, start, status, most_stored
):
    with sending(servers["locked"], EDITS, headers | {"Transfer-Encoding": "chunked"}) as client:
        client.sendall(start + b"x" * 4 * MB)
        assert answer(client)[0] == status
    assert sum(stored) <= most_stored


def test_many_connections_share_one_limit(servers, stored, monkeypatch):
    monkeypatch.setattr(receiving, "MAX_STORED_BYTES", 3 * MB)
    server, headers = servers["read-only"], {"Content-Length": 2 * MB + 1}
    with ExitStack() as stack:
        first = stack.enter_context(sending(server, CALLBACK, headers))
        first.sendall(b"x" * 2 * MB)
        for _ in range(500):
            if sum(stored) < 2 * MB:
                time.sleep(0.01)
        for _ in range(4):
            other = stack.enter_context(sending(server, CALLBACK, headers))
            other.sendall(b"x" * 2 * MB)
            assert answer(other)[0] == 503
        first.sendall(b"x")
        assert answer(first)[0] == 415  # It arrived whole, and is not JSON.


def test_pieces_cannot_pass_the_limit_of_an_upload_or_fill_the_disk(client_for, town, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 100)
    client, url = client_for(town), f"/_citytide/data/drafts/{Draft.new().id}"

    def put(name, offset, length, size):
        query = {"name": name, "offset": offset, "size": size}
        return client.put(url, query_string=query, data=b"x" * length)

    assert [put(name, 0, 1, 90).status_code for name in "abc"] == [204] * 3
    assert put("a", 1, 89, 90).status_code == 204
    assert "limit of 100 bytes" in put("b", 1, 89, 90).text
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=MB))
    assert "does not fit on the disk" in put("c", 1, 1, 2).text


@pytest.mark.parametrize("depth", [100, 100_000])
def test_deep_json_is_refused_with_its_cause_by_every_route(client_for, town, depth):
    client = client_for(town)
    body = '{"type": "Polygon", "coordinates": ' + "[" * depth + "]" * depth + "}"
    rules = [r.rule for r in client.application.url_map.iter_rules() if "POST" in r.methods]
    urls = [rule.replace("<draft_id>", "a" * 24) for rule in rules]
    packed = base64.urlsafe_b64encode(zlib.compress(body.encode())).decode()
    query = {"city": client.city, "name": "a.geojson"}
    answers = {
        url: client.post(url, query_string=query, data=body, content_type="application/json")
        for url in urls
        if not url.endswith("/cancel")
    }
    answers["link"] = client.post(
        "/_citytide/places/save", query_string=query, json={"id": f"drawn-{packed}"}
    )
    assert len(answers) >= 10
    assert [url for url, sent in answers.items() if "nested more than 64" not in sent.text] == []
    del answers["/_citytide/places/upload"]  # It reports a file's fault in an ordinary answer.
    assert {sent.status_code for sent in answers.values()} == {400}


def test_a_callback_must_be_a_plain_object(client_for, town):
    client, url = client_for(town), "/_dash-update-component"
    assert client.post(url, json=[[]]).status_code == 400
    packed = gzip.compress(json.dumps({}).encode())
    assert client.post(url, data=packed, headers={"Content-Encoding": "gzip"}).status_code == 415


def test_the_documented_nginx_passes_what_pages_send(town, tmp_path):
    server = serve(town, guard=Guard(names=(NAME,), password="tide"))
    with ExitStack() as stack:
        stack.callback(server.stop)
        port = stack.enter_context(nginx(server.address, tmp_path))
        trust = ssl.create_default_context(cafile=tmp_path / "citytide.crt")

        def status(line, body, headers):
            with closing(HTTPSConnection("127.0.0.1", port, timeout=10, context=trust)) as proxy:
                own = {"Host": f"{NAME}:{port}", "Origin": f"https://{NAME}:{port}"}
                proxy.request(*line.split(), body, own | headers)
                return proxy.getresponse().status

        assert status(UPLOAD, b"x" * 9 * MB, PASSWORD) == 204
        assert status(UPLOAD, b"x" * 9 * MB, {}) == 401
        assert status(UPLOAD, None, {"Content-Length": 9 * MB}) == 401  # Before any of the body.
        assert status("GET /", None, PASSWORD | {"Host": "elsewhere.example"}) == 403
        four_places = "/places?place=" + "a" * 120_100
        assert status(f"GET {four_places}", None, PASSWORD | {"Referer": four_places}) == 200
