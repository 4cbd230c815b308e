import datetime as dt
import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from model.files import array_files, limits, parts
from model.workspace.catalog import find_city, open_city
from tests.city_files import CALLS, COUNTS, hours, long_table

NAN = np.nan


@pytest.fixture
def files_read(monkeypatch):
    names, reader = [], parts.CountReader
    monkeypatch.setattr(
        parts, "CountReader", lambda file, *more: names.append(file.name) or reader(file, *more)
    )
    return names


def test_missing_is_not_zero(files):
    table = long_table(hours(4)).assign(calls="5")
    table.loc[0, "calls"] = "*"
    files.write("counts.csv", table.drop([1, *range(8, 12)]))
    city = files.open(COUNTS | CALLS)
    np.testing.assert_array_equal(city.channels["presence"][0], [100, NAN, 102, 103])
    np.testing.assert_array_equal(
        city.channels["calls_in"][:3], [[NAN, 0, 5, 5], [5] * 4, [NAN] * 4]
    )
    assert city.reported.tolist() == [True, True, False, True]


def test_ids_are_text_and_cells_without_counts_are_left_out(files):
    files.write("grid.geojson", files.grid.assign(cell=[7.0, 42.0, 8.0, 9.0]).to_json())
    files.write("counts.csv", long_table(hours(3), ["7", "0042", "9.0"]))
    city = files.open()
    assert list(city.cells["cell"]) == ["7", "9"]
    assert (city.facts["cells_without_data"], city.facts["unmatched_ids"]) == (2, 1)
    assert any("“0042”" in warning and "leading zeros" in warning for warning in city.warnings)


def test_ids_that_match_nothing_are_an_error(files):
    files.write("counts.csv", long_table(hours(3), ["a", "b"]))
    assert "none of its cell ids (“a”, “b”) match those of grid.geojson" in files.refusal()


@pytest.mark.parametrize("in_two_files", [False, True])
def test_repeated_presence_is_never_summed_silently(files, in_two_files):
    table = long_table(hours(3))

    def write(more):
        files.write("in/a.csv", table if in_two_files else pd.concat([table, more]))
        if in_two_files:
            files.write("in/b.csv", more)

    source = COUNTS | {"path": "in"}
    write(table)
    assert files.open(source).channels["presence"][0, 0] == 100
    write(table.assign(users=1))
    assert "with another value" in files.refusal(source)
    assert files.open(source | {"repeated": "sum"}).channels["presence"][0, 0] == 101


def test_activity_in_two_files_is_summed_with_a_warning(files):
    for name in ("a.csv", "a copy.csv"):
        files.write(name, long_table(hours(3), column="calls"))
    city = files.open(CALLS | {"path": "a*.csv"})
    assert city.channels["calls_in"][0, 0] == 200
    assert "If it is a copy" in city.warnings[0]


def test_sources_with_different_slot_lengths_are_aggregated_to_one(files, monkeypatch):
    monkeypatch.setattr(array_files, "_VALUES_PER_BLOCK", 1)
    files.write("counts.csv", long_table(hours(6, step="15min"), ["c0"]))
    files.write("calls.csv", long_table(hours(8, "2015-04-13 00:10", "10min"), ["c0"], "calls"))
    city = files.open(COUNTS, CALLS | {"path": "calls.csv"})
    assert (city.timeline.slot_minutes, city.timeline.times[0].minute) == (30, 0)
    assert city.channels["presence"][:, 0].tolist() == [100.5, 102.5, 104.5]
    np.testing.assert_array_equal(city.channels["calls_in"][:, 0], [NAN, 309, 318])


def test_min_presence_withholds_presence_and_the_activity_beside_it(files):
    files.write("counts.csv", long_table(hours(3)).assign(calls=5))
    city = files.open(COUNTS | CALLS, privacy={"min_presence": 105})
    for grid in city.channels.values():
        assert np.isnan(grid).ravel().tolist() == [True] * 5 + [False] * 7
    assert city.reported.all()
    assert city.facts["total_presence"] == sum(range(105, 112))


