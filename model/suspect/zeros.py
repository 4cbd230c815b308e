"""Zeros that stand for counts which the operator withheld."""

import numpy as np

from model.city.city import City
from model.files.array_files import row_blocks
from model.suspect.suspect import Suspect
from model.suspect.wording import channel_list
from model.terms import Grid

_LIMITS = (3, 200)
"""The range of limits under which operators withhold a count, also after scaling to people."""
_MIN_VALUES = 5


def find_zeros(city: City) -> list[Suspect]:
    """One entry, if some channels have zeros and then no value up to a sharp limit."""
    gaps = {channel: gap for channel, counts in city.channels.items() if (gap := _gap(counts))}
    if not gaps:
        return []
    share, lowest = next(iter(gaps.values()))
    reason = (
        f"In {channel_list(gaps)}, {share:.1%} of the counts are 0 and none lies between 0 and "
        f"{lowest:g}, so 0 probably means withheld: if it does, set withheld = [0] in [[metadata]]."
    )
    return [
        Suspect(city.timeline.times[0], city.timeline.end, "zeros", reason, channels=tuple(gaps))
    ]


def _gap(counts: Grid) -> tuple[float, float] | None:
    """The share of zeros and the lowest other value, if the zeros look like withheld counts."""
    lowest, zeros, known = np.inf, 0, 0
    blocks = row_blocks(*counts.shape)
    for rows in blocks:
        block = counts[rows]
        lowest = min(lowest, float(np.where(block > 0, block, np.inf).min()))
        if lowest < _LIMITS[0]:
            return None
        zeros, known = zeros + int((block == 0).sum()), known + int((block >= 0).sum())
    if zeros < _MIN_VALUES or lowest > _LIMITS[1]:
        return None
    # A count that is withheld passes the limit on its way to 0 and back. A cell that fails or a
    # stadium that empties jumps, and counts that are rounded have no values just above the lowest.
    crossings = smooth = near_limit = 0
    for rows in blocks:
        block = counts[max(rows.start - 1, 0) : rows.stop]
        block = block[(block > 0).any(axis=1)] if counts.shape[1] > 1 else block
        beside_zero = np.maximum(block[1:], block[:-1])[(block[1:] == 0) != (block[:-1] == 0)]
        crossings += int((beside_zero > 0).sum())
        smooth += int((beside_zero < 3 * lowest).sum())
        near_limit += int(((block > lowest) & (block < 1.9 * lowest)).sum())
    if near_limit < _MIN_VALUES or smooth < max(3, 0.3 * crossings):
        return None
    return zeros / known, lowest
