"""Days that are copies of an earlier day: exact, rounded or rescaled."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from model.stats import nanmean, nanmedian, ratio
from model.suspect.hours import Hours, logarithm
from model.suspect.suspect import Suspect
from model.suspect.wording import channel_list, day_name
from model.terms import Channel, Floats, Grid

_CELLS = 48
"""Only the busiest cells are compared, since rounding changes them least."""
_MIN_VALUES = 16
_EXACT = 1e-4
_MAX_ROUNDING = 0.04
_MAX_SHARE_OF_DAYS = 0.4
"""With more copies than this, repetition is how the series was made, and no fault of some days."""


@dataclass(frozen=True)
class _Copy:
    original: int
    factor: float
    difference: float
    usual_difference: float


def find_repeated_days(hours: Hours, samples: Mapping[Channel, Grid]) -> list[Suspect]:
    """One entry for each copy, or one marked entry if much of the series is copies."""
    by_day: dict[int, dict[Channel, _Copy]] = {}
    repeating: dict[Channel, tuple[int, int]] = {}
    for channel, sample in samples.items():
        copies, days = _copies(sample)
        if len(copies) > max(_MAX_SHARE_OF_DAYS * days, 1):
            repeating[channel] = len(copies), days
            continue
        for day, copy in copies.items():
            by_day.setdefault(day, {})[channel] = copy
    found = [_entry(hours, day, copies) for day, copies in by_day.items()]
    if repeating:
        count, days = next(iter(repeating.values()))
        reason = (
            f"In {channel_list(repeating)}, {count} of the {days} days repeat an earlier day, so "
            "the data shows less variation from day to day than a real series has."
        )
        period = hours.day_times(0, len(hours.working))
        found.append(Suspect(*period, "repeated day", reason, only_marked=True))
    return found


def _copies(sample: Grid) -> tuple[dict[int, _Copy], int]:
    """The days that are copies, and the number of days that could be compared."""
    size = np.nan_to_num(nanmean(sample.reshape(-1, sample.shape[2])))
    logs = logarithm(sample[:, :, np.argsort(-size)[:_CELLS]]).reshape(len(sample), -1)
    logs -= nanmedian(logs)
    difference, shift, shared = _differences(logs)
    days = np.flatnonzero(np.isfinite(difference).any(axis=1))
    if not len(days):
        return {}, 0
    nearest = difference[days].min(axis=1)
    usual = float(np.median(nearest))
    copies = {}
    for day, least in zip(days.tolist(), nearest, strict=True):
        original = int(np.argmax(difference[day] <= least + _EXACT))
        # Two days of a few values can be alike by chance.
        limit = min(usual * (0.35 if shared[day, original] >= 200 else 0.1), _MAX_ROUNDING)
        if least <= max(limit, _EXACT):
            copies[day] = _Copy(original, float(np.exp(shift[day, original])), least, usual)
    return copies, len(days) + 1


def _differences(logs: Floats) -> tuple[Floats, Floats, Floats]:
    """Day × earlier day: the standard deviation, the mean and the number of their differences."""
    known, values = np.isfinite(logs).astype(float), np.nan_to_num(logs)
    shared, sums, squares = known @ known.T, values @ known.T, values**2 @ known.T
    mean = ratio(sums - sums.T, shared)
    variance = ratio(squares + squares.T - 2 * values @ values.T, shared) - mean**2
    enough = np.maximum(0.7 * np.maximum.outer(*[known.sum(axis=1)] * 2), _MIN_VALUES)
    comparable = np.tril(shared >= enough, -1)
    return np.where(comparable, np.sqrt(np.fmax(variance, 0)), np.inf), mean, shared


def _entry(hours: Hours, day: int, copies: dict[Channel, _Copy]) -> Suspect:
    copy = next(iter(copies.values()))
    scaled = f", multiplied by {copy.factor:.2f}" if abs(copy.factor - 1) >= 0.005 else ""
    reason = (
        f"The counts of {channel_list(copies)} repeat those of "
        f"{day_name(hours.timeline.days[copy.original])}{scaled}: they differ by "
        f"{copy.difference:.1%}, where the most alike days usually differ by "
        f"{copy.usual_difference:.1%}."
    )
    return Suspect(*hours.day_times(day, day + 1), "repeated day", reason)
