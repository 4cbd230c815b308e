"""The wait for an attendance on the simulated Milan, as the analyst sees it in Chromium.

Each shape is drawn with the mouse at the time of the derby, a few hundred metres from the last, so
that no answer repeats. The browser's own clock runs from the release of the button that finishes
the shape to the first frame that shows the answer, its chart and the counted cells. The first shape
after the page opens counts too.

The rows of `area_limits` and a backtest of a generated fixture list are here too.
"""

import datetime as dt

import numpy as np
import pandas as pd

from model.calibration.choices import Choices
from model.event import Area, Event
from model.events.attendance.backtest import compare_methods, run_backtest
from model.workspace.catalog import open_city
from model.workspace.choices import read_choices
from tests.benchmarks import area_limits
from tests.benchmarks.measuring import measure, scratch_workspace, show, timed_row
from tests.benchmarks.turns import FEW_TURNS, TURNS, Spread, seconds_of
from tests.browser.driving import headless_dashboard
from tests.browser.events_page import MAP, EventsPage

TARGET_SECONDS = 0.5
BACKTEST_SECONDS, BACKTEST_EVENTS, VENUES = 10, 100, 10
OUTLINES = {
    "polygon": [(-30, -25), (30, -30), (35, 25), (-25, 30)],
    "circle": [(0, 0), (35, 0)],
    "route": [(-150, -60), (-40, 0), (60, -20), (160, 60)],
}
STOPWATCH = """window.waited = new Promise((done) => {
  let released;
  const chart = document.querySelector("#events-chart .js-plotly-plot");
  const before = chart.data;
  const check = () => {
    const answered = chart.data !== before && !document.querySelector("#events-page.waiting");
    if (answered) setTimeout(() => done((performance.now() - released) / 1000));
    else requestAnimationFrame(check);
  };
  addEventListener("pointerup", (event) => { released = event.timeStamp; }, { capture: true });
  check();
});"""


def wait_for_answer(page, tool, shift):
    x, y = page.pixel_at(MAP, 45.478, 9.124)  # San Siro
    page.run(STOPWATCH)
    page.draw(tool, *((x + right + shift, y + down) for right, down in OUTLINES[tool]))
    seconds = page.run("return window.waited")
    page.shown("#events-strip[data-state=answered]")
    return seconds


def shape_row(page, tool, note, first=0):
    waits = [wait_for_answer(page, tool, 12 * n + first) for n in range(TURNS)]
    return timed_row(
        f"From finishing a {tool} to its attendance, {note}", Spread.of(waits), TARGET_SECONDS
    )


def open_page(page, method):
    page.open(f"city=milan&method={method}").shown("#events-chart .scatterlayer .trace")
    page.run(f"citytide.maps.get('{MAP}').leaflet.zoomOut(1, {{ animate: false }})")


def fixture_list(city, seed):
    """Ten evenings at each of ten places. The official figures are made up: only time is scored."""
    random, cells = np.random.default_rng(seed), city.cells.geometry
    evenings = city.timeline.times[city.reported & (city.timeline.times.time == dt.time(19))]
    for cell in np.argsort(-np.nan_to_num(city.census))[seed : 5 * VENUES : 5]:
        area = Area(cells.iloc[cell].centroid, 150)
        for day in random.choice(len(evenings), BACKTEST_EVENTS // VENUES, replace=False):
            times = evenings[day], evenings[day] + pd.Timedelta(hours=2)
            official = int(random.integers(5_000, 50_000))
            yield Event(f"{cell}-{day}", f"Game {day}", area, *times, f"Venue {cell}", official)


def backtest_row(city):
    """Every method is already fitted, as after a visit to the calibration page."""

    def backtest(choices):
        chosen = run_backtest(city, choices)
        compare_methods(city, choices, chosen)
        return chosen

    choices = read_choices(city)
    backtest(choices)
    lists = (tuple(fixture_list(city, seed)) for seed in range(FEW_TURNS))
    runs = [measure(backtest, Choices(choices.settings, choices.given, each)) for each in lists]
    estimated = min(len(run.result.rows) for run in runs)
    assert estimated >= 0.95 * BACKTEST_EVENTS
    work = f"A backtest of {estimated} events, with the comparison of methods"
    return timed_row(work, seconds_of(runs), BACKTEST_SECONDS)


def rows():
    with scratch_workspace() as folder:
        city = open_city("milan")
        derby = max(city.events, key=lambda event: event.official or 0)
        yield from area_limits.command_rows("milan", derby, folder)
        with headless_dashboard() as dashboard:
            page = EventsPage(dashboard.serve("milan"), city)
            for method in ("refined", "paper"):
                open_page(page, method)
                yield from (shape_row(page, tool, f"`{method}`") for tool in OUTLINES)
            yield from area_limits.page_rows(page, "milan", derby, folder)
            yield backtest_row(city)
            area_limits.save_tracks(city, derby)
            dashboard.serve("milan")
            open_page(page, "refined")
            yield shape_row(
                page, "circle", f"with {area_limits.SAVED_TRACKS} tracks saved", first=5
            )
        yield area_limits.saved_row("milan", derby, folder)


if __name__ == "__main__":
    show(rows())
