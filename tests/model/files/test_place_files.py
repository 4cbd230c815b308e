import json

import geopandas as gpd
import pytest
import shapely

from model.errors import InputError
from model.files import place_files
from model.files.boundaries import read_boundaries
from model.files.place_files import read_place_file
from model.place import distinct_names
from tests.cities import square_cells

NAMES = ["Città", "=1+1", "<b>명동</b>", "North"]


@pytest.fixture
def zones():
    return square_cells(4).assign(name=NAMES, code=[7, 8, 9, 10])[["code", "name", "geometry"]]


def collection(path, *features):
    listed = [
        {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
        for shape, properties in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp.zip", "kml", "parquet", "csv", "xlsx"])
def test_every_format_gives_the_same_places(zones, tmp_path, suffix):
    path = tmp_path / f"zones.{suffix}"
    if suffix == "parquet":
        zones.to_crs(32632).to_parquet(path)
    elif suffix == "csv":
        zones.to_csv(path, index=False)
    elif suffix == "xlsx":
        zones = zones.assign(name=["A", *NAMES[2:], "B"])
        zones.to_wkt().to_excel(path, index=False)
    else:
        zones.to_file(path, driver="KML" if suffix == "kml" else None)
    places = read_place_file(path).places()
    assert [place.name for place in places] == list(zones["name"])
    for place, shape in zip(places, zones.geometry, strict=True):
        assert place.outline.symmetric_difference(shape).area < 1e-3 * shape.area


def test_another_column_can_give_the_names(zones, tmp_path):
    zones.to_file(path := tmp_path / "zones.geojson")
    guessed, chosen = read_place_file(path), read_place_file(path, "code")
    assert (guessed.columns, guessed.name_column) == (("code", "name"), "name")
    assert chosen.names == ("7", "8", "9", "10")
    assert [p.id for p in chosen.places()] == [p.id for p in guessed.places()]
    with pytest.raises(InputError, match="Choose one of: code, name"):
        read_place_file(path, "nom")


def test_shapes_without_names_are_named_after_the_file(tmp_path):
    box = (shapely.box(9, 45, 9.1, 45.1), {})
    assert read_place_file(collection(tmp_path / "flood_zone.json", box)).names == ("flood zone",)
    assert read_place_file(collection(tmp_path / "a.json", box, box)).names == ("a 1", "a 2")


def test_a_number_never_makes_a_name_that_is_taken():
    assert distinct_names(["A", "A", "A (2)", "B"], ["B"]) == ["A", "A (2)", "A (2) (2)", "B (2)"]


def test_points_and_lines_take_their_sizes_and_labels_are_left_out(tmp_path):
    line = shapely.LineString([(9, 45), (9.01, 45)])
    file = read_place_file(
        collection(
            tmp_path / "mixed.geojson",
            (shapely.Point(9, 45), {"name": "Stop", "Radius_M": "400"}),
            (shapely.Point(9, 45), {"name": "A label"}),
            (line, {"name": "Street", "width_m": 30}),
            (line, {"name": "Lane"}),
        )
    )
    assert file.names == ("Stop", "Street", "Lane")
    assert [area.buffer_m for area in file.areas] == [400, 15, 50]
    assert file.notes == (
        "Points that were taken as labels, and left out: 1.",
        "Lines without a width_m were given 100 m.",
    )


def test_a_table_of_points_gives_circles(tmp_path):
    (path := tmp_path / "stops.csv").write_text("stop,lon,lat,radius_m\nA,9,45,250\nB,9.1,45,\n")
    file = read_place_file(path)
    assert (file.names, [area.buffer_m for area in file.areas]) == (("A", "B"), [250, 100])


def test_sizes_are_read_as_a_spreadsheet_writes_them(tmp_path):
    sizes = ["87,5", "1\xa0200", "1,200", "250 m", "1,200.5"]
    lines = [f"P{n};9,1;45,4;{size}" for n, size in enumerate(sizes)]
    (path := tmp_path / "a.csv").write_text("\n".join(["name;lon;lat;Radius (m)", *lines]), "utf-8")
    assert [area.buffer_m for area in read_place_file(path).areas] == [
        87.5,
        1200,
        1200,
        250,
        1200.5,
    ]


@pytest.mark.parametrize(
    ("heading", "size", "metres"),
    [("radius", "500", 500), ("Radius (km)", "1,200", 1200), ("radius", "1.5 km", 1500)],
)
def test_a_radius_is_read_in_its_unit_and_each_note_comes_once(tmp_path, heading, size, metres):
    text = f"name;lat;lon;{heading}\n명동역;37.56;126.98;{size}\n"
    (path := tmp_path / "a.csv").write_text(text, "cp949")
    file = read_place_file(path)
    assert (file.areas[0].buffer_m, file.columns) == (metres, ("name",))
    assert ["as metres" in note for note in file.notes] == [False] + [True] * (size == "500")


def test_a_width_sizes_lines_and_is_an_ordinary_field_of_polygons(tmp_path):
    line, box = shapely.LineString([(9, 45), (9.01, 45)]), shapely.box(9, 45, 9.1, 45.1)
    path = collection(tmp_path / "a.json", (line, {"width": 30}), (box, {"width": 7}))
    assert [area.buffer_m for area in read_place_file(path).areas] == [15, 0]
    assert read_place_file(collection(path, (box, {"width": 7}))).columns == ("width",)


def test_zones_take_the_circles_of_the_saved_places(tmp_path):
    point = shapely.Point(9, 45)
    path = collection(tmp_path / "a.json", (point, {"name": "A", "radius_m": 1000}))
    assert list(read_boundaries(path).shapes["area_km2"]) == pytest.approx([3.14], rel=0.01)
    with pytest.raises(InputError, match="points with a radius_m"):
        read_boundaries(collection(path, (point, {"name": "A"})))


def test_shapes_that_overlap_count_once_in_one_place(tmp_path):
    boxes = [(shapely.box(9 + x, 45, 9.02 + x, 45.01), {}) for x in (0, 0.01, 0.05)]
    place = read_place_file(collection(tmp_path / "flood.geojson", *boxes)).joined()
    assert (place.name, place.outline.area) == ("flood", pytest.approx(0.05 * 0.01))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.pdf", "%PDF", "is not a file of shapes"),
        ("a.geojson", '{"type": "FeatureCollection", "features": []}', "holds no shapes"),
        ("a.geojson", '{"type": "FeatureCollection", "featu', "a.geojson"),
        ("a.csv", "name,x,y\nA,514000,5034000\n", "Export it in WGS 84"),
        ("a.csv", "name,lon,lat,radius_m\nA,9,45,wide\n", "shape 1: radius_m is “wide”"),
        ("a.csv", "name,lat,lon\nA,45,9\nB,,9\n", "row 2 of the data: has no latitude"),
        ("a.zip", "PKxx", "truncated or damaged"),
        ("a.gpx", "<gpx></gpx>", "holds no shapes"),
    ],
)
def test_a_faulty_file_gets_a_sentence_without_settings_or_paths(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=words) as caught:
        read_place_file(tmp_path / name)
    assert "`" not in str(caught.value)
    assert str(tmp_path) not in str(caught.value)


def test_a_file_past_the_limits_is_refused(zones, tmp_path, monkeypatch):
    gpd.GeoDataFrame(zones).to_file(path := tmp_path / "zones.geojson")
    monkeypatch.setattr(place_files, "MAX_POINTS", 19)
    with pytest.raises(InputError, match="limit of 19 points"):
        read_place_file(path)
    monkeypatch.setattr(place_files, "MAX_UPLOAD_BYTES", 100)
    with pytest.raises(InputError, match="is over"):
        read_place_file(path)
