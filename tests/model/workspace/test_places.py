from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from model.errors import InputError
from model.event import Area
from model.files.place_files import PlaceFile, read_place_file
from model.place import Place
from model.places.overlay import overlay_places
from model.workspace import places as store
from tests.cities import commuter_city
from tests.periods import place_of


@pytest.fixture(scope="module")
def city():
    return commuter_city(weeks=1)


def circle(city, name, cell=0, radius_m=300):
    return Place("", name, Area(city.cells.geometry[cell].centroid, radius_m))


def file_of(city, *names, token="aaaa"):
    areas = tuple(map(Area, city.cells.geometry[: len(names)]))
    return PlaceFile("zones.geojson", token, names, areas)


def names(city):
    return [place.name for place in store.saved_places(city).places.values()]


def test_each_kind_of_place_comes_back_as_it_was_saved(city, workspace):
    line = shapely.LineString(shapely.get_coordinates(city.cells.geometry[0])[:2])
    places = [circle(city, "=Città"), Place("", "Corso", Area(line, 20))]
    places.append(replace(place_of(city, [0, 7]), id=""))
    saved = [store.save_place(city, place) for place in places]
    path = workspace / "saved" / city.id / "places.geojson"
    path.write_bytes(path.read_bytes() + b" ")  # As if another process had written it.
    read = list(store.saved_places(city).places.values())
    assert read == saved
    assert read[0] is not saved[0]
    assert [replace(place, id="") for place in saved] == places


def test_tabs_that_save_at_once_lose_nothing(city):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: store.save_place(city, circle(city, f"P{n}")), range(12)))
    assert sorted(names(city)) == sorted(f"P{n}" for n in range(12))


def test_a_new_shape_keeps_a_rename_but_never_replaces_another_new_shape(city):
    opened = store.save_place(city, circle(city, "Park"))
    store.rename_place(city, opened.id, "Garden")
    first, second = (replace(circle(city, "Garden", cell), id=opened.id) for cell in (1, 2))
    kept = store.save_place(city, replace(first, name="Park"), opened_shape=opened.shape_key)
    copy = store.save_place(city, second, opened_shape=opened.shape_key)
    assert kept == first
    assert (copy.name, copy.area) == ("Garden (2)", second.area)
    assert list(store.saved_places(city).places.values()) == [kept, copy]


@pytest.mark.parametrize(
    ("name", "words"), [(" \n", "no name"), ("x" * 201, "over 200"), (" Park ", "already a place")]
)
def test_a_bad_name_is_refused(city, name, words):
    store.save_place(city, circle(city, "Park"))
    other = store.save_place(city, circle(city, "Other"))
    with pytest.raises(InputError, match=words):
        store.save_place(city, circle(city, name))
    with pytest.raises(InputError, match=words):
        store.rename_place(city, other.id, name)
    assert names(city) == ["Park", "Other"]


def test_a_deletion_can_be_undone_even_if_the_name_was_taken_since(city):
    place = store.save_place(city, circle(city, "Park"))
    deleted = store.delete_places(city, [place.id, "gone"])
    store.save_place(city, circle(city, "Park", 3))
    for _ in range(2):
        store.restore_places(city, deleted)
    assert store.saved_places(city).places[place.id] == replace(place, name="Park (2)")
    assert len(names(city)) == 2


def test_the_same_file_adds_nothing_and_keeps_edits(city):
    file = file_of(city, "A", "B", "C")
    a, b, c = store.save_upload(city, file)
    renamed = store.rename_place(city, a.id, "Alpha")
    store.delete_places(city, [b.id])
    assert store.save_upload(city, file) == [renamed, b, c]
    assert sorted(names(city)) == ["Alpha", "B", "C"]


def test_a_file_can_be_taken_as_one_place_and_apart_again(city):
    file = file_of(city, "A", "B")
    store.save_upload(city, file)
    joined = store.save_upload(city, file, joined=True, afresh=True)
    assert store.save_upload(city, file) == joined
    assert names(city) == ["zones"]
    store.save_upload(city, replace(file, names=("1", "2")), afresh=True)
    assert names(city) == ["1", "2"]


def test_thousands_of_small_shapes_as_one_place_keep_their_area(city):
    centre = city.cells.geometry[7].centroid
    offsets = np.stack(np.meshgrid(*[np.linspace(-0.01, 0.01, 42)] * 2), -1).reshape(-1, 2)
    ponds = shapely.buffer(shapely.points(offsets + centre.coords[0]), 2e-5)
    file = PlaceFile("ponds.gpkg", "aaaa", ("Pond",) * len(ponds), tuple(map(Area, ponds)))
    districts = overlay_places(city, store.save_upload(city, file, joined=True))
    area_km2 = gpd.GeoSeries(ponds, crs=4326).to_crs(6933).area.sum() / 1e6
    assert len(set(districts.cell)) == len(districts.cell) > 1
    assert districts.share @ city.area_km2[districts.cell] == pytest.approx(area_km2, rel=0.005)


def test_an_export_uploads_without_duplicates_and_owns_none_of_the_places(city, tmp_path):
    saved = [store.save_place(city, circle(city, "Park"))]
    saved += store.save_upload(city, file_of(city, "A", "B"))
    (path := tmp_path / "export.geojson").write_text(store.export_places(city), encoding="utf-8")
    file = read_place_file(path)
    assert store.save_upload(city, file) == saved
    assert store.saved_places(city).added_by(file.token) == []


def test_what_is_off_the_grid_or_past_a_limit_changes_nothing(city, monkeypatch):
    store.save_upload(city, file_of(city, "A", "B"))
    far = Area(shapely.box(0, 0, 1, 1))
    with pytest.raises(InputError, match="outside the operator's cells"):
        store.save_place(city, Place("", "Far", far))
    with pytest.raises(InputError, match="none of its shapes lies on the cells"):
        store.save_upload(city, PlaceFile("far.kml", "bbbb", ("Far",), (far,)))
    monkeypatch.setattr(store, "MAX_PLACES", 3)
    with pytest.raises(InputError, match="up to 3 saved places"):
        store.save_upload(city, file_of(city, "C", "D", token="cccc"))
    with pytest.raises(InputError, match="take them as one place"):
        store.save_upload(city, file_of(city, *"CDEF", token="cccc"))
    monkeypatch.setattr(store, "MAX_POINTS", 10)
    with pytest.raises(InputError, match="up to 10 points"):
        store.save_place(city, circle(city, "One more"))
    assert names(city) == ["A", "B"]


@pytest.mark.parametrize(
    "text", ['{"format": 2}', "{", '{"format": 1, "features": [{}]}', '{"format": 1, "uploads": 3}']
)
def test_a_damaged_or_later_file_is_left_as_it_is(city, workspace, text):
    path = workspace / "saved" / city.id / "places.geojson"
    path.parent.mkdir(parents=True)
    path.write_text(text)
    with pytest.raises(InputError, match=r"places\.geojson"):
        store.save_place(city, circle(city, "Park"))
    assert path.read_text() == text
