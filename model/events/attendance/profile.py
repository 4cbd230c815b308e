"""The whole of an event's day in the counted cells, against its usual band."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.city.timeline import Timeline
from model.events.attendance.estimate import Attendance
from model.events.attendance.measurement import Measurement
from model.events.attendance.refined import CLEARANCE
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
    """The same three for that kind of day, during the event, if the procedure allows for it."""
    like_days: pd.DataFrame
    """Each day that could count as usual: `day`, `people` at the peak's time, and `state`.

    The state is `usual`, `left out`, or `event` for a day with a known event at the place.
    """


def day_slots(timeline: Timeline, start: pd.Timestamp, end: pd.Timestamp) -> slice:
    """The day on which an event starts, and the hours of other days in which its crowd moves."""
    day = timeline.slots_on(timeline.times[timeline.slots_between(start, end).start].date())
    near = timeline.slots_between(start - CLEARANCE, end + CLEARANCE)
    return slice(min(day.start, near.start), max(day.stop, near.stop))


def day_profile(found: Measurement, result: Attendance) -> DayProfile:
    """Follow the counted cells through the day.

    The excess is drawn at the scale of the estimate, so that the gap at the peak is the attendance.
    """
    comparison, event = found.comparison, found.comparison.event
    span = day_slots(comparison.city.timeline, event.start, event.end)
    slots, today, peak = (
        np.arange(span.start, span.stop),
        comparison.days.event_day,
        found.peak - span.start,
    )
    excess, usual_counts = comparison.totals(found.cells, slots)
    allowance, leeway = np.full(len(slots), np.nan), np.full((2, len(slots)), np.nan)
    if found.count.allowance.any():
        allowance[comparison.window - span.start] = found.count.allowance
        leeway[:, comparison.window - span.start] = _bands(found.count.excess[found.placebo_days])
    per_count = found.people_per_count(slots)
    usual = np.where(per_count > 0, usual_counts[today] * per_count, np.nan)
    gap = excess[today, peak] - np.nan_to_num(allowance[peak])
    scale = result.attendance / gap if result.significant and gap > 0 else per_count[peak]
    low, high = _bands(excess[found.placebo_days])

    like = found.like_days
    at_peak = (excess + usual_counts)[like, peak] - usual_counts[today, peak]
    state = np.select(
        [comparison.days.ordinary, comparison.days.has_event], ["usual", "event"], "left out"
    )

    def people(above: Floats) -> Floats:
        return np.asarray(np.maximum(usual + scale * above, 0))

    days = {"day": comparison.days.dates(like), "people": usual[peak] + scale * at_peak}
    return DayProfile(
        slots=span,
        people=people(excess[today]),
        usual=usual,
        low=people(low),
        high=people(high),
        expected=people(allowance),
        expected_low=people(allowance + leeway[0]),
        expected_high=people(allowance + leeway[1]),
        like_days=pd.DataFrame(days | {"state": state[like]}),
    )


def _bands(excess: Floats) -> Floats:
    """A row of low bounds and a row of high ones, from the excess as day × slot."""
    bounds = np.full((2, excess.shape[1]), np.nan)
    for slot, days in enumerate(excess.T):
        if len(known := days[np.isfinite(days)]) >= MIN_USUAL_DAYS:
            variation = ordinary_variation(known)
            bounds[:, slot] = variation.low, variation.high
    return bounds
