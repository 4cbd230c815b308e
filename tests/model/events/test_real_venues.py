"""What real venues are like: in large cells, busy most days, or read at irregular times."""

import dataclasses
import datetime as dt

import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from model.events.attendance.estimate import count_people
from model.events.attendance.profile import crowd_map, day_profile
from tests.cities import make_city
from tests.crowds import MIDDLE, SIDE, event_at, hour_of, make_town, plant, town_presence
from tests.stages import estimate_attendance, measure, run_backtest

MATCH = "2015-05-09T18:00"


def with_season(presence, sizes, hours=3, official=1.0, **settings):
    """A town with a listed game at 18:00 on each day of `sizes`, counted from the first day."""
    starts = {pd.Timestamp("2015-04-06T18:00") + pd.Timedelta(days=day): n for day, n in sizes}
    for start, size in starts.items():
        plant(presence, start, size, hours=hours)
    city = make_town(presence, **settings)
    games = [
        event_at(city, start, hours=hours, venue="Park", official=round(official * size) or 1)
        for start, size in starts.items()
    ]
    return dataclasses.replace(city, events=tuple(games))


def all_but_mondays(weeks):
    return [(day, 4000 + 700 * (day % 5)) for day in range(7 * weeks) if day % 7]


def irregular(presence, seed=0):
    """Keep a reading every two to four hours."""
    kept = np.cumsum(np.random.default_rng(seed).integers(2, 5, len(presence)))
    return np.where(np.isin(np.arange(len(presence)), kept)[:, None], presence, np.nan)


class TestNeighbours:
    def crowd(self, side_km, other, rings=None):
        presence = plant(plant(town_presence(), MATCH, 4000), MATCH, 1000, other)
        city = make_town(presence, side_km=side_km)
        event = event_at(city, MATCH)
        event = dataclasses.replace(event, area=dataclasses.replace(event.area, buffer_m=20))
        return estimate_attendance(city, event, rings=rings)

    def test_a_district_is_counted_alone_unless_rings_are_set(self):
        chosen, overridden = (self.crowd(5, MIDDLE + 1, rings) for rings in (None, 1))

        assert chosen.attendance == pytest.approx(4000, rel=0.02)
        assert overridden.attendance == pytest.approx(5000, rel=0.02)
        assert any("cover 25.0 km², far more than the shape" in w for w in chosen.warnings)

    def test_smaller_cells_get_more_rings(self):
        small, large = (self.crowd(side_km, MIDDLE + 2) for side_km in (0.2, 1))

        assert [small.attendance, large.attendance] == pytest.approx([5000, 4000], rel=0.02)
        assert not any("far more than the shape" in warning for warning in small.warnings)


class TestPeak:
    def test_the_highest_of_many_noisy_slots_is_not_the_crowd(self):
        games = [(day, 1000) for day in range(1, 56, 4)]
        city = with_season(town_presence(noise=200), games, hours=5)

        found = [estimate_attendance(city, game, rings=0).attendance for game in city.events]

        # The highest of five slots would be 230 too many on average.
        assert np.mean(found) == pytest.approx(1000, abs=100)

    def test_a_true_peak_is_not_averaged_away(self):
        presence = plant(
            plant(town_presence(), MATCH, 1000, hours=4), "2015-05-09T20:00", 2000, hours=1
        )
        city = make_town(presence)

        result = estimate_attendance(city, event_at(city, MATCH, hours=4))

        assert result.attendance == pytest.approx(3000, rel=0.02)
        assert (result.averaged_from.hour, result.averaged_to.hour) == (20, 21)


