import json
import math
import re
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from model.city.timeline import Timeline
from model.errors import InputError
from model.files import drawings
from model.files.event_files import event_feature, parse_official, read_area, read_events
from tests import hard_areas
from tests.cities import PLANE

TIMELINE = Timeline(pd.Timestamp("2015-04-06", tz="UTC"), 60, 24, "Europe/Rome")
CORNERS = [[9.1, 45.4], [9.2, 45.4], [9.2, 45.5], [9.1, 45.4]]
TRIANGLE = {"type": "Polygon", "coordinates": [CORNERS]}
TIMES = {"start": "2015-04-25T14:00", "end": "2015-04-25T16:00"}
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Città</name>
<TimeSpan><begin>2015-04-25T14:00:00+02:00</begin><end>2015-04-25T16:00:00Z</end></TimeSpan>
<ExtendedData><Data name="Official"><value>39,310</value></Data></ExtendedData>
<Polygon><outerBoundaryIs><LinearRing><coordinates>
  9.1,45.4,0 9.2, 45.4, 0
  9.2,45.5,0 9.1,45.4,0
</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>{}
</Folder></Document></kml>"""
PIN = "<Placemark><Point><coordinates>9.0,45.0</coordinates></Point></Placemark>"
GPX = """<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="45" lon="9"/>
<trk><trkseg><trkpt lat="45.4" lon="9.1"/></trkseg>
<trkseg><trkpt lat="45.5" lon="9.2"/></trkseg></trk>
</gpx>"""


def feature(geometry=TRIANGLE, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "shape").write_text(text, encoding=encoding)
        return tmp_path / "shape"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [json.dumps(TRIANGLE), json.dumps(feature()), collection(feature()), KML.format(PIN)],
    ids=["geometry", "feature", "collection", "kml"],
)
def test_a_polygon_in_each_form(file, text, encoding):
    assert read_area(file(text, encoding)).outline.equals(shapely.Polygon(CORNERS))


def test_a_kmz(tmp_path):
    with zipfile.ZipFile(tmp_path / "area.kmz", "w") as archive:
        archive.writestr("doc.kml", KML.format(""))

    assert read_area(tmp_path / "area.kmz").outline.equals(shapely.Polygon(CORNERS))


def test_a_kmz_that_is_damaged_inside(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "area.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", KML.format(""))
    path.write_bytes(path.read_bytes()[:37] + b"\xff" * 8 + path.read_bytes()[45:])

    with pytest.raises(InputError, match="no readable KML"):
        read_area(path)


def test_a_gpx_track_is_one_route_and_its_waypoints_are_labels(file):
    area = read_area(file(GPX))

    assert (list(area.geometry.coords), area.buffer_m) == ([(9.1, 45.4), (9.2, 45.5)], 50)


def test_a_gpx_with_a_comment_a_prefix_and_extensions(file):
    text = GPX.replace("<trk>", "<trk><extensions><script/></extensions>").replace(
        "xmlns=", "xmlns:g="
    )
    text = '<?xml version="1.0"?>\n<!-- not <kml> -->\n' + re.sub("<(/?)", r"<\1g:", text)

    assert list(read_area(file(text)).geometry.coords) == [(9.1, 45.4), (9.2, 45.5)]


def test_a_declared_crs_is_honoured(file):
    utm = gpd.GeoSeries([shapely.Polygon(CORNERS)], crs=4326).to_crs(32632).iloc[0]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}

    area = read_area(file(collection(feature(utm.__geo_interface__), crs=crs)))

    assert area.outline.equals_exact(shapely.Polygon(CORNERS), 1e-7)


def test_circles_and_routes_are_sized_in_metres(file):
    circle = feature({"type": "Point", "coordinates": [9.1, 45.4]}, radius_m=500)
    route = feature({"type": "LineString", "coordinates": [[9.2, 45.4], [9.2, 45.5]]}, width_m=40)

    outline = read_area(file(collection(circle, route))).outline

    area_m2 = gpd.GeoSeries([outline], crs=4326).to_crs(PLANE).area[0]
    assert area_m2 == pytest.approx(math.pi * 500**2 + 11_114 * 40 + math.pi * 20**2, rel=0.005)


def test_events_are_on_the_citys_clock_and_in_order(file):
    late = feature(Name="B", start="2015/04/26 20:00:00", end="2015-04-27T01:00", official=None)
    early = feature(venue="Arena", start="2015-04-25T12:00Z", end="2015-04-25T16:00", official=1e3)

    first, second = read_events(file(collection(late, early)), TIMELINE)

    assert (first.name, first.start.hour, first.official) == ("Arena", 14, 1000)
    assert (second.name, second.end.isoformat(), second.official) == (
        "B",
        "2015-04-27T01:00:00+02:00",
        None,
    )


def test_events_in_kml(file):
    (event,) = read_events(file(KML.format("")), TIMELINE)

    assert (event.name, event.end.hour, event.official) == ("Città", 18, 39_310)


@pytest.mark.parametrize(("name", "encoding"), [("상암", "euc-kr"), ("Città", "windows-1252")])
def test_kml_in_the_code_page_that_it_declares(file, name, encoding):
    text = KML.format("").replace("UTF-8", encoding).replace("Città", name)

    assert read_events(file(text, encoding), TIMELINE)[0].name == name


def test_a_name_becomes_one_plain_line(file):
    name = "\x1b[32m Citta\u0300\u00a0v\r\n\tRoma\ud800\x00"

    (event,) = read_events(file(collection(feature(name=name, **TIMES))), TIMELINE)

    assert event.name == "Città v Roma"


@pytest.mark.parametrize(
    "days", [["2015-04-11", "2015/04/18"], "2015-04-11; 2015-04-18", "(2:2015-04-11,2015-04-18)"]
)
def test_days_left_out_as_a_list_or_as_text(file, days):
    (event,) = read_events(file(collection(feature(days_left_out=days, **TIMES))), TIMELINE)

    assert [day.isoformat() for day in event.days_left_out] == ["2015-04-11", "2015-04-18"]


def test_every_bad_event_is_reported_at_once(file):
    bad = [
        feature(),
        feature(None, **TIMES),
        feature(**TIMES | {"end": "2015-04-25T13:00"}),
        feature(**TIMES, official="lots"),
        feature(**TIMES, days_left_out=["11/04/2015"]),
    ]

    with pytest.raises(InputError) as caught:
        read_events(file(collection(feature(**TIMES), *bad)), TIMELINE)

    causes = ["2: it has no start or end", "3: it has no shape", "4: The end", "5: The official"]
    causes += ["6: days_left_out"]
    assert all(cause in fault for cause, fault in zip(causes, caught.value.faults, strict=True))


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        ("", "is empty"),
        ("cell,count", "holds no shapes"),
        (collection(), "holds no shape"),
        (collection(feature())[:-9], "is damaged"),
        (KML[:200], "is damaged"),
        ('{"name": "x"}', "not valid GeoJSON"),
        ('{"type": "Point", "coordinates": [514000, 5034000]}', "not longitude and latitude"),
        (
            json.dumps(feature({"type": "Point", "coordinates": [9, 45]}, radius_m=-3)),
            "radius_m is “-3”",
        ),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "defines XML entities"),
        (json.dumps({"type": "Point", "coordinates": [9, 10**400]}), "not valid GeoJSON"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_named_with_its_cause(file, text, sentence):
    with pytest.raises(InputError, match=f"shape: .*{sentence}"):
        read_area(file(text))


def test_a_missing_file_and_one_past_the_limit(file, tmp_path, monkeypatch):
    monkeypatch.setattr(drawings, "MAX_BYTES", 1 << 20)

    with pytest.raises(InputError, match="cannot be read"):
        read_area(tmp_path / "absent.kml")
    with pytest.raises(InputError, match="is over 1 MB"):
        read_area(file(collection(feature(note=" " * 2**20))))


@pytest.mark.parametrize("written", [39310, 39310.0, "39,310", "39.310", "39 310", " 39310 "])
def test_an_official_figure_as_people_write_it(written):
    assert parse_official(written) == 39_310


@pytest.mark.parametrize("written", [0, -5, 39.31, "39,31", "about 5", True])
def test_an_official_figure_that_is_not_a_count_is_refused(written):
    with pytest.raises(InputError, match="not a whole number"):
        parse_official(written)


@pytest.mark.parametrize("start", ["25/04/2015 14:00", "4/25/2015 2:00 PM", "25 Apr 2015 14:00"])
def test_an_event_time_may_be_in_any_unambiguous_format(file, start):
    (event,) = read_events(file(collection(feature(**TIMES | {"start": start}))), TIMELINE)
    assert event.start == TIMELINE.localize(TIMES["start"])


@pytest.mark.parametrize(
    ("start", "cause"),
    [("03/04/2015 14:00", "the day or the month first"), ("15/04/25 14:00", "is not a time")],
)
def test_an_ambiguous_event_time_is_refused(file, start, cause):
    with pytest.raises(InputError, match=f"“{start}”.*{cause}"):
        read_events(file(collection(feature(**TIMES | {"start": start}))), TIMELINE)


def kml(geometry):
    return f"<kml><Placemark>{geometry}</Placemark></kml>"


@pytest.mark.parametrize("excess", [1, 500], ids=["just past", "far past"])
@pytest.mark.parametrize("form", ["geojson", "gpx", "kml"])
def test_an_area_with_too_many_points_is_refused(file, monkeypatch, form, excess):
    def track(count):
        line = hard_areas.placed(hard_areas.march(count), 9, 45)
        positions = " ".join(f"{lon},{lat},0" for lon, lat in line.coords)
        as_kml = kml(f"<LineString><coordinates>{positions}</coordinates></LineString>")
        return file(as_kml if form == "kml" else getattr(hard_areas, form)(line))

    monkeypatch.setattr(drawings, "MAX_POINTS", 100)

    assert len(read_area(track(100)).geometry.coords) == 100
    with pytest.raises(InputError, match="shape: has more than the limit of 100 points"):
        read_area(track(100 + excess))


@pytest.mark.parametrize("excess", [1, 500], ids=["just past", "far past"])
@pytest.mark.parametrize("form", ["features", "parts", "kml"])
def test_an_area_with_too_many_shapes_is_refused(file, monkeypatch, form, excess):
    def pins(count):
        places = [[9 + number / 100, 45] for number in range(count)]
        texts = {
            "features": collection(*(feature({"type": "Point", "coordinates": p}) for p in places)),
            "parts": json.dumps({"type": "MultiPoint", "coordinates": places}),
            "kml": kml(
                "".join(f"<Point><coordinates>{x},{y}</coordinates></Point>" for x, y in places)
            ),
        }
        return file(texts[form])

    monkeypatch.setattr(drawings, "MAX_SHAPES", 10)

    assert len(read_area(pins(10)).outline.geoms) == 10
    with pytest.raises(InputError, match="shape: has more than the limit of 10 shapes"):
        read_area(pins(10 + excess))


def test_an_event_is_read_and_written_whole_even_past_the_limits_of_an_area(file, monkeypatch):
    monkeypatch.setattr(drawings, "MAX_POINTS", 100)
    monkeypatch.setattr("model.event.MAX_OUTLINE_POINTS", 100)
    points = shapely.get_coordinates(hard_areas.placed(hard_areas.march(500), 9, 45)).tolist()
    track = {"type": "LineString", "coordinates": points}

    (event,) = read_events(file(collection(feature(track, **TIMES))), TIMELINE)

    assert event_feature(event)["geometry"] == track


def test_an_overshoot_is_trimmed_in_an_area_among_other_shapes_and_in_an_event(file):
    corners = [[9.1, 45.4], [9.2, 45.4], [9.2, 45.5], [9.1, 45.5], [9.105, 45.395], [9.1, 45.4]]
    overshot = feature({"type": "Polygon", "coordinates": [corners]}, **TIMES)

    areas = [
        read_area(file(collection(overshot))),
        read_area(file(collection(overshot, feature()))),
        read_events(file(collection(overshot)), TIMELINE)[0].area,
    ]

    for area in areas:
        area.check()
        assert area.outline.bounds == pytest.approx((9.1, 45.4, 9.2, 45.5))


def test_positions_may_have_a_height_in_some_points_only(file):
    line = {"type": "LineString", "coordinates": [[9.1, 45.4, 120], [9.2, 45.5]]}

    assert list(read_area(file(json.dumps(line))).geometry.coords) == [(9.1, 45.4), (9.2, 45.5)]


@pytest.mark.parametrize("large", [[], [(80, 0, 84, 4)]], ids=["equal", "of two sizes"])
def test_thousands_of_a_grids_cells_are_one_exact_area(file, large):
    corners = [(x, y, x + 1, y + 1) for x in range(80) for y in range(80)] + large
    cells = [shapely.box(*(9 + side / 500 for side in box)) for box in corners]

    area = read_area(file(collection(*(feature(cell.__geo_interface__) for cell in cells))))

    assert area.outline.area == pytest.approx(sum(cell.area for cell in cells))
