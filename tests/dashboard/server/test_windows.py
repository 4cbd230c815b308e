"""Serving on Windows, with that platform's registry and sockets simulated."""

import errno
import mimetypes
import re
import socket
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest
from waitress import wasyncore

from dashboard.server import listening
from dashboard.server.application import create_app
from dashboard.server.site import Site
from model.errors import InputError
from tests.browser.driving import Server

TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
    ".png": "image/png",
    ".geojson": "application/geo+json",
}
EXCLUSIVE = -5


@pytest.fixture(scope="module")
def app():
    return create_app(Site())


@pytest.mark.parametrize("changed_first", [True, False])
def test_media_types_do_not_come_from_the_registry(client_for, town, monkeypatch, changed_first):
    def change_registry():
        mimetypes.guess_type("a.js")
        for suffix in TYPES:
            monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
        assert mimetypes.guess_type("a.js")[0] == "text/plain"

    if changed_first:
        change_registry()
    client = client_for(town)
    change_registry()
    urls = re.findall(r'"(/(?:assets|_dash-component-suites)/[^"]+)"', client.get("/").text)
    query = f"city={client.city}&method=share&layer=density&time=2015-04-08T12:00"
    urls += [f"/_citytide/map/download{suffix}?{query}" for suffix in (".csv", ".png", ".geojson")]
    served = set()
    for url in urls:
        with client.get(url) as response:
            served.add((re.search(r"\.\w+$", urlsplit(url).path)[0], response.mimetype))
    assert served == set(TYPES.items())


@pytest.fixture
def windows(monkeypatch):
    """Sockets that bind as Microsoft documents. None of them really listens. Yields the ports."""
    taken = {}

    class Socket(socket.socket):
        option, address = None, None

        def setsockopt(self, level, option, value):
            self.option = option

        def bind(self, address):
            if address[1] in taken.get("reserved", ()):
                raise OSError(errno.EACCES, "[WinError 10013] An attempt was made to access…")
            if address in taken and self.option != socket.SO_REUSEADDR:
                raise OSError(10048, "[WinError 10048] Only one usage of each socket address…")
            self.address = address

        def listen(self, backlog):
            taken[self.address] = self

        def getsockname(self):
            return self.address

    monkeypatch.setattr(socket, "socket", Socket)
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", EXCLUSIVE, raising=False)
    yield taken
    taken.pop("reserved", None)
    for listener in taken.values():
        listener.close()


def port_taken(app, host="127.0.0.1", port=None):
    server, address = listening.listen(app, host, port)
    server.task_dispatcher.shutdown()
    wasyncore.close_all(server._map)
    return urlsplit(address).port


def test_a_second_server_on_windows_takes_the_next_port(app, windows):
    assert [port_taken(app), port_taken(app), port_taken(app, "0.0.0.0")] == [8050, 8051, 8052]
    assert {listener.option for listener in windows.values()} == {EXCLUSIVE}
    with pytest.raises(InputError, match="port 8050: the port is in use"):
        port_taken(app, port=8050)


def test_ports_that_windows_reserves_are_passed_over(app, windows):
    windows["reserved"] = range(7981, 8181)
    assert port_taken(app) == 8181
    with pytest.raises(InputError, match="reserved by the system"):
        port_taken(app, port=8050)


def test_a_restart_takes_its_port_at_once(app):
    first = Server(app)
    # The server closes this connection, which leaves its port in TIME_WAIT.
    with build_opener(ProxyHandler({})).open(f"{first.address}/assets/shell/logo.svg") as response:
        response.read()
    first.stop()
    port = urlsplit(first.address).port
    assert port_taken(app, port=port) == port