class TestBusyVenue:
    def test_games_on_every_day_but_monday(self):
        presence = town_presence(weeks=4)
        presence[:, MIDDLE] += np.roll(np.tile(np.repeat([0, 0, 0, 0, 0, 900, 1500], 24), 4), 4)
        city = with_season(presence, all_but_mondays(4))

        backtest = run_backtest(city)

        assert len(backtest.rows) == 24
        assert max(abs(row.error) for row in backtest.rows) < 0.05
        assert backtest.accuracy.significant == 24

    def test_a_game_that_nobody_came_to_borrows_no_crowd_from_the_others(self):
        city = with_season(town_presence(weeks=4), [*all_but_mondays(4)[:-1], (27, 0)])

        assert estimate_attendance(city, city.events[-1]).attendance < 100

    def test_a_saturday_is_no_crowd_only_because_mondays_are_all_that_is_free(self):
        presence, hour = town_presence(weeks=4), np.arange(4 * 168) % 168
        presence[(hour >= 5 * 24 + 18) & (hour < 5 * 24 + 21)] += 800
        city = with_season(presence, [(day, 0) for day, _ in all_but_mondays(4)])

        assert not estimate_attendance(city, city.events[4]).significant

    def test_the_evening_after_a_morning_event_is_usual(self):
        city = make_town(plant(town_presence(weeks=2), "2015-04-11T18:00", 3000))
        mornings = [event_at(city, f"{day}T08:00") for day in city.timeline.days]
        city = dataclasses.replace(city, events=tuple(mornings))

        result = estimate_attendance(city, event_at(city, "2015-04-11T18:00"))

        assert result.attendance == pytest.approx(3000, rel=0.02)

    def test_a_game_at_the_same_hour_on_every_day_is_refused(self):
        city = with_season(town_presence(weeks=2), [(day, 4000) for day in range(14)])

        with pytest.raises(InputError, match=r"too few usual days.*13 with a known event here"):
            estimate_attendance(city, city.events[5])


class TestIrregularReadings:
    def test_a_busy_venue_is_counted_wherever_a_game_has_a_reading(self):
        whole = with_season(town_presence(weeks=3), all_but_mondays(3))
        city = make_town(irregular(whole.channels["presence"]), events=whole.events)
        read = [
            e
            for e in city.events
            if city.reported[city.timeline.slots_between(e.start, e.end)].any()
        ]

        backtest = run_backtest(city)

        assert [row.event for row in backtest.rows] == read
        assert len(read) > 12
        assert max(abs(row.error) for row in backtest.rows) < 0.08

    def test_one_reading_at_the_final_whistle_is_not_taken_for_the_peak(self):
        presence = plant(plant(town_presence(), MATCH, 4000), "2015-05-09T20:00", 2000, hours=1)
        presence[hour_of(MATCH) : hour_of(MATCH) + 2] = np.nan
        city = make_town(presence)

        result = estimate_attendance(city, event_at(city, MATCH, hours=2.5))

        assert result.attendance < 4000 < result.high
        assert any("only as the event began or ended" in text for text in result.warnings)

    def test_what_is_filled_in_makes_no_crowd(self):
        city = make_town(irregular(town_presence(weeks=3)))
        starts = city.timeline.times[city.reported][5:-5:4]

        alarms = [estimate_attendance(city, event_at(city, start)) for start in starts]

        assert len(alarms) > 30
        assert sum(result.significant for result in alarms) <= 3


class TestOtherCrowds:
    def with_other(self, start, cell, **settings):
        city = make_town(plant(plant(town_presence(), MATCH, 4000), start, 9000, cell), **settings)
        match, other = event_at(city, MATCH), event_at(city, start, cell, name="Concert")
        return dataclasses.replace(city, events=(match, other)), match

    @pytest.mark.parametrize(("start", "cell"), [("2015-05-09T20:00", MIDDLE), (MATCH, MIDDLE + 1)])
    def test_the_next_event_or_the_one_next_door_is_left_out_or_named(self, start, cell):
        city, match = self.with_other(start, cell)

        refined, paper = (estimate_attendance(city, match, method=m) for m in ("refined", "paper"))

        assert refined.attendance == pytest.approx(4000, rel=0.02)
        assert any("“Concert” was in the counted cells" in text for text in paper.warnings)
        assert not any("Concert" in text for text in refined.warnings)


