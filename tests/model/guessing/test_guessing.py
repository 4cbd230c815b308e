import re
import tomllib
import zipfile

import pandas as pd
import pytest

from model.files.examples import example_files
from model.files.locations import CityFolder
from model.guessing.city import guess_city
from model.workspace.catalog import open_city
from tests.cities import square_cells
from tests.city_files import CALLS, hours, long_table


def guess(files, **roles):
    names = sorted(path.name for path in files.folder.iterdir())
    return guess_city(CityFolder(files.folder), names, "Testville", roles)


def test_init_on_the_examples_gives_a_labelled_city(tmp_path, citytide):
    with zipfile.ZipFile(tmp_path / "simulated.zip", "w") as archive:
        for name, content in example_files().items():
            archive.writestr(name, content)
    assert citytide("init", tmp_path / "simulated.zip", "--out", tmp_path / "new").status == 0
    city = open_city(tmp_path / "new")
    assert (city.simulated, city.config.timezone, city.config.country) == (
        True,
        "Europe/Rome",
        "IT",
    )
    assert list(city.channels) == ["presence", "calls_in", "calls_out"]
    assert (city.census > 0).all()
    again = citytide("init", tmp_path / "simulated.zip", "--out", tmp_path / "new")
    assert (again.status, "exists already" in again.err) == (2, True)


def test_daily_files_become_one_pattern_that_matches_later_days(files, citytide):
    (files.folder / "counts.csv").unlink()
    for day in (13, 14):
        files.write(f"days/p-2015-04-{day}.csv", long_table(hours(24, f"2015-04-{day}")))
    assert citytide("init", files.folder, "--out", files.folder).status == 0
    files.write("days/p-2015-05-01.csv", long_table(hours(24, "2015-05-01")))
    assert open_city(files.folder).reported.sum() == 72


def test_init_names_the_columns_when_none_holds_counts(files, citytide):
    files.write("counts.csv", long_table(hours(6)).assign(users="many"))
    refusal = citytide("init", files.folder, "--out", files.folder / "new")
    assert refusal.status == 2
    assert re.search("no column of counts was found among .*“users”", refusal.err)


def test_counts_that_happen_to_match_numbered_cells_are_not_the_id(files):
    files.write("grid.geojson", square_cells(400)[["geometry"]].assign(n=range(1, 401)).to_json())
    table = long_table(hours(6), range(1, 9), "value").rename(columns={"cell": "square"})
    files.write("counts.csv", table.assign(country=39)[["value", "country", "time", "square"]])
    guessed = guess(files)
    assert guessed.settings["cells"]["id"] == "n"
    assert guessed.settings["metadata"] == [
        {"path": "counts.csv", "cell": "square", "time": "time", "presence": "value"}
    ]
    assert "“value” was taken for presence" in " ".join(guessed.warnings)


def test_a_census_table_finds_its_boundaries(files):
    zones = square_cells(16, 0.5).assign(code=[f"z{n}" for n in range(16)])
    files.write("zones.geojson", zones[["code", "geometry"]].to_json())
    files.write("table.csv", pd.DataFrame({"zone": zones["code"], "homes": 4, "inhabitants": 10}))
    assert guess(files).settings["census"] == {
        "path": "table.csv",
        "population": "inhabitants",
        "id": "zone",
        "boundaries": "zones.geojson",
        "boundaries_id": "code",
    }


def test_a_given_role_overrides_the_guess(files):
    for name in ("a.csv", "b.csv"):
        files.write(name, pd.DataFrame({"cell": files.grid["cell"], "residents": 10}))
    assert guess(files).roles["a.csv"] == "census"
    assert guess(files, **{"b.csv": "census"}).settings["census"]["path"] == "b.csv"


@pytest.mark.parametrize(("absent", "cause"), [("grid.geojson", "cells"), ("counts.csv", "counts")])
def test_init_says_which_file_is_lacking(files, citytide, absent, cause):
    (files.folder / absent).unlink()
    done = citytide("init", files.folder, "--out", files.folder / "out")
    assert (done.status, f"recognised as the {cause}" in done.err) == (2, True)
    assert not (files.folder / "out").exists()


