"""Data that is left out, in city.toml or on the Data page, and suspect data that is accepted."""

import json

import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from model.files.config_file import config_text, read_config
from model.suspect.trust import accepted_suspects, suspects
from model.workspace import data_decisions
from model.workspace.catalog import open_city
from model.workspace.folders import saved_folder
from tests.cities import commuter_city, make_city, write_city
from tests.crowds import event_at, hour_of
from tests.stages import detect_crowds, estimate_attendance, estimate_population

ODD_DAY, DAY_AFTER = "2015-04-21", "2015-04-22"
NOON = hour_of(f"{ODD_DAY}T12:00")


@pytest.fixture
def path(tmp_path):
    """Five weeks, in which one Tuesday is like a Sunday, but a third fuller."""
    town = commuter_city(weeks=5)
    presence, day = town.channels["presence"].copy(), hour_of(ODD_DAY)
    noise = np.random.default_rng(0).normal(1.3, 0.01, (24, 36))
    presence[day : day + 24] = presence[day - 48 : day - 24] * noise
    return write_city(make_city({"presence": presence}, census=town.census), tmp_path)


def configure(path, section):
    with path.open("a", encoding="utf-8") as file:
        file.write(f"\n[[leave_out]]\n{section}\n")
    return path


def test_a_suspect_day_is_shown_and_marked_but_not_learnt_from(path, citytide):
    city = open_city(path)
    without = open_city(configure(path, f"start = {ODD_DAY}\nend = {DAY_AFTER}"))
    population, reference = estimate_population(city), estimate_population(without)
    next_week = slice(NOON + 168, NOON + 169)

    result = estimate_attendance(city, event_at(city, f"{ODD_DAY}T12:00", cell=20))

    assert [(s.start.day, s.end.day, s.cells) for s in suspects(city)] == [(21, 22, ())]
    assert np.isfinite(population.people(slice(NOON, NOON + 1))).all()
    for values in ("people", "usual", "z"):
        np.testing.assert_allclose(
            getattr(population, values)(next_week), getattr(reference, values)(next_week), 1e-5
        )
    assert not result.significant
    assert "counts at the peak are suspect" in result.warnings[0]
    assert not detect_crowds(city).crowds
    assert not suspects(without)


def test_suspect_data_that_is_declared_real_is_used_until_that_is_undone(path):
    city = open_city(path)
    (suspect,) = suspects(city)
    event = event_at(city, "2015-04-28T12:00", cell=20)

    data_decisions.accept(city, suspect)
    accepted = open_city(path)
    data_decisions.unaccept(accepted, suspect)

    assert (suspects(accepted), accepted_suspects(accepted)) == ((), (suspect,))
    # The day's counts are far above the others'. Once they are believed, that is a crowd.
    named = f"unlisted crowd at this hour on {suspect.start.date()}"
    assert named in " ".join(estimate_attendance(accepted, event).warnings)
    assert named not in " ".join(estimate_attendance(open_city(path), event).warnings)


@pytest.mark.parametrize(
    "times",
    [
        'start = "2015-04-14T00:00"\nend = "2015-04-15T00:00"',
        "start = 2015-04-14\nend = 2015-04-15",
        "start = 2015-04-14T00:00:00\nend = 2015-04-14T22:00:00Z",
        'start = "2015-04-14 00:30"\nend = "2015-04-14 23:30"',
    ],
)
def test_city_toml_leaves_out_some_cells(path, citytide, times):
    configure(path, f'{times}\ncells = ["c1", "c3"]\nreason = "Mast moved"')
    out = path.with_name("people.csv")

    span = ("--from", "2015-04-13T23:00", "--to", "2015-04-15T01:00")
    assert citytide("estimate", path, *span, "--out", out).status == 0

    table = pd.read_csv(out)
    missing = table[table["people"].isna()]
    assert missing.groupby(["cell", "state"]).size().to_dict() == {
        ("c1", "no data"): 24,
        ("c3", "no data"): 24,
    }
    path.write_text(config_text(config := read_config(path)), encoding="utf-8")
    assert read_config(path) == config


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ('start = "2015-04-14"', r"\[\[leave_out\]\] 1: `end` is missing"),
        ('start = "2015-04-14"\nend = "2015-04-14"', "end at 00:00 of the next"),
        ('start = "14/04/2015"\nend = "2015-04-15"', r"\[\[leave_out\]\] 1: .* is not a time"),
        ('start = "2015-04-14"\nend = "2015-04-15"\ncells = [7]', "has the id “7”"),
        ('start = "2015-04-14"\nend = "2015-04-15"\ncells = "c1"', "should be a list"),
        ('start = "2015-01-01"\nend = "2016-01-01"', "leaves out all the data"),
    ],
)
def test_a_faulty_section_names_its_cause(path, section, message):
    with pytest.raises(InputError, match=message):
        open_city(configure(path, section))


def test_a_cell_that_is_always_left_out_has_no_data_on_its_residents(path):
    city = open_city(configure(path, 'start = 2015-01-01\nend = 2016-01-01\ncells = ["c1"]'))
    assert estimate_population(city).residents()["state"][:2].tolist() == ["estimated", "no data"]


def test_a_section_outside_the_period_gets_a_warning(path):
    city = open_city(configure(path, "start = 2014-04-14\nend = 2014-04-15"))
    assert "lies outside the period" in city.warnings[-1]


def test_a_day_is_left_out_for_every_command_until_it_is_put_back(path, citytide):
    before = open_city(path)

    data_decisions.leave_out(before, ODD_DAY, DAY_AFTER, reason="Feed fault")
    city, report = open_city(path), json.loads(citytide("check", path, "--json").out)
    data_decisions.put_back(city, city.left_out[0])

    assert estimate_population(city).no_data(slice(NOON, NOON + 1)).all()
    assert (report["suspect"], report["left_out"][0]["reason"]) == ([], "Feed fault")
    assert not any("No cell reports" in warning for warning in report["warnings"])
    with pytest.raises(InputError, match="it is left out"):
        estimate_attendance(city, event_at(city, f"{ODD_DAY}T12:00"))
    assert open_city(path).key == before.key != city.key


def test_two_viewers_cannot_leave_out_everything_between_them(path):
    city = open_city(path)
    data_decisions.leave_out(city, "2015-04-01", ODD_DAY)
    with pytest.raises(InputError, match="leaves out all the data"):
        data_decisions.leave_out(city, ODD_DAY, "2015-06-01")
    assert len(open_city(path).left_out) == 1


@pytest.mark.parametrize("content", ["{", '{"format": 1, "left_out": [{"start": "x"}]}'])
def test_a_damaged_file_is_named_and_kept(path, content):
    stored = saved_folder(open_city(path).id) / "data.json"
    stored.parent.mkdir(parents=True, exist_ok=True)
    stored.write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=r"data\.json"):
        open_city(path)
    assert stored.read_text(encoding="utf-8") == content
