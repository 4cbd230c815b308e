import io

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from dashboard.pages.map import districts
from dashboard.pages.places.own import named_areas
from dashboard.server.guard import Guard
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.workspace.catalog import find_city, open_city
from model.workspace.places import delete_places, saved_places
from tests.cities import commuter_city, make_city, square_cells, write_city
from tests.periods import town_counts
from tests.stages import estimate_population
from tests.stored.test_places_1 import RELEASED_TOKEN, restore_released_cache

PERIODS = {"from": "2015-04-13", "to": "2015-04-20", "days": "working", "hours": "11-15"}
PERIODS["versus-hours"] = "1-5"


@pytest.fixture
def client(client_for, town):
    return client_for(town)


def get(client, route, **query):
    return client.get(f"/_citytide/{route}", query_string={"city": client.city, **query})


def post(client, route, **content):
    return client.post(f"/_citytide/places/{route}?city={client.city}", json=content)


def upload(client, shapes, **query):
    query = {"city": client.city, "name": "zones.geojson", **query}
    return client.post("/_citytide/places/upload", query_string=query, data=shapes.to_json())


def zones(**shapes):
    return gpd.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=4326)


def circle(cell, radius_m=600):
    centre = square_cells(36).geometry[cell].centroid
    geometry = centre.__geo_interface__
    return {"type": "Feature", "properties": {"radius_m": radius_m}, "geometry": geometry}


def test_the_table_and_its_downloads_equal_the_summary_command(client, town, citytide, tmp_path):
    shapes = square_cells(9, side_km=1.7).assign(name=list("=BCDEFGHI"))[["name", "geometry"]]
    shapes.to_file(tmp_path / "zones.geojson")
    options = [word for key, value in PERIODS.items() for word in (f"--{key}", value)]
    out = tmp_path / "summary.csv"
    citytide("summary", town, *options, "--zones", tmp_path / "zones.geojson", "--out", out)
    expected = pd.read_csv(out)
    upload(client, shapes)

    download = pd.read_csv(io.BytesIO(get(client, "places/download.csv", **PERIODS).data))
    pd.testing.assert_frame_equal(download, expected, rtol=1e-4)
    layer = gpd.read_file(io.BytesIO(get(client, "places/download.geojson", **PERIODS).data))
    assert list(layer.columns) == [*expected.columns, "geometry"]
    table = get(client, "places/table", **PERIODS).json
    columns = dict(table["columns"])
    for name in ("people", "peak", "per_resident", "change"):
        assert columns[name]["values"] == pytest.approx(list(expected[name]), rel=1e-4)
    assert table["basis"] == "The figures rest on 5 days, against 5 days."
    on_map = get(client, "map/places/period", districts="saved", **PERIODS).json
    assert on_map["change"] == columns["change"]["values"]
    assert "outlines" not in get(client, "places/table", drawn=table["version"]).json


def test_a_typical_day_of_a_place_is_the_median_of_its_own_totals(client, town):
    upload(client, zones(both=square_cells(36).geometry[[0, 20]].union_all()))
    day = get(client, "map/places/typical", districts="saved", days="sun").json
    people = estimate_population(open_city(town)).people(slice(0, 21 * 24))[:, [0, 20]].sum(axis=1)
    assert np.ravel(day["people"]) == pytest.approx(
        np.median(people.reshape(3, 7, 24)[:, 6], axis=0), rel=1e-3
    )
    assert day["basis"].startswith("Median of 3 days")


def test_each_blank_or_unsure_figure_has_its_reason(client_for, tmp_path):
    counts, census = town_counts(weeks=2)
    counts[24:, 14] = np.nan
    client = client_for(write_city(make_city({"presence": counts}, census=census), tmp_path))
    cells = square_cells(36).geometry
    half_off = shapely.affinity.translate(cells[0], (cells[0].bounds[0] - cells[0].bounds[2]) / 2)
    tiny, inner = cells[8].centroid.buffer(0.001), cells[14].buffer(-0.0005)
    upload(client, zones(a=cells[7], b=shapely.box(0, 0, 1, 1), c=half_off, d=tiny, e=inner))
    table = get(client, "places/table", **{"from": "2015-04-13"}).json
    assert table["marks"][:2] == ["", "Outside the operator's cells"]
    assert table["marks"][2:4] == ["Only 50% lies on the cells", "Much smaller than its cells"]
    assert table["marks"][4].startswith("No mean")
    assert [text == "–" for text in dict(table["columns"])["people"]["texts"]] == [0, 1, 0, 0, 1]
    assert set(table["sparks"][1]) == {-1}
    (warning,) = get(client, "places/open", place=table["ids"][1]).json["warnings"]
    assert warning == "b lies outside the operator's cells, so it has no figures."


def test_sparklines_follow_days_or_slots_and_a_steady_place_is_flat(client):
    by_day = get(client, "places/table", **{"from": "2015-04-13", "to": "2015-04-20"}).json
    office = by_day["sparks"][0]
    assert (by_day["sparkTitle"], len(office)) == ("By day", 7)
    assert min(office[:5]) > 80 > 20 > max(office[5:])
    assert np.ptp(get(client, "places/table", hours="1-5").json["sparks"][20]) < 40
    one_day = get(client, "places/table", **{"from": "2015-04-14", "to": "2015-04-15"}).json
    assert (one_day["sparkTitle"], len(one_day["sparks"][0])) == ("By time", 24)


