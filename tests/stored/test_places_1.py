"""Saved places, and the districts that came before them. Never edit the stored samples."""

import shutil
from pathlib import Path

import model
from model.files.place_files import read_place_file
from model.workspace.earlier_districts import earlier_districts
from model.workspace.places import saved_places

HERE = Path(__file__).parent
RELEASED_TOKEN = "c95d08b4ad619374"
"""What commit c8f9c56 gave to `zones.geojson`, when it wrote the cache entry beside it."""


def restore_released_cache(workspace):
    shutil.copytree(HERE / "districts-c8f9c56", workspace / "cache" / "entries", dirs_exist_ok=True)
    (workspace / "cache" / "entries" / "zones.geojson").unlink()


def test_saved_places_open(workspace):
    for sample in ("format-1", "places-1"):
        shutil.copytree(HERE / sample, workspace, dirs_exist_ok=True)
    saved = saved_places(model.open_city("Sample"))
    square, street, cells, uploaded = saved.places.values()
    assert (square.name, square.area.buffer_m) == ("Piazza della città", 150)
    assert square.area.geometry.wkt == "POINT (9.135 45.425)"
    assert (street.area.geometry.geom_type, street.area.buffer_m) == ("LineString", 40)
    assert cells.cells == ("000", "001")
    assert saved.of_upload("0123456789abcdef") == [uploaded]
    assert (uploaded.name, saved.uploads["0123456789abcdef"].name) == ("명동", "flood.gpkg")


def test_released_districts_are_the_places_that_their_file_gives_now(empty_workspace):
    assert earlier_districts(RELEASED_TOKEN) is None
    restore_released_cache(empty_workspace)
    uploaded = read_place_file(HERE / "districts-c8f9c56" / "zones.geojson")
    assert uploaded.token == RELEASED_TOKEN
    assert earlier_districts(RELEASED_TOKEN).places() == uploaded.places()
    next(empty_workspace.rglob("0.parquet")).write_text("damaged")
    assert earlier_districts(RELEASED_TOKEN) is None
