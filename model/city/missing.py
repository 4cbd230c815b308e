"""Why a count is missing: it was too small to report, it was lost, or there is no data.

A *gap* is a run of slots in which one cell has no count, or zero, although its channel is reported.
Some feeds write zero for what they lost, and an absent row of activity is read as zero.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from model.city.absences import find_absences, smallest_count
from model.city.city import City
from model.city.empty_places import is_ordinary, stands_empty
from model.files.array_files import row_blocks
from model.stats import column_runs, nanmean, ratio
from model.storage.cache import cached
from model.terms import Channel, Floats, Grid, Indices, Mask

_Kinds: TypeAlias = NDArray[np.int8]
_SMALL, _LOST, _NO_DATA = range(3)
SMALL_TIMES_FLOOR = 4.0
"""A count is small if it is at most this many times the smallest that the feed reports."""
_LOW_SHARE_OF_MEAN = 0.2
_MIN_RECURRENCE = 0.9
"""A gap recurs if the cell lacks a count at its hours on this share of days."""
_PARTIAL_SHARE, _MIN_PARTIAL_CELLS = 0.1, 3
"""A slot is only partly delivered if this share and number of the cells have lost their count."""
_BATCH_VALUES = 1 << 21
_SAMPLED_SLOTS = 100


@dataclass(frozen=True)
class Gaps:
    """A channel's gaps, in order of cell and then of time."""

    channel: Channel
    starts: Indices
    """The cell × the number of slots + the first slot."""
    kinds: _Kinds
    partial: Mask
    """The slots that were only partly delivered."""
    floor: float
    """About the smallest count that the feed reports."""

    def small(self, city: City, slots: Indices, cells: Indices) -> Mask:
        """Whether each count is missing because it is small, as `slots` × `cells`."""
        missing = np.isnan(self._counts(city, slots, cells))
        return np.asarray(self._kinds(city, slots, cells, missing) == _SMALL)

    def no_data(self, city: City, slots: Indices, cells: Indices) -> Mask:
        """Whether each count is missing with no sign that the operator withheld it."""
        missing = np.isnan(self._counts(city, slots, cells))
        kinds = self._kinds(city, slots, cells, missing)
        undelivered = (kinds == _LOST) & self.partial[slots, None]
        return np.asarray(missing & ((kinds == _NO_DATA) | undelivered))

    def filled(
        self, city: City, values: Grid, slots: Indices, cells: Indices, small_value: float
    ) -> Grid:
        """Counts or people in these slots and cells, as they enter what is usual.

        A count that was too small to report becomes `small_value`. One that was lost is NaN, even
        if it was read as zero.
        """
        counts = self._counts(city, slots, cells)
        in_gap = ~(counts > 0)
        if not in_gap.any():
            return values
        small = self._kinds(city, slots, cells, in_gap) == _SMALL
        values = np.where(in_gap & ~small, np.float32(np.nan), values)
        return np.where(small & np.isnan(counts), np.float32(small_value), values)

    @cached_property
    def _other_starts(self) -> Indices:
        return np.compress(self.kinds != _SMALL, self.starts)

    def _counts(self, city: City, slots: Indices, cells: Indices) -> Grid:
        grid = city.channels[self.channel]
        if len(cells) == grid.shape[1] and np.all(cells[:-1] < cells[1:]):
            return grid[slots]  # Whole rows are read many times faster.
        return grid[slots[..., None], cells]

    def _kinds(self, city: City, slots: Indices, cells: Indices, in_gap: Mask) -> _Kinds:
        kinds = np.full(in_gap.shape, _NO_DATA, dtype=np.int8)
        reported = city.reported_in(self.channel)[slots, None] & ~city.blanked(slots, cells)
        judged, length = in_gap & reported, len(city.timeline)
        # Most cells have only gaps of small counts, and then no gap needs to be looked up.
        bounds = np.searchsorted(self._other_starts, np.array([cells, cells + 1]) * length)
        kinds[judged] = _SMALL
        *rows, columns = at = np.nonzero(judged & (bounds[0] < bounds[1]))
        keys = cells[columns] * length + slots[tuple(rows)]
        kinds[at] = self.kinds[np.searchsorted(self.starts, keys, side="right") - 1]
        return kinds


def find_gaps(city: City, channel: Channel) -> Gaps:
    """Judge each gap by its cell's own history.

    A gap holds small counts if the count just before it or just after it is small. It also does if
    it recurs, as at a stadium or in offices by night, and the cell's counts fall far before some
    of its gaps or there is another sign that it `stands_empty`.
    """
    return cached(("gaps", city.key, channel), lambda: _find(city, channel))