class TestRange:
    def test_it_allows_for_a_slot_that_is_much_longer_than_the_event(self):
        daily = plant(town_presence(), MATCH, 4000, hours=3).reshape(-1, 24, SIDE**2).mean(axis=1)
        city = make_town(daily, slot_minutes=1440)

        result = estimate_attendance(city, event_at(city, MATCH, hours=3))

        assert result.attendance < 4000 < result.high
        assert any("A slot lasts 24 hours" in text for text in result.warnings)

    def test_it_allows_for_a_weekly_crowd_that_outlasts_its_listed_hours(self):
        presence = town_presence()
        for week in range(8):
            plant(
                presence,
                pd.Timestamp("2015-04-11T06:00") + pd.Timedelta(weeks=week),
                4000,
                hours=20,
            )
        city = with_season(presence, [(5 + 7 * week, 0) for week in range(8)])

        result = estimate_attendance(city, city.events[3])

        assert result.high > 4000
        assert any("unusually full hours before or after" in text for text in result.warnings)

    @pytest.mark.parametrize("official", [1 / 1.24, 1 / 0.61])
    def test_it_allows_for_the_venue_and_narrows_once_its_scale_is_learnt(self, official):
        city = with_season(
            town_presence(), [(5 + 4 * n, 4000 + 300 * n) for n in range(8)], 2, official
        )

        plain, scaled = (run_backtest(city, venue_scale=on).accuracy for on in (False, True))

        assert (plain.in_range, scaled.in_range) == (8, 8)
        assert scaled.mean_error < 0.01
        assert scaled.median_range < plain.median_range / 2


@pytest.mark.parametrize("method", ["paper", "refined"])
def test_activity_gives_a_head_count_with_the_venues_scale(method):
    """Holding the city's total fixed would give all crowds that outweigh it the same size."""
    size = np.linspace(0.5, 2, SIDE**2)
    games = [(5, 1e6), (12, 3e6), (23, 2e6), (33, 4e6), (44, 1.5e6)]
    town = with_season(town_presence() * size, games, official=0.01)
    city = make_city(
        {"internet": town.channels["presence"]}, census=1000 * size, events=town.events
    )

    plain, scaled = (run_backtest(city, method=method, venue_scale=on) for on in (False, True))

    assert plain.rows[3].result.attendance / plain.rows[0].result.attendance == pytest.approx(
        4, rel=0.05
    )
    assert scaled.accuracy.mean_error < 0.03
    assert any("not as a head count" in warning for warning in plain.warnings)
    assert not any("not as a head count" in warning for warning in scaled.warnings)


@pytest.mark.parametrize("method", ["paper", "refined"])
def test_the_figure_the_chart_and_the_map_have_one_baseline(method):
    presence, level = town_presence(), np.random.default_rng(1).normal(0, 300, 56)
    presence += np.repeat(level, 24)[:, None]
    plant(plant(presence, MATCH, 9000), MATCH, 2000, MIDDLE + SIDE)
    city = make_town(presence, model={"market_share": 0.4})
    found = measure(city, event_at(city, MATCH), method, None)
    result = count_people(found)

    profile, cells = day_profile(found, result), crowd_map(found, result)

    peak, counted = found.peak_slots - profile.slots.start, np.isin(cells.cells, found.cells)
    present = presence[np.ix_(found.peak_slots, found.cells)].sum(axis=1).mean() / 0.4
    assert result.usual + result.attendance == pytest.approx(present, rel=1e-4)
    assert profile.crowd[peak].mean() == pytest.approx(result.attendance, rel=1e-4)
    assert profile.expected[peak].mean() == pytest.approx(result.usual, rel=1e-4)
    assert cells.at_peak[counted].sum() == pytest.approx(result.attendance, rel=1e-4)
    np.testing.assert_allclose(cells.by_slot[:, counted].sum(axis=1), profile.crowd, atol=0.1)
    assert np.argmax(profile.crowd) in peak
    assert np.all((profile.low < 0) & (profile.high > 0))


@pytest.mark.parametrize("method", ["paper", "refined"])
def test_a_day_with_an_unlisted_crowd_is_no_usual_day(method):
    city = make_town(plant(plant(town_presence(), MATCH, 5000), "2015-04-18T18:00", 7000))
    found = measure(city, event_at(city, MATCH), method, None)
    result, day = count_people(found), dt.date(2015, 4, 18)

    assert any(f"unlisted crowd at this hour on {day}" in text for text in result.warnings)
    assert day not in result.baseline_days
    assert day_profile(found, result).like_days.set_index("day")["state"][day] == "crowd"
