import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from model.event import Area, Event
from model.periods.period import parse_period
from model.periods.typical import typical_day
from tests.cities import square_cells
from tests.periods import HOME, OFFICE, series_of, town_counts

DAY = 24


def typical(series, **parts):
    return typical_day(series, parse_period(series.city.timeline, **parts))


def test_a_typical_day_is_the_median_of_its_days():
    series = series_of(*town_counts())
    by_day = series.population.people(slice(None)).reshape(4, 7, DAY, -1)

    working, sunday = typical(series, days="working"), typical(series, days="sun", hours="22-6")

    np.testing.assert_allclose(working.people, np.median(by_day[:, :5], axis=(0, 1)), rtol=1e-6)
    assert working.people[12, OFFICE] > 2 * working.people[3, OFFICE]
    assert (working.days, sunday.days) == (20, 4)
    assert (sunday.minutes // 60).tolist() == [0, 1, 2, 3, 4, 5, 22, 23]


def test_days_with_a_known_event_are_not_typical():
    counts, census = town_counts()
    area, events = Area(square_cells(36).geometry[HOME].centroid, 100), []
    for week in range(3):
        counts[(7 * week + 6) * DAY + 15, HOME] += 5000
        start = pd.Timestamp("2015-04-12T15:00", tz="Europe/Rome") + pd.Timedelta(weeks=week)
        events.append(Event(str(week), "Match", area, start, start + pd.Timedelta(hours=1)))
    series = series_of(counts, census, events=events)

    sunday = typical(series, days="sun").people[:, HOME]
    only_matches = typical(series, days="sun", end="2015-04-20").people[:, HOME]

    assert sunday[15] == pytest.approx(sunday[14], rel=0.05)
    assert only_matches[15] > 2 * only_matches[14]


def test_withheld_hours_are_told_from_hours_without_data():
    counts, census = town_counts()
    hour = np.arange(len(counts)) % DAY
    counts[:, HOME] = np.where(hour < 6, np.nan, 12)
    counts[hour == 23] = np.nan

    day = typical(series_of(counts, census, privacy={"min_presence": 10}))

    assert np.isnan(day.people[[3, 23], HOME]).all()
    assert day.no_data[[3, 12, 23], HOME].tolist() == [False, False, True]


def test_a_typical_day_needs_data():
    counts, census = town_counts()
    counts[np.arange(len(counts)) // DAY % 7 == 2] = np.nan

    with pytest.raises(InputError, match="no data"):
        typical(series_of(counts, census), days="wed")
