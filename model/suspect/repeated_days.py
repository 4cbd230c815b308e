"""Days that are copies of an earlier day: exact, rounded or rescaled."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from model.files.array_files import row_blocks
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
_MAX_SHARE_OF_USUAL = 0.35
"""A copy differs from its original by less than this share of what other days do."""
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
        found.append(
            Suspect(*period, "repeated day", reason, only_marked=True, channels=tuple(repeating))
        )
    return found


def _copies(sample: Grid) -> tuple[dict[int, _Copy], int]:
    """The days that are copies, and the number of days that could be compared."""
    size = np.nan_to_num(nanmean(sample.reshape(-1, sample.shape[2])))
    logs = logarithm(sample[:, :, np.argsort(-size)[:_CELLS]]).reshape(len(sample), -1)
    logs -= nanmedian(logs)
    nearest = dict(_nearest_earlier(logs))
    if not nearest:
        return {}, 1
    differences = np.array([difference for _, _, difference, _ in nearest.values()])
    # Weekends, crowds and outages raise the median, so the calm days that are no copies are used.
    not_copies = differences[differences >= _MAX_SHARE_OF_USUAL * np.median(differences)]
    usual = float(np.quantile(not_copies, 0.25))
    copies = {}
    for day, (original, factor, difference, shared) in nearest.items():
        # Two days of a few values can be alike by chance.
        limit = min(usual * (_MAX_SHARE_OF_USUAL if shared >= 200 else 0.1), _MAX_ROUNDING)
        if difference <= max(limit, _EXACT):
            copies[day] = _Copy(original, factor, difference, usual)
    return copies, len(nearest) + 1


def _nearest_earlier(logs: Floats) -> Iterator[tuple[int, tuple[int, float, float, float]]]:
    """For each day: the most alike earlier day, their ratio, difference and number of values.

    The difference is the standard deviation of the logarithms of the counts' ratios.
    """
    known, values = np.isfinite(logs).astype(float), np.nan_to_num(logs)
    squares, counts, days = values**2, known.sum(axis=1), np.arange(len(logs))
    for rows in row_blocks(len(logs), 4 * len(logs)):
        shared = known[rows] @ known.T
        mean = ratio(values[rows] @ known.T - known[rows] @ values.T, shared)
        total = squares[rows] @ known.T + known[rows] @ squares.T - 2 * values[rows] @ values.T
        difference = np.sqrt(np.fmax(ratio(total, shared) - mean**2, 0))
        enough = np.maximum(0.7 * np.maximum.outer(counts[rows], counts), _MIN_VALUES)
        difference[(shared < enough) | (days >= days[rows, None])] = np.inf
        for row, least in enumerate(difference.min(axis=1).tolist()):
            if np.isfinite(least):
                first = int(np.argmax(difference[row] <= least + _EXACT))
                yield rows.start + row, (first, np.exp(mean[row, first]), least, shared[row, first])


def _entry(hours: Hours, day: int, copies: dict[Channel, _Copy]) -> Suspect:
    copy = next(iter(copies.values()))
    scaled = f", multiplied by {copy.factor:.2f}" if abs(copy.factor - 1) >= 0.005 else ""
    reason = (
        f"The counts of {channel_list(copies)} repeat those of "
        f"{day_name(hours.timeline.days[copy.original])}{scaled}: they differ by "
        f"{copy.difference:.1%}, where the most alike days usually differ by "
        f"{copy.usual_difference:.1%}."
    )
    return Suspect(*hours.day_times(day, day + 1), "repeated day", reason, channels=tuple(copies))
