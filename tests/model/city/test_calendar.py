"""Which days are worked. The dates are the official ones of each country."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import shapely

from dashboard.pages.data.form import settings_form
from model.calibration.land_use import detect_land_use
from model.city.calendar import with_calendar
from model.city.timeline import Timeline
from model.errors import InputError
from model.guessing.guess import Guess
from model.workspace.catalog import open_city
from tests.cities import make_city, write_city


def calendar(country, start, days, **settings):
    config = make_city({"presence": [[1]]}, country=country, **settings).config
    notes = []
    timeline = Timeline(pd.Timestamp(start, tz="UTC"), 1440, days, "UTC")
    return with_calendar(timeline, config, notes), notes


def pattern(mask):
    return "".join(np.where(mask, "x", "."))


@pytest.mark.parametrize(
    ("country", "monday", "working"),
    [
        ("IT", "2015-07-06", "xxxxx.."),
        ("IL", "2015-07-06", "xxxx..x"),
        ("IR", "2015-06-08", "xxxx.xx"),
        ("BN", "2015-08-03", "xxxx.x."),
        ("AE", "2019-07-01", "xxxx..x"),
        ("AE", "2023-07-03", "xxxxx.."),
        ("MY-03", "2023-08-07", "xxxx..x"),
    ],
)
def test_the_weekend_is_that_of_the_place_and_the_year(country, monday, working):
    timeline, notes = calendar(country, monday, 7)

    assert pattern(timeline.working) == working
    assert not timeline.irregular.any()
    assert not notes
    assert calendar(country, monday, 2)[0].weekend == timeline.weekend


@pytest.mark.parametrize(
    ("country", "monday", "working", "irregular"),
    [
        ("CN", "2024-09-23", "xxxxx.x" + "x......" + ".xxxxx.", "......x" + ".xxx"),
        ("HU", "2024-07-29", "xxxxxx.", ".....x."),
        ("CN", "2011-12-26", "xxxxxx.", ".....xx"),  # In exchange for a day of the next year
        ("RU", "2024-04-22", "xxxxxx.", ".....x."),
    ],
)
def test_a_worked_weekend_day_is_a_working_day_unlike_its_weekday(
    country, monday, working, irregular
):
    timeline, _ = calendar(country, monday, len(working))

    assert pattern(timeline.working) == working
    assert pattern(timeline.irregular).startswith(irregular)


def test_each_day_keeps_the_weekend_of_its_own_time_when_the_weekend_changes():
    timeline, notes = calendar("AE", "2021-12-13", 49)

    assert timeline.weekend == (5, 6)
    assert pattern(timeline.working) == "xxxx..x" * 2 + "xxxx..." + "xxxxx.." * 4
    assert pattern(timeline.irregular)[:14] == "....x.x" * 2
    assert "From 2021-12-17 to 2021-12-31" in notes[0]
    assert calendar("AE", "2021-11-15", 56)[0].weekend == (4, 5)


def test_the_lists_in_city_toml_override_the_country():
    lists = {"holidays": ["2024-09-29"], "working_days": ["2024-09-28", "2024-10-01"]}

    assert pattern(calendar("CN", "2024-09-28", 5, **lists)[0].working) == "x.xx."


@pytest.mark.parametrize(
    ("country", "day", "choice"),
    [
        ("GB", "2024-04-01", "GB-SCT (Scotland)"),
        ("GB", "2024-08-26", "GB-ENG (England)"),
        ("CH", "2024-03-29", "CH-ZH (Zürich)"),
        ("CH", "2024-05-20", "CH-GE"),
        ("CA", "2024-02-19", "CA-ON"),
        ("AU", "2024-06-10", "AU-VIC"),
    ],
)
def test_without_a_region_the_holidays_of_most_regions_are_used_and_named(country, day, choice):
    timeline, [note] = calendar(country, day, 1)

    assert not timeline.working.any()
    assert f"Taken as holidays: {day}" in note
    assert "Set `country`" in note
    assert choice in note


def test_a_region_is_asked_for_only_where_it_matters():
    assert len(calendar("GB", "2024-10-07", 7)[1]) == 1
    assert calendar("DE", "2024-07-01", 7)[1] == []
    assert calendar("IT", "2024-01-01", 366)[1] == []
    assert "Taken as working days: 2024-05-30" in calendar("DE", "2024-05-27", 7)[1][0]
    assert calendar("DE", "2024-05-27", 7, holidays=["2024-05-30"])[1] == []


@pytest.mark.parametrize("country", ["GB-SCT", "gb-Scotland"])
def test_a_region_has_its_own_holidays_and_no_warning(country):
    timeline, notes = calendar(country, "2024-08-01", 31)

    assert (timeline.holidays, notes) == ((dt.date(2024, 8, 5),), [])


def test_an_unknown_region_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"“GB-LONDON”\. Use one of GB-ENG"):
        calendar("GB-London", "2024-08-01", 1)


@pytest.mark.parametrize(
    ("place", "country", "words"),
    [((-0.12, 51.5), "GB", "GB-SCT (Scotland)"), ((144.96, -37.8), "AU-VIC", "of Victoria")],
)
def test_init_guesses_the_region_or_asks_for_it(files, citytide, place, country, words):
    x, y = place[0] + np.arange(4) / 100, place[1]
    files.write(
        "grid.geojson", files.grid.assign(geometry=shapely.box(x, y, x + 0.01, y + 0.01)).to_json()
    )

    result = citytide("init", files.folder, "--out", files.folder)

    assert open_city(files.folder).config.country == country
    assert words in " ".join(result.err.split())


@pytest.mark.parametrize(("country", "start"), [("BN", "2015-08-03"), ("CN", "2024-09-09")])
def test_land_use_follows_the_days_that_are_really_worked(tmp_path, country, start):
    working = np.repeat(calendar(country, start, 21)[0].working, 24)
    at_work = working & (np.arange(504) % 24 >= 9) & (np.arange(504) % 24 < 18)
    presence = 1000 * (1 + np.outer(at_work, np.where(np.arange(16) < 3, 1.5, -0.3)))
    presence *= np.random.default_rng(0).normal(1, 0.01, presence.shape)
    city = make_city({"presence": presence}, start=start, country=country, timezone="UTC")
    city = open_city(write_city(city, tmp_path))

    found = detect_land_use(city)

    assert found.labels.tolist() == ["office"] * 3 + ["residential"] * 13
    noons = found.signatures["office"][12::24]
    assert np.flatnonzero(noons < 1).tolist() == list(city.timeline.weekend)
    assert noons[list(city.timeline.weekend)] == pytest.approx(noons.min(), rel=0.03)


@pytest.mark.parametrize(("country", "asked"), [("CH", True), ("CH-GE", False), ("ZZ", False)])
def test_the_form_asks_for_a_region(country, asked):
    settings = {"country": country, "cells": {"path": "grid.geojson"}, "metadata": []}

    form = str(settings_form(Guess(settings, [], {})))

    assert ("choose one of CH-AG (Aargau)" in form) == asked


@pytest.mark.parametrize(
    ("weekend", "working"),
    [
        ({}, "xxxxxx."),
        ({"weekend": ["Saturday", "sun"]}, "xxxxx.."),
        ({"weekend": ["fri"]}, "xxxx.xx"),
    ],
)
def test_city_toml_can_set_a_weekend_that_differs_from_the_official_one(weekend, working):
    timeline, notes = calendar("HK", "2024-03-04", 7, **weekend)
    assert (pattern(timeline.working), timeline.irregular.any(), notes) == (working, False, [])
