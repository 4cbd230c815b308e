import json
import os
import re
import socket
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from hatchling.builders.wheel import WheelBuilder

from model.workspace.catalog import find_city
from tests.browser.driving import serve
from tests.cities import commuter_city, write_city
from tests.routing import routing_request

CHECKOUT = Path(__file__).parents[3]


def get(url, body=None):
    data = body and json.dumps(body).encode()
    request = Request(url, data, {"Content-Type": "application/json"})
    with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
        return response.read()


def open_page(address, url):
    body = routing_request(url)
    return json.loads(get(f"{address}/_dash-update-component", body))["response"]


def test_twenty_viewers_at_once_each_get_their_own_view(town, tmp_path):
    cities = [town, write_city(commuter_city(side=7, name="Larger"), tmp_path)]
    ids = [find_city(city).id for city in cities]
    server = serve(*cities)

    def view(number):
        city, method = ids[number % 2], ["paper", "share"][number // 2 % 2]
        query = f"city={city}&method={method}"
        view_data = open_page(server.address, f"/?{query}")["view"]["data"]
        assert (view_data["city"], view_data["method"]) == (city, method)
        summary = json.loads(get(f"{server.address}/_citytide/map/summary?{query}"))
        assert len(summary["ids"]) == [36, 49][number % 2]
        return get(f"{server.address}/_citytide/map/people?{query}&day=2015-04-08")

    try:
        with ThreadPoolExecutor(20) as pool:
            days = list(pool.map(view, range(20)))
    finally:
        server.stop()
    assert len(set(days)) == 4
    assert days == days[:4] * 5


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["nowhere"], "nowhere"), (["--tiles", "streets"], "is not an address of tiles")],
)
def test_serve_refuses_bad_input(citytide, words, cause):
    outcome = citytide("serve", "--no-browser", *words)
    assert outcome.status == 2
    assert cause in outcome.err


def test_a_port_in_use_is_named(citytide, town):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = citytide("serve", town, "--tiles", "none", "--port", taken.getsockname()[1])
    assert outcome.status == 2
    assert "in use" in outcome.err


def test_the_wheel_serves_the_map_outside_the_checkout(town, tmp_path):
    wheel = next(WheelBuilder(str(CHECKOUT)).build(directory=str(tmp_path), versions=["standard"]))
    installed = tmp_path / "installed"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(installed)
    assert (installed / "citytide.py").is_file()
    script = "import dashboard.cli as c; print(c.__file__, flush=True); c.main()"
    words = ["serve", str(town), "--port", "0", "--no-browser", "--tiles", "none"]
    with subprocess.Popen(
        [sys.executable, "-c", script, *words],
        cwd=installed,
        env=os.environ | {"PYTHONPATH": str(installed)},
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            assert Path(server.stdout.readline().strip()).is_relative_to(installed)
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            page = get(address).decode()
            assets = re.findall(r'"(/assets/[^"]+)"', page)
            assert any("cell-map.js" in asset for asset in assets)
            assert all(get(address + asset) for asset in assets)
            assert "Milan" in json.dumps(open_page(address, "/")["header"])
            summary = get(f"{address}/_citytide/map/summary?city={find_city(town).id}")
            assert len(json.loads(summary)["ids"]) == 36
        finally:
            server.kill()
