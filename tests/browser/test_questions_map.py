"""A planner's questions that the Map answers, on the real Seoul of March 2020."""

import numpy as np
import pandas as pd
import pytest

from dashboard.maps.geometry import cell_names
from model.workspace.catalog import open_city
from tests.browser.map_page import listed, redness, switch_to
from tests.stages import estimate_population

YEOKSAM, MYEONG_DONG = "강남구역삼1동", "중구명동"


@pytest.fixture(scope="module")
def seoul(real_data):
    return real_data / "seoul-2020"


@pytest.fixture(scope="module")
def people(seoul):
    """Time × neighbourhood. These four weeks have no holiday and no gap."""
    city = open_city(seoul)
    values = estimate_population(city, "refined").people(slice(None)).astype(float)
    return pd.DataFrame(values, city.timeline.times, cell_names(city))


def assert_ranked(dashboard, change):
    """The lists have three significant figures."""
    for kind, expected in (("up", change.nlargest(5)), ("down", change.nsmallest(5))):
        shown = listed(dashboard, kind)
        assert list(shown) == list(expected.index)
        np.testing.assert_allclose(list(shown.values()), expected, rtol=0.005)


def test_which_neighbourhoods_gain_most_between_the_night_and_weekday_noon(
    dashboard, seoul, people
):
    weekdays = people[people.index.day_of_week < 5]
    noon, night = (weekdays.between_time(*h).mean() for h in (("11:00", "14:00"), ("1:00", "4:00")))

    dashboard.serve(seoul).visit("/")
    switch_to(dashboard, "Period")
    dashboard.click("#map-pairs button", "Weekday noon against night")

    dashboard.shown("#map-total", "Rests on 20 days against 20 days")
    assert_ranked(dashboard, noon - night)
    assert next(iter(listed(dashboard, "up"))) == YEOKSAM
    assert redness(dashboard, people.columns.get_loc(YEOKSAM)) > 50

    dashboard.click(".mover", MYEONG_DONG)
    share = noon[MYEONG_DONG] / night[MYEONG_DONG] - 1
    dashboard.shown("#map-selection", f"{share:+.0%} against")

    # The periods follow the planner to the full ranking, and back.
    dashboard.click('nav [data-page="/places"]')
    dashboard.shown("#places-period", "against 01:00–05:00")
    dashboard.click('nav [data-page="/"]')
    dashboard.shown("#map-total", "Rests on 20 days against 20 days")


def test_how_does_an_average_weekday_differ_from_an_average_sunday(dashboard, seoul, people):
    weekdays, sundays = people[people.index.day_of_week < 5], people[people.index.day_of_week == 6]

    dashboard.serve(seoul).visit("/")
    switch_to(dashboard, "Period")
    dashboard.click("#map-pairs button", "Working day against Sunday")

    dashboard.shown("#map-total", "Rests on 20 days against 4 days")
    assert_ranked(dashboard, weekdays.mean() - sundays.mean())
    share = weekdays.sum(axis=1).mean() / sundays.sum(axis=1).mean() - 1
    dashboard.shown("#map-total", f"{share:+.1%}")

    # Three more clicks give the difference hour by hour.
    switch_to(dashboard, "Typical day")
    dashboard.click("#map-compare")
    dashboard.click("#map-compare-as label", "Change")

    dashboard.shown("#map-total", "against typical Sunday, 12:00")
    assert_ranked(dashboard, weekdays.at_time("12:00").median() - sundays.at_time("12:00").median())
