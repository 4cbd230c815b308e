"""A town whose presence lags by a known amount, worked out minute by minute."""

import functools

import numpy as np

from tests.cities import make_city

DAYS, CELLS, STADIUM, CROWD = 10, 36, 35, 8000
MATCH_MINUTE = 8 * 1440 + 21 * 60
"""The crowd has arrived by 21:00 on the second Tuesday, and leaves at 23:00."""


@functools.cache
def _by_minute(lag_minutes, stayers):
    """The subscribers, their presence and their rate of calls. Phones are quiet at night."""
    minutes = np.arange(DAYS * 1440)
    hour, working = minutes / 60 % 24, minutes // 1440 % 7 < 5
    residents = np.random.default_rng(0).uniform(1000, 3000, CELLS)
    residents[STADIUM] = 200
    pull = np.where(np.arange(CELLS) < 12, 1, -0.5)
    at_work = working * np.interp(hour, [7, 10, 16, 19], [0, 1, 1, 0])
    subscribers = residents * (1 + np.outer(at_work, pull))
    subscribers[:, STADIUM] += np.interp(
        minutes - MATCH_MINUTE, [-90, 0, 120, 140, 480, 500], [0, CROWD, CROWD, stayers, stayers, 0]
    )
    awake = np.interp(hour, [0, 2, 5, 8, 21, 24], [0.3, 0.12, 0.12, 1, 1, 0.3])
    seen = subscribers.copy()
    for minute in minutes[1:] if lag_minutes else []:
        step = -np.expm1(-awake[minute] / lag_minutes)
        seen[minute] = seen[minute - 1] + step * (subscribers[minute] - seen[minute - 1])
    return subscribers, seen, subscribers * awake[:, None] / 40


def lagging_counts(lag_minutes=45, slot_minutes=15, timing="end", stayers=0):
    """Presence and calls with noise, and the true mean subscribers in each slot.

    `stayers` of the crowd remain at the stadium until 05:00.
    """
    random = np.random.default_rng(1)
    subscribers, seen, calls = (
        grid.reshape(-1, slot_minutes, CELLS) for grid in _by_minute(lag_minutes, stayers)
    )
    presence = {
        "end": seen[:, -1],
        "start": seen[:, 0],
        "mean": seen.mean(axis=1),
        "mean of ends": seen[:, 14::15].mean(axis=1),
    }[timing]
    presence = presence + 0.1 * np.sqrt(presence) * random.standard_normal(presence.shape)
    calls = random.poisson(calls.sum(axis=1)).astype(float)
    return {"presence": presence.round(), "calls_in": calls}, subscribers.mean(axis=1)


def lagging_city(counts):
    """A city of those counts, in which half of the people carry the phone."""
    slot_minutes = DAYS * 1440 // len(counts["presence"])
    return make_city(counts, census=2 * _by_minute(0, 0)[0][0], slot_minutes=slot_minutes)
