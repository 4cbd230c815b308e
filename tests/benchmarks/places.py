"""How long the table of 500 places takes on the simulated Milan, from a click to the screen.

All of them are worked out, ranked and on the map. Rows are added as the table is scrolled.
"""

import geopandas as gpd
import numpy as np
import shapely

from model.files.place_files import read_place_file
from model.workspace.catalog import open_city
from model.workspace.places import delete_places, save_upload, saved_places
from tests.benchmarks.measuring import scratch_workspace, show, timed_row
from tests.benchmarks.turns import TURNS, Spread
from tests.browser.driving import headless_dashboard

PLACES = 500
TARGET_SECONDS = 1
_TAB = 'nav [data-page="/places"]'
_TIMED = """const [selector, number, count] = arguments;
    const before = window.citytide.placesPage?.table;
    const isShown = () => {
        const { table, map } = window.citytide.placesPage ?? {};
        const rows = document.querySelectorAll("#places-table tbody tr").length;
        return table !== before && table.order.length === count && rows > 20
            && map?.element.dataset.painted;
    };
    const start = performance.now();
    document.querySelectorAll(selector)[number].click();
    return (async () => {
        while (!isShown()) await new Promise(requestAnimationFrame);
        await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
        return (performance.now() - start) / 1000;
    })();"""


def save_places(city, folder, seed):
    """Places of uneven sizes that cover the city, with curved borders that cut its cells."""
    ground = city.cells.union_all()
    points = gpd.GeoSeries([ground]).sample_points(PLACES, rng=seed)[0]
    shapes = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(points)), ground)
    shapes = shapely.transform(
        shapely.segmentize(shapes, 0.001), lambda at: at + 0.0005 * np.sin(900 * at[:, ::-1])
    )
    gpd.GeoDataFrame(geometry=shapes, crs=4326).to_file(folder / "places.gpkg")
    delete_places(city, list(saved_places(city).places))
    save_upload(city, read_place_file(folder / "places.gpkg"))


def seconds_after_click(dashboard, selector, number=0):
    dashboard.when_idle()
    return dashboard.run(_TIMED, selector, number, PLACES)


def rows(source="milan"):
    with scratch_workspace() as folder, headless_dashboard() as dashboard:
        city, runs = open_city(source), []
        dashboard.serve(source)
        for seed in range(TURNS):
            save_places(city, folder, seed)  # New shapes, so that nothing about them is cached.
            dashboard.visit("/")
            first = seconds_after_click(dashboard, _TAB)
            compared = seconds_after_click(dashboard, ".places-offers button", 2)
            dashboard.visit("/")
            runs.append([first, compared, seconds_after_click(dashboard, _TAB)])
    works = (
        f"Open the table of {PLACES} new places on Milan, for all 61 days",
        "Compare their working days with their Sundays",
        "Open the table again, from the cache",
    )
    for work, seconds in zip(works, np.transpose(runs), strict=True):
        yield timed_row(work, Spread.of(seconds), TARGET_SECONDS)


if __name__ == "__main__":
    show(rows())
