import shutil
import socket

import pytest

from tests.browser.driving import Dashboard, find_chromium, headless_browser
from tests.conftest import unavailable

_FASTER = (
    "--js-flags=--single-threaded-gc --min-semi-space-size=64",
    "--disable-features=BackForwardCache,InitialWebUI,OptimizationHints,Translate,"
    "SpareRendererForSitePerProcess,WebUIOmniboxAimPopup,WebUIOmniboxPopup,WebUIReloadButton",
    "--disable-extensions",
)
"""These save the time that Chromium spends on its own pages and on freeing memory."""


@pytest.fixture(scope="session")
def _browser():
    """One Chromium for all of a worker's tests, which keeps the scripts that it has compiled."""
    if not (find_chromium() and shutil.which("chromedriver")):
        unavailable("Chromium and chromedriver are not both on the PATH")
    with headless_browser(*_FASTER) as browser:
        yield browser


@pytest.fixture(scope="session")
def _port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def dashboard(_browser, _port, tmp_path_factory):
    """A new tab that can serve cities. A console error or an outside request fails the test."""
    with Dashboard(_browser, tmp_path_factory.mktemp("downloads"), _port) as driven:
        yield driven
        assert driven.console_errors() == []
        assert driven.outside_requests() == []
