"""The pages' addresses and the environment variables, as a running server shows them."""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from tests.routing import routing_request

_PASSWORD = "invented"
_MARKS = {
    "the map": '"map-page"',
    "the calibration": '"document calibration"',
    "the events": '"events-page"',
    "the data": '"document data-page"',
    "no page": "There is no such page",
}
"""Text that only one page holds. The record has the names, so the text may change with a page."""
_WAITING = "Getting this city ready"
_PATIENCE_SECONDS = 120


def describe():
    shutil.copytree("by-share", "home/cities/uploaded")
    with _server(CITYTIDE_HOME=str(Path("home").resolve()), CITYTIDE_PASSWORD=_PASSWORD) as address:
        paths = ("/", "/calibration", "/events", "/data", "/no-such-page")
        asked = _route(address, "/data?city=uploaded&method=xu")
        header = json.dumps(asked["header"])
        offered = [
            name
            for name in ("milan", "rome", "turin", "uploaded")
            if f'"value": "{name}"' in header
        ]
        return {
            "pages": {path: _page_at(address, path) for path in paths},
            "query": {key: asked["view"]["data"][key] for key in ("city", "method")},
            "cities": {"built in, and in CITYTIDE_HOME": offered},
            "CITYTIDE_PASSWORD": {
                "status with it": _request(address)[0],
                "status with another": _request(address, password="wrong")[0],
            },
        }


@contextmanager
def _server(**environment):
    """The line names no command, since `serve` is the default."""
    script = "from dashboard.cli import main; main()"
    words = ["--port", "0", "--no-browser", "--tiles", "none", "by-share"]
    with subprocess.Popen(
        [sys.executable, "-u", "-c", script, *words],
        env=os.environ | environment | {"PYTHONPATH": str(Path(__file__).parents[2])},
        stdout=subprocess.PIPE,
        encoding="utf-8",
    ) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())
            assert address, f"citytide {' '.join(words)} did not start a server."
            yield address[0]
        finally:
            server.kill()


def _request(url, body=None, password=_PASSWORD):
    login = base64.b64encode(f"anyone:{password}".encode()).decode()
    headers = {"Content-Type": "application/json", "Authorization": f"Basic {login}"}
    request = Request(url, body and json.dumps(body).encode(), headers)
    try:
        with build_opener(ProxyHandler({})).open(request, timeout=_PATIENCE_SECONDS) as response:
            return response.status, response.read()
    except HTTPError as refusal:
        return refusal.code, refusal.read()


def _route(address, url):
    body = routing_request(url)
    return json.loads(_request(f"{address}/_dash-update-component", body)[1])["response"]


def _page_at(address, path):
    """The server sends one document for every path, so only the routing tells the pages apart."""
    if (status := _request(address + path)[0]) != 200:
        return "no page" if status == 404 else f"status {status}"
    deadline, page = time.monotonic() + _PATIENCE_SECONDS, _WAITING
    while _WAITING in page and time.monotonic() < deadline:
        page = json.dumps(_route(address, path)["page"])
    return " and ".join(name for name, mark in _MARKS.items() if mark in page)
