"""Whether a cell that has counts only now and then is a place that stands empty in between."""

import numpy as np

from model.city.absences import in_daily_use
from model.city.city import City
from model.city.neighbours import cells_within_rings
from model.stats import nanmean, nanmedian, ratio
from model.storage.cache import cached
from model.terms import Channel, Floats, Indices

_MIN_CLUSTERING = 1.5
"""How much longer a cell's runs of counts must be than if its counts were lost at random."""
_MIN_TIMES_NEIGHBOURS = 1.25
_MIN_TIMES_RESIDENTS = 2.0
"""Counts under this many times those of a cell's residents may be nothing but its residents."""
_NIGHT, _DAY = (2, 5), (8, 20)
_SAMPLED_SLOTS = 50


def stands_empty(
    city: City, channel: Channel, cell: int, with_count: Indices, small_count: float
) -> bool:
    """Judge a cell whose counts begin and end abruptly, so that they do not show it themselves.

    Unless it `is_ordinary`, it stands empty if the feed marks its missing values as withheld, if
    the census finds almost nobody there, or if it outnumbers its neighbours when it is in use.
    """
    if is_ordinary(city, channel, cell, with_count, small_count):
        return False
    slots = np.flatnonzero(city.reported_in(channel))
    run_length = len(with_count) / _run_count(slots, with_count)
    clustered = run_length * (1 - len(with_count) / len(slots)) >= _MIN_CLUSTERING
    marked = channel in city.marked or channel != "presence"
    if clustered and (marked or _residents_presence(city)[cell] <= small_count):
        return True
    return _outnumbers_neighbours(city, channel, cell, with_count)


def is_ordinary(
    city: City, channel: Channel, cell: int, with_count: Indices, small_count: float
) -> bool:
    """Whether a cell only joined or left the feed, or its residents explain its counts."""
    slots = np.flatnonzero(city.reported_in(channel))
    at_an_end = with_count[0] == slots[0] or with_count[-1] == slots[-1]
    if at_an_end and _run_count(slots, with_count) == 1:
        return True
    if channel != "presence":
        return False
    counts, of_residents = city.channels[channel][with_count, cell], _residents_presence(city)[cell]
    if np.median(counts) < _MIN_TIMES_RESIDENTS * of_residents:
        return True
    at_night, by_day = (
        nanmedian(counts[city.timeline.in_hours(*hours)[with_count]]) for hours in (_NIGHT, _DAY)
    )
    lived_in = by_day < _MIN_TIMES_RESIDENTS * at_night and not of_residents <= small_count
    return bool(lived_in) and not _outnumbers_neighbours(city, channel, cell, with_count)


def _run_count(slots: Indices, with_count: Indices) -> int:
    return 1 + int(np.sum(np.diff(np.searchsorted(slots, with_count)) > 1))


def _residents_presence(city: City) -> Floats:
    """The presence that each cell's census would give; NaN where it has none."""

    def build() -> Floats:
        slots = np.flatnonzero(city.reported_in("presence"))
        sample = np.random.default_rng(0).permutation(slots)[:_SAMPLED_SLOTS]
        mean = nanmean(city.channels["presence"][np.sort(sample)])
        return city.census * nanmedian(ratio(mean, city.census))

    return cached(("presence of residents", city.key), build)


def _outnumbers_neighbours(city: City, channel: Channel, cell: int, with_count: Indices) -> bool:
    """Whether a cell is seldom in use, and is then fuller than its neighbours usually get."""
    timeline, grid = city.timeline, city.channels[channel]
    days = np.unique(timeline.day_index[city.reported_in(channel)])
    hours = len(with_count) * timeline.slot_minutes / 60
    if in_daily_use(np.isin(days, timeline.day_index[with_count]), hours):
        return False
    others = np.setdiff1d(cells_within_rings(city, np.array([cell]), 1), cell)
    # A neighbour that is part of the same stadium has no count on most days.
    daily_peaks = np.nan_to_num(np.fmax.reduceat(grid[:, others], timeline.first_slots)[days])
    fullest = (nanmedian(daily_peaks) / city.area_km2[others]).max(initial=0)
    density = grid[with_count, cell].max() / city.area_km2[cell]
    return bool(density > _MIN_TIMES_NEIGHBOURS * fullest > 0)
