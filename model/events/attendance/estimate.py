"""How many more people than expected an area held at the peak of an event."""

import datetime as dt
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from model.calibration.choices import Choices
from model.city.city import City
from model.event import Event
from model.events.attendance.caveats import caveats
from model.events.attendance.measurement import Measurement
from model.events.attendance.measuring import measure
from model.events.attendance.procedures import procedure_of
from model.events.attendance.variation import (
    allow_for_undercount,
    combine_lower_bounds,
)
from model.terms import DEFAULT_METHOD, Channel, MethodName

_CROWD_FACTORS = 1 / 1.25, 1 / 0.6
"""The true crowd ÷ what phones show. Real venues run from 25% over to 40% under their figures."""
_ACTIVITY_FACTORS = 1 / 3, 3.0
"""The same for activity. It is assumed, and can be far too narrow; see `channel_caveats`."""
_DAYS_FOR_PEOPLE_PER_COUNT = 3


@dataclass(frozen=True)
class Attendance:
    """People above expected at the peak, which is not the number of distinct visitors."""

    attendance: float
    low: float
    high: float
    """With `low`, a 90% range; `range_basis` says what it allows for."""
    significant: bool
    """Whether the crowd exceeds `threshold`. If not, it may be ordinary variation.

    A crowd that only suspect data shows is never significant.
    """
    peak_time: pd.Timestamp
    usual: float
    """The people expected in the counted cells at that time, had there been no event."""
    cells: tuple[str, ...]
    baseline_days: tuple[dt.date, ...]
    method: MethodName
    threshold: float
    """The crowd that the same procedure finds on one ordinary day in 20, or 40 if refined."""
    placebo_days: int
    """The number of days with no event that `threshold` and the range are based on."""
    explanation: str
    range_basis: str
    warnings: tuple[str, ...]
    venue_scale: float | None = None
    """The factor learnt from the venue's other official figures, if one was applied."""
    _: KW_ONLY
    averaged_from: pd.Timestamp
    averaged_to: pd.Timestamp
    """The slots whose mean is the figure: the peak, and any that cannot be told from it."""
    channel: Channel
    """The count that the crowd was found in."""


def estimate_attendance(
    city: City,
    choices: Choices,
    event: Event,
    *,
    method: MethodName = DEFAULT_METHOD,
    rings: int | None = None,
) -> Attendance:
    """Estimate an event's crowd from the metadata alone. No official figure is read."""
    return count_people(measure(city, choices, event.near(city.longitude), method, rings))


def count_people(measurement: Measurement) -> Attendance:
    """Turn a measured excess into people, with its range."""
    comparison, by_day = measurement.comparison, measurement.by_day
    city, method = comparison.city, comparison.method
    excess, variation = max(measurement.excess, 0.0), measurement.variation
    # The systematic error gives a smallest and a largest excess. Random error is added to each.
    smallest, largest = excess - by_day.systematic_error[0], excess + by_day.systematic_error[1]
    # A suspect cell may have gained phones that are no crowd, or lost some that are.
    smallest -= np.maximum(measurement.suspect_excess, 0).sum()
    largest -= np.minimum(measurement.suspect_excess, 0).sum()
    largest /= measurement.share_of_slot
    with_variation = smallest - variation.high, largest - variation.low
    counts = np.array([smallest, largest, *with_variation, excess, measurement.threshold])
    people = method.crowd(city, measurement.cells, measurement.peak, counts)
    lower, upper, on_a_busy_day, on_a_quiet_day, value, threshold = map(float, people.value)
    least, most = _CROWD_FACTORS if method.channel == "presence" else _ACTIVITY_FACTORS
    # The venues' spread was measured with the model's error in it, so only the larger applies.
    low = combine_lower_bounds(lower, on_a_busy_day, min(float(people.low[0]), lower * least))
    factor = max(most, float(people.high[1]) / upper if upper >= 1 else 1)
    high = allow_for_undercount(upper, max(on_a_quiet_day, upper), factor)
    significant = excess > measurement.threshold and value >= 1
    significant &= not measurement.rests_on_suspect_data
    days = int(measurement.placebo_days.sum())
    return Attendance(
        attendance=value,
        low=low if significant else 0.0,
        high=max(high, threshold),
        significant=significant,
        peak_time=city.timeline.times[measurement.peak],
        usual=measurement.expected * _people_per_count(measurement),
        cells=tuple(city.cells["cell"].iloc[measurement.cells]),
        baseline_days=comparison.days.dates(measurement.usual_days),
        method=measurement.method_name,
        threshold=threshold,
        placebo_days=days,
        explanation=procedure_of(measurement.method_name).explanation,
        range_basis=(
            f"The range joins what the same procedure finds here on {days} days with no event to "
            "the model's uncertainty and how much crowds differ in their phones. "
            f"Until the venue's scale is learnt, the true figure is taken to be {least:.1f} to "
            f"{most:.1f} times what phones show."
        ),
        warnings=caveats(measurement),
        averaged_from=city.timeline.times[measurement.peak_slots[0]],
        averaged_to=city.timeline.ends[measurement.peak_slots[-1]],
        channel=method.channel,
    )


def _people_per_count(measurement: Measurement) -> float:
    """The usual people per count in the counted cells at the peak.

    It is measured on the nearest usual days, since the crowd itself changes it. Activity, and a
    time at which no usual day has a reading, take the rate of a crowd.
    """
    comparison, cells = measurement.comparison, measurement.cells
    city, days, method = comparison.city, comparison.days, comparison.method
    slots = days.shifted(np.array([measurement.peak]))[:, 0]
    usual = np.flatnonzero(measurement.usual_days & (slots >= 0) & (method.channel == "presence"))
    people = counts = 0.0
    for slot in slots[usual[np.argsort(np.abs(days.offsets[usual]))[:_DAYS_FOR_PEOPLE_PER_COUNT]]]:
        cell_people = method.density(city, slice(slot, slot + 1))[0, cells] * city.area_km2[cells]
        people += float(np.nansum(cell_people))
        counts += float(comparison.counts(np.array(slot), cells)[np.isfinite(cell_people)].sum())
    if not counts > 0:
        counts = max(measurement.expected, 1e-9)
        people = method.crowd(city, cells, measurement.peak, np.array([counts])).value[0]
    return float(people / counts)
