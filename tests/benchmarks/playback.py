"""The map's playback in Chromium, beside dash-leaflet's own way of recolouring, `hideout`."""

import shutil
import time
from functools import partial
from pathlib import Path

import dash_leaflet as dl
import numpy as np
from dash import Dash

from dashboard.server import bodies
from dashboard.server.guard import Guard
from model.workspace.catalog import open_city
from tests.benchmarks.measuring import Row, scratch_workspace, show, timed_row
from tests.benchmarks.turns import FEW_TURNS, Spread, take_turns
from tests.browser.driving import Server, headless_dashboard
from tests.cities import make_city, write_city

SCRIPT = Path(__file__).with_suffix(".js")
SECONDS = 6


def call(dashboard, name, *arguments):
    dashboard.driver.set_script_timeout(300)
    return dashboard.run(f"return benchmark.{name}(...arguments)", *arguments)


def open_map(dashboard, source):
    dashboard.serve(source).visit(f"/?time={open_city(source).timeline.days[0]}T12:00")
    dashboard.run(SCRIPT.read_text(encoding="utf-8"))


def seconds_to_another_day(dashboard):
    return max(call(dashboard, "change", "z", days) for days in (9, 5, -8))


def megabytes_after_playing(dashboard, day):
    call(dashboard, "playUntil", day)
    for _ in range(3):
        time.sleep(0.3)
        dashboard.driver.execute_cdp_cmd("HeapProfiler.collectGarbage", {})
    heap = dashboard.driver.execute_cdp_cmd("Runtime.getHeapUsage", {})
    return (heap["usedSize"] + heap["backingStorageSize"]) / 1e6


def grid_city(folder):
    """10,000 squares for 35 days in slots of 15 minutes, as a wave that crosses the city daily."""
    random = np.random.default_rng(0)
    size = random.lognormal(5, 0.6, 10_000).astype("f4")
    phase = np.arange(96)[:, None] / 96 + np.linspace(0, 1, 10_000)
    day = size * (1.5 + np.sin(2 * np.pi * phase)).astype("f4")
    presence = np.concatenate(
        [day * random.normal(1, 0.03, 10_000).astype("f4") for _ in range(35)]
    )
    city = make_city(
        {"presence": presence.round()}, census=3 * size, slot_minutes=15, side_km=0.235
    )
    return write_city(city, folder)


def hideout_rate(dashboard, city, folder):
    (folder / "assets").mkdir(exist_ok=True)
    shutil.copy(SCRIPT, folder / "assets")
    west, south, east, north = city.cells.total_bounds
    layer = dl.GeoJSON(
        id="cells",
        data=city.cells.geometry.__geo_interface__,
        style={"variable": "benchmark.style"},
        hideout={"frame": 0, "values": []},
    )
    app = Dash(__name__, assets_folder=str(folder / "assets"))
    bounds = [[south, west], [north, east]]
    app.layout = dl.Map(layer, bounds=bounds, zoomSnap=0, style={"height": "95vh"})
    dashboard.stop()
    bodies.register(app.server, Guard(), read_only=False)
    dashboard.server = Server(app)
    dashboard.visit("/", ready="path")
    return call(dashboard, "playHideout", SECONDS, len(city.cells))


def map_once(dashboard, source):
    open_map(dashboard, source)
    layers = ("difference", "density", "census", "z")
    return (
        call(dashboard, "play", SECONDS, False)[0],
        call(dashboard, "play", SECONDS, True)[0],
        seconds_to_another_day(dashboard),
        max(call(dashboard, "change", name, 0) for name in layers),
    )


def city_rows(dashboard, source, folder, min_rate, min_ratio):
    city = open_city(source)
    cells = f"{len(city.cells):,} cells"
    sides = {
        "ours": partial(map_once, dashboard, source),
        "peer": partial(hideout_rate, dashboard, city, folder),
    }
    runs = take_turns(sides, FEW_TURNS)
    rate, panning, day, layer = map(Spread.of, zip(*runs["ours"], strict=True))
    peer = Spread.of(runs["peer"])
    yield Row(
        f"Playback, {cells}",
        f"{rate.text('frames a second', 0)}: {(rate / peer).text('×', 0)} the peer",
        f"`hideout` {peer.text('frames a second', 1)}",
        f"{min_rate}" + (f", and {min_ratio} ×" if min_ratio else ""),
        rate.at_least(min_rate - 0.5) and (rate / peer).at_least(min_ratio),
    )
    work = f"Playback while panning and zooming, {cells}"
    yield Row(work, panning.text("frames a second", 0), "", "30", panning.at_least(30))
    yield timed_row(f"Another day, {cells}", day, 0.3)
    yield timed_row(f"Another layer, {cells}", layer, 0.3)
    open_map(dashboard, source)
    early, late = (megabytes_after_playing(dashboard, day) for day in (10, 34))
    yield Row(
        f"Browser memory over a month of playback, {cells}, in one run",
        f"{early:.0f} MB, then {late:.0f} MB",
        "",
        "level (within 10%)",
        late <= 1.1 * early,
    )


def rows():
    with scratch_workspace() as folder, headless_dashboard() as dashboard:
        yield from city_rows(dashboard, "milan", folder, 60, 0)
        yield from city_rows(dashboard, grid_city(folder / "grid"), folder, 50, 15)


if __name__ == "__main__":
    show(rows())
