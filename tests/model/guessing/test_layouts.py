"""Counts whose time or cells are not simply columns, and the files that come with them."""

import io
import zipfile

import h3
import numpy as np
import pandas as pd
import pytest
import shapely

import model
from tests.published import (
    IDS,
    PRESENCE,
    SOUTH,
    TIMES,
    WEST,
    assert_is_town,
    counts,
    geojson,
    squares,
)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def by_day():
    table = counts()
    for day, rows in table.groupby(table["time"].dt.floor("D")):
        yield day, rows.drop(columns="time").assign(hour=rows["time"].dt.hour)


@pytest.mark.parametrize(
    "name",
    [
        "days/p_%Y%m%d.csv",
        "%Y-%m-%d/export_20240601.csv",
        "p/%Y/%m/%d/part-0.csv",
        "p/year=%Y/month=%m/day=%d/part-0.csv",
    ],
)
def test_the_date_is_in_the_path(town, name):
    town.remove("counts.csv")
    for day, rows in by_day():
        town.write(day.strftime(name), rows)
    assert_is_town(town.open())


def test_a_file_for_each_hour(town):
    town.remove("counts.csv")
    for time, rows in counts().groupby("time"):
        town.write(f"hours/{time:%Y-%m-%d_%H}.csv", rows.drop(columns="time"))
    assert_is_town(town.open())


@pytest.mark.parametrize(
    ("name", "id_"), [("traffic_{}.csv", "{}"), ("site_{}.csv", "site_{}"), ("{}/all.csv", "{}")]
)
def test_the_cell_is_in_the_path(town, name, id_):
    town.remove("counts.csv")
    town.write("grid.geojson", geojson(name=list(map(id_.format, IDS))))
    for cell, rows in counts(column="down").groupby("cell"):
        town.write(
            name.format(cell), rows.drop(columns="cell").assign(up=50 + np.arange(len(rows)))
        )
    assert_is_town(town.open())


def test_a_table_of_hours_asks_for_its_date(town):
    hours = {f"callin{hour}": PRESENCE[hour] for hour in range(24)}
    town.write("counts.csv", pd.DataFrame({"cell": IDS} | hours))
    done = town.init()
    assert done.status == 2
    assert "24 columns “callin0” to “callin23” are hours, and the date is missing" in done.err
    city = town.open("--date", "2024-05-06")
    assert list(city.timeline.times.tz_localize(None)) == list(TIMES[:24])
    np.testing.assert_array_equal(city.channels["calls_in"], PRESENCE[:24])


def test_a_zip_of_zips_with_notes_in_it(town):
    town.remove("counts.csv")
    inner = {
        f"{day:%Y%m%d}.zip": zipped({"counts.csv": rows.to_csv(index=False), "README.txt": "Hello"})
        for day, rows in by_day()
    }
    town.write("download.zip", zipped(inner | {"fields.csv": "field,meaning\nusers,phones\n"}))
    assert_is_town(town.open())


def test_side_files_stop_nothing_and_each_is_explained(town):
    town.write("_SUCCESS", "")
    town.write("layers.7z", b"7z\xbc\xaf\x27\x1c" + bytes(40))
    town.write("weather.csv", pd.DataFrame({"time": TIMES, "celsius": np.sin(range(48)) + 14}))
    town.write("notes.pdf", b"%PDF-1.4")
    town.write("empty.csv", "")
    assert_is_town(town.open())
    lines = {line.split()[0].rpartition("/")[2]: line for line in town.said.splitlines()[:8]}
    assert "Presence in “users”, the time in “time”, the cell in “cell”" in lines["counts.csv"]
    assert "6 shapes, with ids in “cell”" in lines["grid.geojson"]
    causes = {
        "_SUCCESS": "marker",
        "layers.7z": "7z",
        "weather.csv": "no column with the ids",
        "notes.pdf": "document",
        "empty.csv": "is empty",
    }
    for name, cause in causes.items():
        assert " unused " in lines[name]
        assert cause in lines[name].partition(" unused ")[2]


