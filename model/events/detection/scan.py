"""A search of every cell and hour for counts far above usual. It does not use the known events."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from model import progress
from model.city.city import City
from model.city.neighbours import neighbour_pairs
from model.events.attendance.hours import BEFORE_AFTER_LENGTH, TRAVEL_TIME
from model.stats import SD_PER_MAD, nanmean, nanmedian, ratio
from model.terms import Floats, Grid, Indices
from model.usual.days import sample_cells
from model.usual.hourly import Hours, hourly_excess
from model.usual.ordinary import OrdinaryCounts

_FALSE_ALARMS_PER_WEEK = 0.01
"""The rate for normal noise over the whole city. With more cells, the threshold is higher."""
_BATCH_VALUES = 1 << 21
_BEFORE_AFTER_OFFSETS = (TRAVEL_TIME + BEFORE_AFTER_LENGTH / 2, TRAVEL_TIME + BEFORE_AFTER_LENGTH)
_NORMAL_90 = 1.2816
_MIN_CELLS_FOR_INFLATION = 20
_CORE_SHARE = 0.15
"""A cell is part of a surge's place if it holds this share of what the fullest cell holds."""


@dataclass(frozen=True)
class Surge:
    """Adjoining cells that are far above usual in adjoining hours."""

    cells: Indices
    """The cells that hold most of it, the fullest first."""
    first: int
    stop: int
    """With `first`, the slots in which it is at least half its greatest size."""
    size: float
    """Its greatest excess in an hour, in counts."""


def find_surges(source: OrdinaryCounts) -> list[Surge]:
    """Every surge in the period, the largest first."""
    city, timeline = source.city, source.city.timeline
    hours = Hours.of(timeline)
    batch_size = max(_BATCH_VALUES // len(timeline), 1)
    sample = sample_cells(city, batch_size)
    tests_per_week = 7 * hours.per_day * len(city.cells)
    threshold = -NormalDist().inv_cdf(_FALSE_ALARMS_PER_WEEK / tests_per_week)
    cells, alarms = np.arange(len(city.cells)), []
    thresholds = [
        threshold * _citywide_inflation(score)
        for score in _robust_z_scores(city, hourly_excess(source, sample, hours), hours)
    ]
    batch_starts = range(0, len(city.cells), batch_size)
    for first in progress.track(batch_starts, "Looking for unusual crowds"):
        excess = hourly_excess(source, cells[first : first + batch_size], hours)
        absolute, relative = _robust_z_scores(city, excess, hours)
        is_high = (absolute > thresholds[0]) | (relative > thresholds[1])
        hour, cell = np.nonzero(is_high & (excess > 0))
        alarms.append((hour, cell + first, excess[hour, cell]))
    hour, cell, size = (np.concatenate(column) for column in zip(*alarms, strict=True))
    labels = _connected_labels(city, hour, cell)
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
    surges = [_surge(hour[rows], cell[rows], size[rows], hours) for rows in groups]
    return sorted(surges, key=lambda surge: -surge.size)


def _robust_z_scores(city: City, excess: Grid, hours: Hours) -> tuple[Floats, Floats]:
    """Robust z-scores of the excess, and of its rise over the hours before and after.

    The first finds a festival that lasts all day. The second finds a match on a day that is
    unusually quiet or busy as a whole.
    """
    near, far = (
        int(-(-span.total_seconds() // (60 * hours.minutes))) for span in _BEFORE_AFTER_OFFSETS
    )
    padded = np.pad(excess, ((far, far), (0, 0)), constant_values=np.nan)
    shifts = [far + side * n for n in range(near, far + 1) for side in (-1, 1)]
    before_after = nanmean(np.stack([padded[shift : shift + len(excess)] for shift in shifts]))
    rise = excess - before_after
    relative = ratio(np.minimum(excess, rise), _robust_sd(city, rise, hours))
    return ratio(excess, _robust_sd(city, excess, hours)), relative


def _citywide_inflation(scores: Floats) -> Floats:
    """For each hour, the cells' 90th percentile of z-scores ÷ a normal one, and at least 1.

    When schools close or a storm keeps people at home, many places fill at once. That is a day
    effect and not a crowd, so the threshold is multiplied by this factor.
    """
    if scores.shape[1] < _MIN_CELLS_FOR_INFLATION:
        return np.ones((len(scores), 1))
    top = np.quantile(np.nan_to_num(scores), 0.9, axis=1, keepdims=True, method="lower")
    return np.maximum(top / _NORMAL_90, 1)


def _robust_sd(city: City, excess: Floats | Grid, hours: Hours) -> Floats:
    """The robust standard deviation of each cell's excess, by hour and kind of day.

    It is at least the cell's value over all hours, because a few days estimate one hour poorly.
    """
    timeline = city.timeline
    working = timeline.working[timeline.first_slots]
    sizes = np.abs(excess).reshape(len(working), hours.per_day, -1)
    by_kind = np.empty(sizes.shape)
    for kind in (working, ~working):
        by_kind[kind] = nanmedian(sizes[kind])
    overall = nanmedian(np.abs(excess))
    # Integer counts in a quiet cell can equal their median on most days, which gives a MAD of 0.
    overall = np.where(overall > 0, overall, nanmean(np.abs(excess)))
    return np.asarray(SD_PER_MAD * np.fmax(by_kind, overall).reshape(excess.shape))


def _connected_labels(city: City, hour: Indices, cell: Indices) -> Indices:
    """A label for each alarm, shared with those in adjoining cells in the same or the next hour."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    if not len(cell):
        return cell
    count = len(city.cells)
    pairs = neighbour_pairs(city, np.unique(cell))
    adjoining = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(count, count))
    alarm, neighbour = adjoining[cell].nonzero()
    keys = hour.astype(np.int64) * count + cell
    order = np.argsort(keys)
    alarm = np.tile(alarm, 2)
    neighbour_keys = (hour[alarm] + np.repeat([0, 1], len(neighbour))).astype(np.int64) * count
    neighbour_keys += np.tile(neighbour, 2)
    other = order[np.minimum(np.searchsorted(keys[order], neighbour_keys), len(keys) - 1)]
    is_alarm = keys[other] == neighbour_keys
    links = sparse.coo_array(
        (is_alarm[is_alarm], (alarm[is_alarm], other[is_alarm])), shape=(len(keys),) * 2
    )
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)


def _surge(hour: Indices, cell: Indices, size: Floats, hours: Hours) -> Surge:
    totals = np.bincount(hour - hour.min(), size)
    peak = int(totals.argmax())
    weak = np.flatnonzero(totals < totals[peak] / 2)
    first = hour.min() + weak[weak < peak].max(initial=-1) + 1
    stop = hour.min() + weak[weak > peak].min(initial=len(totals))
    during = (hour >= first) & (hour < stop)
    cells, position = np.unique(cell[during], return_inverse=True)
    cell_totals = np.bincount(position, size[during])
    core = np.argsort(-cell_totals)[: np.sum(cell_totals >= _CORE_SHARE * cell_totals.max())]
    slots = np.searchsorted(hours.of_slot, [first, stop])
    return Surge(cells[core], int(slots[0]), int(slots[1]), float(totals[peak]))
