import datetime as dt

import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from model.files import batches
from model.files.config import FileOptions, MetadataConfig
from model.files.headers import detect_layout
from model.files.layouts.hours import hour_columns
from model.files.layouts.path_fields import fields_of, with_plain_times
from model.files.locations import CityFolder, is_side_file
from model.files.packing import DataFile
from model.files.sources import read_source
from model.files.times import parse_times, zone_named
from tests.city_files import CALLS, COUNTS, hours, long_table

NAN = np.nan
DAY = dt.date(2024, 3, 13)
WIDE = {"path": "counts.csv", "cell": "cell", "across": "times", "channel": "calls_in"}


def hour_headings(names):
    return {stem: hours.clocks for stem, hours in hour_columns(names).items()}


def read(files, source):
    """The parts of one source, which is quicker than building a city."""
    source = MetadataConfig(**source)
    return read_source(CityFolder(files.folder).files(source.path, ""), source, "UTC")


def refusal(files, source):
    with pytest.raises(InputError) as refused:
        read(files, source)
    return str(refused.value)


def times_of(part):
    return list(pd.to_datetime(part.times, unit="s").strftime("%Y-%m-%d %H:%M"))


def by_path(template, **keys):
    return MetadataConfig(**COUNTS | {"from_path": template} | keys)


@pytest.mark.parametrize(
    ("template", "path", "cell", "date"),
    [
        ("{date}/traffic_{cell}.csv", "in/20240313/Traffic_A.CSV.gz", "A", "20240313"),
        ("{cell}_{date}.csv", "North_Gate_12_2024-03-13.csv", "North_Gate_12", "2024-03-13"),
        ("{cell}/*-{date}.txt", "a.zip/7/sms-call-mi-2013-11-01.txt", "7", "2013-11-01"),
        ("{cell}/*{date}.txt", "7/mi2013-11-01.txt", "7", "2013-11-01"),
        ("id={cell}/at={date}/*", "id=a%2Fb/at=2024-03-13 09%3A30/p", "a/b", "2024-03-13 09:30"),
    ],
)
def test_a_template_takes_fields_from_the_end_of_a_path(tmp_path, template, path, cell, date):
    source = by_path(template, cell="{cell}", time="{date}")
    assert fields_of(DataFile(tmp_path, path), source) == {"{cell}": cell, "{date}": date}


def test_a_path_that_fits_in_two_ways_is_refused(tmp_path):
    with pytest.raises(InputError, match="“a” or as “a_b”"):
        fields_of(DataFile(tmp_path, "a_b_c.csv"), by_path("{cell}_*.csv", cell="{cell}"))


@pytest.mark.parametrize(
    ("template", "cause"),
    [("a.csv", "in braces"), ("{a}{b}", "nothing between"), ("{day}.csv", "has no {date}")],
)
def test_a_malformed_template_is_refused(template, cause):
    with pytest.raises(ValueError, match=cause):
        by_path(template, time="{date}")


@pytest.mark.parametrize(
    ("time", "written", "plain"),
    [
        ("{t}", ["2024-03-13_09-15", "2024_03_13"], ["2024-03-13 09:15:00", "2024-03-13"]),
        (["date", "{t}"], ["09-00", "09-15"], ["09:00", "09:15"]),
        (["date", "{t}"], ["09-10", "10-11"], ["09:00", "10:00"]),
        (["date", "{t}"], list(map(str, range(1, 25))), [f"{h:02}" for h in range(24)]),
    ],
)
def test_times_in_names_are_settled_from_all_files(time, written, plain):
    fields = with_plain_times([{"{t}": text} for text in written], by_path("{t}", time=time), [])
    assert [each["{t}"] for each in fields] == plain


def test_a_file_for_each_cell_says_nothing_of_the_others(files):
    for cell, rows in {"c0": [0, 1, 2], "c1": [0, 2], "c2": [0], "c3": []}.items():
        table = pd.DataFrame({"time": hours(3), "calls": [5, 6, 7]}).iloc[rows]
        files.write(f"in/{cell}.csv", table.to_csv(index=False).rstrip())
    files.write("in/sites.csv", "name,lon,lat\nc0,9.1,45.4\n")
    city = files.open(CALLS | {"path": "in", "from_path": "{cell}.csv", "cell": "{cell}"})
    np.testing.assert_array_equal(
        city.channels["calls_in"], [[5, 5, 5], [6, NAN, NAN], [7, 7, NAN]]
    )
    assert [note.partition(":")[0] for note in city.warnings[:2]] == ["in/c3.csv", "in/sites.csv"]