def test_a_day_that_cannot_be_read_is_not_dropped(town):
    town.remove("counts.csv")
    for day, rows in by_day():
        town.write(f"p-{day:%Y%m%d}.csv", rows)
    town.write("p-20240508.csv", "")
    done = town.init()
    assert (done.status, "p-20240508.csv: is empty" in done.err) == (2, True)


def test_ids_of_a_scheme_need_no_grid(town):
    town.remove("grid.geojson")
    ids = sorted(h3.grid_disk(h3.latlng_to_cell(44.49, 11.31, 8), 1))[:6]
    town.write("counts.csv", counts(ids))
    city = town.open()
    assert (city.config.cells.scheme, city.config.timezone) == ("h3", "Europe/Rome")
    np.testing.assert_array_equal(city.channels["presence"], PRESENCE)


def test_a_square_that_is_split_between_districts_is_added_up(town):
    town.remove("grid.geojson")
    ids = [f"다사{x}{y}" for x in (5200, 5225, 5250) for y in (5300, 5325)]
    table = counts(ids).assign(district=np.tile([11110510] * 3 + [11110520] * 3, len(TIMES)))
    split = table["cell"] == ids[2]
    other_part = table[split].assign(district=11110520, users=100)
    town.write(
        "counts.csv", pd.concat([table.assign(users=table["users"] - 100 * split), other_part])
    )
    np.testing.assert_array_equal(town.open().channels["presence"], PRESENCE)


@pytest.mark.parametrize(
    "columns",
    [
        {"lat": SOUTH + 0.005, "lon": WEST + 0.005},
        {"xmin": WEST, "ymin": SOUTH, "xmax": WEST + 0.01, "ymax": SOUTH + 0.01},
        {"shape": squares().geometry.to_wkt()},
    ],
)
@pytest.mark.parametrize("keep_id", [True, False])
def test_coordinates_in_the_counts_need_no_grid(town, columns, keep_id):
    town.remove("grid.geojson")
    table = counts().merge(pd.DataFrame({"cell": IDS} | columns).round(4))
    town.write("counts.csv", table if keep_id else table.drop(columns="cell"))
    city = town.open()
    assert_is_town(city)
    np.testing.assert_allclose(shapely.area(np.asarray(city.cells.geometry)), 1e-4, rtol=1e-3)


def test_counts_with_coordinates_still_use_the_grid(town):
    centres = pd.DataFrame({"cell": IDS, "lat": SOUTH + 0.004, "lon": WEST + 0.003})
    town.write("counts.csv", counts(column="n_now").merge(centres).assign(n_before=50))
    city = town.open()
    assert city.config.cells.path.endswith("grid.geojson")
    assert_is_town(city)


def test_antennas_with_no_header(town):
    town.remove("grid.geojson")
    ids, jitter = 52001 + np.arange(6), np.array([3, 7, 4, 6, 2, 5]) / 1000
    x, y = (WEST + jitter).round(4), (SOUTH + jitter[::-1]).round(4)
    town.write("counts.csv", counts(ids))
    rows = [
        f"LTE,222,1,900,{n},0,{a},{b},800,{n % 7},1,14500{n},16800{n},0\n"
        for n, a, b in zip(ids, x, y, strict=True)
    ]
    town.write("222.csv", "".join(rows))
    assert_is_town(town.open())
    town.write("222.csv", "".join(f"{n},{b},{a}\n" for n, a, b in zip(ids, x, y, strict=True)))
    assert_is_town(town.open())  # With the columns the other way round, the town is at sea.
    town.write(
        "222.csv", "".join(f"{n},{b},{a - 2:.4f}\n" for n, a, b in zip(ids, x, y, strict=True))
    )
    assert town.open(asks=True).config.timezone == "Africa/Mogadishu"
    assert town.open("--answer", "longitude=column 3").config.timezone == "Europe/Rome"


def test_projected_coordinates_ask_for_their_system(town):
    centres = squares().to_crs("EPSG:32632").centroid
    town.remove("grid.geojson")
    town.write("sites.csv", pd.DataFrame({"cell": IDS, "x": centres.x, "y": centres.y}).round(1))
    assert "--answer crs=EPSG:32632" in town.init().err
    city = town.open("--answer", "crs=32632")
    assert city.config.timezone == "Europe/Rome"
    assert_is_town(city)


