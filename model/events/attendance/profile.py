"""An event's crowd through the hours around it, and cell by cell. All of it has one baseline."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.events.attendance.estimate import Attendance
from model.events.attendance.footprint import nearby_cells
from model.events.attendance.measurement import Measurement
from model.events.attendance.variation import ordinary_variation
from model.stats import nanmean
from model.terms import Floats, Indices
from model.usual.days import MIN_USUAL_DAYS

_MAX_MAP_VALUES = 200_000


@dataclass(frozen=True)
class DayProfile:
    """People in the counted cells in each of `slots`; NaN where there is no data."""

    slots: slice
    crowd: Floats
    """Those present less those expected. Its mean over the peak's slots is the attendance."""
    expected: Floats
    low: Floats
    high: Floats
    """With `low`, the band within which `crowd` stays on nine ordinary days in ten."""
    like_days: pd.DataFrame
    """Each day that could count as usual: `day`, `people` at the peak's time, and `state`.

    The state is `usual`, `left out`, `event` for a day with a known event at the place, or `crowd`
    for one with an unlisted crowd.
    """


@dataclass(frozen=True)
class CrowdMap:
    """People above expected in the cells that the crowd may reach."""

    cells: Indices
    at_peak: Floats
    """The values of the counted cells add up to the attendance."""
    by_slot: Floats
    """Slot × cell, for the slots of `DayProfile`. It has no rows if it would be very large."""


def day_profile(measurement: Measurement, result: Attendance) -> DayProfile:
    """The crowd in each slot, from some hours before the event to some after it."""
    comparison, by_day = measurement.comparison, measurement.by_day
    days, span = comparison.days, comparison.hours.span
    slots, event_day = np.arange(span.start, span.stop), days.event_day
    excess, expected = by_day.baseline.totals(measurement.cells, slots)
    per_count = _crowd_per_count(measurement, result)
    expected_per_count = result.usual / measurement.expected if measurement.expected else 0.0
    low, high = _bands(excess[measurement.placebo_days] * by_day.baseline.extrapolation)

    listed = measurement.like_days | (days.left_out & ~days.has_event)
    listed[event_day] = False
    at_peak = measurement.peak_slots - span.start
    usual = _counts(measurement, slots[at_peak])[listed] * expected_per_count
    states = {
        "usual": days.ordinary,
        "crowd": measurement.unlisted_days,
        "event": days.has_event | days.crowded,
    }
    state = np.select(list(states.values()), list(states), "left out")[listed]
    return DayProfile(
        slots=span,
        crowd=np.where(comparison.city.reported[span], excess[event_day] * per_count, np.nan),
        expected=expected[event_day] * expected_per_count,
        low=np.minimum(low, -by_day.least_variation) * per_count,
        high=np.maximum(high, by_day.least_variation) * per_count,
        like_days=pd.DataFrame({"day": days.dates(listed), "people": usual, "state": state}),
    )


def crowd_map(measurement: Measurement, result: Attendance) -> CrowdMap:
    """The crowd by cell, at the peak and in each slot."""
    comparison, baseline = measurement.comparison, measurement.by_day.baseline
    cells = nearby_cells(comparison.city, comparison.event.area, measurement.footprint)
    span, per_count = comparison.hours.span, _crowd_per_count(measurement, result)
    slots, peak = np.arange(span.start, span.stop), measurement.peak_slots
    if len(slots) * len(cells) > _MAX_MAP_VALUES:
        by_slot, at_peak = np.empty((0, len(cells))), baseline.on_event_day(cells, peak)
    else:
        by_slot = baseline.on_event_day(cells, slots)
        by_slot[~comparison.city.reported[span]] = np.nan
        at_peak = by_slot[peak - span.start]
    mean = np.where(np.isnan(at_peak).all(axis=0), np.nan, np.nansum(at_peak, axis=0) / len(peak))
    return CrowdMap(cells, mean * per_count, by_slot * per_count)


def _crowd_per_count(measurement: Measurement, result: Attendance) -> float:
    """The people that each count of excess stands for. The paper's law depends on the excess."""
    if measurement.excess > 0:
        return result.attendance / measurement.excess
    return result.threshold / measurement.threshold if measurement.threshold else 1.0


def _counts(measurement: Measurement, slots: Indices) -> Floats:
    """Each day's mean count in the counted cells; NaN where none has one."""
    comparison = measurement.comparison
    means = [
        nanmean(comparison.counts_by_day(slots, part), axis=1)
        for part in comparison.in_batches(measurement.cells, len(slots))
    ]
    by_cell = np.hstack(means)
    return np.where(np.isfinite(by_cell).any(axis=1), np.nansum(by_cell, axis=1), np.nan)


def _bands(excess: Floats) -> Floats:
    """A row of low bounds and a row of high ones, from the excess as day × slot."""
    bounds = np.full((2, excess.shape[1]), np.nan)
    for slot, days in enumerate(excess.T):
        if len(known := days[np.isfinite(days)]) >= MIN_USUAL_DAYS:
            variation = ordinary_variation(known)
            bounds[:, slot] = variation.low, variation.high
    return bounds
