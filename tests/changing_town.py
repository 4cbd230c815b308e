"""A generated town whose cells follow trends, seasons and holidays, and changes to plant in it."""

import math

import numpy as np
import pandas as pd

from tests.cities import make_city
from tests.planted_faults import with_channels

START = pd.Timestamp("2015-01-05")
"""A Monday."""
HOLIDAYS = ("2015-01-06", "2015-04-06", "2015-04-25", "2015-05-01", "2015-06-02", "2015-08-15")
_WEEKS = np.array(
    [
        [1, 1, 1, 1, 0.98, 1.08, 1.15],  # homes
        [1, 1.02, 1.02, 1, 0.95, 0.45, 0.35],  # offices
        [1, 1, 1, 1.05, 1.2, 1.5, 1.1],  # shops
        [1, 1, 1, 1, 0.9, 0.6, 0.55],  # colleges
    ]
)


def daily_people(side=6, weeks=12, seed=0, drift=0.002, noise=0.008):
    """Day × cell people, and each cell's mix of homes, offices, shops and colleges.

    Each use has its own week, season and weather, and colleges have terms. Each cell also drifts
    by about `drift` a day, partly with its neighbours, and has noise and a few unlisted crowds.
    """
    random, count, days = np.random.default_rng(seed), side * side, np.arange(7 * weeks)
    mix = random.dirichlet([2, 0.5, 0.4, 0.2], count)
    on_holiday = (START + pd.to_timedelta(days, "D")).isin(pd.to_datetime(HOLIDAYS))
    uses = _WEEKS[:, np.where(on_holiday, 6, days % 7)].T
    seasons = 0.08 * np.sin(2 * math.pi * (days[:, None] / 365 + random.random(4)))
    weather = random.normal(size=(len(days), 1)) * [-0.005, 0.01, 0.06, 0.02]
    uses = uses * np.exp(seasons + weather + random.normal(0, 0.004, uses.shape).cumsum(axis=0))
    uses[:, 3] *= np.where((days + 7 * random.integers(18)) % 126 < 84, 1, 0.7)
    steps = random.standard_t(5, (len(days), side + 1, side + 1))
    shared = (steps[:, 1:, 1:] + steps[:, :-1, 1:] + steps[:, 1:, :-1] + steps[:, :-1, :-1]) / 2
    steps = (shared.reshape(-1, count) + random.standard_t(5, (len(days), count))) / 1.8
    own = drift * steps.cumsum(axis=0) * random.lognormal(0, 0.3, count)
    own += noise * random.normal(size=own.shape) + random.normal(0, noise, (7, count))[days % 7]
    own += (random.random(own.shape) < 0.01) * random.exponential(4 * noise, own.shape)
    city = random.normal(0.0003, 0.003, (len(days), 1)).cumsum(axis=0)
    own *= random.lognormal(0, 0.4, count)
    return random.lognormal(8, 0.5, count) * (uses @ mix.T) * np.exp(own + city), mix


def changing_town(side=6, weeks=12, seed=0, side_km=1.0, events=(), **variation):
    """The town of `daily_people` in hourly slots, on a clock that never changes."""
    people, mix = daily_people(side, weeks, seed, **variation)
    shape = 1 + np.outer(np.cos(2 * math.pi * (np.arange(24) - 14) / 24), 0.6 - mix[:, 0])
    hourly = (people[:, None] * shape).reshape(-1, side * side)
    return make_city(
        {"presence": np.random.default_rng(seed).poisson(hourly / 2)},
        census=people.mean(axis=0) * shape[4],
        start=START,
        side_km=side_km,
        events=events,
        timezone="Africa/Lagos",
        holidays=[pd.Timestamp(day).date() for day in HOLIDAYS],
    )


def with_change(city, cells, factor, start, end=None):
    """The city with some cells' counts multiplied by a factor, in every channel, for a span."""
    slots = city.timeline.slots_between(start, end or city.timeline.end)
    channels = {name: np.array(counts) for name, counts in city.channels.items()}
    for counts in channels.values():
        counts[slots, cells] *= factor
    return with_channels(city, **channels)
