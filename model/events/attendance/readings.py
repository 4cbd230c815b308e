"""Feeds that are read at irregular times, so that most slots have no counts in any cell."""

from dataclasses import dataclass

import numpy as np

from model.city.timeline import Timeline
from model.terms import Grid, Indices, Mask

_MAX_REPORTED_SHARE = 0.75
_MAX_GAP_MINUTES, _MAX_HELD_MINUTES = 8 * 60, 2 * 60


@dataclass(frozen=True, eq=False)
class Readings:
    """For each slot, the readings that stand for it: itself if it is reported, or −1 for none."""

    earlier: Indices
    later: Indices
    later_weight: Grid


def is_irregular(reported: Mask) -> bool:
    """Whether the days with a reading lack many of their slots. `reported` is day × slot."""
    with_data = reported[reported.any(axis=1)]
    return bool(with_data.size and with_data.mean() < _MAX_REPORTED_SHARE)


def nearest_readings(timeline: Timeline, reported: Mask, crowd: Mask) -> Readings:
    """Bridge a gap of up to 8 hours by a straight line, or else hold a reading for 2 hours.

    Neither reaches into or out of the slots of a known `crowd`.
    """
    slots = np.arange(len(timeline))
    stops = reported | crowd
    earlier = np.maximum.accumulate(np.where(stops, slots, 0))
    later = np.minimum.accumulate(np.where(stops, slots, slots[-1])[::-1])[::-1]
    usable = reported & ~crowd
    since, until = (
        np.where(usable[end], np.abs(end - slots) * timeline.slot_minutes, np.inf)
        for end in (earlier, later)
    )
    bridged = since + until <= _MAX_GAP_MINUTES
    nearest = np.where(since <= until, earlier, later)
    held = np.where(np.minimum(since, until) <= _MAX_HELD_MINUTES, nearest, -1)
    held = np.where(reported, slots, held)
    weight = np.where(bridged, (slots - earlier) / np.maximum(later - earlier, 1), 0)
    return Readings(
        np.where(bridged, earlier, held), np.where(bridged, later, held), weight.astype(np.float32)
    )
