import base64
import json
import struct
import tomllib
import zlib

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from dashboard.pages.places.drafts import read_draft
from model.errors import InputError
from model.files.config import FileOptions
from model.files.config_file import read_config
from model.files.event_files import read_area
from model.files.nesting import MAX_DEPTH, NestingError, is_too_deep, parse_json, parse_toml
from model.files.packing import DataFile
from model.files.shapes import read_layer


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_read_up_to_the_limit_and_brackets_in_text_do_not_count(encoding):
    document = ["[{" * 100, '\\"[' * 100, "\\", "]]서울"]
    for level in range(MAX_DEPTH - 1):
        document = [document] if level % 2 else {"]": document}
    assert parse_json(json.dumps(document, ensure_ascii=False).encode(encoding)) == document
    with pytest.raises(NestingError, match="nested more than 64 levels"):
        parse_json(json.dumps([document], ensure_ascii=False).encode(encoding))


def collections(depth):
    """A point within collections, in each format."""
    wkb = struct.pack("<BII", 1, 7, 1) * depth + shapely.Point(9, 45).wkb
    geojson = '{"type": "GeometryCollection", "geometries": [' * depth
    geojson += '{"type": "Point", "coordinates": [9, 45]}' + "]}" * depth
    kml = "<kml><Placemark>" + "<MultiGeometry>" * depth + "<Point><coordinates>9,45</coordinates>"
    kml += "</Point>" + "</MultiGeometry>" * depth + "</Placemark></kml>"
    parquet = pa.BufferOutputStream()
    geo = {"version": "1.0.0", "primary_column": "g", "columns": {"g": {"encoding": "WKB"}}}
    pq.write_table(pa.table({"g": [wkb]}, metadata={"geo": json.dumps(geo)}), parquet)
    return {
        "a.geojson": geojson.encode(),
        "a.kml": kml.encode(),
        "wkt.csv": f"id,wkt\n1,{'GEOMETRYCOLLECTION(' * depth}POINT(9 45){')' * depth}\n".encode(),
        "wkb.csv": f"id,wkt\n1,{wkb.hex()}\n".encode(),
        "a.parquet": parquet.getvalue().to_pybytes(),
    }


@pytest.mark.parametrize("depth", [3, 400, 200_000])
def test_deep_shapes_are_refused_in_every_format(tmp_path, depth):
    """At 400 levels Python's own recursion fails later on. At 200,000 GEOS ends the process."""
    for name, content in collections(depth).items():
        (path := tmp_path / name).write_bytes(content)
        readers = [lambda path: read_layer(DataFile(path), FileOptions(geometry="wkt"))]
        for read in readers + [read_area] * name.endswith(("json", "kml")):
            if depth < MAX_DEPTH:
                read(path)
                continue
            with pytest.raises(InputError, match=f"{name}.*nested more than 64 levels"):
                read(path)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("flavor", ["iso", "extended"])
def test_depth_is_found_after_other_shapes_and_many_parts_are_not_depth(dimensions, flavor):
    ring = shapely.Point(0, 0).buffer(2).difference(shapely.Point(0, 0).buffer(1))
    others = [ring, ring.exterior, ring.centroid, shapely.MultiPolygon([ring] * 100)]
    shape = shapely.Point(0, 0)
    for _ in range(MAX_DEPTH - 4):
        shape = shapely.GeometryCollection([shape])
    for extra, expected in ((0, False), (4, True)):
        for _ in range(extra):
            shape = shapely.GeometryCollection([shape])
        whole = shapely.force_3d(shapely.GeometryCollection([*others, shape]))
        written = [
            shapely.to_wkb(whole, False, dimensions, order, flavor=flavor) for order in (0, 1)
        ]
        assert [*map(is_too_deep, [*written, whole.wkt])] == [expected] * 3


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 400 + "]" * 400, "a = " + "{a = " * 9000, "a" + ".a" * 200_000 + " = 1"],
    ids=["lists", "tables", "key"],
)
def test_a_deep_city_toml_is_refused(tmp_path, text):
    (path := tmp_path / "city.toml").write_text(text)
    with pytest.raises(InputError, match="nested more than 64 levels"):
        read_config(path)


def test_brackets_and_dots_in_toml_text_and_numbers_do_not_count():
    text = f'a = \'{"[." * 99}\'  # {"{." * 99}\nb = [{"1.5, " * 99}]\nc = """{"[" * 99}\n"""'
    assert parse_toml(text) == tomllib.loads(text)


def test_a_deep_drawing_in_a_link_is_refused():
    packed = base64.urlsafe_b64encode(zlib.compress(b'{"shape":' + b"[" * 900 + b"]" * 900 + b"}"))
    with pytest.raises(InputError, match="nested more than 64 levels"):
        read_draft(None, f"drawn-{packed.decode()}")