def test_the_encoding_reaches_only_the_files_that_need_it(town):
    names = ["Łódź", "Górna", "Bałuty", "Polesie", "Widzew", "Śródmieście"]
    town.write("grid.geojson", geojson(cell=names))
    town.write("counts.csv", counts(names).to_csv(index=False).encode("iso8859-2"))
    city = town.open("--encoding", "iso8859-2")
    assert list(city.cells["cell"]) == names
    assert "“latin-0.5” is unknown" in town.init("--encoding", "latin-0.5").err


def test_counts_alone_become_people_with_a_market_share(town):
    town.open()
    assert "If these counts are already people" in town.said
    people = model.estimate_people(town.open("--market-share", "1"), TIMES[3])["people"]
    np.testing.assert_allclose(people, PRESENCE[3], rtol=1e-5)
    assert "No census" not in town.said
    assert "35% as 0.35" in town.init("--market-share", "35").err


def test_a_day_of_slots_with_no_header(town):
    town.remove("counts.csv")
    town.write("grid.geojson", geojson(tile=range(61, 67)))
    for day in (0, 1):
        rows = pd.DataFrame(PRESENCE[24 * day :][:24].T, range(61, 67))
        town.write(f"traffic_2024050{6 + day}.txt", rows.to_csv(sep=" ", header=False))
    assert_is_town(town.open())


def test_counts_that_carry_their_shapes(town):
    town.remove("counts.csv", "grid.geojson")
    table = squares(cell=IDS).merge(counts())
    table.to_file(town.folder / "counts.gpkg")
    assert "counts are read only from tables" in town.init().out
    town.remove("counts.gpkg")
    table.to_parquet(town.folder / "counts.parquet")
    assert_is_town(town.open())


def test_a_zip_beside_its_unpacked_files_counts_once(town):
    town.remove("counts.csv")
    days = {
        f"{day:%Y%m%d}.csv": rows.rename(columns={"users": "calls_in"}).to_csv(index=False)
        for day, rows in by_day()
    }
    town.write("calls.zip", zipped(days))
    for name, text in days.items():
        town.write(f"calls/{name}", text)
    assert_is_town(town.open(), channel="calls_in")


def test_a_sheet_for_each_day(town):
    town.remove("counts.csv")
    with pd.ExcelWriter(town.folder / "counts.xlsx") as book:
        for day, rows in counts().groupby(counts()["time"].dt.day):
            rows.to_excel(book, sheet_name=f"May {day}", index=False)
    assert_is_town(town.open())


def test_coordinates_with_names_in_any_language(town):
    town.remove("grid.geojson")
    centres = pd.DataFrame({"cell": IDS, "szer": SOUTH + 0.005, "dlug": WEST + 0.005}).round(4)
    town.write("counts.csv", counts().merge(centres).drop(columns="cell"))
    assert_is_town(town.open())


def test_one_date_serves_all_tables_of_hours_and_overrides_that_of_an_export(town):
    town.remove("counts.csv")
    for stem in ("callin", "smsout"):
        hours = {f"{stem}{hour}": PRESENCE[hour] for hour in range(24)}
        town.write(f"{stem}_20250101.csv", pd.DataFrame({"cell": IDS} | hours))
    assert town.open().timeline.times[0].year == 2025
    city = town.open("--date", "2024-05-06")
    assert list(city.timeline.times.tz_localize(None)) == list(TIMES[:24])
    assert list(city.channels) == ["calls_in", "sms_out"]


def test_revised_rows_of_a_grid_are_not_taken_for_parts(town):
    town.remove("grid.geojson")
    table = counts([f"다사{x}{y}" for x in (5200, 5225, 5250) for y in (5300, 5325)])
    revised = table[::6].assign(state="revised", users=table["users"][::6] + 5)
    town.write("counts.csv", pd.concat([table.assign(state="first"), revised]))
    done = town.init()
    assert (done.status, "“state”" in done.err) == (2, True)
