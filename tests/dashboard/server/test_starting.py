import json
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from dashboard.pages.map import page
from dashboard.server.application import app_without_pages, create_app
from dashboard.server.guard import Guard
from dashboard.server.site import Site
from dashboard.server.starting import Starting
from dashboard.shell.view import View
from model.workspace.catalog import find_city
from tests.browser.driving import Server
from tests.routing import routing_request

_LIST_MODULES_ON_INPUT = """
import sys, threading
from dashboard.cli import main

threading.Thread(target=lambda: (input(), print(*sys.modules, flush=True)), daemon=True).start()
main()
"""


def get(url, body=None):
    data = body and json.dumps(body).encode()
    request = Request(url, data, {"Content-Type": "application/json"})
    with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
        return response.read().decode(errors="replace")


def test_the_document_is_served_at_once_and_the_pages_when_they_are_loaded():
    guard, may_load = Guard(), threading.Event()
    early = app_without_pages(guard, None, read_only=False)
    starting, server = Starting(early, ()), Server(early)

    def load():
        may_load.wait(60)
        return create_app(Site(), guard)

    with ThreadPoolExecutor(3) as pool:
        pool.submit(starting._load, load)
        try:
            first = get(server.address)
            layout = pool.submit(get, f"{server.address}/_dash-layout")
            with pytest.raises(HTTPError, match="403"):
                build_opener(ProxyHandler({})).open(Request(server.address, None, {"Host": "a.b"}))
            assert not layout.done()
            may_load.set()
            assert "MantineProvider" in layout.result()
            later = get(server.address)
        finally:
            may_load.set()
            server.stop()

    assert "citytide-starting" in first
    assert "citytide-starting" not in later
    assert re.findall(r'src="[^"]+"', first) == re.findall(r'src="[^"]+"', later)


def test_a_later_start_gives_the_map_without_the_slow_libraries(town):
    entry = find_city(town)
    summary = f"/_citytide/map/summary?city={entry.id}"
    client = create_app(site := Site((entry,))).server.test_client()
    page.prepare(site, View.parse({"city": entry.id}))
    client.post("/_dash-update-component", json=routing_request("/"))
    client.get(summary)

    words = ["serve", str(town), "--port", "0", "--no-browser", "--tiles", "none"]
    command = [sys.executable, "-c", _LIST_MODULES_ON_INPUT, *words]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        try:
            address = re.search(r"http://\S+", run.stdout.readline())[0]
            assert "Testville" in get(f"{address}/_dash-update-component", routing_request("/"))
            assert json.loads(get(address + summary))["layers"]
            print(file=run.stdin, flush=True)
            imported = set(run.stdout.readline().split())
        finally:
            run.kill()

    assert "dash_mantine_components.Select" in imported
    slow = {"scipy", "sklearn", "duckdb", "pyogrio", "holidays", "fontTools", "h3", "tzfpy"}
    assert imported & {*slow, "dash_mantine_components.Heatmap"} == set()