def test_holidays_come_from_the_country_and_the_list(files):
    files.write("counts.csv", long_table(hours(24 * 6, "2015-04-02")))
    holidays = files.open(country="it", holidays=[dt.date(2015, 4, 3)]).timeline.holidays
    assert [day.day for day in holidays] == [3, 5, 6]


def test_a_new_file_is_the_only_one_read(files, files_read):
    source = COUNTS | {"path": "days/*.csv"}
    for day in (13, 14):
        files.write(f"days/{day}.csv", long_table(hours(24, f"2015-04-{day}")))
    before = files.open(source)
    files_read.clear()
    files.write("days/15.csv", long_table(hours(24, "2015-04-15")))
    after = open_city(files.folder)
    assert files_read == ["days/15.csv"]
    assert (after.id, len(after.timeline)) == (before.id, 72)
    assert after.key != before.key
    assert open_city(files.folder) is after


def test_an_edit_is_seen_even_if_size_and_time_are_kept(files):
    assert files.open().channels["presence"][0, 0] == 100
    path = files.folder / "counts.csv"
    before = path.stat()
    files.write("counts.csv", path.read_bytes().replace(b",100", b",900"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert open_city(files.folder).channels["presence"][0, 0] == (100 if os.name == "nt" else 900)


def test_changing_events_does_not_change_the_cache_key(files):
    def with_event(name):
        event = {"name": name, "start": "2015-04-13T01:00", "end": "2015-04-13T02:00"}
        files.write("events.geojson", files.grid[:1].assign(**event).to_json())
        return files.open(events={"path": "events.geojson"})

    first, second = with_event("Fair"), with_event("March")
    assert (first.key, second.events[0].name) == (second.key, "March")


def test_a_deleted_cache_is_rebuilt(files, empty_workspace):
    files.open()
    shutil.rmtree(empty_workspace / "cache", ignore_errors=True)
    assert files.open(credit="Again").facts["total_presence"] == sum(range(100, 124))


@pytest.mark.parametrize(
    ("limit", "what"),
    [("CELLS", "cells"), ("SLOTS", "distinct times"), ("CELL_SLOTS", "cells × slots")],
)
def test_limits_are_named(files, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 3)
    assert f"limit of 3 {what}" in files.refusal()


def test_check_reports_what_was_read(files, citytide):
    files.write("counts.csv", long_table(hours(6)).drop([0, *range(8, 16)]))
    files.write("census.csv", "cell,people\nc0,10\nc1,20\nelsewhere,5\n")
    census = {"path": "census.csv", "id": "cell", "population": "people"}
    report = json.loads(citytide("check", files.configure(census=census), "--json").out)
    assert (report["cells"], report["slots"], report["slot_minutes"]) == (4, 4, 60)
    assert (report["start"], report["end"]) == (
        "2015-04-13T00:00:00+02:00",
        "2015-04-13T06:00:00+02:00",
    )
    assert report["totals"] == {"presence": sum(range(101, 108)) + sum(range(116, 124))}
    assert (report["census_total"], report["census_outside"], report["census_cells"]) == (30, 5, 2)
    assert (report["withheld_share"], report["gaps"][0]["slots"]) == (1 / 16, 2)
    assert [model["allowed"] for model in report["models"]] == [True, True, False, False, False]
    assert "6.2% of presence" in citytide("check", files.folder).out


def test_a_folder_takes_precedence_over_a_simulated_city_of_the_same_name(files, monkeypatch):
    assert find_city("milan").simulated
    files.write("milan/city.toml", files.configure().read_bytes())
    monkeypatch.chdir(files.folder)
    assert find_city("milan").name == "Testville"
    with pytest.raises(InputError, match="milan, rome, turin"):
        find_city("atlantis")


def test_min_presence_holds_in_an_export(files, citytide):
    city = files.configure(model={"market_share": 0.5}, privacy={"min_presence": 102})
    out = files.folder / "people.csv"
    assert citytide("estimate", city, "--at", "2015-04-13T00:00", "--out", out).status == 0
    table = pd.read_csv(out)
    assert table["state"].tolist() == ["withheld", "withheld", "estimated", "estimated"]
    assert table.loc[:1, ["people", "density", "z", "low", "high"]].isna().all(axis=None)
