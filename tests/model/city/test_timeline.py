import datetime as dt

import numpy as np
import pandas as pd
import pytest

from model.city.timeline import Timeline
from model.errors import InputError


def timeline(start, days, zone="Europe/Rome", holidays=()):
    return Timeline(pd.Timestamp(start, tz=zone).tz_convert("UTC"), 60, 24 * days, zone, holidays)


@pytest.mark.parametrize(("day", "hours"), [("2015-03-29", 23), ("2015-10-25", 25)])
def test_a_day_on_which_the_clocks_change_has_its_own_length(day, hours):
    slots = timeline(day, 2).slots_on(dt.date.fromisoformat(day))
    assert slots == slice(0, hours)


def test_shifting_by_a_week_keeps_local_time_across_a_clock_change():
    spring = timeline("2015-03-22", 15)
    noon, two = spring.slot_at("2015-03-22T12:00"), spring.slot_at("2015-03-22T02:00")
    later = spring.shifted(np.array([noon, two]), 7)
    assert spring.times[later[0]].isoformat() == "2015-03-29T12:00:00+02:00"
    assert later[1] == -1
    assert spring.shifted(np.array([noon]), -7) == [-1]


def test_times_are_on_the_citys_clock_unless_they_carry_an_offset():
    autumn = timeline("2015-10-25", 1)
    assert autumn.slot_at("2015-10-25T02:30") == 2
    assert autumn.slot_at("2015-10-25T02:30+01:00") == 3
    assert timeline("2015-10-25", 1, "Asia/Kathmandu").slot_at("2015-10-25T00:15Z") == 6


def test_a_span_is_half_open_and_cut_to_the_period():
    day = timeline("2015-04-13", 1)
    assert day.slots_between("2015-04-13T01:30", "2015-04-13T03:00") == slice(1, 3)
    assert day.slots_between("2015-01-01", "2016-01-01") == slice(0, 24)
    assert day.slots_between("2016-01-01", "2017-01-01") == slice(24, 24)


def test_holidays_and_weekends_are_not_working_days():
    easter = timeline("2015-04-03", 5, holidays=(dt.date(2015, 4, 6),))
    assert easter.working[::24].tolist() == [True, False, False, False, True]


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        ("noon", "is not a time"),
        ("2015-03-29T02:30", "clocks went forward"),
        ("2016-01-01", "no data"),
    ],
)
def test_a_bad_time_names_its_cause(time, cause):
    with pytest.raises(InputError, match=cause):
        timeline("2015-03-29", 1).slot_at(time)


@pytest.mark.parametrize(
    ("zone", "start", "minutes", "later"),
    [
        ("Europe/Rome", "2015-03-22", 180, "13:00"),
        ("Europe/Rome", "2015-10-18", 180, "11:00"),
        ("Europe/Rome", "2015-03-22", 120, "13:00"),
        ("Europe/Rome", "2015-10-18", 360, "11:00"),
        ("Europe/Rome", "2015-03-22", 45, "12:15"),
        ("Australia/Lord_Howe", "2015-09-27", 60, "12:30"),
        ("Australia/Lord_Howe", "2015-03-29", 180, "11:30"),
        ("Australia/Lord_Howe", "2015-03-29", 30, "12:00"),
    ],
)
def test_slots_that_a_clock_change_moves_are_matched_by_their_overlap(zone, start, minutes, later):
    first = pd.Timestamp(start, tz=zone).tz_convert("UTC")
    weeks = Timeline(first, minutes, 21 * 1440 // minutes, zone)
    noon = np.array([weeks.slot_at(f"{start}T12:00")])

    match = weeks.shifted(noon, 14)

    assert f"{weeks.times[match[0]]:%a %H:%M}" == f"Sun {later}"
    assert weeks.shifted(match, -14) == noon
    assert weeks.slot_of_day[match] == weeks.slot_of_day[noon] == 720 // minutes
    assert (weeks.shifted(np.arange(*weeks.first_slots[1:3]), 7) >= 0).all()


def test_a_slot_that_follows_the_clock_is_longer_when_the_clocks_go_back():
    first = pd.Timestamp("2015-10-24T22:00Z")
    autumn = Timeline(first, 180, 8, "Europe/Rome", clock_phase=0)

    assert autumn.minute_of_day.tolist() == list(range(0, 1440, 180))
    assert autumn.ends[0] - autumn.times[0] == pd.Timedelta(hours=4)
    assert autumn.position("2015-10-25T02:00+01:00") == 0.75
    assert [autumn.slot_at(f"2015-10-25T{clock}") for clock in ("05:59", "06:00")] == [1, 2]
    assert autumn.slots_between("2015-10-25T06:00", "2015-10-25T09:00") == slice(2, 3)
    assert autumn.position("2015-10-26T03:00") == 9
