"""The paper's attendance on a case small enough to follow with a pencil."""

import dataclasses
import datetime as dt
import math

import numpy as np
import pytest

from tests.cities import make_city
from tests.crowds import event_at
from tests.stages import estimate_attendance

# Sixteen cells of 0.25 km², with the stadium in the corner cell 0. Its ring is 1, 4 and 5.
#
#    8  9 10 11
#    4  5  6  7
#    0  1  2  3
COUNTED = [0, 1, 4, 5]


@pytest.fixture
def case():
    presence = np.full((35 * 96, 16), 100.0)

    def at(day, clock):
        hour, minute = map(int, clock.split(":"))
        return (day - dt.date(2015, 4, 6)).days * 96 + hour * 4 + minute // 15

    sundays = [dt.date(2015, 4, 12) + dt.timedelta(weeks=week) for week in range(5)]
    presence[at(sundays[0], "21:00"), COUNTED] = [90, 100, 130, 100]
    presence[at(sundays[1], "21:00"), COUNTED] = [9000, 900, 900, 900]  # another match
    presence[at(sundays[2], "21:00"), COUNTED] = [110, 80, 100, 100]
    presence[at(sundays[4], "21:00"), COUNTED] = [200, 90, 120, 100]
    presence[at(sundays[3], "19:30"), COUNTED] = [9999, 100, 100, 100]  # before the margin
    presence[at(sundays[3], "20:30"), COUNTED] = [3300, 100, 100, 100]  # 3,600 in all
    presence[at(sundays[3], "21:00"), COUNTED] = [3110, 690, 420, 200]  # 4,420 in all
    presence[at(sundays[3], "21:00"), 2] = 5000  # beyond the ring
    levels = np.resize([0.10, 0.20, 0.05, 0.40, 0.15, 0.35], 16)
    city = make_city(
        {
            "presence": presence,
            "calls_in": presence * levels / 2,
            "calls_out": presence * levels / 2,
        },
        census=np.full(16, 250),
        slot_minutes=15,
        side_km=0.5,
        model={"parameters": "milan"},
    )
    city = dataclasses.replace(city, events=(event_at(city, "2015-04-19T20:00", cell=0),))
    return city, event_at(city, "2015-05-03T20:00", cell=0)


def test_the_papers_five_steps(case):
    result = estimate_attendance(*case, method="paper")

    # 1. The cell that the area touches, and its neighbours: 4 × 0.25 = 1 km².
    assert result.cells == ("c0", "c1", "c4", "c5")
    # 2. From 19:45 to 22:15 the total is greatest at 21:00.
    assert result.peak_time.isoformat() == "2015-05-03T21:00:00+02:00"
    # 3. Of the other Sundays, 19 April had a match. Each cell's median of the remaining three is
    #    110, 90, 120 and 100, so the excess is 3,000 + 600 + 300 + 100 = 4,000.
    assert [day.isoformat() for day in result.baseline_days] == [
        "2015-04-12",
        "2015-04-26",
        "2015-05-10",
    ]
    # 4. σ = 4,000 per km², and λ = (0.10 + 0.20 + 0.15 + 0.35) / 4 = 0.2.
    # 5. With Milan's constants α = exp(2.90 × 0.2 + 1.07) and β = −0.30 × 0.2 + 0.98.
    people = math.exp(1.65) * 4000**0.92 * 1.0
    assert round(people) == 10_727
    assert result.attendance == pytest.approx(people, rel=1e-5)
    assert result.significant


def test_share_multiplies_the_same_excess_by_residents_over_night_presence(case):
    result = estimate_attendance(*case, method="share")

    assert result.attendance == pytest.approx(4000 * 250 / 100)
    assert result.usual == pytest.approx((110 + 90 + 120 + 100) * 250 / 100)


def test_without_rings_only_the_touched_cell_counts_and_the_peak_moves(case):
    result = estimate_attendance(*case, method="share", rings=0)

    assert (result.cells, f"{result.peak_time:%H:%M}") == (("c0",), "20:30")
    assert result.attendance == pytest.approx((3300 - 100) * 2.5)
