import dataclasses
import datetime as dt

import numpy as np
import pandas as pd
import pytest
import shapely

from model.errors import InputError
from model.event import Area
from model.events.attendance.estimate import count_people
from model.events.attendance.profile import day_profile
from model.workspace.events import save_event
from tests.cities import make_city
from tests.crowds import MIDDLE, SIDE, event_at, hour_of, make_town, plant, town_presence
from tests.stages import estimate_attendance, measure

MATCH = "2015-05-09T18:00"
both_procedures = pytest.mark.parametrize("method", ["paper", "refined"])


def match_in(presence, method="paper", rings=1, start=MATCH, **details):
    city = make_town(presence)
    return estimate_attendance(city, event_at(city, start, **details), method=method, rings=rings)


@both_procedures
def test_a_planted_crowd_is_recovered(method):
    result = match_in(plant(town_presence(), MATCH, 5000), method)

    assert result.attendance == pytest.approx(5000, rel=0.02)
    assert result.significant
    assert 0 < result.low < 5000 < result.high
    hours = slice(
        *(hour_of(t.tz_localize(None)) for t in (result.averaged_from, result.averaged_to))
    )
    usual = town_presence(noise=0)[hours, 0].mean() * len(result.cells)
    assert result.usual == pytest.approx(usual, rel=0.02)


@both_procedures
def test_a_crowd_inside_ordinary_variation_is_not_distinguishable(method):
    result = match_in(plant(town_presence(noise=300), MATCH, 60), method)

    assert not result.significant
    assert result.low == 0
    assert result.high > 60


@both_procedures
def test_no_excess_is_nobody(method):
    result = match_in(plant(town_presence(), MATCH, -500, hours=3), method)

    assert (result.attendance, result.significant) == (0, False)
    assert result.high > 0


@both_procedures
def test_ordinary_days_seldom_raise_an_alarm(method):
    city = make_town(town_presence(noise=50))
    events = [
        event_at(city, f"{day}T15:00", cell=n % SIDE**2) for n, day in enumerate(city.timeline.days)
    ]

    alarms = sum(estimate_attendance(city, e, method=method).significant for e in events)

    assert alarms <= 6  # of 56, where 5% would be 3


def test_a_noisier_place_gets_a_wider_range():
    calm, noisy = (match_in(plant(town_presence(noise=n), MATCH, 3000)) for n in (10, 150))

    assert noisy.threshold > 10 * calm.threshold
    assert noisy.high - noisy.low > 1.1 * (calm.high - calm.low)


@both_procedures
def test_the_official_figure_is_never_used(method):
    presence = plant(town_presence(), MATCH, 5000)

    assert match_in(presence, method, official=99_000) == match_in(presence, method)


def test_known_events_at_the_place_and_chosen_days_are_not_usual():
    city = make_town(town_presence())
    elsewhere = event_at(city, "2015-04-11T18:00", cell=0)
    city = dataclasses.replace(city, events=(elsewhere, event_at(city, "2015-04-18T10:00")))
    save_event(city, event_at(city, "2015-04-25T18:00", cell=MIDDLE + 1))
    event = event_at(city, MATCH, days_left_out=(dt.date(2015, 5, 2),))

    found = measure(city, event, "paper", 1)
    result = count_people(found)

    assert [f"{day:%m-%d}" for day in result.baseline_days] == ["04-11", "05-16", "05-23", "05-30"]
    states = day_profile(found, result).like_days["state"].tolist()
    assert states == ["usual", "event", "event", "left out", "usual", "usual", "usual"]


@both_procedures
def test_a_stadiums_unlisted_matches_do_not_hide_this_one(method):
    presence = town_presence()
    for day in ("04-11", "04-19", "05-03", "05-09", "05-23"):
        plant(presence, f"2015-{day}T18:00", 5000, hours=8)

    result = match_in(presence, method)

    assert result.significant
    assert result.attendance == pytest.approx(5000, rel=0.03)
    assert "unlisted crowd at this hour on 2015-04-11, 2015-04-19" in result.warnings[0]


@both_procedures
def test_an_event_may_cross_midnight(method):
    presence = plant(town_presence(), "2015-05-10T01:00", 4000, hours=1)

    result = match_in(presence, method, start="2015-05-09T22:00", hours=4)

    assert f"{result.peak_time:%a %H:%M}" == "Sun 01:00"
    assert result.attendance == pytest.approx(4000, rel=0.03)
    assert {day.strftime("%a") for day in result.baseline_days} == {"Sat"}


@both_procedures
@pytest.mark.parametrize(
    ("first_day", "day"), [("2015-03-09", "2015-03-29"), ("2015-10-05", "2015-10-25")]
)
def test_usual_follows_the_clock_through_its_change(method, first_day, day):
    times = pd.date_range(first_day, periods=6 * 168, freq="h", tz="Europe/Rome")
    presence = np.repeat(1000.0 + 100 * times.hour.to_numpy()[:, None], SIDE**2, axis=1)
    presence[times == pd.Timestamp(f"{day}T04:00", tz="Europe/Rome"), MIDDLE] += 3000
    city = make_town(presence, start=first_day)

    result = estimate_attendance(
        city, event_at(city, f"{day}T01:00", hours=5), method=method, rings=0
    )

    assert result.attendance == pytest.approx(3000)


