import numpy as np
import pandas as pd

from model.event import Area, Event
from model.usual.weeks import has_usual
from tests.cities import make_city
from tests.stages import estimate_population

EVERYONE = {"model": {"market_share": 1.0}}


def weekly(*levels, **settings):
    """25 cells whose presence is each week's level plus the hour of the day."""
    counts = np.repeat(levels, 168) + np.arange(168 * len(levels)) % 24
    city = make_city({"presence": np.tile(counts[:, None], 25)}, **EVERYONE | settings)
    return estimate_population(city, "share")


def test_usual_is_the_median_of_the_other_weeks():
    usual = weekly(9000, 100, 200, 700).usual(slice(3, 5))
    np.testing.assert_allclose(usual[:, 0], [203, 204], rtol=1e-5)


def test_a_day_with_an_event_is_left_out_there_and_next_door_only():
    corner = Area(weekly(100).city.cells.geometry.iloc[0].centroid, buffer_m=50)
    start = pd.Timestamp("2015-04-27T20:00+02:00")
    match = Event("1", "Match", corner, start, start + pd.Timedelta(hours=2))
    usual = weekly(9000, 100, 200, 700, events=[match]).usual(slice(0, 1))[0]
    np.testing.assert_allclose(usual[[0, 1, 24]], [150, 150, 200], rtol=1e-5)


def test_one_week_has_no_usual():
    assert not has_usual(weekly(100).city)
    assert has_usual(weekly(100, 100).city)
    assert np.isnan(weekly(100).usual(slice(0, 2))).all()


def test_the_typical_week_leaves_holidays_out():
    week = weekly(900, 100, 200, holidays=["2015-04-06"]).typical_week()
    np.testing.assert_allclose(week[[5, 24 + 5], 0], [155, 205], rtol=1e-5)


def test_a_place_that_shows_only_when_crowded_has_no_typical_week():
    counts = np.full((3 * 168, 4), 100.0)
    counts[:, 0], counts[20, 0], counts[168 + 20 :: 168, 1] = np.nan, 30_000, np.nan
    counts[20:22, 2] = np.nan
    week = estimate_population(make_city({"presence": counts}, **EVERYONE)).typical_week()
    np.testing.assert_allclose(week[20], [np.nan, np.nan, 100, 100], rtol=0.01)
