"""One event measured in the operator's counts, before they are converted to people."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from model.city.missing import SMALL_TIMES_FLOOR
from model.events.attendance.comparison import Comparison
from model.events.attendance.coverage import Coverage, allow_for_missing
from model.events.attendance.excess import Excess
from model.events.attendance.footprint import Footprint
from model.events.attendance.procedures import procedure_of
from model.events.attendance.variation import (
    Variation,
    ordinary_variation,
    rounding_step,
    significance_threshold,
    unlisted_crowds,
)
from model.terms import Floats, Indices, Mask, MethodName
from model.usual.days import event_days

_LEAST_SHARE_AT_AN_END = 0.5
_LEAST_EXTRA_STAY = pd.Timedelta(hours=1)
"""A crowd is at its place for at least this much longer than its event."""
_MIN_ROUNDING_STEPS = 1.5


@dataclass(frozen=True, eq=False)
class Measurement:
    """An event's excess, and what the same procedure finds on every other day."""

    method_name: MethodName
    footprint: Footprint
    by_day: Excess
    method_warnings: tuple[str, ...]

    @property
    def comparison(self) -> Comparison:
        """The counts that were compared."""
        return self.by_day.baseline.comparison

    @property
    def peak(self) -> int:
        """The slot of the peak."""
        return int(self.comparison.window[self.by_day.peaks[self.comparison.days.event_day]])

    @property
    def peak_slots(self) -> Indices:
        """The slots whose mean is the figure: the peak, and any that cannot be told from it."""
        return np.asarray(
            self.comparison.window[self.by_day.averaged[self.comparison.days.event_day]]
        )

    @property
    def excess(self) -> float:
        """The count above the baseline at the peak; negative if the place was quieter."""
        return float(self.by_day.at_peak[self.comparison.days.event_day])

    @property
    def misses_the_middle(self) -> bool:
        """Whether the area has counts only in slots that lie partly outside the event."""
        inside, day = self.comparison.hours.inside, self.comparison.days.event_day
        return bool(inside.any() and np.isnan(self.by_day.values[day, inside]).all())

    @property
    def share_of_slot(self) -> float:
        """The least share of the peak's slot for which the crowd was there. The rest dilutes it."""
        timeline, event = self.comparison.city.timeline, self.comparison.event
        start, end = timeline.times[self.peak], timeline.ends[self.peak]
        overlap = max(min(end, event.end) - max(start, event.start), pd.Timedelta(0))
        if self.misses_the_middle:
            return max(overlap / timeline.step, _LEAST_SHARE_AT_AN_END)
        return min((overlap + _LEAST_EXTRA_STAY) / timeline.step, 1.0)

    @cached_property
    def expected(self) -> float:
        """The baseline of the counted cells at the peak."""
        expected = self.by_day.baseline.totals(self.cells, self.peak_slots)[1]
        return float(expected[self.comparison.days.event_day].mean())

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
        return days.like & days.compared & ~self.like_days & ~days.has_event

    @cached_property
    def area_cells(self) -> Indices:
        """The area's own cells that have a count at the peak, or else the counted ones that do."""
        known = np.isfinite(self.comparison.observed[self.peak])
        touched, cells = self.footprint.touched, self.by_day.cells
        return np.asarray(touched[known[touched]] if known[touched].any() else cells[known[cells]])

    @property
    def usual_days(self) -> Mask:
        """The usual days that are like the event's, and have data at the time of its peak."""
        return self.like_days & self.comparison.days.ordinary

    @cached_property
    def usually_small(self) -> int:
        """How many of the counted cells are too small to report on most usual days."""
        days = self.comparison.days
        slots = days.shifted(np.array([self.peak]))[self.usual_days, 0]
        return int((2 * days.others.small(slots, self.cells).sum(axis=0) >= len(slots)).sum())

    @cached_property
    def new_crowded_days(self) -> Mask:
        """The days that were taken as ordinary, but on which the place clearly had a crowd."""
        days = self.comparison.days
        return unlisted_crowds(self._coverage.at_peak, days.ordinary & days.same_level, self._step)

    @cached_property
    def unlisted_days(self) -> Mask:
        """The days that were set aside for a crowd which no known event of that day explains."""
        days, timeline = self.comparison.days, self.comparison.city.timeline
        if not days.crowded.any():
            return days.crowded
        listed = event_days(timeline, self.comparison.others)[timeline.day_index[days.start_slots]]
        return np.asarray(days.crowded & ~listed)

    @cached_property
    def placebo_days(self) -> Mask:
        """The days without a crowd, on which any excess is an error of the procedure."""
        return self.comparison.days.placebo_days(np.isfinite(self._coverage.at_peak))

    @cached_property
    def variation(self) -> Variation:
        """The bounds of what the procedure finds on the placebo days."""
        found = ordinary_variation(self._placebo_excess)
        least = max(self._step, self.by_day.least_variation)
        return Variation(min(found.low, -least), max(found.high, least))

    @cached_property
    def threshold(self) -> float:
        """The excess that a crowd must exceed to be distinguishable."""
        coverage, days = self._coverage, self.comparison.days
        # The peak of more slots is higher by chance alone.
        more_slots = coverage.slots[days.event_day] / coverage.slots[self.placebo_days].mean()
        one_day_in = procedure_of(self.method_name).one_day_in * max(more_slots, 1)
        threshold = significance_threshold(self._placebo_excess, one_day_in)
        threshold = max(threshold, _MIN_ROUNDING_STEPS * self._step, self.by_day.least_variation)
        if not self.usually_small:
            return threshold
        # Counts that are too small to report vary too, but no placebo day shows it.
        return max(threshold, (self.usually_small - 1 + SMALL_TIMES_FLOOR) * days.others.gaps.floor)

    @cached_property
    def suspect_excess(self) -> Floats:
        """The excess at the peak in each of the counted cells whose count is set aside."""
        others, excess = self.comparison.days.others, self._cell_excess
        blanked = others.city.blanked(self.peak_slots, self.by_day.cells, others.channel).any(0)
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
        excess = self.by_day.baseline.on_event_day(self.by_day.cells, self.peak_slots)
        mean = np.nansum(excess, axis=0) / len(excess)
        return np.where(np.isfinite(excess).any(axis=0), mean, np.nan)

    @property
    def _placebo_excess(self) -> Floats:
        return self._coverage.at_peak[self.placebo_days] * self.by_day.baseline.extrapolation

    @cached_property
    def _step(self) -> float:
        """The step to which the area's counts are rounded. A few placebo days may not show it."""
        fullest = np.argsort(-self.comparison.observed[self.peak, self.area_cells])[:1]
        return rounding_step(self.comparison.observed[:, self.area_cells[fullest]].astype(float))

    @cached_property
    def _coverage(self) -> Coverage:
        return allow_for_missing(self.by_day, self.cells)
