"""Cells that keep one value for hours, while the rest of the feed goes on."""

from collections.abc import Iterator

import numpy as np

from model.files.array_files import row_blocks
from model.stats import runs
from model.suspect.feed import Feed
from model.suspect.hours import spread
from model.suspect.suspect import Suspect
from model.suspect.wording import cell_ids, duration, place
from model.terms import CHANNEL_NAMES, Floats, Grid, Indices, Mask

_MAX_ENTRIES = 100
_MIN_REPEATS, _MIN_MINUTES = 3, 180
_MAX_USUAL_SHARE = 0.2
"""A cell that repeats its value in more of its slots than this does so by habit."""
_FALSE_ALARMS = 1e-3
"""The number of runs in a whole city that may pass by chance."""


def find_stuck(feed: Feed, hours_to_scan: Mask) -> list[Suspect]:
    """An entry for the cells that are stuck in the same slots, in some of the day × hour."""
    hours = feed.hours
    slots = np.flatnonzero(feed.city.reported_in(feed.channel) & hours_to_scan.flat[hours.position])
    least = max(_MIN_REPEATS, _MIN_MINUTES // hours.timeline.slot_minutes)
    by_span: dict[tuple[int, int], list[int]] = {}
    for cell in _candidates(feed.counts, slots, least):
        for first, stop in _stuck_runs(feed, slots, feed.counts[slots, cell], least):
            by_span.setdefault((slots[first], slots[stop - 1] + 1), []).append(cell)
    largest = sorted(by_span, key=lambda span: (span[0] - span[1]) * len(by_span[span]))
    return [_entry(feed, slice(*span), np.array(by_span[span])) for span in largest[:_MAX_ENTRIES]]


def _candidates(counts: Grid, slots: Indices, least: int) -> list[int]:
    """The cells that repeat a count above zero `least` times in a row."""
    found = np.zeros(counts.shape[1], bool)
    for rows in row_blocks(len(slots), counts.shape[1]):
        block = counts[slots[rows.start : rows.stop + least]]
        same = (block[1:] == block[:-1]) & (block[1:] > 0)
        for _ in range(least - 1):
            same = same[1:] & same[:-1]
        found |= same.any(axis=0)
    return [int(cell) for cell in np.flatnonzero(found)]


def _stuck_runs(feed: Feed, slots: Indices, counts: Grid, least: int) -> Iterator[tuple[int, int]]:
    """The runs of repeats that are too long for chance, given the cell's other days.

    A cell that has such runs more than once a week has them by habit.
    """
    known = np.append(False, (counts[1:] > 0) & (counts[:-1] > 0))
    same = known & np.append(False, counts[1:] == counts[:-1])
    long = [(first, stop) for first, stop in runs(same) if stop - first >= least]
    if len(long) > max(3, len(feed.level) // 7):
        return
    steps = np.abs(np.diff(counts, prepend=np.nan))
    hour = feed.hours.position[slots] % feed.hours.per_day
    for first, stop in long:
        others = known.copy()
        others[first:stop] = False
        same_hours = others & np.isin(hour, hour[first:stop])
        if same_hours.sum() < 3 * least:
            continue
        # Small counts repeat more often, and so does a value that stands for a withheld count.
        after_value = others & (np.roll(counts, 1) == counts[first])
        chance = max(
            (same[same_hours].sum() + 1) / same_hours.sum(),
            _chance_of_no_step(steps[same_hours]),
            same[after_value].sum() / (after_value.sum() + 3),
            0.3 / np.sqrt(counts[first]),
        )
        if (
            chance < _MAX_USUAL_SHARE
            and chance ** (stop - first) * feed.counts.size < _FALSE_ALARMS
        ):
            yield first, stop


def _chance_of_no_step(steps: Floats) -> float:
    """The chance of a cell's likeliest value, from how far it moves and how finely it counts."""
    finest = float(np.min(steps[steps > 0], initial=np.inf))
    return 0.6 * finest / max(float(spread(steps)), finest) if np.isfinite(finest) else 1


def _entry(feed: Feed, slots: slice, cells: Indices) -> Suspect:
    """A value far above all others may be a crowd that fills the antenna, so it is only marked."""
    start, end = feed.hours.times(slots)
    others = np.delete(feed.counts[:, cells], slice(slots.start - 1, slots.stop), axis=0)
    is_full = (feed.counts[slots.start, cells] > 1.5 * np.nanquantile(others, 0.95, axis=0)).all()
    reason = (
        f"In {place(feed.city, cells)}, {CHANNEL_NAMES[feed.channel]} kept one value for "
        f"{duration(start, end)}, though on other days it changes at these hours."
    )
    ids = cell_ids(feed.city, cells)
    return Suspect(start, end, "stuck cell", reason, ids, bool(is_full), (feed.channel,))
