"""Which file is the census, how it joins the cells, and which column holds the residents."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from tests.cities import square_cells
from tests.published import (
    IDS,
    RESIDENTS,
    SOUTH,
    TIMES,
    WEST,
    assert_is_town,
    counts,
    geojson,
    squares,
)

CODES = 370060000001 + np.arange(6)


@pytest.fixture
def numbered(town):
    town.write("grid.geojson", geojson(cellId=range(1, 7)))
    town.write("counts.csv", counts(range(1, 7)))
    return town


def test_a_long_key_is_preferred_to_numbers_that_match_by_chance(numbered):
    numbered.write(
        "sections.csv", pd.DataFrame({"NSEZ": range(6, 0, -1), "SEZ": CODES, "P1": RESIDENTS})
    )
    assert np.isnan(numbered.open(asks=True).census).all()
    assert "add its boundaries, which “SEZ” seems to name" in numbered.said
    numbered.write("sections.geojson", geojson(code=CODES))
    assert_is_town(numbered.open(), census=True)


def test_small_numbers_under_the_cells_own_name_are_a_key(numbered):
    numbered.write(
        "census.csv",
        pd.DataFrame({"cell": range(1, 7), "P1": RESIDENTS})[::-1]
        .reset_index(drop=True)
        .reset_index(),
    )
    assert_is_town(numbered.open(), census=True)


def test_a_key_that_does_not_follow_the_counts_is_not_assumed(town):
    random = np.random.default_rng(1)
    people = random.integers(100, 5000, 64)
    town.write(
        "grid.geojson", square_cells(64)[["geometry"]].assign(cell=range(64)).to_json(drop_id=True)
    )
    index = pd.MultiIndex.from_product([TIMES[:4], range(64)], names=["time", "cell"])
    town.write(
        "counts.csv",
        pd.DataFrame({"users": random.poisson(np.tile(people, 4))}, index).reset_index(),
    )
    for written, total in ((people, people.sum()), (random.permutation(people), 0)):
        town.write("census.csv", pd.DataFrame({"nr": range(64), "residents": written}))
        assert np.nansum(town.open(asks=True).census) == total


def test_a_number_that_starts_again_in_each_town_is_no_key(town):
    local = {
        "town": [37006] * 6 + [37007] * 6,
        "nr": [*range(1, 7)] * 2,
        "code": [*CODES, *CODES + 10**7],
    }
    far = squares().translate(0.5)
    zones = pd.concat([squares(), squares().set_geometry(far)], ignore_index=True).assign(**local)
    table = pd.DataFrame(local | {"POP21": [*RESIDENTS, *[1000] * 6]})
    for columns in (["town", "nr", "code"], ["town", "nr"]):
        town.write("sections.geojson", zones[[*columns, "geometry"]].to_json(drop_id=True))
        town.write("region.csv", table[[*columns, "POP21"]])
        city = town.open()
        assert_is_town(city, census=True)
        assert city.facts["census_outside"] == pytest.approx(6000, abs=5)


def test_years_of_a_census_are_asked_about_and_never_added(town):
    rows = [
        pd.DataFrame({"cell": IDS, "year": y, "residents": RESIDENTS + 2021 - y})
        for y in (2011, 2021)
    ]
    town.write("census.csv", pd.concat(rows))
    done = town.init()
    assert (done.status, "“year” tells them apart" in done.err, "=sum" in done.err) == (
        2,
        True,
        False,
    )
    assert_is_town(town.open("--answer", "rows=2021"), census=True)


def test_a_date_is_not_residents(town):
    dated = {
        "cell": IDS,
        "census_date": 20211231,
        "population_year": 2021,
        "population_2021": RESIDENTS,
    }
    town.write("census.csv", pd.DataFrame(dated))
    assert_is_town(town.open(), census=True)


def test_polygons_whose_column_has_a_name_in_any_language(town):
    fields = {
        "nro": range(1, 7),
        "koodi": 91001 + np.arange(6),
        "ala": squares().to_crs("EPSG:32632").area,
        "miehet": RESIDENTS // 2 - 9,
        "naiset": RESIDENTS - RESIDENTS // 2 + 9,
        "asukkaat": RESIDENTS,
    }
    town.write("alueet.geojson", geojson(**fields))
    assert_is_town(town.open(asks=True), census=True)
    assert "“miehet”" not in town.said
    assert np.isnan(town.open("--answer", "residents=none").census).all()


def test_a_census_of_another_place_is_not_used(town):
    elsewhere = squares(population=RESIDENTS)
    town.write("census.geojson", elsewhere.set_geometry(elsewhere.translate(2)).to_json())
    assert np.isnan(town.open().census).all()
    assert "census.geojson: does not lie on the cells" in town.said


def test_points(town):
    x = np.concatenate([WEST + 0.0021, WEST + 0.0078])
    y = np.concatenate([SOUTH + 0.0013, SOUTH + 0.0091]) + np.arange(12) / 2e4
    town.write(
        "homes.csv", pd.DataFrame({"Lat": y, "Lon": x, "Population": np.tile(RESIDENTS / 2, 2)})
    )
    assert_is_town(town.open(), census=True)


def test_ids_with_a_prefix(town):
    town.write("groups.geojson", geojson(GEOID=CODES))
    rows = "".join(
        f"1500000US{code},{people},55\n" for code, people in zip(CODES, RESIDENTS, strict=True)
    )
    town.write("acs.csv", f"GEO_ID,B1_E,B1_M\nGeography,Estimate,Margin of Error\n{rows}")
    assert_is_town(town.open(asks=True), census=True)


def test_boundaries_in_one_layer_of_several(town):
    path = town.folder / "zones.gpkg"
    squares(code=CODES).set_geometry(shapely.points(WEST, SOUTH), crs=4326).to_file(
        path, layer="labels"
    )
    squares(code=CODES).to_file(path, layer="areas")
    town.write("census.csv", pd.DataFrame({"code": CODES, "residents": RESIDENTS}))
    assert_is_town(town.open(), census=True)


def test_a_geotiff_and_a_table_are_both_named(town):
    profile = {"width": 3, "height": 2, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    transform = rasterio.Affine(0.01, 0, WEST[0], 0, -0.01, SOUTH[-1] + 0.01)
    with rasterio.open(town.folder / "people.tif", "w", transform=transform, **profile) as raster:
        raster.write(RESIDENTS.reshape(2, 3)[::-1], 1)
    assert_is_town(town.open(), census=True)
    town.write("census.csv", pd.DataFrame({"cell": IDS, "residents": RESIDENTS + 1}))
    assert town.open(asks=True).config.census.path.endswith("census.csv")
    assert "people.tif: a raster" in town.said


@pytest.mark.parametrize("stem", ["ika_", "pop_"])
def test_a_total_after_many_parts(town, stem):
    ages = np.random.default_rng(0).multinomial(RESIDENTS, np.ones(21) / 21)
    parts = {f"{stem}{5 * n}": ages[:, n] for n in range(21)}
    town.write("census.csv", pd.DataFrame({"cell": IDS} | parts | {"kaikki": RESIDENTS}))
    assert_is_town(town.open(asks=True), census=True)


def test_a_flag_and_a_density_are_not_residents(town):
    town.write("census.csv", pd.DataFrame({"cell": IDS, "POPULATED": 1, "T": RESIDENTS}))
    assert_is_town(town.open(asks=True), census=True)
    town.write("census.csv", pd.DataFrame({"cell": IDS, "pop_per_km2": RESIDENTS}))
    assert np.isnan(town.open().census).all()
    assert "“pop_per_km2” is a density" in town.said
