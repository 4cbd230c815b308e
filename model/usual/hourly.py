"""The excess over usual in every hour of the period. Known events play no part in it."""

from dataclasses import dataclass

import numpy as np

from model.city.city import City
from model.city.timeline import Timeline
from model.stats import ratio
from model.terms import Grid, Indices
from model.usual.days import group_by_kind
from model.usual.medians import usual_counts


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
        of_slot = timeline.day_index * per_day + timeline.minute_of_day // minutes
        return cls(minutes, per_day, np.maximum.accumulate(of_slot))


def hourly_excess(city: City, counts: Grid, hours: Hours) -> Grid:
    """Hour × cell: the mean count less the usual one, from slot × cell counts of some cells."""
    timeline = city.timeline
    means = _hourly_means(city, counts, hours)
    days = means.reshape(len(timeline.days), hours.per_day, -1)
    with_data = np.asarray(np.isfinite(days[..., 0]).any(axis=1))
    first_slots = timeline.first_slots
    working_day = int(np.argmax(with_data & timeline.working[first_slots]))
    others = with_data & (np.arange(len(days)) != working_day)
    usual = usual_counts(days, group_by_kind(city, first_slots, others, working_day), with_data)
    if (holiday := timeline.holiday[first_slots]).any():
        # Some places are as busy on a holiday as on its weekday, so take the higher usual.
        by_weekday = usual_counts(days, timeline.weekday[first_slots], with_data & ~holiday)
        usual[holiday] = np.fmax(usual, by_weekday)[holiday]
    return (days - usual).reshape(means.shape)


def _hourly_means(city: City, counts: Grid, hours: Hours) -> Grid:
    # As in an attendance, a withheld count is taken to be a small one.
    counts = np.nan_to_num(counts, nan=city.config.privacy.min_presence)
    with_slots, starts = np.unique(hours.of_slot, return_index=True)
    sums = np.add.reduceat(counts * city.reported[:, None], starts)
    means = np.full((len(city.timeline.days) * hours.per_day, counts.shape[1]), np.nan, np.float32)
    means[with_slots] = ratio(sums, np.add.reduceat(city.reported.astype(int), starts)[:, None])
    return means
