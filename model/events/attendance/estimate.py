"""How many people above usual an area held at the peak of an event."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.calibration.choices import Choices
from model.city.city import City
from model.event import Event
from model.events.attendance.caveats import caveats
from model.events.attendance.measurement import Measurement, measure
from model.events.attendance.procedures import procedure_of
from model.events.attendance.variation import combine_lower_bounds, combine_upper_bounds
from model.terms import DEFAULT_METHOD, MethodName


@dataclass(frozen=True)
class Attendance:
    """People above usual at the peak, which is not the number of distinct visitors."""

    attendance: float
    low: float
    high: float
    """With `low`, a 90% range: the place's ordinary variation and the model's own uncertainty."""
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


def estimate_attendance(
    city: City,
    choices: Choices,
    event: Event,
    *,
    method: MethodName = DEFAULT_METHOD,
    rings: int | None = None,
) -> Attendance:
    """Estimate an event's crowd from the metadata alone. No official figure is read."""
    return count_people(measure(city, choices, event, method, rings))


def count_people(measurement: Measurement) -> Attendance:
    """Turn a measured excess into people, with its range."""
    comparison, by_day = measurement.comparison, measurement.by_day
    city, event_day, peak = comparison.city, comparison.days.event_day, np.array([measurement.peak])
    excess, variation = max(measurement.excess, 0.0), measurement.variation
    # The systematic error gives a smallest and a largest excess. Random error is added to each.
    smallest, largest = excess - by_day.systematic_error[0], excess + by_day.systematic_error[1]
    # A suspect cell may have gained phones that are no crowd, or lost some that are.
    smallest -= np.maximum(measurement.suspect_excess, 0).sum()
    largest -= np.minimum(measurement.suspect_excess, 0).sum()
    with_variation = smallest - variation.high, largest - variation.low
    counts = np.array([smallest, largest, *with_variation, excess, measurement.threshold])
    people = comparison.method.crowd(city, measurement.cells, measurement.peak, counts)
    lower, upper, on_a_busy_day, on_a_quiet_day, value, threshold = map(float, people.value)
    low = combine_lower_bounds(lower, on_a_busy_day, float(people.low[0]))
    high = combine_upper_bounds(upper, on_a_quiet_day, float(people.high[1]))
    significant = excess > measurement.threshold and value >= 1
    significant &= not measurement.rests_on_suspect_data
    usual = comparison.totals(measurement.cells, peak)[1][event_day, 0]
    usual += by_day.day_effect[by_day.peaks[event_day]]
    days = int(measurement.placebo_days.sum())
    return Attendance(
        attendance=value,
        low=low if significant else 0.0,
        high=high,
        significant=significant,
        peak_time=city.timeline.times[measurement.peak],
        usual=max(float(usual * measurement.people_per_count(peak)[0]), 0.0),
        cells=tuple(city.cells["cell"].iloc[measurement.cells]),
        baseline_days=comparison.days.dates(measurement.usual_days),
        method=measurement.method_name,
        threshold=threshold,
        placebo_days=days,
        explanation=procedure_of(measurement.method_name).explanation,
        range_basis=(
            f"The range joins what the same procedure finds here on {days} days with no event to "
            "the model's own uncertainty. A crowd that carries this operator's phones much more or "
            "less often than residents do can lie outside it."
        ),
        warnings=caveats(measurement),
    )
