"""Days that look like another kind of day."""

import numpy as np

from model.stats import nanmedian
from model.suspect.hours import Hours, logarithm, runs, spread
from model.suspect.suspect import Suspect
from model.terms import CHANNEL_NAMES, Channel, Floats, Grid, Mask

_MIN_DAYS_OF_KIND = 4
_MIN_LIKENESS = 0.7
_MIN_Z = 5
_MAX_DAYS_IN_A_ROW = 2
"""More working days than this in a row that look like days off are a holiday or a lockdown."""


def find_odd_days(hours: Hours, channel: Channel, sample: Grid, excused: Mask) -> list[Suspect]:
    """Working days with the pattern of a day off, and days off with that of a working day."""
    likeness = _likeness_to_days_off(sample, hours.working, excused)
    found = []
    for working in (True, False):
        days = np.flatnonzero((hours.working == working) & np.isfinite(likeness))
        other = likeness[days] if working else 1 - likeness[days]
        if (~excused[days]).sum() < _MIN_DAYS_OF_KIND:
            continue
        usual = np.median(other[~excused[days]])
        noise = spread(other[~excused[days]] - usual)
        odd = (other > _MIN_LIKENESS) & (other > usual + _MIN_Z * noise)
        names = ("working day", "day off") if working else ("day off", "working day")
        for first, stop in runs(odd):
            if stop - first > _MAX_DAYS_IN_A_ROW:
                continue
            for day, share in zip(days[first:stop].tolist(), other[first:stop], strict=True):
                reason = (
                    f"This {names[0]} looks like a {names[1]}: its pattern of "
                    f"{CHANNEL_NAMES[channel]} by place and hour shows {share:.0%} of the usual "
                    "difference between the two, and no holiday is known."
                )
                if not excused[day]:
                    found.append(Suspect(*hours.day_times(day, day + 1), "odd day", reason))
    return found


def _likeness_to_days_off(sample: Grid, working: Mask, excused: Mask) -> Floats:
    """Each day's place on a scale from the usual working day, 0, to the usual day off, 1.

    It is a weighted median over cells and hours, so a crowd in a few of them does not move it.
    """
    logs = logarithm(sample).reshape(len(sample), -1)
    logs -= nanmedian(logs[working & ~excused])
    logs -= nanmedian(logs.T)[:, None]
    contrast = nanmedian(logs[~working & ~excused])
    noise = spread(logs - np.outer(~working, contrast))
    weight = np.nan_to_num(np.abs(contrast) / (noise + 0.01))
    telling = weight > 2
    likeness = np.full(len(sample), np.nan)
    if telling.sum() < 12:
        return likeness
    for day, shares in enumerate(logs[:, telling] / contrast[telling]):
        if (known := np.isfinite(shares)).mean() > 0.25:
            weights = np.minimum(weight[telling][known], 10)
            likeness[day] = np.quantile(shares[known], 0.5, weights=weights, method="inverted_cdf")
    return likeness
