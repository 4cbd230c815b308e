"""The refined way to count a crowd: remove the day effect, and choose neighbours by their excess.

Weather, season and holidays change a place's count for the whole day, and change other places too.
This is the day effect. A ridge regression, trained on ordinary days, predicts it from the place's
own excess some hours before and after the event, and from control cells that the crowd does not
reach.
"""

import numpy as np

from model.city.neighbours import cells_within_rings
from model.events.attendance.comparison import Comparison
from model.events.attendance.day_effect import DayEffect, fit_day_effect
from model.events.attendance.excess import BEFORE_AFTER_LENGTH, TRAVEL_TIME, Excess, peak_positions
from model.events.attendance.footprint import Footprint
from model.events.attendance.variation import unlisted_crowds
from model.stats import SD_PER_MAD, nanmean, nanmedian
from model.terms import Floats, Grid, Indices, Mask

CONTROL_CELLS = 64
AREA_THRESHOLD_SD, NEIGHBOUR_THRESHOLD_SD = 3.0, 5.0
"""A neighbour is counted if the area's excess and its own exceed these robust z-scores."""


def count_refined(comparison: Comparison, footprint: Footprint) -> Excess:
    """Take the slot of greatest residual excess in the area's cells and its busy neighbours.

    A neighbour counts only in slots when the area itself has a crowd. Otherwise, a different event
    nearby would be added to this one.
    """
    window, days = comparison.window, comparison.days
    event_day = days.event_day
    before, after = _before_and_after(comparison)
    slots = np.concatenate([window, before, after])

    def split(excess: Floats | Grid) -> tuple[Floats, Floats]:
        """The excess in the window, and its means before and after the event."""
        during, *outside = np.split(excess.astype(float), np.cumsum([len(window), len(before)]), 1)
        means = np.stack([nanmean(part, axis=1) for part in outside], axis=-1)
        # What the event's day lacks cannot help it, so it must not help the placebo days either.
        return during, np.nan_to_num(means) * np.isfinite(means[event_day])

    raw, before_after = split(comparison.totals(footprint.touched, slots)[0][..., None])
    # Days with an unlisted crowd are not trained on, or the fit would learn to expect a crowd.
    training = days.ordinary & ~unlisted_crowds(np.fmax.reduce(raw, axis=(1, 2)), days.ordinary)
    controls = _controls(comparison, footprint, np.isfinite(raw[event_day, :, 0]))
    effect = fit_day_effect(controls, raw, before_after, training, days.groups)
    in_area = effect.residuals(raw, before_after)
    has_crowd = in_area > AREA_THRESHOLD_SD * _robust_sd(in_area, effect)
    excess, area_day_effect = in_area[..., 0].copy(), (raw - in_area)[event_day, :, 0]

    neighbours_at_event = [np.empty((3, len(window), 0))]
    for cell_excess, _ in comparison.batches(footprint.around, slots):
        raw, before_after = split(cell_excess)
        residual = effect.residuals(raw, before_after)
        threshold = NEIGHBOUR_THRESHOLD_SD * _robust_sd(residual, effect)
        threshold = np.broadcast_to(threshold, residual.shape)
        excess += np.sum(residual, axis=2, where=has_crowd & (residual > threshold))
        neighbours_at_event.append(np.stack([a[event_day] for a in (raw, residual, threshold)]))

    peaks = peak_positions(excess)
    raw, residual, threshold = np.concatenate(neighbours_at_event, axis=2)
    peak = peaks[event_day]
    counted = has_crowd[event_day, peak] & (residual[peak] > threshold[peak])
    # The choice of neighbours can be wrong by one cell in each direction. The error downwards is
    # the highest threshold of a counted one, and upwards the largest excess of one not counted.
    not_counted = np.where(residual > threshold, residual, residual[peak])[:, ~counted]
    error = threshold[peak, counted].max(initial=0), np.nanmax(not_counted, initial=0)
    return Excess(
        excess,
        peaks,
        np.concatenate([footprint.touched, footprint.around[counted]]),
        area_day_effect + np.nansum((raw - residual)[:, counted], axis=1),
        (float(error[0]), float(error[1])),
    )


def _robust_sd(excess: Floats, effect: DayEffect) -> Floats:
    """The robust standard deviation of each place's excess on the training days."""
    deviations = np.abs(excess[effect.training]).reshape(-1, excess.shape[2])
    return SD_PER_MAD * nanmedian(deviations)


def _before_and_after(comparison: Comparison) -> tuple[Indices, Indices]:
    """The slots before and after the event in which no known crowd is at the place."""
    timeline, event = comparison.city.timeline, comparison.event
    no_crowd = np.ones(len(timeline), dtype=np.bool_)
    for known in (event, *comparison.others):
        no_crowd[timeline.slots_between(known.start - TRAVEL_TIME, known.end + TRAVEL_TIME)] = False
    margin = TRAVEL_TIME + BEFORE_AFTER_LENGTH
    near = timeline.slots_between(event.start - margin, event.end + margin)
    slots = near.start + np.flatnonzero(no_crowd[near])
    return slots[slots < comparison.window[0]], slots[slots > comparison.window[-1]]


def _controls(comparison: Comparison, footprint: Footprint, counted_slots: Mask) -> Floats:
    """The excess of the nearest cells that the crowd does not reach, as day × slot × cell.

    A cell is dropped if, on the event's day, it lacks a count in any of the `counted_slots`.
    """
    city = comparison.city
    affected = np.concatenate([footprint.cells, cells_within_rings(city, footprint.cells, 1)])
    candidates = np.setdiff1d(np.arange(len(city.cells)), affected)
    centre = city.centres_km[footprint.touched].mean(axis=0)
    distance = np.linalg.norm(city.centres_km[candidates] - centre, axis=1)
    nearest = candidates[np.argsort(distance, kind="stable")[:CONTROL_CELLS]]
    empty = np.empty((len(comparison.days), len(comparison.window), 0))
    batches = [excess for excess, _ in comparison.batches(nearest, comparison.window)]
    controls = np.concatenate([empty, *batches], axis=2)
    complete = np.isfinite(controls[comparison.days.event_day, counted_slots]).all(axis=0)
    return np.asarray(np.nan_to_num(controls[..., complete]))
