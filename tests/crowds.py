"""Small cities with a daily rhythm, and crowds planted in them."""

import numpy as np
import pandas as pd

from model.event import Area, Event
from tests.cities import make_city

SIDE, MIDDLE = 7, 24
"""The town is 7 × 7 cells, and this one is in its middle."""
PHONES_ARE_PEOPLE = {"market_share": 1.0}


def town_presence(weeks=8, noise=10.0, seed=0):
    """Hourly presence from Monday 6 April 2015: about 2,000 a cell, more by day."""
    rhythm = 2000 + 400 * np.sin(np.arange(weeks * 168) * np.pi / 12 - 2)
    return rhythm[:, None] + np.random.default_rng(seed).normal(0, noise, (weeks * 168, SIDE**2))


def make_town(presence, **settings):
    return make_city({"presence": presence}, **{"model": PHONES_ARE_PEOPLE} | settings)


def hour_of(time):
    """The row of `town_presence` for a clock time."""
    return (pd.Timestamp(time) - pd.Timestamp("2015-04-06")) // pd.Timedelta(hours=1)


def plant(presence, start, size, cell=MIDDLE, hours=2):
    presence[hour_of(start) : hour_of(start) + hours, cell] += size
    return presence


def event_at(city, start, cell=MIDDLE, hours=2, **details):
    """An event in a small circle in the middle of a cell."""
    start = city.timeline.localize(start)
    area = Area(city.cells.geometry.iloc[cell].centroid, 100)
    details = {"id": f"{start:%m%d%H}-{cell}", "name": "Match", "area": area} | details
    return Event(start=start, end=start + pd.Timedelta(hours=hours), **details)
