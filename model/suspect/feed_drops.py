"""Hours in which a channel drops across the whole city."""

from collections.abc import Sequence

import numpy as np

from model.stats import nanmedian
from model.suspect.dips import Comparison, lasting
from model.suspect.feed import Feed
from model.suspect.outages import describe_fall, widened
from model.suspect.suspect import Suspect
from model.suspect.wording import duration

_ALSO_LOW = 0.75


def find_feed_drops(feed: Feed, feeds: Sequence[Feed]) -> list[Suspect]:
    """The spans in which most cells are suddenly far below usual, or absent.

    An entry also holds for those of the other `feeds` that are low then, even if not as clearly.
    """
    hours, rhythm = feed.hours, feed.rhythm
    missing = feed.absent(feed.sample, feed.cells)
    due = (missing | np.isfinite(feed.sample)) & (hours.usual(missing) < 0.5)
    absent = 2 * (missing & due).sum(axis=2) > due.sum(axis=2)
    level = np.where(lasting(absent, feed), 0, feed.level)
    quiet = np.broadcast_to(np.fmin.reduce(rhythm), rhythm.shape)
    values, expected = (level * rhythm).astype(np.float32)[:, :, None], rhythm[:, :, None]
    comparison = Comparison(
        feed, values, absent[:, :, None], expected, quiet[:, :, None], rhythm, feed.shifts
    )
    found = []
    for dip in comparison.dips():
        start, end = hours.times(widened(feed, feed.cells, dip.first, dip.stop))
        reason = f"Across the city, {describe_fall(feed, [dip])} for {duration(start, end)}."
        span = slice(dip.first, dip.stop)
        low = [
            f.channel for f in feeds if f is feed or nanmedian(f.level.ravel()[span]) < _ALSO_LOW
        ]
        found.append(Suspect(start, end, "outage", reason, channels=tuple(low)))
    return found
