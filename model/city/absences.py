"""The times at which a cell is not in the feed: it starts late, ends early, or stops for days."""

from collections.abc import Iterator

import numpy as np

from model.city.timeline import Timeline
from model.files.array_files import row_blocks
from model.stats import column_runs
from model.terms import Channel, Grid, Mask

_MAX_PRIVACY_THRESHOLD = 25.0
"""A feed whose smallest count is above this has shown no sign of a threshold."""
_MIN_DAYS_IN_A_ROW = 5
"""A cell with counts on this many days in a row is in daily use."""
_BUSY_SHARE = 0.1
"""A day counts as one of use if its peak is this share of the peak on the cell's fuller days."""
_MIN_TIMES_EMPTIED = 2
_MAX_FAIR_DAYS, _MAX_SHARE_OF_FAIR_DAY = 21, 0.85
"""A fairground is in use for some days within the period, and empties each night."""
_MAX_CLOSED_DAYS = 4
"""A place in daily use can be empty for a long weekend, but not for longer."""


def smallest_count(counts: Grid, min_presence: float) -> float:
    """About the count under which the feed reports nothing."""
    smallest = _MAX_PRIVACY_THRESHOLD
    blocks = row_blocks(*counts.shape)
    for rows in blocks[:: -(-len(blocks) // 2)]:
        values = counts[rows]
        smallest = float(np.min(values, where=values > 0, initial=smallest))
    return max(smallest, min_presence)


def find_absences(
    counts: Grid, channel: Channel, timeline: Timeline, reported: Mask, floor: float
) -> Iterator[tuple[int, slice]]:
    """Each cell and span of slots in which a cell that is in daily use has no count for days.

    A cell that is seldom used, as a stadium or a fairground is, has no absences. Nor has one whose
    counts stay near `floor`, the smallest count that the feed reports, or fall to it before several
    long gaps.
    """
    days = np.unique(timeline.day_index[reported])
    day_starts = np.append(timeline.first_slots, len(timeline))
    peaks = np.array(
        [np.fmax.reduce(counts[day_starts[day] : day_starts[day + 1]]) for day in days]
    ).reshape(len(days), counts.shape[1])
    has_count = peaks > 0
    slots_per_day = np.bincount(timeline.day_index, reported)[days]
    # A file in UTC ends with an hour or two of another day's night, when many cells count nothing.
    working = timeline.working[day_starts[days]] & (
        4 * slots_per_day > slots_per_day.max(initial=0)
    )
    working_before = np.append(0, np.cumsum(working))
    candidates = ~has_count.all(axis=0) & (np.fmax.reduce(peaks, initial=0) > 2 * floor)
    for cell in np.flatnonzero(candidates):
        in_use = has_count[:, cell]
        if np.median(peaks[in_use, cell]) <= 2 * floor:
            continue
        _, firsts, stops = column_runs(~in_use[:, None])
        working_days = working_before[stops] - working_before[firsts]
        at_an_end = (firsts == 0) | (stops == len(days))
        too_long = (stops - firsts > _MAX_CLOSED_DAYS) | (at_an_end & (working_days > 0))
        if not too_long.any():
            continue
        with_count = np.flatnonzero(counts[:, cell] > 0)
        # The phones of a crowd are still counted in its cell for days, but few of them.
        busy = peaks[:, cell] >= _BUSY_SHARE * np.quantile(peaks[in_use, cell], 0.75)
        if not in_daily_use(busy, len(with_count) * timeline.slot_minutes / 60):
            continue
        bounds = np.concatenate([[-1], with_count, [len(timeline)]])
        after = np.searchsorted(bounds, day_starts[days[firsts]])
        emptied = (firsts > 0) & (counts[bounds[after - 1], cell] <= 2 * floor)
        if np.sum(emptied & (working_days > 1)) >= _MIN_TIMES_EMPTIED:
            continue
        share_with_count = len(with_count) / slots_per_day[in_use].sum()
        is_brief = not in_use[[0, -1]].any() and in_use.sum() <= _MAX_FAIR_DAYS
        if is_brief and share_with_count < _MAX_SHARE_OF_FAIR_DAY:
            continue
        for at in after[too_long]:
            span = slice(int(bounds[at - 1]) + 1, int(bounds[at]))
            # A presence of zero is a count, unless the cell has never had another.
            if channel != "presence" or not span.start or np.isnan(counts[span, cell]).all():
                yield int(cell), span


def in_daily_use(has_count: Mask, hours_with_count: float) -> bool:
    """Whether a cell has counts on many days in a row, or on all days since or until some day."""
    _, firsts, stops = column_runs(has_count[:, None])
    if (stops - firsts).max(initial=0) >= _MIN_DAYS_IN_A_ROW:
        return True
    return len(firsts) == 1 and bool(has_count[0] or has_count[-1]) and hours_with_count >= 24