def test_many_small_files_share_entries_of_the_cache(files, monkeypatch):
    for name, value in {"_MIN_FILES": 2, "_BATCHES": 1, "_MAX_FILE_VALUES": 12}.items():
        monkeypatch.setattr(batches, name, value)
    tables = [long_table(hours(n)).assign(calls=n) for n in (2, 3, 4)]
    for n, table in enumerate(tables):
        files.write(f"in/{n}.csv", table)
    parts = read(files, source := COUNTS | CALLS | {"path": "in"})
    assert parts[0].folder_name == parts[1].folder_name != parts[2].folder_name
    for part, table in zip(parts, tables, strict=True):
        assert times_of(part) == table["time"].unique().tolist()
        assert part.grid("presence").ravel().tolist() == table["users"].tolist()
        assert part.grid("calls_in").ravel().tolist() == table["calls"].tolist()
    files.write("in/0.csv", tables[0].assign(users="many"))
    assert "in/0.csv, line 2: “many” is not a number" in refusal(files, source)


def test_files_that_divide_the_cells_cover_only_their_own_slots(files):
    files.write("in/north.csv", long_table(hours(2), ["c0", "c1"], "calls").drop(2))
    files.write("in/south.csv", long_table(hours(1), ["c2"], "calls"))
    city = files.open(CALLS | {"path": "in", "from_path": "{district}.csv"})
    np.testing.assert_array_equal(city.channels["calls_in"][1], [0, 103, NAN])
    assert "in/south.csv: lacks slots" in files.open(CALLS | {"path": "in"}).warnings[0]


def test_antennas_of_one_mast_are_summed_across_files(files):
    files.write("sites.csv", "id,lon,lat\na,9.1,45.4\nb,9.1,45.4\nc,9.2,45.43\nd,9.13,45.5\n")
    for users, cell in enumerate("abcd", 1):
        files.write(f"in/{cell}.csv", f"time,users\n{hours(1)[0]},{users}\n")
    source = COUNTS | {"path": "in", "from_path": "{cell}.csv", "cell": "{cell}"}
    city = files.open(source, cells={"path": "sites.csv", "id": "id"})
    assert city.channels["presence"].tolist() == [[3, 3, 4]]


def test_hive_folders_give_the_date_and_are_picked_by_where(files):
    for folder in ("sex=T/year=2024/month=3/day=13", "sex=F/year=2024/month=3/day=13"):
        table = pd.DataFrame({"hour": [0, 1], "town": "A", "id": 7, "users": [4, 5]})
        files.write(f"in/{folder}/part-0.parquet", table.to_parquet())
        files.write(f"in/{folder}/part-1.parquet", table[:0].to_parquet())
    files.write("in/_SUCCESS", "")
    source = COUNTS | {
        "path": "in/**",
        "from_path": "sex={sex}/year={year}/month={month}/day={day}/*",
        "time": ["{year}", "{month}", "{day}", "hour"],
        "cell": ["town", "id"],
        "where": {"{sex}": "T"},
    }
    (part,) = read(files, source)
    assert (part.ids, times_of(part)) == (["A_7"], hours(2, DAY))
    files.write("in/extra.parquet", table.to_parquet())
    assert "in/extra.parquet: its path does not fit from_path" in refusal(files, source)


def test_a_wide_table_without_a_header_is_the_day_in_its_name(files):
    files.write("Lyon_20240313.txt", "\n".join(f"{n} " + "1.5 " * 95 + "2" for n in (7, 8)))
    keys = {"path": "*.txt", "from_path": "*_{date}.txt", "time": "{date}", "cell": "column 1"}
    (part,) = read(files, WIDE | keys)
    assert (part.ids, times_of(part)) == (["7", "8"], hours(96, DAY, "15min"))


