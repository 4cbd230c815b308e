"""The dashboard on its real server, driven as a user drives it."""

import os
import pkgutil
import shutil
import threading
from contextlib import contextmanager
from pathlib import Path

from dash.testing.browser import Browser
from dash.testing.errors import TestingTimeoutError
from dash.testing.wait import until
from selenium.common.exceptions import StaleElementReferenceException, TimeoutException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.options import Options
from waitress import wasyncore

from dashboard.server.application import create_app
from dashboard.server.guard import Guard
from dashboard.server.listening import listen
from dashboard.server.site import Site
from model.errors import InputError
from model.workspace.catalog import find_city

WAIT_SECONDS = 30
FIRST_BUILD_SECONDS = 300
_PAGE_SCRIPT = "\n".join(
    [
        "window.isDisplayed = ({});".format(
            pkgutil.get_data("selenium.webdriver.remote", "isDisplayed.js").decode()
        ),
        Path(__file__).with_name("idle.js").read_text(encoding="utf-8"),
        Path(__file__).with_name("finding.js").read_text(encoding="utf-8"),
    ]
)


def find_chromium():
    return next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )


def chromium_options():
    options = Options()
    options.binary_location = find_chromium() or ""
    for flag in (
        "--headless=new",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, "
        "EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ):
        options.add_argument(flag)
    return options


class Server:
    """An app on waitress, on a loopback port: `port` if that is free, or else any."""

    def __init__(self, app, port=0):
        try:
            self._server, self.address = listen(app, "127.0.0.1", port)
        except InputError:
            self._server, self.address = listen(app, "127.0.0.1", 0)
        self._thread = threading.Thread(target=self._server.run, daemon=True)
        self._thread.start()

    def stop(self):
        self._server.task_dispatcher.shutdown()
        self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._server._map))
        self._thread.join(10)


def serve(*cities, tiles=None, tiles_credit="", guard=None, port=0):
    guard = guard or Guard()
    site = Site(tuple(find_city(city) for city in cities), tiles, guard.read_only, tiles_credit)
    return Server(create_app(site, guard), port)


def _holding(text, elements):
    """The first of some elements whose visible text, or else whose value, holds `text`."""
    for element in elements or ():
        if not text or text in (element.text or str(element.get_property("value") or "")):
            return element
    return None


