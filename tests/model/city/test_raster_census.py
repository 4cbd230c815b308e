import sys
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from model.calibration.units import census_units
from model.city.pixel_shares import cut_outlines
from model.city.raster_census import MODELLED, raster_on_cells
from model.errors import InputError
from model.estimates.reliability import reliability_of
from model.files import limits
from model.files.packing import DataFile
from model.files.rasters import is_raster, raster_bounds
from model.health import check_city
from model.workspace.choices import read_choices
from tests.cities import PLANE, square_cells

CELLS = square_cells(4)


def write_tiff(path, values, west=0, north=2000, side=100, crs=PLANE, **options):
    rasterio = pytest.importorskip("rasterio", reason="The extra `raster` is not installed.")
    bands = np.reshape(values, (-1, *np.shape(values)[-2:]))
    count, height, width = bands.shape
    transform = rasterio.Affine(side, 0, west, 0, -side, north)
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, bands.dtype, **options
    ) as raster:
        raster.write(bands)
    return path


def on_cells(path, cells=CELLS):
    return raster_on_cells(DataFile(path), None, cells)


def test_sums_and_cover_equal_those_of_intersected_pixels():
    random = np.random.default_rng(0)
    values = random.uniform(0, 9, (300, 7))
    rows, columns = np.indices(values.shape)
    pixels = shapely.box(columns, rows, columns + 1, rows + 1)
    ring = shapely.Point(3, 256).buffer(5).difference(shapely.Point(3, 255).buffer(1.3))
    pieces = shapely.box(1, 1, 3, 2).union(shapely.box(-2, 297.5, 2.5, 305))
    triangles = shapely.polygons(random.uniform(-3, 10, (8, 3, 2)))
    polygons = np.array([ring, pieces, shapely.box(20, 2, 30, 4), *triangles])
    areas = shapely.area(shapely.intersection(polygons[:, None, None], pixels))
    outlines = cut_outlines(polygons, values.shape)
    np.testing.assert_allclose(outlines.sums(values), (areas * values).sum((1, 2)), atol=1e-6)
    np.testing.assert_allclose(outlines.cover(values.shape), areas.sum(0), atol=1e-5)


def test_a_zipped_bigtiff_in_mollweide_keeps_its_total_and_is_called_a_model(files):
    x, y = gpd.GeoSeries([shapely.Point(1000, 1000)], crs=PLANE).to_crs("ESRI:54009")[0].coords[0]
    values = np.full((60, 60), -200.0)
    values[26:34, 26:34] = np.random.default_rng(0).uniform(1, 50, (8, 8))
    options = {"crs": "ESRI:54009", "nodata": -200, "bigtiff": "yes", "compress": "lzw"}
    tiff = write_tiff(files.folder / "a.tif", values, x - 3000, y + 3000, **options)
    with zipfile.ZipFile(files.folder / "ghs.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tiff, "GHS_POP.tif")
        archive.writestr("Data package.pdf", "%PDF")
    city = files.open(census={"path": "ghs.zip"})
    assert city.census.sum() == pytest.approx(values[values > 0].sum())
    health = check_city(city)
    assert health.census_modelled
    assert MODELLED in health.warnings
    assert MODELLED in reliability_of(city, read_choices(city), "share").warnings[0]
    west, south, east, north = raster_bounds(DataFile(files.folder / "ghs.zip"))
    assert west < 9.19 < east < 9.3
    assert south < 45.46 < north < 45.6


@pytest.mark.parametrize(
    ("fill", "dtype", "nodata"),
    [
        (np.nan, "f8", None),
        (-99999, "f4", None),
        (3.4e38, "f4", None),
        (65535, "u2", None),
        (7, "u1", 7),
    ],
)
def test_no_data_is_nobody_inside_the_raster_and_no_value_outside(tmp_path, fill, dtype, nodata):
    values = np.full((15, 20), 2, dtype)
    values[:, 10:] = fill
    census = on_cells(write_tiff(tmp_path / "a.tif", values, north=1500, nodata=nodata))
    np.testing.assert_allclose(census.people, [200, 0, np.nan, np.nan], atol=0.05)
    assert census.on_cells == pytest.approx(300, abs=0.05)


def test_cells_that_overlap_count_nobody_twice(tmp_path):
    path = write_tiff(tmp_path / "a.tif", np.ones((20, 20)))
    assert on_cells(path, CELLS.iloc[[0, 1, 2, 3, 0]]).on_cells == pytest.approx(400, abs=0.05)


def test_pixels_that_are_larger_than_the_cells_are_zones(files):
    write_tiff(files.folder / "a.tif", np.array([[400.0]]), side=2000)
    city = files.open(census={"path": "a.tif"})
    np.testing.assert_allclose(city.census, 100, rtol=1e-3)
    assert census_units(city).coarse


def test_files_beside_the_raster_are_not_read(tmp_path):
    path = write_tiff(tmp_path / "a.tif", np.ones((20, 20)))
    (tmp_path / "a.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>1</NoDataValue></PAMRasterBand>'
        "</PAMDataset>"
    )
    assert on_cells(path).on_cells == pytest.approx(400, abs=0.05)


def test_only_the_window_counts_towards_the_limit(tmp_path, monkeypatch):
    path = write_tiff(tmp_path / "a.tif", np.ones((200, 200)), -5000, 9000)
    monkeypatch.setattr(limits, "RASTER_PIXELS", 500)
    assert on_cells(path).on_cells == pytest.approx(400, abs=0.05)
    with pytest.raises(InputError, match="limit of 500 pixels around the cells"):
        on_cells(path, square_cells(9))


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (np.ones((3, 20, 20), "u1"), {}, "is a picture"),
        (np.ones((5, 20, 20)), {}, "has 5 bands"),
        (np.full((20, 20), 8000.0), {}, "probably densities"),
        (np.full((20, 20), np.nan), {}, "has no people on the cells"),
        (np.ones((20, 20)), {"west": 90_000}, "do not overlap"),
        (np.ones((20, 20)), {"crs": None}, "has no coordinate system"),
    ],
)
def test_a_raster_that_is_no_census_is_refused_with_the_cause(tmp_path, values, options, cause):
    with pytest.raises(InputError, match=cause):
        on_cells(write_tiff(tmp_path / "a.tif", values, **options))


def test_classes_and_densities_are_named(tmp_path):
    random = np.random.default_rng(0)

    def notes(name, values):
        return " ".join(on_cells(write_tiff(tmp_path / name, values)).notes)

    assert "may be classes" in notes(
        "a.tif", random.choice([11, 12, 21, 30], (20, 20)).astype("i2")
    )
    counts = random.poisson(2, (20, 20)).astype("i2")
    assert "suggests densities" in notes("ita_pd_2020.tif", counts)
    assert notes("b.tif", counts) == MODELLED


def test_a_truncated_raster_is_refused(tmp_path):
    path = write_tiff(tmp_path / "a.tif", np.ones((20, 20)))
    path.write_bytes(path.read_bytes()[:-900])
    with pytest.raises(InputError, match="truncated"):
        on_cells(path)


def test_without_the_extra_the_message_says_how_to_install_it(files, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert is_raster(DataFile(files.write("a.tif", b"II*\0\x08\0\0\0")))
    refusal = files.refusal(census={"path": "a.tif"})
    assert "is a GeoTIFF" in refusal
    assert "citytide[raster]" in refusal