@pytest.mark.parametrize(
    ("names", "stem", "step"),
    [
        ([f"callin{h}" for h in range(24)], "callin", 60),
        ([f"T_{h:02}" for h in range(1, 25)], "T", 60),
        ([f"4G_h{h:02}_in" for h in range(24)], "4G_h*in", 60),
        ([f"{h}-{(h + 1) % 24}" for h in range(24)], "", 60),
        ([f"{h:02}시-{h + 1:02}시" for h in range(24)], "시", 60),
        ([f"{(h + 11) % 12 + 1} {'AP'[h // 12]}M" for h in range(24)], "", 60),
        ([f"pop_{h:02}_{h + 3:02}" for h in range(0, 24, 3)], "pop", 180),
        ([f"hh_{n}" for n in range(48)], "hh", 30),
        ([f"t{n // 2:02}{n % 2 * 30:02}" for n in range(48)], "t", 30),
        ([f"t{n // 2:02}_{n % 2 * 30:02}" for n in range(48)], "t", 30),
        ([f"{n // 2}:{n % 2 * 30:02}" for n in range(1, 49)], "", 30),
        ([f"{n / 2:g}" for n in range(48)], "", 30),
    ],
)
def test_headings_of_hours_in_any_form(names, stem, step):
    clocks = [time[-5:] for time in hours(len(names), step=f"{step}min")]
    assert hour_headings(["id", *names, "total"]) == {stem: dict(zip(names, clocks, strict=True))}


@pytest.mark.parametrize(
    "names",
    [
        [f"P{n}" for n in range(1, 67)],
        [f"m{n}" for n in range(1, 13)],
        [f"age_{n}_{n + 4}" for n in range(0, 25, 5)],
        [str(year) for year in range(2000, 2024)],
        [f"column {n}" for n in range(1, 25)],
        hours(24),
    ],
)
def test_other_numbered_headings_are_not_hours(names):
    assert hour_headings(names) == {}


def test_a_table_of_hours_needs_a_date_and_one_stem(files):
    columns = {f"{stem}{h}": [h * n] for n, stem in enumerate(["in", "into"], 1) for h in range(24)}
    files.write("counts.csv", pd.DataFrame({"cell": "c0"} | columns))
    message = refusal(files, WIDE)
    assert "are hours of a day, and the date is missing" in message
    assert "several sets of hours: “in”, “into”" in message
    (part,) = read(files, WIDE | {"date": DAY, "columns": "in*"})
    assert times_of(part) == hours(24, DAY)
    assert part.grid("calls_in").ravel().tolist() == list(range(24))


@pytest.mark.parametrize(
    ("labels", "first", "step"),
    [
        ([("2024-03-13", str(n)) for n in range(1, 49)], "2024-03-13", "30min"),
        ([("202403", "13", str(hour)) for hour in range(1, 25)], "2024-03-13", "h"),
        ([("2024-03", str(day)) for day in range(1, 25)], "2024-03-01", "D"),
        ([("2024", "3", str(day)) for day in range(1, 25)], "2024-03-01", "D"),
    ],
)
def test_numbered_slots_and_the_days_of_a_month(labels, first, step):
    times = pd.to_datetime(parse_times(labels, "UTC", None).first, unit="s")
    assert times.tolist() == pd.date_range(first, periods=len(labels), freq=step).tolist()


@pytest.mark.parametrize(
    ("columns", "keys", "time"),
    [
        ({"cell": "c0", "2024-03-13": range(50, 74)}, {}, ["hr"]),
        ({"day": DAY, "c0": range(50, 74)}, {"across": "cells", "time": "day"}, ["day", "hr"]),
    ],
)
def test_a_wide_table_with_a_row_for_each_hour(files, columns, keys, time):
    files.write("counts.csv", pd.DataFrame({"hr": range(24)} | columns))
    assert f"Set time = {time}".replace("'", '"') in read(files, WIDE | keys)[0].notes[0]
    (part,) = read(files, WIDE | keys | {"time": time})
    assert (times_of(part), part.ids) == (hours(24, DAY), ["c0"])
    assert part.grid("calls_in").ravel().tolist() == list(range(50, 74))


