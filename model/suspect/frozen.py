"""A feed that stops changing, and repeats its last values."""

import numpy as np

from model.files.array_files import row_blocks
from model.stats import runs
from model.suspect.feed import Feed
from model.suspect.suspect import Suspect
from model.suspect.wording import duration
from model.terms import CHANNEL_NAMES

_MIN_MINUTES = 120
_MAX_CHANCE = 1e-7


def find_frozen(feed: Feed) -> list[Suspect]:
    """The spans in which no cell changes, at hours when the counts change on other days."""
    timeline = feed.hours.timeline
    slots = np.flatnonzero(feed.city.reported)
    same, changed = np.zeros((2, len(slots)), bool)
    positive = np.zeros(len(slots))
    for rows in row_blocks(len(slots) - 1, len(feed.cells)):
        block = np.fmax(feed.counts[np.ix_(slots[rows.start : rows.stop + 1], feed.cells)], 0)
        at = slice(rows.start + 1, rows.stop + 1)
        changed[at], positive[at] = (block[1:] != block[:-1]).any(axis=1), (block[1:] > 0).sum(1)
        same[at] = ~changed[at] & (positive[at] > 0)
    minute, found = timeline.minute_of_day[slots], []
    same_at, changed_at = (np.bincount(minute, flags) for flags in (same, changed))
    for first, stop in runs(same):
        if (stop - first) * timeline.slot_minutes < _MIN_MINUTES:
            continue
        own = minute[first:stop]
        elsewhere = same_at[own] - np.bincount(own)[own]
        # Without any such slot elsewhere, the chance of one falls with the number of cells.
        unseen = 0.3 ** np.minimum(positive[first:stop], 10)
        chance = (elsewhere + unseen) / (elsewhere + unseen + changed_at[own])
        if (
            np.median(changed_at[own]) >= 3
            and np.median(chance) < 0.3
            and chance.prod() < _MAX_CHANCE
        ):
            start, end = feed.hours.times(slice(slots[first], slots[stop - 1] + 1))
            reason = (
                f"The counts of {CHANNEL_NAMES[feed.channel]} did not change for "
                f"{duration(start, end)}, though on other days they change in "
                f"{1 - chance.mean():.0%} of these slots."
            )
            found.append(Suspect(start, end, "repeated day", reason, channels=(feed.channel,)))
    return found
