"""GeoJSON and GeoPackage files follow their standards, judged from their bytes."""

import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dashboard.exports.tables import write_table
from model.event import Area, Event
from model.files.examples import example_files
from model.files.place_files import read_place_file
from model.place import Place
from model.workspace.events import export_events, import_events, save_event
from model.workspace.places import export_places, save_place, save_upload, saved_places
from tests.cities import make_city

CITY = make_city({"presence": [[1, 2]] * 3})
MIDDLE = CITY.cells.geometry[0].centroid
WRONG_WAY = shapely.orient_polygons(MIDDLE.buffer(0.003) - MIDDLE.buffer(0.001), exterior_cw=True)


def rfc_7946_rings(text):
    """Every ring of a document, after checking its direction and that there is no `crs`."""
    document, rings = json.loads(text), []
    assert "crs" not in document
    for geometry in (feature["geometry"] for feature in document["features"]):
        several = geometry["type"] == "MultiPolygon"
        for polygon in geometry["coordinates"] if several else [geometry["coordinates"]]:
            for number, ring in enumerate(map(np.array, polygon)):
                x, y = (ring - ring[0]).T
                assert (x[:-1] @ y[1:] > x[1:] @ y[:-1]) == (number == 0)
                rings.append(ring)
    return rings


def test_a_table_as_geojson(tmp_path):
    shapes = gpd.GeoSeries([WRONG_WAY, shapely.box(179.9, 1, 180.1, 2)], ["a", "b"], 4326)
    time = pd.Timestamp("2015-04-13T12:00", tz="Europe/Rome")
    table = pd.DataFrame({"zone": ["a", "b"], "time": time})
    write_table([table], path := tmp_path / "a.geojson", CITY, shapes, ["Rough."])
    rings = rfc_7946_rings(text := path.read_text(encoding="utf-8"))
    assert len(rings) == 4
    assert all(np.ptp(ring[:, 0]) < 1 and abs(ring[:, 0]).max() <= 180 for ring in rings)
    assert json.loads(text)["features"][0]["properties"]["time"] == "2015-04-13T12:00:00+02:00"


def test_a_geopackage_has_date_times_in_utc(tmp_path):
    twice = pd.to_datetime(["2015-10-25T00:30Z", "2015-10-25T01:30Z", None])
    times = twice.tz_convert("Europe/Rome")
    table = pd.DataFrame({"cell": "c0", "time": times, "peak_time": times[[2, 2, 2]]})
    write_table([table[:1], table[1:]], path := tmp_path / "a.gpkg", CITY)
    with closing(sqlite3.connect(path)) as database:
        types = dict(database.execute("SELECT name, type FROM pragma_table_info('a')"))
        written = [time for (time,) in database.execute("SELECT time FROM a")]
    assert types["time"] == types["peak_time"] == "DATETIME"
    assert written == ["2015-10-25T00:30:00.000Z", "2015-10-25T01:30:00.000Z", None]
    assert gpd.read_file(path)["time"][:2].tolist() == list(times[:2])


def test_exported_events_and_places_are_not_added_again(tmp_path):
    start, end = CITY.timeline.times[:2]
    event = save_event(CITY, Event("", "Fair", Area(WRONG_WAY), start, end))
    text = export_events([event], CITY)
    assert len(rfc_7946_rings(text)) == 2
    assert import_events(CITY, text.encode(), "events.geojson") == ()

    save_place(CITY, Place("", "Park", Area(WRONG_WAY)))
    text = export_places(CITY)
    assert len(rfc_7946_rings(text)) == 2
    (path := tmp_path / "places.geojson").write_text(text, encoding="utf-8")
    save_upload(CITY, read_place_file(path))
    assert len(saved_places(CITY).places) == 1


def test_the_example_grid():
    assert len(rfc_7946_rings(example_files()["simulated-grid.geojson"])) == 64
