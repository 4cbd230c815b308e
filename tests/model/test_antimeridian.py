"""A town at 180° gives the numbers of the same town 30° further west."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely.geometry import shape

import model
from model.city.neighbours import neighbour_pairs
from model.city.raster_census import raster_on_cells
from model.estimates.districts import read_districts
from model.files.event_files import read_area
from model.files.packing import DataFile
from model.files.place_files import read_place_file
from model.geometry.antimeridian import joined_at_antimeridian
from model.places.overlay import overlay_places
from model.workspace import events, places
from tests.seam_town import END, START, placed, write_shapes, write_town

THROUGH_CELLS, ALONG_EDGES, JUST_EAST = 179.965, 179.97, 180.0001
"""Longitudes of the town's west side."""
AREAS = {
    "west": shapely.box(2.2, 2.2, 2.8, 2.8),
    "east": shapely.box(3.6, 2.2, 3.9, 2.8),
    "across": shapely.box(-0.4, 2.1, 3.9, 2.9),
    "route": shapely.LineString([(-0.5, 2.2), (3.9, 2.6), (4.5, 4.2)]),
    "circle": shapely.Point(3.55, 2.5),
}


def both(folder, west, **how):
    return [model.open_city(write_town(folder / str(x), x, **how)) for x in (west, west - 30)]


@pytest.fixture(scope="module", params=[THROUGH_CELLS, JUST_EAST])
def towns(request, tmp_path_factory):
    west = request.param
    return list(zip(both(tmp_path_factory.mktemp("seam"), west), (west, west - 30), strict=True))


@pytest.mark.parametrize(
    ("west", "cells", "census"),
    [
        (THROUGH_CELLS, "split", "zones"),
        (THROUGH_CELLS, "unsplit", "zones"),
        (ALONG_EDGES, "unsplit", "points"),
        (THROUGH_CELLS, "projected", "zones"),
        (ALONG_EDGES, "antennas", "points"),
        (ALONG_EDGES, "centres", "zones"),
    ],
)
def test_cells_and_census(tmp_path, west, cells, census):
    city, away = both(tmp_path, west, cells=cells, census=census)
    assert city.cells.total_bounds - away.cells.total_bounds == pytest.approx(
        [30, 0, 30, 0], abs=1e-6
    )
    assert set(city.cells.geom_type) == {"Polygon"}
    assert city.area_km2 == pytest.approx(away.area_km2, rel=1e-4)
    assert city.census == pytest.approx(away.census, rel=1e-4, nan_ok=True)
    assert city.warnings == away.warnings
    pairs = [{*zip(*neighbour_pairs(c, np.arange(36)), strict=True)} for c in (city, away)]
    assert pairs[0] == pairs[1]
    assert [list(c.cells_touching(c.events[0].area.outline)) for c in (city, away)] == [[15]] * 2


@pytest.mark.parametrize("split", [True, False])
def test_attendance_of_areas_on_either_side_and_across(towns, split, tmp_path):
    for name, area in AREAS.items():
        here, away = (
            model.estimate_attendance(
                city, write_shapes(tmp_path / "a.geojson", [placed(area, west)], split), START, END
            )
            for city, west in towns
        )
        assert here.attendance == pytest.approx(away.attendance, rel=1e-3)
        assert here.significant == (name != "west")
        assert here.warnings == away.warnings


def test_an_area_of_several_shapes_is_joined(tmp_path):
    here, away = (
        read_area(write_shapes(tmp_path / "a.geojson", placed([*AREAS.values()], west)))
        for west in (THROUGH_CELLS, THROUGH_CELLS - 30)
    )
    assert here.area_km2 == pytest.approx(away.area_km2, rel=1e-3)


