"""Cities with no file of polygons: ids or coordinates give their cells."""

import csv
import shutil
import tomllib
import zipfile

import h3
import numpy as np
import pandas as pd
import pytest
import shapely

from model.files import limits
from model.files.config_file import check_config, config_text
from model.storage.folders import bundled_data
from model.workspace.catalog import open_city
from tests.city_files import COUNTS, hours, long_table

MESHES = ["53394511", "53394512", "53394521", "53394522"]
LON, LAT = np.array([9.105, 9.115] * 2), np.repeat([45.405, 45.415], 2)
SQUARES = shapely.box(LON - 0.005, LAT - 0.005, LON + 0.005, LAT + 0.005)
POINT = {"geometry": ["lon", "lat"]}


def with_columns(**columns):
    return long_table(hours(3)).assign(**{k: np.tile(v, 3) for k, v in columns.items()})


def has_the_squares(city):
    return shapely.hausdorff_distance(np.asarray(city.cells.geometry), SQUARES).max() < 1e-6


def test_ids_give_the_cells_and_a_new_day_adds_its_own(files):
    files.write("days/1.csv", long_table(hours(24), [*MESHES[:3], "unknown"]))
    files.write("census.csv", "mesh,people\n53394511,10\n53394512,*\n53394522,40\n60000000,7\n")
    census = {"path": "census.csv", "id": "mesh", "population": "people"}
    settings = {"cells": {"scheme": "jis"}, "census": census, "timezone": "Asia/Tokyo"}
    city = files.open(COUNTS | {"path": "days"}, **settings)
    assert city.cells["cell"].tolist() == MESHES[:3]
    assert city.cells.geometry[0].bounds == pytest.approx((139.6375, 35.675, 139.65, 35.683333))
    assert city.facts["unmatched_ids"] == 1
    assert any("“unknown”. They are not jis ids" in warning for warning in city.warnings)
    assert check_config(tomllib.loads(config_text(city.config))) == city.config

    files.write("days/2.csv", long_table(hours(24, "2015-04-14"), MESHES))
    city = open_city(files.folder)
    assert city.cells["cell"].tolist() == MESHES
    np.testing.assert_array_equal(city.cells["census"], [10, np.nan, np.nan, 40])
    np.testing.assert_array_equal(city.channels["presence"][23:25, 3], [np.nan, 103])


def test_h3_as_integers_across_the_antimeridian_with_a_coarser_cell(files):
    fine = sorted(h3.grid_disk(middle := h3.latlng_to_cell(-16.8, 180, 8), 1))
    ids = [h3.str_to_int(id_) for id_ in [h3.cell_to_parent(middle), *fine]]
    long_table(hours(3), ids).to_parquet(files.folder / "counts.parquet")
    city = files.open(COUNTS | {"path": "counts.parquet"}, cells={"scheme": "h3"})
    areas = [h3.cell_area(h3.int_to_str(int(id_))) for id_ in city.cells["cell"]]
    assert city.cells["area_km2"].tolist() == pytest.approx(areas, rel=0.01)
    assert len(areas) == 8
    assert any("of cells overlap" in warning for warning in city.warnings)


@pytest.mark.parametrize(
    ("scheme", "ids", "cause"),
    [
        ("h3", MESHES, 'are not h3 ids, which look like “891f99cdd4fffff”. Set scheme = "jis"'),
        ("quadkey", ["3201011013200", "3201011013201"], "lost their leading zeros"),
        ("geohash", ["dr5reg", "dr5reu", "s00000"], "6,000 km across"),
        ("korea", ["다사52255325"], "counts.csv: Ids such as “다사52255325” give a corner"),
        ("jis", [*MESHES, "53394523"], "limit of 4 cells"),
    ],
)
def test_ids_that_give_no_city(files, monkeypatch, scheme, ids, cause):
    monkeypatch.setattr(limits, "CELLS", 4)
    files.write("counts.csv", long_table(hours(3), ids))
    assert cause in files.refusal(cells={"scheme": scheme}, timezone="America/New_York")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({}, "`path` is missing"),
        ({"scheme": "h3", "path": "grid.geojson", "id": "cell"}, "remove `path`"),
        ({"scheme": "h3", "size": 100}, "remove `size`"),
        (POINT | {"id": "cell"}, "`id` needs `path`"),
        (POINT, "has no column “lon”"),
        ({"path": "grid.geojson", "id": "cell", "points": "centres"}, "remove `points`"),
    ],
)
def test_keys_that_do_not_go_together(files, cells, cause):
    assert cause in files.refusal(cells=cells)


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"lon": LON, "lat": LAT}, {}),
        ({"lon": LON - 0.005, "lat": LAT - 0.005}, {"points": "corners"}),
        (dict(zip("wsen", shapely.bounds(SQUARES).T, strict=True)), {}),
        ({"outline": shapely.to_wkt(SQUARES)}, {}),
    ],
)
def test_coordinates_in_the_counts_give_the_cells(files, columns, keys):
    files.write("counts.csv", with_columns(**columns, name=list("ABCD")))
    geometry = list(columns) if len(columns) > 1 else "outline"
    city = files.open(cells={"geometry": geometry, "label": "name"} | keys)
    assert has_the_squares(city)
    assert city.cells["label"].tolist() == list("ABCD")
    assert city.channels["presence"][1].tolist() == [104, 105, 106, 107]


