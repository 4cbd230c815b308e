"""Which columns hold the counts, the time and the cell."""

import numpy as np
import pandas as pd
import pytest

from model.files import tables
from model.guessing import profiles
from model.workspace.catalog import open_city
from tests.cities import square_cells
from tests.published import IDS, PRESENCE, RESIDENTS, TIMES, assert_is_town, counts, geojson


def with_dates(table, hour="TT"):
    times = table["time"].dt
    return table.drop(columns="time").assign(YMD=times.strftime("%Y%m%d"), **{hour: times.hour})


def test_years_row_numbers_and_constants_are_no_counts(town):
    table = counts(column="C1")
    decoys = {
        "": range(len(table)),
        "population_year": 2021,
        "day_of_month": table["time"].dt.day,
        "weekday": table["time"].dt.day_of_week,
        "population": np.tile(RESIDENTS, len(TIMES)),
        "C0": 7,
    }
    town.write("counts.csv", pd.concat([pd.DataFrame(decoys), table], axis=1))
    assert_is_town(town.open(asks=True))
    assert "Or: “population”" in town.said
    town.write(
        "counts.csv", pd.concat([pd.DataFrame(decoys).drop(columns="population"), table], axis=1)
    )
    assert_is_town(town.open())


def test_a_table_with_nothing_but_decoys_says_what_each_is(town):
    town.write("counts.csv", counts().drop(columns="users").assign(year=2024).reset_index())
    done = town.init()
    assert done.status == 2
    assert "“index” numbers the rows, “year” is the same in every row" in done.err


def test_two_columns_that_fit_are_both_named_and_either_can_be_chosen(town):
    town.write(
        "counts.csv",
        counts(column="a").assign(b=PRESENCE.ravel()[::-1])[["time", "cell", "b", "a"]],
    )
    town.open(asks=True)
    assert "Taken: “b”" in town.said
    assert "(--answer presence=a)" in town.said
    assert_is_town(town.open("--answer", "presence=a"))
    assert "is none of “b”, “a”" in town.init("--answer", "presence=c").err
    assert "no such question" in town.init("--answer", "presence=a", "--answer", "x=1").err


def test_the_sum_of_other_columns_is_the_count(town):
    table = counts(column="v3")
    town.write(
        "counts.csv",
        table.assign(v1=table["v3"] // 3, v2=table["v3"] - table["v3"] // 3)[
            ["time", "cell", "v1", "v2", "v3"]
        ],
    )
    assert_is_town(town.open())


@pytest.mark.parametrize("ids", [IDS, range(6), range(1, 7)])
def test_a_column_that_makes_the_rows_unique_is_the_hour(town, ids):
    town.write("grid.geojson", geojson(n=ids))
    town.write("counts.csv", with_dates(counts(ids)).rename(columns={"cell": "q"}))
    assert_is_town(town.open())


def test_minutes_with_no_name_are_part_of_the_time(town):
    table = with_dates(counts())
    town.write("counts.csv", pd.concat([table.assign(MM=0), table.assign(MM=30)]))
    assert town.open().timeline.slot_minutes == 30


def test_a_few_hours_are_asked_about_and_never_added_up_unasked(town):
    town.write("counts.csv", with_dates(counts()).query("6 <= TT < 10"))
    done = town.init()
    assert (done.status, "“TT” tells them apart" in done.err) == (2, True)
    assert town.open("--answer", "rows=hour").reported.sum() == 8


