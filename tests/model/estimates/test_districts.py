from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
import shapely.affinity

from model.city.shared_ground import overlay_cells
from model.errors import InputError
from model.estimates.districts import read_districts
from tests.cities import PLANE, commuter_city, make_city
from tests.stages import estimate_population


@pytest.fixture
def city():
    """Cells of 1 km, two by two."""
    counts = [[100, 200, 300, 400], [100, np.nan, 300, np.nan], [np.nan] * 4]
    return make_city({"presence": counts}, model={"market_share": 0.5})


def boundaries(folder, boxes, **columns):
    shapes = gpd.GeoDataFrame(columns, geometry=[shapely.box(*box) for box in boxes], crs=PLANE)
    shapes.to_crs(32632).to_file(folder / "districts.gpkg")
    return folder / "districts.gpkg"


def test_a_cell_is_shared_out_by_area_and_what_is_missing_is_said(city, tmp_path):
    boxes = [(0, 0, 1500, 2000), (1500, 0, 2000, 2000)]
    districts = read_districts(
        city, boundaries(tmp_path, boxes, code=[7, 8], name=["West", "East"])
    )
    population = estimate_population(city, "share")
    table = districts.table(population, population.table(slice(0, 3)))
    assert table["zone"].tolist() == ["West", "East"] * 3
    np.testing.assert_allclose(table["people"], [1400, 600, 800, *[np.nan] * 3], rtol=1e-3)
    np.testing.assert_allclose(table["coverage"], [1, 1, 2 / 3, 0, 0, 0], atol=2e-3)
    assert table["state"].tolist() == [*["estimated"] * 3, "withheld", "no data", "no data"]


def test_repeated_and_empty_names_are_made_distinct(city, tmp_path):
    path = boundaries(tmp_path, [(0, 0, 900, 900)] * 3, name=["A", "A", None])
    assert read_districts(city, path).shapes["zone"].tolist() == ["A", "A (2)", "District 3"]


def test_districts_elsewhere_or_a_missing_column_are_refused(city, tmp_path):
    path = boundaries(tmp_path, [(50_000, 0, 51_000, 900)], name=["Far"])
    with pytest.raises(InputError, match="no place that overlaps"):
        read_districts(city, path)
    with pytest.raises(InputError, match="no column “nom”"):
        read_districts(city, path, "nom")


def test_a_districts_range_is_narrower_than_its_cells_ranges_added_up(tmp_path):
    town = commuter_city(weeks=1, side=12)
    census = town.census * np.random.default_rng(0).lognormal(0, 0.2, 144)
    population = estimate_population(commuter_city(weeks=1, side=12, census=census), "paper")
    path = boundaries(tmp_path, [(0, 0, 12_000, 12_000), (0, 0, 1000, 1000)], name=["All", "One"])
    cells = population.residents()
    whole, one = read_districts(population.city, path).table(population, cells).itertuples()
    assert 0 < whole.high - whole.low < 0.6 * (cells["high"] - cells["low"]).sum()
    assert [one.low, one.high] == pytest.approx(cells.loc[0, ["low", "high"]].tolist(), rel=0.01)


def test_ground_under_two_cells_counts_once():
    city = commuter_city()
    cells = city.cells.copy()
    # Cell 1 becomes a station in the middle of cell 0.
    cells.loc[1, "geometry"] = shapely.affinity.scale(cells.geometry[0], 0.5, 0.5)
    city = replace(city, cells=cells, key="overlapping")
    west, south, east, north = cells.geometry[0].bounds
    half = shapely.box(west - 0.1, south - 0.1, (west + east) / 2, north - 1e-4)
    shapes = gpd.GeoDataFrame(geometry=[*cells.geometry[:2], half], crs=4326)

    overlaps = overlay_cells(city, shapes, "shapes")

    shares = np.zeros((3, len(cells)))
    shares[overlaps.zone, overlaps.cell] = overlaps.area / overlaps.cell_areas[overlaps.cell]
    np.testing.assert_allclose(shares[:2, :2], np.eye(2), atol=1e-3)
    assert shares[2, :2] @ [1, 0.25] == pytest.approx(0.5, abs=0.01)
