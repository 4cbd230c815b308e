"""What lets a user judge a day's data. It reads the first channel, and needs no calibration."""

from dataclasses import dataclass

import numpy as np

from model.city.city import City
from model.city.timeline import split_slots
from model.stats import nanmean, nanmedian, ratio
from model.storage.cache import cached
from model.suspect.trust import trusted
from model.terms import Floats
from model.usual.weeks import nearest_first

_VALUES_PER_PART = 1 << 20
_MAX_WEEKS = 8


@dataclass(frozen=True)
class CellCounts:
    """Each cell's counts in a span of slots, against the same times in other weeks."""

    mean: Floats
    """The mean count in a slot; NaN where the cell has none."""
    change: Floats
    """The share by which it is above the other weeks' median; NaN where that is unknown."""


def city_totals(city: City) -> Floats:
    """The sum over all cells in each slot; NaN where no cell has a count."""
    grid = city.channels[city.first_channel]

    def totals(slots: slice) -> Floats:
        sums = np.nansum(grid[slots], axis=1, dtype=float)
        return np.where(np.isfinite(grid[slots]).any(axis=1), sums, np.nan)

    parts = split_slots(slice(0, len(grid)), len(city.cells), _VALUES_PER_PART)
    return cached(("city totals", city.key), lambda: np.concatenate([totals(p) for p in parts]))


def cell_counts(city: City, slots: slice, avoided: slice) -> CellCounts:
    """Compare some slots with the nearest weeks, less suspect data and the slots in `avoided`.

    A long fault must be avoided, or it would be compared with itself.
    """
    channel, timeline, others = city.first_channel, city.timeline, trusted(city)
    counts, own = city.channels[channel][slots], np.arange(slots.start, slots.stop)
    changes: list[Floats] = []
    for weeks in nearest_first(len(timeline.days) // 7 + 1):
        same = timeline.shifted(own, 7 * weeks)
        usable = (same >= 0) & ((same < avoided.start) | (same >= avoided.stop))
        usable &= others.reported_in(channel)[same] & ~timeline.irregular[same]
        if usable.any() and len(changes) < _MAX_WEEKS:
            now, then = counts[usable], others.channels[channel][same[usable]]
            both = np.isfinite(now) & np.isfinite(then)
            changes.append(ratio(now.sum(0, where=both), then.sum(0, where=both)) - 1)
    return CellCounts(nanmean(counts), nanmedian(np.reshape(changes, (-1, len(city.cells)))))
