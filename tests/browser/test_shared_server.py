"""A team shares one server: behind a proxy, and with others' jobs ahead."""

import threading

from dashboard.server.application import create_app
from dashboard.server.guard import Guard
from dashboard.server.jobs import FILMS
from dashboard.server.site import Site
from model.workspace.catalog import find_city
from model.workspace.folders import cities_folder
from tests.browser.driving import Server
from tests.nginx import NAME, nginx


def test_a_proxys_limit_does_not_stop_an_upload_and_is_named_otherwise(dashboard, town, tmp_path):
    file = tmp_path / "notes.pdf"
    file.write_bytes(bytes(range(256)) * 10_000)
    dashboard.serve(town, guard=Guard(names=(NAME,), password="tide"))
    dashboard.driver.execute_cdp_cmd("Security.setIgnoreCertificateErrors", {"ignore": True})
    with nginx(dashboard.server.address, tmp_path, client_max_body_size="1m") as port:
        dashboard.driver.get(f"https://me:tide@{NAME}:{port}/assets/shell/logo.svg")
        dashboard.driver.get(f"https://{NAME}:{port}/data?method=share")
        dashboard.built("#data-drop")
        dashboard.choose_files("#data-picker", file)
        dashboard.shown(".data-files", file.name)
        assert next(cities_folder().glob(f"*/{file.name}")).read_bytes() == file.read_bytes()

        dashboard.run("dash_clientside.set_props('data-changed', {data: 'x'.repeat(2e6)})")
        dashboard.shown("[role=alert]", "client_max_body_size")
        dashboard.stop()
    dashboard.console_errors()  # The browser logs each refusal.


def test_a_film_waits_for_its_turn_and_can_be_cancelled_meanwhile(dashboard, town):
    site, release = Site((find_city(town),)), threading.Event()
    for key in "ab":
        site.jobs.start(key, lambda: release.wait(60), FILMS)
    dashboard.server = Server(create_app(site), dashboard.port)
    dashboard.visit("/")
    dashboard.click("#map-download")
    dashboard.click("[role=menuitem]", "Film")
    dashboard.click("#film-format label", "HTML")

    def ask():
        dashboard.click("#film-make")
        dashboard.until(lambda: dashboard.visible("#film-status", "Waiting: 2 ahead of yours"))

    ask()
    dashboard.visible("#film-status button", "Cancel").click()
    dashboard.shown("#film-status", "Cancelled.")
    ask()
    release.set()
    dashboard.shown("#film-status a", ".html")