def test_a_column_of_hours_needs_a_date(files):
    files.write("counts.csv", long_table(range(1, 25)))
    assert "“1” to “24”, are hours of a day, and the date is missing" in refusal(files, COUNTS)
    assert times_of(read(files, COUNTS | {"date": DAY})[0]) == hours(24, DAY)
    files.write("counts.csv", long_table(hours(2)))
    assert "Remove `date`" in refusal(files, COUNTS | {"date": DAY})


@pytest.mark.parametrize(
    ("first", "later", "header_rows"),
    [
        ("LTE,999,40101,9.1050,45.4050", "LTE,999,4010{n},9.1{n}50,45.4050", 0),
        ("GSM,999,40101,9.1050,45.4050", "LTE,999,4010{n},9.1{n}50,45.4050", 0),
        ("Duomo,9.1050,45.4050,", "Brera,9.1{n}50,45.4050,roof", 0),
        ("c0,2024-03-13 00:00,5", "c{n},2024-03-13 00:00,{n}", 0),
        ("LTE,９９９,1,7,0,0,#REF!,45.4050", "LTE,999,1,7,{n},0,9.1{n}50,45.4050", 0),
        ("radio,mcc,cell,lon,lat", "LTE,999,4010{n},9.1{n}50,45.4050", 1),
        ("name,2019,2020", "Town,20{n}1,20{n}7", 1),
        ("Total,2019,2020", "Total,20{n}1,20{n}7", 1),
        ("zone,0,1,2", "Centre,{n},3,{n}", 1),
        ("time,101,205", "2024-03-13 0{n}:00,101,205", 1),
        ("id,2024-03-13,2024-03-14", "c{n},5,6", 1),
        ("P1,P2", "{n},{n}", 1),
        ("ID,B01003_001E\nGeography,Estimate!!Total", "1500000US17{n},31{n}", 2),
    ],
)
def test_a_first_row_is_data_only_if_it_is_like_the_others(first, later, header_rows):
    rows = [later.format(n=n) for n in range(1, 7)]
    layout = detect_layout("\n".join([first, *rows]), "t.csv", FileOptions(), [])
    assert (layout.header_rows, layout.lines_before_data) == (header_rows, header_rows)