def test_boxes_across_the_antimeridian(files):
    west, east = [179.97, 179.99, -179.99, -179.97], [179.99, -179.99, -179.97, -179.95]
    files.write("counts.csv", with_columns(w=west, s=[-16.8] * 4, e=east, n=[-16.78] * 4))
    city = files.open(cells={"geometry": list("wsen")})
    assert city.cells.total_bounds == pytest.approx([179.97, -16.8, 180.05, -16.78])
    assert "no area" in files.refusal(cells={"geometry": list("wsws")})


def test_an_id_has_one_shape_among_the_rows_that_are_kept(files):
    rows = with_columns(lon=LON, lat=LAT).assign(kind="now")
    rows.loc[0, "lon"] += 1e-7
    rows.loc[1, ["lon", "lat"]] = np.nan
    moved = long_table(hours(1, "2015-04-13 03:00")).assign(lon=LON, lat=LAT, kind="later")
    moved.loc[2, "lat"] = 45.5
    files.write("counts.csv", pd.concat([rows, moved]))
    assert "two different shapes for 1 cell id: “c2”" in files.refusal(cells=POINT)
    assert has_the_squares(files.open(COUNTS | {"where": {"kind": "now"}}, cells=POINT))


def test_coordinates_as_the_id_in_files_that_are_named_by_day(files):
    for day in ("2015-04-13", "2015-04-14"):
        rows = pd.DataFrame({"lat": LAT, "lon": LON, "users": [1, 2, 3, 4]})
        files.write(f"days/{day}.csv", rows)
    files.write("days/notes.csv", "lat,lon,remark\n0.5,0.5,none\n")
    source = {"path": "days", "from_path": "{date}.csv", "time": "{date}", "cell": ["lat", "lon"]}
    city = files.open(COUNTS | source, cells=POINT)
    assert has_the_squares(city)
    assert city.cells["cell"][1] == "45.405_9.115"
    assert city.channels["presence"].tolist() == [[1, 2, 3, 4]] * 2


def test_ids_that_repeat_in_each_network_name_its_column(files):
    antennas = pd.DataFrame({"net": [1, 1, 2, 2], "cell": [7, 8] * 2, "lon": LON, "lat": LAT})
    files.write("antennas.csv", antennas)
    refusal = files.refusal(cells={"path": "antennas.csv", "id": "cell"})
    assert 'id = ["net", "cell"]' in refusal
    assert "merge" not in refusal


def test_a_file_s_points_stay_antennas_until_the_key_says_otherwise(files):
    rows = (f"LTE,999,1,c,{at},0,{LON[at]},{LAT[at]},1000\n" for at in range(4))
    files.write("999.csv", "".join(rows))
    files.write("counts.csv", long_table(hours(3), [f"c_{at}" for at in range(4)]))
    cells = {"path": "999.csv", "header_rows": 0, "geometry": ["column 7", "column 8"]}
    cells["id"] = ["column 4", "column 5"]
    warnings = " ".join(files.open(cells=cells).warnings)
    assert "Voronoi" in warnings
    assert 'set points = "centres"' in warnings
    assert has_the_squares(files.open(cells=cells | {"points": "centres"}))


def test_the_recipe_for_seoul_s_grid(tmp_path):
    parts = [
        ("11110515", "다사52255325", "12."),
        ("11110530", "다사52255325", "30.25"),
        ("11110515", "다사52505325", "*"),
        ("11110515", "다사52255350", "7.5"),
        ("11110530", "다사52255350", "*"),
    ]
    header = [
        "일자",
        "시간",
        "행정동코드",
        "250M격자",
        "생활인구합계",
        "남자 0~9세",
        "여자 70세 이상",
    ]
    for name, day in (("202606", "20260630"), ("20260701", "20260701"), ("ADMDONG_202606", "0")):
        rows = [
            [day, f"{hour:02}", f"{dong}     ", cell, people, "*", "4."]
            for hour in range(24)
            for dong, cell, people in parts
        ]
        text = pd.DataFrame(rows, columns=header).to_csv(index=False, quoting=csv.QUOTE_ALL)
        with zipfile.ZipFile(tmp_path / f"250_LOCAL_RESD_{name}.zip", "w") as archive:
            archive.writestr(f"{name}/250_LOCAL_RESD_{day}.csv", text.encode("cp949"))
    shutil.copy(bundled_data() / "recipes" / "seoul-grid.toml", tmp_path / "city.toml")
    city = open_city(tmp_path)
    np.testing.assert_array_equal(city.channels["presence"], [[42.25, 7.5, np.nan]] * 48)
    assert city.cells["area_km2"].tolist() == pytest.approx([0.0625] * 3, rel=1e-3)
    assert city.cells.to_crs(5179).total_bounds[:2] == pytest.approx([952_250, 1_953_250])
