"""Which days are alike, so that one can stand as usual for another."""

import numpy as np

from model.city.city import City
from model.stats import nanmean
from model.storage.cache import cached
from model.terms import Indices, Mask

_ENOUGH_LIKE_DAYS = 3
_SAMPLE_CELLS = 300


def group_by_weekday(city: City, slots: Indices, _ordinary: Mask, _today: int) -> Indices:
    """Days are alike if they are the same day of the week."""
    return city.timeline.weekday[slots]


def group_by_kind(city: City, slots: Indices, ordinary: Mask, today: int) -> Indices:
    """By weekday, a holiday as the day it resembles; in a short period, working days and others."""
    weekdays = cached(("like weekdays", city.key), lambda: _like_weekdays(city))
    weekdays = weekdays[city.timeline.day_index[slots]]
    if (weekdays[ordinary] == weekdays[today]).sum() >= _ENOUGH_LIKE_DAYS:
        return weekdays
    return np.isin(weekdays, city.timeline.weekend, invert=True).astype(np.intp)


def sample_cells(city: City, most: int = _SAMPLE_CELLS) -> Indices:
    """Some cells from all over the table, to stand for the whole city."""
    count = len(city.cells)
    return np.linspace(0, count - 1, min(count, most, _SAMPLE_CELLS), dtype=np.intp)


def _like_weekdays(city: City) -> Indices:
    """Each day's weekday. A holiday may pass as a Sunday, a Saturday or much as any other day."""
    timeline, cells = city.timeline, sample_cells(city)
    counts = city.channels.get("presence", next(iter(city.channels.values())))
    firsts = np.unique(timeline.day_index, return_index=True)[1]
    weekdays = timeline.weekday[firsts]
    for day in np.flatnonzero(timeline.holiday[firsts]):
        slots, own = np.flatnonzero(timeline.day_index == day), int(weekdays[day])
        distances = {}
        for weekday in (*reversed(timeline.weekend), own):
            offsets = (weekday - own) % 7 + 7 * np.arange(-2, 2)
            same = timeline.shifted(slots, offsets[:, None])
            others = counts[same[..., None], cells]
            others[(same < 0) | timeline.holiday[same]] = np.nan
            gaps = np.abs(nanmean(others) - counts[slots[:, None], cells]).ravel()
            distances[weekday] = np.nan_to_num(nanmean(gaps), nan=np.inf)
        weekdays[day] = min(distances, key=distances.__getitem__)
    return weekdays