def test_a_long_period_has_sparklines_of_whole_weeks(client_for, tmp_path):
    client = client_for(write_city(commuter_city(weeks=10, side=4), tmp_path))
    table = get(client, "places/table", **{"from": "2015-04-06", "to": "2015-06-10"}).json
    assert (table["sparkTitle"], len(table["sparks"][0])) == ("By week", 9)


def test_an_empty_period_gets_a_sentence_and_keeps_the_places(client):
    table = get(client, "places/table", **{"from": "2015-04-13", "to": "2015-04-14", "days": "sun"})
    assert "Sunday" in table.json["fault"]
    assert len(table.json["names"]) == 36


def test_labels_that_differ_in_a_bracket_are_one_area_with_a_lasting_id():
    city = commuter_city(weeks=1, side=2)
    city.cells["label"] = ["Monza (north)", "Monza (east)", "Rho (fair)", ""]
    areas = [(area.id, area.name, area.cells) for area in named_areas(city)]
    assert areas == [
        ("area-7938c79f03", "Monza", ("c0", "c1")),
        ("area-8b8703f738", "Rho (fair)", ("c2",)),
    ]


def test_ids_that_are_names_give_areas_and_codes_do_not():
    def areas(*ids):
        city = commuter_city(weeks=1, side=2)
        city.cells["cell"] = city.cells["label"] = list(ids)
        return [area.name for area in named_areas(city)]

    assert areas("Park", "Market", "Gate 2", "명동") == ["Park", "Market", "Gate 2", "명동"]
    assert areas("다사5225", "다사5226", "u0nd9", "17") == []


def test_a_read_only_server_shows_a_drawing_and_saves_nothing(client_for, town):
    client = client_for(town, Guard(host="0.0.0.0"))
    drawn = post(client, "draft", shape=circle(8)).json["id"]
    (place,) = get(client, "places/open", place=drawn).json["places"]
    assert place["name"] == "Circle of 600 m in Cell 8"
    assert place["shape"]["properties"] == {"radius_m": 600}
    for route in ("save", "rename", "delete", "restore", "upload"):
        assert "read-only" in post(client, route, id=drawn, name="A").json["faults"][0]
    assert not saved_places(open_city(town)).places


def test_damaged_ids_and_shapes_get_sentences(client):
    drawn = post(client, "draft", cells=[3, 2]).json["id"]
    opened = get(client, "places/open", place=f"{drawn[:-9]},gone,{drawn}").json
    assert [place["cells"] for place in opened["places"]] == [[2, 3]]
    assert ["copied" in opened["faults"][0], "deleted" in opened["faults"][1]] == [True, True]
    bow = {"type": "Polygon", "coordinates": [[[9, 45], [10, 46], [10, 45], [9, 46], [9, 45]]]}
    assert "crosses itself" in post(client, "draft", shape=bow).json["faults"][0]
    for content in ({}, {"cells": [36]}, {"cells": "1"}, {"shape": circle(1), "replaces": 3}):
        assert post(client, "draft", **content).status_code == 400


def test_a_file_of_too_many_shapes_can_be_one_place(client, monkeypatch):
    monkeypatch.setattr("model.workspace.places.MAX_PLACES", 3)
    shapes = square_cells(4)[["geometry"]]
    assert upload(client, shapes).json["canJoin"]
    assert upload(client, shapes, joined=1).json["examples"] == ["zones"]


def test_a_released_link_shows_its_districts_and_saves_them_once(empty_workspace, client_for, town):
    restore_released_cache(empty_workspace)
    client, city, entry = client_for(town), open_city(town), find_city(town)

    def open_link(*, read_only=False):
        view = View.parse({"city": entry.id, "districts": RELEASED_TOKEN})
        districts.panel(Site((entry,), read_only=read_only), view)
        shown = get(client, "map/places", districts=RELEASED_TOKEN).json["names"]
        assert shown == ["North", "=East", "<b>South</b>", "서쪽"]
        return saved_places(city).places

    assert not open_link(read_only=True)
    query = {"districts": RELEASED_TOKEN, "of": "districts", "layer": "density"}
    query["time"] = "2015-04-14T12:00"
    table = pd.read_csv(io.BytesIO(get(client, "map/download.csv", **query).data))
    assert list(table["zone"][:2]) == ["North", "'=East"]
    assert len(open_link()) == len(open_link()) == 4
    delete_places(city, list(saved_places(city).places))
    assert not open_link()
    assert "Upload their file" in get(client, "map/places", districts="0" * 16).json["faults"][0]


def test_an_automatic_name_follows_the_shape_and_a_typed_one_outlives_a_delete(client):
    def draft(radius_m, place_id):
        (place,) = get(client, "places/open", place=place_id).json["places"]
        replaces = [place["id"], place["shapeKey"], place["name"]]
        return post(client, "draft", shape=circle(8, radius_m), replaces=replaces).json["id"]

    saved = post(client, "save", id=post(client, "draft", shape=circle(8)).json["id"]).json
    resized = post(client, "save", id=draft(2000, saved["id"])).json
    assert (resized["id"], resized["name"][:14]) == (saved["id"], "Circle of 2 km")
    post(client, "rename", id=saved["id"], name="Two")
    assert post(client, "save", id=draft(900, saved["id"])).json["name"] == "Two"
    edited = draft(700, saved["id"])
    post(client, "delete", ids=[saved["id"]])
    back = post(client, "save", id=edited).json
    assert (back["id"], back["name"], back["wasDeleted"]) == (saved["id"], "Two", True)