def test_init_asks_for_a_time_format_and_writes_nothing(files, citytide):
    files.write("counts.csv", long_table(["03/04/2015 00:00", "03/04/2015 01:00"]))
    words = ("init", files.folder, "--out", files.folder)
    assert "time_format" in citytide(*words).err
    assert not (files.folder / "city.toml").exists()
    assert citytide(*words, "--time-format", "%d/%m/%Y %H:%M").status == 0
    written = tomllib.loads((files.folder / "city.toml").read_text(encoding="utf-8"))
    assert written["metadata"][0]["time_format"] == "%d/%m/%Y %H:%M"


def test_totals_are_never_added_to_their_parts(files):
    parts = long_table(hours(6), column="calls")
    total = parts.assign(calls=2 * parts["calls"], sex="Total")
    files.write("counts.csv", pd.concat([parts.assign(sex="F"), parts.assign(sex="M"), total]))
    assert 'Set where = { "sex" = "Total" }' in files.refusal(CALLS)
    city = files.open(*guess(files).settings["metadata"])
    assert city.channels["calls_out"].ravel().tolist() == total["calls"].tolist()


def test_a_total_and_a_start_are_preferred_to_a_part_and_an_end(files):
    table = long_table(hours(6), column="users_total").rename(columns={"time": "start_time"})
    table.insert(0, "end_time", long_table(hours(6, "2015-04-13 01:00"))["time"])
    table.insert(0, "users_foreign", 20)
    files.write("counts.csv", table)
    files.write("census.csv", "cell,pop_male,pop_total\nc0,1,2\nc1,2,4\nc2,3,6\nc3,4,8\n")
    settings = guess(files).settings
    (source,) = settings["metadata"]
    assert (source["time"], source["presence"]) == ("start_time", "users_total")
    assert settings["census"]["population"] == "pop_total"


def test_counts_and_a_census_may_have_coordinate_columns(files):
    table = long_table(hours(6))
    files.write("counts.csv", table.assign(lat=45.4, lon=9.1 + table.index % 4 / 100))
    rows = "".join(f"c{n},514000,50{n}0000,7\n" for n in range(4))
    files.write("census.csv", f"cell,x,y,residents\n{rows}")
    settings = guess(files).settings
    assert settings["cells"]["path"] == "grid.geojson"
    assert files.open(*settings["metadata"], census=settings["census"]).census.tolist() == [7] * 4
    antennas = files.open(cells={"path": "counts.csv", "id": "cell", "repeated": "merge"})
    assert list(antennas.cells["cell"]) == ["c0", "c1", "c2", "c3"]


def test_a_withheld_channel_is_guessed_but_left_out_if_it_has_no_value(files):
    files.write("counts.csv", long_table(hours(6)).assign(calls_in="*"))
    (source,) = guess(files).settings["metadata"]
    assert source["calls_in"] == "calls_in"
    city = files.open(source)
    assert list(city.channels) == ["presence"]
    assert "Every value of calls_in is empty or withheld" in " ".join(city.warnings)


def test_unrecognised_times_are_read_with_a_time_format(files, citytide):
    files.write("counts.csv", long_table([f"{time} IST" for time in hours(3)]))
    command = ("init", files.folder, "--out", files.folder / "new")
    assert "“2015-04-13 00:00 IST” is not a time" in citytide(*command).err
    assert citytide(*command, "--time-format", "%Y-%m-%d %H:%M IST").status == 0


def test_an_australian_census_gives_its_persons_and_not_its_males(files):
    files.write("g01.csv", "cell,Tot_P_M,Tot_P_F,Tot_P_P\nc0,10,20,30\nc1,40,50,90\n")
    assert guess(files).settings["census"]["population"] == "Tot_P_P"


def test_spanish_names_for_presence_and_residents(files):
    files.write("counts.csv", long_table(hours(3), column="llamadas").assign(usuarios=500))
    files.write("manzanas.geojson", files.grid.assign(cell=list("abcd"), PERSONAS=90).to_json())
    settings = guess(files).settings
    assert settings["metadata"][0]["presence"] == "usuarios"
    assert settings["census"]["population"] == "PERSONAS"


def test_a_table_whose_times_are_not_recognised_can_still_be_given_the_role(files):
    files.write("counts.csv", long_table([f"le 13 à {hour}h" for hour in range(6)]))
    assert guess(files).faults
    guessed = guess(files, **{"counts.csv": "metadata"})
    assert guessed.settings["metadata"] == [
        {"path": "counts.csv", "cell": "cell", "presence": "users"}
    ]
    assert not guessed.questions
