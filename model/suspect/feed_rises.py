"""Hours in which a channel rises suddenly and evenly across the whole city."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from model.stats import nanmedian, runs
from model.suspect.feed import Feed
from model.suspect.hours import logarithm, spread
from model.suspect.suspect import Suspect
from model.suspect.wording import duration, multiple
from model.terms import CHANNEL_NAMES, Floats, Indices, Mask

_MIN_RISE_OF_PRESENCE, _MIN_RISE_OF_ACTIVITY = 1.2, 1.35
_MIN_Z = 6
_MAX_DAYS = 5
_MIN_LIKE_DAYS = 3
_MIN_SHARE_OF_CELLS = 0.85
_FEW_CELLS = 16
"""One crowd can fill an area of fewer cells than this."""


def find_feed_rises(feed: Feed, feeds: Sequence[Feed], known_faults: Mask) -> list[Suspect]:
    """The spans in which nearly all cells are higher by one factor, as when rows come twice.

    A fault also holds for those of the other `feeds` that are high then, even if not as clearly.
    """
    hours, logs = feed.hours, logarithm(feed.level)
    noise = np.broadcast_to(np.fmax(spread(logs), nanmedian(spread(logs))), logs.shape).ravel()
    least = np.log(_MIN_RISE_OF_PRESENCE if feed.channel == "presence" else _MIN_RISE_OF_ACTIVITY)
    logs, found = logs.ravel(), []
    read = np.flatnonzero(np.isfinite(logs))
    for first, stop in runs(logs[read] > least):
        high = read[first:stop]
        if high[-1] - high[0] >= _MAX_DAYS * hours.per_day or known_faults.ravel()[high].all():
            continue
        # Of two like days, one may as well be low as the other high.
        if (hours.groups == hours.groups[high[0] // hours.per_day]).sum() < _MIN_LIKE_DAYS:
            continue
        size = float(np.quantile(logs[high], 0.5, method="higher"))
        core = high[logs[high] >= 0.75 * size]
        span = _between_steps(feed, logs, core, size)
        if (
            span is None
            or size < _MIN_Z * np.median(noise[core]) / min(np.sqrt(len(core)), 2)
            or _is_too_quiet(feed, core, size)
            or _touches_shift(feed, span)
            or _is_habit(feed, logs, core, size)
            or not _is_even(feed, core, size)
        ):
            continue
        is_level = len(core) > 1 and spread(logs[core] - size) < 0.1 * size
        entry = _entry(feed, span, core, float(np.exp(size)), is_level=bool(is_level))
        also = [f.channel for f in feeds if nanmedian(f.level.ravel()[core]) > np.exp(size / 2)]
        found.append(replace(entry, channels=tuple(also)) if entry.set_aside else entry)
    return found


def _between_steps(feed: Feed, logs: Floats, core: Indices, size: float) -> slice | None:
    """The positions of a rise, or None if it is gradual. Its end hours may be partly in it."""
    edges, steps = [], 0
    for edge, direction in ((int(core[0]), -1), (int(core[-1]), 1)):
        outside = feed.hours.next_readings(edge, direction)[::direction]
        outside = outside[np.isfinite(logs[outside])]
        ordinary = logs[outside] < 0.3 * size
        if len(outside) and not ordinary.any():
            return None
        steps += bool(len(outside))
        edges.append(int(outside[0]) if len(outside) and not ordinary[0] else edge)
    return slice(edges[0], edges[1] + 1) if steps else None


def _is_too_quiet(feed: Feed, core: Indices, size: float) -> bool:
    """Whether the counts are so small that one more in each cell is a large rise."""
    pooled = len(feed.cells) / feed.steady.shape[2]
    rise = np.sqrt(np.median(feed.rhythm.ravel()[core]) * pooled) * np.expm1(size / 2)
    return bool(rise < 2 * feed.counting_noise)


def _touches_shift(feed: Feed, span: slice) -> bool:
    """Shifts are found by the day, so the hours around their ends may seem high."""
    days = (day for shift in feed.shifts for day in (shift.first, shift.stop))
    per_day = feed.hours.per_day
    return any(span.start <= day * per_day <= span.stop for day in days if day < len(feed.level))


def _is_habit(feed: Feed, logs: Floats, core: Indices, size: float) -> bool:
    """Whether these hours of the week are high in most other weeks too."""
    week = 7 * feed.hours.per_day
    by_week = np.append(logs, np.full(-len(logs) % week, np.nan))
    by_week[core] = np.nan
    return bool(nanmedian(nanmedian(by_week.reshape(-1, week)[:, core % week])) > 0.4 * size)


def _is_even(feed: Feed, core: Indices, size: float) -> bool:
    """Whether nearly all cells rose, and by much the same factor. A crowd has a centre."""
    ratios = feed.ratios.reshape(feed.level.size, -1)[core]
    by_cell = logarithm(np.maximum(nanmedian(ratios), 0.01))
    by_cell = by_cell[np.isfinite(by_cell)]
    rose = (by_cell > 0.4 * size).mean() >= _MIN_SHARE_OF_CELLS
    return bool(rose and spread(by_cell - np.median(by_cell)) < 0.35 * size)


def _entry(feed: Feed, span: slice, core: Indices, factor: float, *, is_level: bool) -> Suspect:
    """A rise is only marked if there are two reasons to think that people caused it."""
    hours = feed.hours
    start, end = hours.times(hours.slots(span.start, span.stop))
    doubts = (
        feed.channel != "presence",
        feed.excused[core // hours.per_day].any(),
        not is_level,
        len(feed.cells) < _FEW_CELLS,
    )
    may_be_real = sum(map(bool, doubts)) > 1 and not _are_multiples(feed, core, round(factor))
    reason = (
        f"Across the city, {CHANNEL_NAMES[feed.channel]} rose suddenly and evenly to "
        f"{multiple(factor)} usual for {duration(start, end)}"
        + (", which may be real." if may_be_real else ", as when rows are counted twice.")
    )
    return Suspect(start, end, "sudden rise", reason, (), may_be_real, (feed.channel,))


def _are_multiples(feed: Feed, core: Indices, factor: int) -> bool:
    """Whether a whole factor divides every count in these hours, and not those of other hours."""
    if factor < 2:
        return False
    counts = feed.counts[feed.hours.slots(core[0], core[-1] + 1), feed.cells]
    others = feed.counts[:: max(len(feed.counts) // 40, 1), feed.cells]
    rest, usual_rest = counts[counts > 0] % factor, others[others > 0] % factor
    return len(rest) >= _FEW_CELLS and not rest.any() and bool((usual_rest > 0).mean() > 0.25)
