"""Censuses of points and of grid ids, and keys that need care."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from model.city.cells import CellGrid
from model.city.census import census_on_cells
from model.errors import InputError
from model.files.census_files import read_census
from model.files.config import CensusConfig
from model.files.ids import aligned
from model.files.packing import DataFile
from tests.cities import square_cells

JOINED = {"id": "key", "boundaries": "zones.geojson"}


def degree_cells(columns, rows=1):
    y, x = np.divmod(np.arange(columns * rows), columns)
    edges = (np.array([x + 910, y + 4540, x + 911, y + 4541]) / 100).round(2)
    ids = {"cell": [f"c{at}" for at in range(len(x))]}
    return gpd.GeoDataFrame(ids, geometry=shapely.box(*edges), crs=4326)


@pytest.fixture
def allocate(files):
    def allocated(table, cells, zones=None, **keys):
        """The residents of each cell, and all the notes."""
        file = DataFile(files.write("census.csv", table))
        outlines = (
            None if zones is None else DataFile(files.write("zones.geojson", zones.to_json()))
        )
        config = CensusConfig(path="census.csv", population="people", **keys)
        positions = {id_: at for at, id_ in enumerate(cells["cell"])}
        census = read_census(file, outlines, config)
        grid = CellGrid("grid", cells, positions, 0, [])
        result = census_on_cells(census, file, config, grid, np.arange(len(cells)))
        return result.people, " ".join(census.notes + result.notes)

    return allocated


def test_a_point_on_an_edge_or_a_corner_counts_once(allocate):
    table = "lat,lon,people\n45.403,9.11,1\n45.41,9.11,10\n45.42,9.12,100\n45.404,9.102,1000\n"
    people, _ = allocate(table, degree_cells(2, 2))
    assert people[[0, 1, 3]].tolist() == [1000, 1, 110]


def test_a_cell_with_no_point_is_empty_only_inside_the_covered_area(allocate):
    cells = degree_cells(5, 3)
    xy = shapely.get_coordinates(shapely.centroid(cells.geometry[[0, 1, 2, 5, 7, 10, 11, 12]]))
    xy += np.random.default_rng(0).uniform(-0.003, 0.003, xy.shape)
    people, _ = allocate(pd.DataFrame(xy, columns=["lon", "lat"]).assign(people=5), cells)
    expected = [[5, 5, 5, np.nan, np.nan], [5, 0, 5, np.nan, np.nan], [5, 5, 5, np.nan, np.nan]]
    np.testing.assert_array_equal(people.reshape(3, 5), expected)


def test_the_centres_of_a_coarse_lattice_are_shared_by_area(allocate):
    table = "lon,lat,people\n9.11,45.41,400\n9.13,45.41,800\n9.11,45.43,40\n9.13,45.43,80\n"
    people, notes = allocate(table, degree_cells(4, 4))
    np.testing.assert_allclose(people[[0, 5, 3, 15]], [100, 100, 200, 20], rtol=1e-3)
    assert "`points`" in notes
    assert np.nanmax(allocate(table, degree_cells(4, 4), points="exact")[0]) == 800


def test_points_of_several_years_are_not_added_up(allocate):
    table = "lon,lat,year,people\n9.105,45.405,2011,4\n9.105,45.405,2021,5\n"
    with pytest.raises(InputError, match="differ in “year”"):
        allocate(table, degree_cells(1))
    assert allocate(table, degree_cells(1), where={"year": 2021})[0] == [5]


def test_a_census_of_grid_ids_is_shared_by_area(allocate):
    """Squares that are not listed are empty, and a withheld one leaves its cell without a value."""
    rows = {(x, y): "100" for x in range(5) for y in range(3)} | {(3, 1): ":", (900, 0): "7"}
    del rows[1, 1]
    table = "id,people\n" + "".join(
        f"CRS3035RES1000mN{2480 + y}000E{4250 + x}000,{n}\n" for (x, y), n in rows.items()
    )
    boxes = [(0, 0, 2, 1), (1, 1, 2, 2), (0.5, 1, 1, 2), (3, 1, 4, 2), (6, 0, 7, 1)]
    boxes = shapely.box(*((np.array(boxes) + [4250, 2480] * 2) * 1000).T)
    cells = gpd.GeoDataFrame({"cell": list("abcde")}, geometry=boxes, crs=3035).to_crs(4326)
    people, _ = allocate(table, cells, id="id", scheme="inspire")
    np.testing.assert_allclose(people, [200, 0, 50, np.nan, np.nan], atol=0.1)
    with pytest.raises(InputError, match="are of the scheme jis"):
        allocate(table, cells, id="id", scheme="jis")


GEOIDS = ["179990101001", "179990101002", "179990102001"]
LONG_GEOIDS = [f"1500000US{id_}" for id_ in GEOIDS]


@pytest.mark.parametrize(
    ("ids", "known", "expected"),
    [
        (LONG_GEOIDS, GEOIDS, GEOIDS),
        (GEOIDS, LONG_GEOIDS, LONG_GEOIDS),
        ([*LONG_GEOIDS, "0500000US17999"], GEOIDS, [*GEOIDS, "0500000US17999"]),
        (["6037101", "6037205"], ["06037101", "06037205"], ["06037101", "06037205"]),
        (["199990000001", "199990000002"], ["1", "2"], None),
        (["S1001", "S1002"], [str(n) for n in range(1, 2000)], None),
        (["A-80331", "A-80333", "B-80331"], ["80331", "80333"], None),
        (["X80331", "X80333", "80331"], ["80331", "80333"], None),
    ],
)
def test_a_prefix_is_dropped_only_if_nothing_merges_or_matches_by_chance(ids, known, expected):
    assert aligned(ids, known) == (expected or ids)


def test_a_table_with_a_prefix_and_a_row_of_labels_joins_its_boundaries(allocate):
    cells = degree_cells(3)
    rows = "".join(f"{id_},{n}\n" for id_, n in zip(LONG_GEOIDS, ["310", "620", ""], strict=True))
    table = f"key,people\nGeography,Estimate!!Total\n{rows}"
    people, notes = allocate(table, cells, cells.assign(key=GEOIDS), **JOINED)
    np.testing.assert_allclose(people, [310, 620, np.nan])
    assert "without “1500000US”" in notes
    assert "1 count empty" in notes
    assert "no row" not in notes


def test_small_numbers_need_their_prefix_stated(allocate):
    cells, table = degree_cells(2).assign(cell=["1", "2"]), "key,people\nS1,5\nS2,6\n"
    with pytest.raises(InputError, match=r"by chance.*id_prefix"):
        allocate(table, cells, id="key")
    assert allocate(table, cells, id="key", id_prefix="S")[0].tolist() == [5, 6]


@pytest.mark.parametrize(
    ("values", "remedy"),
    [
        (["2011", "2021"] * 2, 'where = { "other" = "2021" }'),
        (["99980001", "99990001", "99980002", "99990002"], 'id = "other"'),
        (["Lodi", "Pavia"] * 2, 'id = ["other", "key"]'),
        (["0-14", "15-64"] * 2, 'repeated = "sum"'),
        (["F", "M"] * 2, 'repeated = "sum"'),
    ],
)
def test_the_column_that_tells_repeated_keys_apart_is_named(allocate, values, remedy):
    table = pd.DataFrame({"key": [1, 1, 2, 2], "homes": [3, 9, 4, 7], "other": values, "people": 5})
    with pytest.raises(InputError, match="differ in “other”") as refused:
        allocate(table, degree_cells(2), id="key")
    assert remedy in str(refused.value)
    assert ('"sum"' in str(refused.value)) == ("sum" in remedy)


@pytest.mark.parametrize("repeated", [None, "sum"])
@pytest.mark.parametrize("towns_in_table", [1, 2])
def test_a_key_that_restarts_in_each_town_never_adds_the_other_town(
    allocate, repeated, towns_in_table
):
    cells = square_cells(2)
    zones = pd.concat([cells, cells.set_geometry(cells.translate(1))], ignore_index=True)
    zones = zones.assign(key=[1, 2, 1, 2], town=[15, 15, 16, 16])
    table = pd.DataFrame(zones[["town", "key"]]).assign(people=[10, 20, 300, 400])
    table = table[: 2 * towns_in_table]
    with pytest.raises(InputError, match=r'id = \["town", "key"\]'):
        allocate(table, cells, zones, **JOINED, repeated=repeated)
    for keys in ({"id": ("town", "key")}, {"where": {"town": 15}}):
        np.testing.assert_allclose(allocate(table, cells, zones, **JOINED | keys)[0], [10, 20])


def test_a_sum_over_towns_is_refused_or_named(allocate):
    cells = degree_cells(2).assign(key=[1, 2], code=["150001", "150002"])
    table = "key,code,people\n1,150001,1\n2,150002,2\n1,160001,30\n2,160002,40\n"
    with pytest.raises(InputError, match='id = "code" and boundaries_id = "code"'):
        allocate(table, cells, cells, **JOINED, repeated="sum")
    _, notes = allocate(table, cells, cells.drop(columns="code"), **JOINED, repeated="sum")
    assert "differ in “code”" in notes


def test_a_zone_may_have_a_distant_island(allocate):
    cells = degree_cells(20).iloc[[0, 1, 19]].reset_index(drop=True)
    zones = cells[["geometry"]].assign(key=["a", "b", "a"])
    people, _ = allocate("key,people\na,10\nb,7\n", cells, zones, **JOINED)
    np.testing.assert_allclose(people, [5, 7, 5], rtol=1e-3)
