"""One event measured in the operator's counts, before they are converted to people."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.calibration.choices import Choices
from model.calibration.fitting import fit_method
from model.city.city import City
from model.errors import UnsupportedError
from model.event import Event
from model.events.attendance.comparison import Comparison, compare_days
from model.events.attendance.excess import Excess
from model.events.attendance.footprint import Footprint, find_footprint
from model.events.attendance.procedures import procedure_of
from model.events.attendance.variation import (
    Variation,
    ordinary_variation,
    significance_threshold,
    unlisted_crowds,
)
from model.terms import CHANNEL_NAMES, Channel, Floats, Indices, Mask, MethodName
from model.usual.aligned import MIN_USUAL_DAYS

_DAYS_FOR_PEOPLE_PER_COUNT = 3


@dataclass(frozen=True, eq=False)
class Measurement:
    """An event's excess, and what the same procedure finds on every other day."""

    method_name: MethodName
    footprint: Footprint
    comparison: Comparison
    by_day: Excess

    @property
    def peak(self) -> int:
        """The slot of the peak."""
        return int(self.comparison.window[self.by_day.peaks[self.comparison.days.event_day]])

    @property
    def excess(self) -> float:
        """The count above usual at the peak; negative if the place was quieter than usual."""
        return float(self.by_day.at_peak[self.comparison.days.event_day])

    @cached_property
    def cells(self) -> Indices:
        """The cells that were counted, less those withheld at the peak."""
        counts = self.comparison.observed[self.peak]
        return np.sort(self.by_day.cells[np.isfinite(counts[self.by_day.cells])])

    @cached_property
    def like_days(self) -> Mask:
        """The days like the event's that have data at the time of its peak."""
        return self.comparison.days.like & (
            self.comparison.days.shifted(np.array([self.peak]))[:, 0] >= 0
        )

    @property
    def usual_days(self) -> Mask:
        """The days whose median is the usual count."""
        return self.like_days & self.comparison.days.ordinary

    @cached_property
    def crowded_days(self) -> Mask:
        """The days with no known event on which the place clearly had a crowd anyway."""
        return unlisted_crowds(self.by_day.at_peak, self.comparison.days.ordinary)

    @cached_property
    def placebo_days(self) -> Mask:
        """The days without a crowd, on which any excess is an error of the procedure."""
        return self.comparison.days.placebo_days(
            np.isfinite(self.by_day.at_peak) & ~self.crowded_days
        )

    @cached_property
    def variation(self) -> Variation:
        """The bounds of what the procedure finds on the placebo days."""
        return ordinary_variation(self.by_day.at_peak[self.placebo_days])

    @cached_property
    def threshold(self) -> float:
        """The excess that a crowd must exceed to be distinguishable."""
        one_day_in = procedure_of(self.method_name).one_day_in
        return significance_threshold(self.by_day.at_peak[self.placebo_days], one_day_in)

    def people_per_count(self, slots: Indices) -> Floats:
        """The usual people per count in these cells, in consecutive slots of the event's day.

        It is measured on the nearest usual days, since the crowd itself changes it.
        """
        comparison, city = self.comparison, self.comparison.city
        days = np.flatnonzero(self.usual_days)
        distances = np.abs(comparison.days.offsets[days])
        nearest = days[np.argsort(distances)[:_DAYS_FOR_PEOPLE_PER_COUNT]]
        people, counts = np.zeros((2, len(slots)))
        for row in comparison.days.shifted(slots)[nearest]:
            if (with_data := row[row >= 0]).size:
                span = slice(int(with_data.min()), int(with_data.max()) + 1)
                index = np.ix_(with_data - span.start, self.cells)
                density = comparison.method.density(city, span)[index]
                cell_people = density * city.area_km2[self.cells]
                cell_counts = comparison.counts(with_data, self.cells)
                people[row >= 0] += np.nansum(cell_people, axis=1)
                counts[row >= 0] += np.sum(cell_counts, axis=1, where=np.isfinite(cell_people))
        return np.asarray(people / np.where(counts > 0, counts, np.inf))


def measure(
    city: City, choices: Choices, event: Event, method_name: MethodName, rings: int
) -> Measurement:
    """Run a method's procedure on an event and on the other days, or say why it cannot be done."""
    footprint = find_footprint(city, event.area, rings)
    method, procedure = fit_method(city, choices, method_name), procedure_of(method_name)
    cells = footprint.cells
    others = [
        e for e in choices.events if np.isin(city.cells_touching(e.area.outline), cells).any()
    ]
    comparison = compare_days(city, method, event, others, procedure.grouping)
    by_day = procedure.count(comparison, footprint)
    if np.isnan(comparison.observed[np.ix_(comparison.window, by_day.cells)]).all():
        raise UnsupportedError(
            "Every cell in the area is withheld at that time, as counts are when they are very "
            "small or were lost. Draw a larger area or choose another time."
        )
    measurement = Measurement(method_name, footprint, comparison, by_day)
    if measurement.usual_days.sum() < MIN_USUAL_DAYS:
        raise UnsupportedError(_too_few_days(measurement), *channel_caveats(city, method.channel))
    if measurement.placebo_days.sum() < MIN_USUAL_DAYS or np.isnan(measurement.excess):
        raise UnsupportedError(
            "The area is withheld on too many other days to tell what is usual there. "
            "Draw a larger area."
        )
    return measurement


def channel_caveats(city: City, channel: Channel) -> Iterator[str]:
    """A warning, if crowds are counted in activity and not in presence."""
    if channel != "presence":
        why = "is calibrated without" if "presence" in city.channels else "has no"
        yield (
            f"{city.name} {why} presence counts, so crowds are counted in "
            f"{CHANNEL_NAMES[channel]}. People at an event use their phones differently: take a "
            "figure as a sign of a crowd, not as a head count."
        )


def _too_few_days(measurement: Measurement) -> str:
    comparison, like = measurement.comparison, measurement.like_days
    with_event = int((like & comparison.days.has_event).sum())
    left_out = int((like & ~comparison.days.has_event & ~comparison.days.ordinary).sum())
    causes = [f"The data has {like.sum() or 'none'} like this {comparison.event.start:%A}"]
    causes += [f"{with_event} with a known event here"] * bool(with_event)
    causes += [f"{left_out} left out by you"] * bool(left_out)
    procedure = procedure_of(measurement.method_name)
    remedy = "Put a day back." if left_out else procedure.too_few_days_remedy
    return (
        f"There are too few usual days: at least {MIN_USUAL_DAYS} are needed. "
        f"{', '.join(causes)}. {remedy}"
    )
