"""From files to an attendance and to the map's usual, on days that are not ordinary."""

import numpy as np
import pandas as pd
import pytest

from tests.city_files import long_table
from tests.crowds import PHONES_ARE_PEOPLE, event_at
from tests.stages import estimate_attendance, estimate_population

CROWD = 3000


def open_with_crowd(files, times, usual, crowded, **settings):
    users = usual[:, None] + np.random.default_rng(0).normal(0, 5, (len(times), 4))
    users[crowded, 0] += CROWD
    files.write("counts.csv", long_table(times).assign(users=users.round().ravel()))
    return files.open(model=PHONES_ARE_PEOPLE, **settings)


@pytest.mark.parametrize("zone", [None, "Europe/Rome"], ids=["by the clock", "in UTC"])
@pytest.mark.parametrize(
    ("first", "day", "method"), [("03-02", "03-31", "paper"), ("09-28", "10-27", "refined")]
)
def test_three_hour_slots_find_their_usual_across_a_clock_change(files, first, day, zone, method):
    times = pd.date_range(f"2015-{first}", periods=31 * 8, freq="3h", tz=zone)
    place_in_day = np.arange(len(times)) % 8
    slot = np.flatnonzero((times.strftime("%m-%d") == day) & (place_in_day == 6))[0]
    city = open_with_crowd(files, times, 1000 + 200.0 * place_in_day, slot)

    event = event_at(city, city.timeline.times[slot], cell=0, hours=2)
    result = estimate_attendance(city, event, method=method, rings=0)

    assert len(result.baseline_days) == 4
    assert result.attendance == pytest.approx(CROWD, rel=0.01)
    usual = estimate_population(city, method).usual(slice(slot, slot + 1))
    assert usual[0] == pytest.approx(2200, rel=0.01)


@pytest.mark.parametrize(
    ("country", "zone", "first", "weekend", "off", "worked", "day"),
    [
        ("CN", "Asia/Shanghai", "2024-03-04", (5, 6), ["04-04", "04-05"], ["04-07"], "04-07"),
        ("CN", "Asia/Shanghai", "2024-03-04", (5, 6), ["04-04", "04-05"], ["04-07"], "03-31"),
        ("HU", "Europe/Budapest", "2024-07-01", (5, 6), [], ["08-03"], "08-03"),
        ("BN", "Asia/Brunei", "2023-08-07", (4, 6), [], [], "08-26"),
    ],
)
def test_a_day_is_compared_with_days_that_are_worked_alike(
    files, country, zone, first, weekend, off, worked, day
):
    times = pd.date_range(first, periods=35 * 24, freq="h")
    dates = times.strftime("%m-%d")
    working = (~times.day_of_week.isin(weekend) | dates.isin(worked)) & ~dates.isin(off)
    usual = 1000 + 4000.0 * (working & (times.hour >= 9) & (times.hour < 18))
    slot = np.flatnonzero((dates == day) & (times.hour == 12))[0]
    city = open_with_crowd(files, times, usual, slot, country=country, timezone=zone)

    event = event_at(city, times[slot], cell=0, hours=1)
    results = [estimate_attendance(city, event, method=m, rings=0) for m in ("refined", "paper")]

    assert city.timeline.working.tolist() == working.tolist()
    assert [result.attendance for result in results] == pytest.approx([CROWD] * 2, rel=0.01)
    on_the_map = estimate_population(city, "refined").usual(slice(slot, slot + 1))
    assert on_the_map[0] == pytest.approx(usual[slot], rel=0.01)
