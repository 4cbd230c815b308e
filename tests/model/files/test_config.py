import tomllib

import pytest

from model.errors import InputError
from model.files.config_file import check_config, config_text, read_config
from model.storage.folders import bundled_data
from model.workspace.catalog import open_city
from tests.city_files import COUNTS


def test_all_faults_in_the_settings_come_at_once_with_suggestions(files):
    messages = files.refusal(
        {"path": "counts.csv", "cell": "cell", "time": "time", "presense": "users"},
        timezone="Europe/Roma",
        contry="IT",
        model={"market_share": 35},
    ).splitlines()
    assert len(messages) == 4
    for expected in ("mean `presence`", "mean “Europe/Rome”", "mean `country`", "equal to 1"):
        assert any(expected in line for line in messages)


def test_all_faults_in_the_files_come_at_once(files, citytide):
    census = {"path": "census.csv", "id": "cell", "population": "people"}
    cells = {"path": "grid.geojson", "id": "celll"}
    done = citytide(
        "check",
        files.configure(COUNTS | {"time": "t", "presence": "user"}, cells=cells, census=census),
    )
    assert (done.status, done.out) == (2, "")
    for expected in ("census.csv: there is no such file", "“celll”", "“t”", "mean “users”"):
        assert expected in done.err


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"format": 2}, "Upgrade"),
        ({"country": "ZZ"}, "no holidays are known"),
        ({"slot_minutes": 7}, "do not divide a day"),
        ({"slot_minutes": 30}, "joined but not split"),
        ({"metadata": COUNTS}, "two pairs of brackets"),
        ({"metadata": [{"path": "counts.csv", "cell": "cell", "time": "time"}]}, "lacks a channel"),
        ({"privacy": {"holidays": []}}, "Move it to the top"),
    ],
)
def test_a_wrong_setting_names_its_cause(files, settings, cause):
    assert cause in files.refusal(**settings)


def test_broken_toml_names_its_line(files):
    with pytest.raises(InputError, match="line 2"):
        open_city(files.write("city.toml", "format = 1\nname = Milan\n"))


def test_settings_saved_by_notepad_are_read(files):
    text = files.configure(name="Forlì").read_text(encoding="utf-8").replace("\n", "\r\n")
    assert open_city(files.write("city.toml", text.encode("utf-16"))).name == "Forlì"


@pytest.mark.parametrize("saved", ["Forlì".encode("cp1252"), "Città é ò ".encode() + b"\xec"])
def test_settings_in_a_code_page_are_read_with_a_warning_until_saved_as_utf8(files, saved):
    path = files.write("city.toml", files.configure(name="?").read_bytes().replace(b"?", saved))
    city = open_city(path)
    assert city.name.endswith("ì")
    assert "city.toml: is not UTF-8" in city.warnings[0]
    assert not open_city(files.configure(name=city.name)).warnings


def test_a_guessed_code_page_is_reported_with_the_faults_that_it_may_cause(files):
    text = files.configure(COUNTS | {"path": "Łódź.csv"}).read_text(encoding="utf-8")
    files.write("Łódź.csv", (files.folder / "counts.csv").read_bytes())
    with pytest.raises(InputError, match=r"(?s)no such file.*save it as UTF-8"):
        open_city(files.write("city.toml", text.encode("cp852")))


def test_written_settings_read_back(files):
    source = COUNTS | {"where": {"age group": "all"}, "withheld": [0, "*"], "time": ["a", "b"]}
    config = read_config(
        files.configure(source, source, name='A "b"\n[cells]', holidays=["2015-04-03"])
    )
    assert check_config(tomllib.loads(config_text(config))) == config


def test_every_recipe_is_a_valid_city_toml():
    recipes = list((bundled_data() / "recipes").glob("*.toml"))
    assert recipes
    assert all(read_config(recipe).credit for recipe in recipes)


def test_a_data_file_given_as_a_city_points_to_init(citytide, tmp_path):
    (tmp_path / "counts.csv").write_text("cell,time,users\n")
    outcome = citytide("check", tmp_path / "counts.csv")
    assert (outcome.status, "citytide init" in outcome.err) == (2, True)