@pytest.mark.parametrize(
    ("label", "zone", "utc_hours"),
    [
        (("2024-10-27 02:30:00 Europe/Rome",), "Europe/Rome", [0, 1]),
        (("2024-10-27T02:30[Europe/Rome]",), "Europe/Rome", [0, 1]),
        (("2024-10-27T02:30+01:00[Europe/Rome]",), "Europe/Rome", [1, 1]),
        (("27/10/2024", "2:30", "europe/rome"), "Europe/Rome", [0, 1]),
        (("2024-10-27 02:30 Etc/GMT-1",), "Etc/GMT-1", [1, 1]),
        (("2024-10-27 02:30 America/Port-au-Prince",), "America/Port-au-Prince", [6, 6]),
        (("2024-10-27 2:30 America/Argentina/Salta",), "America/Argentina/Salta", [5, 5]),
        (("2024-10-27 11:30",), None, [2, 2]),
    ],
)
def test_a_zone_that_a_time_names_overrides_the_city_s(label, zone, utc_hours):
    times = parse_times([label], "Asia/Seoul", None)
    assert zone_named(label[-1]) == zone
    assert [int(each[0]) % 86400 // 3600 for each in (times.first, times.second)] == utc_hours


def test_a_named_zone_s_repeated_hour_is_told_apart_by_the_order_of_rows(files):
    times = [f"2024-10-27 0{hour}:00 Europe/Rome" for hour in (1, 2, 2, 3)]
    files.write("counts.csv", long_table(times, ["c0"]))
    (part,) = read(files, COUNTS)
    assert times_of(part) == hours(4, "2024-10-26 23:00")
    assert part.grid("presence").ravel().tolist() == [100, 101, 102, 103]


def split_by(times, **columns):
    """A row for each time, cell and combination of the columns, beside two other numbers."""
    levels = {"time": times, "cell": ["c0", "c1"]} | columns
    table = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    return table.assign(row=table.index, men=3 * table.index, users=100 + table.index)


DAYS = ["20240313", "20240314"]
TOWNS = split_by(hours(3), town=["A", "B"]).query("cell == 'c0' or town == 'A'")


@pytest.mark.parametrize(
    ("table", "advice", "may_sum"),
    [
        (split_by(DAYS, TT=range(24)), 'the hour. Set time = ["time", "TT"].', False),
        (split_by(DAYS, sex=["F", "M"], TT=range(24)), 'Set time = ["time", "TT"].', False),
        (split_by(DAYS, m=[0, 30], h=range(24)), 'Set time = ["time", "h", "m"].', False),
        (split_by(hours(2), m=[0, 15, 30, 45]), 'the minute. Set time = ["time", "m"]', False),
        (split_by(DAYS, h=[8, 12, 18]), "If that is the hour", False),
        (split_by(DAYS, edition=[2023, 2024]), 'where = { "edition" = "2024" }', False),
        (TOWNS, 'Set cell = ["town", "cell"]', False),
        (split_by(hours(2), age=["0-19", "20+"]), 'where = { "age" = "0-19" }. Only if', True),
        (split_by(hours(3), copy=[1, 2]).drop(columns="copy"), "No column of a few values", False),
    ],
)
def test_repeated_presence_names_the_column_and_its_remedy(files, table, advice, may_sum):
    files.write("counts.csv", table)
    message = refusal(files, COUNTS)
    assert advice in message
    assert ('"sum"' in message) == may_sum


@pytest.mark.parametrize("source", [COUNTS | {"repeated": "sum"}, CALLS | {"calls_in": "users"}])
def test_summing_hours_gives_a_warning_and_summing_groups_does_not(files, source):
    files.write("counts.csv", table := split_by(DAYS, TT=range(24)))
    (part,) = read(files, source)
    assert part.grid(part.channels[0]).sum() == table["users"].sum()
    assert 'Set time = ["time", "TT"]' in part.notes[0]
    files.write("counts.csv", split_by(DAYS, age_group=range(1, 10)))
    assert read(files, source)[0].notes == []


def test_a_column_of_text_is_not_advised_to_be_withheld(files):
    files.write("counts.csv", long_table(hours(6)))
    message = refusal(files, COUNTS | {"presence": "time"})
    assert "Check that this is the column" in message
    assert "withheld" not in message


def test_times_in_one_slot_are_not_advised_to_be_summed(files):
    files.write("counts.csv", long_table(hours(4, step="30min")))
    message = refusal(files, COUNTS | {"slot_minutes": 60})
    assert "lies in the same slot" in message
    assert '"sum"' not in message


def test_files_of_different_hours_are_not_advised_to_be_summed(files):
    for hour in (7, 8):
        files.write(f"in/at_{hour}.csv", long_table(DAYS).assign(users=hour))
    message = files.refusal(COUNTS | {"path": "in"})
    assert "Their names differ in “7” and “8”" in message
    assert '"sum"' not in message


def test_side_files_never_stop_a_folder_but_a_faulty_day_does(files):
    markers = ["__MACOSX/a.csv", "README.txt", "~$a.xlsx", "a.csv.crc", "x/_temporary/a.csv"]
    assert all(map(is_side_file, [*markers, "x/_SUCCESS"]))
    assert not any(map(is_side_file, ["../a.csv", "_a.csv", ".x/a.csv", "licensed.csv"]))
    others = {"guide.pdf": "%PDF-1.7", "done.flag": "", "fields.csv": "field,meaning\na,b\n"}
    for name, content in (dict.fromkeys(markers, "?") | others).items():
        files.write(f"in/{name}", content)
    files.write("in/day-13.csv", long_table(hours(2)))
    (part,) = read(files, COUNTS | {"path": "in"})
    assert sorted(note.partition(":")[0][3:] for note in part.notes) == sorted(others)
    files.write("in/day-14.csv", "")
    assert "in/day-14.csv: is empty" in refusal(files, COUNTS | {"path": "in"})


def test_a_stray_time_in_the_last_row_is_named(files):
    files.write("counts.csv", long_table(hours(6)).to_csv(index=False) + "2016-04-13 00:00,c0,1\n")
    assert "line 26: has a stray time stamp, 2016-04-13 00:00" in refusal(files, COUNTS)
