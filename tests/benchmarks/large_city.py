"""A city of 100,000 cells and a week of hours: its first map, its playback, and `check`."""

import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager

from dash.testing.wait import until

from tests.benchmarks.generated_city import write_generated_city
from tests.benchmarks.measuring import Row, scratch_workspace, show, timed_row
from tests.benchmarks.playback import SCRIPT
from tests.benchmarks.starting import CITYTIDE, plain_driver
from tests.benchmarks.turns import FEW_TURNS, TURNS, Spread, take_turns

CELLS, FEWER_CELLS = 100_000, 10_000
PLAY_SECONDS = 4

_TIME_OF_THE_MAP = """return (async () => {
    while (!document.querySelector("[data-painted]")) await new Promise((go) => setTimeout(go, 10));
    await new Promise(requestAnimationFrame);
    return Date.now() / 1000;
})()"""
_BYTES_SENT = """return ["navigation", "resource"]
    .flatMap((type) => performance.getEntriesByType(type))
    .reduce((sum, entry) => sum + entry.transferSize, 0)"""
_CHECK = """
import json, sys, time
from model.health import check_city
from model.workspace.catalog import open_city

check_city(open_city(sys.argv[1]))
start = time.perf_counter()
check_city(open_city(sys.argv[2]))
print(json.dumps(time.perf_counter() - start))
"""


@contextmanager
def first_map(driver, city, *, fitted=True):
    """Start `citytide serve`, and yield the seconds until a browser with no cache shows the map."""
    driver.execute_cdp_cmd("Network.clearBrowserCache", {})
    command = [*CITYTIDE, "serve", str(city), "--port", "0", "--no-browser", "--tiles", "none"]
    start = time.time()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            driver.get(re.search(r"http://\S+", server.stdout.readline())[0])
            if not fitted:  # A fit can outlast the driver's patience with one script.
                until(lambda: driver.find_elements("css selector", "[data-painted]"), 900, 1)
            yield driver.execute_script(_TIME_OF_THE_MAP) - start
        finally:
            driver.get("about:blank")
            server.kill()


@contextmanager
def large_browser():
    with plain_driver() as driver:
        script = {"source": "performance.setResourceTimingBufferSize(10000)"}
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", script)
        yield driver


def frames_per_second(driver, *, panning=False, zoom_by=0):
    """Play from 21:00 on the first day, so that the run crosses midnight."""
    script = """const [seconds, panning, zoomBy] = arguments;
        const { map } = citytide.mapPage;
        map.fit(undefined, { animate: false });
        map.leaflet.setZoom(map.leaflet.getZoom() + zoomBy, { animate: false });
        citytide.mapPage.seek(21);
        return benchmark.play(seconds, panning);"""
    return driver.execute_script(script, PLAY_SECONDS, panning, zoom_by)[0]


def one_visit(driver, city):
    with first_map(driver, city) as seconds:
        time.sleep(1)  # What is fetched ahead also counts.
        megabytes = driver.execute_script(_BYTES_SENT) / 1e6
        driver.execute_script(SCRIPT.read_text(encoding="utf-8"))
        return seconds, megabytes, frames_per_second(driver), frames_per_second(driver, zoom_by=-1)


def map_rows(driver, city, cells, turns):
    with first_map(driver, city, fitted=False):
        pass  # This fits the method, and fills the cache.
    visits = [one_visit(driver, city) for _ in range(turns)]
    seconds, megabytes, rate, far_rate = map(Spread.of, zip(*visits, strict=True))
    yield timed_row(f"{cells}: from the command to the first map, with the fit cached", seconds, 4)
    yield Row("The same: sent", megabytes.text("MB", 1), "", "8 MB", megabytes.at_most(8))
    for work, rates in {"playback": rate, "playback with cells under a pixel": far_rate}.items():
        yield Row(
            f"The same: {work}", rates.text("frames a second", 0), "", "50", rates.at_least(50)
        )


def seconds_to_check(city, tiny):
    """The work alone, from an empty cache. A tiny city is checked first, to load all modules."""
    with scratch_workspace():
        command = [sys.executable, "-c", _CHECK, str(tiny), str(city)]
        return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def check_row(large, folder):
    small = write_generated_city(folder / "small", FEWER_CELLS)
    tiny = write_generated_city(folder / "tiny", 400)
    sides = {
        "large": lambda: seconds_to_check(large, tiny),
        "small": lambda: seconds_to_check(small, tiny),
    }
    of_large, of_small = map(Spread.of, take_turns(sides).values())
    ratio = of_large / of_small
    return Row(
        f"`check` of {CELLS:,} squares, without the start of Python",
        f"{of_large.text('s', 1)}: {ratio.text('times as long', 1)}",
        f"{FEWER_CELLS:,} squares: {of_small.text('s')}",
        "12 times",
        ratio.at_most(12),
    )


def rows():
    with scratch_workspace() as folder:
        squares = write_generated_city(folder / "squares", CELLS)
        voronoi = write_generated_city(folder / "voronoi", CELLS, "Voronoi cells")
        with large_browser() as driver:
            yield from map_rows(driver, squares, f"{CELLS:,} squares", TURNS)
            yield from map_rows(driver, voronoi, f"{CELLS:,} Voronoi cells", FEW_TURNS)
        yield check_row(squares, folder)


if __name__ == "__main__":
    show(rows())
