"""Sudden and lasting changes in daily levels."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from model.stats import nanmedian
from model.suspect.hours import Hours, spread
from model.terms import Floats, Indices, Mask

_WINDOW_DAYS = 7
_MIN_DAYS_BEFORE, _MIN_DAYS_AFTER = 4, 3
_MIN_Z = 5


@dataclass(frozen=True)
class Shift:
    """The days from `first` up to `stop`, on which one column is `factor` times as high."""

    column: int
    first: int
    stop: int
    factor: float


def find_shifts(hours: Hours, logs: Floats, excused: Mask, min_factor: float) -> list[Shift]:
    """The shifts in day × column logarithms of levels. The `excused` days are no evidence."""
    days = np.flatnonzero(~excused & np.isfinite(logs).any(axis=1))
    if len(days) < _MIN_DAYS_BEFORE + _MIN_DAYS_AFTER:
        return []
    sizes, middles = _steps(without_weekdays(hours, logs[days], days), np.log(min_factor))
    shifts = []
    for column in np.flatnonzero(sizes.any(axis=0)).tolist():
        at = np.flatnonzero(sizes[:, column])
        # A step within a day can be found twice.
        twice = (np.diff(at) < _MIN_DAYS_AFTER) & (np.diff(np.sign(sizes[at, column])) == 0)
        at = at[np.append(True, ~twice)]
        firsts = []
        for row in at:
            # A step among excused days lies before those that are already at the new level.
            between = logs[days[row - 1] + 1 : days[row], column] - middles[row, column]
            firsts.append(int(days[row] - (between * sizes[row, column] > 0).sum()))
        level = 0.0
        for size, first, stop in zip(
            sizes[at, column], firsts, [*firsts[1:], len(logs)], strict=True
        ):
            level = level + size if abs(level + size) > 0.4 * abs(size) else 0
            if level:
                shifts.append(Shift(column, first, stop, float(np.exp(level))))
    return shifts


def without_weekdays(hours: Hours, logs: Floats, days: Indices) -> Floats:
    """Levels on these days, less each weekday's usual difference from the days around it."""
    weekday = hours.timeline.weekday[hours.timeline.first_slots[days]]
    effects = np.zeros_like(logs)
    # The mean of a week follows a trend exactly, and the median then follows a step.
    for average in (partial(np.mean, axis=0), nanmedian):
        around = average(windows(logs - effects, -(_WINDOW_DAYS // 2)))
        for each in np.flatnonzero(np.bincount(weekday) >= 3):
            effects[weekday == each] = np.nan_to_num(nanmedian((logs - around)[weekday == each]))
    return logs - effects


def windows(by_day: Floats, offset: int) -> Floats:
    """A new first axis, with the week of values that starts `offset` days after each day."""
    margin = np.full((_WINDOW_DAYS + 1, *by_day.shape[1:]), np.nan)
    weeks = sliding_window_view(np.concatenate([margin, by_day, margin]), _WINDOW_DAYS, axis=0)
    return np.moveaxis(weeks[len(margin) + offset :][: len(by_day)], -1, 0)


def _steps(logs: Floats, min_size: float) -> tuple[Floats, Floats]:
    """Each day's step from the week before, or 0; and the level halfway between the two weeks."""
    before, after = windows(logs, -_WINDOW_DAYS), windows(logs, 0)
    old, new = nanmedian(before), nanmedian(after)
    size, middle = new - old, (new + old) / 2
    noise = spread(np.diff(logs, axis=0)) / np.sqrt(2)
    days_before, days_after = np.isfinite(before).sum(axis=0), np.isfinite(after).sum(axis=0)
    misplaced = (np.concatenate([middle - before, after - middle]) * size < 0.1 * size**2).sum(0)
    # The few days at an end of the period must agree, or an outage there would pass for a step.
    strays = (np.abs(np.concatenate([before - old, after - new])) > 0.5 * np.abs(size)).sum(axis=0)
    is_short = np.minimum(days_before, days_after) < _WINDOW_DAYS - 1
    # A steady trend changes by under half as much between the nearest three days on each side.
    sudden = (nanmedian(after[:3]) - nanmedian(before[-3:])) * size >= 0.7 * size**2
    is_step = (
        (np.abs(size) >= np.fmax(min_size, _MIN_Z * noise))
        & (days_before >= _MIN_DAYS_BEFORE)
        & (days_after >= _MIN_DAYS_AFTER)
        & ((middle - before[-1]) * size > 0)
        & ((after[0] - middle) * size > 0)
        & np.where(is_short, strays == 0, misplaced <= 1)
        & sudden
    )
    return np.where(is_step, size, 0), middle