def test_places_and_districts_are_overlaid_exported_and_read_back(towns, tmp_path):
    found = []
    for city, west in towns:
        path = tmp_path / "places.geojson"
        write_shapes(
            path,
            placed([*AREAS.values()], west),
            name=[*AREAS],
            width_m=[80] * 5,
            radius_m=[90] * 5,
        )
        saved = places.save_upload(city, read_place_file(path))
        for each in (overlay_places(city, saved), read_districts(city, path)):
            assert np.abs(each.shapes.total_bounds[::2] - city.longitude).max() < 0.1
            shares = np.bincount(each.district * 36 + each.cell, each.share, 5 * 36)
            found.append([*each.shapes["area_km2"], *shares])
        path.write_text(places.export_places(city))
        exported = gpd.read_file(path).geometry
        assert np.abs(exported.total_bounds).max() <= 180
        assert shapely.length(exported.array).max() < 0.2
        assert places.save_upload(city, read_place_file(path)) == saved
    np.testing.assert_allclose(found[:2], found[2:], rtol=1e-3, atol=1e-4)


def test_events_are_imported_exported_and_read_back(towns, tmp_path):
    (city, west), _ = towns
    when = {"name": [*AREAS], "start": [START] * 5, "end": [END] * 5}
    path = write_shapes(tmp_path / "e.geojson", placed([*AREAS.values()], west), False, **when)
    events.import_events(city, path.read_bytes(), path.name)
    saved = events.saved_events(city)
    assert [city.cells_touching(event.area.outline).size for event in saved] == [1, 1, 4, 7, 1]
    text = events.export_events(saved, city)
    shapes = [shape(feature["geometry"]) for feature in json.loads(text)["features"]]
    assert np.abs(shapely.bounds(shapes)).max() <= 180
    assert shapely.length(shapes).max() < 0.2
    assert events.import_events(city, text.encode(), "export") == ()


def test_exported_cells_are_cut_at_180(towns, citytide, tmp_path):
    (city, _), _ = towns
    citytide("estimate", city.path, "--at", START, "--out", tmp_path / "people.geojson")
    exported = gpd.read_file(tmp_path / "people.geojson").geometry
    assert np.abs(exported.total_bounds).max() <= 180
    assert shapely.area(exported.array) == pytest.approx([1e-4] * 36)


@pytest.mark.parametrize("pixels_per_cell", [0.5, 2])
def test_a_raster_of_the_whole_world_is_read_at_both_ends(towns, tmp_path, pixels_per_cell):
    rasterio = pytest.importorskip("rasterio")
    side = 0.01 / pixels_per_cell
    values = np.random.default_rng(1).uniform(50, 500, (round(0.1 / side), round(360 / side)))
    found = []
    for (city, _), turn in zip(towns, (0, -30), strict=True):
        path = tmp_path / f"{turn}.tif"
        height, width = values.shape
        transform = rasterio.Affine(side, 0, -180, 0, -side, -16.75)
        with rasterio.open(
            path, "w", "GTiff", width, height, 1, "EPSG:4326", transform, "float32"
        ) as out:
            out.write(np.roll(values, round(turn / side), axis=1), 1)
        found.append(raster_on_cells(DataFile(path), None, city.cells).people)
    assert found[0] == pytest.approx(found[1], rel=1e-4)


@pytest.mark.parametrize("columns", [["lon", "lat"], ["a", "b"]])
def test_init_finds_coordinates_on_both_sides_and_their_time_zone(citytide, tmp_path, columns):
    town = write_town(tmp_path / "town", ALONG_EDGES, cells="antennas")
    sites = gpd.read_file(town / "cells.geojson")
    points = sites.get_coordinates().set_axis(columns, axis=1) + 0.0001
    sites[["cell"]].join(points).to_csv(town / "sites.csv", index=False)
    files = [town / name for name in ("counts.parquet", "sites.csv", "census.geojson")]
    outcome = citytide("init", *files, "--out", tmp_path / "city")
    assert outcome.status == 0, outcome.err
    city = model.open_city(tmp_path / "city")
    assert city.config.timezone == "Pacific/Fiji"
    assert city.area_km2 == pytest.approx([1.18] * 36, rel=0.1)
    assert np.isfinite(city.census).sum() >= 30


def test_shapes_that_really_are_wide_stay_as_they_are():
    wide = [
        shapely.box(-180, -90, 180, 90),
        shapely.box(-100, 0, 100, 10),
        *shapely.points([-120, 9], 5),
    ]
    for shapes in (wide, wide[:1], wide[1:2]):
        assert list(joined_at_antimeridian(shapes)) == shapes
