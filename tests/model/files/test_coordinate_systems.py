"""A coordinate system that names a file is refused before anything opens that file."""

import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from PIL import Image, TiffImagePlugin

from model.errors import InputError
from model.files.config import FileOptions
from model.files.event_files import read_area
from model.files.packing import DataFile
from model.files.rasters import raster_bounds
from model.files.shapes import read_layer

SQUARE = gpd.GeoDataFrame({"a": [1]}, geometry=[shapely.box(9, 45, 9.01, 45.01)], crs=4326)
GEOGRAPHIC = (
    'GEOGCS["x",DATUM["d",SPHEROID["s",6378388,297]%s],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433]]'
)
CUSTOM = (
    f'PROJCS["p",{GEOGRAPHIC % ""},PROJECTION["custom_proj4"],UNIT["metre",1],'
    'EXTENSION["PROJ4","%s"]]'
)
SHIFTED = pyproj.CRS("+proj=longlat +ellps=intl +nadgrids=FILE")
WKT_WITH_FILES = [
    CUSTOM % "+init=FILE:a",
    CUSTOM % "+proj=tinshift +file=FILE",
    GEOGRAPHIC % ',EXTENSION["PROJ4_GRIDS","FILE"]',
    SHIFTED.to_wkt(),
]
OTHERS_WITH_FILES = [
    "+init=FILE:a",
    "+proj=longlat +init ;=FILE:a",
    '{"\\u0069nit": "FILE:a"}',
    "+proj=longlat +ellps=intl +nadgrids=@null,FILE",
    "+proj=pipeline +step +proj=hgridshift +grids=FILE",
    SHIFTED.to_json(),
]
LOCAL = 'LOCAL_CS["site",UNIT["metre",1]]'


def layer_bounds(path, **options):
    return read_layer(DataFile(path), FileOptions(**options)).shapes.total_bounds


def drawing(folder, crs, shapes=SQUARE):
    named = {"crs": {"type": "name", "properties": {"name": crs}}}
    (path := folder / "a.geojson").write_text(
        json.dumps(shapes.geometry[0].__geo_interface__ | named)
    )
    return read_area(path).outline.bounds


def shapefile(folder, crs, shapes=SQUARE, /, **options):
    shapes.to_file(path := folder / "a.shp")
    path.with_suffix(".prj").write_text(crs)
    return layer_bounds(path, **options)


def geopackage(folder, crs, stored="+proj=longlat +ellps=clrk66", /, **options):
    (path := folder / "a.gpkg").unlink(missing_ok=True)
    SQUARE.set_crs(stored, allow_override=True).to_file(path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE gpkg_spatial_ref_sys SET definition = ? WHERE srs_id > 0", [crs])
    return layer_bounds(path, **options)


def geoparquet(folder, crs):
    SQUARE.to_parquet(path := folder / "a.parquet")
    table = pq.read_table(path)
    described = json.loads(table.schema.metadata[b"geo"])
    described["columns"]["geometry"]["crs"] = json.loads(crs) if crs[0] == "{" else crs
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(described)}), path)
    return layer_bounds(path)


def geotiff(folder, crs, big=False):
    pytest.importorskip("rasterio")
    tags, text = TiffImagePlugin.ImageFileDirectory_v2(), f"ESRI PE String = {crs}|"
    tags[34735] = (1, 1, 0, 3, 1024, 0, 1, 32767, 1025, 0, 1, 1, 3073, 34737, len(text), 0)
    tags[34737], tags[33550], tags[33922] = text, (0.01, 0.01, 0.0), (0.0, 0, 0, 9, 45, 0)
    tags.tagtype.update({34735: 3, 33550: 12, 33922: 12})
    Image.new("F", (2, 2), 1).save(path := folder / "a.tif", tiffinfo=tags, big_tiff=big)
    return raster_bounds(DataFile(path))


def big_geotiff(folder, crs):
    return geotiff(folder, crs, big=True)


@pytest.mark.parametrize("read", [drawing, geoparquet, shapefile, geopackage, geotiff, big_geotiff])
def test_a_system_that_names_a_file_or_no_place_is_refused(read, tmp_path):
    """If PROJ opened this file, it would read the shapes by it, or fail for another cause."""
    (own := tmp_path / "own").write_text("<a> +proj=longlat +datum=WGS84 <>\n")
    for crs in WKT_WITH_FILES + OTHERS_WITH_FILES * (read in (drawing, geoparquet)):
        with pytest.raises(InputError, match="its coordinate system names another file"):
            read(tmp_path, crs.replace("FILE", own.as_posix()))
    with pytest.raises(InputError, match="“site”, gives no place on a map of the earth"):
        read(tmp_path, LOCAL)


@pytest.mark.parametrize(
    ("crs", "code"),
    [
        ("urn:ogc:def:crs:OGC:1.3:CRS84", 4326),
        ("urn:ogc:def:crs:EPSG::32632", 32632),
        ("http://www.opengis.net/def/crs/EPSG/0/3003", 3003),
        ("+init=epsg:32632", 32632),
        ("+proj=utm +zone=32 +datum=WGS84", 32632),
        ("ESRI:54009", "ESRI:54009"),
    ],
)
@pytest.mark.filterwarnings("ignore:'.init=:FutureWarning")
def test_a_drawing_may_name_an_ordinary_system(tmp_path, crs, code):
    assert drawing(tmp_path, crs, SQUARE.to_crs(code)) == pytest.approx(SQUARE.total_bounds)


@pytest.mark.parametrize("dialect", ["WKT1_ESRI", "WKT1_GDAL"])
def test_web_mercator_names_a_grid_that_is_no_file(tmp_path, dialect):
    crs = pyproj.CRS(3857).to_wkt(dialect)
    assert shapefile(tmp_path, crs, SQUARE.to_crs(3857)) == pytest.approx(SQUARE.total_bounds)


def test_a_code_takes_the_place_of_a_definition_that_names_a_file(tmp_path):
    crs, expected = WKT_WITH_FILES[2], pytest.approx(SQUARE.total_bounds)
    assert shapefile(tmp_path, crs, crs="EPSG:4326") == expected
    assert geopackage(tmp_path, crs, crs="EPSG:4326") == expected
    assert geopackage(tmp_path, crs, "EPSG:4326") == expected
