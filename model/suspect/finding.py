"""Finding a city's suspect data, with every detector."""

from dataclasses import replace

import numpy as np

from model.city.city import City
from model.storage.cache import cached
from model.suspect.cell_scan import scan_cells
from model.suspect.feed import Feed
from model.suspect.feed_drops import find_feed_drops
from model.suspect.frozen import find_frozen
from model.suspect.holidays import near_holidays
from model.suspect.hours import Hours
from model.suspect.level_shifts import cell_shifts, city_shifts
from model.suspect.odd_days import find_odd_days
from model.suspect.outages import find_outages
from model.suspect.repeated_days import find_repeated_days
from model.suspect.suspect import Suspect
from model.suspect.zeros import find_zeros
from model.terms import Mask

_MAX_SHARE_SET_ASIDE = 0.25
_MIN_DAYS = 3
"""With fewer days, nothing is usual."""


def find_suspects(city: City) -> tuple[Suspect, ...]:
    """The counts that are probably faults of the feed, in order of time."""
    return cached(("suspects", city.key), lambda: _find(city))


def _find(city: City) -> tuple[Suspect, ...]:
    hours = Hours(city.timeline, city.reported)
    excused = near_holidays(city, hours)
    feeds = [Feed(city, hours, channel, excused) for channel in city.channels]
    feeds.sort(key=lambda feed: (feed.channel != "presence", -np.nansum(feed.sample)))
    found = find_repeated_days(hours, {feed.channel: feed.sample for feed in feeds})
    is_repeating = any(suspect.only_marked for suspect in found)
    feeds = [feed for feed in feeds if feed.observed.any(axis=1).sum() >= _MIN_DAYS]
    citywide = [feed for feed in feeds if feed.is_citywide]
    # A feed that is frozen for days also repeats them, and is one fault.
    found = _with_new([entry for feed in feeds for entry in find_frozen(feed)], found)
    found = _with_new(found, [entry for feed in citywide for entry in find_feed_drops(feed)])
    shifts = city_shifts(citywide)
    unscanned = np.ones((len(excused), hours.per_day), bool)
    for feed in feeds:
        # Cells are read in the best channel, and in another only on days that the best lacks.
        if (feed.observed & unscanned).any(axis=1).sum() < _MIN_DAYS:
            continue
        if feed.is_citywide and not is_repeating:
            odd = find_odd_days(feed, _whole_city(hours, found))
            days = {day for day, new in zip(city.timeline.days, unscanned, strict=True) if new[0]}
            # The quiet morning of a day that looks like a Sunday is no drop of the feed.
            found = _with_new([entry for entry in odd if entry.start.date() in days], found)
        dips, steps = scan_cells(feed, unscanned & ~_whole_city(hours, found))
        outages = find_outages(feed, dips)
        found += outages
        shifts += cell_shifts(feed, steps, outages)
        unscanned[feed.observed.any(axis=1)] = False
    found = _within_limit(city, found) + shifts + find_zeros(city)
    return tuple(sorted(found, key=lambda suspect: (suspect.start, suspect.end)))


def _with_new(known: list[Suspect], more: list[Suspect]) -> list[Suspect]:
    """Join two lists of entries for the whole city, less those that an earlier entry explains."""
    joined = list[Suspect]()
    for entry in known + more:
        if entry.only_marked or not any(_explains(other, entry) for other in joined):
            joined.append(entry)
    return joined


def _explains(known: Suspect, new: Suspect) -> bool:
    shared = min(known.end, new.end) - max(known.start, new.start)
    return known.set_aside and not known.cells and shared >= (new.end - new.start) * 0.8


def _whole_city(hours: Hours, found: list[Suspect]) -> Mask:
    """Day × hour: whether the whole city is set aside."""
    covered = np.zeros(len(hours.working) * hours.per_day, bool)
    for entry in found:
        if entry.set_aside and not entry.cells:
            covered[hours.position[hours.timeline.slots_between(entry.start, entry.end)]] = True
    return covered.reshape(-1, hours.per_day)


def _within_limit(city: City, found: list[Suspect]) -> list[Suspect]:
    """Only mark the largest entries, if too little data would remain without them."""

    def share(entry: Suspect) -> float:
        slots = city.reported[city.timeline.slots_between(entry.start, entry.end)].sum()
        cells = len(entry.cells) / len(city.cells) or 1
        return float(entry.set_aside * cells * slots / city.reported.sum())

    total, kept = 0.0, []
    for entry in sorted(found, key=share):
        total += share(entry)
        kept.append(replace(entry, only_marked=True) if total > _MAX_SHARE_SET_ASIDE else entry)
    return kept
