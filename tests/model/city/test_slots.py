"""Slots that are longer than a clock change."""

import numpy as np
import pandas as pd
import pytest

from tests.city_files import CALLS, COUNTS, hours, long_table

CLOCK = "%Y-%m-%d %H:%M"


@pytest.mark.parametrize(
    ("zone", "start", "step"),
    [
        ("Europe/Rome", "2015-03-27", "3h"),
        ("Europe/Rome", "2015-10-23", "3h"),
        ("Europe/Rome", "2015-10-23 01:00", "3h"),
        ("Europe/Rome", "2015-10-24", "2h"),
        ("Europe/Rome", "2015-03-20", "24h"),
        ("Europe/Rome", "2015-10-15", "24h"),
        ("Australia/Lord_Howe", "2015-04-04 12:00", "1h"),
    ],
)
def test_a_file_that_follows_the_clock_keeps_its_own_times(files, zone, start, step):
    times = hours(30, start, step)
    files.write("counts.csv", long_table(times))

    city = files.open(timezone=zone)

    assert list(city.timeline.times.strftime(CLOCK)) == times
    assert city.channels["presence"][:, 0].tolist() == list(range(100, 220, 4))
    assert not any("hour off" in warning for warning in city.warnings)


@pytest.mark.parametrize(
    ("zone", "start", "step", "skipped", "begins"),
    [
        ("Europe/Rome", "2015-03-28", "2h", "2015-03-29 02:00", "2015-03-29 03:00"),
        ("America/Santiago", "2023-08-25", "24h", "2023-09-03 00:00", "2023-09-03 01:00"),
        ("America/Santiago", "2023-09-03", "24h", "2023-09-03 00:00", "2023-09-03 01:00"),
        ("Australia/Lord_Howe", "2015-10-03 12:00", "1h", "2015-10-04 02:00", "2015-10-04 02:30"),
    ],
)
def test_a_slot_whose_start_is_skipped_begins_at_the_change(
    files, zone, start, step, skipped, begins
):
    times = [begins if time == skipped else time for time in hours(30, start, step)]
    files.write("counts.csv", long_table(times))

    city = files.open(timezone=zone)

    assert list(city.timeline.times.strftime(CLOCK)) == times
    assert city.channels["presence"][:, 0].tolist() == list(range(100, 220, 4))


def test_a_file_whose_slots_move_with_the_change_keeps_them_and_warns(files):
    times = pd.date_range("2015-03-27", periods=30, freq="3h", tz="Europe/Rome")
    files.write("counts.csv", long_table(times))

    city = files.open()

    assert list(city.timeline.times) == list(times)
    assert "start at other clock times from 2015-03-29" in city.warnings[0]


def test_sources_that_disagree_about_the_clock_share_equal_slots_and_warn(files):
    files.write("counts.csv", long_table(hours(30, "2015-03-27", "3h")))
    in_utc = pd.date_range("2015-03-27", periods=30, freq="3h", tz="Europe/Rome")
    files.write("calls.csv", long_table(in_utc, column="calls"))

    city = files.open(COUNTS, CALLS | {"path": "calls.csv"})

    assert np.array_equal(city.channels["presence"], city.channels["calls_in"])
    assert "counts.csv: its slots follow the clock" in city.warnings[0]


@pytest.mark.parametrize(
    ("start", "minutes", "odd_slot", "its_hours"),
    [
        ("2015-03-28", 180, 8, 2),
        ("2015-03-28", 120, 13, 1),
        ("2015-10-24", 180, 8, 4),
        ("2015-10-24", 1440, 1, 25),
    ],
)
def test_joined_slots_follow_the_clock_and_lose_no_count(
    files, start, minutes, odd_slot, its_hours
):
    first, end = (pd.Timestamp(day, tz="Europe/Rome") for day in hours(2, start, "72h"))
    times = pd.date_range(first, end, freq="h", inclusive="left")
    files.write("counts.csv", long_table(times).assign(users=50, calls=1))

    city = files.open(COUNTS | CALLS, slot_minutes=minutes)

    calls = np.full(3 * 1440 // minutes, minutes // 60)
    calls[odd_slot] = its_hours
    assert city.channels["calls_in"][:, 0].tolist() == calls.tolist()
    assert (city.channels["presence"] == 50).all()
    assert city.timeline.minute_of_day[-1] == 1440 - minutes


@pytest.mark.parametrize("start", ["2015-03-27", "2015-10-23"])
def test_irregular_times_are_put_in_slots_that_follow_the_clock(files, start):
    late = pd.to_datetime(hours(30, start, "3h")) + pd.to_timedelta(np.arange(30) % 7, "min")
    files.write("counts.csv", long_table(late))

    city = files.open(COUNTS | {"slot_minutes": 180})

    assert list(city.timeline.times.strftime(CLOCK)) == hours(30, start, "3h")
    assert city.channels["presence"][:, 0].tolist() == list(range(100, 220, 4))
