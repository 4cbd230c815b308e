"""The excess over usual in every hour of the period. Known events play no part in it."""

from dataclasses import dataclass

import numpy as np

from model.city.timeline import Timeline
from model.stats import ratio
from model.terms import Grid, Indices
from model.usual.days import group_by_kind
from model.usual.medians import usual_counts
from model.usual.ordinary import OrdinaryCounts


@dataclass(frozen=True)
class Hours:
    """Each day divided into hours, or into slots if those are longer than an hour."""

    minutes: int
    per_day: int
    of_slot: Indices
    """The hour of the period to which each slot belongs."""

    @classmethod
    def of(cls, timeline: Timeline) -> "Hours":
        """The hours of a timeline."""
        minutes = max(timeline.slot_minutes, 60)
        per_day = -(-24 * 60 // minutes)
        day, slot_of_day = np.divmod(timeline.clock_index, timeline.slots_per_day)
        of_slot = day * per_day + slot_of_day * timeline.slot_minutes // minutes
        of_slot = np.clip(of_slot, 0, len(timeline.days) * per_day - 1)
        return cls(minutes, per_day, np.maximum.accumulate(of_slot))


def hourly_excess(source: OrdinaryCounts, cells: Indices, hours: Hours) -> Grid:
    """Hour × cell: the mean count less the usual one; NaN where either is unknown."""
    city, timeline = source.city, source.city.timeline
    means = _hourly_means(source, cells, hours)
    days = means.reshape(len(timeline.days), hours.per_day, -1)
    with_data = np.asarray(np.isfinite(days).any(axis=(1, 2)))
    first_slots = timeline.first_slots
    working_day = int(np.argmax(with_data & timeline.working[first_slots]))
    others = with_data & (np.arange(len(days)) != working_day)
    usual = usual_counts(days, group_by_kind(city, first_slots, others, working_day), with_data)
    if (holiday := timeline.holiday[first_slots]).any():
        # Some places are as busy on a holiday as on its weekday, so take the higher usual.
        regular = with_data & ~timeline.irregular[first_slots]
        by_weekday = usual_counts(days, timeline.weekday[first_slots], regular)
        usual[holiday] = np.fmax(usual, by_weekday)[holiday]
    return (days - usual).reshape(means.shape)


def _hourly_means(source: OrdinaryCounts, cells: Indices, hours: Hours) -> Grid:
    timeline = source.city.timeline
    counts = source.counts(np.arange(len(timeline)), cells)
    with_slots, starts = np.unique(hours.of_slot, return_index=True)
    sums = np.add.reduceat(np.nan_to_num(counts), starts)
    means = np.full((len(timeline.days) * hours.per_day, len(cells)), np.nan, np.float32)
    means[with_slots] = ratio(sums, np.add.reduceat(np.isfinite(counts), starts, dtype=np.int32))
    return means
