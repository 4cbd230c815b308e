"""A page that is opened while the server starts is laid out from the last start."""

from dashboard.server.application import app_without_pages, create_app
from dashboard.server.guard import Guard
from dashboard.server.site import Site
from dashboard.server.starting import Starting
from model.workspace.catalog import find_city
from tests.browser.driving import Server

PAGE_ID = "return document.querySelector('.page-content:has(#map-page)')?.id"


def test_the_last_layout_is_kept_only_if_the_server_gives_the_same(dashboard, town):
    def start(read_only=False):
        """Open the page of a server that has no pages yet. The function returned loads them."""
        port = int(dashboard.server.address.rpartition(":")[2]) if dashboard.server else 0
        if dashboard.server:
            dashboard.driver.get("about:blank")
            dashboard.server.stop()
        early = app_without_pages(Guard(), None, read_only=False)
        starting = Starting(early, ())
        dashboard.server = Server(early, port or dashboard.port)
        dashboard.driver.get(dashboard.server.address)
        site = Site((find_city(town),), read_only=read_only)
        return lambda: starting._load(lambda: create_app(site))

    start()()
    dashboard.until(lambda: dashboard.run("return localStorage.getItem('citytide-start')"), 300)

    load = start()
    recalled = dashboard.until(lambda: dashboard.run(PAGE_ID))
    load()
    dashboard.built("[data-painted]")
    assert dashboard.run(PAGE_ID) == recalled

    load = start(read_only=True)
    assert dashboard.until(lambda: dashboard.run(PAGE_ID)) == recalled
    assert not dashboard.find_elements("[data-painted]")
    load()
    dashboard.shown("#header", "Read-only")
    dashboard.built("[data-painted]")
    assert dashboard.run(PAGE_ID) != recalled
    assert not dashboard.visible(".mantine-Notification-root")
