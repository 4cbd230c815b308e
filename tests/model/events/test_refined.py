import datetime as dt

import numpy as np
import pytest

from tests.crowds import MIDDLE, SIDE, event_at, hour_of, make_town, plant, town_presence
from tests.stages import estimate_attendance

MATCH = "2015-05-09T18:00"


def both(presence, start=MATCH, **settings):
    city = make_town(presence, **settings)
    event = event_at(city, start)
    return [estimate_attendance(city, event, method=method) for method in ("paper", "refined")]


def test_a_place_that_is_busy_all_day_is_allowed_for():
    presence, level = town_presence(), np.random.default_rng(1).normal(0, 300, 56)
    level[hour_of(MATCH) // 24] = 400
    presence[:, MIDDLE] += np.repeat(level, 24)

    paper, refined = both(plant(presence, MATCH, 1000))

    assert paper.attendance > 1250
    assert refined.attendance == pytest.approx(1000, rel=0.1)
    assert refined.threshold < paper.threshold / 4


def test_an_evening_that_is_busy_everywhere_is_allowed_for():
    presence, level = town_presence(), np.random.default_rng(1).normal(0, 200, 56)
    level[hour_of(MATCH) // 24] = 250
    for hour in range(17, 21):
        presence[hour::24] += level[:, None]

    paper, refined = both(plant(presence, MATCH, 1000))

    assert paper.attendance > 2500
    assert refined.attendance == pytest.approx(1000, rel=0.1)


def test_only_neighbours_that_show_the_crowd_are_counted():
    _, refined = both(plant(plant(town_presence(), MATCH, 4000), MATCH, 1000, MIDDLE + 1))

    assert refined.cells == (f"c{MIDDLE}", f"c{MIDDLE + 1}")
    assert refined.attendance == pytest.approx(5000, rel=0.01)


def test_a_crowd_next_door_is_not_this_one():
    paper, refined = both(plant(town_presence(), MATCH, 5000, MIDDLE + 1))

    assert paper.significant
    assert refined.attendance < 50
    assert refined.high > 4500


@pytest.mark.parametrize(("lift", "like"), [(0, "Fri"), (600, "Sat"), (1200, "Sun")])
def test_a_holiday_is_compared_with_the_day_it_resembles(lift, like):
    presence = town_presence()
    presence += np.tile(np.repeat([0, 0, 0, 0, 0, 600, 1200], 24), 8)[:, None]
    presence[hour_of("2015-05-01") : hour_of("2015-05-02")] += lift
    start = "2015-05-01T18:00"

    paper, refined = both(plant(presence, start, 1000), start, holidays=[dt.date(2015, 5, 1)])

    assert {f"{day:%a}" for day in refined.baseline_days} == {like}
    assert refined.attendance == pytest.approx(1000, rel=0.1)
    assert "fell on a holiday" in paper.warnings[0]


def test_in_a_single_week_other_working_days_are_usual():
    city = make_town(plant(town_presence(weeks=1), "2015-04-08T18:00", 1000))

    result = estimate_attendance(city, event_at(city, "2015-04-08T18:00"), method="refined")

    assert [day.day for day in result.baseline_days] == [6, 7, 9, 10]
    assert result.attendance == pytest.approx(1000, rel=0.1)


def test_with_few_weeks_like_days_do_not_give_each_other_away():
    evening = np.isin(np.arange(4 * 168) % 24, [18, 19, 20])
    levels = np.random.default_rng(1).normal(0, 100, (28, SIDE**2))
    city = make_town(town_presence(weeks=4) + np.repeat(levels, 24, axis=0) * evening[:, None])
    events = [event_at(city, f"2015-04-{6 + cell % 25:02}T18:00", cell) for cell in range(SIDE**2)]

    results = [estimate_attendance(city, event, method="refined", rings=0) for event in events]

    # Nothing predicts these evenings, and each is set against the mean of two others.
    assert np.median([result.threshold for result in results]) > 1.645 * 100 * np.sqrt(1 + 1 / 2)


@pytest.mark.parametrize(("day", "warned"), [("2015-05-29", True), ("2015-05-01", False)])
def test_usual_days_all_on_one_side_get_a_caveat(day, warned):
    city = make_town(town_presence())
    result = estimate_attendance(city, event_at(city, f"{day}T18:00"))
    assert any("Every usual day is earlier" in text for text in result.warnings) == warned
