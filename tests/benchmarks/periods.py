"""Periods on the Map in Chromium: the seconds from a click to the painted map."""

from unittest import mock

from model.storage.cache import cached
from model.workspace.catalog import open_city
from tests.benchmarks.measuring import (
    measure,
    measure_in_subprocess,
    scratch_workspace,
    show,
    timed_row,
)
from tests.benchmarks.turns import TURNS, Spread, gigabytes_of
from tests.benchmarks.year_city import write_year_city
from tests.browser.driving import headless_dashboard
from tests.stages import estimate_population

MAX_GB = 1
_TIMED_CLICK = """
    const start = performance.now();
    const drawn = new Promise((resolve) =>
        citytide.mapPage.addEventListener("slot", resolve, {once: true}));
    arguments[0].click();
    return drawn
        .then(() => new Promise(requestAnimationFrame))
        .then(() => (performance.now() - start) / 1000);
"""


def seconds_after_click(dashboard, selector, text):
    return dashboard.run(_TIMED_CLICK, dashboard.shown(selector, text))


def fill_cache(source):
    """What a city's first start does. It runs in its own process, which keeps its memory."""
    population = estimate_population(open_city(source))
    return population.warnings, float(population.std.sum()), population.no_data(slice(0, 1)).any()


def periods_once(dashboard, turn):
    """The server keeps no summary. It keeps a typical day, so each turn gives that another key."""
    dashboard.driver.execute_cdp_cmd("Network.clearBrowserCache", {})
    dashboard.visit("/")
    whole = seconds_after_click(dashboard, "#map-mode label", "Period")
    titles = [button.text for button in dashboard.find_elements("#map-pairs button")]
    pair = max(seconds_after_click(dashboard, "#map-pairs button", text) for text in titles)
    with mock.patch(
        "dashboard.maps.typical.cached", lambda key, build: cached((*key, turn), build)
    ):
        return whole, pair, seconds_after_click(dashboard, "#map-mode label", "Typical day")


def city_rows(dashboard, source, name, target):
    measure_in_subprocess(fill_cache, source)
    dashboard.serve(source)
    runs = [measure(periods_once, dashboard, turn) for turn in range(TURNS)]
    works = (
        f"All of {name} as one period",
        "The slowest of its common pairs",
        "A typical day of it, the first time",
    )
    for work, seconds in zip(works, zip(*(run.result for run in runs), strict=True), strict=True):
        yield timed_row(work, Spread.of(seconds), target, gigabytes_of(runs), MAX_GB)


def rows():
    with scratch_workspace() as folder, headless_dashboard() as dashboard:
        yield from city_rows(dashboard, "milan", "the simulated Milan", 0.5)
        year = measure_in_subprocess(write_year_city, folder / "year").result
        yield from city_rows(dashboard, year, "a generated year of hours in 10,000 cells", 3)


if __name__ == "__main__":
    show(rows())
