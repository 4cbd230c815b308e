"""One event measured in the operator's counts, before they are converted to people."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.calibration.choices import Choices
from model.calibration.fitting import fit_method
from model.city.city import City
from model.city.missing import SMALL_TIMES_FLOOR
from model.errors import UnsupportedError
from model.estimates.reliability import reliability_of
from model.event import Event
from model.events.attendance.comparison import Comparison, compare_days
from model.events.attendance.coverage import Coverage, allow_for_missing
from model.events.attendance.excess import Excess
from model.events.attendance.footprint import Footprint, find_footprint
from model.events.attendance.procedures import procedure_of
from model.events.attendance.variation import (
    Variation,
    ordinary_variation,
    rounding_step,
    significance_threshold,
    unlisted_crowds,
)
from model.terms import CHANNEL_NAMES, Channel, Floats, Indices, Mask, MethodName
from model.usual.aligned import MIN_USUAL_DAYS

_DAYS_FOR_PEOPLE_PER_COUNT = 3
_MIN_ROUNDING_STEPS = 1.5


@dataclass(frozen=True, eq=False)
class Measurement:
    """An event's excess, and what the same procedure finds on every other day."""

    method_name: MethodName
    footprint: Footprint
    comparison: Comparison
    by_day: Excess
    method_warnings: tuple[str, ...]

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
        """The cells that were counted, less those with no count or no usual at the peak."""
        return np.sort(self.by_day.cells[np.isfinite(self._cell_excess)])

    @cached_property
    def like_days(self) -> Mask:
        """The days like the event's on which the area has data at the time of its peak."""
        counts = self.comparison.counts_by_day(np.array([self.peak]), self.area_cells)
        return np.asarray(self.comparison.days.like & np.isfinite(counts).any(axis=(1, 2)))

    @property
    def days_without_counts(self) -> Mask:
        """The days like the event's on which the area has no data at the time of its peak."""
        days = self.comparison.days
        return days.like & days.compared & ~self.like_days

    @cached_property
    def area_cells(self) -> Indices:
        """The area's own cells that have a count at the peak, or else the counted ones that do."""
        known = np.isfinite(self.comparison.observed[self.peak])
        touched, cells = self.footprint.touched, self.by_day.cells
        return np.asarray(touched[known[touched]] if known[touched].any() else cells[known[cells]])

    @property
    def usual_days(self) -> Mask:
        """The days whose median is the usual count."""
        return self.like_days & self.comparison.days.ordinary

    @cached_property
    def usually_small(self) -> int:
        """How many of the counted cells are too small to report on most usual days."""
        days = self.comparison.days
        slots = days.shifted(np.array([self.peak]))[self.usual_days, 0]
        return int((2 * days.others.small(slots, self.cells).sum(axis=0) >= len(slots)).sum())

    @cached_property
    def crowded_days(self) -> Mask:
        """The days with no known event on which the place clearly had a crowd anyway."""
        days = self.comparison.days
        return unlisted_crowds(self._coverage.at_peak, days.ordinary & days.same_level)

    @cached_property
    def placebo_days(self) -> Mask:
        """The days without a crowd, on which any excess is an error of the procedure."""
        return self.comparison.days.placebo_days(
            np.isfinite(self._coverage.at_peak) & ~self.crowded_days
        )

    @cached_property
    def variation(self) -> Variation:
        """The bounds of what the procedure finds on the placebo days."""
        found = ordinary_variation(self._coverage.at_peak[self.placebo_days])
        return Variation(min(found.low, -self._step), max(found.high, self._step))

    @cached_property
    def threshold(self) -> float:
        """The excess that a crowd must exceed to be distinguishable."""
        coverage, days = self._coverage, self.comparison.days
        # The peak of more slots is higher by chance alone.
        more_slots = coverage.slots[days.event_day] / coverage.slots[self.placebo_days].mean()
        one_day_in = procedure_of(self.method_name).one_day_in * max(more_slots, 1)
        threshold = significance_threshold(coverage.at_peak[self.placebo_days], one_day_in)
        threshold = max(threshold, _MIN_ROUNDING_STEPS * self._step)
        if not self.usually_small:
            return threshold
        # Counts that are too small to report vary too, but no placebo day shows it.
        return max(threshold, (self.usually_small - 1 + SMALL_TIMES_FLOOR) * days.others.gaps.floor)

    @cached_property
    def suspect_excess(self) -> Floats:
        """The excess at the peak in each of the counted cells whose count is set aside."""
        others, excess = self.comparison.days.others, self._cell_excess
        blanked = others.city.blanked(np.array([self.peak]), self.by_day.cells, others.channel)[0]
        return np.asarray(excess[blanked & np.isfinite(excess)])

    @cached_property
    def rests_on_suspect_data(self) -> bool:
        """Whether counts at the peak are set aside, and the others show no crowd by themselves."""
        gained = np.maximum(self.suspect_excess, 0).sum()
        return bool(self.suspect_excess.size and self.excess - gained <= self.threshold) or (
            len(self.suspect_excess) == len(self.cells)
        )

    @cached_property
    def _cell_excess(self) -> Floats:
        """The excess at the peak in each of `by_day.cells`; NaN without a count or a usual."""
        batches = self.comparison.batches(self.by_day.cells, np.array([self.peak]))
        event_day = self.comparison.days.event_day
        return np.concatenate([excess[event_day, 0] for excess, _ in batches], dtype=float)

    @cached_property
    def _step(self) -> float:
        """The step to which the area's counts are rounded. A few placebo days may not show it."""
        fullest = np.argsort(-self.comparison.observed[self.peak, self.area_cells])[:1]
        return rounding_step(self.comparison.observed[:, self.area_cells[fullest]].astype(float))

    @cached_property
    def _coverage(self) -> Coverage:
        return allow_for_missing(self.comparison, self.by_day, self.cells)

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
    city: City, choices: Choices, event: Event, method_name: MethodName, rings: int | None
) -> Measurement:
    """Run a method's procedure on an event and on the other days, or say why it cannot be done."""
    footprint = find_footprint(city, event.area, rings)
    method, procedure = fit_method(city, choices, method_name), procedure_of(method_name)
    cells = footprint.cells
    others = [
        e for e in choices.events if np.isin(city.cells_touching(e.area.outline), cells).any()
    ]
    comparison = compare_days(city, method, event, cells, others, procedure.grouping)
    by_day = procedure.count(comparison, footprint)
    if np.isnan(comparison.observed[np.ix_(comparison.window, by_day.cells)]).all():
        raise UnsupportedError(
            "Every cell in the area is withheld or has no data at that time. Draw a larger area or "
            "choose another time."
        )
    warnings = reliability_of(city, choices, method_name).warnings
    measurement = Measurement(method_name, footprint, comparison, by_day, warnings)
    if measurement.usual_days.sum() < MIN_USUAL_DAYS:
        raise UnsupportedError(_too_few_days(measurement), *channel_caveats(city, method.channel))
    if (
        np.isnan(measurement.excess)
        or not np.isin(measurement.area_cells, measurement.cells).any()
        or measurement.placebo_days.sum() < MIN_USUAL_DAYS
    ):
        raise UnsupportedError(
            "The area has no count on too many other days to tell what is usual there. "
            "Draw a larger area, or add more days of data."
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
    if without := int(measurement.days_without_counts.sum()):
        causes.append(f"and on {without} more the area's counts are missing or suspect")
    procedure = procedure_of(measurement.method_name)
    remedy = "Put a day back." if left_out else procedure.too_few_days_remedy
    if without > like.sum():
        remedy += " If the place was only empty, have the export write small counts as * or 0."
    return (
        f"There are too few usual days: at least {MIN_USUAL_DAYS} are needed. "
        f"{', '.join(causes)}. {remedy}"
    )