def always_left_out(city: City) -> Mask:
    """The cells that are left out for the whole period."""
    slots = np.flatnonzero(city.reported)
    sample = slots[:: max(len(slots) // _SAMPLED_SLOTS, 1)]
    return np.asarray(city.blanked(sample, np.arange(len(city.cells))).all(axis=0))


def _find(city: City, channel: Channel) -> Gaps:
    grid, reported, length = city.channels[channel], city.reported_in(channel), len(city.timeline)
    floor = smallest_count(grid, city.config.privacy.min_presence)
    has_gap = np.zeros(len(city.cells), dtype=bool)
    for rows in row_blocks(*grid.shape):
        has_gap |= ~(grid[rows] > 0)[reported[rows]].all(axis=0)
    with_gaps, batch_size = np.flatnonzero(has_gap), max(_BATCH_VALUES // length, 1)
    starts, kinds = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    lost_steps = np.zeros(length + 1, np.intp)
    for at in range(0, len(with_gaps), batch_size):
        cells = with_gaps[at : at + batch_size]
        column, first, stop, kind = _judge(city, channel, cells, floor)
        starts.append(cells[column] * length + first)
        kinds.append(kind)
        lost = (kind == _LOST) & (stop - first < reported.sum())
        np.add.at(lost_steps, first[lost], 1)
        np.add.at(lost_steps, stop[lost], -1)
    many_lost = np.cumsum(lost_steps[:-1]) >= max(
        _PARTIAL_SHARE * len(city.cells), _MIN_PARTIAL_CELLS
    )
    return Gaps(
        channel,
        np.concatenate(starts),
        np.concatenate(kinds).astype(np.int8),
        many_lost & (channel not in city.marked),
        floor,
    )


def _judge(
    city: City, channel: Channel, cells: Indices, floor: float
) -> tuple[Indices, Indices, Indices, Indices]:
    """The gaps of some cells: each one's position in `cells`, first slot, stop slot and kind."""
    timeline, reported = city.timeline, city.reported_in(channel)
    whole, slots = city.channels[channel][:, cells], np.flatnonzero(reported)
    absent = np.zeros(whole.shape, dtype=bool)
    for column, span in find_absences(whole, channel, timeline, reported, floor):
        absent[span, column] = True
    counts, absent = whole[slots], absent[slots]
    in_gap = ~(counts > 0)
    columns, first, stop = column_runs(in_gap)

    padded = np.pad(counts, ((1, 1), (0, 0)), constant_values=np.nan)
    edge = np.fmin(padded[first, columns], padded[stop + 1, columns])
    mean = nanmean(np.where(in_gap, np.nan, counts))
    limit = SMALL_TIMES_FLOOR * floor
    small = edge <= limit
    falls_far = np.isin(columns, columns[small | (edge <= _LOW_SHARE_OF_MEAN * mean[columns])])
    whole_day = (stop - first) * timeline.slot_minutes >= 24 * 60
    # The gap before a cell's first count is like its other long gaps.
    small |= (first == 0) & np.isin(columns, columns[small & whole_day & ~absent[first, columns]])
    small |= np.isnan(edge) & (channel in city.marked)

    missing_share = np.cumsum(_missing_share(city, slots, in_gap, absent), axis=0)
    missing_share = np.pad(missing_share, ((1, 0), (0, 0)))
    recurrence = (missing_share[stop, columns] - missing_share[first, columns]) / (stop - first)
    recurs = ~small & np.isfinite(edge) & (recurrence >= _MIN_RECURRENCE)
    small |= recurs & falls_far
    for column in np.unique(columns[recurs & ~small]):
        if stands_empty(city, channel, cells[column], slots[~in_gap[:, column]], limit):
            small |= recurs & (columns == column)
    if channel == "presence":  # A presence of zero is believed, unless the cell is lived in.
        zeros = np.pad(np.cumsum(counts == 0, axis=0, dtype=np.int32), ((1, 0), (0, 0)))
        has_zero = ~small & (zeros[stop, columns] > zeros[first, columns])
        for column in np.unique(columns[has_zero]):
            with_count = slots[~in_gap[:, column]]
            if not (
                with_count.size and is_ordinary(city, channel, cells[column], with_count, limit)
            ):
                small |= has_zero & (columns == column)

    start_slots, stop_slots = slots[first], slots[stop - 1] + 1
    unexplained = ~small & whole_day & np.isfinite(edge) & (channel not in city.marked)
    kinds = np.select([absent[stop - 1, columns] | unexplained, small], [_NO_DATA, _SMALL], _LOST)
    return columns, start_slots, stop_slots, kinds


def _missing_share(city: City, slots: Indices, in_gap: Mask, absent: Mask) -> Floats:
    """For each slot and cell, the share of that hour on that kind of day which lies in gaps."""
    timeline = city.timeline
    hours = (timeline.minute_of_day // 60 * 2 + timeline.working)[slots]
    shares = np.zeros(in_gap.shape)
    for hour in np.unique(hours):
        rows = hours == hour
        counted = ~absent[rows]
        shares[rows] = np.nan_to_num(ratio((in_gap[rows] & counted).sum(0), counted.sum(0)))
    return shares
