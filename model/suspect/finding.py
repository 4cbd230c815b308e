"""Finding a city's suspect data, with every detector."""

from dataclasses import replace

import numpy as np
import pandas as pd

from model.city.city import City
from model.storage.cache import cached
from model.suspect.cell_scan import scan_cells
from model.suspect.feed import Feed
from model.suspect.feed_drops import find_feed_drops
from model.suspect.feed_rises import find_feed_rises
from model.suspect.frozen import find_frozen
from model.suspect.holidays import near_holidays
from model.suspect.hours import Hours
from model.suspect.level_shifts import cell_shifts, city_shifts
from model.suspect.odd_days import find_odd_days
from model.suspect.outages import find_outages
from model.suspect.remainders import with_remainders
from model.suspect.repeated_days import find_repeated_days
from model.suspect.stuck import find_stuck
from model.suspect.suspect import Suspect
from model.suspect.wording import channel_list
from model.suspect.zeros import find_zeros
from model.terms import Channel, Mask

_MAX_SHARE_SET_ASIDE = 0.25
_MOST_OF_A_DAY = pd.Timedelta(hours=20)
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
    found = _with_new(found, [e for feed in citywide for e in find_feed_drops(feed, citywide)])
    rises = list[Suspect]()
    for feed in citywide:
        rises += find_feed_rises(feed, citywide, _whole_city(feed, found + rises))
    # A rise of some hours does not make its day odd, but a whole day that is high is an odd day.
    brief = [rise for rise in rises if rise.end - rise.start < _MOST_OF_A_DAY]
    shifts = city_shifts(citywide)
    unscanned = np.ones((len(excused), hours.per_day), bool)
    for feed in feeds:
        # Cells are read in the best channel, and in another only on days that the best lacks.
        if (feed.observed & unscanned).any(axis=1).sum() < _MIN_DAYS:
            continue
        if feed.is_citywide and not is_repeating:
            odd = find_odd_days(feed, _whole_city(feed, found + brief))
            days = {day for day, new in zip(city.timeline.days, unscanned, strict=True) if new[0]}
            # The quiet morning of a day that looks like a Sunday is no drop of the feed.
            found = _with_new([entry for entry in odd if entry.start.date() in days], found)
        to_scan = unscanned & ~_whole_city(feed, found)
        dips, steps = scan_cells(feed, to_scan)
        outages = find_outages(feed, dips)
        found += outages + find_stuck(feed, to_scan)
        shifts += cell_shifts(feed, steps, outages)
        unscanned[feed.observed.any(axis=1)] = False
    rises = [rise for rise in rises if not _is_set_aside(rise, feeds, found)]
    found = _within_limit(city, found + _with_new([], rises)) + shifts + find_zeros(city)
    found = [_with_channels_named(city, entry) for entry in found]
    if city.before_leaving_out:
        found = with_remainders(found, find_suspects(city.before_leaving_out), city.left_out)
    return tuple(sorted(found, key=lambda suspect: (suspect.start, suspect.end)))


def _with_channels_named(city: City, entry: Suspect) -> Suspect:
    if not entry.channels or set(entry.channels) == set(city.channels):
        return replace(entry, channels=())
    note = f" Only the counts of {channel_list(entry.channels)} are suspect."
    return replace(entry, reason=entry.reason + note * entry.set_aside)


def _with_new(known: list[Suspect], more: list[Suspect]) -> list[Suspect]:
    """Join two lists of entries, less those that an earlier entry for the whole city explains.

    Entries for much the same span in different channels become one.
    """
    joined = list[Suspect]()
    for entry in known + more:
        around = [at for at, other in enumerate(joined) if _spans(other, entry)]
        if any(_has_channels(joined[at], entry.channels) for at in around):
            continue
        if same := [at for at in around if _spans(entry, joined[at])]:
            joined[same[0]] = _merged(joined[same[0]], entry)
        else:
            joined.append(entry)
    return joined


def _spans(known: Suspect, new: Suspect) -> bool:
    """Whether an entry for the whole city covers most of another, and is treated like it."""
    shared = min(known.end, new.end) - max(known.start, new.start)
    alike = known.set_aside == new.set_aside and (known.set_aside or known.kind == new.kind)
    return alike and not known.cells and shared >= (new.end - new.start) * 0.8


def _has_channels(entry: Suspect, channels: tuple[Channel, ...]) -> bool:
    return not entry.channels or (bool(channels) and set(channels) <= set(entry.channels))


def _merged(known: Suspect, new: Suspect) -> Suspect:
    channels = tuple(dict.fromkeys(known.channels + new.channels)) if new.channels else ()
    start, end = min(known.start, new.start), max(known.end, new.end)
    return replace(known, start=start, end=end, channels=channels)


def _whole_city(feed: Feed, found: list[Suspect]) -> Mask:
    """Day × hour: whether the whole city is set aside in a feed's channel."""
    hours = feed.hours
    covered = np.zeros(len(hours.working) * hours.per_day, bool)
    for entry in found:
        if entry.set_aside and not entry.cells and _has_channels(entry, (feed.channel,)):
            covered[hours.position[hours.timeline.slots_between(entry.start, entry.end)]] = True
    return covered.reshape(-1, hours.per_day)


def _is_set_aside(entry: Suspect, feeds: list[Feed], found: list[Suspect]) -> bool:
    """Whether others already set aside all of an entry for the whole city."""
    hours = feeds[0].hours
    positions = hours.position[hours.timeline.slots_between(entry.start, entry.end)]
    own = (feed for feed in feeds if feed.channel in entry.channels)
    return all(_whole_city(feed, found).ravel()[positions].all() for feed in own)


def _within_limit(city: City, found: list[Suspect]) -> list[Suspect]:
    """Only mark the largest entries, if too little of a channel would remain without them."""

    def share(entry: Suspect) -> float:
        slots = city.reported[city.timeline.slots_between(entry.start, entry.end)].sum()
        cells = len(entry.cells) / len(city.cells) or 1
        return float(entry.set_aside * cells * slots / city.reported.sum())

    totals, kept = dict.fromkeys(city.channels, 0.0), []
    for entry in sorted(found, key=share):
        channels = entry.channels or tuple(city.channels)
        for channel in channels:
            totals[channel] += share(entry)
        too_much = max(totals[channel] for channel in channels) > _MAX_SHARE_SET_ASIDE
        kept.append(replace(entry, only_marked=True) if too_much else entry)
    return kept