def test_groups_are_read_by_their_total_or_asked_about(town):
    table = counts()
    parts = [
        table.assign(g=1, users=table["users"] // 4),
        table.assign(g=2, users=table["users"] - table["users"] // 4),
    ]
    town.write("counts.csv", pd.concat([*parts, table.assign(g=0)]))
    assert_is_town(town.open())
    town.write("counts.csv", pd.concat(parts))
    done = town.init()
    assert (done.status, "“g” tells them apart" in done.err) == (2, True)
    assert_is_town(town.open("--answer", "rows=sum"))


def test_adding_up_is_not_offered_for_editions(town):
    table = counts()
    town.write(
        "counts.csv",
        pd.concat(
            [table.assign(edition=2025), table.assign(edition=2024, users=table["users"] + 9)]
        ),
    )
    assert "sum" not in town.init().err.replace(str(town.folder), "")
    assert_is_town(town.open("--answer", "rows=2025"))


def test_a_column_that_names_the_channel_gives_a_source_for_each(town):
    table = counts(column="value")
    town.write(
        "counts.csv",
        pd.concat(
            [table.assign(kpi="calls_in", value=table["value"] // 9), table.assign(kpi="devices")]
        ),
    )
    city = town.open()
    assert_is_town(city)
    np.testing.assert_array_equal(city.channels["calls_in"], PRESENCE // 9)


def test_the_time_of_export_is_not_the_time_of_the_counts(town):
    table = counts()
    stamps = pd.Timestamp("2024-06-01 08:00:01") + pd.to_timedelta(table.index, "s")
    town.write(
        "counts.csv",
        table.assign(updated=stamps, export_date="2024-06-01")[["updated", "export_date", *table]],
    )
    assert_is_town(town.open())


def test_a_column_named_as_utc_is_read_in_utc(town):
    table = counts()
    town.write(
        "counts.csv",
        table.assign(time=table["time"] - pd.Timedelta(hours=2)).rename(
            columns={"time": "time_utc"}
        ),
    )
    assert_is_town(town.open())


def test_two_numberings_of_the_grid_are_both_named(town):
    town.write("grid.geojson", geojson(a=[6, 5, 4, 3, 2, 1], b=range(1, 7)))
    town.write("counts.csv", counts(range(1, 7)))
    town.open(asks=True)
    assert_is_town(town.open("--answer", "cells=b"))


def test_a_key_of_two_columns(town):
    lac, ci = [700, 700, 700, 701, 701, 701], [11, 12, 13] * 2
    town.write("grid.geojson", geojson(lac=lac, ci=ci))
    town.write(
        "counts.csv", counts().drop(columns="cell").assign(lac=lac * len(TIMES), ci=ci * len(TIMES))
    )
    assert_is_town(town.open())


def test_two_tables_of_the_same_counts_are_not_added_up(town):
    town.write("counts.csv", counts(column="calls_in"))
    town.write(
        "smoothed.csv", counts(column="calls_in").assign(note="x", calls_in=5 + PRESENCE.ravel())
    )
    town.open(asks=True)
    assert_is_town(
        town.open("--answer", "counts=../counts.csv".replace("..", town.folder.name)),
        channel="calls_in",
    )


def test_a_second_init_names_the_files_that_it_was_given(town, citytide):
    town.write("other/counts.csv", counts().assign(users=1 + PRESENCE.ravel()))
    given = [town.folder / "counts.csv", town.folder / "grid.geojson"]
    for out in ("first", "deep/second", "other/third"):
        assert citytide("init", *given, "--out", town.folder / out).status == 0
        assert_is_town(open_city(town.folder / out))


def test_a_header_whose_last_column_has_no_name(town):
    town.write("counts.csv", counts().assign(**{"": lambda table: table.index}))
    assert_is_town(town.open())
    assert "Presence in “users”" in town.said


def test_a_named_part_is_not_taken_for_its_unnamed_total(town):
    table = counts(column="n")
    town.write(
        "counts.csv", table.assign(visitors=table["n"] // 3, locals=table["n"] - table["n"] // 3)
    )
    assert_is_town(town.open(asks=True))


def test_a_copy_of_a_file_is_not_added_to_it(town):
    for name in ("counts.csv", "counts (1).csv"):
        town.write(name, counts(column="calls_in"))
    assert_is_town(town.open(), channel="calls_in")
    assert "It is a copy of" in town.said


def test_slots_that_are_numbered_through_the_day(town):
    table = counts().drop(columns="time")
    town.write("counts.csv", table.assign(d="2024-05-06", s=np.repeat(range(48), 6)))
    city = town.open()
    assert city.timeline.slot_minutes == 30
    np.testing.assert_array_equal(city.channels["presence"], PRESENCE)


def test_a_total_and_a_footnote_do_not_hide_the_hour(town):
    table = with_dates(counts())[["YMD", "TT", "cell", "users"]]
    town.write(
        "counts.csv", table.to_csv(index=False) + "Total,3312,,90000\nSource: the operator,,,\n"
    )
    done = town.init("--force")
    assert "the time in “YMD” and “TT”" in done.out
    assert "sum" not in done.err.replace(str(town.folder), "")


@pytest.mark.parametrize("order", ["time", "cell"])
def test_the_first_rows_of_a_large_file_do_not_mislead(town, monkeypatch, order):
    monkeypatch.setattr(profiles, "_VALUES_IN_SAMPLE", 1500)
    monkeypatch.setattr(tables, "_SAMPLE_BYTES", 8000)
    ids = range(1, 900 if order == "time" else 30)
    index = pd.MultiIndex.from_product(
        [TIMES[: 6 if order == "time" else 48], ids], names=["time", "cell"]
    )
    table = pd.DataFrame(
        {"n": np.random.default_rng(0).poisson(300, len(index))}, index
    ).reset_index()
    if order == "cell":
        table.loc[table["cell"] < 15, "n"] = 0
    town.write("grid.geojson", square_cells(len(ids))[["geometry"]].assign(cell=ids).to_json())
    town.write("counts.csv", with_dates(table.sort_values(order, kind="stable")).to_csv())
    np.testing.assert_array_equal(town.open().channels["presence"].ravel(), table["n"])


def test_spans_of_hours_with_no_name_are_the_hour(town):
    table = with_dates(counts())
    town.write("counts.csv", table.assign(TT=[f"{h:02}-{h + 1:02}" for h in table["TT"]]))
    assert_is_town(town.open())


def test_kinds_of_day_are_never_added_up(town):
    table = with_dates(counts(column="calls_in"))
    town.write("counts.csv", table.assign(YMD=np.repeat(["weekday", "weekend"], len(table) // 2)))
    done = town.init("--date", "2024-05-06")
    assert (done.status, "rows=weekend" in done.err, "=sum" in done.err) == (2, True, False)


def test_rows_of_activity_that_may_be_parts_are_asked_about(town):
    table = counts(column="calls_in")
    town.write(
        "counts.csv",
        pd.concat(
            [
                table.assign(stat="seen"),
                table.assign(stat="forecast", calls_in=7 + table["calls_in"]),
            ]
        ),
    )
    town.open(asks=True)
    assert_is_town(town.open("--answer", "rows=seen"), channel="calls_in")


def test_a_running_total_and_an_earlier_end_column_are_passed_over(town):
    table = counts(column="n").rename(columns={"time": "von"})
    table.insert(0, "so_far", table.groupby("cell")["n"].cumsum())
    table.insert(0, "bis", table["von"] + pd.Timedelta(hours=1))
    town.write("counts.csv", table)
    assert_is_town(town.open())


def test_a_time_format_fits_columns_of_the_hour_and_the_minute(town):
    table = counts()
    times = table.pop("time").dt
    town.write("counts.csv", table.assign(date=times.strftime("%d/%m/%Y"), hh=times.hour, minute=0))
    assert_is_town(town.open("--time-format", "%d/%m/%Y %H:%M"))


def test_codes_for_day_and_night_are_not_hours(town):
    table = counts()[:18].assign(time=np.repeat(range(3), 6)).rename(columns={"time": "timezone"})
    town.write("counts.csv", table)
    assert "It has no dates or times" in town.init("--date", "2024-05-06").out
