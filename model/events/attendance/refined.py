"""The refined way to count a crowd: allow for the kind of day, and follow the excess.

Weather, season and holidays move a place's count all day long, and move other places with it. One
ridge regression, learnt on ordinary days, predicts that part of the excess from the place's own
excess some hours before and after the event and from the excess of cells well clear of it.
"""

import numpy as np
import pandas as pd

from model.city.neighbours import surrounding
from model.events.attendance.comparison import Comparison
from model.events.attendance.day_effect import DayEffect, fit_day_effect
from model.events.attendance.footprint import Footprint
from model.events.attendance.published import Count, highest
from model.events.attendance.variation import unlisted_crowds
from model.stats import SD_PER_MAD, nanmean, nanmedian
from model.terms import Floats, Grid, Indices

CLEARANCE = pd.Timedelta(hours=3)
"""A crowd is taken to be arriving or leaving for this long on either side of its event."""
SHOULDER = pd.Timedelta(hours=2)
"""The hours beyond the clearance that show what kind of day it was."""
CONTROL_CELLS = 64
AREA_SPREADS, NEIGHBOUR_SPREADS = 3.0, 5.0
"""How many times its ordinary excess the area, and then a neighbour, must show to stand out."""


def count_refined(comparison: Comparison, footprint: Footprint) -> Count:
    """Take the slot of greatest unexplained excess in the area's cells and its busy neighbours.

    Neighbours count only while the area itself stands out: a crowd next door is not this one.
    """
    window, today = comparison.window, comparison.days.event_day
    before, after = _shoulders(comparison)
    slots = np.concatenate([window, before, after])

    def split(excess: Floats | Grid) -> tuple[Floats, Floats]:
        during, *around = np.split(excess.astype(float), np.cumsum([len(window), len(before)]), 1)
        shoulders = np.stack([nanmean(part, axis=1) for part in around], axis=-1)
        return during, np.nan_to_num(shoulders)

    plain, shoulders = split(comparison.totals(footprint.touched, slots)[0][..., None])
    # From a stadium's unlisted matches the fit would learn to expect a match.
    quiet = comparison.days.ordinary & ~unlisted_crowds(
        np.fmax.reduce(plain, axis=(1, 2)), comparison.days.ordinary
    )
    controls = _controls(comparison, footprint)
    effect = fit_day_effect(controls, plain, shoulders, quiet, comparison.days.groups)
    own = effect.remove(plain, shoulders)
    stands_out = own > AREA_SPREADS * _spread(own, effect)
    excess, allowance = own[..., 0].copy(), (plain - own)[today, :, 0]
    seen = [np.empty((3, len(window), 0))]
    for cell_excess, _ in comparison.batches(footprint.around, slots):
        plain, shoulders = split(cell_excess)
        left = effect.remove(plain, shoulders)
        bar = np.broadcast_to(NEIGHBOUR_SPREADS * _spread(left, effect), left.shape)
        excess += np.sum(left, axis=2, where=stands_out & (left > bar))
        seen.append(np.stack([plain[today], left[today], bar[today]]))

    peaks = highest(excess)
    plain, left, bar = np.concatenate(seen, axis=2)
    peak = peaks[today]
    counted = stands_out[today, peak] & (left[peak] > bar[peak])
    # The least sure neighbour that was counted may not belong, and the likeliest other one may.
    likely = np.where(left > bar, left, left[peak])[:, ~counted]
    doubt = bar[peak, counted].max(initial=0), np.nanmax(likely, initial=0)
    return Count(
        excess,
        peaks,
        np.concatenate([footprint.touched, footprint.around[counted]]),
        allowance + np.nansum((plain - left)[:, counted], axis=1),
        (float(doubt[0]), float(doubt[1])),
    )


def _spread(excess: Floats, effect: DayEffect) -> Floats:
    """Each place's typical excess on ordinary days, by a measure that a few crowds hardly move."""
    sizes = np.abs(excess[effect.ordinary]).reshape(-1, excess.shape[2])
    return SD_PER_MAD * nanmedian(sizes)


def _shoulders(comparison: Comparison) -> tuple[Indices, Indices]:
    """The slots before and after the event that no known crowd at the place disturbs."""
    timeline, event = comparison.city.timeline, comparison.event
    clear = np.ones(len(timeline), dtype=np.bool_)
    for known in (event, *comparison.others):
        clear[timeline.slots_between(known.start - CLEARANCE, known.end + CLEARANCE)] = False
    near = timeline.slots_between(
        event.start - CLEARANCE - SHOULDER, event.end + CLEARANCE + SHOULDER
    )
    slots = near.start + np.flatnonzero(clear[near])
    return slots[slots < comparison.window[0]], slots[slots > comparison.window[-1]]


def _controls(comparison: Comparison, footprint: Footprint) -> Floats:
    """The excess of the nearest cells that the crowd does not reach, as day × slot × cell."""
    city = comparison.city
    reached = np.concatenate([footprint.cells, surrounding(city, footprint.cells, 1)])
    clear = np.setdiff1d(np.arange(len(city.cells)), reached)
    centre = city.centres_km[footprint.touched].mean(axis=0)
    distance = np.linalg.norm(city.centres_km[clear] - centre, axis=1)
    nearest = clear[np.argsort(distance, kind="stable")[:CONTROL_CELLS]]
    none = np.empty((len(comparison.days.offsets), len(comparison.window), 0))
    blocks = [excess for excess, _ in comparison.batches(nearest, comparison.window)]
    return np.asarray(np.nan_to_num(np.concatenate([none, *blocks], axis=2)))
