"""People in the counted cells through an event's day, with the usual band."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.city.timeline import Timeline
from model.events.attendance.estimate import Attendance
from model.events.attendance.excess import TRAVEL_TIME
from model.events.attendance.measurement import Measurement
from model.events.attendance.variation import ordinary_variation
from model.terms import Floats
from model.usual.aligned import MIN_USUAL_DAYS


@dataclass(frozen=True)
class DayProfile:
    """People in the counted cells in each of `slots`; NaN where there is no data."""

    slots: slice
    people: Floats
    usual: Floats
    low: Floats
    high: Floats
    """With `low`, the band that holds nine ordinary days in ten."""
    expected: Floats
    expected_low: Floats
    expected_high: Floats
    """`usual`, `low` and `high` with the day effect added: only during the event, and if fitted."""
    like_days: pd.DataFrame
    """Each day that could count as usual: `day`, `people` at the peak's time, and `state`.

    The state is `usual`, `left out`, or `event` for a day with a known event at the place.
    """


def day_slots(timeline: Timeline, start: pd.Timestamp, end: pd.Timestamp) -> slice:
    """The day on which an event starts, with any hours of other days in which its crowd travels."""
    day = timeline.slots_on(timeline.times[timeline.slots_between(start, end).start].date())
    near = timeline.slots_between(start - TRAVEL_TIME, end + TRAVEL_TIME)
    return slice(min(day.start, near.start), max(day.stop, near.stop))


def day_profile(measurement: Measurement, result: Attendance) -> DayProfile:
    """The people in the counted cells in each slot of the event's day.

    The excess is scaled so that its value at the peak equals the attendance.
    """
    comparison, by_day = measurement.comparison, measurement.by_day
    days, event = comparison.days, comparison.event
    span = day_slots(comparison.city.timeline, event.start, event.end)
    slots, event_day = np.arange(span.start, span.stop), days.event_day
    peak, window = measurement.peak - span.start, comparison.window - span.start
    excess, usual_counts = comparison.totals(measurement.cells, slots)
    day_effect, expected_band = np.full(len(slots), np.nan), np.full((2, len(slots)), np.nan)
    if by_day.day_effect.any():
        day_effect[window] = by_day.day_effect
        expected_band[:, window] = _bands(by_day.values[measurement.placebo_days])
    per_count = measurement.people_per_count(slots)
    usual = np.where(per_count > 0, usual_counts[event_day] * per_count, np.nan)
    peak_excess = excess[event_day, peak] - np.nan_to_num(day_effect[peak])
    has_crowd = result.significant and peak_excess > 0
    scale = result.attendance / peak_excess if has_crowd else per_count[peak]
    low, high = _bands(excess[measurement.placebo_days])

    like = measurement.like_days
    at_peak = (excess + usual_counts)[like, peak] - usual_counts[event_day, peak]
    state = np.select([days.ordinary, days.has_event], ["usual", "event"], "left out")

    def people(above: Floats) -> Floats:
        return np.asarray(np.maximum(usual + scale * above, 0))

    like_days = {"day": days.dates(like), "people": usual[peak] + scale * at_peak}
    return DayProfile(
        slots=span,
        people=people(excess[event_day]),
        usual=usual,
        low=people(low),
        high=people(high),
        expected=people(day_effect),
        expected_low=people(day_effect + expected_band[0]),
        expected_high=people(day_effect + expected_band[1]),
        like_days=pd.DataFrame(like_days | {"state": state[like]}),
    )


def _bands(excess: Floats) -> Floats:
    """A row of low bounds and a row of high ones, from the excess as day × slot."""
    bounds = np.full((2, excess.shape[1]), np.nan)
    for slot, days in enumerate(excess.T):
        if len(known := days[np.isfinite(days)]) >= MIN_USUAL_DAYS:
            variation = ordinary_variation(known)
            bounds[:, slot] = variation.low, variation.high
    return bounds
