"""The time and memory that the hardest areas take, up to the limits and past them.

The command's time includes starting Python. On the page, the clock runs from choosing the file to
the first frame with the answer, and the memory is the server's. No outline is in the cache yet.
"""

import dataclasses
import re
import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

import shapely

from model.event import Area
from model.workspace.events import save_event
from tests import hard_areas as hard
from tests.benchmarks.measuring import measure, measure_command, timed_row
from tests.benchmarks.starting import CITYTIDE, free_port
from tests.benchmarks.turns import FEW_TURNS, gigabytes_of, seconds_of

TARGET_SECONDS, TARGET_GB, SAVED_TRACKS = 2, 0.5, 10
HOUR, POINTS, SHAPES = 3600, 250_000, 5_000
AREAS = {
    "a plain circle, for comparison": lambda: (shapely.Point(0, 0), 150),
    "an hour's track, half of it standing": lambda: (hard.march(HOUR), None),
    "a track of 50,000 fixes with one far astray": lambda: (hard.stray_fix(50_000), None),
    "a GPX of 250,000 fixes and 20 MB": lambda: (hard.march(POINTS), None),
    "the same track as GeoJSON, 1 m wide": lambda: (hard.march(POINTS), 1),
    "the same track, 50 km wide": lambda: (hard.march(POINTS), 50_000),
    "a zigzag of 50,000 points": lambda: (hard.zigzag(50_000), 10),
    "250,000 random points in 20 km": lambda: (hard.scribble(POINTS, 20_000), 1),
    "3,600 random points in 20 km": lambda: (hard.scribble(HOUR, 20_000), 1),
    "a star of 250,000 corners": lambda: (hard.star(POINTS - 1), None),
    "a polygon that crosses itself 25,000 times": lambda: (hard.saw(25_000), None),
    "5,000 polygons of 49 points": lambda: (hard.islands(SHAPES, quad_segs=12), None),
    "5,000 circles": lambda: (hard.dots(SHAPES), 30),
    "490,000 fixes as GeoJSON": lambda: (hard.march(490_000), 100),
}
PAST_THE_LIMIT = {"a file of over 20 MB, which is refused": lambda: (hard.march(300_000), None)}
STOPWATCH = """window.waited = new Promise((done) => {
  let chosen;
  const before = citytide.eventDraft.fields.shape;
  const check = () => {
    const answered = citytide.eventDraft.fields.shape !== before
      && !document.querySelector("#events-page.waiting");
    if (answered) setTimeout(() => done((performance.now() - chosen) / 1000));
    else requestAnimationFrame(check);
  };
  addEventListener("change", (event) => { chosen = event.timeStamp; }, { capture: true });
  check();
});"""


def write_area(folder, make, event, shift=0):
    """A file with a shape at an event's place. A track with no width of its own is GPX."""
    shape, size_m = make()
    place = event.area.geometry.centroid
    shape = hard.placed(shape, place.x + shift * 1e-4, place.y)
    is_gpx = shape.geom_type == "LineString" and not size_m
    path = folder / f"area-{shift}.{'gpx' if is_gpx else 'geojson'}"
    path.write_text(hard.gpx(shape) if is_gpx else hard.geojson(shape, size_m), encoding="utf-8")
    return path


def run_command(source, event, path, status=0):
    times = [f"{moment:%Y-%m-%dT%H:%M}" for moment in (event.start, event.end)]
    words = ["attendance", source, "--area", path, "--start", times[0], "--end", times[1]]
    return measure_command([*CITYTIDE, *words], status)


def upload(page, path):
    page.run(STOPWATCH)
    page.upload("area-upload", path)
    seconds = page.run("return window.waited")
    page.shown("#events-strip[data-state=answered]")
    return seconds


def row(work, runs):
    return timed_row(work, seconds_of(runs), TARGET_SECONDS, gigabytes_of(runs), TARGET_GB)


def command_rows(source, event, folder):
    """Each turn moves the shape by a few metres, so that its outline is not in the cache."""
    run_command(source, event, write_area(folder, next(iter(AREAS.values())), event))
    for name, make in (AREAS | PAST_THE_LIMIT).items():
        paths = [write_area(folder, make, event, -1 - turn) for turn in range(FEW_TURNS)]
        runs = [run_command(source, event, path, 2 * (name in PAST_THE_LIMIT)) for path in paths]
        yield row(f"`attendance` for {name}", runs)


@contextmanager
def served(dashboard, source):
    """Run `citytide serve` in a process of its own, so that its memory can be measured."""
    options = ["--port", str(free_port()), "--no-browser", "--tiles", "none"]
    command = [*CITYTIDE, "serve", source, *options]
    dashboard.stop()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            dashboard.server = SimpleNamespace(address=address, stop=server.kill)
            yield server.pid
        finally:
            dashboard.stop()
            server.kill()


def page_rows(page, source, event, folder):
    with served(page.dashboard, source) as pid:
        page.open().shown("#events-chart .scatterlayer .trace")
        for name, make in list(AREAS.items())[1:]:
            paths = [write_area(folder, make, event, 1 + turn) for turn in range(FEW_TURNS)]
            runs = [measure(upload, page, path, pid=pid) for path in paths]
            work = f"From uploading {name} to its attendance"
            yield row(work, [dataclasses.replace(run, seconds=run.result) for run in runs])


def save_tracks(city, event):
    """Save marches of an hour each, as the page does."""
    place = event.area.geometry.centroid
    for number in range(SAVED_TRACKS):
        track = hard.placed(hard.march(HOUR), place.x, place.y + 0.002 * number)
        march = dataclasses.replace(event, id="", venue="", official=None, area=Area(track, 50))
        save_event(city, march)


def saved_row(source, event, folder):
    path = write_area(folder, next(iter(AREAS.values())), event)
    work = f"`attendance` for the circle, with {SAVED_TRACKS} tracks of an hour saved"
    return row(work, [run_command(source, event, path) for _ in range(FEW_TURNS)])
