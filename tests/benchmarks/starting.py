"""How long a user waits: for help, the first start, a later one, a calibration and its page."""

import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.benchmarks.measuring import Row, scratch_workspace, show, timed_row
from tests.benchmarks.turns import FEW_TURNS, Spread, take_turns
from tests.browser.driving import headless_browser

CITYTIDE = [sys.executable, "-c", "from dashboard.cli import main; main()"]
SECONDS_ON_THE_MAP = 3

_SHOWN = """const shown = async (ready) => {
    while (!ready()) await new Promise((resume) => setTimeout(resume, 10));
    await new Promise(requestAnimationFrame);
};
const count = (selector) => document.querySelectorAll(selector).length;"""
_TIME_OF_THE_MAP = f"""{_SHOWN}
return shown(() => count("[data-painted]")).then(() => Date.now() / 1000);"""
_SECONDS_TO_THE_LAST_CHART = f"""{_SHOWN}
const start = performance.now();
const isWhole = () => count("#calibration-tables") && count(".chart")
    && count(".chart:has(.trace)") === count(".chart")
    && count(".cell-map[data-painted]") === count(".cell-map");
document.querySelector('nav [data-page="/calibration"]').click();
return shown(isWhole).then(() => (performance.now() - start) / 1000);"""


def seconds_to_run(*command):
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - start


@contextmanager
def started(driver, port):
    """Run `citytide serve`, open its address, and yield the seconds until the map is drawn."""
    command = [*CITYTIDE, "serve", "--port", str(port), "--no-browser", "--tiles", "none"]
    start = time.time()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            driver.get(re.search(r"http://\S+", server.stdout.readline())[0])
            yield driver.execute_script(_TIME_OF_THE_MAP) - start
        finally:
            driver.get("about:blank")
            server.kill()
    time.sleep(0.5)  # The browser is still freeing the page.


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def help_row():
    sides = {
        "help": lambda: seconds_to_run(*CITYTIDE, "--help"),
        "import": lambda: seconds_to_run(sys.executable, "-c", "import geopandas"),
    }
    take_turns(sides, 1)
    ours, peer = map(Spread.of, take_turns(sides).values())
    share = ours / peer
    return Row(
        "`citytide --help`",
        ours.text("s"),
        f"importing GeoPandas: {peer.text('s')}; ours takes {share.text('of that')}",
        "0.5 of that",
        share.at_most(0.5),
    )


def command_rows():
    simulating, calibrating = [], []
    for _ in range(FEW_TURNS):
        with scratch_workspace() as folder:
            simulating.append(seconds_to_run(*CITYTIDE, "simulate", "milan", "--out", folder / "m"))
            seconds_to_run(*CITYTIDE, "check", folder / "m")
            calibrating.append(seconds_to_run(*CITYTIDE, "calibrate", folder / "m"))
    yield timed_row("Simulate Milan", Spread.of(simulating), 30)
    yield timed_row("Calibrate it, with nothing fitted", Spread.of(calibrating), 20)


def warm_rows(driver):
    port = free_port()  # The same for every start, so the browser keeps what it stored, as in use.

    def visit(seconds_on_the_map):
        with started(driver, port) as seconds:
            time.sleep(seconds_on_the_map)
            return seconds, driver.execute_script(_SECONDS_TO_THE_LAST_CHART)

    # These fill the server's cache, and then the browser's cache of compiled scripts.
    for _ in range(2):
        visit(SECONDS_ON_THE_MAP)
    runs = take_turns({"later": lambda: visit(SECONDS_ON_THE_MAP), "at once": lambda: visit(0)})
    starts = Spread.of(start for side in runs.values() for start, _ in side)
    later, at_once = (Spread.of(page for _, page in side) for side in runs.values())
    yield timed_row("A later start, to the map on screen", starts, 2.5)
    page = "The calibration page from the cache, to its last chart"
    yield timed_row(f"{page}, after {SECONDS_ON_THE_MAP} s on the map", later, 1.5)
    yield timed_row("The same, opened as soon as the map shows", at_once, 1.5)


@contextmanager
def plain_driver():
    """A browser without the tests' scripts, which slow a page and keep it from loading ahead."""
    with headless_browser() as browser:
        metrics = {"width": 1280, "height": 720, "deviceScaleFactor": 1, "mobile": False}
        browser.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.driver.set_script_timeout(300)
        yield browser.driver


def rows():
    yield help_row()
    yield from command_rows()
    first_starts = []
    with plain_driver() as driver:
        for turn in range(1, FEW_TURNS + 1):
            with scratch_workspace():
                with started(driver, free_port()) as seconds:
                    first_starts.append(seconds)
                if turn == FEW_TURNS:  # The later starts use this turn's cache.
                    yield timed_row(
                        "First start, to the map on screen", Spread.of(first_starts), 120
                    )
                    yield from warm_rows(driver)


if __name__ == "__main__":
    show(rows())
