"""How many people above usual an area held at the peak of an event."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.calibration.choices import Choices
from model.city.city import City
from model.event import Event
from model.events.attendance.caveats import caveats
from model.events.attendance.footprint import DEFAULT_RINGS
from model.events.attendance.measurement import Measurement, measure
from model.events.attendance.procedures import procedure_of
from model.events.attendance.variation import joint_high, joint_low
from model.terms import DEFAULT_METHOD, MethodName


@dataclass(frozen=True)
class Attendance:
    """People above usual at the peak, which is not the number of distinct visitors."""

    attendance: float
    low: float
    high: float
    """With `low`, a 90% range: the place's ordinary variation and the model's own uncertainty."""
    significant: bool
    """Whether the crowd exceeds `threshold`. If not, it cannot be told from an ordinary day."""
    peak_time: pd.Timestamp
    usual: float
    """The people expected in the counted cells at that time, had there been no event."""
    cells: tuple[str, ...]
    baseline_days: tuple[dt.date, ...]
    method: MethodName
    threshold: float
    """The crowd that the same procedure finds on one ordinary day in 20, or 40 if refined."""
    placebo_days: int
    """The number of days with no event behind `threshold` and the range."""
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
    rings: int = DEFAULT_RINGS,
) -> Attendance:
    """Estimate an event's crowd from the metadata alone. No official figure is read."""
    return count_people(measure(city, choices, event, method, rings))


def count_people(found: Measurement) -> Attendance:
    """Turn a measured excess into people, with its range."""
    comparison, variation = found.comparison, found.variation
    city, peak = comparison.city, np.array([found.peak])
    excess = max(found.excess, 0.0)
    # Doubt is not noise: each end of it is another estimate, with noise of its own around it.
    least, most = excess - found.count.doubt[0], excess + found.count.doubt[1]
    counts = [least, most, least - variation.high, most - variation.low, excess, found.threshold]
    people = comparison.method.crowd(city, found.cells, found.peak, np.array(counts))
    fewer, more, on_a_busy_day, on_a_quiet_day, value, threshold = map(float, people.value)
    low = joint_low(fewer, on_a_busy_day, float(people.low[0]))
    high = joint_high(more, on_a_quiet_day, float(people.high[1]))
    significant = excess > found.threshold and value >= 1
    usual = comparison.totals(found.cells, peak)[1][comparison.days.event_day, 0]
    usual += found.count.allowance[found.count.peaks[comparison.days.event_day]]
    days = int(found.placebo_days.sum())
    return Attendance(
        attendance=value,
        low=low if significant else 0.0,
        high=high,
        significant=significant,
        peak_time=city.timeline.times[found.peak],
        usual=max(float(usual * found.people_per_count(peak)[0]), 0.0),
        cells=tuple(city.cells["cell"].iloc[found.cells]),
        baseline_days=comparison.days.dates(found.usual_days),
        method=found.method_name,
        threshold=threshold,
        placebo_days=days,
        explanation=procedure_of(found.method_name).explanation,
        range_basis=(
            f"The range joins what the same procedure finds here on {days} days with no event to "
            "the model's own uncertainty. It cannot allow for a crowd that carries this operator's "
            "phones more or less often than residents do."
        ),
        warnings=caveats(found),
    )
