"""A profile finds the patterns that were planted in a town."""

import numpy as np
import pytest
import shapely

from dashboard.periods.address import whole_days
from model.event import Area
from model.place import Place
from model.places.overlay import overlay_places
from model.places.profile.alike import most_alike, overlapping, weeks_of
from model.places.profile.week import FullestHour
from tests.crowds import MIDDLE, hour_of, plant, town_presence
from tests.profiled_towns import place_of, population_of, profile_of

HOURS = np.arange(4 * 168)


def test_the_fullest_hour_is_the_weekly_one_and_the_peak_is_the_single_one():
    presence = plant(town_presence(4), "2015-04-15T03:00", 9000, hours=1)
    presence[HOURS % 168 == 4 * 24 + 22, MIDDLE] += 3000

    profile = profile_of(population_of(presence), MIDDLE, days="working", hours="0-6")

    usual = np.median(presence[4 * 24 + 22 :: 168, MIDDLE])
    assert profile.week.fullest(0) == FullestHour(4, (22, 23), pytest.approx(usual, rel=1e-4))
    assert f"{profile.summary.table['peak_time'][0]:%d %H}" == "15 03"


def test_a_cell_has_the_typical_week_of_the_map_without_holidays_and_events():
    presence = town_presence(4)
    matches = [(f"2015-04-{day}T18:00", MIDDLE) for day in (11, 18)]
    for start, _ in matches:
        plant(presence, start, 5000)
    population = population_of(presence, matches, holidays=["2015-04-14"])

    week = profile_of(population, MIDDLE, 0).week

    assert week.people.reshape(168, 2) == pytest.approx(population.typical_week()[:, [MIDDLE, 0]])
    assert week.people[5, 18, 0] < 2600
    assert week.days.T.tolist() == [[4, 3, 4, 4, 4, 2, 4], [4, 3, 4, 4, 4, 4, 4]]
    assert week.event_days.tolist() == [2, 0]


def test_the_typical_week_and_days_follow_the_dates_but_not_the_days_or_hours():
    presence = town_presence(4)
    presence[2 * 168 :][HOURS[: 2 * 168] % 168 == 5 * 24 + 14, MIDDLE] += 1000
    population = population_of(presence)

    early = profile_of(population, MIDDLE, to="2015-04-20", days="mon", hours="1-2")
    late = profile_of(population, MIDDLE, start="2015-04-20", days="mon", hours="1-2")

    assert late.week.people[5, 14] - early.week.people[5, 14] == pytest.approx(1000, abs=40)
    assert late.days.people["off"][14] - early.days.people["off"][14] == pytest.approx(500, abs=40)
    assert {kind: days[0, 0] for kind, days in late.days.days.items()} == {"working": 10, "off": 4}


def test_each_time_of_a_typical_day_counts_its_own_days():
    presence = town_presence(1)
    presence[[15, 24 + 15]] = np.nan

    days = profile_of(population_of(presence), MIDDLE).days.days["working"]

    assert days[[14, 15], 0].tolist() == [5, 3]


def test_days_with_an_event_are_counted_if_a_typical_day_needs_them():
    presence = town_presence(1)
    one, both = ([(f"2015-04-{day}T18:00", MIDDLE) for day in days] for days in ([11], [11, 12]))

    with_one, with_both = (profile_of(population_of(presence, e), MIDDLE).days for e in (one, both))

    assert (with_one.uses_events, with_one.days["off"][0, 0]) == (False, 1)
    assert (with_both.uses_events, with_both.days["off"][0, 0]) == (True, 2)


@pytest.mark.parametrize("start", ["2015-03-16", "2015-10-12"])
def test_hours_follow_the_clock_and_no_day_is_cut_where_it_changes(start):
    times = population_of(town_presence(4), start=start).city.timeline.times
    presence = np.random.default_rng(0).normal(2000, 10, (len(times), 49))
    presence[times.hour == 14] += 1000

    profile = profile_of(population_of(presence, start=start), MIDDLE)

    assert (np.nanargmax(profile.week.people[..., 0], axis=1) == 14).all()
    assert profile.days.minutes[profile.days.people["off"].argmax()] == 14 * 60
    assert profile.daily.whole[:27].all()
    assert profile.daily.people[:27, 0] == pytest.approx(profile.summary.daily[:27, 0], rel=1e-5)


def test_a_long_slot_is_fullest_for_all_of_its_hours():
    presence = town_presence(4)[::3]
    presence[2 * 8 + 4 :: 56, MIDDLE] += 900

    profile = profile_of(population_of(presence, slot_minutes=180), MIDDLE)

    fullest = profile.week.fullest(0)
    assert (fullest.weekday, fullest.hours) == (2, (12, 15))
    assert profile.days.minutes[profile.days.row_at(14 * 60)] == 12 * 60


def test_a_day_with_a_gap_is_no_dip_and_says_that_it_was_adjusted():
    presence = town_presence(4)
    presence[:, MIDDLE] *= 1 + 2 * ((HOURS % 24 >= 9) & (HOURS % 24 < 18))
    truth = presence[:, MIDDLE].reshape(28, 24).mean(axis=1)
    presence[hour_of("2015-04-15T08:00") : hour_of("2015-04-15T19:00")] = np.nan
    presence[hour_of("2015-04-22T02:00") : hour_of("2015-04-23T00:00")] = np.nan

    profile = profile_of(population_of(presence), MIDDLE)

    daily, weekly = profile.daily, profile.weekly
    assert np.flatnonzero(~daily.whole[:, 0]).tolist() == [9, 16]
    assert np.isnan(daily.people[16]).all()
    assert np.delete(daily.people[:, 0], 16) == pytest.approx(np.delete(truth, 16), rel=0.005)
    assert weekly.whole[:, 0].tolist() == [True, False, False, True]
    assert weekly.people[:, 0] == pytest.approx(truth.reshape(4, 7).mean(axis=1), rel=0.005)