class Dashboard:
    """Adds a server and a user's gestures to dash[testing]'s browser, whose methods it also has.

    Gestures, `shown` and `read` wait until the page is idle: no request, Dash callback, short timer
    or animation is under way. So a test never acts on, or reads, a page that is about to change.
    `run`, `visible`, `press_now` and the browser's own methods do not wait.
    """

    def __init__(self, browser, downloads=None, port=0):
        """With a `port`, every server has one address, so the browser's cache of scripts holds."""
        self.port = port
        self.browser = browser
        self.driver = browser.driver
        self.server = None
        browser.wait_timeout = WAIT_SECONDS
        self.driver.implicitly_wait(0)
        self._replace_tab()
        if downloads:
            self.download_path = downloads
            behaviour = {"behavior": "allow", "downloadPath": str(downloads)}
            self.driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
        self.resize(1280, 720)
        script = {"source": _PAGE_SCRIPT}
        self.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", script)

    def _replace_tab(self):
        """Leave behind the history, session storage, emulation and errors of any earlier user."""
        old_tabs = self.driver.window_handles
        self.driver.switch_to.new_window("tab")
        new_tab = self.driver.current_window_handle
        for tab in old_tabs:
            self.driver.switch_to.window(tab)
            self.driver.close()
        self.driver.switch_to.window(new_tab)
        self.driver.get_log("browser")

    def __getattr__(self, name):
        return getattr(self.browser, name)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.stop()

    def serve(self, *cities, **settings):
        """Start a server, in place of any earlier one: a second call is a restart."""
        self.stop()
        self.server = serve(*cities, port=self.port, **settings)
        return self

    def stop(self):
        if self.server:
            # The next server has the same address, and must not find what these pages stored.
            if self.driver.current_url.startswith(self.server.address):
                self.run("sessionStorage.clear()")
            stored = {"origin": self.server.address, "storageTypes": "local_storage"}
            self.driver.execute_cdp_cmd("Storage.clearDataForOrigin", stored)
            self.driver.get("about:blank")
            self.server.stop()
            self.server = None

    def visit(self, address, ready=".cell-map[data-painted]"):
        self.driver.get(self.server.address + address)
        return self.built(ready)

    def built(self, selector):
        """Wait for an element of a page that may first have to read a city or fit a method."""
        return self.when_idle(lambda: self.find_elements(selector), FIRST_BUILD_SECONDS)[0]

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def until(self, condition, timeout=WAIT_SECONDS):
        def attempt():
            try:
                return condition()
            except StaleElementReferenceException:
                return False

        return until(attempt, timeout, poll=0.05)

    def when_idle(self, condition=lambda: True, timeout=WAIT_SECONDS):
        """Wait until the page is idle and `condition` gives a true value, and return that value."""

        def attempt():
            # The page must be idle after the condition has come true, and it must then still hold.
            held = condition()
            return self._wait_in_page("window.whenIdle?.() ?? true") and held and condition()

        return self._until_noting_work(attempt, timeout)

    def _wait_in_page(self, promise, *arguments):
        try:
            return self.run(f"return {promise}", *arguments)
        except TimeoutException:  # This is also how the driver says that the page was left.
            return None

    def _until_noting_work(self, condition, timeout=WAIT_SECONDS):
        try:
            return self.until(condition, timeout)
        except TestingTimeoutError as error:
            work = self.run("return window.unfinishedWork?.() ?? []")
            error.add_note(f"The page's unfinished work: {work}")
            raise

    def read(self, script, *arguments):
        """Run a script when the page is idle."""
        self.when_idle()
        return self.run(script, *arguments)

    def after_polling(self, condition):
        """Wait for what the page finds by polling, without the pauses between its checks."""

        def attempt():
            self.read("runIntervals()")
            return self.when_idle() and condition()

        return self.until(attempt, 2 * WAIT_SECONDS)

    def visible(self, selector, text=""):
        """The first element that is visible now and holds `text`, or None."""
        return _holding(text, self.run("return window.findVisible?.(...arguments)", selector, text))

    def shown(self, selector, text=""):
        """Wait for a visible element that holds `text`."""
        promise = "window.whenIdle?.(() => findVisible(...arguments))"
        return self._until_noting_work(
            lambda: _holding(text, self._wait_in_page(promise, selector, text))
        )

    def click(self, selector, text=""):
        self.shown(selector, text).click()

    def double_click(self, selector):
        """Selenium's own double click becomes two single clicks if the first takes 0.5 seconds."""
        script = """arguments[0].scrollIntoView({block: "nearest"});
            const {x, y, width, height} = arguments[0].getBoundingClientRect();
            return [x + width / 2, y + height / 2];"""
        x, y = self.run(script, self.shown(selector))
        self.click_at(x, y)
        for kind in ("Pressed", "Released"):
            self._send_mouse(kind, x, y, clicks=2)

    def type_into(self, selector, text):
        """Replace the text of a field."""
        field = self.shown(selector)
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(text or Keys.DELETE)

    def choose_files(self, selector, *paths):
        """Give files to a file input, which may be hidden."""
        (field,) = self.when_idle(lambda: self.find_elements(selector))
        field.send_keys("\n".join(map(str, paths)))

    def choose(self, selector, option):
        """Pick an option of a Mantine select."""
        self.click(selector)
        self.click("[role=option]", option)

    def press(self, *keys):
        self.when_idle()
        self.press_now(*keys)

    def press_now(self, *keys):
        """Press keys without waiting. During playback, a slow page may never be idle."""
        ActionChains(self.driver, duration=0).send_keys(*keys).perform()

    def pixel_at(self, map_id, lat, lon):
        """Where a place is in the window."""
        script = """const map = citytide.maps.get(arguments[0]);
            const {x, y} = map.leaflet.latLngToContainerPoint(arguments[1]);
            const box = map.element.getBoundingClientRect();
            return [Math.round(box.left + x), Math.round(box.top + y)];"""
        return self.read(script, map_id, [lat, lon])

    def mouse(self, kind, x, y, modifiers=0):
        """One real mouse event: "Moved", "Pressed", "Dragged" or "Released". Shift is 8."""
        if kind in {"Moved", "Pressed"}:
            self.when_idle()
        self._send_mouse(kind, x, y, modifiers)

    def _send_mouse(self, kind, x, y, modifiers=0, clicks=1):
        event = {"type": f"mouse{kind}".replace("Dragged", "Moved"), "x": x, "y": y}
        if kind != "Moved":
            event |= {"button": "left", "clickCount": clicks, "buttons": int(kind != "Released")}
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event | {"modifiers": modifiers})

    def click_at(self, x, y, modifiers=0):
        for kind in ("Moved", "Pressed", "Released"):
            self.mouse(kind, x, y, modifiers)

    def drag(self, start, end, modifiers=0):
        middle = [(a + b) / 2 for a, b in zip(start, end, strict=True)]
        steps = {"Moved": [start], "Pressed": [start], "Dragged": [middle, end], "Released": [end]}
        for kind, points in steps.items():
            for point in points:
                self.mouse(kind, *point, modifiers)

    def downloaded(self, pattern, timeout=WAIT_SECONDS):
        def finished():  # Chromium reserves the name with an empty file until the download ends.
            files = Path(self.download_path).glob(pattern)
            return next((file for file in files if file.exists() and file.stat().st_size), None)

        return self.until(finished, timeout)

    def console_errors(self):
        return [entry["message"] for entry in self.get_logs() or []]

    def outside_requests(self):
        script = """return performance.getEntriesByType("resource").map((entry) => entry.name)
            .filter((url) => url.startsWith("http") && !url.startsWith("http://127.0.0.1:"))"""
        return self.run(script)


@contextmanager
def headless_browser(*flags):
    """dash[testing]'s browser, on the installed Chromium."""
    os.environ.update(SE_OFFLINE="true", SE_AVOID_STATS="true")
    options = chromium_options()
    for flag in flags:
        options.add_argument(flag)
    with Browser("Chrome", headless=True, options=[options], percy_finalize=False) as browser:
        yield browser


@contextmanager
def headless_dashboard():
    """A `Dashboard` outside pytest, for benchmarks."""
    with headless_browser() as browser, Dashboard(browser) as dashboard:
        yield dashboard
