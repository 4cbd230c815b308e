import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from model.city.census import by_area
from model.files.shapes import swapped
from tests.cities import PLANE, square_cells

TABLE = {"path": "census.csv", "id": "cell", "population": "people"}
POLYGONS = {"path": "zones.geojson", "population": "people"}


def random_zones(seed, box):
    """Voronoi zones that tile a box, in metres on the cells' plane."""
    random = np.random.default_rng(seed)
    points = shapely.multipoints(random.uniform(box[:2], box[2:], (random.integers(2, 40), 2)))
    regions = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=shapely.box(*box)))
    zones = gpd.GeoDataFrame(geometry=shapely.clip_by_rect(regions, *box), crs=PLANE)
    return zones.assign(people=random.integers(0, 5000, len(zones)))


def strips(*spans):
    """Zones of 1,000 people that span the four cells from south to north."""
    boxes = [shapely.box(west, 0, east, 2000) for west, east in spans]
    return gpd.GeoDataFrame({"people": 1000}, range(len(boxes)), geometry=boxes, crs=PLANE).to_crs(
        4326
    )


@given(st.integers(0, 10**6), st.integers(1, 40), st.sampled_from([4326, 3003, 32632]))
def test_people_inside_and_outside_sum_to_the_census_total(seed, count, crs):
    zones, cells = random_zones(seed, (-1500, -700, 4200, 5100)), square_cells(count)
    grid = shapely.union_all(cells.to_crs(PLANE).geometry, grid_size=1e-3)
    outside = (zones["people"] * zones.difference(grid).area / zones.area).sum()
    result = by_area(zones.to_crs(crs), cells, "zones")
    assert result.on_cells + outside == pytest.approx(zones["people"].sum(), rel=1e-5)
    assert result.outside == pytest.approx(outside, rel=1e-4)


@given(st.integers(0, 10**6))
def test_zones_within_the_grid_lose_nobody_even_if_cells_overlap(seed):
    zones, cells = random_zones(seed, (10, 10, 2990, 2990)), square_cells(9).iloc[[*range(9), 4]]
    assert by_area(zones, cells, "zones").on_cells == pytest.approx(zones["people"].sum(), rel=1e-5)


def test_a_zone_gives_the_share_of_its_whole_area(files):
    files.write("zones.geojson", strips((-3000, 1000), (1000, 1900)).to_json())
    city = files.open(census=POLYGONS)
    np.testing.assert_allclose(city.census, [125, np.nan, 125, np.nan], rtol=1e-3)
    assert city.facts["census_total"] == pytest.approx(1250, rel=1e-3)


def test_layers_that_do_not_overlap_are_an_error(files):
    files.write("zones.geojson", strips((50_000, 51_000)).to_json())
    assert "do not overlap" in files.refusal(census=POLYGONS)
    files.write("zones.geojson", swapped(strips((0, 2000))).to_json())
    assert "swapped" in files.refusal(census=POLYGONS)


def test_a_table_leaves_omitted_and_withheld_cells_without_a_value(files):
    files.write("census.csv", 'cell,people\nTotal,"1,200"\nc0,"1,200"\nc1,0\nc2,*\n')
    np.testing.assert_array_equal(files.open(census=TABLE).census, [1200, 0, np.nan, np.nan])


def test_repeated_rows_are_summed_only_on_request_and_without_subtotals(files):
    files.write("census.csv", "cell,age,people\nc0,young,1\nc0,old,2\nc0,Total,3\nc1,old,4\n")
    assert "repeats “c0”" in files.refusal(census=TABLE)
    assert files.open(census=TABLE | {"repeated": "sum"}).census[:2].tolist() == [3, 4]
    assert files.open(census=TABLE | {"where": {"age": "Total"}}).census[0] == 3


def test_a_table_joins_its_boundaries(files):
    files.write("zones.geojson", strips((0, 1000), (1000, 2000)).assign(code=[7.0, 8.0]).to_json())
    files.write("census.csv", "cell,people\n7,60\n9,5\n")
    census = TABLE | {"boundaries": "zones.geojson", "boundaries_id": "code"}
    np.testing.assert_allclose(files.open(census=census).census[:2], [30, np.nan], rtol=1e-3)
    assert files.open(census=census | {"empty_is_zero": True}).census[1] == pytest.approx(
        0, abs=0.01
    )
    assert "none of its ids" in files.refusal(census=TABLE)


def test_a_total_is_left_out_among_the_rows_that_where_picks(files):
    rows = [
        (year, sex, n) for year in (2011, 2021) for sex, n in (("F", 2), ("M", 3), ("Total", 5))
    ]
    files.write(
        "census.csv", "cell,year,sex,n\n" + "".join(f"c0,{y},{s},{n}\n" for y, s, n in rows)
    )
    census = {"path": "census.csv", "id": "cell", "population": "n", "repeated": "sum"}
    assert files.open(census=census | {"where": {"year": 2021}}).census[0] == 5
    assert "holds “2011”, “2021”" in files.refusal(census=census | {"where": {"year": 2020}})
