"""A search of every cell and hour for counts far above usual. It knows nothing of listed events."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from model import progress
from model.city.city import City
from model.city.neighbours import neighbour_pairs
from model.events.attendance.refined import CLEARANCE, SHOULDER
from model.stats import SD_PER_MAD, nanmean, nanmedian, ratio
from model.terms import Channel, Floats, Grid, Indices
from model.usual.days import sample_cells
from model.usual.hourly import Hours, hourly_excess

_CHANCE_ALARMS_A_WEEK = 0.01
"""How often normal noise may raise an alarm anywhere in the city. More cells set a higher bar."""
_BATCH_VALUES = 1 << 21
_SHOULDERS = (CLEARANCE + SHOULDER / 2, CLEARANCE + SHOULDER)
_NORMAL_90 = 1.2816
_FEWEST_FOR_UNREST = 20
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


def find_surges(city: City, channel: Channel) -> list[Surge]:
    """Every surge in the period, the largest first."""
    timeline = city.timeline
    hours = Hours.of(timeline)
    at_once = max(_BATCH_VALUES // len(timeline), 1)
    sample = sample_cells(city, at_once)
    bar = -NormalDist().inv_cdf(_CHANCE_ALARMS_A_WEEK / (7 * hours.per_day * len(city.cells)))
    counts, found = city.channels[channel], []
    bars = [
        bar * _unrest(score)
        for score in _scores(city, hourly_excess(city, counts[:, sample], hours), hours)
    ]
    for first in progress.track(range(0, len(city.cells), at_once), "Looking for unusual crowds"):
        excess = hourly_excess(city, counts[:, first : first + at_once], hours)
        plain, lifted = _scores(city, excess, hours)
        hour, cell = np.nonzero(((plain > bars[0]) | (lifted > bars[1])) & (excess > 0))
        found.append((hour, cell + first, excess[hour, cell]))
    hour, cell, size = (np.concatenate(column) for column in zip(*found, strict=True))
    labels = _join(city, hour, cell)
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
    surges = [_surge(hour[rows], cell[rows], size[rows], hours) for rows in groups]
    return sorted(surges, key=lambda surge: -surge.size)


def _scores(city: City, excess: Grid, hours: Hours) -> tuple[Floats, Floats]:
    """How many spreads the excess is as it stands, and against the hours around it.

    The second finds a match on a day that is odd all through; the first, a festival that lasts it.
    """
    near, far = (int(-(-span.total_seconds() // (60 * hours.minutes))) for span in _SHOULDERS)
    padded = np.pad(excess, ((far, far), (0, 0)), constant_values=np.nan)
    shifts = [far + side * n for n in range(near, far + 1) for side in (-1, 1)]
    around = nanmean(np.stack([padded[shift : shift + len(excess)] for shift in shifts]))
    lifted = ratio(np.minimum(excess, excess - around), _spread(city, excess - around, hours))
    return ratio(excess, _spread(city, excess, hours)), lifted


def _unrest(scores: Floats) -> Floats:
    """For each hour, how many times further than usual the top tenth of the cells is above usual.

    When schools close or a storm keeps people at home, many places fill at once. That is a kind of
    day and not a crowd, so the bar rises with it.
    """
    if scores.shape[1] < _FEWEST_FOR_UNREST:
        return np.ones((len(scores), 1))
    top = np.quantile(np.nan_to_num(scores), 0.9, axis=1, keepdims=True, method="lower")
    return np.maximum(top / _NORMAL_90, 1)


def _spread(city: City, excess: Floats | Grid, hours: Hours) -> Floats:
    """The typical size of the excess in each cell, at that hour on that kind of day.

    It is never less than over all hours, since a few days say little of one hour.
    """
    timeline = city.timeline
    working = timeline.working[np.unique(timeline.day_index, return_index=True)[1]]
    sizes = np.abs(excess).reshape(len(working), hours.per_day, -1)
    spread = np.empty(sizes.shape)
    for kind in (working, ~working):
        spread[kind] = nanmedian(sizes[kind])
    overall = nanmedian(np.abs(excess))
    # Whole counts in a quiet cell can match their median on most days, and give no spread at all.
    overall = np.where(overall > 0, overall, nanmean(np.abs(excess)))
    return np.asarray(SD_PER_MAD * np.fmax(spread, overall).reshape(excess.shape))


def _join(city: City, hour: Indices, cell: Indices) -> Indices:
    """A label for each alarm, shared with those in adjoining cells in the same or the next hour."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    if not len(cell):
        return cell
    count = len(city.cells)
    pairs = neighbour_pairs(city, np.unique(cell))
    adjoining = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(count, count))
    alarm, beside = adjoining[cell].nonzero()
    keys = hour.astype(np.int64) * count + cell
    order = np.argsort(keys)
    alarm = np.tile(alarm, 2)
    wanted = (hour[alarm] + np.repeat([0, 1], len(beside))).astype(np.int64) * count
    wanted += np.tile(beside, 2)
    other = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    met = keys[other] == wanted
    links = sparse.coo_array((met[met], (alarm[met], other[met])), shape=(len(keys),) * 2)
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)


def _surge(hour: Indices, cell: Indices, size: Floats, hours: Hours) -> Surge:
    totals = np.bincount(hour - hour.min(), size)
    peak = int(totals.argmax())
    weak = np.flatnonzero(totals < totals[peak] / 2)
    first = hour.min() + weak[weak < peak].max(initial=-1) + 1
    stop = hour.min() + weak[weak > peak].min(initial=len(totals))
    during = (hour >= first) & (hour < stop)
    cells, position = np.unique(cell[during], return_inverse=True)
    held = np.bincount(position, size[during])
    core = np.argsort(-held)[: np.sum(held >= _CORE_SHARE * held.max())]
    slots = np.searchsorted(hours.of_slot, [first, stop])
    return Surge(cells[core], int(slots[0]), int(slots[1]), float(totals[peak]))
