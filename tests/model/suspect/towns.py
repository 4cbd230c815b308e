"""A small town, and short ways to plant faults in it and to read what is found."""

import numpy as np
import pandas as pd

from model.suspect.finding import find_suspects
from tests.cities import make_city

START = pd.Timestamp("2015-06-08", tz="Europe/Rome")
"""A Monday. The first row of the town's 6 × 6 cells holds offices."""
OFFICE, HOME = 2, 21
AROUND_HOME = [14, 15, 16, 20, 22, 26, 27, 28]
TUESDAY, SUNDAY = 15, 13


def people(weeks=4, side=6, minutes=60, seed=0):
    random = np.random.default_rng(seed)
    hours = np.arange(weeks * 168 * 60 // minutes) * minutes / 60
    at_work = np.clip(5.5 - abs(hours % 24 - 13), 0, 2) / 2 * (hours // 24 % 7 < 5)
    pull = np.where(np.arange(side * side) < side, 4, -0.3)
    counts = random.uniform(500, 3000, side * side) * (1 + np.outer(at_work, pull))
    by_day = random.normal(1, 0.015, (weeks * 7, side * side))[(hours // 24).astype(int)]
    return counts * by_day * random.normal(1, 0.02, counts.shape)


def calls(presence, minutes=60, seed=0):
    hours = np.arange(len(presence)) * minutes / 60 % 24
    rate = 0.0005 + 0.05 * np.clip(9 - abs(hours - 14), 0, 4) / 4
    return np.random.default_rng(seed).poisson(presence * rate[:, None] * minutes / 60)


def span(day, hour=0, hours=24, minutes=60):
    first = round((day * 24 + hour) * 60 / minutes)
    return slice(first, first + round(hours * 60 / minutes))


def at(day, hour=0):
    return START + pd.Timedelta(days=day, hours=hour)


def town(counts, channel="presence", minutes=60, start="2015-06-08", **settings):
    channels = counts if isinstance(counts, dict) else {channel: np.round(counts)}
    return make_city(channels, start=start, slot_minutes=minutes, **settings)


def found(counts, *arguments, **settings):
    return find_suspects(town(counts, *arguments, **settings))


def summary(entries):
    return [(entry.kind, entry.start, entry.end, set(entry.cells)) for entry in entries]


def ids(*cells):
    return {f"c{cell}" for cell in cells}
