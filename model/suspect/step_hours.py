"""The hour at which a shift of level happens, and the cells that a lasting fall moves phones to."""

import numpy as np

from model.city.neighbours import cells_within_rings
from model.stats import nanmean, nanmedian
from model.suspect.dips import lasting
from model.suspect.feed import Feed
from model.suspect.hours import quotient, spread
from model.suspect.takeover import takeover_from
from model.terms import Floats, Grid, Indices

_DAYS = 14
"""The days on each side of a step that show its two levels."""
_MAX_CELLS = 200
_MIN_LOG_ODDS = 8
"""A step is dated at midnight unless another hour is this much more likely."""


def step_position(feed: Feed, cells: Indices, day: int, limits: tuple[int, int]) -> int:
    """The position of a step that was found at the start of a day. It is within a day of that.

    The levels on its two sides hold from the first day of `limits` up to the second.
    """
    per_day = feed.hours.per_day
    if not 0 < day < len(feed.level):
        return day * per_day
    cells = cells[:: -(-len(cells) // _MAX_CELLS)]
    roots = np.sqrt(feed.hours.table(feed.counts, cells))
    roots[lasting(feed.absent(roots, cells), feed)] = 0
    before, after = _sides(day, limits)
    old, new = (_profiles(feed, roots, *sides, day) for sides in ((before, after), (after, before)))
    values = roots[day - 1 : day + 1].reshape(old.shape)
    noise = np.fmax(
        spread(np.fmin(np.abs(values - old), np.abs(values - new))), feed.counting_noise
    )
    noise = np.fmax(noise, 0.02 * nanmean(np.fmax(old, new)))
    # A count beyond either level, as in a crowd, says no more than one at that level.
    values = np.clip(values, np.minimum(old, new), np.maximum(old, new))
    for_new = np.nansum(quotient((values - old) ** 2 - (values - new) ** 2, 2 * noise**2), axis=1)
    odds = -np.append(0, np.cumsum(for_new, dtype=float))
    odds -= _MIN_LOG_ODDS * (np.arange(len(odds)) != per_day)
    likeliest = np.flatnonzero(odds == odds.max())
    return min((day - 1) * per_day + int(likeliest[-1]), feed.level.size - 1)


def lasting_takeover(feed: Feed, cells: Indices, day: int, limits: tuple[int, int]) -> Indices:
    """The neighbours that gain what some cells lose from the start of a day."""
    near = cells_within_rings(feed.city, cells, 2)
    if not 0 < len(near) <= _MAX_CELLS:
        return near[:0]
    table = feed.hours.table(feed.counts, np.append(near, cells)) / feed.scale
    before, after = _sides(day, limits)
    # Like days are compared, and a cell that has failed may have no counts at all.
    table[:, :, len(near) :][feed.absent(table[:, :, len(near) :], cells)] = 0
    usual = np.full_like(table, np.nan)
    for group in np.unique(feed.hours.groups[before]):
        like = feed.hours.groups == group
        usual[like] = nanmedian(table[before[like[before]]])
    daily = nanmean(table - usual, axis=1)
    excess = nanmedian(daily[after])
    noise = 2 * spread(daily[after] - excess) / np.sqrt(max(min(len(before), len(after)), 1))
    level = nanmean(nanmean(usual[after], axis=1))
    changes = np.stack([excess, np.fmax(noise, 0.01 * level), level])[:, : len(near)]
    loss = -float(np.nansum(excess[len(near) :]))
    return takeover_from(feed, cells, near, changes, loss).risen if loss > 0 else near[:0]


def _sides(day: int, limits: tuple[int, int]) -> tuple[Indices, Indices]:
    """The days before and after a step, without the two that may hold it."""
    return (
        np.arange(max(day - 1 - _DAYS, limits[0]), day - 1),
        np.arange(day + 1, min(day + 1 + _DAYS, limits[1])),
    )


def _profiles(feed: Feed, roots: Grid, side: Indices, other: Indices, day: int) -> Floats:
    """Hour × cell: the two days around a step, as they would be at the level of one side."""
    groups, profiles = feed.hours.groups, []
    for group in groups[day - 1 : day + 1]:
        own, others = (days[groups[days] == group] for days in (side, other))
        if len(own):
            profiles.append(nanmedian(roots[own]))
        else:
            levels = (nanmedian(nanmean(roots[days], axis=1)) for days in (side, other))
            profiles.append(nanmedian(roots[others]) * quotient(*levels))
    return np.concatenate(profiles)