def test_a_week_that_lacks_its_quiet_days_is_no_rise():
    presence = town_presence(4)
    presence[HOURS % 168 >= 120, MIDDLE] *= 0.4
    presence[hour_of("2015-04-18") : hour_of("2015-04-20")] = np.nan

    weekly = profile_of(population_of(presence), MIDDLE).weekly

    assert weekly.shares[:, 0] == pytest.approx(1, abs=0.005)


def test_days_and_weeks_that_the_data_starts_or_ends_in_are_not_taken_as_whole():
    presence = town_presence(4)[2 * 24 + 12 : -30]

    profile = profile_of(population_of(presence, start="2015-04-08T12:00"), MIDDLE)

    assert np.flatnonzero(~profile.daily.whole[:, 0]).tolist() == [0, 24]
    assert profile.daily.shares[:, 0] == pytest.approx(1, abs=0.005)
    assert [f"{monday:%d}" for monday in profile.weekly.starts] == ["13", "20"]


def test_the_trend_follows_the_days_and_hours_over_all_dates():
    presence = town_presence(4)

    profile = profile_of(population_of(presence), MIDDLE, to="2015-04-13", days="sun", hours="22-6")

    sundays = presence[:, MIDDLE].reshape(28, 24)[6::7]
    expected = np.hstack([sundays[:, :6], sundays[:, 22:]]).mean(axis=1)
    assert profile.daily.people[:, 0] == pytest.approx(expected, rel=1e-5)
    assert profile.weekly.people[:, 0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("growth", [0, 0.06])
def test_cells_that_join_leave_or_fail_do_not_move_the_citys_trend(growth):
    level = 1 + growth * np.repeat(np.arange(4), 168) / 3
    presence = town_presence(4) * level[:, None]
    presence[: 2 * 168, :12] = np.nan
    presence[3 * 168 :, 40:44] = np.nan
    presence[hour_of("2015-04-15T08:00") : hour_of("2015-04-15T19:00"), 30:36] = np.nan
    periods = {"start": "2015-04-27", "versus_start": "2015-04-20", "versus_to": "2015-04-27"}

    profile = profile_of(population_of(presence), MIDDLE, **periods)

    city = profile.daily.people[:, -1]
    assert city / city[:7].mean() == pytest.approx(level[::24], abs=0.003)
    assert profile.city_change == pytest.approx(level[-1] / level[2 * 168] - 1, abs=0.002)


def test_the_city_has_no_change_if_most_of_its_people_cannot_be_compared():
    presence = town_presence(4)
    presence[: 2 * 168, :20] = np.nan
    periods = {"start": "2015-04-27", "versus_start": "2015-04-06", "versus_to": "2015-04-13"}

    assert np.isnan(profile_of(population_of(presence), MIDDLE, **periods).city_change)


def test_a_city_of_one_cell_has_no_trend_of_its_own_to_compare():
    profile = profile_of(population_of(town_presence(2)[:, :1]), 0)

    assert (profile.has_city_trend, profile.constant) == (False, False)
    assert np.isnan(profile.series.census).all()


def test_events_are_those_in_a_places_cells_and_not_those_next_door():
    events = [("2015-04-11T18:00", MIDDLE), ("2015-04-12T18:00", MIDDLE + 1)]
    population = population_of(town_presence(2), events)
    west, south, _, _ = population.city.cells.geometry.iloc[MIDDLE].bounds
    corner = Place("corner", "Corner", Area(shapely.Point(west + 0.002, south + 0.002), 50))

    (whole,), (near,) = (profile_of(population, place).events for place in (MIDDLE, corner))

    assert (whole.event.start.day, whole.inside) == (11, True)
    assert (near.event.start.day, near.inside) == (11, False)


def test_the_most_alike_has_the_same_shape_at_any_size_and_shares_no_ground():
    presence, evenings = town_presence(4), (HOURS % 24 >= 19) & (HOURS % 168 >= 96)
    presence[np.ix_(evenings, [3, 30])] *= 2
    presence[evenings, 45] *= 1.6
    presence[:, 30] *= 5
    presence[:, 10] = np.where(HOURS % 24 < 6, presence[:, 3], np.nan)
    population = population_of(presence)
    city, profile = population.city, profile_of(population, 3)
    inside = Place("in", "Inside", Area(city.cells.geometry.iloc[3].centroid, 100))
    others = overlay_places(city, [*(place_of(city, cell) for cell in range(49)), inside])

    left_out = overlapping(city, profile.districts, 0, others)
    weeks = weeks_of(population, others, whole_days(city.timeline))
    found = most_alike(profile.week.people[..., 0], weeks, left_out, count=50)

    assert np.flatnonzero(left_out).tolist() == [3, 49]
    assert [each.position for each in found[:2]] == [30, 45]
    assert found[0].difference < 0.01 < found[1].difference
    assert 10 not in [each.position for each in found]
