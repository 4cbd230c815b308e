"""Medians over like slots: those at the same time of day, on working days or on days off."""

from dataclasses import dataclass

import numpy as np

from model.city.timeline import Timeline
from model.stats import nanmedian
from model.terms import Grid, Indices


@dataclass(frozen=True)
class LikeSlots:
    """The groups of a span of slots: first a working day's slots, then those of a day off."""

    group: Indices
    """Each slot's group."""
    members: Indices
    """A column for each group, which holds its slots and is padded with -1."""

    def medians(self, values: Grid) -> Grid:
        """A row for each group, from a row for each slot. NaN is skipped."""
        gathered = values[self.members]
        gathered[self.members < 0] = np.nan
        return nanmedian(gathered).astype(np.float32)

    def usual(self, values: Grid) -> Grid:
        """The median of each slot's group, in the shape of `values`."""
        return self.medians(values)[self.group]


def like_slots(timeline: Timeline, slots: slice = slice(None)) -> LikeSlots:
    """Group a span of a timeline's slots."""
    per_day = timeline.slots_per_day
    group = (timeline.slot_of_day + per_day * ~timeline.working)[slots]
    order = np.argsort(group, kind="stable")
    rank = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    members = np.full((rank.max() + 1, 2 * per_day), -1)
    members[rank, group[order]] = order
    return LikeSlots(group, members)
