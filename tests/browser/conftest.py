import os
import shutil

import pytest
from selenium.webdriver.chrome.options import Options

from tests.browser.driving import Dashboard, chromium_options, find_chromium
from tests.conftest import unavailable

_FASTER = (
    "--js-flags=--single-threaded-gc --min-semi-space-size=64",
    "--disable-features=BackForwardCache,InitialWebUI,OptimizationHints,Translate,"
    "SpareRendererForSitePerProcess,WebUIOmniboxAimPopup,WebUIOmniboxPopup,WebUIReloadButton",
    "--disable-extensions",
)
"""These save the time that Chromium spends on its own pages and on freeing memory."""


@pytest.hookimpl(optionalhook=True)
def pytest_setup_options() -> Options:
    options = chromium_options()
    for flag in _FASTER:
        options.add_argument(flag)
    return options


@pytest.fixture
def _chromium(monkeypatch):
    if not (find_chromium() and shutil.which("chromedriver")):
        unavailable("Chromium and chromedriver are not both on the PATH")
    for name in ("SE_OFFLINE", "SE_AVOID_STATS"):
        monkeypatch.setitem(os.environ, name, "true")


@pytest.fixture
def dashboard(_chromium, dash_br):
    """A browser that can serve cities. A console error or an outside request fails the test."""
    with Dashboard(dash_br) as driven:
        yield driven
        assert driven.console_errors() == []
        assert driven.outside_requests() == []
