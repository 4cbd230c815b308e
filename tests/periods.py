"""A town whose weeks are all alike, so that any change between them comes from its gaps."""

from dataclasses import replace

import numpy as np

from model.event import Area
from model.periods.period import parse_period
from model.periods.series import Series
from model.place import Place
from model.places.overlay import overlay_places
from tests.cities import commuter_city, make_city
from tests.stages import estimate_population

OFFICE, HOME = 0, 20


def town_counts(weeks=4):
    """The counts of `commuter_city`, to be changed, and its census."""
    city = commuter_city(weeks)
    return city.channels["presence"].copy(), city.census.copy()


def series_of(counts, census, groups=None, **settings):
    """The town by cell, or by places that are made of the cells in `groups`."""
    city = make_city({"presence": counts}, census=census, **settings)
    population = estimate_population(city, "share")
    if groups is None:
        return Series(population)
    places = [place_of(city, cells) for cells in groups]
    return Series(population, overlay_places(city, places))


def place_of(city, cells):
    chosen = city.cells.iloc[np.asarray(cells)]
    name = "+".join(chosen["cell"])
    return Place(name, name, Area(chosen.union_all()), tuple(chosen["cell"]))


def weeks(series, first, count=1, **parts):
    """Some weeks of the town, counted from 0."""
    timeline = series.city.timeline
    period = parse_period(timeline, **parts)
    start = timeline.times[0]
    week = 7 * 24 * timeline.step
    return replace(period, start=start + first * week, end=start + (first + count) * week)