@pytest.mark.parametrize("slot_minutes", [10, 180, 1440])
@both_procedures
def test_any_length_of_slot(method, slot_minutes):
    presence = np.random.default_rng(0).normal(2000, 5, (35 * 1440 // slot_minutes, 9))
    presence[hour_of("2015-04-21T18:00") * 60 // slot_minutes, 4] += 3000
    city = make_town(presence, slot_minutes=slot_minutes)

    result = estimate_attendance(city, event_at(city, "2015-04-21T18:00", cell=4), method=method)

    assert result.attendance == pytest.approx(3000, rel=0.03)


class TestBadInput:
    @pytest.fixture
    def city(self):
        return make_town(plant(town_presence(), MATCH, 5000))

    @pytest.mark.parametrize(
        ("corners", "sentence"),
        [
            ([(0, 0), (0, 1), (1, 1)], "lies outside the cells of Testville"),
            ([(9.2, 45.47), (9.22, 45.49), (9.22, 45.47), (9.2, 45.49)], "outline crosses itself"),
            ([(9.2, 45.47), (9.21, 45.47), (9.22, 45.47)], "encloses no ground"),
        ],
    )
    def test_a_shape_that_cannot_be_counted(self, city, corners, sentence):
        with pytest.raises(InputError, match=sentence):
            estimate_attendance(city, event_at(city, MATCH, area=Area(shapely.Polygon(corners))))

    def test_an_area_partly_outside_the_grid(self, city):
        west, south, _, north = city.cells.geometry.iloc[0].bounds
        area = Area(shapely.box(west - 0.003, south + 0.001, west + 0.001, north - 0.001))

        result = estimate_attendance(city, event_at(city, MATCH, area=area))

        assert "About 75% of the area lies outside the grid" in result.warnings[0]

    @pytest.mark.parametrize(
        ("start", "hours", "sentence"),
        [
            (MATCH, -1, r"end \(2015-05-09 17:00\) is not after the start"),
            (MATCH, 73, "over 72 hours"),
            ("2016-01-01T12:00", 2, "no data for 2016-01-01 12:00. Choose a time from 2015-04-06"),
        ],
    )
    def test_times_that_cannot_be_counted(self, city, start, hours, sentence):
        with pytest.raises(InputError, match=sentence):
            estimate_attendance(city, event_at(city, start, hours=hours))

    def test_too_many_rings(self, city):
        with pytest.raises(InputError, match="from 0 to 5, not 6"):
            estimate_attendance(city, event_at(city, MATCH), rings=6)

    @both_procedures
    def test_gaps_in_the_data(self, method):
        presence = plant(town_presence(), MATCH, 5000)
        presence[hour_of(MATCH)] = presence[hour_of("2015-05-02") : hour_of("2015-05-03")] = np.nan

        result = match_in(presence, method)

        assert result.attendance == pytest.approx(5000, rel=0.02)
        assert "Part of the event has no data" in result.warnings[0]
        assert dt.date(2015, 5, 2) not in result.baseline_days
        with pytest.raises(InputError, match="files have a gap there"):
            match_in(presence, method, start="2015-05-02T18:00")

    def test_too_few_usual_days(self):
        with pytest.raises(InputError, match=r"too few usual days.*has 1 like this Saturday"):
            match_in(town_presence(weeks=2), start="2015-04-11T18:00")
        with pytest.raises(InputError, match=r"1 left out by you\. Put a day back"):
            match_in(
                town_presence(weeks=3),
                start="2015-04-11T18:00",
                days_left_out=(dt.date(2015, 4, 18),),
            )

    @both_procedures
    def test_a_cell_withheld_at_the_event_is_left_out_and_never_zero(self, method):
        presence = plant(town_presence(), MATCH, 5000)
        presence[hour_of("2015-05-09") : hour_of("2015-05-10"), MIDDLE + 1] = np.nan

        result = match_in(presence, method)

        assert result.attendance == pytest.approx(5000, rel=0.02)
        assert f"c{MIDDLE + 1}" not in result.cells
        assert "withheld in 1 of the 9 cells" in result.warnings[0]
        with pytest.raises(InputError, match="Every cell in the area is withheld"):
            match_in(presence, method, rings=0, cell=MIDDLE + 1)

    @both_procedures
    def test_a_stadium_that_is_withheld_until_it_fills(self, method):
        presence = town_presence()
        presence[:, MIDDLE] = np.nan
        presence[hour_of(MATCH) : hour_of(MATCH) + 2, MIDDLE] = 5020
        city = make_town(presence, privacy={"min_presence": 20})

        result = estimate_attendance(city, event_at(city, MATCH), method=method, rings=0)

        assert result.attendance == pytest.approx(5000)
        assert "usually withheld in 1 of the cells" in result.warnings[0]

    @both_procedures
    def test_a_city_with_no_presence(self, method):
        size = np.linspace(0.5, 2, SIDE**2)
        city = make_city(
            {"internet": plant(town_presence() * size, MATCH, 5000)}, census=1000 * size
        )

        result = estimate_attendance(city, event_at(city, MATCH), method=method)

        assert result.significant
        assert "has no presence counts" in result.warnings[0]
